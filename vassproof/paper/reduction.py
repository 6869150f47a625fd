"""The paper's reduction: a two-counter machine with zero tests becomes a program without them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from vassproof.formats.effects import amount_of
from vassproof.language import expressions as ex
from vassproof.language import programs
from vassproof.language.limits import MAX_EXPANSION, MAX_LITERAL_DIGITS
from vassproof.language.programs import Call, Change, Command, Program, ZeroTest
from vassproof.language.source import InputError
from vassproof.language.variables import Counter
from vassproof.paper.library import Library, at_level, require_level
from vassproof.resolving.expansion import TooManyParts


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
        if stack:
            call = f"{'Odd' if level % 2 else 'Even'}Reduction({level}, {bound}, M)"
        else:
            call = f"SmallReduction({level}, {bound}, M)" if level > 1 else f"FirstReduction({bound}, M)"
        try:
            self.program = library.program(call, M=translated)
        except TooManyParts:
            size = f"more than {MAX_EXPANSION} commands and amounts"
            raise InputError(f"with this level and bound, the program would have {size}") from None
        except InputError as error:  # its place is in the library, which the user did not write
            raise InputError(
                f"with this level and bound, the program cannot be built: {error.message}"
            ) from None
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
