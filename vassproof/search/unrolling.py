"""The runs that go round their cycles only a few times, as one formula."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from vassproof.kernel.commands import Arrival, Segment, Setting, Strategy
from vassproof.language.graph import Branch, Node, reachable
from vassproof.search.acceleration import Cycle, shortcut
from vassproof.smt.models import Model
from vassproof.smt.terms import FALSE, Term, conjunction

# The interpreter replays an accelerated cycle round by round.
_MOST_ROUNDS = 20_000


class Unrolling:
    """A copy of the graph for each number of backward edges that were taken, up to `bound`.

    The `cycles` at a node can be taken any number of times on each arrival there.
    """

    def __init__(self, setting: Setting, bound: int, cycles: Mapping[Node, Sequence[Cycle]] = {}) -> None:
        graph = setting.graph
        dead_end = Branch(graph.end.command, [])
        copies = {
            (node, used): replace(node, successors=[]) for node in graph.nodes for used in range(bound + 1)
        }
        entries = dict(copies)
        # For each node that is not the program's, the decisions that one of its rounds stands for.
        self._stand_for: dict[Node, Sequence[int]] = {}
        for node, used in copies:
            for cycle in cycles.get(node, ()):
                entries[node, used], rounds = shortcut(cycle, entries[node, used])
                self._stand_for |= {entries[node, used]: (), rounds: cycle.decisions}
        for (node, used), copy in copies.items():
            for to in node.successors:
                key = (to, used + (to.number <= node.number))
                copy.successors.append(graph.end if to is graph.end else entries.get(key, dead_end))
        self._start = copies[graph.start, 0]
        nodes = [node for node in reachable(self._start) if node is not graph.end]
        self.setting = replace(
            setting, order={node: position for position, node in enumerate(reversed(nodes))}
        )

    def run(self, strategy: Strategy | None = None) -> BoundedRun:
        segment = Segment(self.setting, self._start, self.setting.env.start, strategy)
        end = segment.arrivals.get(self.setting.graph.end, Arrival(FALSE, self.setting.env.start))
        return BoundedRun(segment, end, self._stand_for)


class BoundedRun:
    def __init__(self, segment: Segment, end: Arrival, stand_for: Mapping[Node, Sequence[int]]) -> None:
        self.segment, self.end, self._stand_for = segment, end.state, stand_for
        short = [d.value <= _MOST_ROUNDS for d in segment.decisions if d.node in stand_for]
        self.completes = conjunction(end.reached, *[defined for _, defined in segment.defined], *short)
        self.unknowns: list[Term] = [decision.value for decision in segment.decisions]

    def decisions(self, model: Model) -> list[int]:
        decisions: list[int] = []
        for decision in self.segment.decisions:
            if model.value(decision.reached):
                value, of_a_round = model.value(decision.value), self._stand_for.get(decision.node)
                decisions += [value] if of_a_round is None else [*of_a_round] * value
        return decisions
