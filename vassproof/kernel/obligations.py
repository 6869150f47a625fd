"""One step of a proof, and what came of it."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from vassproof.language.source import Place
from vassproof.smt.budget import Budget
from vassproof.smt.solver import Answer, Solver
from vassproof.smt.terms import TRUE, Term, conjunction, negation
from vassproof.smt.translate import Meaning, Translator
from vassproof.smt.unfolding import Schema

_STATUS = {"unsat": "valid", "sat": "failed", "unknown": "unknown"}
UNDEFINED = "It may be undefined: a divisor must be positive, and an exponent or an argument natural."

# Named valuations that explain a failure, such as the states before and after a round.
Watched = tuple[tuple[str, Mapping[str, Term]], ...]


@dataclass(frozen=True)
class Obligation:
    """`status` is valid, failed or unknown. A side condition that needs no solver has no `answer`."""

    title: str
    place: Place
    status: str
    answer: Answer | None = None
    seconds: float = 0.0
    watched: Watched = ()
    advice: str = ""
    clause: str = ""


@dataclass(frozen=True)
class Checker:
    """All its queries also draw on `pool`, if there is one."""

    solver: Solver
    translator: Translator
    schemas: Sequence[Schema] = ()
    pool: Budget | None = None

    def solve(self, formula: Term) -> Answer:
        return self.solver.solve(formula, self.translator, self.schemas, self.pool)

    def check(
        self,
        title: str,
        place: Place,
        hypothesis: Term,
        goal: Term | Meaning,
        watched: Watched = (),
        advice: str = "",
    ) -> Obligation:
        """The hypothesis implies the goal; and that the goal is defined, if it is a `Meaning`."""
        goal = goal if isinstance(goal, Meaning) else Meaning(goal, TRUE)
        began = time.perf_counter()
        answer = self.solve(conjunction(hypothesis, negation(goal.holds)))
        if answer.model is not None and not answer.model.proposed(goal.defined):
            advice = UNDEFINED
        seconds = time.perf_counter() - began
        return Obligation(title, place, _STATUS[answer.status], answer, seconds, watched, advice)


def side_condition(title: str, place: Place, holds: bool, advice: str = "") -> Obligation:
    return Obligation(title, place, "valid" if holds else "failed", advice=advice)


def all_valid(obligations: Sequence[Obligation]) -> bool:
    return all(obligation.status == "valid" for obligation in obligations)
