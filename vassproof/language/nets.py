"""What a net and a question about it are. A place is its position in `Net.places`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

# A number for some places. It is 0 for the others.
Vector = Mapping[int, int]
_OPPOSITE = {"<": ">=", ">": "<=", "!=": "=="}


@dataclass(frozen=True, eq=False)
class Transition:
    """It can fire if each place has at `least` and at `most` so many tokens, and none would go below 0.

    Then all at once, each place in `sums` becomes that sum of old values, with positive weights; and `change` is added.
    """

    name: str
    least: Vector
    change: Vector
    most: Mapping[int, int] = field(default_factory=dict)
    sums: Mapping[int, Vector] = field(default_factory=dict)

    @property
    def is_plain(self) -> bool:
        return not (self.most or self.sums)

    @property
    def flows(self) -> dict[int, dict[int, int]]:
        """For each place that `sums` names, the places where one of its tokens ends up, and how many times."""
        flows: dict[int, dict[int, int]] = {place: {} for place in self.sums}
        for place, weights in self.sums.items():
            for source, weight in weights.items():
                flows.setdefault(source, {source: 1})[place] = weight
        return flows


@dataclass(frozen=True, eq=False)
class Net:
    """A place starts with its tokens in `start`. If it is in `spare`, with up to so many more, or any more for None."""

    places: tuple[str, ...]
    transitions: tuple[Transition, ...]
    start: Vector
    spare: Mapping[int, int | None] = field(default_factory=dict)


@dataclass(frozen=True)
class Bound:
    """The sum over pairs of a place and its weight is at most the limit."""

    weights: tuple[tuple[int, int], ...]
    limit: int


@dataclass(frozen=True)
class AllOf:
    parts: tuple[Condition, ...]


@dataclass(frozen=True)
class AnyOf:
    parts: tuple[Condition, ...]


Condition = Bound | AllOf | AnyOf
ALWAYS, NEVER = AllOf(()), AnyOf(())


class Asks(Enum):
    """The value of a formula: none, that the target is reachable, or that it is not."""

    TARGET = auto()
    POSSIBLY = auto()
    ALWAYS = auto()


@dataclass(frozen=True)
class Question:
    """For "always f", the target is "not f"."""

    id: str
    target: Condition
    asks: Asks


def at_most(weights: Vector, limit: int) -> Condition:
    kept = tuple(sorted((place, weight) for place, weight in weights.items() if weight))
    if limit >= 0 and all(weight < 0 for _, weight in kept):
        return ALWAYS
    return NEVER if limit < 0 and all(weight > 0 for _, weight in kept) else Bound(kept, limit)


def at_least(weights: Vector, limit: int) -> Condition:
    return at_most({place: -weight for place, weight in weights.items()}, -limit)


def all_of(conditions: Iterable[Condition]) -> Condition:
    parts = dict.fromkeys(p for one in conditions for p in (one.parts if isinstance(one, AllOf) else [one]))
    return NEVER if NEVER in parts else next(iter(parts)) if len(parts) == 1 else AllOf(tuple(parts))


def any_of(conditions: Iterable[Condition]) -> Condition:
    parts = dict.fromkeys(p for one in conditions for p in (one.parts if isinstance(one, AnyOf) else [one]))
    return ALWAYS if ALWAYS in parts else next(iter(parts)) if len(parts) == 1 else AnyOf(tuple(parts))


def negated(condition: Condition) -> Condition:
    match condition:
        case Bound():
            return at_least(dict(condition.weights), condition.limit + 1)
        case AllOf():
            return any_of(map(negated, condition.parts))
        case AnyOf():
            return all_of(map(negated, condition.parts))


def related(weights: Vector, relation: str, limit: int) -> Condition:
    """The relation is one of the six comparisons."""
    if relation in _OPPOSITE:
        return negated(related(weights, _OPPOSITE[relation], limit))
    low, high = at_least(weights, limit), at_most(weights, limit)
    return {">=": low, "<=": high, "==": all_of([low, high])}[relation]


def enabled(transition: Transition) -> Condition:
    least = [at_least({place: 1}, tokens) for place, tokens in transition.least.items()]
    most = [at_most({place: 1}, tokens) for place, tokens in transition.most.items()]
    left = [at_least(transition.sums.get(p, {p: 1}), -change) for p, change in transition.change.items()]
    return all_of([*least, *most, *left])


def bounds_in(condition: Condition) -> Iterator[Bound]:
    if isinstance(condition, Bound):
        yield condition
    else:
        for part in condition.parts:
            yield from bounds_in(part)
