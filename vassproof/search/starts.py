"""Varied starts that meet `requires`, found by repairing random ones."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from random import Random
from typing import Any

from vassproof.language import expressions as ex
from vassproof.language.statements import Claim
from vassproof.language.variables import Counter, Param, Variable
from vassproof.semantics.evaluate import Evaluator, NoValue, Valuation

_SWEEPS = 4
_MOST_NUDGES = 16
_LARGEST_EXPONENT = 6


class Starts:
    """Records start at 0. A try makes at most that many `calls`."""

    def __init__(self, claim: Claim, variables: Iterable[Variable], calls: int | None = None) -> None:
        self._calls = calls
        self._parameters, self._variables = claim.parameters, list(variables)
        self._conditions = [part for line in claim.requires for part in ex.flattened("and", line.expr)]
        powers = [
            part
            for part in ex.subexpressions(*self._conditions)
            if isinstance(part, ex.Op) and part.operator == "^"
        ]
        exponents = [power.operands[1] for power in powers]
        # These stay small, and are changed last.
        self._exponents = {*ex.variables(*exponents), *ex.parameters(*exponents)}
        self._evaluator = Evaluator()

    def varied(self, random: Random, sizes: Iterable[int]) -> Iterator[Valuation]:
        """One try for each size, which bounds the values that `requires` leaves free. No start comes twice."""
        seen = set()
        for size in sizes:
            start = self.near(partial(self._at_most, size, random), random)
            if start is not None and (key := (*start.parameters.values(), *start.start.values())) not in seen:
                seen.add(key)
                yield start

    def _at_most(self, size: int, random: Random, unknown: Variable | Param) -> int:
        return random.randint(0, min(size, _LARGEST_EXPONENT) if unknown in self._exponents else size)

    def near(self, wish: Callable[[Variable | Param], int], random: Random) -> Valuation | None:
        """A start that differs little from the `wish`, which gives a value to each parameter and counter."""
        parameters: dict[Any, int] = {parameter: wish(parameter) for parameter in self._parameters}
        state: dict[Any, int] = {v: wish(v) if isinstance(v, Counter) else 0 for v in self._variables}
        at = Valuation(parameters, state, state)
        self._evaluator = Evaluator()
        self._evaluator.ration(self._calls)
        for _ in range(_SWEEPS):
            failing = [condition for condition in self._conditions if not self._holds(condition, at)]
            if not failing:
                return at
            settled: set[object] = set(self._exponents)
            for condition in self._conditions:
                self._repair(condition, at, settled, random)
        return at if all(self._holds(condition, at) for condition in self._conditions) else None

    def _holds(self, condition: ex.Expr, at: Valuation) -> bool:
        with suppress(NoValue):
            return bool(self._evaluator.value(condition, at))
        return False

    def _repair(self, condition: ex.Expr, at: Valuation, settled: set[object], random: Random) -> None:
        """Change one unknown, if possible one that no earlier equation has set; or else set several to 0."""
        while isinstance(condition, ex.Named):
            condition = condition.body
        if isinstance(condition, ex.Op) and condition.operator == "or" and not self._holds(condition, at):
            for part in ex.flattened("and", random.choice(condition.operands)):
                self._repair(part, at, settled, random)
            return
        counters = ex.variables(condition)
        random.shuffle(counters)
        unknowns: list[Variable | Param] = [*counters, *ex.parameters(condition)]
        unknowns.sort(key=settled.__contains__)
        is_equation = isinstance(condition, ex.Op) and condition.operator == "=="
        if self._holds(condition, at):
            settled.update(unknowns[:1] if is_equation else ())
            return
        for lowering in (False, True):
            for unknown in unknowns:
                values: Any = at.parameters if isinstance(unknown, Param) else at.state
                before = values[unknown]
                for tried in self._tries(condition, at, values, unknown):
                    values[unknown] = tried
                    if self._holds(condition, at):
                        settled.update([unknown] if is_equation else ())
                        return
                values[unknown] = 0 if lowering and unknown not in settled else before

    def _tries(self, condition: ex.Expr, at: Valuation, values: Any, unknown: object) -> Sequence[int]:
        """Where the two sides would meet if they were linear in the unknown; or else the next values up."""
        before = values[unknown]
        nudges = range(before + 1, before + _MOST_NUDGES)
        if not (isinstance(condition, ex.Op) and condition.operator in ex.COMPARISONS):
            return [0, *nudges]
        gaps = []
        with suppress(NoValue):
            for tried in (before, before + 1):
                values[unknown] = tried
                left, right = (self._evaluator.value(side, at) for side in condition.operands)
                gaps.append(left - right)
        if len(gaps) < 2:
            return [0, 1, *nudges]
        root = before - gaps[0] // (gaps[1] - gaps[0]) if gaps[0] != gaps[1] else before
        divides = any(
            isinstance(part, ex.Op) and part.operator in ("%", "/") for part in ex.subexpressions(condition)
        )
        rounder = [before << shift for shift in range(1, _MOST_NUDGES)] if divides else []
        return [value for value in (root, root + 1, root - 1) if value >= 0] + [
            *(nudges if divides else ()),
            *rounder,
        ]
