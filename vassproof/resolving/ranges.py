"""`all`, and counters whose index ranges.

At a symbolic level, `all j in 1..d` is written out for the highest j, whose counters are single ones. The rest
stays an `all`, which reads the contents of the prefixes.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable

from vassproof.language import expressions as ex
from vassproof.language.levels import value_of
from vassproof.language.printer import all_text, expression_text, with_minus
from vassproof.language.source import Place
from vassproof.language.unfolded import Quantified, Reading, WrittenOut
from vassproof.language.variables import Contents, Index, Prefix, Renaming
from vassproof.resolving.closures import for_all
from vassproof.resolving.levels import BadArguments, Levels, Ranging, linear
from vassproof.syntax import tree

_MOST_WRITTEN_OUT = 64
_serials = itertools.count(1)


def ranging(name: str, low: int = 0, high: Index | None = None) -> Ranging:
    return Ranging(name, next(_serials), low=low, high=high)


def span(index: Index) -> tuple[int, Index] | None:
    """The lowest and the highest value of an index that ranges. None for a probe, which takes note."""
    variable = index.level
    assert isinstance(variable, Ranging)
    if variable.high is None:
        variable.offsets.append(index.offset)
        return None
    return variable.low + index.offset, variable.high + index.offset


def reading(
    name: str,
    index: Index,
    within: tuple[int, Index] | None,
    levels: Levels,
    renaming: Renaming,
    place: Place,
) -> ex.Expr:
    """The value of the counter at an index that lies `within` these bounds."""
    text, at = f"{name}[{index}]", value_of(index)
    if within is None:
        return ex.Named(text, index.level or ex.ZERO)
    (low, high), split = within, levels.split()
    levels.require(Index(None, low), 0, f"the index of `{name}`", place)
    singles = [Index(None, 0)] * (low == 0)
    options: list[ex.Expr] = []
    if high.level is None:
        singles = [Index(None, number) for number in range(low, max(low, high.offset) + 1)]
    elif split is not None:
        singles += [Index(high.level, offset) for offset in range(split.offset + 1, high.offset + 1)]
        prefix = Prefix(name, split)
        options.append(ex.Op("min", (ex.Op("entry", (Contents(prefix), at)), prefix)))

    def value(single: Index) -> ex.Expr:
        return ex.total(list(renaming(levels.counter(name, single, place))))

    result, *_ = options or [value(singles.pop() if singles else high)]
    for single in singles:
        result = ex.Op("if", (ex.Op("==", (at, value_of(single))), value(single), result))
    return Reading(text, result, at)


class All:
    """`each` resolves the condition for a value of the variable."""

    def __init__(
        self,
        node: tree.All,
        first: ex.Expr,
        last: ex.Expr,
        each: Callable[[ex.Expr], ex.Expr],
        levels: Levels,
    ) -> None:
        self._node, self._first, self._last, self._each, self._levels = node, first, last, each, levels

    def resolved(self) -> ex.Expr:
        probe = ranging(self._node.name)
        condition = self._each(probe)
        whole = self._quantified(probe, self._last, condition)
        if probe.offsets:
            return self._with_indices(whole, probe.offsets)
        first, last = linear(self._first), linear(self._last)
        if first and last and len(first) == len(last) == 1 and last[None] - first[None] < _MOST_WRITTEN_OUT:
            return self._written_out(whole.text, None, Index(None, first[None]), Index(None, last[None]))
        return whole

    def _ends(self) -> tuple[Index, Index]:
        return self._levels.index(self._first, self._node.first.place), self._levels.index(
            self._last, self._node.last.place
        )

    def _with_indices(self, whole: Quantified, offsets: list[int]) -> ex.Expr:
        (first, last), levels, place = self._ends(), self._levels, self._node.place
        if isinstance(first.level, Ranging) or isinstance(last.level, Ranging):
            return self._in_another(whole, first, last, offsets)
        if first.level == last.level:
            return self._written_out(whole.text, None, first, last)
        if first.level is not None:
            raise self._bad_start()
        # Above the split and this many more, each index is in the range, and is that of a single counter.
        shift, split = max(first.offset - 1, -min(offsets), 0), levels.split()
        if split is None:
            levels.require(last, shift, "the end of the range", place)
            self._each(value_of(last))
            return whole
        # The variable of a `for` may be anywhere below the split.
        if last.level != split.level or last.offset <= split.offset + shift:
            return self._ranging(first.offset, last, self._last)
        below = self._ranging(first.offset, split + shift, value_of(split + shift))
        return self._written_out(whole.text, below, split + shift + 1, last)

    def _bad_start(self) -> BadArguments:
        name, first, last = self._node.name, self._node.first.place, self._node.last.place
        return BadArguments(
            f"`{name}` is an index, so a range that ends at `{last.text}` cannot start at `{first.text}`; "
            f"start at a number, and put `{name} >= {first.text} ==>` before the condition",
            first,
        )

    def _in_another(self, whole: Quantified, first: Index, last: Index, offsets: list[int]) -> ex.Expr:
        """A bound is the variable of an `all` around this one."""
        if first.level is not None and not isinstance(first.level, Ranging):
            raise self._bad_start()
        ends = [span(end) if isinstance(end.level, Ranging) else (end.offset, end) for end in (first, last)]
        if ends[0] and ends[1]:
            return self._ranging(ends[0][0], ends[1][1], self._last)
        for end, offset in itertools.product((first, last), offsets):
            if isinstance(end.level, Ranging):
                span(end + offset)
        return whole

    def _ranging(self, low: int, high: Index, last: ex.Expr) -> Quantified:
        variable = ranging(self._node.name, low, high)
        return self._quantified(variable, last, self._each(variable))

    def _quantified(self, variable: Ranging, last: ex.Expr, condition: ex.Expr) -> Quantified:
        text = all_text(variable.name, *map(expression_text, (self._first, with_minus(last), condition)))
        return Quantified(
            text, for_all(variable, self._first, last, condition, self._node.place), variable, condition
        )

    def _written_out(self, text: str, below: Quantified | None, first: Index, last: Index) -> ex.Expr:
        items = tuple([self._each(value_of(first + step)) for step in range(last.offset - first.offset + 1)])
        parts = (below, *items) if below else items
        body = ex.Op("and", parts) if parts[1:] else parts[0] if parts else ex.TRUE
        return WrittenOut(text, body, self._first, self._last, below, items)
