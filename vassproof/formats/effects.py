"""Straight-line code with constant amounts, as one transition."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from vassproof.language.printer import expression_text
from vassproof.language.programs import Update
from vassproof.language.source import InputError
from vassproof.language.variables import Counter
from vassproof.semantics.evaluate import NoValue, Valuation, evaluate


@dataclass
class Effect:
    """It can run if each counter has its `need`. `units` counts its increments and decrements by one."""

    need: dict[Counter, int] = field(default_factory=dict)
    change: dict[Counter, int] = field(default_factory=dict)
    units: int = 0

    def extend(self, updates: Iterable[Update]) -> Effect:
        for update in updates:
            amount, name = amount_of(update), update.counter
            self.units += amount
            self.change[name] = self.change.get(name, 0) + update.sign * amount
            if -self.change[name] > self.need.get(name, 0):
                self.need[name] = -self.change[name]
        return self


def amount_of(update: Update) -> int:
    try:
        amount = evaluate(update.amount, Valuation())
    except NoValue as error:
        raise InputError(f"the amount `{expression_text(update.amount)}` has no value: {error}") from None
    if amount < 0:
        raise InputError(f"the amount `{expression_text(update.amount)}` is negative")
    return amount


def with_moves(updates: Iterable[Update]) -> Iterator[tuple[Update, Counter | None]]:
    """Each update; with a counter if that gains the same amount next, which makes the two a move."""
    remaining = list(updates)
    while remaining:
        update = remaining.pop(0)
        gain = remaining[0] if remaining and update.sign < 0 and not update.on_stack else None
        if gain and (gain.sign, gain.amount, gain.on_stack) == (1, update.amount, False):
            yield update, remaining.pop(0).counter
        else:
            yield update, None
