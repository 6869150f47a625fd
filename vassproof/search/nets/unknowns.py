"""Markings that Z3 finds for conditions."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache

from vassproof.kernel.functions import Functions
from vassproof.language import expressions as ex
from vassproof.language.net_formulas import tokens
from vassproof.search.nets.markings import Marking, without_zeros
from vassproof.smt import terms
from vassproof.smt.solver import Solver, Solvers
from vassproof.smt.terms import Term
from vassproof.smt.translate import Env, Translator

_EFFORT = 0.25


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
