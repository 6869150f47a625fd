"""Indices and levels: as numbers, or relative to one symbolic level.

At a symbolic level d that is known to be at least K, the counters c[1], c[2], ... are seen as one
group c[1..d-K] and the single counters c[d-K+1], c[d-K+2], .... These never overlap, whatever d is.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import TypeVar

from vassproof.language import expressions as ex
from vassproof.language.levels import LevelSet
from vassproof.language.limits import MAX_LEVEL, MAX_LEVEL_CASES
from vassproof.language.source import InputError, Place
from vassproof.language.variables import Counter, Index, Param, Prefix

_T = TypeVar("_T")


class BadArguments(InputError):
    """A fault that other arguments might avoid. So it is none in a declaration that is read on its own."""


class NoMeaning(BadArguments):
    """Something that does not exist at this level of a lemma, though it may at another."""


def attempt(resolve: Callable[[], _T]) -> _T | NoMeaning:
    """Nothing is remembered of an attempt that fails."""
    try:
        return resolve()
    except NoMeaning as fault:
        return fault


def linear(expr: ex.Expr) -> dict[Param | None, int] | None:
    """Coefficients by parameter, with the constant under None; or None if that is not the form."""
    match expr:
        case ex.Const(value):
            return {None: value}
        case Param():
            return {expr: 1, None: 0}
        case ex.Named(_, body):
            return linear(body)
        case ex.Op("+" | "negate" as operator, operands):
            result: dict[Param | None, int] = {}
            for operand in operands:
                if (form := linear(operand)) is None:
                    return None
                for key, value in form.items():
                    result[key] = result.get(key, 0) + (value if operator == "+" else -value)
            return {key: value for key, value in result.items() if value or key is None}
        case _:
            return None


class Levels:
    """Each index is a number, and each member of a family is unfolded."""

    parameter: Param | None = None

    def index(self, expr: ex.Expr, place: Place) -> Index:
        if turns := ex.turns(expr):
            message = f"an index can depend on `{turns[0]}` only if the bounds of its `for` are numbers"
            raise BadArguments(f"{message}; for all bounds, write a family", place)
        form = linear(expr)
        parameters = [key for key in form or () if key is not None]
        fault = BadArguments if parameters else InputError
        if form is None or len(parameters) > 1 or any(form[key] != 1 for key in parameters):
            raise fault("an index is a number, or a parameter plus or minus a number", place)
        if abs(form[None]) > MAX_LEVEL:
            raise fault(f"this index is beyond the limit of {MAX_LEVEL}", place)
        for parameter in parameters:
            self._admit(parameter, place)
        return Index(parameters[0] if parameters else None, form[None])

    def _admit(self, parameter: Param, place: Place) -> None:
        raise InputError("an index can only depend on the one level parameter of a lemma", place)

    def unfolds(self, level: Index) -> bool:
        return True

    def parity_of(self, level: Index) -> int:
        return level.offset % 2

    def require(self, index: Index, lowest: int, what: str, place: Place) -> None:
        """Make sure that `index` is at least `lowest`."""
        if index.offset < lowest:
            raise NoMeaning(f"{what} must be at least {lowest}, and is {index} here", place)

    def counter(self, name: str, index: Index, place: Place) -> Counter:
        self.require(index, 1, f"the index of `{name}`", place)
        return Counter(name, index)

    def counters(self, name: str, first: Index, last: Index, place: Place) -> list[Counter]:
        steps = range(last.offset - first.offset + 1)
        return [self.counter(name, first + step, place) for step in steps]


class Symbolic(Levels):
    """At any of a set of `levels`. With `unfold`, the members at that level and above are expanded."""

    def __init__(self, levels: LevelSet, unfold: bool) -> None:
        self._unfold = unfold
        self.levels, self.parameter = levels, levels.parameter

    def _admit(self, parameter: Param, place: Place) -> None:
        if parameter != self.parameter:
            raise BadArguments("all indices in a lemma must use the same parameter", place)

    def unfolds(self, level: Index) -> bool:
        return level.level is None or (self._unfold and level.offset >= 0)

    def parity_of(self, level: Index) -> int:
        if level.level is None:
            return super().parity_of(level)
        assert self.levels.parity is not None
        return (level.offset + self.levels.parity) % 2

    def require(self, index: Index, lowest: int, what: str, place: Place) -> None:
        least = index if index.level is None else Index(None, self.levels.least + index.offset)
        super().require(least, lowest, what, place)

    def counter(self, name: str, index: Index, place: Place) -> Counter:
        counter = super().counter(name, index, place)
        if index.level is None:
            raise NoMeaning(f"`{counter}` may or may not be `{name}[{self.parameter}]`", place)
        return counter

    def counters(self, name: str, first: Index, last: Index, place: Place) -> list[Counter]:
        if not _is_prefix(first, last, place):
            return super().counters(name, first, last, place)
        self.require(last, 0, "the end of a range", place)
        end = Index(last.level, -self.levels.least)
        return [Prefix(name, end), *super().counters(name, end + 1, last, place)]


class Defining(Symbolic):
    """In a defining case of a family. Only members at fixed levels are unfolded, and the kernel compares the indices."""

    def __init__(self, levels: LevelSet) -> None:
        super().__init__(levels, unfold=False)

    def counter(self, name: str, index: Index, place: Place) -> Counter:
        return Levels.counter(self, name, index, place)


class Survey(Levels):
    """Takes any one of the `candidates` for the level, and notes how high it would have to be.

    What is resolved this way counts only if no `parameter` turns up. Else it is resolved again, at each
    low level and with `Symbolic` for the rest, which refuses what a wrong note would let in.
    """

    def __init__(
        self, candidates: Collection[Param], inductive: Collection[Param] = (), parity: int = 0
    ) -> None:
        self._candidates, self._inductive, self._parity = candidates, inductive, parity
        self.least, self.needs_parity = 0, False

    def _admit(self, parameter: Param, place: Place) -> None:
        if self.parameter not in (None, parameter):
            raise BadArguments("all indices in a lemma must use the same parameter", place)
        if parameter not in self._candidates:
            super()._admit(parameter, place)
        self.parameter = parameter

    def unfolds(self, level: Index) -> bool:
        return level.level is None or (level.level in self._inductive and level.offset >= 0)

    def parity_of(self, level: Index) -> int:
        self.needs_parity |= level.level is not None
        return super().parity_of(level if level.level is None else level + self._parity)

    def require(self, index: Index, lowest: int, what: str, place: Place) -> None:
        if index.level is None:
            super().require(index, lowest, what, place)
        elif lowest - index.offset > MAX_LEVEL_CASES:
            raise BadArguments(
                f"this index needs more than {MAX_LEVEL_CASES} low levels to be proved apart", place
            )
        else:
            self.least = max(self.least, lowest - index.offset)

    def counters(self, name: str, first: Index, last: Index, place: Place) -> list[Counter]:
        if not _is_prefix(first, last, place):
            return super().counters(name, first, last, place)
        self.require(last, 0, "the end of a range", place)
        return [Prefix(name, last)]


def _is_prefix(first: Index, last: Index, place: Place) -> bool:
    """Whether the range is `1..d`, give or take a number."""
    if first.level != last.level and first != Index(None, 1):
        raise BadArguments("a range that ends at a parameter must start at 1 or at that parameter", place)
    return first.level != last.level
