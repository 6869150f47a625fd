"""The answer to one question. Each line of search has a process, which is stopped when the time is up."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass
from enum import StrEnum, auto
from functools import partial
from multiprocessing.connection import Connection, wait

from vassproof.language.limits import roomy_interpreter
from vassproof.language.nets import Asks, Net, Question
from vassproof.reaching.lemmas import is_confirmed
from vassproof.reaching.processes import in_processes
from vassproof.reaching.program import NetProgram
from vassproof.search.nets.engines import LINES, Line, guesses
from vassproof.search.nets.markings import Block, Invariant, Run

_LONGEST_WAIT = 3600


class Verdict(StrEnum):
    REACHABLE = auto()
    UNREACHABLE = auto()
    UNKNOWN = auto()


@dataclass(frozen=True)
class Answer:
    """The `evidence` has been checked. Without any, the searches `gave_up` or ran out of time.

    A search that ends with one of the `faults` stops neither the others nor the next question.
    """

    question: Question
    evidence: Run | Invariant | None
    seconds: float
    gave_up: bool = False
    faults: tuple[str, ...] = ()

    @property
    def verdict(self) -> Verdict:
        if self.evidence is None:
            return Verdict.UNKNOWN
        return Verdict.REACHABLE if isinstance(self.evidence, Run) else Verdict.UNREACHABLE

    @property
    def holds(self) -> bool | None:
        if self.evidence is None or self.question.asks is Asks.TARGET:
            return None
        return isinstance(self.evidence, Run) == (self.question.asks is Asks.POSSIBLY)


def answer(program: NetProgram, question: Question, seconds: float) -> Answer:
    began = time.monotonic()
    with in_processes(partial(_work, program, question, line) for line in LINES) as busy:
        evidence, faults = None, []
        while busy and evidence is None and (left := began + seconds - time.monotonic()) > 0:
            for ready in filter(wait(busy, min(left, _LONGEST_WAIT)).__contains__, list(busy)):
                busy.remove(ready)
                if isinstance(found := _received(ready, program.net), str):
                    faults.append(found)
                else:
                    evidence = evidence or found
        return Answer(question, evidence, time.monotonic() - began, not busy, tuple(faults))


def _work(program: NetProgram, question: Question, line: Line, parent: Connection) -> None:
    net = program.net
    with roomy_interpreter():
        try:
            confirmed = filter(
                partial(is_confirmed, program, question.target), guesses(net, question.target, line, math.inf)
            )
            found = next(confirmed, None)
        except (MemoryError, RecursionError):
            found = None
        except Exception as fault:
            parent.send(f"{type(fault).__name__}: {fault}")
            return
        if isinstance(found, Run):
            position = {one: at for at, one in enumerate(net.transitions)}
            parent.send(
                (found.start, [([position[one] for one in row], times) for row, times in found.blocks])
            )
        else:
            parent.send(found)


def _received(worker: Connection, net: Net) -> Run | Invariant | str | None:
    """A run comes with the positions of its transitions, since a copy of one would not be the net's."""
    try:
        found = worker.recv()
    except (EOFError, OSError):  # the system has ended it, perhaps for its memory, and perhaps in mid-message
        return None
    if found is None or isinstance(found, Invariant | str):
        return found
    start, blocks = found
    return Run(start, tuple(Block(tuple(net.transitions[at] for at in row), times) for row, times in blocks))
