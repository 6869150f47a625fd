"""All states at a cut point, one by one, as far as their quantities take few values."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property

from vassproof.kernel.existence import LoopMeasures
from vassproof.language import expressions as ex
from vassproof.language.formulas import CONSTANT, Feature, all_of, any_of, compared, minus
from vassproof.language.graph import Node
from vassproof.language.programs import Loop
from vassproof.language.variables import Counter
from vassproof.search import policies
from vassproof.search.hints.equations import Hull
from vassproof.search.hints.problem import Problem
from vassproof.search.hints.samples import Sample, Visits, by_node
from vassproof.search.walks import Walker
from vassproof.semantics.evaluate import Valuation

_STEPS = 30_000
_MOST_STARTS = 8
_MOST_STATES = 400
_MOST_STATES_OF_A_PART = 40
_MOST_REVISIONS = 10
_FEW_VALUES = 4


class Listing:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._quantities: dict[Node, list[ex.Expr]] = {}
        self._lengths: dict[Node, set[int]] = {}

    def __call__(self, node: Node, samples: Sequence[Sample], unwanted: Sample) -> Iterator[ex.Expr]:
        if self._problem.sampler.starts and samples:
            every = [*self._explored[0].get(node, ()), *samples]
            if node not in self._quantities:
                self._quantities[node] = self._bounded(self._explored[0].get(node, []))
            most = _MOST_STATES if self.is_complete else _MOST_STATES_OF_A_PART
            if self._quantities[node] and len(listed := states(self._quantities[node], every)) <= most:
                # A list that keeps growing is not one of all states.
                self._lengths.setdefault(node, set()).add(len(listed))
                yield from [any_of(listed)] if len(self._lengths[node]) <= _MOST_REVISIONS else []

    @property
    def is_complete(self) -> bool:
        """Whether each of the starts that were tried has few states."""
        return bool(self._problem.sampler.starts) and self._explored[1]

    @cached_property
    def _explored(self) -> tuple[dict[Node, list[Sample]], bool]:
        """The states from a few starts, nearest first, and whether those are all."""
        problem, sampler = self._problem, self._problem.sampler
        sites = [problem.command(node).site for node in problem.nodes]
        walker = Walker(problem.claim, [*problem.changing, *ex.variables(*problem.fixed)], sites)
        starts = sampler.starts[-_MOST_STARTS:]
        found, is_complete = [], True
        for start in starts:
            kept = {variable: start.start[variable] for variable in walker.graph.variables}
            last_step = walker.steps + _STEPS // len(starts)
            first = Valuation(start.parameters, kept, kept)
            trails = list(walker.walk(first, policies.every_way, _STEPS // len(starts), breadth_first=True))
            is_complete &= walker.steps < last_step
            found.append(sampler.visits(first, trails, walker))
        return by_node(found), is_complete

    def _bounded(self, samples: list[Sample]) -> list[ex.Expr]:
        """Each variable, or its change since the start, if that does not seem to grow with the start or the run."""
        problem, found = self._problem, []
        pinned = [one for one in problem.fixed if len({s.value(one) for s in samples}) <= _FEW_VALUES]
        for variable in problem.changing:
            options = [
                variable,
                *([minus(variable, ex.Old(variable))] if isinstance(variable, Counter) else []),
            ]
            is_pinned = not isinstance(variable, Counter) or ex.Old(variable) in pinned
            for option in options[:1] if is_pinned else options[::-1]:
                values = [sample.value(option) or 0 for sample in samples]
                if self._explored[1] or len(set(values)) <= _FEW_VALUES:
                    found.append(option)
                    break
        hull = Hull([*map(Feature, [*found, *pinned]), CONSTANT])
        hull.equations(samples)
        return hull.independent


class OneRun:
    """The states of given runs, and of no other.

    If there are other starts, one run stands for all of them: it lists by how much each counter has changed.
    """

    def __init__(self, problem: Problem, runs: Sequence[Visits]) -> None:
        self._problem, starts = problem, problem.sampler.starts
        samples = [problem.sampler.at_the_start(start) for start in starts]
        varying = [one for one in problem.fixed if len({sample.value(one) for sample in samples}) > 1]
        self._quantities: list[ex.Expr]
        if len(runs) == len(starts) <= _MOST_STARTS:
            self._runs, self._quantities = runs, [*problem.changing, *varying]
        else:
            self._runs = runs[:1]
            self._quantities = [
                minus(one, ex.Old(one)) if ex.Old(one) in varying else one for one in problem.changing
            ]

    def __call__(self, node: Node, samples: Sequence[Sample], unwanted: Sample) -> Iterator[ex.Expr]:
        if len(listed := self._states(node, self.samples.get(node, []))) <= _MOST_STATES:
            yield any_of(listed)

    @cached_property
    def samples(self) -> dict[Node, list[Sample]]:
        return by_node(self._runs)

    def _states(self, node: Node, samples: Sequence[Sample]) -> list[ex.Expr]:
        return states([*self._problem.counts(node), *self._quantities], samples)

    def measures(self) -> LoopMeasures:
        """The rounds that are left; or for a `goto` cycle, how far each state is from the end of its run."""
        found: dict[Node, tuple[ex.Expr, ...]] = {}
        for head in self._problem.runs.cuts.loop_heads:
            if isinstance(loop := self._problem.command(head), Loop):
                most = max(
                    (sample.value(loop.count) or 0 for sample in self.samples.get(head, ())), default=0
                )
                found[head] = (minus(ex.Const(most), loop.count),)
                continue
            distances: list[ex.Expr] = [
                ex.Op("if", (*self._states(node, [sample]), ex.Const(distance), ex.ZERO))
                for visits in self._runs
                for distance, (node, sample) in enumerate(reversed(visits))
                if node is head
            ]
            found[head] = (ex.total(distances),)
        return found


def states(quantities: Sequence[ex.Expr], samples: Sequence[Sample]) -> list[ex.Expr]:
    features = list(map(Feature, quantities))
    vectors = dict.fromkeys(
        tuple(vector) for sample in samples if (vector := sample.vector(features)) is not None
    )
    return [
        all_of([_has_value(*pair) for pair in zip(quantities, vector, strict=True)]) for vector in vectors
    ]


def _has_value(quantity: ex.Expr, value: int) -> ex.Expr:
    match quantity:
        case ex.Op("+", (now, ex.Op("negate", (old,)))):
            return compared("==", [(1, Feature(now)), (-1, Feature(old)), (-value, CONSTANT)])
        case _:
            return ex.Op("==", (quantity, ex.Const(value)))
