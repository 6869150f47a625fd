"""The rule for `some run`.

Assumes: at each cut point, its invariant.
Shows: that from there some segment ends in `ensures` or in the next invariant; and if it comes back to a cut point
that dominates it, that the measure there is lower than at the last visit. Each cycle needs such a cut point.
Follows: following these segments for ever would lower one measure for ever, so they reach the end.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from vassproof.kernel.commands import Segment, Strategy
from vassproof.kernel.cut_points import Point
from vassproof.kernel.invariants import Runs
from vassproof.kernel.obligations import Obligation, Status, side_condition
from vassproof.kernel.reasons import Goal, OfSegment, Plain
from vassproof.kernel.states import State
from vassproof.language import expressions as ex
from vassproof.language.graph import Closed, Node
from vassproof.smt import terms
from vassproof.smt.budget import Budget
from vassproof.smt.terms import Term, conjunction, disjunction

LoopMeasures = Mapping[Node, tuple[ex.Expr, ...]]


class Task:
    """To show that a good segment leads on from one point. Without measures, that is only a diagnosis."""

    def __init__(self, runs: Runs, point: Point, measures: LoopMeasures | None) -> None:
        self.runs, self.point, self._measures = runs, point, measures
        self.checker = replace(runs.checker, pool=Budget(1))  # all tries are one obligation
        goal = Goal.SOME_WAY_ON if len(runs.points) > 1 else Goal.SOME_WAY_TO_THE_END
        self.outcome = side_condition(OfSegment(goal, runs.spot(point.node)), runs.claim.place, False)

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
            return runs.meets_ensures(state)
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
        if any(isinstance(decision.node, Closed) for decision in segment.decisions):
            return None
        goal = terms.exists([decision.value for decision in segment.decisions], good)
        return None if goal is None else self._check(terms.TRUE, goal)

    def _check(self, facts: Term, goal: Term) -> Obligation:
        best, hypothesis = self.outcome, conjunction(self.point.context, facts)
        result = self.checker.check(best.reason, best.place, hypothesis, goal, self.runs.watched(self.point))
        # A later try that only runs out of budget says less than one that failed.
        is_better = result.is_valid or best.answer is None or result.status is best.status is Status.FAILED
        self.outcome = replace(result if is_better else best, seconds=best.seconds + result.seconds)
        return result


class Attempt:
    """A task for each point, all with the same measures."""

    def __init__(self, runs: Runs, measures: LoopMeasures) -> None:
        self.runs = runs
        self.tasks = tuple(Task(runs, point, measures) for point in runs.points)


def some_run(runs: Runs, search: Callable[[Runs], Attempt | None]) -> list[Obligation]:
    """The search works on attempts through their tasks, and hands one back. It can only make a proof fail."""
    if not runs.cuts.is_reducible:
        return [side_condition(Plain.CYCLES_HAVE_ONE_ENTRY, runs.claim.place, False)]
    attempt = search(runs)
    if attempt is None or attempt.runs is not runs:
        return [side_condition(Plain.LOOPS_HAVE_MEASURES, runs.claim.place, False)]
    return [task.outcome for task in attempt.tasks]
