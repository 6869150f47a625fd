"""The rule for the "at most one" in `one run`.

Assumes: that from each invariant, each segment ends in the next one or in a doomed state.
Shows: that from any doomed state each segment ends doomed, or at the end without `ensures`; and that from an
invariant, two segments that both end undoomed, or in `ensures`, make the same decisions.
Follows: a run that meets `ensures` is never doomed, so it is in each invariant, and two such runs agree
segment by segment.
"""

from __future__ import annotations

from collections.abc import Iterator

from vassproof.kernel.commands import Segment, Setting
from vassproof.kernel.cut_points import Point
from vassproof.kernel.invariants import Runs, ghosts_defined
from vassproof.kernel.obligations import Obligation
from vassproof.kernel.reasons import Goal, Moment, OfSegment, When
from vassproof.language.graph import Closed
from vassproof.language.statements import HintKind, Quantifier
from vassproof.smt.terms import FALSE, TRUE, Term, conjunction, disjunction, equal, implication, negation


def doom_is_final(runs: Runs) -> Iterator[Obligation]:
    """From a doomed state, whatever led to it."""
    changing = runs.graph.written_by(*runs.graph.nodes)
    for origin in runs.cuts.nodes:
        for line in runs.lines(HintKind.DOOMED, origin)[:1]:
            naturals, state = runs.setting.forget(runs.start.state, changing)
            point = Point(
                origin, conjunction(runs.start.context, naturals, runs.doomed(origin, state)), state, {}
            )
            segment = Segment(runs.setting, origin, state)
            context = conjunction(point.context, *segment.facts)
            yield from ghosts_defined(runs, point, segment, context)
            for node, (reached, after) in segment.arrivals.items():
                goal = runs.misses_ensures(after) if node is runs.graph.end else runs.doomed(node, after)
                reason = OfSegment(Goal.STAYS_DOOMED, runs.spot(origin), runs.spot(node))
                watched = runs.watched(point, (Moment(When.THEN_AT, reason.arrival), after))
                yield runs.checker.check(reason, line.place, conjunction(context, reached), goal, watched)


def at_most_one(runs: Runs) -> Iterator[Obligation]:
    for point in runs.points:
        pair = runs.segment(point), runs.segment(point)
        hypothesis = conjunction(
            point.context, *[conjunction(*one.facts, _is_viable(runs, one)) for one in pair]
        )
        reason, goal = OfSegment(Goal.AT_MOST_ONE_WAY, runs.spot(point.node)), same_run(runs.setting, *pair)
        yield runs.checker.check(reason, runs.claim.place, hypothesis, goal, runs.watched(point))


def _is_viable(runs: Runs, segment: Segment) -> Term:
    ways = []
    for node, (reached, state) in segment.arrivals.items():
        viable = runs.meets_ensures(state) if node is runs.graph.end else negation(runs.doomed(node, state))
        ways.append(conjunction(reached, viable))
    return disjunction(*ways)


def same_run(setting: Setting, first: Segment, second: Segment) -> Term:
    """That two executions of one segment from one state are the same run.

    Each decision must agree, given that the earlier ones do: only then are the states equal, and
    not just equal in the sums of their groups.
    """
    theirs = {decision.node: decision for decision in second.decisions}
    same, knowledge = TRUE, setting.knowledge
    for one in reversed(first.decisions):
        other = theirs.get(one.node)
        if other is None:
            continue
        shown = agree = equal(one.value, other.value)
        if isinstance(one.node, Closed):
            unique = knowledge.at_call(one.node.command, setting.env.at(one.before), [Quantifier.ONE])
            shown = disjunction(
                *[
                    conjunction(
                        call.premise, knowledge.ensures(call, one.after), knowledge.ensures(call, other.after)
                    )
                    for call in unique
                ]
            )
            shown = FALSE if setting.graph.gained_by(one.node) else shown
            agree = conjunction(
                *[equal(one.after[v], other.after[v]) for v in setting.graph.written_by(one.node)]
            )
        both = conjunction(one.reached, other.reached)
        same = conjunction(implication(both, shown), implication(implication(both, agree), same))
    return same
