"""The state equation: a marking is the start, plus some multiple of what each transition changes.

HiGHS solves it in floating point. What it finds is rounded, and is only a guess.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import highspy
import numpy

from vassproof.language import nets
from vassproof.language.nets import Bound, Transition, Vector
from vassproof.search.nets.markings import Marking, weighed, without_zeros
from vassproof.search.nets.reduction import Reduced

TINY = 1e-6
_ANY = highspy.kHighsInf
_LARGEST_NUMBER = 1 << 62
_LARGEST_DENOMINATOR = 100_000
_MOST_ITERATIONS = 50_000
_MOST_ROWS_WITHOUT_PRESOLVE = 1000


class Column(NamedTuple):
    """A change that up to `most` steps may make. Without a transition, it goes with the start or with a transfer."""

    change: Vector
    transition: Transition | None
    most: int | None = None


class Solution(NamedTuple):
    length: float
    firings: dict[Transition, float]


def columns_of(net: Reduced) -> list[Column]:
    """The first are those of the places with spare tokens."""
    columns = [Column({place: 1}, net.sources.get(place), most) for place, most in net.spare.items()]
    for one in net.transitions:
        change = defaultdict(int, one.change)
        for source, flow in _flows(one).items():
            for place, weight in flow.items():
                change[place] += weight * one.least.get(source, 0)
            if flow and one.most.get(source) != one.least.get(source, 0):
                columns.append(Column(flow, None))
        columns.append(Column(without_zeros(change), one))
    return columns


def _flows(transition: Transition) -> dict[int, Vector]:
    """The change for each token of a place."""
    flows = transition.flows.items()
    return {
        source: without_zeros({source: 0} | flow | {source: flow.get(source, 0) - 1})
        for source, flow in flows
    }


def _float(number: int) -> float:
    return float(max(-_LARGEST_NUMBER, min(number, _LARGEST_NUMBER)))


class _Program:
    """Minimises over unknowns that are not negative. Each has a cost, and a weight in some rows."""

    def __init__(
        self, unknowns: Sequence[tuple[int, Mapping[int, int]]], lows: Sequence[float], highs: Sequence[float]
    ) -> None:
        self.highs = highspy.Highs()  # type: ignore[no-untyped-call]
        options: dict[str, int | str] = {
            "output_flag": False,
            "threads": 1,
            "presolve": "choose" if len(lows) > _MOST_ROWS_WITHOUT_PRESOLVE else "off",
            "simplex_iteration_limit": _MOST_ITERATIONS,
        }
        for option, value in options.items():
            self.highs.setOptionValue(option, value)
        program = highspy.HighsLp()
        program.num_col_, program.num_row_ = len(unknowns), len(lows)
        program.col_cost_ = numpy.array([float(cost) for cost, _ in unknowns])
        program.col_lower_, program.col_upper_ = [0.0] * len(unknowns), [_ANY] * len(unknowns)
        program.row_lower_, program.row_upper_ = list(lows), list(highs)
        program.a_matrix_.start_ = numpy.cumsum([0, *(len(rows) for _, rows in unknowns)]).tolist()
        program.a_matrix_.index_ = [row for _, rows in unknowns for row in rows]
        program.a_matrix_.value_ = [_float(weight) for _, rows in unknowns for weight in rows.values()]
        self.highs.passModel(program)
        self.price = 100 + len(unknowns) // 2

    def solved(self) -> dict[int, float] | None:
        """The unknowns that are not 0."""
        self.highs.run()
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        values = numpy.array(self.highs.getSolution().col_value)
        return {int(at): float(values[at]) for at in numpy.flatnonzero(values > TINY)}


class StateEquation:
    """For ends within some bounds. `end` is that of the latest solution, and `spare` what it adds to the start."""

    def __init__(self, net: Reduced, columns: Sequence[Column], bounds: Sequence[Bound] = ()) -> None:
        self._columns, self._places = columns, net.places
        self._row = {place: row for row, place in enumerate(net.places)}
        self._start: Marking = {}
        self._least: Vector = {}
        self.end: dict[int, float] = {}
        self.spare: dict[int, float] = {}
        self._starting = {p: at for at, p in enumerate(net.spare, len(net.places)) if p not in net.sources}
        ends = [{row: 1} for row in self._row.values()]
        for row, bound in enumerate(bounds, len(ends)):
            for place, weight in bound.weights:
                ends[self._row[place]][row] = weight
        unknowns = [(0, rows) for rows in ends]
        unknowns += [(1, {self._row[p]: -change for p, change in one.change.items()}) for one in columns]
        zeros = [0.0] * len(ends)
        self._program = _Program(
            unknowns, zeros + [-_ANY] * len(bounds), zeros + [_float(bound.limit) for bound in bounds]
        )
        self.price = self._program.price
        for place, at in self._starting.items():
            if (most := net.spare[place]) is not None:
                self._program.highs.changeColBounds(at, 0.0, _float(most))

    def leave_the_start(self) -> None:
        """From now on, only sources add spare tokens."""
        for at in self._starting.values():
            self._program.highs.changeColBounds(at, 0.0, 0.0)

    def solution(self, start: Marking, least: Vector | None = None) -> Solution | None:
        """The one with the fewest steps, whose end has at `least` these tokens."""
        highs, least = self._program.highs, least or {}
        for place in {place for place, _ in start.items() ^ self._start.items()}:
            highs.changeRowBounds(self._row[place], *[_float(start.get(place, 0))] * 2)
        for place in {*least, *self._least}:
            highs.changeColBounds(self._row[place], _float(least.get(place, 0)), _ANY)
        self._start, self._least = start, least
        if (values := self._program.solved() if self._places else {}) is None:
            return None
        first = len(self._places)
        self.end = {self._places[at]: value for at, value in values.items() if at < first}
        self.spare = {place: values[at] for place, at in self._starting.items() if at in values}
        used = [(self._columns[at - first].transition, value) for at, value in values.items() if at >= first]
        return Solution(sum(value for _, value in used), {one: value for one, value in used if one})


def separating_sum(net: Reduced, columns: Sequence[Column], bounds: Sequence[Bound]) -> Bound | None:
    """A sum that no step raises, and that is above its first values within the bounds. It has the least weights."""
    columns = [one for one in columns if one.most is None]
    row = {place: len(columns) + at for at, place in enumerate(net.places)}
    last = len(columns) + len(row)
    entries: dict[int, dict[int, int]] = {place: {row[place]: -1} for place in net.places}
    for at, column in enumerate(columns):
        for place, change in column.change.items():
            entries[place][at] = change
    unknowns = [
        (1, without_zeros({at: sign * n for at, n in (rows | {last: _first(net, place, sign)}).items()}))
        for place, rows in entries.items()
        for sign in (1, -1)
    ]
    unknowns += [
        (0, without_zeros({last: one.limit, **{row[p]: -weight for p, weight in one.weights}}))
        for one in bounds
    ]
    values = _Program(unknowns, [-_ANY] * (last + 1), [0.0] * last + [-_gap(net, bounds)]).solved() or {}
    found = {p: values.get(2 * at, 0) - values.get(2 * at + 1, 0) for at, p in enumerate(net.places)}
    weights = dict(_whole((place, weight) for place, weight in found.items() if weight))
    if not weights or any(weighed(weights, column.change) > 0 for column in columns):
        return None
    bound = nets.at_most(weights, sum(weight * _first(net, p, weight) for p, weight in weights.items()))
    return bound if isinstance(bound, Bound) else None


def _first(net: Reduced, place: int, weight: int) -> int:
    """The tokens at the start that make a sum with this weight largest, unless there is no end to them."""
    return net.start.get(place, 0) + ((net.spare.get(place) or 0) if weight > 0 else 0)


def _gap(net: Reduced, bounds: Sequence[Bound]) -> float:
    """Any positive gap will do. This one keeps the weights from being so small that they are taken for 0."""
    return _float(max([1, *net.start.values(), *(abs(bound.limit) for bound in bounds)]))


def _whole(weights: Iterable[tuple[int, float]]) -> Iterator[tuple[int, int]]:
    listed = dict(weights)
    unit = min(map(abs, listed.values()), default=1)
    fractions = {
        value: Fraction(value / unit).limit_denominator(_LARGEST_DENOMINATOR)
        for value in set(listed.values())
    }
    scale = math.lcm(*(one.denominator for one in fractions.values()))
    return ((place, int(fractions[value] * scale)) for place, value in listed.items())
