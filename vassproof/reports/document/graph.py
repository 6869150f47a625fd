"""The geometry of the graph of results."""

from __future__ import annotations

import itertools
import random
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from vassproof.checking.results import Standing
from vassproof.language.traversal import postorder
from vassproof.reports.document.content import Group

NODE_HEIGHT = 30
_GAP, _ROW = 34, 44
_LEAST_WIDTH = 960
_LONGEST_LABEL = 24
_LETTER_WIDTH, _PADDING, COQ_WIDTH = 7.4, 36, 26
_SWEEPS, _MOST_TRIES, _WORK = 4, 40, 200_000

# Left, top and width.
_Box = tuple[int, int, int]


@dataclass(frozen=True)
class Node:
    group: Group
    x: int
    y: int
    width: int

    @property
    def label(self) -> str:
        return _label(self.group)


@dataclass(frozen=True)
class Edge:
    """`path` is for SVG. It `is_proof` if a proof uses the other result, and not just the text."""

    path: str
    is_proof: bool


@dataclass(frozen=True)
class Graph:
    """The groups without arrows stand apart, from `apart` down."""

    nodes: list[Node]
    edges: list[Edge]
    width: int
    height: int
    apart: int | None


def graph(groups: Sequence[Group]) -> Graph:
    bases = _direct_bases(groups)
    carrying = {other for others in bases.values() for other in others}
    linked = [group for group in groups if bases[group] or group in carrying]
    depth = _depths(linked, bases)
    # An edge gets a waypoint in each column that it crosses, so that it passes between the nodes there.
    paths: dict[tuple[Group, Group], list[object]] = {
        (other, group): [other, *((other, group, at) for at in range(depth[other] + 1, depth[group])), group]
        for group in linked
        for other in bases[group]
    }
    columns: list[list[object]] = [[] for _ in range(max(depth.values(), default=-1) + 1)]
    for group in linked:
        columns[depth[group]].append(group)
    for (other, _), path in paths.items():
        for at, waypoint in enumerate(path[1:-1], depth[other] + 1):
            columns[at].append(waypoint)
    boxes = _boxes(columns, _untangled(columns, list(paths.values())))
    edges = [
        Edge(_path([boxes[item] for item in path]), other in group.uses)
        for (other, group), path in paths.items()
    ]
    across = max([_LEAST_WIDTH, *(x + width for x, _, width in boxes.values())])
    top = max((y + _ROW + 30 for _, y, _ in boxes.values()), default=4)
    alone = [group for group in groups if group not in boxes]
    x, y = 4, top
    for group in alone:
        x, y = (x, y) if x + _width(group) <= across else (4, y + _ROW)
        boxes[group] = x, y, _width(group)
        x += _width(group) + 12
    width = max(x + width for x, _, width in boxes.values()) + 4
    height = max(y for _, y, _ in boxes.values()) + NODE_HEIGHT + 4
    nodes = [Node(group, *boxes[group]) for group in groups]
    return Graph(nodes, edges, width, height, top - 10 if linked and alone else None)


def _label(group: Group) -> str:
    return group.name if len(group.name) <= _LONGEST_LABEL else f"{group.name[: _LONGEST_LABEL - 1]}…"


def _width(group: Group) -> int:
    return round(len(_label(group)) * _LETTER_WIDTH) + _PADDING + COQ_WIDTH * group.is_certified


def _direct_bases(groups: Sequence[Group]) -> dict[Group, list[Group]]:
    """All that the text names. Of the rest, not what a group also rests on through another.

    An arrow that would close a cycle is left out, and so are those to an erratum that nothing rests on.
    """
    position = {group: at for at, group in enumerate(groups)}
    carrying = {other for group in groups for other in group.bases}
    # A result may span a step that uses its first part. The arrow into the result is the one to keep.
    roots = sorted(groups, key=lambda group: (group in carrying, -len(group.passages)))
    bases: dict[Group, list[Group]] = {}
    below: dict[Group, set[Group]] = {}
    for group in postorder(roots, lambda group: sorted(group.bases, key=position.__getitem__)):
        is_aside = group.standing is Standing.REFUTED and group not in carrying and not group.follows
        near = [] if is_aside else [other for other in group.bases if other in below]
        further = set().union(*(below[other] for other in near))
        bases[group] = [other for other in near if other in group.follows or other not in further]
        below[group] = further.union(near)
    return bases


