"""Markings, and what a search on them finds."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from vassproof.language import expressions as ex
from vassproof.language.nets import AllOf, Bound, Condition, Transition, Vector

# Only the places that have tokens.
Marking = dict[int, int]

_LONGEST_PERIOD = 24


class Block(NamedTuple):
    """Transitions in a row, so many `times` over."""

    transitions: tuple[Transition, ...]
    times: int = 1


@dataclass(frozen=True)
class Run:
    start: Vector
    blocks: tuple[Block, ...]

    @property
    def length(self) -> int:
        return sum(len(transitions) * times for transitions, times in self.blocks)


@dataclass(frozen=True)
class Invariant:
    """A conjunction about the `tokens` of places."""

    parts: tuple[ex.Expr, ...]


# A number is the work done since the last one, very roughly in microseconds.
Engine = Iterator[int | Run | Invariant]


def fired(transition: Transition, marking: Marking) -> Marking | None:
    for place, least in transition.least.items():
        if marking.get(place, 0) < least:
            return None
    after = marking.copy()
    if not transition.is_plain:
        if any(marking.get(place, 0) > most for place, most in transition.most.items()):
            return None
        for place, weights in transition.sums.items():
            after[place] = sum(weight * marking.get(source, 0) for source, weight in weights.items())
            if not after[place]:
                del after[place]
    for place, change in transition.change.items():
        if (left := after.get(place, 0) + change) > 0:
            after[place] = left
        elif left < 0:
            return None
        else:
            del after[place]
    return after


def joined(transitions: Iterable[Transition]) -> Transition:
    """Plain transitions in a row, as one."""
    least: dict[int, int] = {}
    change: dict[int, int] = {}
    for one in transitions:
        for place, needed in one.least.items():
            least[place] = max(least.get(place, 0), needed - change.get(place, 0))
        for place, added in one.change.items():
            change[place] = change.get(place, 0) + added
    return Transition("", without_zeros(least), without_zeros(change))


def repeated(plain: Transition, times: int) -> Transition:
    least = {p: needed - (times - 1) * min(plain.change.get(p, 0), 0) for p, needed in plain.least.items()}
    return Transition("", least, {place: times * change for place, change in plain.change.items()})


def most_times(plain: Transition, marking: Marking, limit: int) -> int:
    """How often in a row it can fire."""
    for place, needed in plain.least.items():
        if (extra := marking.get(place, 0) - needed) < 0:
            return 0
        if (change := plain.change.get(place, 0)) < 0:
            limit = min(limit, 1 + extra // -change)
    return limit


def weighed(weights: Vector, vector: Vector) -> int:
    return sum([weights.get(place, 0) * count for place, count in vector.items()])


def without_zeros(vector: Vector) -> dict[int, int]:
    return {place: value for place, value in vector.items() if value}


def tester(condition: Condition) -> Callable[[Marking], bool]:
    if isinstance(condition, Bound):
        weights, limit = condition.weights, condition.limit
        if len(weights) == 1:
            ((place, weight),) = weights
            return lambda marking: weight * marking.get(place, 0) <= limit
        return lambda marking: sum([weight * marking.get(place, 0) for place, weight in weights]) <= limit
    parts, decisive = list(map(tester, condition.parts)), not isinstance(condition, AllOf)

    def holds(marking: Marking) -> bool:
        for part in parts:
            if part(marking) is decisive:
                return decisive
        return not decisive

    return holds


def folded(blocks: Iterable[Block]) -> tuple[Block, ...]:
    """The same run, with each repetition of plain transitions as one block, and any other transition as its own."""
    result: list[Block] = []
    pending: list[Transition] = []
    for block in [*blocks, Block((), 2)]:
        if block.times == 1:
            pending += block.transitions
            continue
        for new in filter(lambda one: one.transitions, [*_periods(pending), block]):
            goes_on = result and result[-1].transitions == new.transitions and new.transitions[0].is_plain
            result.append(Block(new.transitions, result.pop().times + new.times) if goes_on else new)
        pending = []
    return tuple(result)


def _periods(row: Sequence[Transition]) -> Iterator[Block]:
    at = 0
    while at < len(row):
        best = Block((row[at],))
        for period in range(1, _LONGEST_PERIOD + 1):
            cycle, times = row[at : at + period], 1
            if len(cycle) < period or not cycle[-1].is_plain:
                break
            while row[at + times * period : at + (times + 1) * period] == cycle:
                times += 1
            if times > 1 and times * period > best.times * len(best.transitions):
                best = Block(tuple(cycle), times)
        yield best
        at += best.times * len(best.transitions)
