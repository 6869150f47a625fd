"""Conditions on markings as expressions, in which a parameter stands for the tokens of each place."""

from __future__ import annotations

from vassproof.language import expressions as ex
from vassproof.language.formulas import CONSTANT, Feature, all_of, any_of, compared, merged
from vassproof.language.nets import AllOf, Bound, Condition, Vector


def tokens(place: int) -> ex.Param:
    return ex.Param("place", place)


def sum_is(operator: ex.Operator, weights: Vector, value: int) -> ex.Expr:
    weighted = [(weight, Feature(tokens(place))) for place, weight in weights.items()]
    return compared(operator, [*weighted, (-value, CONSTANT)])


def expression(condition: Condition) -> ex.Expr:
    if not isinstance(condition, Bound):
        parts = list(map(expression, condition.parts))
        return all_of(merged(parts)) if isinstance(condition, AllOf) else any_of(parts)
    weights, limit = dict(condition.weights), condition.limit
    if max(weights.values()) < 0:
        return sum_is(">=", {place: -weight for place, weight in weights.items()}, -limit)
    return sum_is("==" if min(weights.values()) > 0 and not limit else "<=", weights, limit)