def _depths(linked: list[Group], bases: dict[Group, list[Group]]) -> dict[Group, int]:
    """Each after its bases; and one that carries more than it rests on, just before the first that it carries."""
    order = postorder(linked, bases.__getitem__)
    depth: dict[Group, int] = {}
    carried: dict[Group, list[Group]] = {group: [] for group in order}
    for group in order:
        depth[group] = max((depth[other] + 1 for other in bases[group]), default=0)
        for other in bases[group]:
            carried[other].append(group)
    for group in reversed(order):
        if len(carried[group]) >= max(1, len(bases[group])):
            depth[group] = min(depth[other] for other in carried[group]) - 1
    return depth


def _untangled(columns: list[list[object]], paths: list[list[object]]) -> dict[object, float]:
    """The heights with the fewest crossings, from several starting orders. A large graph gets fewer tries."""
    links = [pair for path in paths for pair in itertools.pairwise(path)]
    shuffler, tries = random.Random(0), [_heights(columns, links)]
    for _ in range(min(_MOST_TRIES, _WORK // (len(links) ** 2 + 1))):
        tries.append(_heights([shuffler.sample(column, len(column)) for column in columns], links))
    column_of = {item: at for at, column in enumerate(columns) for item in column}

    def crossings(height: dict[object, float]) -> int:
        return sum(
            column_of[a] == column_of[c] and (height[a] - height[c]) * (height[b] - height[d]) < 0
            for (a, b), (c, d) in itertools.combinations(links, 2)
        )

    return min(tries, key=crossings) if tries[1:] else tries[0]


def _heights(columns: list[list[object]], links: list[tuple[object, object]]) -> dict[object, float]:
    """Sweeps to and fro, and moves each item towards its neighbours in the column that the sweep has just left."""
    before: dict[object, list[object]] = {}
    after: dict[object, list[object]] = {}
    for source, target in links:
        before.setdefault(target, []).append(source)
        after.setdefault(source, []).append(target)
    height = {item: float(row * _ROW) for column in columns for row, item in enumerate(column)}
    for order, neighbours in [(columns, before), (columns[::-1], after)] * _SWEEPS + [(columns, before)]:
        for column in order:
            wish = {
                item: statistics.fmean(height[n] for n in neighbours.get(item, [item])) for item in column
            }
            column.sort(key=wish.__getitem__)
            height |= zip(column, _spread(column, [wish[item] for item in column]), strict=True)
    return height


def _spread(column: list[object], wishes: list[float]) -> list[float]:
    """The heights nearest to the ascending wishes that leave each item its room."""
    rooms = [_ROW if isinstance(item, Group) else _ROW // 4 for item in column]
    offsets = [total - room / 2 for total, room in zip(itertools.accumulate(rooms), rooms, strict=True)]
    clusters: list[list[float]] = []
    for wish, offset in zip(wishes, offsets, strict=True):
        clusters.append([wish - offset])
        while len(clusters) > 1 and statistics.fmean(clusters[-2]) > statistics.fmean(clusters[-1]):
            clusters[-2:] = [clusters[-2] + clusters[-1]]
    shifts = [shift for cluster in clusters for shift in [statistics.fmean(cluster)] * len(cluster)]
    return [shift + offset for shift, offset in zip(shifts, offsets, strict=True)]


def _boxes(columns: list[list[object]], heights: dict[object, float]) -> dict[object, _Box]:
    boxes: dict[object, _Box] = {}
    x, top = 4, min(heights.values(), default=0)
    for column in columns:
        width = max((_width(item) for item in column if isinstance(item, Group)), default=0)
        boxes |= {item: (x, 4 + round(heights[item] - top), width) for item in column}
        x += width + _GAP
    return boxes


def _path(boxes: list[_Box]) -> str:
    middle, bend = NODE_HEIGHT // 2, _GAP // 2
    curves = [
        f"L{x + width},{y + middle} C{x + width + bend},{y + middle} "
        f"{to_x - bend - 2},{to_y + middle} {to_x - 2},{to_y + middle}"
        for (x, y, width), (to_x, to_y, _) in itertools.pairwise(boxes)
    ]
    return "M" + " ".join(curves)[1:]
