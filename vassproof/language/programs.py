"""Resolved programs: calls are expanded in place, unless the callee is abstract."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

from vassproof.language.expressions import Expr, Param
from vassproof.language.source import Place


@dataclass(frozen=True, eq=False)
class Command:
    """`site` numbers this occurrence: a program that is called twice has each command twice."""

    site: int
    place: Place
    label: str | None


@dataclass(frozen=True)
class Update:
    """Adds `sign * amount` to a counter, or pushes or pops that many of a symbol."""

    counter: str
    sign: int
    amount: Expr
    on_stack: bool = False


@dataclass(frozen=True, eq=False)
class Change(Command):
    updates: tuple[Update, ...]


@dataclass(frozen=True, eq=False)
class ZeroTest(Command):
    counter: str


@dataclass(frozen=True, eq=False)
class Loop(Command):
    body: tuple[Command, ...]
    entered_by_jump: bool

    @cached_property
    def flat_body(self) -> tuple[Update, ...] | None:
        """The updates of one round, if the body holds nothing else."""
        if self.entered_by_jump or not all(
            isinstance(command, Change | Call) for command in walk(*self.body)
        ):
            return None
        inner = list(walk(*self.body))
        if any(command.label for command in inner) and any(isinstance(c, Call) and c.sealed for c in inner):
            return None  # a ghost may follow that label, as it does when the sealed program is not flat
        return tuple(update for command in inner if isinstance(command, Change) for update in command.updates)

    @property
    def count(self) -> str:
        """The variable that holds the number of rounds."""
        return f"count({self.label})#{self.site}"

    @property
    def maximal(self) -> str:
        """The variable that is 1 if this flat loop was iterated maximally, and else 0."""
        return f"maximal({self.label})#{self.site}"


@dataclass(frozen=True, eq=False)
class Choice(Command):
    branches: tuple[tuple[Command, ...], ...]


@dataclass(frozen=True, eq=False)
class Goto(Command):
    """The targets are distinct labels of the nearest enclosing call."""

    targets: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Call(Command):
    """A statement cannot name the labels in a `sealed` call, as it also speaks of other programs in that
    place: the call is a lemma's or contract's parameter, or a member of a family. Hints can, if `open_to_hints`."""

    text: str
    body: tuple[Command, ...]
    sealed: bool = False
    open_to_hints: bool = False


@dataclass(eq=False)
class AbstractProgram:
    """A program parameter, or a member of a family at a symbolic level.

    `amounts` are the family's, in terms of `ANY_LEVEL`, each with the lowest level that has it.
    """

    name: str
    footprint: tuple[str, ...] | None = None
    amounts: tuple[tuple[Expr, int], ...] = ()
    has_stack: bool = False


ANY_LEVEL = Param("level#any")


@dataclass(frozen=True, eq=False)
class AbstractCall(Command):
    program: AbstractProgram

    @property
    def text(self) -> str:
        return self.program.name


Program = Call | AbstractCall
_C = TypeVar("_C", bound=Command)


def blocks_of(command: Command) -> tuple[tuple[Command, ...], ...]:
    if isinstance(command, Choice):
        return command.branches
    return (command.body,) if isinstance(command, Loop | Call) else ()


def parts(command: Command) -> tuple[Command, ...]:
    return tuple(itertools.chain(*blocks)) if (blocks := blocks_of(command)) else ()


def with_parts(command: _C, change: Callable[[Command], Command]) -> _C:
    """The command with each of its own parts changed."""
    if not blocks_of(command):
        return command
    blocks = tuple([tuple([change(part) for part in block]) for block in blocks_of(command)])
    fields: dict[str, Any] = {"branches": blocks} if isinstance(command, Choice) else {"body": blocks[0]}
    return replace(command, **fields)


def walk(*commands: Command) -> Iterator[Command]:
    """These commands and all inside them, in the order written."""
    pending = list(reversed(commands))
    while pending:
        command = pending.pop()
        yield command
        pending.extend(reversed(parts(command)))


def opened(commands: Iterable[Command]) -> Iterator[Command]:
    """The commands with each call replaced by its body. For programs without jumps."""
    for command in commands:
        yield from opened(command.body) if isinstance(command, Call) else [command]


def renumbered(command: _C, sites: Iterator[int]) -> _C:
    """Another occurrence of the same commands."""
    return with_parts(replace(command, site=next(sites)), lambda part: renumbered(part, sites))


def updates_of(program: Command) -> list[Update]:
    return [update for command in walk(program) if isinstance(command, Change) for update in command.updates]


def symbols_of(program: Command) -> list[str]:
    """What the program pushes or pops."""
    return list(dict.fromkeys(update.counter for update in updates_of(program) if update.on_stack))


def may_use_stack(program: Command) -> bool:
    """Also through a family at a symbolic level, whose symbols are not known."""
    return bool(symbols_of(program)) or any(
        isinstance(c, AbstractCall) and c.program.has_stack for c in walk(program)
    )


def raised_by(program: Command) -> list[str]:
    """What the program may add to or push."""
    unknown = [name for call in walk(program) if isinstance(call, AbstractCall) for name in footprint(call)]
    return [update.counter for update in updates_of(program) if update.sign > 0] + unknown


def footprint(program: Command, with_tests: bool = True) -> list[str]:
    """Every counter, group and symbol that the program may change, or test."""
    names: list[str] = []
    for command in walk(program):
        if isinstance(command, Change):
            names += [update.counter for update in command.updates]
        elif isinstance(command, ZeroTest) and with_tests:
            names.append(command.counter)
        elif isinstance(command, AbstractCall):
            names += command.program.footprint or ()
    return list(dict.fromkeys(names))


def is_flat(program: Command) -> bool:
    """Whether the program has no abstract call, no `goto` and only flat loops."""
    return not any(
        isinstance(command, AbstractCall | Goto) or (isinstance(command, Loop) and command.flat_body is None)
        for command in walk(program)
    )


class Shapes:
    """Numbers programs so that two get one number only if they have the same commands.

    If `counting`, a push is taken for an increment and a pop for a decrement.
    """

    def __init__(self, counting: bool = False) -> None:
        self._counting = counting
        self._numbers: dict[Hashable, int] = {}
        self._known: dict[Command, int] = {}

    def of(self, command: Command) -> int:
        if command not in self._known:
            if isinstance(command, Call) and len(command.body) == 1 and isinstance(command.body[0], Program):
                self._known[command] = self.of(command.body[0])
            else:
                key: Hashable = (type(command).__name__, self._content(command))
                self._known[command] = self._numbers.setdefault(key, len(self._numbers))
        return self._known[command]

    def _content(self, command: Command) -> Hashable:
        match command:
            case Change():
                return tuple(replace(u, on_stack=False) if self._counting else u for u in command.updates)
            case ZeroTest():
                return command.counter
            case Goto():
                return command.targets
            case AbstractCall():
                return command.program
            case Choice():
                return tuple(self._sequence(branch) for branch in command.branches)
        return self._sequence(parts(command))

    def _sequence(self, commands: tuple[Command, ...]) -> Hashable:
        return tuple([(command.label, self.of(command)) for command in commands])
