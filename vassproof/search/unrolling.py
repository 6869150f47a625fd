"""The runs that go round their cycles only a few times, as one formula."""

from __future__ import annotations

from dataclasses import replace

from vassproof.kernel.commands import Arrival, Segment, Setting, Strategy
from vassproof.language.graph import Branch, Graph, reachable
from vassproof.smt.models import Model
from vassproof.smt.terms import FALSE, Term, conjunction


def has_cycle(graph: Graph) -> bool:
    return any(to.number <= node.number for node in graph.nodes for to in node.successors)


class Unrolling:
    """A copy of the graph for each number of backward edges that were taken, up to `bound`."""

    def __init__(self, setting: Setting, bound: int) -> None:
        graph = setting.graph
        dead_end = Branch(graph.end.command, [])
        copies = {
            (node, used): replace(node, successors=[]) for node in graph.nodes for used in range(bound + 1)
        }
        for (node, used), copy in copies.items():
            for to in node.successors:
                key = (to, used + (to.number <= node.number))
                copy.successors.append(graph.end if to is graph.end else copies.get(key, dead_end))
        self._start = copies[graph.start, 0]
        nodes = [node for node in reachable(self._start) if node is not graph.end]
        self.setting = replace(
            setting, order={node: position for position, node in enumerate(reversed(nodes))}
        )

    def run(self, strategy: Strategy | None = None) -> BoundedRun:
        segment = Segment(self.setting, self._start, self.setting.env.start, strategy)
        return BoundedRun(
            segment, segment.arrivals.get(self.setting.graph.end, Arrival(FALSE, self.setting.env.start))
        )


class BoundedRun:
    def __init__(self, segment: Segment, end: Arrival) -> None:
        self.segment, self.end = segment, end.state
        self.completes = conjunction(end.reached, *[defined for _, defined in segment.defined])
        self.unknowns: list[Term] = [decision.value for decision in segment.decisions]

    def decisions(self, model: Model) -> list[int]:
        return [model.value(d.value) for d in self.segment.decisions if model.value(d.reached)]
