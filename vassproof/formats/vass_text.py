"""A resolved program as a `.vass` file of its own, with the program `Main`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from vassproof.formats.effects import amount_of, with_moves
from vassproof.formats.names import Names, Procedures
from vassproof.language import programs
from vassproof.language.programs import (
    AbstractCall,
    Call,
    Change,
    Choice,
    Command,
    For,
    Goto,
    Loop,
    Update,
    ZeroTest,
)
from vassproof.language.source import printable
from vassproof.language.variables import Counter

_LONGEST_SPELLED_OUT = 64
_MAIN = "Main"
# A line that starts with one of these words goes on from the line before.
_JOIN_LINES = ("with", "decreases")


def vass_text(program: Call, counters: Sequence[Counter], comments: Sequence[str]) -> str:
    symbols = programs.symbols_of(program)
    names = Names([*counters, *symbols], reserved=[_MAIN, *_JOIN_LINES])
    procedures = Procedures(program, _MAIN, names)
    lines = [f"# {printable(comment)}" for comment in comments]
    lines.append("")
    for keyword, declared in (("counters", counters), ("symbols", symbols)):
        lines += [f"{keyword} {', '.join(names[one] for one in declared)}"] if declared else []
    for name, body in procedures.bodies.items():
        lines += ["", f"program {name} {{", *_block(body, names, procedures), "}"]
    return "\n".join([*lines, ""])


def _block(commands: Sequence[Command], names: Names, procedures: Procedures) -> Iterator[str]:
    for command in commands:
        first, *rest = _lines(command, names, procedures)
        if command.label or first != "skip":
            first = (
                f"{'; ' * (command.label in _JOIN_LINES)}{command.label}: {first}" if command.label else first
            )
            yield from (f"  {line}" for line in [first, *rest])


def _lines(command: Command, names: Names, procedures: Procedures) -> list[str]:
    match command:
        case Change():
            return ["; ".join(_updates(command.updates, names)) or "skip"]
        case ZeroTest():
            return [f"zero? {names[command.counter]}"]
        case Goto():
            return [f"goto {' or '.join(command.targets)}"]
        case Call():
            return [procedures.name(command)]
        case Loop():
            body = list(_block(command.body, names, procedures))
            is_flat = command.flat_body is not None
            return [f"loop {{ {'; '.join(map(str.strip, body))} }}"] if is_flat else ["loop {", *body, "}"]
        case Choice():
            branches = [
                ["} or {", *(list(_block(one, names, procedures)) or ["  skip"])] for one in command.branches
            ]
            return ["choice {", *[line for branch in branches for line in branch][1:], "}"]
        case AbstractCall() | For():
            raise AssertionError("an abstract program has no text")


def _updates(updates: Sequence[Update], names: Names) -> Iterator[str]:
    for update, target in with_moves(updates):
        name, amount = names[update.counter], amount_of(update)
        if target is not None:
            yield f"{name} {'->' if amount == 1 else f'-{amount}->'} {names[target]}"
        elif not update.on_stack:
            yield f"{name} {'+' if update.sign > 0 else '-'}= {amount}"
        else:
            command = f"{'push' if update.sign > 0 else 'pop'} {name}"
            yield from [command] * amount if amount <= _LONGEST_SPELLED_OUT else [f"{command}^{amount}"]
