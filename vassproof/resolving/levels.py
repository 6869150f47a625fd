"""Indices and levels: as numbers, or relative to one symbolic level.

At a symbolic level d that is known to be at least K, the counters c[1], c[2], ... are seen as one
group c[1..d-K] and the single counters c[d-K+1], c[d-K+2], .... These never overlap, whatever d is, and none is c[0].
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

from vassproof.language import expressions as ex
from vassproof.language.levels import INNER_LEVEL, LevelSet, value_of
from vassproof.language.limits import MAX_LEVEL, MAX_LEVEL_CASES
from vassproof.language.programs import For
from vassproof.language.source import InputError, Place
from vassproof.language.variables import Counter, Index, Param, Prefix, Turn
from vassproof.resolving.modules import ByLevel
from vassproof.syntax import tree

_T = TypeVar("_T")
_Case = TypeVar("_Case", bound=tree.LevelCase)
_ZERO = Index(None, 0)


class BadArguments(InputError):
    """A fault that other arguments might avoid. So it is none in a declaration that is read on its own."""


class NoMeaning(BadArguments):
    """Something that does not exist at this level of a lemma, though it may at another."""


class NotALevel(InputError):
    """A parameter is in an index, where no lemma has it as its level."""

    def __init__(self, parameter: Param, place: Place) -> None:
        super().__init__("an index can only depend on the one level parameter of a lemma", place)
        self.parameter = parameter


class TurnAsIndex(BadArguments):
    """The `for` of this variable catches it, and is then read as one over indices."""

    def __init__(self, turn: Turn, place: Place) -> None:
        super().__init__(f"an index can depend on `{turn}` only in the body of its `for`", place)
        self.turn = turn


def attempt(resolve: Callable[[], _T]) -> _T | NoMeaning:
    """Nothing is remembered of an attempt that fails."""
    try:
        return resolve()
    except NoMeaning as fault:
        return fault


def linear(expr: ex.Expr) -> dict[Param | Turn | None, int] | None:
    """Coefficients by parameter, with the constant under None; or None if that is not the form."""
    match expr:
        case ex.Const(value):
            return {None: value}
        case Param() | Turn():
            return {expr: 1, None: 0}
        case ex.Named(_, body):
            return linear(body)
        case ex.Op("+" | "negate" as operator, operands):
            result: dict[Param | Turn | None, int] = {}
            for operand in operands:
                if (form := linear(operand)) is None:
                    return None
                for key, value in form.items():
                    result[key] = result.get(key, 0) + (value if operator == "+" else -value)
            return {key: value for key, value in result.items() if value or key is None}
        case _:
            return None


@dataclass(frozen=True)
class Ranging(Param):
    """The variable of an `all`, or the level of a def that is not unfolded. It lies between `low` and `high`.

    One without a `high` is only a probe. It notes in `offsets` how indices differ from it.
    """

    low: int = field(default=0, compare=False)
    high: Index | None = field(default=None, compare=False)
    offsets: list[int] = field(default_factory=list, compare=False)


class Levels:
    """Each index is a number, and each member of a family is unfolded. It notes if it `has_met_zero` as an index."""

    parameter: Param | None = None
    lowest_index = 0
    has_met_zero = False
    keeps_turns = False
    # A `for` over indices is written out for its turns from the level plus this on.
    unfolds_turns: int | None = None

    @cached_property
    def last_turns(self) -> list[int]:
        """How the highest turn of each such `for` has differed from the level."""
        return []

    @cached_property
    def functions(self) -> dict[Hashable, ex.Expr]:
        """What the defs that are not unfolded have been resolved to."""
        return {}

    def split(self) -> Index | None:
        """The index up to which counters are seen as a group, if that is known."""
        return None

    def index(self, expr: ex.Expr, place: Place) -> Index:
        if not self.keeps_turns and (turns := ex.turns(expr)):
            raise TurnAsIndex(turns[0], place)
        form = linear(expr)
        parameters = [key for key in form or () if key is not None]
        fault = BadArguments if parameters else InputError
        if form is None or len(parameters) > 1 or any(form[key] != 1 for key in parameters):
            raise fault("an index is a number, or a parameter plus or minus a number", place)
        if abs(form[None]) > MAX_LEVEL:
            raise fault(f"this index is beyond the limit of {MAX_LEVEL}", place)
        for parameter in parameters:
            if not isinstance(parameter, Ranging | Turn):
                self._admit(parameter, place)
        return Index(parameters[0] if parameters else None, form[None])

    def _admit(self, parameter: Param, place: Place) -> None:
        raise NotALevel(parameter, place)

    def unfolds(self, level: Index) -> bool:
        return True

    def parity_of(self, level: Index) -> int:
        return level.offset % 2

    def require(self, index: Index, lowest: int, what: str, place: Place) -> None:
        """Make sure that `index` is at least `lowest`."""
        if index.offset < lowest:
            raise NoMeaning(f"{what} must be at least {lowest}, and is {index} here", place)

    def counter(self, name: str, index: Index, place: Place) -> Counter:
        self.require(index, self._lowest(index), f"the index of `{name}`", place)
        self.has_met_zero |= index == _ZERO
        return Counter(name, index)

    def _lowest(self, index: Index) -> int:
        return self.lowest_index if index.level is None else 1

    def _from_zero(self, name: str, first: Index, place: Place) -> list[Counter]:
        return [self.counter(name, first, place)] if first == _ZERO else []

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
        if index.level is None and index != _ZERO:
            raise NoMeaning(f"`{counter}` may or may not be `{name}[{self.parameter}]`", place)
        return counter

    def counters(self, name: str, first: Index, last: Index, place: Place) -> list[Counter]:
        if not _is_prefix(first, last, place):
            return super().counters(name, first, last, place)
        self.require(last, 0, "the end of a range", place)
        end = self.split()
        return [
            *self._from_zero(name, first, place),
            Prefix(name, end),
            *super().counters(name, end + 1, last, place),
        ]

    def split(self) -> Index:
        return Index(self.parameter, -self.levels.least)


class Defining(Levels):
    """In the text of a member, at the levels of `outer`. Only members at fixed levels are unfolded, an index may be
    the variable of a `for`, and the kernel compares the indices.
    """

    keeps_turns = True

    def __init__(self, outer: Levels) -> None:
        self._outer = outer

    def _admit(self, parameter: Param, place: Place) -> None:
        self._outer._admit(parameter, place)

    def unfolds(self, level: Index) -> bool:
        return level.level is None

    def split(self) -> Index | None:
        return self._outer.split()

    def require(self, index: Index, lowest: int, what: str, place: Place) -> None:
        if not isinstance(index.level, Turn):
            self._outer.require(index, lowest, what, place)

    def _lowest(self, index: Index) -> int:
        return 0

    def counters(self, name: str, first: Index, last: Index, place: Place) -> list[Counter]:
        if first.level != last.level:
            raise BadArguments("a program cannot name this range of counters", place)
        return super().counters(name, first, last, place)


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
        return [*self._from_zero(name, first, place), Prefix(name, last)]


def _is_prefix(first: Index, last: Index, place: Place) -> bool:
    """Whether the range is `0..d` or `1..d`, give or take a number."""
    if first.level != last.level and first not in (_ZERO, _ZERO + 1):
        raise BadArguments(
            "a range that ends at a parameter must start at 0, at 1 or at that parameter", place
        )
    return first.level != last.level


def level_value(case: tree.LevelCase, level: Index) -> dict[str, ex.Expr]:
    return {case.level.name: value_of(level)} if isinstance(case.level, tree.Name) else {}


def is_below(level: Index, above: Index, last_base: int) -> bool:
    if level.level == above.level:
        return level.offset < above.offset
    return level.level is None and level.offset <= last_base


def require_case(family: ByLevel[_Case], level: Index, place: Place) -> None:
    if (level.level is not None or level.offset not in family.bases) and len(family.general) < 2:
        general = f"{family.keyword} {family.name}[d]"
        message = f"`{family.name}[{level}]` needs a general case for all levels, such as `{general}`"
        raise (BadArguments if level.level else InputError)(message, place)


def case_at(family: ByLevel[_Case], level: Index, levels: Levels, place: Place) -> _Case:
    require_case(family, level, place)
    if level.level is None and level.offset in family.bases:
        return family.bases[level.offset]
    levels.require(level, max(family.bases) + 1, "the level", place)
    return family.general[levels.parity_of(level) if family.general[0] is not family.general[1] else 0]


def extremes(index: Index, around: Sequence[For], place: Place) -> tuple[Index, Index]:
    """The lowest and the highest value of an index inside these loops. Neither depends on a turn."""
    if not isinstance(index.level, Turn):
        return index, index
    loop = next(loop for loop in reversed(around) if loop.turn is index.level)
    ends = []
    for side, bound in enumerate((loop.first, loop.last)[:: loop.step]):
        form = linear(bound) or {}
        names = [name for name in form if name is not None]
        if (
            not form
            or names[1:]
            or any(form[name] != 1 or name.serial < INNER_LEVEL.serial for name in names)
        ):
            raise BadArguments(
                f"`{loop.turn}` is an index, so the bounds of its `for` must be indices", place
            )
        ends.append(extremes(Index([*names, None][0], form[None] + index.offset), around, place)[side])
    return ends[0], ends[1]
