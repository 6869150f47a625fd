"""Policies for walks that get far: each place keeps to one way of deciding."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from random import Random

from vassproof.language.graph import Flat, Graph, Node
from vassproof.language.programs import Loop
from vassproof.language.traversal import postorder
from vassproof.search.walks import Policy, Trail, Walker


class Habits:
    def __init__(self, walker: Walker) -> None:
        self._walker = walker
        before: dict[Node, list[Node]] = {node: [] for node in walker.graph.nodes}
        for node in before:
            for successor in node.successors:
                before[successor].append(node)
        self._distances = _distances_to_the_end(walker.graph, before)
        self._cycles = _components(before)

    def policy(self, random: Random, steps: int, far: int, wayward: float) -> Policy:
        """For a walk of so many steps, which heads for the end when half of them are gone.

        A flat loop is maximal, with `far` rounds if nothing bounds it, but for a `wayward` share of them.
        """
        walker = self._walker
        halfway = walker.steps + steps // 2

        @cache
        def ways(node: Node, hurried: bool) -> list[int]:
            order = random.sample(range(len(node.successors)), len(node.successors))
            if hurried:
                return sorted(order, key=lambda way: self._distances.get(node.successors[way], steps))
            leaves_first = glances_out(self._cycles[node])

            def rank(way: int) -> tuple[bool, bool]:
                leaves = self._cycles[node.successors[way]] is not self._cycles[node]
                return leaves != leaves_first, way == 0 and persists(node)

            return sorted(order, key=rank)

        @cache
        def glances_out(cycle: Node) -> bool:
            """Whether the walk looks at the end after each round."""
            return random.random() < 0.7

        @cache
        def persists(node: Node) -> bool:
            return isinstance(node.command, Loop) and random.random() >= wayward

        @cache
        def quirk(node: Node) -> int | None:
            return random.randrange(5) if random.random() < wayward else None

        def decide(trail: Trail, most: int) -> Sequence[int]:
            if not isinstance(trail.node, Flat):
                return ways(trail.node, walker.steps > halfway)
            if (kind := quirk(trail.node)) is not None:
                return (0, min(1, most), max(most - 1, 0), most // 2, random.randint(0, most))[kind], most
            return (far, most) if far > most else (most,)

        return decide


def _distances_to_the_end(graph: Graph, before: dict[Node, list[Node]]) -> dict[Node, int]:
    distances, pending = {graph.end: 0}, [graph.end]
    for node in pending:
        for earlier in before.get(node, ()):
            if earlier not in distances:
                distances[earlier] = distances[node] + 1
                pending.append(earlier)
    return distances


def _components(before: dict[Node, list[Node]]) -> dict[Node, Node]:
    """For each node, the first that shares a cycle with it. The nodes come in reverse postorder."""
    first: dict[Node, Node] = {}
    for node in before:
        if node not in first:
            members = postorder([node], lambda one: [other for other in before[one] if other not in first])
            first.update(dict.fromkeys(members, node))
    return first
