"""Weighted sums as expressions that read as an author would write them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from vassproof.language import expressions as ex

_OPPOSITE: dict[ex.Operator, ex.Operator] = {
    "==": "!=",
    "!=": "==",
    "<": ">=",
    "<=": ">",
    ">": "<=",
    ">=": "<",
}
_BOUNDS: tuple[ex.Operator, ...] = ("<=", ">=")


class Feature(NamedTuple):
    """The quantity `base * factor`. Features with one factor are written in one bracket."""

    base: ex.Expr
    factor: ex.Expr = ex.ONE


Weighted = Iterable[tuple[int, Feature]]
CONSTANT = Feature(ex.ONE)


def negated(condition: ex.Expr) -> ex.Expr:
    match condition:
        case ex.Const(value):
            return ex.Const(not value)
        case ex.Op("not", (operand,)):
            return operand
        case ex.Op(operator, operands) if operator in _OPPOSITE:
            return ex.Op(_OPPOSITE[operator], operands)
        case _:
            return ex.Op("not", (condition,))


def all_of(conditions: Sequence[ex.Expr]) -> ex.Expr:
    return (
        conditions[0] if len(conditions) == 1 else ex.Op("and", tuple(conditions)) if conditions else ex.TRUE
    )


def any_of(conditions: Sequence[ex.Expr]) -> ex.Expr:
    return (
        conditions[0] if len(conditions) == 1 else ex.Op("or", tuple(conditions)) if conditions else ex.FALSE
    )


def minus(left: ex.Expr, right: ex.Expr) -> ex.Expr:
    return left if right == ex.ZERO else ex.Op("+", (left, ex.Op("negate", (right,))))


def times(left: ex.Expr, right: ex.Expr) -> ex.Expr:
    return right if left == ex.ONE else left if right == ex.ONE else ex.Op("*", (left, right))


def compared(operator: ex.Operator, weighted: Weighted) -> ex.Expr:
    """The sum against 0, with what has a negative weight on the right."""
    groups: dict[ex.Expr, list[tuple[int, ex.Expr]]] = {}
    for weight, (base, factor) in weighted:
        if weight:
            groups.setdefault(factor, []).append((weight, base))
    left: list[ex.Expr] = []
    right: list[ex.Expr] = []
    for factor, summands in groups.items():
        for side, sign in ((left, 1), (right, -1)):
            if parts := _summands([(sign * weight, base) for weight, base in summands if sign * weight > 0]):
                side += parts if factor == ex.ONE else [times(ex.total(parts), factor)]
    return ex.Op(operator, (ex.total(left), ex.total(right)))


def difference(weighted: Weighted) -> ex.Expr:
    both = compared("==", weighted)
    return minus(*ex.children(both))


def merged(conditions: Sequence[ex.Expr]) -> tuple[ex.Expr, ...]:
    """With one equation for two opposite bounds."""
    found, known = [], set(conditions)
    for one in conditions:
        if isinstance(one, ex.Op) and all(ex.Op(order, one.operands) in known for order in _BOUNDS):
            one = ex.Op("==", one.operands) if one.operator in _BOUNDS else one
        found.append(one)
    return tuple(dict.fromkeys(found))


def weighted_sum(weighted: Weighted) -> ex.Expr:
    """For natural weights."""
    return ex.total(_summands([(weight, times(*feature)) for weight, feature in weighted if weight]))


def _summands(summands: list[tuple[int, ex.Expr]]) -> list[ex.Expr]:
    """With one `old` around all values from the start."""
    olds = [times(ex.Const(weight), base.body) for weight, base in summands if isinstance(base, ex.Old)]
    parts: list[ex.Expr] = []
    for weight, base in summands:
        if not isinstance(base, ex.Old):
            parts.append(times(ex.Const(weight), base))
        elif olds:
            parts, olds = [*parts, ex.Old(ex.total(olds))], []
    return parts
