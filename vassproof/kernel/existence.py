"""The rule for `some run`: from each point, some segment ends well or comes nearer to the end."""

from __future__ import annotations

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Protocol

from vassproof.kernel.cut_points import Point
from vassproof.kernel.flat_loops import State
from vassproof.kernel.functions import Measures
from vassproof.kernel.graph import Node
from vassproof.kernel.obligations import Obligation, all_valid, side_condition
from vassproof.kernel.runs import Runs
from vassproof.kernel.segments import Segment, Strategy
from vassproof.language import expressions as ex
from vassproof.smt import terms
from vassproof.smt.budget import Budget
from vassproof.smt.terms import Term, conjunction, disjunction

LoopMeasures = Mapping[Node, tuple[ex.Expr, ...]]


class Advisor(Protocol):
    """Makes suggestions. Wrong ones can only make a proof fail."""

    def function_measures(self, group: list[ex.Function]) -> Iterable[Measures]: ...

    def loop_measures(self, runs: Runs) -> Iterable[LoopMeasures]: ...

    def find_segment(self, task: Task) -> None:
        """Call the task's `try_` methods until one succeeds, or give up."""


class Task:
    """To show that a good segment leads on from one point. Without measures, that is only a diagnosis."""

    def __init__(self, runs: Runs, point: Point, measures: LoopMeasures | None) -> None:
        self.runs, self.point, self._measures = runs, point, measures
        self.checker = replace(runs.checker, pool=Budget(1))  # all attempts are one obligation
        self._title = f"from {runs.name(point.node)} some run meets `ensures`"
        if len(runs.points) > 1:
            self._title += ", or reaches the next invariant with its measure lowered"
        self.outcome = side_condition(self._title, runs.claim.place, False)

    def attempt(self, strategy: Strategy) -> tuple[Segment, Term]:
        """The segment that the strategy takes, and when it is a good one."""
        segment = self.runs.segment(self.point, strategy)
        ends = [
            conjunction(reached, self._is_good(node, state))
            for node, (reached, state) in segment.arrivals.items()
        ]
        return segment, conjunction(*[defined for _, defined in segment.defined], disjunction(*ends))

    def _is_good(self, node: Node, state: State) -> Term:
        runs = self.runs
        if node is runs.graph.end:
            return runs.holds(runs.claim.ensures, state)
        if node not in self.point.earlier or self._measures is None:
            return runs.invariant(node, state)
        new, old = (
            [
                runs.setting.translator.meaning(part, runs.setting.env.at(at)).value
                for part in self._measures[node]
            ]
            for at in (state, self.point.earlier[node])
        )
        return conjunction(runs.invariant(node, state), terms.lexicographically_less(new, old))

    def try_strategies(self, strategies: Sequence[Strategy]) -> Obligation:
        """In each state, one of these strategies works."""
        attempts = [self.attempt(strategy) for strategy in strategies]
        facts = [fact for segment, _ in attempts for fact in segment.facts]
        return self._check(conjunction(*facts), disjunction(*[good for _, good in attempts]))

    def try_quantifier(self) -> Obligation | None:
        """Some decisions work. None if that cannot be put to the solver."""
        segment, good = self.attempt(lambda node, env: self.runs.setting.fresh("decision"))
        if any(decision.node.kind == "call" for decision in segment.decisions):
            return None
        goal = terms.exists([decision.value for decision in segment.decisions], good)
        return None if goal is None else self._check(terms.TRUE, goal)

    def _check(self, facts: Term, goal: Term) -> Obligation:
        runs, point = self.runs, self.point
        hypothesis = conjunction(point.context, facts)
        result = self.checker.check(self._title, runs.claim.place, hypothesis, goal, runs.watched(point))
        # A later attempt that only runs out of budget says less than one that failed.
        if (
            result.status == "valid"
            or self.outcome.answer is None
            or result.status == self.outcome.status == "failed"
        ):
            self.outcome = result
        return result


def some_run(runs: Runs, advisor: Advisor) -> list[Obligation]:
    if not runs.cuts.is_reducible:
        advice = "Give each cycle one entry, and put an invariant there."
        return [side_condition("each cycle is entered at one cut point", runs.claim.place, False, advice)]
    first: list[Obligation] = []
    for measures in advisor.loop_measures(runs):
        obligations = []
        for point in runs.points:
            obligations.append(_outcome(Task(runs, point, measures), advisor))
            if first and not all_valid(obligations):
                break
        if all_valid(obligations):
            return obligations
        if not first:
            first = obligations
            failed = next(point for point, o in zip(runs.points, first, strict=True) if o.status != "valid")
            if not failed.earlier or _outcome(Task(runs, failed, None), advisor).status != "valid":
                break  # it fails whatever the measures are
    return first or [side_condition("each loop has a measure", runs.claim.place, False)]


def _outcome(task: Task, advisor: Advisor) -> Obligation:
    began = time.perf_counter()
    advisor.find_segment(task)
    return replace(task.outcome, seconds=time.perf_counter() - began, advice=_advice(task.runs, task.point))


def _advice(runs: Runs, point: Point) -> str:
    if runs.pops:
        return runs.advice(point)
    if point.node is runs.graph.start:
        return "`witness LABEL: e` gives the number of rounds of a flat loop."
    return runs.advice(point) or "`decreases LABEL: e` says what each round lowers, if the guess was wrong."
