"""The rules for `every run` and `no run`, and for the "at most one" in `one run`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from vassproof.kernel.cut_points import CutPoints, Point
from vassproof.kernel.flat_loops import State
from vassproof.kernel.graph import Graph, Node
from vassproof.kernel.obligations import Checker, Obligation, Watched
from vassproof.kernel.segments import Segment, Setting, Strategy, same_run
from vassproof.kernel.simulation import reaches
from vassproof.language.programs import Loop, updates_of
from vassproof.language.source import Place
from vassproof.language.statements import Claim, Hints, Line
from vassproof.smt.terms import FALSE, TRUE, Term, conjunction, disjunction, implication, negation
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
        self.graph: Graph = setting.graph
        self.pops = any(update.on_stack and update.sign < 0 for update in updates_of(self.graph.end.command))
        self._start = Point(self.graph.start, hypothesis, setting.env.start, {})
        self.points = cuts.points(setting, self._start, self._assumed)

    def lines(self, table: Mapping[int, list[Line]], node: Node) -> list[Line]:
        return table.get(self.graph.heads[node].site, []) if node in self.graph.heads else []

    def _meaning(self, lines: Sequence[Line], state: State) -> Meaning:
        return self.setting.translator.of_lines(lines, self.setting.env.at(state))

    def holds(self, lines: Sequence[Line], state: State) -> Term:
        return self._meaning(lines, state).holds

    def invariant(self, node: Node, state: State) -> Term:
        return self.holds(self.lines(self.hints.invariant, node), state)

    def _doomed(self, node: Node, state: State) -> Term:
        lines = self.lines(self.hints.doomed, node)
        return self.holds(lines, state) if lines else FALSE

    def _assumed(self, node: Node, state: State) -> Term:
        return conjunction(
            self.invariant(node, state), self.setting.knowledge.facts_at(self.setting.env.at(state))
        )

    def segment(self, point: Point, strategy: Strategy | None = None) -> Segment:
        """The segment from a point. An invariant at a flat loop also holds after its rounds."""
        segment = Segment(self.setting, point.node, point.state, strategy)
        if point.node.kind == "flat":
            rounds = segment.decisions[0]
            possible = self.setting.summary(point.node).allows(point.state, rounds.value)
            segment.facts.append(implication(possible, self.invariant(point.node, rounds.after)))
        return segment

    def name(self, node: Node) -> str:
        if node is self.graph.start or node is self.graph.end:
            return "the start" if node is self.graph.start else "the end"
        label = node.command.label
        return f"`{label}`" if label else f"line {node.command.place.line}"

    def watched(self, point: Point, *later: tuple[str, State]) -> Watched:
        env = self.setting.env
        origin = [(f"at {self.name(point.node)}", point.state)] if point.node is not self.graph.start else []
        return (("parameters", env.numbers), ("at the start", env.start), *origin, *later)

    def advice(self, point: Point) -> str:
        node = point.node
        if node is self.graph.start or self.lines(self.hints.invariant, node):
            return (
                "The proof rules count stack symbols, and know nothing of their order." if self.pops else ""
            )
        what = "loop" if isinstance(node.command, Loop) else "cycle"
        label = node.command.label
        add = f"Add `invariant {label}: ...`" if label else "Label it, and add `invariant LABEL: ...`"
        return f"The {what} on line {node.command.place.line} has no invariant. {add}."

    def flat_loop_invariants(self) -> Iterator[Obligation]:
        for point in self.points:
            if point.node.kind == "flat":
                node, rounds = point.node, self.setting.fresh("rounds")
                before, after = (
                    self.setting.after_rounds(node, point.state, k) for k in (rounds, rounds + 1)
                )
                possible = self.setting.summary(node).allows(point.state, rounds + 1)
                hypothesis = conjunction(point.context, rounds >= 0, possible, self._assumed(node, before))
                watched = self.watched(point, ("before a round", before), ("after it", after))
                for line in self.lines(self.hints.invariant, node):
                    title = f"the invariant of {self.name(node)} is kept by a round"
                    yield self.checker.check(
                        title, line.place, hypothesis, self.holds([line], after), watched
                    )

    def all_runs(self) -> Iterator[Obligation]:
        """From each point, each segment ends in an invariant, in doom, or as the claim says."""
        for point in self.points:
            segment = self.segment(point)
            context = conjunction(point.context, *segment.facts)
            yield from self._ghosts_defined(point, segment, context)
            for node, (reached, state) in sorted(
                segment.arrivals.items(), key=lambda way: way[0] is self.graph.end
            ):
                hypothesis = conjunction(context, reached, negation(self._doomed(node, state)))
                watched = self.watched(point, (f"then at {self.name(node)}", state))
                for title, place, goal in self._goals(point.node, node, state):
                    yield self.checker.check(title, place, hypothesis, goal, watched, self.advice(point))
                    hypothesis = conjunction(hypothesis, goal.holds)

    def _goals(self, origin: Node, node: Node, state: State) -> Iterator[tuple[str, Place, Meaning]]:
        coming = f", coming from {self.name(origin)}" if origin is not self.graph.start else ""
        if node is not self.graph.end:
            event = "is kept" if node is origin else "holds on arrival" + coming
            doom = ", unless the run is doomed" if self.lines(self.hints.doomed, node) else ""
            for line in self.lines(self.hints.invariant, node):
                title = f"the invariant of {self.name(node)} {event}{doom}"
                yield title, line.place, self._meaning([line], state)
        elif self.claim.target is not None:
            title = f"`{self.claim.target.text}` has a run to the same end{coming}"
            yield title, self.claim.place, Meaning(reaches(self.claim.target, self.setting, state), TRUE)
        elif self.claim.kind == "every":
            for line in self.claim.ensures:
                yield f"`ensures` holds at the end{coming}", line.place, self._meaning([line], state)
        elif self.claim.kind == "no":
            yield f"no run ends in `ensures`{coming}", self.claim.place, self._misses(state)
        elif (defined := self._misses(state).defined) is not TRUE:
            yield f"`ensures` is defined at the end{coming}", self.claim.place, Meaning(TRUE, defined)

    def _misses(self, state: State) -> Meaning:
        value, defined = self._meaning(self.claim.ensures, state)
        return Meaning(negation(value), defined)

    def _ghosts_defined(self, point: Point, segment: Segment, context: Term) -> Iterator[Obligation]:
        for line, defined in segment.defined:
            if defined is not TRUE:
                yield self.checker.check(
                    "the ghost's value is defined", line.place, context, defined, self.watched(point)
                )

    def doom_is_final(self) -> Iterator[Obligation]:
        """From a doomed state, whatever led to it, a run stays doomed and never meets `ensures`."""
        changing = self.graph.written_by(*self.graph.nodes)
        for origin in self.cuts.nodes:
            for line in self.lines(self.hints.doomed, origin)[:1]:
                naturals, state = self.setting.forget(self._start.state, changing)
                point = Point(
                    origin, conjunction(self._start.context, naturals, self._doomed(origin, state)), state, {}
                )
                segment = Segment(self.setting, origin, state)
                context = conjunction(point.context, *segment.facts)
                yield from self._ghosts_defined(point, segment, context)
                for node, (reached, after) in segment.arrivals.items():
                    ends = node is self.graph.end
                    goal = self._misses(after) if ends else self._doomed(node, after)
                    outcome = "misses `ensures`" if ends else f"is doomed at {self.name(node)}"
                    title = f"a run that is doomed at {self.name(origin)} then {outcome}"
                    watched = self.watched(point, (f"then at {self.name(node)}", after))
                    yield self.checker.check(title, line.place, conjunction(context, reached), goal, watched)

    def at_most_one(self) -> Iterator[Obligation]:
        """From each point, any two segments that can still lead to `ensures` are the same."""
        for point in self.points:
            pair = self.segment(point), self.segment(point)
            hypothesis = conjunction(
                point.context, *[conjunction(*s.facts, self._is_viable(s)) for s in pair]
            )
            title = f"from {self.name(point.node)} at most one way on can lead to `ensures`"
            advice = self.advice(point)
            if not advice and len(self.points) > 1 and not self.hints.doomed:
                advice = "Say with `doomed LABEL: ...` from which states no run can meet `ensures`."
            goal = same_run(self.setting, *pair)
            yield self.checker.check(title, self.claim.place, hypothesis, goal, self.watched(point), advice)

    def _is_viable(self, segment: Segment) -> Term:
        ways = []
        for node, (reached, state) in segment.arrivals.items():
            ends = node is self.graph.end
            viable = self.holds(self.claim.ensures, state) if ends else negation(self._doomed(node, state))
            ways.append(conjunction(reached, viable))
        return disjunction(*ways)
