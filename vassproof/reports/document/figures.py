"""The geometry of the dependency graph, and of the plot of a run."""

from __future__ import annotations

import itertools
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from vassproof.language.traversal import postorder
from vassproof.reports.counterexample import RunTable
from vassproof.reports.document.content import Group

NODE_WIDTH, NODE_HEIGHT = 152, 30
_COLUMN, _ROW = 194, 42
_LEAST_COLUMNS = 5
_LONGEST_LABEL = 17
PLOT_WIDTH, PLOT_HEIGHT = 360, 120
_MOST_CURVES = 8
_MOST_POINTS = 400


@dataclass(frozen=True)
class Node:
    group: Group
    x: int
    y: int

    @property
    def label(self) -> str:
        label = self.group.label
        return label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL - 1]}…"


@dataclass(frozen=True)
class Graph:
    """`edges` are SVG paths. The groups that use nothing and are not used stand apart, from `apart` down."""

    nodes: list[Node]
    edges: list[str]
    width: int
    height: int
    apart: int | None


def graph(groups: Sequence[Group]) -> Graph:
    used = {other for group in groups for other in group.uses}
    linked = [group for group in groups if group.uses or group in used]
    depth: dict[Group, int] = {}
    for group in postorder(linked, lambda group: group.uses):
        depth[group] = max((depth[other] + 1 for other in group.uses if other in depth), default=0)
    # An edge gets a waypoint in each column that it crosses, so that it passes between the nodes there.
    paths: list[list[object]] = [
        [other, *((other, group, at) for at in range(depth[other] + 1, depth[group])), group]
        for group in linked
        for other in _direct(group)
    ]
    columns: list[list[object]] = [
        [g for g in linked if depth[g] == at] for at in range(max(depth.values(), default=-1) + 1)
    ]
    before: dict[object, list[object]] = {}
    for path in paths:
        for source, target in itertools.pairwise(path):
            before.setdefault(target, []).append(source)
            if isinstance(target, tuple):
                columns[target[2]].append(target)
    rows = max(map(len, columns), default=0)
    spots: dict[object, tuple[int, int]] = {}
    for at, column in enumerate(columns):
        column.sort(
            key=lambda item: statistics.fmean(
                [spots[s][1] for s in before.get(item, []) if s in spots] or [0]
            )
        )
        for row, item in enumerate(column):
            spots[item] = (4 + at * _COLUMN, 4 + (2 * row + rows - len(column)) * _ROW // 2)
    placed = {group: Node(group, *spots[group]) for group in linked}
    edges = [_edge([spots[item] for item in path]) for path in paths]
    alone, across = [group for group in groups if group not in placed], max(len(columns), _LEAST_COLUMNS)
    top = rows * _ROW + (34 if linked else 4)
    for at, group in enumerate(alone):
        placed[group] = Node(group, 4 + at % across * _COLUMN, top + at // across * _ROW)
    nodes = [placed[group] for group in groups]
    width = max(node.x for node in nodes) + NODE_WIDTH + 4
    height = max(rows * _ROW, max(node.y for node in nodes) + NODE_HEIGHT + 4)
    return Graph(nodes, edges, width, height, top - 10 if linked and alone else None)


def _direct(group: Group) -> list[Group]:
    """Leaves out what the group also rests on through another."""
    further = set(
        postorder([far for near in group.uses for far in near.uses], lambda g: [] if g is group else g.uses)
    )
    return [other for other in group.uses if other not in further] or group.uses


def _edge(spots: list[tuple[int, int]]) -> str:
    middle = NODE_HEIGHT // 2
    curves = [
        f"L{x + NODE_WIDTH},{y + middle} C{x + NODE_WIDTH + 22},{y + middle} "
        f"{to_x - 24},{to_y + middle} {to_x - 2},{to_y + middle}"
        for (x, y), (to_x, to_y) in itertools.pairwise(spots)
    ]
    return "M" + " ".join(curves)[1:]


@dataclass(frozen=True)
class Plot:
    """`curves` has the SVG points of each counter that changes."""

    curves: list[tuple[str, str]]
    top: int
    logarithmic: bool


def plot(run: RunTable) -> Plot | None:
    states = run.values[:-1][:: len(run.values) // _MOST_POINTS + 1] + run.values[-1:]
    series = [
        (name, values)
        for name, values in zip(run.counters, zip(*states, strict=True), strict=True)
        if len(set(values)) > 1
    ]
    series = [(name, values) for name, values in series if min(values) >= 0][:_MOST_CURVES]
    if not series:
        return None
    top = max(max(values) for _, values in series)
    logarithmic = top > 200

    def y(value: int) -> float:
        return PLOT_HEIGHT * (1 - (math.log(value + 1) / math.log(top + 1) if logarithmic else value / top))

    step = PLOT_WIDTH / (len(states) - 1)
    return Plot(
        [
            (name, " ".join(f"{at * step:.1f},{y(v):.1f}" for at, v in enumerate(values)))
            for name, values in series
        ],
        top,
        logarithmic,
    )
