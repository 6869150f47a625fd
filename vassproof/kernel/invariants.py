"""The rule for `every run` and `no run`.

Assumes: at each cut point, its invariant.
Shows: that each segment from there ends in the next invariant or in a doomed state; or at the end, in `ensures`,
and for `no run` in its negation. For an invariant on a flat loop, also that one round keeps it.
Follows: by induction on the cut points that a run passes, each run that is never doomed ends as claimed.
"""

from __future__ import annotations

from collections.abc import Container, Iterator

from vassproof.kernel.branches import Branches
from vassproof.kernel.commands import Segment, Setting, Strategy
from vassproof.kernel.cut_points import CutPoints, Point
from vassproof.kernel.obligations import Checker, Obligation, Watched
from vassproof.kernel.reasons import CutPoint, Edge, Goal, Moment, OfSegment, Plain, Spot, TargetFollows, When
from vassproof.kernel.simulation import reaches
from vassproof.kernel.states import State, at_the_start
from vassproof.language.graph import Flat, Node
from vassproof.language.programs import For, Loop
from vassproof.language.statements import Claim, HintKind, Hints, Line, Quantifier
from vassproof.smt.terms import FALSE, TRUE, Term, conjunction, implication, negation
from vassproof.smt.translate import Meaning


class Runs:
    """One run claim, cut into segments."""

    def __init__(
        self,
        claim: Claim,
        hints: Hints,
        setting: Setting,
        cuts: CutPoints,
        checker: Checker,
        hypothesis: Term,
    ) -> None:
        self.claim, self.hints, self.setting, self.cuts, self.checker = claim, hints, setting, cuts, checker
        self.graph = setting.graph
        self.start = Point(self.graph.start, hypothesis, setting.env.start, {})
        self.points = cuts.points(setting, self.start, self.assumed)

    def lines(self, kind: HintKind, node: Node) -> tuple[Line, ...]:
        return self.hints.at(kind, self.graph.heads[node].site) if node in self.graph.heads else ()

    def _meaning(self, lines: tuple[Line, ...], state: State) -> Meaning:
        return self.setting.translator.of_lines(lines, self.setting.env.at(state))

    def meets_ensures(self, state: State) -> Term:
        return self._meaning(self.claim.ensures, state).holds

    def misses_ensures(self, state: State) -> Meaning:
        value, defined = self._meaning(self.claim.ensures, state)
        return Meaning(negation(value), defined)

    def invariant(self, node: Node, state: State) -> Term:
        return self._meaning(self.lines(HintKind.INVARIANT, node), state).holds

    def doomed(self, node: Node, state: State) -> Term:
        """Only the rule for `one run` shows that doom is final, so no other claim has any."""
        lines = self.lines(HintKind.DOOMED, node) if self.claim.kind is Quantifier.ONE else ()
        return self._meaning(lines, state).holds if lines else FALSE

    def assumed(self, node: Node, state: State) -> Term:
        return conjunction(
            self.invariant(node, state), self.setting.knowledge.facts_at(self.setting.env.at(state))
        )

    def segment(
        self, point: Point, strategy: Strategy | None = None, left_out: Container[Node] = ()
    ) -> Segment:
        """The segment from a point. An invariant at a flat loop also holds after its rounds."""
        segment = Segment(self.setting, point.node, point.state, strategy, left_out)
        if isinstance(point.node, Flat):
            rounds = segment.decisions[0]
            possible = self.setting.summary(point.node.command, point.state).allows(point.state, rounds.value)
            segment.facts.append(implication(possible, self.invariant(point.node, rounds.after)))
        return segment

    def spot(self, node: Node) -> Spot:
        if node is self.graph.start or node is self.graph.end:
            return Edge.START if node is self.graph.start else Edge.END
        command, hints = node.command, frozenset(kind for kind in HintKind if self.lines(kind, node))
        return CutPoint(command.label, command.place, isinstance(command, Loop | For), hints, node.number)

    def watched(self, point: Point, *later: tuple[Moment, State]) -> Watched:
        origin = (
            [] if point.node is self.graph.start else [(Moment(When.AT, self.spot(point.node)), point.state)]
        )
        return (*at_the_start(self.setting.env), *origin, *later)


def flat_loop_invariants(runs: Runs) -> Iterator[Obligation]:
    setting = runs.setting
    for point in runs.points:
        if isinstance(node := point.node, Flat):
            rounds, spot = setting.fresh("rounds"), runs.spot(node)
            before, after = (setting.after_rounds(node.command, point.state, k) for k in (rounds, rounds + 1))
            possible = setting.summary(node.command, point.state).allows(point.state, rounds + 1)
            hypothesis = conjunction(point.context, rounds >= 0, possible, runs.assumed(node, before))
            watched = runs.watched(
                point, (Moment(When.BEFORE_A_ROUND), before), (Moment(When.AFTER_A_ROUND), after)
            )
            reason = OfSegment(Goal.INVARIANT_AFTER_A_ROUND, spot, spot)
            lines = runs.lines(HintKind.INVARIANT, node)
            yield from runs.checker.check_lines(reason, hypothesis, lines, setting.env.at(after), watched)


def all_runs(runs: Runs) -> Iterator[Obligation]:
    for point in runs.points:
        branches = Branches(
            runs.setting, runs.checker, point.node, runs.lines(HintKind.INVARIANT, point.node)
        )
        yield from branches.obligations
        segment = runs.segment(point, left_out=branches.keeping)
        context = conjunction(point.context, *segment.facts)
        yield from ghosts_defined(runs, point, segment, context)
        for node, (reached, state) in sorted(
            segment.arrivals.items(), key=lambda way: way[0] is runs.graph.end
        ):
            hypothesis = conjunction(context, reached, negation(runs.doomed(node, state)))
            origin, arrival = runs.spot(point.node), runs.spot(node)
            watched = runs.watched(point, (Moment(When.THEN_AT, arrival), state))
            if node is runs.graph.end:
                yield from _at_the_end(runs, origin, hypothesis, state, watched)
            else:
                reason, lines = (
                    OfSegment(Goal.INVARIANT, origin, arrival),
                    runs.lines(HintKind.INVARIANT, node),
                )
                yield from runs.checker.check_lines(
                    reason, hypothesis, lines, runs.setting.env.at(state), watched
                )


def _at_the_end(
    runs: Runs, origin: Spot, hypothesis: Term, state: State, watched: Watched
) -> list[Obligation]:
    claim, checker = runs.claim, runs.checker
    if claim.target is not None:
        goal = reaches(claim.target, runs.setting, state)
        return [
            checker.check(TargetFollows(claim.target.text, origin), claim.place, hypothesis, goal, watched)
        ]
    if claim.kind is Quantifier.EVERY:
        reason = OfSegment(Goal.ENSURES, origin)
        return checker.check_lines(reason, hypothesis, claim.ensures, runs.setting.env.at(state), watched)
    misses = runs.misses_ensures(state)
    if claim.kind is Quantifier.NO:
        return [
            checker.check(OfSegment(Goal.ENSURES_IS_MISSED, origin), claim.place, hypothesis, misses, watched)
        ]
    if misses.defined is TRUE:
        return []
    reason = OfSegment(Goal.ENSURES_IS_DEFINED, origin)
    return [checker.check(reason, claim.place, hypothesis, Meaning(TRUE, misses.defined), watched)]


def ghosts_defined(runs: Runs, point: Point, segment: Segment, context: Term) -> Iterator[Obligation]:
    for line, defined in segment.defined:
        if defined is not TRUE:
            yield runs.checker.check(
                Plain.GHOST_IS_DEFINED, line.place, context, defined, runs.watched(point)
            )
