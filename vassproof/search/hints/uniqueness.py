"""The doomed states for `one run`: those that keep what all runs keep, and have lost what the good run has."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from vassproof.kernel.commands import Segment
from vassproof.kernel.cut_points import Point
from vassproof.kernel.uniqueness import same_run
from vassproof.language.formulas import all_of, any_of, negated
from vassproof.language.graph import Node
from vassproof.language.statements import HintKind
from vassproof.search.hints.pool import Check, Pool, settle
from vassproof.search.hints.problem import At, Found, Problem, Way, known_at
from vassproof.search.hints.samples import Samples
from vassproof.search.hints.sources import Sources
from vassproof.smt.models import Model
from vassproof.smt.terms import Term, conjunction, disjunction, negation


class Uniqueness:
    """Where `doomed` is written, that says what is lost, and only what is kept is added."""

    def __init__(self, problem: Problem, sources: Sources, invariant: Pool, good: Samples) -> None:
        self._problem, self._runs, self._invariant = problem, problem.runs, invariant
        self._kept = Pool(problem, problem.sampler.at_random, sources.kept_by_all_runs(with_cases=False))
        self._good = Pool(problem, good, sources.lost_for_good())

    def settles(self, existence: Sequence[Check]) -> bool:
        problem = self._problem
        checks = [*existence]
        for point in self._runs.points:
            pair = self._runs.segment(point), self._runs.segment(point)
            same = same_run(self._runs.setting, *pair)
            checks.append(
                Check(partial(self._two_ways, point, pair, same), partial(self._doom_one, point, pair))
            )
        doomed = [
            way
            for way in problem.bare_ways
            if way.known and way.is_segment and way.known[0][0] in problem.nodes
        ]
        checks += [Check(partial(self._escapes, way), partial(self._keep_doomed, way)) for way in doomed]
        inner = [way for way in problem.ways if way.node in problem.nodes]
        checks += [Check(partial(self._falls_between, way), partial(self._cover, way)) for way in inner]
        return settle(problem, checks, [self._good, self._kept, self._invariant])

    def doomed(self) -> list[Found]:
        found = []
        for node in self._problem.nodes:
            lost = [any_of([negated(one) for one in self._good.at(node)])] if self._good.at(node) else []
            if (lost or self._is_written(node)) and (parts := [*self._kept.at(node), *lost]):
                found.append(Found(HintKind.DOOMED, self._problem.command(node), (all_of(parts),)))
        return found

    def _is_written(self, node: Node) -> bool:
        return node in self._problem.nodes and bool(self._problem.written(HintKind.DOOMED, node))

    def _is_lost(self, at: At) -> Term:
        return self._runs.doomed(*at) if self._is_written(at[0]) else negation(self._good.holds(at))

    def _is_doomed(self, at: At) -> Term:
        if at[0] is self._runs.graph.end:
            return self._runs.misses_ensures(at[1]).holds
        return conjunction(self._kept.holds(at), self._is_lost(at))

    def _doom(self, model: Model, at: At) -> bool:
        """Change the guesses so that this state is doomed."""
        if model.proposed(self._is_lost(at)):
            return self._kept.weaken(model, at)
        return not self._is_written(at[0]) and self._good.strengthen(model, [at])

    def _two_ways(self, point: Point, pair: tuple[Segment, Segment], same: Term) -> Term:
        viable = [
            disjunction(
                *[
                    conjunction(way.reached, negation(self._is_doomed((to, way.state))))
                    for to, way in one.arrivals.items()
                ]
            )
            for one in pair
        ]
        known = self._invariant.holds(*known_at(point))
        return conjunction(point.context, known, *pair[0].facts, *pair[1].facts, *viable, negation(same))

    def _doom_one(self, point: Point, pair: tuple[Segment, Segment], model: Model) -> bool:
        ends = [
            (to, way.state) for one in pair for to, way in one.arrivals.items() if model.proposed(way.reached)
        ]
        return self._invariant.strengthen(model, known_at(point)) or any(self._doom(model, at) for at in ends)

    def _escapes(self, way: Way) -> Term:
        return conjunction(
            way.hypothesis, self._is_doomed(way.known[0]), negation(self._is_doomed(way.arrival))
        )

    def _keep_doomed(self, way: Way, model: Model) -> bool:
        return (
            self._kept.strengthen(model, way.known[:1])
            or self._doom(model, way.arrival)
            or self._good.weaken(model, way.known[0])
        )

    def _falls_between(self, way: Way) -> Term:
        inside = conjunction(self._runs.invariant(*way.arrival), self._invariant.holds(way.arrival))
        covered = disjunction(inside, self._is_doomed(way.arrival)) if way.is_segment else inside
        return conjunction(way.hypothesis, self._invariant.holds(*way.known), negation(covered))

    def _cover(self, way: Way, model: Model) -> bool:
        return (
            self._invariant.strengthen(model, way.known)
            or (way.is_segment and self._doom(model, way.arrival))
            or self._invariant.weaken(model, way.arrival)
        )
