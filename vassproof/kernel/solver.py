"""Satisfiability with powers and functions: solve, add the facts that the model violates, repeat.

Only true facts are added, so `unsat` is final. `sat` means something only if it is `exact`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from vassproof.kernel import refinement, terms
from vassproof.kernel.backend import Budget, Z3Session, new_context
from vassproof.kernel.models import Model
from vassproof.kernel.second_solver import Cvc5Session, Disagreement, require_cvc5, solve_with_cvc5
from vassproof.kernel.smtlib import Script
from vassproof.kernel.terms import Term
from vassproof.kernel.translate import Translator
from vassproof.kernel.unfolding import Schema, Unfolding

_MOST_ROUNDS = 200
# For the query itself, for it with small exponents, and for it with fixed ones.
_MOST_STALLS = (30, 30, 4)
_STALL_FOR_NEW_TERMS = 3
_STALLS_FOR_SMALL_MODELS = {5: refinement.SMALL_EXPONENT, 10: refinement.CHEAP_EXPONENT}
_STALL_FOR_PRODUCTS = 8
_EFFORT_FOR_A_SPECIAL_CASE = 0.1


@dataclass(frozen=True)
class Answer:
    """`status` is sat, unsat or unknown, and is the status of the query `smtlib`."""

    status: str
    smtlib: str
    model: Model | None = None
    exact: bool = False


@dataclass(frozen=True)
class Solvers:
    """`name` is z3, cvc5, or both: then Z3 leads, and a query is `unsat` only if cvc5 says so too."""

    name: str = "z3"
    seed: int = 0

    def __post_init__(self) -> None:
        if self.name != "z3":
            require_cvc5()


class Solver:
    """Make one per lemma: its answers then do not depend on what else was solved."""

    def __init__(self, solvers: Solvers, effort: float = 1.0) -> None:
        self._solvers, self._context, self._effort = solvers, new_context(), effort
        self._answers: dict[tuple[Term, tuple[Schema, ...]], Answer] = {}

    def solve(
        self,
        formula: Term,
        translator: Translator,
        schemas: Sequence[Schema] = (),
        pool: Budget | None = None,
    ) -> Answer:
        key = (formula, tuple(schemas))
        if key not in self._answers:
            answer = self._refine(formula, Unfolding(translator, schemas), Budget(self._effort, pool))
            self._answers[key] = self._second_opinion(answer) if self._solvers.name == "both" else answer
        return self._answers[key]

    def _second_opinion(self, answer: Answer) -> Answer:
        if answer.status == "unknown":
            return answer
        second, _ = solve_with_cvc5(answer.smtlib, self._solvers.seed)
        if second not in (answer.status, "unknown"):
            raise Disagreement(answer.smtlib)
        return replace(answer, status=second) if answer.status == "unsat" else answer

    def _query(self, formula: Term, budget: Budget) -> _Query:
        script = Script(quantified=any(term.op == "exists" for term in terms.subterms(formula)))
        seed = self._solvers.seed
        if self._solvers.name == "cvc5":
            return _Query(formula, script, Cvc5Session(script, budget, seed))
        return _Query(formula, script, Z3Session(script, self._context, budget, seed))

    def _refine(self, formula: Term, unfolding: Unfolding, budget: Budget, depth: int = 0) -> Answer:
        """A stall is a model that breaks none of the usual facts. Each stall brings costlier ones."""
        query = self._query(formula, budget)
        query.add(unfolding.first_facts(formula))
        stalls = 0
        for _ in range(_MOST_ROUNDS):
            answer = query.check()
            model = answer.model
            if model is None or model.satisfies(formula):
                return replace(answer, exact=model is not None)
            added = query.add(refinement.usual_facts(model))
            while not added:
                stalls += 1
                if stalls > _MOST_STALLS[depth]:
                    return answer
                for narrower, inner_depth in _narrowed(formula, model, stalls, depth):
                    part = budget.part(_EFFORT_FOR_A_SPECIAL_CASE)
                    if (found := self._refine(narrower, unfolding.anew(), part, inner_depth)).exact:
                        return found
                tries_products = stalls == _STALL_FOR_PRODUCTS and not depth
                if tries_products and (proof := self._with_products(query, model, budget)):
                    return proof
                added = query.add(_costlier_facts(formula, model, unfolding, stalls))
        return answer

    def _with_products(self, query: _Query, model: Model, budget: Budget) -> Answer | None:
        """One try with x * k^e as a true product, which the linear facts only approximate."""
        formula, *facts = query.asserted
        attempt = self._query(formula, budget.part(_EFFORT_FOR_A_SPECIAL_CASE))
        attempt.add(facts)
        if attempt.add(refinement.products(model)) and (answer := attempt.check()).status == "unsat":
            return answer
        return None


def _costlier_facts(formula: Term, model: Model, unfolding: Unfolding, stalls: int) -> list[Term]:
    facts = refinement.rarer_facts(model) if stalls < 2 * _STALL_FOR_PRODUCTS else []
    if stalls > 1 or not facts:
        facts += refinement.point_facts(model) + unfolding.more_facts(model)
    if stalls == _STALL_FOR_NEW_TERMS:
        facts += refinement.new_terms(model)
    if stalls > _STALL_FOR_NEW_TERMS:
        facts += refinement.residue_facts(formula, model)
    return facts


def _narrowed(formula: Term, model: Model, stalls: int, depth: int) -> Iterator[tuple[Term, int]]:
    """Special cases of the formula in which an exact model is easier to find."""
    if any(f.is_unknown for call in model.guessed if call.op == "apply" for f in call.data.functions):
        return
    if depth == 0 and stalls in _STALLS_FOR_SMALL_MODELS:
        yield refinement.with_small_exponents(formula, _STALLS_FOR_SMALL_MODELS[stalls]), 1
    elif depth < 2 and stalls >= _STALL_FOR_NEW_TERMS:
        pinned = refinement.with_the_model_s_exponents(
            formula, model, with_large=stalls == _STALL_FOR_PRODUCTS
        )
        yield from [] if pinned is None else [(pinned, 2)]


class _Query:
    def __init__(self, formula: Term, script: Script, session: Z3Session | Cvc5Session) -> None:
        self._script, self._session = script, session
        self.asserted: dict[Term, None] = {}
        self._assert(formula)

    def add(self, facts: Iterable[Term]) -> bool:
        """Whether any of the facts is new."""
        new = [fact for fact in dict.fromkeys(facts) if fact is not terms.TRUE and fact not in self.asserted]
        for fact in new:
            self._assert(fact)
        return bool(new)

    def _assert(self, formula: Term) -> None:
        self.asserted[formula] = None
        for atom in self._script.add(formula):
            defined = [terms.definition(atom)] if atom.op in ("shared", "quotient") else []
            self.add(defined + refinement.first_facts(atom))

    def check(self) -> Answer:
        status = self._session.check()
        return Answer(status, self._script.text(status), self._session.model() if status == "sat" else None)
