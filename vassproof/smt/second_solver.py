"""cvc5, which is an optional dependency."""

from __future__ import annotations

import atexit
import os
import pickle
import subprocess
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

from vassproof.language.source import InputError
from vassproof.smt.budget import BACKSTOP_SECONDS, Budget
from vassproof.smt.models import Model
from vassproof.smt.smtlib import Satisfiable, Script

# In cvc5's own units, for one check.
_RESOURCE_LIMIT = 3_000_000
_PRICE_OF_A_CHECK = 100_000


class Disagreement(Exception):
    """The solvers give opposite answers to the query `smtlib`."""

    def __init__(self, smtlib: str) -> None:
        super().__init__(smtlib)
        self.smtlib = smtlib


def require_cvc5() -> None:
    try:
        import cvc5  # noqa: F401
    except ImportError:
        raise InputError('cvc5 is not installed; in a clone, run `pip install ".[cvc5]"`') from None


class Cvc5Session:
    """Checks one script again and again as it grows."""

    def __init__(self, script: Script, budget: Budget, seed: int) -> None:
        from vassproof.smt.second_printer import SecondPrinter  # only cvc5 needs pySMT

        self._script, self._budget, self._seed = script, budget, seed
        self._printer = SecondPrinter(script)
        self._values: dict[str, int] = {}

    def check(self) -> Satisfiable:
        if self._budget.units <= 0 or self._budget.seconds <= 0:
            return "unknown"
        self._budget.spend(_PRICE_OF_A_CHECK)
        answer, self._values = solve_with_cvc5(self._printer.text(), self._seed)
        return answer

    def model(self) -> Model:
        values = {term: self._values[name] for term, name in self._script.constants.items()}
        return Model(values, self._budget.evaluator)


def solve_with_cvc5(smtlib: str, seed: int) -> tuple[Satisfiable, dict[str, int]]:
    """Whether the assertions have a model, and if so the values of their constants."""
    options = {
        "produce-models": "true",
        "rlimit-per": str(_RESOURCE_LIMIT),
        "tlimit-per": str(BACKSTOP_SECONDS * 1000),
        "seed": str(seed),
    }
    process = _child_of(os.getpid())
    assert process.stdin
    assert process.stdout
    try:
        pickle.dump((smtlib, options), process.stdin)
        process.stdin.flush()
        reply: tuple[Satisfiable, dict[str, int]] | str = pickle.load(process.stdout)
    except BaseException as error:
        _child_of.cache_clear()  # its late answer must not be taken for that of the next query
        _stop(process)
        if isinstance(error, OSError | EOFError | pickle.UnpicklingError):
            raise RuntimeError(f"the process of cvc5 ended with status {process.returncode}") from None
        raise
    if isinstance(reply, str):
        raise RuntimeError(f"cvc5: {reply}")
    return reply


@cache
def _child_of(parent: int) -> subprocess.Popen[bytes]:
    """A forked worker gets a child of its own."""
    command = [sys.executable, "-P", str(Path(__file__).with_name("cvc5_process.py")), str(parent)]
    process = subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    )
    atexit.register(_stop, process)
    return process


def _stop(process: subprocess.Popen[bytes]) -> None:
    with suppress(OSError), process:
        process.kill()
