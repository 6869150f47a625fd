"""Small changes to the text of a program, one command at a time."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

from vassproof.language.source import Place
from vassproof.syntax import tree


class EditKind(StrEnum):
    LARGER = "constant +1"
    SMALLER = "constant -1"
    OTHER_COUNTER = "other counter"
    DROPPED = "command dropped"
    SWAPPED = "lines swapped"


@dataclass(frozen=True)
class Edit:
    """Puts `text` at `place`. For a swap, `pair` has the two commands."""

    kind: EditKind
    command: Place
    place: Place
    text: str
    pair: tuple[tree.Command, tree.Command] | None = None

    def applied(self, within: Place) -> str:
        source = within.source.text
        return source[within.start : self.place.start] + self.text + source[self.place.end : within.end]


def edits(body: tree.Block, spare_counters: list[str]) -> Iterator[Edit]:
    """A counter is replaced by the next one that the program names, or else by a spare one."""
    commands = [command for command in tree.nested(body) if not isinstance(command, tree.Labelled)]
    kinds = {
        is_symbol: list(
            dict.fromkeys(
                o.place.text for c in commands for o in _operands(c) if isinstance(c, tree.Stack) == is_symbol
            )
        )
        for is_symbol in (False, True)
    }
    for command in commands:
        yield from _constants(command)
        is_symbol = isinstance(command, tree.Stack)
        for operand in _operands(command):
            names, own = kinds[is_symbol], operand.place.text
            others = [*names[names.index(own) + 1 :], *names, *(() if is_symbol else spare_counters)]
            for other in [name for name in others if name != own][:1]:
                yield Edit(EditKind.OTHER_COUNTER, command.place, operand.place, other)
        if not isinstance(command, tree.Skip):
            yield Edit(EditKind.DROPPED, command.place, command.place, "skip")
    for block in [body, *(inner for command in commands for inner in tree.blocks_of(command))]:
        for first, second in itertools.pairwise(block.commands):
            text, both = (
                first.place.source.text,
                Place(first.place.source, first.place.start, second.place.end),
            )
            parts = (
                slice(second.place.start, second.place.end),
                slice(first.place.end, second.place.start),
                slice(first.place.start, first.place.end),
            )
            if first.place.text != second.place.text:
                yield Edit(
                    EditKind.SWAPPED, both, both, "".join(text[part] for part in parts), (first, second)
                )


def _operands(command: tree.Command) -> tuple[tree.Expression, ...]:
    match command:
        case tree.Update() | tree.ZeroTest():
            return (command.counter,)
        case tree.Move():
            return command.source, command.target
        case tree.Stack():
            return (command.symbol,)
        case tree.Mirror():
            return *command.sources, command.target
        case _:
            return ()


def _constants(command: tree.Command) -> Iterator[Edit]:
    place = command.place
    for kind, step in ((EditKind.LARGER, 1), (EditKind.SMALLER, -1)):
        if isinstance(command, tree.Move) and command.amount + step >= 0:
            text = f"{command.source.place.text} -{command.amount + step}-> {command.target.place.text}"
            yield Edit(kind, place, place, text)
        elif isinstance(command, tree.For | tree.Mirror):
            for bound in (
                (command.first, command.last)
                if isinstance(command, tree.For)
                else filter(None, [command.weight])
            ):
                yield Edit(
                    kind, bound.place, bound.place, f"({bound.place.text} {'+' if step > 0 else '-'} 1)"
                )
        elif isinstance(command, tree.Update | tree.Stack):
            amount = command.amount
            known = 1 if amount is None else amount.value if isinstance(amount, tree.Literal) else None
            if known is not None and known + step < 0:
                continue
            text = f"({amount.place.text} {step:+})" if known is None and amount else str((known or 0) + step)
            if isinstance(command, tree.Stack):
                yield Edit(
                    kind,
                    place,
                    place,
                    f"{'push' if command.sign > 0 else 'pop'} {command.symbol.place.text}^{text}",
                )
            else:
                yield Edit(
                    kind,
                    place,
                    place,
                    f"{command.counter.place.text} {'+' if command.sign > 0 else '-'}= {text}",
                )
