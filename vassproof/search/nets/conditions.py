"""Expressions as conditions on markings."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial

from vassproof.language import expressions as ex
from vassproof.language import nets
from vassproof.language.formulas import any_of, minus
from vassproof.language.nets import AllOf, Bound, Condition
from vassproof.language.statements import Claim
from vassproof.search.nets.markings import without_zeros


class NotLinear(Exception):
    pass


# Weights by place, and the constant under None.
_Form = dict[int | None, int]


def condition(expr: ex.Expr, leaf: Callable[[ex.Expr], _Form]) -> Condition:
    """`leaf` reads each number that is no constant, sum or multiple."""
    match expr:
        case ex.Const(value):
            return nets.ALWAYS if value else nets.NEVER
        case ex.Named(_, body):
            return condition(body, leaf)
        case ex.Op("and" | "or" as operator, operands):
            return (nets.all_of if operator == "and" else nets.any_of)(
                condition(one, leaf) for one in operands
            )
        case ex.Op("not", (operand,)):
            return nets.negated(condition(operand, leaf))
        case ex.Op("==>", (premise, conclusion)):
            return condition(any_of([ex.Op("not", (premise,)), conclusion]), leaf)
        case ex.Op(operator, (left, right)) if operator in ex.COMPARISONS and not ex.is_condition(left):
            form = _form(minus(left, right), leaf)
            weights, limit = {p: n for p, n in form.items() if p is not None}, -form.get(None, 0)
            return nets.related(weights, operator, limit)
        case _:
            raise NotLinear


def _form(expr: ex.Expr, leaf: Callable[[ex.Expr], _Form]) -> _Form:
    match expr:
        case ex.Const(value):
            return {None: value}
        case ex.Named(_, body):
            return _form(body, leaf)
        case ex.Op("negate", (operand,)):
            return {key: -weight for key, weight in _form(operand, leaf).items()}
        case ex.Op("*", (ex.Const(factor), operand)) | ex.Op("*", (operand, ex.Const(factor))):
            return {key: factor * weight for key, weight in _form(operand, leaf).items()}
        case ex.Op("+", operands):
            total: _Form = {}
            for key, weight in (pair for operand in operands for pair in _form(operand, leaf).items()):
                total[key] = total.get(key, 0) + weight
            return total
        case _:
            return leaf(expr)


def as_a_place(places: Mapping[ex.Variable, int], expr: ex.Expr) -> _Form:
    if not (isinstance(expr, ex.Variable) and expr in places):
        raise NotLinear
    return {places[expr]: 1}


def start_of(claim: Claim) -> tuple[dict[int, int], dict[int, int | None]]:
    """The `start` and `spare` of a net whose places are the claim's variables, by the bounds among its `requires`."""
    places = {variable: at for at, variable in enumerate(claim.variables)}
    least, most = defaultdict[int, int](int), dict[int, int]()

    for part in (part for line in claim.requires for part in ex.flattened("and", line.expr)):
        with suppress(NotLinear):
            whole = condition(part, partial(as_a_place, places))
            for bound in whole.parts if isinstance(whole, AllOf) else [whole]:
                match bound:
                    case Bound(((place, weight),), limit) if weight < 0:
                        least[place] = max(least[place], -(limit // -weight))
                    case Bound(weights, limit) if all(weight > 0 for _, weight in weights):
                        most |= {p: min(most.get(p, limit), limit // weight) for p, weight in weights}
                    case _:
                        pass
    spare = {p: max(most[p] - least[p], 0) if p in most else None for p in places.values()}
    return without_zeros(least), {place: extra for place, extra in spare.items() if extra != 0}
