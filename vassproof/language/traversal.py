"""Depth-first search, on any graph."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

_N = TypeVar("_N", bound=Hashable)


def postorder(roots: Iterable[_N], successors: Callable[[_N], Iterable[_N]]) -> list[_N]:
    """Depth first. Only an edge that closes a cycle leads to a node that is not earlier in the list."""
    order: list[_N] = []
    seen: set[_N] = set()
    path: list[tuple[_N | None, Iterable[_N]]] = [(None, iter(roots))]
    while path:
        node, remaining = path[-1]
        for successor in remaining:
            if successor not in seen:
                seen.add(successor)
                path.append((successor, iter(successors(successor))))
                break
        else:
            path.pop()
            if node is not None:
                order.append(node)
    return order


def back_edges(roots: Iterable[_N], successors: Callable[[_N], Iterable[_N]]) -> list[tuple[_N, _N]]:
    """Edges whose removal leaves no cycle."""
    position = {node: index for index, node in enumerate(postorder(roots, successors))}
    return [(node, to) for node in position for to in successors(node) if position[to] >= position[node]]
