"""The good run of P_d or Q_d from a triple."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from vassproof.language.limits import MAX_NUMBER_BITS
from vassproof.language.programs import footprint
from vassproof.language.source import InputError
from vassproof.language.variables import Counter
from vassproof.paper.good_run import GoodRun, Stuck, Word, input_word
from vassproof.paper.library import Library, at_level, require_level
from vassproof.semantics.evaluate import TooLarge

_LARGEST_EXPONENT = MAX_NUMBER_BITS // 2
# The stack holds a stretch for each step of P_1, and the length of each is a number of that many digits.
_LARGEST_EXPONENT_WITH_STACK = 70_000


@dataclass(frozen=True)
class Amplified:
    """`end` has a, b and c. Without it, `stuck` says where the maximal run fails."""

    end: dict[str, int] | None
    steps: int | None = None
    stuck: Stuck | None = None


class Amplification:
    """`value` is F_d(B). What cannot fit is refused before anything runs."""

    def __init__(self, level: int, a: int, b: int, as_printed: bool, stack: bool) -> None:
        require_level(level)
        if a < 1 or b < 1:
            raise InputError("A and B must be at least 1")
        self.level, self.a, self.b, self.as_printed, self.stack = level, a, b, as_printed, stack
        library = Library()
        largest = _LARGEST_EXPONENT_WITH_STACK if stack else _LARGEST_EXPONENT
        if b > largest:
            raise InputError(f"the run cannot fit: c starts above 4^B, and the limit is B = {largest}")
        try:
            self.value = library.number(
                f"{'PrintedFast' if as_printed and level > 1 else 'Fast'}({level}, {b})"
            )
        except TooLarge:
            # The printed function is 1 from level 2 on: `printed_function_collapses` proves that.
            self.value = 1 if as_printed else largest + 1
        if self.value > largest:
            raise InputError(
                f"the run cannot fit: it ends with b = F_{level}({b}), which is above {largest}, and with c above 4^b"
            )
        family = {(False, False): "P", (True, False): "Printed", (False, True): "Q", (True, True): "PrintedQ"}
        self.program = library.program(f"{family[as_printed, stack]}[{level}]")
        self.start = dict.fromkeys(footprint(self.program), 0)
        self.start |= {Counter("a"): a, at_level("b", level): b, at_level("c", level): a * (4**b - 1)}

    def input_stack(self) -> Word:
        mark, filler = at_level("b", self.level), at_level("c", self.level)
        if not self.stack:
            return []
        return input_word(mark, filler, self.a, self.b) if self.level % 2 else [[mark, self.b]]

    def run(self, tick: Callable[[], None]) -> Amplified:
        try:
            run = GoodRun(self.program, self.start, self.input_stack(), tick)
        except Stuck as stuck:
            return Amplified(None, stuck=stuck)
        end = {name: int(run.values.pop(Counter(name))) for name in "abc"}
        if any(run.values.values()) or end["b"] != self.value or end["c"] != end["a"] * (4 ** end["b"] - 1):
            raise AssertionError("the maximal run does not end in the triple that was proved")
        return Amplified(end, run.steps)
