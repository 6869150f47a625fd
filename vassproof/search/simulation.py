"""Examples and counterexamples from runs on plain numbers, without the solver.

Work is counted in steps of a walk. Only `semantics.evidence` can accept what is found.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from random import Random
from typing import Any

from vassproof.language import expressions as ex
from vassproof.language.programs import may_use_stack
from vassproof.language.statements import Claim, Quantifier
from vassproof.language.variables import Param, Variable
from vassproof.search.habits import Habits
from vassproof.search.policies import all_branches, at_random, every_way, one_round_each
from vassproof.search.starts import Starts
from vassproof.search.walks import Trail, Walker
from vassproof.semantics import evidence
from vassproof.semantics.evaluate import Evaluator, NoValue, TooLarge, Valuation
from vassproof.semantics.evidence import Counterexample, Fault, Start

# The most steps of one walk, and the sizes of its starts. Each length gets an equal share of the work.
_LENGTHS = {
    200: (1, 12, 2, 40, 3, 0, 2, 5, 4),
    1500: (3, 6, 4, 12, 8, 20, 5, 130),
    6000: (3, 5, 4, 8, 2, 6, 10),
    12_000: (12, 40, 7, 130, 20, 1100),
    50_000: (130, 1100, 33, 11_000),
}
_SMALL = 10
_FIRST_VALUES = (1, 40)
# Zero tests after divisions pass only for numbers with many factors.
_ROUND_NUMBERS = (*[[base**n for n in range(14)] for base in (2, 2, 3)], [1, 6, 12, 24, 120, 720, 5040])
_WAYWARDNESS = (0, 0, 0.15, 0.4)
_CALLS_PER_TRY = 100
_MOST_BITS = 5000
_MOST_ROUNDS_ON_A_STACK = 20_000
_STEPS_FOR_NO_VALUE = 300
_STEPS_PER_CONFIGURATION = 4
_STEPS_FOR_A_CALL = 10
_SHRINKING_PER_STEP = 6

_Unknown = Variable | Param


@dataclass(frozen=True)
class _Try:
    """`seed` settles the policy, so that the same one can be followed from a smaller start."""

    wish: Mapping[_Unknown, int]
    steps: int
    seed: int


class _FrugalStarts(Starts):
    """Counts its work, and rations the calls of functions: a repair may try huge arguments."""

    def __init__(self, claim: Claim) -> None:
        super().__init__(claim, claim.variables, calls=_CALLS_PER_TRY)
        self._sizes: dict[int, int] = {}
        self.work = 0

    def _holds(self, condition: ex.Expr, at: Valuation) -> bool:
        if id(condition) not in self._sizes:
            self._sizes[id(condition)] = _steps_to_evaluate(condition)
        self.work += self._sizes[id(condition)]
        return super()._holds(condition, at)


class Simulation:
    """For a claim about the runs of a program that has no unknown part. A search goes on where the last one stopped.

    `doubtful` has the starts from which no good run was seen, though not all runs could be followed.
    """

    def __init__(self, claim: Claim) -> None:
        self._claim, self._walker = claim, Walker(claim, claim.variables)
        self._habits, self._starts = Habits(self._walker), _FrugalStarts(claim)
        self._unknowns: list[_Unknown] = [*claim.parameters, *claim.counters]
        self._steps_at_an_end = _steps_to_evaluate(*(line.expr for line in claim.ensures))
        parts = ex.subexpressions(*claim.expressions)
        self._constants = sorted({part.value for part in parts if isinstance(part, ex.Const)} - {0, 1})
        self._evaluator, self._other_work = Evaluator(), len(self._walker.graph.nodes)
        self._tries = self._schedule()
        self._settled: set[tuple[int, ...]] = set()
        self.doubtful: list[Start] = []

    @property
    def work(self) -> int:
        return self._walker.steps + self._starts.work + self._other_work

    def counterexample(self, steps: int) -> Counterexample | None:
        for one in self._tries_within(steps):
            if found := self._refute(one):
                return self._shrunk(one, found, _SHRINKING_PER_STEP * steps)
        return None

    def has_example(self, steps: int) -> bool:
        for one in self._tries_within(steps):
            with suppress(NoValue):
                if (start := self._start(one)) is not None:
                    if self._claim.kind is not Quantifier.EVERY:
                        return evidence.is_example(start, None)
                    if any(
                        evidence.is_example(start, self._decisions(end)) for end in self._ends(start, one)
                    ):
                        return True
        return False

    def _tries_within(self, steps: int) -> Iterator[_Try]:
        last = self.work + steps
        while self.work < last:
            yield next(self._tries)

    def _schedule(self) -> Iterator[_Try]:
        random, spent, nodes = Random(0), dict.fromkeys(_LENGTHS, 0), len(self._walker.graph.nodes)
        sizes = {length: itertools.cycle(some) for length, some in _LENGTHS.items()}
        for seed, value in enumerate(_FIRST_VALUES):
            yield _Try(dict.fromkeys(self._unknowns, value), min(_LENGTHS) + 2 * nodes, seed)
        for seed in itertools.count(len(_FIRST_VALUES)):
            length, before = min(spent, key=lambda length: spent[length] + length // 2), self.work
            wish = self._wish(random, next(sizes[length]), length > min(_LENGTHS))
            yield _Try(wish, length + 2 * nodes, seed)
            spent[length] += self.work - before

    def _wish(self, random: Random, size: int, is_long: bool) -> dict[_Unknown, int]:
        """Values that are all large, mixed, or mostly small. Some lie beside a number in the claim."""
        varies = is_long and size > _SMALL
        if varies and self._constants and random.random() < 0.3:
            size = random.choice(self._constants) + random.choice((-1, 0, 0, 1, 1, 2))
        elif varies and random.random() < 0.4:
            size = max(number for number in random.choice(_ROUND_NUMBERS) if number <= size)
        draws: list[Callable[[], int]] = [
            lambda: size,
            lambda: random.randint(0, size),
            lambda: random.choice((0, 0, 1, size)),
            lambda: random.choice((0, 1, 2, 3, size, size * size)),
            lambda: random.choice((0, 1, 2, size, random.randint(0, size))),
        ]
        draw = random.choice(draws)
        return {unknown: draw() for unknown in self._unknowns}

    def _start(self, one: _Try) -> Start | None:
        self._other_work += 10 + len(self._unknowns)
        self._evaluator.ration(_CALLS_PER_TRY)
        at = self._starts.near(one.wish.__getitem__, Random(one.seed))
        if at is None:
            return None
        parameters: Any = at.parameters
        if max((*parameters.values(), *at.start.values()), default=0).bit_length() > _MOST_BITS:
            return None
        return Start(self._claim, parameters, at.start, self._evaluator)

    def _ends(self, start: Start, one: _Try) -> Iterator[Trail]:
        random = Random(one.seed)
        far = max(one.wish.values(), default=0)
        habit = self._habits.policy(random, one.steps, far, random.choice(_WAYWARDNESS))
        policies = [
            (habit, False),
            (one_round_each(habit), False),
            (habit, False),
            (all_branches, True),
            (habit, False),
            (at_random(random), False),
            (every_way, True),
        ]
        policy, breadth_first = policies[one.seed % len(policies)]
        last = self.work + one.steps
        for trail in self._walker.walk(start.valuation(start.values), policy, one.steps, breadth_first):
            if trail.node is self._walker.graph.end:
                self._other_work += self._steps_at_an_end
                yield trail
                if self.work > last + one.steps:
                    return

    def _decisions(self, end: Trail) -> list[int]:
        """A replay is charged for, since the order of the stack may block one after the other."""
        decisions = end.decisions()
        self._other_work += _STEPS_PER_CONFIGURATION * len(decisions)
        if any(map(may_use_stack, self._claim.programs)):
            rounds = sum(decisions) + sum(end.history()[0].values.values())
            if rounds > _MOST_ROUNDS_ON_A_STACK:
                raise TooLarge("the stack is too deep for a simulation")
            self._other_work += rounds
        return decisions

    def _refute(self, one: _Try) -> Counterexample | None:
        try:
            start = self._start(one)
            return None if start is None else self._refute_from(start, one)
        except NoValue:
            self._other_work += _STEPS_FOR_NO_VALUE
            return None

    def _refute_from(self, start: Start, one: _Try) -> Counterexample | None:
        kind, good = self._claim.kind, []
        exact = partial(Start, self._claim, _values(start), start.values)  # with no ration
        for end in self._ends(start, one):
            if (start.failing_line(end.values) is None) == (kind is Quantifier.EVERY):
                continue
            if kind is Quantifier.SOME:
                return None
            good.append(end)
            if kind is not Quantifier.ONE or len(good) > 1:
                runs = good[-2:] if kind is Quantifier.ONE else [end]
                if found := evidence.refute_by_runs(exact(), list(map(self._decisions, runs))):
                    return found
        return self._without_run(exact(), one) if kind and kind.claims_a_run and not good else None

    def _without_run(self, start: Start, one: _Try) -> Counterexample | None:
        key = (one.steps, *_values(start).values())
        if key in self._settled or max(start.values.values(), default=0) > _MOST_ROUNDS_ON_A_STACK:
            return None
        exploration = start.explore(one.steps // 2, lambda end: start.failing_line(end) is None)
        self._other_work += _STEPS_PER_CONFIGURATION * exploration.configurations
        if found := evidence.refute_by_exhaustion(start, exploration):
            return found
        self._settled.add(key)
        if all(start.failing_line(end.state.values) for end in exploration.ends):
            self.doubtful.append(start)
        return None

    def _shrunk(self, one: _Try, found: Counterexample, steps: int) -> Counterexample:
        """Bisect each value of the start in turn, with the same policy."""
        last, before = self.work + steps, None
        while before != (before := _size(found)):
            for unknown in self._unknowns:
                passes = -1
                while self.work < last and passes + 1 < (values := _values(found.start))[unknown]:
                    tried = (passes + values[unknown]) // 2 if passes >= 0 else 0
                    wish = values | {unknown: tried}
                    smaller = self._refute(replace(one, wish=wish))
                    if smaller and _size(smaller) < _size(found):
                        found = smaller
                    else:
                        passes = tried
        return self._shortest(found, one) if found.kind in (Fault.FAILS, Fault.MEETS) else found

    def _shortest(self, found: Counterexample, one: _Try) -> Counterexample:
        start = found.start
        with suppress(NoValue):
            for trail in self._walker.walk(start.valuation(start.values), every_way, 2 * one.steps, True):
                if trail.node is self._walker.graph.end and (start.failing_line(trail.values) is None) == (
                    found.kind is Fault.MEETS
                ):
                    return evidence.refute_by_runs(start, [self._decisions(trail)]) or found
        return found


def _steps_to_evaluate(*exprs: ex.Expr) -> int:
    parts = list(ex.subexpressions(*exprs))
    return 1 + len(parts) // 3 + _STEPS_FOR_A_CALL * sum(isinstance(part, ex.Apply) for part in parts)


def _values(start: Start) -> dict[Any, int]:
    """Of the parameters and the variables."""
    values: Any = {**start.parameters, **start.values}
    return dict(values)


def _size(found: Counterexample) -> int:
    return sum(_values(found.start).values())
