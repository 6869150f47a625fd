"""Examples and counterexamples for a claim that speaks of words: small starts, from which all runs are followed."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from random import Random
from typing import Any

from vassproof.language import expressions as ex
from vassproof.language.programs import symbols_of
from vassproof.language.statements import Claim, Line, Quantifier, is_counted
from vassproof.language.variables import STACK, Counter, Variable
from vassproof.search.sampling import has_a_run
from vassproof.search.starts import Starts
from vassproof.semantics import evidence, words
from vassproof.semantics.evaluate import NoValue, Valuation, evaluate
from vassproof.semantics.evidence import Counterexample, Start

_SIZES = (0, *[1] * 20, *[2] * 30, *[3] * 30, *[4] * 10, *range(5, 41), 64, 101)
_REPAIRS = 3
_CALLS_FOR_A_START = 300
_CONFIGURATIONS_FOR_AN_EXAMPLE = 3000
_LEAST_CONFIGURATIONS = 200
# No file can name these.
_OTHER_SYMBOLS = ["?", "??"]


def conjuncts(lines: tuple[Line, ...]) -> list[Line]:
    return [Line(part, line.place) for line in lines for part in ex.flattened("and", line.expr)]


def without_words(lines: tuple[Line, ...]) -> tuple[Line, ...]:
    return tuple(line for line in conjuncts(lines) if not ex.has_words(line.expr))


class OnStacks:
    def __init__(self, claim: Claim, symbols: tuple[Counter, ...]) -> None:
        self._claim, self._symbols, self._random = claim, symbols, Random(0)
        self._required = [line.expr for line in conjuncts(claim.requires)]
        named = [
            one for one in claim.counters if ex.Op("letter", (one,)) in ex.subexpressions(*claim.expressions)
        ]
        own = symbols_of(claim.program) if claim.program else []
        self._letters = list(map(str, dict.fromkeys([*own, *named])))
        is_real = STACK in claim.variables
        linked = [one for one in claim.counters if one in own or is_counted(one) in self._required]
        self._bystanders = [one for one in symbols if is_real and one not in linked]
        self._counted = [*linked, *self._bystanders] if is_real else []
        self._numbers = Starts(
            replace(claim, requires=without_words(claim.requires)), claim.variables, calls=_CALLS_FOR_A_START
        )

    @cached_property
    def _found(self) -> Iterator[Start]:
        seen = set()
        for size in _SIZES:
            with suppress(NoValue):
                start = self._start(size)
                if start and (key := (*start.parameters.values(), *start.values.values())) not in seen:
                    seen.add(key)
                    yield start

    def _starts(self) -> Iterator[Start]:
        self._found, again = itertools.tee(self._found)
        return again

    def _word(self, size: int) -> int:
        with_others = len(self._letters) < 2 or self._random.random() < 0.3
        letters = self._letters + _OTHER_SYMBOLS[: 2 - bool(self._letters)] * with_others
        return words.word(
            (self._random.choice(letters), 1) for _ in range(self._random.randint(0, min(size, 8)))
        )

    def _start(self, size: int) -> Start | None:
        """The numbers and the words are fitted to each other in turn."""
        claim, random = self._claim, self._random
        unknowns: list[ex.Param | Variable] = [*claim.parameters, *claim.variables]
        chosen = {one: self._word(size) for one in unknowns if ex.has_words(one)}
        wishes = {one: random.randint(0, size) for one in unknowns}
        for repair in range(_REPAIRS):
            if (at := self._numbers.near(wishes.__getitem__, random)) is None:
                return None
            values: dict[Any, Any] = {**at.parameters, **at.state, **chosen}
            if STACK in values and (repair or random.random() < 0.5):
                letters = [str(one) for one in self._counted for _ in range(min(values[one], 1000))]
                values[STACK] = words.word((one, 1) for one in random.sample(letters, len(letters)))
            if start := self._fitted(values):
                return start
            # A symbol of which only the count is asked may lie at the bottom of the stack, or of a word in it.
            if missing := words.word((one, at.state[one] - values[one]) for one in self._bystanders):
                for holder in chosen:
                    if start := self._fitted(values | {holder: words.concat(values[holder], missing)}):
                        return start
            wishes = values
        return None

    def _fitted(self, values: dict[Any, Any]) -> Start | None:
        """Changes the words to meet the equations in `requires`, and then the counts to match the stack."""
        for condition in self._required:
            _solve(condition, values)
        values |= {one: words.occurrences(words.letter(one), values[STACK]) for one in self._counted}
        start = Start(self._claim, values, values, symbols=self._symbols)
        return start if start.meets_requires() else None

    def has_example(self) -> bool:
        for start in self._starts():
            if self._claim.kind is not Quantifier.EVERY:
                return True
            with suppress(NoValue):
                if has_a_run(start, _CONFIGURATIONS_FOR_AN_EXAMPLE):
                    return True
        return False

    def counterexample(self, configurations: int) -> Counterexample | None:
        for start in self._starts():
            with suppress(NoValue):
                if found := self._from(start, max(configurations // len(_SIZES), _LEAST_CONFIGURATIONS)):
                    return found
        return None

    def _from(self, start: Start, budget: int) -> Counterexample | None:
        kind = self._claim.kind
        if kind is None:
            return evidence.refute_by_runs(start, [])
        if self._claim.target:
            return evidence.refute_simulation(start, budget)

        def is_telling(end: Mapping[Variable, int]) -> bool:
            return (start.failing_line(end) is None) != (kind is Quantifier.EVERY)

        exploration = start.explore(budget, None if kind is Quantifier.ONE else is_telling)
        ends = [end for end in exploration.ends if is_telling(end.state.values)]
        if kind.claims_a_run and not ends:
            return evidence.refute_by_exhaustion(start, exploration)
        runs = [run for end in ends[:2] for run in exploration.two_runs(end)][: 1 + (kind is Quantifier.ONE)]
        return evidence.refute_by_runs(start, runs)


def _solve(condition: ex.Expr, values: dict[Any, Any]) -> None:
    """Makes an equation true, if one side is an unknown word or its top."""
    if not (isinstance(condition, ex.Op) and condition.operator == "==" and ex.has_words(condition)):
        return
    at = Valuation(values, values, values)
    for side, other in (condition.operands, condition.operands[::-1]):
        is_top = isinstance(side, ex.Op) and side.operator == "top"
        unknown = ex.children(side)[0] if is_top else side
        if (
            isinstance(unknown, ex.Param | Variable)
            and not isinstance(unknown, Counter)
            and unknown in values
        ):
            value = evaluate(other, at)
            values[unknown] = words.concat(value, values[unknown]) if is_top else value
            return
