"""When two programs have the same commands."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

from vassproof.language.programs import (
    AbstractCall,
    Call,
    Change,
    Choice,
    Command,
    For,
    Goto,
    Loop,
    Program,
    ZeroTest,
    blocks_of,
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
                key: Any = (type(command), self.content(command))
                self._known[command] = self._numbers.setdefault(key, len(self._numbers))
        return self._known[command]

    def content(self, command: Command) -> Hashable:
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
            case For():
                return command.turn, command.first, command.last, command.step, self._sequence(command.body)
            case Loop() | Call():
                return self._sequence(command.body)

    def _sequence(self, commands: tuple[Command, ...]) -> Hashable:
        return tuple([(command.label, self.of(command)) for command in commands])


def structure(command: Command) -> Hashable:
    """Like a shape, but it also tells apart what a `mirror` was put around, and needs no numbering."""
    if isinstance(command, Program) and command.original:
        return command.label, command.original[0], structure(command.original[1])
    own: Hashable = None if blocks_of(command) else Shapes().content(command)
    if isinstance(command, For):
        own = command.turn, command.first, command.last, command.step
    return (
        type(command).__name__,
        command.label,
        own,
        tuple(tuple(map(structure, block)) for block in blocks_of(command)),
    )
