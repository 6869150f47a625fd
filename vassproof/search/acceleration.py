"""Cycles that the solver can take any number of times in one step."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from vassproof.language.graph import Assign, Branch, Flat, Graph, Node, Step
from vassproof.language.programs import Change, Loop, ZeroTest

_MOST_CYCLES_AT_A_HEAD = 6
_MOST_VISITS = 2000


@dataclass(frozen=True)
class Cycle:
    """If the `tests` pass, a round of the flat `loop` does what one way round does, by these `decisions`."""

    tests: tuple[ZeroTest, ...]
    loop: Loop
    decisions: tuple[int, ...]


def cycles(graph: Graph) -> dict[Node, list[Cycle]]:
    """By their first node. Flat loops on the way take no round, and no tested counter may change."""
    found = {
        head: [*filter(None, map(_as_cycle, _ways_round(head)))][:_MOST_CYCLES_AT_A_HEAD]
        for head in heads_of(graph)
    }
    return {head: some for head, some in found.items() if some}


def self_loops(graph: Graph) -> dict[Node, Loop]:
    """For a state of a `goto` program, a way back to it that passes no other state and tests nothing."""
    heads = heads_of(graph)
    return {
        head: cycle.loop
        for head in heads
        if not isinstance(head.command, Loop)
        for path in _ways_round(head)
        if heads.keys() & path == {head} and (cycle := _as_cycle(path)) and not cycle.tests
    }


def heads_of(graph: Graph) -> dict[Node, None]:
    """The nodes that a jump back leads to."""
    return dict.fromkeys(to for node in graph.nodes for to in node.successors if to.number <= node.number)


def _ways_round(head: Node) -> Iterator[dict[Node, int]]:
    """Each node with the way that leads on from it."""
    pending: list[tuple[Node, dict[Node, int]]] = [(head, {})]
    for _ in range(_MOST_VISITS):
        if not pending:
            return
        node, path = pending.pop()
        if node is head and path:
            yield path
        elif node not in path and node.number >= head.number and not isinstance(node, Assign):
            pending += [(to, path | {node: way}) for way, to in enumerate(node.successors)]


def _as_cycle(path: dict[Node, int]) -> Cycle | None:
    commands = [node.command for node in path if isinstance(node, Step)]
    changes = tuple(command for command in commands if isinstance(command, Change))
    tests = tuple(command for command in commands if isinstance(command, ZeroTest))
    changed = {update.counter for change in changes for update in change.updates}
    if not changes or any(test.counter in changed for test in tests):
        return None
    decisions = [way for node, way in path.items() if isinstance(node, Flat) or len(node.successors) > 1]
    # No command has a negative site, so no record of a statement is taken for this loop's.
    return Cycle(tests, Loop(-1, changes[0].place, None, changes, False), tuple(decisions))


def shortcut(cycle: Cycle, then: Node) -> tuple[Node, Flat]:
    """The node at which to enter, and the one that decides the rounds. Neither is in the graph."""
    rounds = Flat(cycle.loop, [then])
    first: Node = rounds
    for test in cycle.tests:
        first = Step(test, [first])
    return (Branch(cycle.loop, [then, first]) if cycle.tests else first), rounds
