"""Conditions on markings as expressions, and Z3's answers about those."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cache

from vassproof.kernel.functions import Functions
from vassproof.language import expressions as ex
from vassproof.language import nets
from vassproof.language.nets import AllOf, Bound, Condition, Vector
from vassproof.search.formulas import CONSTANT, Feature, all_of, any_of, compared, merged, minus
from vassproof.search.nets.markings import Marking, tokens, without_zeros
from vassproof.smt import terms
from vassproof.smt.solver import Solver, Solvers
from vassproof.smt.terms import Term
from vassproof.smt.translate import Env, Translator

_EFFORT = 0.25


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
            low, high = nets.at_least(weights, limit), nets.at_most(weights, limit)
            weak = (
                low
                if operator in (">=", "<")
                else high
                if operator in ("<=", ">")
                else nets.all_of([low, high])
            )
            return weak if operator in (">=", "<=", "==") else nets.negated(weak)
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


class Markings:
    """All markings of some places, as unknowns."""

    def __init__(self, places: Iterable[int]) -> None:
        self.unknowns = {place: terms.variable(f"p{place}") for place in places}
        self._env = Env({tokens(place): unknown for place, unknown in self.unknowns.items()})
        self._translator = Translator(Functions(lambda group: (), Solvers()))
        self._solver = Solver(Solvers(), _EFFORT)
        self._naturals = cache(_naturals)

    def term(self, expr: ex.Expr) -> Term:
        return self._translator.meaning(expr, self._env).holds

    def example(self, formulas: Sequence[Term]) -> Marking | bool:
        """One that meets the formulas; or False if there is none, and True if that is unknown."""
        whole = terms.conjunction(*formulas, *map(self._naturals, formulas))
        answer = self._solver.solve(whole, self._translator)
        if answer.model is None:
            return answer.status != "unsat"
        values = answer.model.assigned
        return without_zeros({place: values.get(unknown, 0) for place, unknown in self.unknowns.items()})


def _naturals(formula: Term) -> Term:
    return terms.conjunction(*[one >= 0 for one in terms.subterms(formula) if one.op == "variable"])
