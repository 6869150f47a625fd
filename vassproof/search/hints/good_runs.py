"""Hints for `some run`: an invariant and measures that the runs to `ensures` keep."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from functools import partial

from vassproof.kernel.commands import Segment
from vassproof.kernel.cut_points import Point
from vassproof.kernel.existence import LoopMeasures, Task
from vassproof.language.statements import HintKind, Quantifier
from vassproof.search import measures, witnesses
from vassproof.search.hints.listing import OneRun
from vassproof.search.hints.pool import Check, Pool, Source, settle
from vassproof.search.hints.problem import Found, Problem, known_at
from vassproof.search.hints.rankings import rankings
from vassproof.search.hints.samples import Samples, by_node
from vassproof.search.hints.sources import Sources
from vassproof.search.hints.uniqueness import Uniqueness
from vassproof.smt.models import Model
from vassproof.smt.terms import Term, conjunction, disjunction, implication, negation

_MOST_LEARNED = 10
_MOST_BLIND_MEASURES = 3


def of_good_runs(problem: Problem) -> Iterator[list[Found]]:
    if not problem.runs.cuts.is_reducible:
        return
    sources = Sources(problem)
    for samples, guesses, ranking in _attempts(problem, sources):
        if problem.budget.units <= 0:
            break
        pool = Pool(problem, samples, guesses)
        checks = [WayOn(problem, pool, point, ranking).check for point in reversed(problem.runs.points)]
        found = [
            Found(HintKind.DECREASES, problem.command(node), measure)
            for node, measure in ranking.items()
            if not problem.written(HintKind.DECREASES, node)
        ]
        if problem.claim.kind is Quantifier.SOME:
            if settle(problem, checks, [pool]):
                yield [*pool.found(HintKind.INVARIANT), *found]
        elif (unique := Uniqueness(problem, sources, pool, samples)).settles(checks):
            yield [*pool.found(HintKind.INVARIANT), *unique.doomed(), *found]


def _attempts(problem: Problem, sources: Sources) -> Iterator[tuple[Samples, list[Source], LoopMeasures]]:
    """Samples to learn from, guesses and measures."""
    sampler = problem.sampler
    if not sampler.starts:
        for ranking in itertools.islice(measures.loop_measures(problem.runs), _MOST_BLIND_MEASURES):
            yield {}, sources.kept_by_good_runs(), ranking
        return
    for runs in sampler.good_runs():
        for ranking in rankings(problem, runs):
            yield by_node(runs), sources.kept_by_good_runs(), ranking
    if shortest := sampler.shortest_good_runs():
        for ranking in rankings(problem, shortest):
            yield by_node(shortest), sources.kept_by_good_runs(), ranking
        listed = OneRun(problem, shortest)
        yield listed.samples, [listed], listed.measures()


class WayOn:
    """That from one point, one of some plans leads to the next invariant or to `ensures`."""

    def __init__(self, problem: Problem, pool: Pool, point: Point, ranking: LoopMeasures) -> None:
        self._problem, self._pool, self._point = problem, pool, point
        self._task, setting = Task(problem.runs, point, ranking), problem.runs.setting
        self._any = self._task.attempt(lambda node, env: setting.fresh("decision"))
        plans = witnesses.maximal_plans(setting, problem.runs.hints, self._any[0].decisions)
        self._attempts, self._learned = list(map(self._task.attempt, plans)), 0
        self.check = Check(self._violation, self._repair)

    def _is_good(self, segment: Segment, good: Term) -> Term:
        ways = segment.arrivals.items()
        return conjunction(
            good, *[implication(way.reached, self._pool.holds((to, way.state))) for to, way in ways]
        )

    def _violation(self) -> Term:
        facts = [fact for segment, _ in self._attempts for fact in segment.facts]
        works = disjunction(*itertools.starmap(self._is_good, self._attempts))
        known = self._pool.holds(*known_at(self._point))
        return conjunction(self._point.context, known, *facts, negation(works))

    def _repair(self, model: Model) -> bool:
        segment, good = self._any
        return (
            self._pool.strengthen(model, known_at(self._point))
            or self._learn(model, self._is_good(segment, good))
            or self._let_in(model, self._attempts)
        )

    def _learn(self, model: Model, good: Term) -> bool:
        """A further plan, from a good segment at this very state."""
        self._learned += 1
        plan = witnesses.learned_plan(self._task, self._any[0], good, model, self._problem.checker)
        if plan is None or self._learned > _MOST_LEARNED:
            return False
        self._attempts.append(self._task.attempt(plan))
        return True

    def _let_in(self, model: Model, attempts: Sequence[tuple[Segment, Term]]) -> bool:
        """A state to which a plan leads, and that only the guesses keep out."""
        arrivals = [
            (node, state)
            for segment, good in attempts
            for node, (reached, state) in segment.arrivals.items()
            if model.proposed(conjunction(good, reached))
        ]
        return any(map(partial(self._pool.weaken, model), arrivals))
