"""The form of every rule: a list of obligations.

Assumes: the solver's `unsat`.
Shows: that a hypothesis has no model in which the goal is false or undefined; or a condition on the text.
Follows: the obligation is valid. Any other answer, and a limit that is reached, establish nothing.
"""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum, auto
from typing import Any

from vassproof.kernel.reasons import Moment, Reason
from vassproof.language.expressions import Expr
from vassproof.language.source import Place
from vassproof.language.statements import Case, Claim, Line
from vassproof.smt.budget import Budget
from vassproof.smt.solver import Answer, Solver
from vassproof.smt.terms import TRUE, Term, conjunction, negation
from vassproof.smt.translate import Env, Meaning, Translator
from vassproof.smt.unfolding import Schema


class Status(StrEnum):
    VALID = auto()
    FAILED = auto()
    UNKNOWN = auto()


_STATUS = {"unsat": Status.VALID, "sat": Status.FAILED, "unknown": Status.UNKNOWN}

# Values of parameters or of variables.
Watched = tuple[tuple[Moment, Mapping[Any, Term]], ...]


@dataclass(frozen=True)
class Obligation:
    """A side condition has no `answer`. The fields after that one only serve to explain a failure."""

    reason: Reason
    place: Place
    status: Status
    answer: Answer | None = None
    seconds: float = 0.0
    watched: Watched = ()
    defined: Term = TRUE
    claimed: tuple[Expr, Env] | None = None
    case: Case | None = None
    claim: Claim | None = None

    @property
    def is_valid(self) -> bool:
        return self.status is Status.VALID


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
        self, reason: Reason, place: Place, hypothesis: Term, goal: Term | Meaning, watched: Watched = ()
    ) -> Obligation:
        """The hypothesis implies the goal; and that the goal is defined, if it is a `Meaning`."""
        goal = goal if isinstance(goal, Meaning) else Meaning(goal, TRUE)
        began = time.perf_counter()
        answer = self.solve(conjunction(hypothesis, negation(goal.holds)))
        seconds = time.perf_counter() - began
        return Obligation(reason, place, _STATUS[answer.status], answer, seconds, watched, goal.defined)

    def check_lines(
        self, reason: Reason, hypothesis: Term, lines: Sequence[Line], env: Env, watched: Watched
    ) -> list[Obligation]:
        """Each line, given those before it."""
        obligations = []
        for line in lines:
            goal = self.translator.meaning(line.expr, env)
            obligation = self.check(reason, line.place, hypothesis, goal, watched)
            obligations.append(replace(obligation, claimed=(line.expr, env)))
            hypothesis = conjunction(hypothesis, goal.holds)
        return obligations


def side_condition(reason: Reason, place: Place, holds: bool) -> Obligation:
    return Obligation(reason, place, Status.VALID if holds else Status.FAILED)


def all_valid(obligations: Sequence[Obligation]) -> bool:
    return all(obligation.is_valid for obligation in obligations)
