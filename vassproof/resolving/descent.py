"""A guess at the levels to which a member of a family descends, and so at the counters that it uses.

Nothing here is trusted: `kernel/families.py` checks the guess against each defining case.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from vassproof.language import expressions as ex
from vassproof.language.levels import INNER_LEVEL, OUTER_LEVEL, has_residue
from vassproof.language.limits import MAX_LEVEL, MAX_LEVEL_CASES
from vassproof.language.programs import (
    AbstractCall,
    DefiningCase,
    Member,
    Origin,
    named_by,
    symbols_of,
    within_for_loops,
)
from vassproof.language.variables import Counter, Counters, Index, Slot
from vassproof.resolving.levels import extremes

_LONGEST_PERIOD = 12
_FAR_LEVEL = 1000 * MAX_LEVEL


class _Range(NamedTuple):
    low: float = -math.inf
    high: float = math.inf

    def meet(self, low: float, high: float) -> _Range:
        return _Range(max(self.low, low), min(self.high, high))

    def join(self, other: _Range) -> _Range:
        return _Range(min(self.low, other.low), max(self.high, other.high))

    def rounded(self, residue: int, period: int) -> _Range:
        low = self.low if math.isinf(self.low) else self.low + (residue - self.low) % period
        return _Range(low, self.high if math.isinf(self.high) else self.high - (self.high - residue) % period)


class _Kind(NamedTuple):
    """Zones of one kind are merged."""

    family: Origin
    outer_residue: int
    inner_residue: int


@dataclass(frozen=True)
class _Zone:
    """Pairs of an outer and an inner level. `gap` bounds the inner less the outer."""

    kind: _Kind
    outer: _Range
    inner: _Range
    gap: _Range


@dataclass(frozen=True)
class Extent:
    """At level d, a member uses the `plain` counters, such as `x` or `c[0]`, and of each `c[]` at most `c[1..d + reach[c]]`."""

    plain: Counters
    reach: dict[str, int]
    has_stack: bool

    @property
    def items(self) -> dict[Counter | str | None, int]:
        return dict([*((counter, 1) for counter in self.plain), *self.reach.items(), (None, self.has_stack)])


def calls_in(case: DefiningCase) -> Iterator[tuple[Origin, Index, Index]]:
    """Each family that it calls, with the lowest and the highest level."""
    for command, around in within_for_loops(case.body):
        if isinstance(command, AbstractCall) and isinstance(member := command.base, Member):
            yield member.family, *extremes(member.level, around, command.place)


def _counters_in(case: DefiningCase) -> Iterator[tuple[Counter, Index | None]]:
    """Each that it names but for its parameters, at its highest index, and with its lowest."""
    for command, around in within_for_loops(case.body):
        for counter in named_by(command):
            if counter.index:
                low, high = extremes(counter.index, around, command.place)
                yield Counter(counter.name, high), low
            elif not isinstance(counter, Slot):
                yield counter, None


class Descent:
    def __init__(self, family: Origin, cases: tuple[DefiningCase, ...]) -> None:
        self.family, self.cases = family, cases
        self.first = min(case.levels.least for case in cases if case.family == family)
        self._calls = {case: list(calls_in(case)) for case in cases}
        self._uses = {case: (list(_counters_in(case)), bool(symbols_of(case.body))) for case in cases}
        steps = [high.offset for calls in self._calls.values() for _, _, high in calls]
        period = math.lcm(2, *(step for step in steps if step < 0))
        self._period = period if period <= _LONGEST_PERIOD else 2
        # Only a recursion gets further than all calls together.
        self._farthest = sum(map(abs, steps))
        self._zones = self._explore()

    def _explore(self) -> list[_Zone]:
        levels = _Range(self.first)
        pending = [_Zone(_Kind(self.family, r, r), levels, levels, _Range(0, 0)) for r in range(self._period)]
        found: dict[_Kind, _Zone] = {}
        while pending:
            zone = self._tightened(pending.pop())
            if zone is None or zone.gap.high > self._farthest:
                continue  # empty, or rising for ever
            known = found.get(zone.kind, zone)
            gap = known.gap.join(zone.gap)
            gap = gap if gap.low >= -self._farthest else _Range(high=gap.high)
            zone = _Zone(zone.kind, known.outer.join(zone.outer), known.inner.join(zone.inner), gap)
            if zone != found.get(zone.kind):
                found[zone.kind] = zone
                for case, inside in self._in_cases(zone):
                    pending += [
                        after for call in self._calls[case] for after in self._after_call(inside, *call)
                    ]
        return list(found.values())

    def _tightened(self, zone: _Zone) -> _Zone | None:
        """The same pairs, with each bound as near as the others imply. None if there are none."""
        _, outer_residue, inner_residue = zone.kind
        outer = zone.outer.rounded(outer_residue, self._period)
        inner = zone.inner.rounded(inner_residue, self._period)
        gap = zone.gap.rounded(inner_residue - outer_residue, self._period)
        bounds = (
            outer.meet(inner.low - gap.high, inner.high - gap.low),
            inner.meet(outer.low + gap.low, outer.high + gap.high),
            gap.meet(inner.low - outer.high, inner.high - outer.low),
        )
        return _Zone(zone.kind, *bounds) if all(low <= high for low, high in bounds) else None

    def _in_cases(self, zone: _Zone) -> Iterator[tuple[DefiningCase, _Zone]]:
        for case in self.cases:
            levels = case.levels
            if case.family == zone.kind.family and levels.parity in (None, zone.kind.inner_residue % 2):
                inner = zone.inner.meet(levels.least, math.inf if levels.upwards else levels.least)
                if inside := self._tightened(replace(zone, inner=inner)):
                    yield case, inside

    def _after_call(self, zone: _Zone, family: Origin, low: Index, high: Index) -> Iterator[_Zone]:
        inner = _Range(
            low.offset + (zone.inner.low if low.level else 0),
            high.offset + (zone.inner.high if high.level else 0),
        )
        gap = _Range(
            low.offset + (zone.gap.low if low.level else -zone.outer.high),
            high.offset + (zone.gap.high if high.level else -zone.outer.low),
        )
        residues = (
            [(zone.kind.inner_residue + low.offset) % self._period] if low == high else range(self._period)
        )
        for residue in residues:
            yield _Zone(_Kind(family, zone.kind.outer_residue, residue), zone.outer, inner, gap)

    @cached_property
    def conditions(self) -> dict[Origin, ex.Expr]:
        """For each family, on `OUTER_LEVEL` and `INNER_LEVEL`."""
        ways: dict[Origin, list[ex.Expr]] = {}
        gap = ex.Op("+", (INNER_LEVEL, ex.Op("negate", (OUTER_LEVEL,))))
        for zone in self._zones:
            parts = [
                has_residue(OUTER_LEVEL, zone.kind.outer_residue, self._period),
                has_residue(INNER_LEVEL, zone.kind.inner_residue, self._period),
            ]
            for value, (low, high) in ((OUTER_LEVEL, zone.outer), (INNER_LEVEL, zone.inner), (gap, zone.gap)):
                parts += [] if math.isinf(low) else [ex.Op(">=", (value, ex.Const(int(low))))]
                parts += [] if math.isinf(high) else [ex.Op("<=", (value, ex.Const(int(high))))]
            ways.setdefault(zone.kind.family, []).append(ex.Op("and", tuple(parts)))
        return {family: ex.Op("or", tuple(listed)) for family, listed in ways.items()}

    def extent(self, lowest: int) -> Extent:
        """Of all levels from `lowest` on."""
        highest: dict[DefiningCase, tuple[float, float]] = {}
        least: dict[DefiningCase, float] = {}
        for zone in self._zones:
            for case, inside in self._in_cases(replace(zone, outer=zone.outer.meet(lowest, math.inf))):
                moving, fixed = highest.get(case, (-math.inf, -math.inf))
                highest[case] = max(moving, inside.gap.high), max(fixed, -inside.outer.low)
                least[case] = min(least.get(case, math.inf), inside.inner.low)
        plain: dict[Counter, None] = {}
        reach: dict[str, int] = {}
        for case in filter(highest.__contains__, self.cases):
            for counter, low in self._uses[case][0]:
                if counter.index is None or low is None:
                    plain[counter] = None
                    continue
                if low.offset + (least[case] if low.level else 0) <= 0:
                    plain[Counter(counter.name, Index(None, 0))] = None
                if counter.index != Index(None, 0):
                    above = int(highest[case][counter.index.level is None]) + counter.index.offset
                    reach[counter.name] = max(above, reach.get(counter.name, above))
        return Extent(tuple(plain), reach, any(self._uses[case][1] for case in highest))

    @cached_property
    def settled(self) -> int:
        """The level from which on the extent is that of the far levels, as far as it soon gets there."""
        far = self.extent(_FAR_LEVEL).items
        near = [self.extent(self.first + step).items for step in range(MAX_LEVEL_CASES + 1)]
        steps = [0]
        for key in near[0]:
            reached = [step for step, items in enumerate(near) if items.get(key) == far.get(key)]
            # A counter at a fixed index falls ever further behind. It is enough that the level has passed it.
            steps += reached[:1] or [step for step, items in enumerate(near) if items.get(key, 0) < 0][:1]
        return self.first + max(steps)
