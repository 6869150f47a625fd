"""What a state gives values to: counters, and records that only watch a run."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum, auto
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary


class Type(StrEnum):
    """Words, their letters and the contents of groups are held as natural numbers, on which no expression can do arithmetic."""

    NUMBER = auto()
    CONDITION = auto()
    WORD = auto()
    SYMBOL = auto()
    CONTENTS = auto()


@dataclass(frozen=True)
class Param:
    """A natural number that stays fixed. `serial` tells apart those that share a name."""

    name: str
    serial: int = 0
    type: Type = field(default=Type.NUMBER, compare=False)

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Index:
    """The number `offset`, or a symbolic level plus `offset`. In the text of a member, also a turn plus `offset`."""

    level: Param | Turn | None
    offset: int

    def __add__(self, step: int) -> Index:
        return Index(self.level, self.offset + step)

    def __str__(self) -> str:
        if self.level is None:
            return str(self.offset)
        return f"{self.level}{self.offset:+}" if self.offset else str(self.level)


_VARIABLES: WeakValueDictionary[tuple[object, ...], Any] = WeakValueDictionary()


class _Interned(type):
    """Equal variables are one object, so that looking one up in a state runs no Python code."""

    def __call__(cls, *arguments: object) -> Any:
        made = super().__call__(*arguments)
        return _VARIABLES.setdefault((cls, *vars(made).values()), made)


class Variable(metaclass=_Interned):
    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), tuple(vars(self).values())


@dataclass(frozen=True, eq=False)
class Counter(Variable):
    """A natural number that the start leaves open: a counter, a group's sum, or a symbol's count."""

    name: str
    index: Index | None = None

    def __str__(self) -> str:
        return "steps" if self is STEPS else self.name if self.index is None else f"{self.name}[{self.index}]"


# A run whose length is spoken of adds 1 to this at each update. No file can name it.
STEPS = Counter("#steps", Index(None, 0))


class Slot(Counter):
    """A parameter of a family, in a case that defines it."""


class Prefix(Counter):
    """The group of the counters from `name[1]` up to `name[index]`."""

    def __str__(self) -> str:
        return f"{self.name}[1..{self.index}]"


@dataclass(frozen=True, eq=False)
class Contents(Variable):
    """The list of the values in a prefix, as one natural number. It may change whenever the prefix may."""

    prefix: Prefix

    def __str__(self) -> str:
        return f"the values of {self.prefix}"


class Stack(Variable):
    """The stack as a word, top first."""

    def __str__(self) -> str:
        return "stack"


STACK = Stack()


@dataclass(frozen=True, eq=False)
class Turn(Variable):
    """The variable of a `for` whose bounds are not numbers. Its `serial` sets it apart from namesakes around or inside it."""

    name: str
    serial: int

    def __str__(self) -> str:
        return self.name


class Record(Variable):
    """It starts at 0, and no command reads it."""


@dataclass(frozen=True, eq=False)
class Ghost(Record):
    name: str
    serial: int

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True, eq=False)
class Rounds(Record):
    """The number of rounds of the loop at `site`."""

    label: str | None
    site: int

    def __str__(self) -> str:
        return f"count({self.label})"


@dataclass(frozen=True, eq=False)
class Maximal(Record):
    """1 if the flat loop at `site` was iterated maximally, and else 0."""

    label: str | None
    site: int

    def __str__(self) -> str:
        return f"maximal({self.label})"


@dataclass(frozen=True, eq=False)
class Saved(Record):
    """The value that another variable had as the call at `site` started."""

    variable: Variable
    site: int

    def __str__(self) -> str:
        return "saved"


Counters = tuple[Counter, ...]


@dataclass(frozen=True)
class Renaming:
    """A function on counters. It takes a group to any number of counters, and keeps what it does not list."""

    pairs: tuple[tuple[Counter, Counters], ...] = ()

    @cached_property
    def _images(self) -> dict[Counter, Counters]:
        return dict(self.pairs)

    def __call__(self, counter: Counter) -> Counters:
        return self._images.get(counter, (counter,))

    def moved(self, names: Iterable[str]) -> frozenset[tuple[Counter, frozenset[Counter]]]:
        """What it does to the counters with these names, at any index."""
        wanted = set(names)
        return frozenset(
            (counter, frozenset(image))
            for counter, image in self._images.items()
            if counter.name in wanted and image != (counter,)
        )

    def clash(self, counters: Iterable[Counter]) -> tuple[Counter, Counter, Counter] | None:
        """Two of these counters, and one that both are taken to."""
        owners: dict[Counter, Counter] = {}
        for counter in counters:
            for image in self(counter):
                if (owner := owners.setdefault(image, counter)) is not counter:
                    return owner, counter, image
        return None
