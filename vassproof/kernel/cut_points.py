"""The rule for what is known at a cut point. Cut points break every cycle.

Assumes: a run that is at a cut point has met the invariant of each one on its way.
Shows: nothing. After its last visit to the nearest dominator, the run follows one segment, and then changes only
variables that are written on some path that avoids the dominator.
Follows: all that is known at the dominator, and of that segment, still holds for the other variables.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass

from vassproof.kernel.commands import Segment, Setting
from vassproof.kernel.states import State
from vassproof.language.graph import Graph, Node
from vassproof.language.traversal import back_edges, postorder
from vassproof.smt.terms import Term, conjunction, disjunction, equal


@dataclass(frozen=True)
class Point:
    """Covers each run that is at `node` and has met the invariant of every cut point on its way.

    `earlier` has the state of that run when it was last at each cut point that it must have passed.
    """

    node: Node
    context: Term
    state: State
    earlier: dict[Node, State]


class CutPoints:
    def __init__(self, graph: Graph, annotated_sites: Collection[int]) -> None:
        self._graph = graph
        cuts = {graph.start, graph.end}
        cuts |= {node for node, command in graph.heads.items() if command.site in annotated_sites}

        def uncut(node: Node) -> list[Node]:
            return [successor for successor in node.successors if successor not in cuts]

        roots = [node for node in graph.nodes if node in cuts]
        cuts |= {target for _, target in back_edges(roots, uncut)}
        self.nodes = [node for node in graph.nodes if node in cuts and node is not graph.end]
        inner = [node for node in postorder(self.nodes, uncut) if node not in cuts]
        self.order = {node: position for position, node in enumerate(reversed(inner))}
        self.next: dict[Node, list[Node]] = {}
        for cut in self.nodes:
            reached = {to for node in postorder([cut], uncut) for to in node.successors}
            self.next[cut] = [to for to in self.nodes if to in reached]
        self._dominators = self._find_dominators()

    def _find_dominators(self) -> dict[Node, set[Node]]:
        """A cut point dominates those that cannot be reached without it."""
        dominators: dict[Node, set[Node]] = {cut: {cut} for cut in self.nodes}
        for removed in self.nodes:
            reached = set(postorder([self._graph.start], _avoiding(removed, self.next.__getitem__)))
            for cut in self.nodes:
                if cut not in reached:
                    dominators[cut].add(removed)
        return dominators

    @property
    def loop_heads(self) -> list[Node]:
        """The cut points to which a run can come back from one that they dominate."""
        heads = {to for cut in self.nodes for to in self.next[cut] if to in self._dominators[cut]}
        return [cut for cut in self.nodes if cut in heads]

    @property
    def is_reducible(self) -> bool:
        """Whether each cycle has a cut point that dominates the whole of it."""
        return not back_edges(
            self.nodes, lambda cut: [to for to in self.next[cut] if to not in self._dominators[cut]]
        )

    def points(self, setting: Setting, start: Point, assume: Callable[[Node, State], Term]) -> list[Point]:
        """Take the run at its last visit to the nearest dominator, follow it for one segment, and
        forget whatever can change from there on."""
        points = {start.node: start}
        for cut in sorted(self.nodes, key=lambda cut: len(self._dominators[cut]))[1:]:
            nearest = max(self._dominators[cut] - {cut}, key=lambda other: len(self._dominators[other]))
            parent = points[nearest]
            segment = Segment(setting, nearest, parent.state)
            on_the_way = self.between(nearest, cut)
            ways = [arrival for to, arrival in segment.arrivals.items() if to is cut or to in on_the_way]
            changing = self._graph.written_by(*on_the_way)
            if len(ways) == 1:
                naturals, state = setting.forget(ways[0].state, changing)
                came = ways[0].reached
            else:
                naturals, state = setting.forget(
                    {}, [*start.state, *self._graph.written_by(*self._graph.nodes)]
                )
                kept = [
                    [equal(state[n], value) for n, value in w.state.items() if n not in changing]
                    for w in ways
                ]
                came = disjunction(
                    *[conjunction(w.reached, *same) for w, same in zip(ways, kept, strict=True)]
                )
            context = conjunction(parent.context, *segment.facts, came, naturals, assume(cut, state))
            points[cut] = Point(cut, context, state, {**parent.earlier, cut: state})
        return [points[cut] for cut in self.nodes]

    def between(self, dominator: Node, cut: Node) -> list[Node]:
        """The nodes that can be executed after one segment from `dominator`, on a way to `cut`
        that does not come back to `dominator`."""
        firsts = [to for to in self.next[dominator] if to is not dominator]
        ahead = postorder(firsts, _avoiding(dominator, lambda node: node.successors))
        predecessors: dict[Node, list[Node]] = {node: [] for node in (*ahead, cut)}
        for node in ahead:
            for successor in node.successors if node is not dominator else ():
                predecessors[successor].append(node)
        return postorder(predecessors[cut], predecessors.__getitem__)


def _avoiding(removed: Node, successors: Callable[[Node], list[Node]]) -> Callable[[Node], list[Node]]:
    return lambda node: [] if node is removed else successors(node)
