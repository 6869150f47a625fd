"""Indexed counters, at concrete indices or relative to one symbolic level.

At a symbolic level d that is known to be at least K, the counters c[1], c[2], ... are seen as one
group c[1..d-K] and the single counters c[d-K+1], c[d-K+2], .... These never overlap, whatever d is.
"""

from __future__ import annotations

from dataclasses import dataclass

from vassproof.language import expressions as ex
from vassproof.language.limits import MAX_LEVEL
from vassproof.language.printer import plain
from vassproof.language.source import InputError, Place


class OutOfRange(InputError):
    """An index or a level that means nothing in this case of a lemma, though it may in another."""


class NeedsLevel(InputError):
    """Resolution has to start again, with `parameter` as a symbolic level of at least `least`."""

    def __init__(self, parameter: ex.Param, least: int, place: Place) -> None:
        super().__init__("an index can only depend on the one level parameter of a lemma", place)
        self.parameter, self.least = parameter, least


@dataclass(frozen=True)
class Index:
    """The number `offset`, or the symbolic level plus `offset`."""

    symbolic: bool
    offset: int


def linear(expr: ex.Expr) -> dict[ex.Param | None, int] | None:
    """Coefficients by parameter, with the constant under None; or None if that is not the form."""
    match expr:
        case ex.Const(value):
            return {None: value}
        case ex.Param():
            return {expr: 1, None: 0}
        case ex.Named(_, body):
            return linear(body)
        case ex.Op("+" | "negate" as operator, operands):
            result: dict[ex.Param | None, int] = {}
            for operand in operands:
                if (form := linear(operand)) is None:
                    return None
                for key, value in form.items():
                    result[key] = result.get(key, 0) + (value if operator == "+" else -value)
            return {key: value for key, value in result.items() if value or key is None}
    return None


class NeedsParity(Exception):
    """Resolution has to start again, once for an even level and once for an odd one."""


class Levels:
    def __init__(
        self,
        parameter: ex.Param | None = None,
        least: int = 0,
        unfold: bool = False,
        parity: int | None = None,
    ) -> None:
        self.parameter, self.least, self.unfold, self.parity = parameter, least, unfold, parity
        self.last_index: dict[str, tuple[str, int]] = {}

    def index(self, expr: ex.Expr, place: Place) -> Index:
        form = linear(expr)
        parameters = [key for key in form or () if key is not None]
        if form is None or len(parameters) > 1 or any(form[key] != 1 for key in parameters):
            raise InputError("an index is a number, or a parameter plus or minus a number", place)
        if abs(form[None]) > MAX_LEVEL:
            raise InputError(f"this index is beyond the limit of {MAX_LEVEL}", place)
        if parameters and self.parameter is None:
            raise NeedsLevel(parameters[0], 0, place)
        if parameters and parameters[0] != self.parameter:
            raise InputError("all indices in a lemma must use the same parameter", place)
        return Index(bool(parameters), form[None])

    def parity_of(self, index: Index) -> int:
        if index.symbolic and self.parity is None:
            raise NeedsParity
        return (index.offset + (self.parity or 0) * index.symbolic) % 2

    def text(self, index: Index) -> str:
        if not index.symbolic or self.parameter is None:
            return str(index.offset)
        return plain(self.parameter.name) + (f"{index.offset:+}" if index.offset else "")

    def require(self, index: Index, lowest: int, what: str, place: Place) -> None:
        """Make sure that `index` is at least `lowest`."""
        if not index.symbolic and index.offset < lowest:
            raise OutOfRange(f"{what} must be at least {lowest}, and is {index.offset} here", place)
        if index.symbolic and self.parameter and self.least + index.offset < lowest:
            raise NeedsLevel(self.parameter, lowest - index.offset, place)

    def counter(self, name: str, index: Index, place: Place) -> str:
        self.require(index, 1, f"the index of `{name}`", place)
        if self.parameter is not None and not index.symbolic:
            level = plain(self.parameter.name)
            raise OutOfRange(f"`{name}[{index.offset}]` may or may not be `{name}[{level}]`", place)
        return self._atom(name, self.text(index), index.offset)

    def counters(self, name: str, first: Index, last: Index, place: Place) -> list[str]:
        group = []
        if last.symbolic and first == Index(False, 1):
            self.require(last, 0, "the end of a range", place)
            group = [self._atom(name, f"1..{self.text(Index(True, -self.least))}", -self.least)]
            first = Index(True, 1 - self.least)
        elif first.symbolic != last.symbolic:
            raise InputError("a range that ends at a parameter must start at 1 or at that parameter", place)
        offsets = range(first.offset, last.offset + 1)
        return group + [self.counter(name, Index(first.symbolic, offset), place) for offset in offsets]

    def _atom(self, name: str, index_text: str, offset: int) -> str:
        atom = f"{name}[{index_text}]"
        self.last_index[atom] = (name, offset)
        return atom
