"""The atoms that property files and typed questions share. Each is built as it is, or negated."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import reduce

from vassproof.language.limits import MAX_NET_DIGITS, MAX_QUESTION_TERMS
from vassproof.language.nets import (
    Condition,
    Net,
    all_of,
    any_of,
    enabled,
    negated,
    related,
)

_TOO_MANY_DIGITS = 10**MAX_NET_DIGITS


class Unsupported(Exception):
    """The caller knows where the question was written."""


@dataclass
class Linear:
    weights: dict[int, int] = field(default_factory=dict)
    constant: int = 0

    def add(self, other: Linear, factor: int = 1) -> None:
        self.constant += factor * other.constant
        for place, weight in other.weights.items():
            self.weights[place] = self.weights.get(place, 0) + factor * weight


def _multiplied(left: Linear, right: Linear) -> Linear:
    if left.weights and right.weights:
        raise Unsupported("a place can be multiplied only by a number, not by a place")
    scaled, factor = (left, right) if left.weights else (right, left)
    product = Linear()
    product.add(scaled, factor.constant)
    if max(map(abs, [product.constant, *product.weights.values()])) >= _TOO_MANY_DIGITS:
        raise Unsupported(f"this product has more than the limit of {MAX_NET_DIGITS} digits")
    return product


def product_of(factors: Iterable[Linear]) -> Linear:
    """The numbers go first, so that a long sum is multiplied once."""
    return reduce(_multiplied, sorted(factors, key=lambda factor: bool(factor.weights)))


def compared(left: Linear, relation: str, right: Linear, holds: bool) -> Condition:
    difference = Linear(dict(left.weights), left.constant)
    difference.add(right, -1)
    condition = related(difference.weights, relation, -difference.constant)
    return condition if holds else negated(condition)


class Firing:
    """`deadlock` is a short word for a condition as large as the net, so the total size is limited."""

    def __init__(self, net: Net) -> None:
        self._transitions = net.transitions
        self._known: dict[tuple[int, bool], Condition] = {}
        self._terms = 0

    def some_fireable(self, transitions: Iterable[int], holds: bool) -> Condition:
        return (any_of if holds else all_of)([self._fireable(position, holds) for position in transitions])

    def deadlock(self, holds: bool) -> Condition:
        return self.some_fireable(range(len(self._transitions)), not holds)

    def _fireable(self, position: int, holds: bool) -> Condition:
        transition = self._transitions[position]
        self._terms += (
            1 + len(transition.least) + len(transition.most) + sum(map(len, transition.sums.values()))
        )
        if self._terms > MAX_QUESTION_TERMS:
            raise Unsupported(
                f"with the guards written out, there are more terms than the limit of {MAX_QUESTION_TERMS}"
            )
        if (position, holds) not in self._known:
            self._known[position, holds] = enabled(transition) if holds else negated(enabled(transition))
        return self._known[position, holds]
