"""The paper's reduction: a two-counter machine with zero tests becomes a program without them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from vassproof.formats.effects import Effect, amount_of
from vassproof.language import expressions as ex
from vassproof.language import programs
from vassproof.language.limits import MAX_EXPANSION, MAX_LITERAL_DIGITS
from vassproof.language.programs import Call, Change, Command, Loop, Program, ZeroTest
from vassproof.language.source import InputError
from vassproof.language.variables import Counter
from vassproof.paper.library import Library, at_level, require_level

# A command and its amount count apart against the limit on expansion.
_MOST_COMMANDS = MAX_EXPANSION // 2


class Reduction:
    """`program` has a run from zero to zero iff the machine has one with F_level(bound) zero tests."""

    def __init__(self, machine: Program, level: int, bound: int, stack: bool) -> None:
        require_level(level)
        if not 1 <= bound <= MAX_LITERAL_DIGITS:
            raise InputError(f"the bound must be between 1 and {MAX_LITERAL_DIGITS}")
        own = programs.footprint(machine)
        if len(own) > 2 or programs.symbols_of(machine):
            message = f"a machine has at most two counters and no stack, but `{machine.text}` uses {', '.join(map(str, own))}"
            raise InputError(message, machine.place)
        library = Library()
        inner = (at_level("b", level - 1), at_level("b", level - 2))
        homes = inner if level >= 3 and not stack else (Counter("x"), Counter("y"))
        self.homes = dict(zip(own, homes, strict=False))
        translated = replace(_translate(machine, self.homes, homes, library), name="Machine", arguments=())
        name = "Reduction" if not stack else "OddReduction" if level % 2 else "EvenReduction"
        program = library.program(f"{name}({level}, {bound}, M)", M=translated)
        self.program = program if stack else _unroll(program, at_level("b", level))
        self.symbols = programs.symbols_of(self.program)
        used = [*map(Counter, "abct"), *programs.footprint(self.program), *homes]
        self.counters = [counter for counter in dict.fromkeys(used) if counter not in self.symbols]


def _rewrite(command: Command, rewrite: Callable[[Command], Command]) -> Command:
    """Apply `rewrite` to each command that holds no others, keeping labels."""
    if programs.blocks_of(command):
        return programs.with_parts(command, lambda part: _rewrite(part, rewrite))
    return replace(rewrite(command), label=command.label)


def _translate(
    machine: Program, homes: dict[Counter, Counter], both: tuple[Counter, Counter], library: Library
) -> Call:
    tests = {x: library.program(f"Zero({x}, {y})") for x, y in (both, both[::-1])}
    units = {
        (x, sign): programs.updates_of(library.program(f"{name}({x})"))
        for x in both
        for sign, name in ((1, "Increment"), (-1, "Decrement"))
    }

    def translate(command: Command) -> Command:
        if isinstance(command, ZeroTest):
            return tests[homes[command.counter]]
        if not isinstance(command, Change):
            return command
        updates = [
            replace(unit, amount=ex.Const(amount_of(unit) * amount_of(update)))
            for update in command.updates
            for unit in units[homes[update.counter], update.sign]
        ]
        return replace(command, updates=tuple(updates))

    translated = _rewrite(machine, translate)
    assert isinstance(translated, Call)
    return translated


def _unroll(program: Call, counter: Counter) -> Call:
    """Keep a counter in the control flow, for runs on which it goes from 0 to 0.

    Its value is known up to one loop that takes 1 from it in each round, and nothing touches it after
    that loop. So the loop runs exactly as often as is left.
    """
    left: int | None = 0

    def without(command: Command) -> Command:
        if not isinstance(command, Change):
            return command
        return replace(
            command, updates=tuple(update for update in command.updates if update.counter != counter)
        )

    def unroll(command: Command) -> list[Command]:
        nonlocal left
        touches = [update for update in programs.updates_of(command) if update.counter == counter]
        if not touches:
            return [command]
        assert left is not None
        if isinstance(command, Call):
            return [replace(command, body=tuple(step for inner in command.body for step in unroll(inner)))]
        if isinstance(command, Change):
            left += Effect().extend(touches).change[counter]
            assert left >= 0
            return [without(command)]
        assert isinstance(command, Loop)
        (touch,) = touches
        assert touch.sign * amount_of(touch) == -1
        assert any(
            isinstance(step, Change) and touch in step.updates for step in programs.opened(command.body)
        )
        if left * sum(1 for _ in programs.walk(command)) + size > _MOST_COMMANDS:
            raise InputError(
                f"with this level and bound, the program would have more than {_MOST_COMMANDS} commands"
            )
        rounds, left = left, None
        return [_rewrite(inner, without) for inner in command.body] * rounds

    size = sum(1 for _ in programs.walk(program))
    (unrolled,) = unroll(program)
    assert isinstance(unrolled, Call)
    return unrolled
