"""Conditions on markings as expressions, and Z3's answers about those."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache

from vassproof.kernel.functions import Functions
from vassproof.language import expressions as ex
from vassproof.language.nets import AllOf, Bound, Condition, Vector
from vassproof.search.hints.formulas import CONSTANT, Feature, all_of, any_of, compared, merged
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
