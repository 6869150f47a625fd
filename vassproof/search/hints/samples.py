"""States at which a guess can be tried without a solver: from runs, or from a solver's model."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from random import Random

from vassproof.kernel.invariants import Runs
from vassproof.language import expressions as ex
from vassproof.language.formulas import Feature
from vassproof.language.graph import Flat, Node
from vassproof.language.programs import AbstractCall, updates_of, walk
from vassproof.search import policies
from vassproof.search.starts import Starts
from vassproof.search.walks import Policy, Trail, Walker
from vassproof.semantics.evaluate import Evaluator, NoValue, Undefined, Valuation

_SIZES = (0, 1, 2, 3, 4, 5, *range(4, 14), *range(6, 30, 3))
_STEPS_AT_RANDOM = 150
_SAMPLES_OF_A_WALK = 5
_STEPS_FOR_A_MAXIMAL_RUN = 600
_STEPS_FOR_ALL_GOOD_RUNS = 40_000
_ROUNDS_OF_A_MAXIMAL_RUN = 5
_FREE_STARTS = 14
_STEPS_FOR_SHORTEST_RUNS = 120_000


class Sample:
    """`otherwise` gives the value of what cannot be evaluated, such as a call of an unknown function."""

    def __init__(
        self, valuation: Valuation, evaluator: Evaluator, otherwise: Callable[[ex.Expr], int] | None = None
    ) -> None:
        self.valuation, self._evaluator, self._otherwise = valuation, evaluator, otherwise

    def value(self, expr: ex.Expr) -> int | None:
        try:
            return self._evaluator.value(expr, self.valuation)
        except Undefined:
            return False if ex.is_condition(expr) else None
        except NoValue:
            with suppress(NoValue):
                return self._otherwise(expr) if self._otherwise else None
        return None

    def refutes(self, condition: ex.Expr) -> bool:
        return self.value(condition) == 0

    def vector(self, features: Iterable[Feature]) -> list[int] | None:
        values: dict[int, int | None] = {}
        vector = []
        for feature in features:
            for part in feature:
                if id(part) not in values:
                    values[id(part)] = self.value(part)
            base, factor = values[id(feature.base)], values[id(feature.factor)]
            if base is None or factor is None:
                return None
            vector.append(base * factor)
        return vector


Samples = Mapping[Node, list[Sample]]
# The cut points that one run passes, each with its state there.
Visits = list[tuple[Node, Sample]]


def by_node(runs: Iterable[Visits]) -> dict[Node, list[Sample]]:
    found: dict[Node, list[Sample]] = {}
    for node, sample in itertools.chain(*runs):
        found.setdefault(node, []).append(sample)
    return found


class Sampler:
    """Runs the claim's program, with all calls opened. One with an unknown in it has no samples."""

    def __init__(self, runs: Runs, nodes: Iterable[Node], evaluator: Evaluator) -> None:
        self._claim, self._variables, self._evaluator = runs.claim, runs.graph.variables, evaluator
        self._nodes = {runs.graph.heads[node].site: node for node in nodes}
        is_concrete = not any(
            isinstance(command, AbstractCall) for command in walk(*self._claim.programs[:1])
        )
        self.walker = Walker(self._claim, self._variables, self._nodes) if is_concrete else None
        self.ends: list[Sample] = []

    @cached_property
    def starts(self) -> list[Valuation]:
        return list(Starts(self._claim, self._variables).varied(Random(0), _SIZES)) if self.walker else []

    def sample(self, start: Valuation, trail: Trail) -> Sample:
        return Sample(Valuation(start.parameters, trail.values, start.start), self._evaluator)

    def at_the_start(self, start: Valuation) -> Sample:
        return Sample(start, self._evaluator)

    def visits(self, start: Valuation, trails: Iterable[Trail], walker: Walker | None = None) -> Visits:
        walker = walker or self.walker
        assert walker is not None
        sites = ((walker.site(trail), trail) for trail in trails)
        return [(self._nodes[site], self.sample(start, trail)) for site, trail in sites if site is not None]

    @cached_property
    def at_random(self) -> dict[Node, list[Sample]]:
        """A few states of each walk. The states at the end go into `ends`."""
        random, found = Random(1), []
        for start in itertools.islice(itertools.cycle(self.starts), len(_SIZES)):
            assert self.walker is not None
            trails = list(self.walker.walk(start, policies.at_random(random), _STEPS_AT_RANDOM))
            self.ends += [
                self.sample(start, trail) for trail in trails if trail.node is self.walker.graph.end
            ][:3]
            for node, samples in by_node([self.visits(start, trails)]).items():
                later = random.sample(samples[1:], min(len(samples) - 1, _SAMPLES_OF_A_WALK - 1))
                found.append([(node, sample) for sample in (samples[0], *later)])
        return by_node(found)

    @cached_property
    def with_maximal_flat_loops(self) -> dict[Node, list[Sample]]:
        """All else is decided at random."""
        chance, found = policies.at_random(Random(3)), []
        for start in itertools.islice(itertools.cycle(self.starts), len(_SIZES)):
            assert self.walker is not None
            trails = self.walker.walk(
                start,
                lambda trail, most: (most,) if isinstance(trail.node, Flat) else chance(trail, most),
                _STEPS_AT_RANDOM,
            )
            found.append(self.visits(start, trails))
        return by_node(found)

    @cached_property
    def maximal(self) -> list[Visits]:
        return [self._maximal_from(start) for start in self.starts]

    @cached_property
    def maximal_from_anywhere(self) -> list[Visits]:
        """Also from starts that miss `requires`. Their counters last for some rounds, and divide evenly."""
        amounts = {
            u.amount.value
            for program in self._claim.programs
            for u in updates_of(program)
            if isinstance(u.amount, ex.Const) and u.sign < 0
        }
        stride = 1
        for amount in sorted(amounts - {0})[:3]:
            stride *= amount ** (_ROUNDS_OF_A_MAXIMAL_RUN + 1)
        random, starts = Random(2), Starts(replace(self._claim, requires=()), self._variables)

        def wish(unknown: ex.Variable | ex.Param) -> int:
            if isinstance(unknown, ex.Param):
                return random.randint(1, 9)
            is_empty = self.starts and not any(start.start[unknown] for start in self.starts)
            return 0 if is_empty else random.randint(4, 40) * stride

        found = (starts.near(wish, random) for _ in range(_FREE_STARTS if self.walker else 0))
        return [self._maximal_from(start) for start in found if start]

    def _maximal_from(self, start: Valuation) -> Visits:
        """The run that gets furthest if each loop goes on as long as it can."""
        assert self.walker is not None
        best, depth = Trail(self.walker.graph.start, start.start), 0
        policy = policies.maximal(self.walker, _STEPS_FOR_A_MAXIMAL_RUN)
        for trail in self.walker.walk(start, policy, _STEPS_FOR_A_MAXIMAL_RUN):
            if self.walker.site(trail) is not None and trail.laps >= depth:
                best, depth = trail, trail.laps
            if trail.node is self.walker.graph.end or trail.outer_laps > _ROUNDS_OF_A_MAXIMAL_RUN:
                break
        return self.visits(start, best.history())

    def _is_good(self, start: Valuation, trail: Trail) -> bool:
        assert self.walker is not None
        end = self.sample(start, trail)
        return trail.node is self.walker.graph.end and all(
            end.value(line.expr) for line in self._claim.ensures
        )

    def good_run(
        self, start: Valuation, policy: Policy, steps: int, breadth_first: bool = False
    ) -> Visits | None:
        assert self.walker is not None
        trails = self.walker.walk(start, policy, steps, breadth_first)
        good = next((trail for trail in trails if self._is_good(start, trail)), None)
        return None if good is None else self.visits(start, good.history())

    def shortest_good_runs(self) -> list[Visits]:
        """From the smallest starts, until a search fails."""
        assert self.walker is not None
        found, last_step = [], self.walker.steps + _STEPS_FOR_SHORTEST_RUNS
        for start in self.starts:
            visits = self.good_run(
                start, policies.every_way, last_step - self.walker.steps, breadth_first=True
            )
            if visits is None:
                break
            found.append(visits)
        return found

    def good_runs(self) -> Iterator[list[Visits]]:
        """For each way of searching that finds runs to `ensures` from most starts, those runs."""
        if self.walker is None or not self.starts:
            return
        steps = _STEPS_FOR_ALL_GOOD_RUNS // max(len(self.starts), 4)
        for with_fewer, leave_first in itertools.product((False, True), (True, False)):
            policy = policies.maximal(self.walker, steps // 8, leave_first, with_fewer)
            found: list[Visits] = []
            for tried, start in enumerate(self.starts):
                if tried - len(found) > 2 + len(found):
                    break
                found += [] if (visits := self.good_run(start, policy, steps)) is None else [visits]
            if 2 * len(found) >= min(len(self.starts), len(_SIZES) // 2):
                yield found
