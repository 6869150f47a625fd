"""Satisfiability with powers and functions: solve, add the facts that the model violates, repeat.

Only true facts are added, so `unsat` is final. `sat` means something only if it is `exact`.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from vassproof.semantics.evaluate import NoValue
from vassproof.smt import algebra, refinement, terms, word_facts, words
from vassproof.smt.backend import Z3Session, new_context
from vassproof.smt.budget import RESOURCE_LIMIT, Allowance, Budget
from vassproof.smt.facts import Fact, fact
from vassproof.smt.models import Model
from vassproof.smt.second_solver import Cvc5Session, Disagreement, require_cvc5
from vassproof.smt.smtlib import Satisfiable, Script
from vassproof.smt.terms import Term
from vassproof.smt.translate import Translator
from vassproof.smt.unfolding import Schema, Unfolding

_MOST_ROUNDS = 200
# For the query itself, for it with small exponents, and for it with fixed ones.
_MOST_STALLS = (30, 30, 4)
_STALL_FOR_NEW_TERMS = 3
_STALLS_FOR_SMALL_MODELS = {5: refinement.SMALL_EXPONENT, 10: refinement.CHEAP_EXPONENT}
_STALL_FOR_PRODUCTS = 8
_STALL_FOR_ALGEBRA = 4
_EFFORT_FOR_A_SPECIAL_CASE = 0.1
_EFFORT_FOR_A_GLANCE, _EFFORT_FOR_PRODUCTS = 0.02, 0.12
_EFFORT_FOR_ALGEBRA = 0.5
_SHARE_OF_A_SEARCH = 0.25
_MOST_MISSES = 2
_MOST_PARTS = 12
# Early models have wild arguments, and a few more facts are cheaper than evaluating functions there.
_CALLS_BY_STALLS = {0: 200, 1: 200, 2: 400, 3: 800, 4: 1600}


@dataclass(frozen=True)
class Answer:
    """`status` is that of the query `smtlib`, which holds the `facts`."""

    status: Satisfiable
    smtlib: str
    model: Model | None = None
    exact: bool = False
    facts: tuple[Fact, ...] = ()
    nonlinear: bool = False

    @property
    def is_settled(self) -> bool:
        return self.status == "unsat" or self.exact


@dataclass(frozen=True)
class Solvers:
    """With both, Z3 leads, and a query is `unsat` only if cvc5 says so too. An `allowance` binds only Z3."""

    name: Literal["z3", "cvc5", "both"] = "z3"
    seed: int = 0
    allowance: Allowance | None = None

    def __post_init__(self) -> None:
        if self.name != "z3":
            require_cvc5()


class Solver:
    """Make one per lemma: its answers then do not depend on what else was solved."""

    def __init__(self, solvers: Solvers, effort: float = 1.0, most_misses: float = _MOST_MISSES) -> None:
        self._solvers, self._effort, self._most_misses = solvers, effort, most_misses
        self._answers: dict[Hashable, Answer] = {}
        self._misses = 0

    @cached_property
    def _context(self) -> object:
        return new_context()

    @cached_property
    def _context_for_algebra(self) -> object:
        """Apart from the other, whose models would change with each term that is made in it."""
        return new_context()

    def solve(
        self,
        formula: Term,
        translator: Translator,
        schemas: Sequence[Schema] = (),
        pool: Budget | None = None,
    ) -> Answer:
        # An answer rests on all the facts that may be added, and those about functions come from the theory.
        key = (formula, translator.theory, *schemas)
        if key not in self._answers:
            if allowance := self._solvers.allowance:
                allowance.next_query()
            self._answers[key] = self._decide(formula, Unfolding(translator, schemas), pool)
        return self._answers[key]

    def solve_linearly(self, formula: Term, translator: Translator, schemas: Sequence[Schema] = ()) -> Answer:
        """If it is `unsat`, then by its facts and linear arithmetic alone."""
        return self._answer(self._by_algebra(formula, Unfolding(translator, schemas), Budget(self._effort)))

    def _decide(self, formula: Term, unfolding: Unfolding, pool: Budget | None) -> Answer:
        """Z3 settles most products at a glance. Our own algebra comes before its long tries."""
        allowance, parts = self._solvers.allowance, terms.subterms(formula)
        is_hard = any(map(algebra.is_beyond_products, parts))
        tried: list[_Query] = []

        def by_algebra() -> _Query | None:
            if tried or any(part.op == "exists" or (words.name_of(part) and not is_hard) for part in parts):
                return None
            if (budget := self._budget_for_algebra(pool)) and budget.units > 0:
                tried.append(self._by_algebra(formula, unfolding.anew(), budget))
                self._misses += not tried[0].is_settled and (self._is_searching or budget.units <= 0)
            return next((query for query in tried if query.is_settled), None)

        if is_hard or (not self._is_searching and any(part.op == "product" for part in parts)):
            glance = Budget(_EFFORT_FOR_A_GLANCE if is_hard else _EFFORT_FOR_PRODUCTS, pool, allowance)
            answer = self._answer(self._refine(formula, unfolding.anew(), glance, most_stalls=0))
            if answer.is_settled:
                return answer
            if found := by_algebra():
                return self._answer(found)
        at_a_stall = (lambda: None) if self._is_searching else by_algebra
        last = self._refine(formula, unfolding, Budget(self._effort, pool, allowance), by_algebra=at_a_stall)
        if (answer := self._answer(last)).is_settled:
            return answer
        is_stuck = answer.nonlinear or answer.status == "unknown"
        if is_stuck and _has_numbers(last) and (found := by_algebra()):
            return self._answer(found)
        if allowance and any(query.budget.units <= 0 for query in tried):
            allowance.overrun = True
        is_worth_splitting = answer.status == "unknown" and not self._is_searching
        return (self._by_parts(formula, unfolding, pool) if is_worth_splitting else None) or answer

    @property
    def _is_searching(self) -> bool:
        """A search asks many like questions, each with less effort than a proof gets."""
        return self._effort < 1

    def _budget_for_algebra(self, pool: Budget | None) -> Budget | None:
        """It takes nothing from the pool, which is left to Z3. Too many misses end it instead."""
        allowance, effort = self._solvers.allowance, self._effort * _EFFORT_FOR_ALGEBRA
        if self._misses >= self._most_misses:
            return None
        if self._is_searching:
            share = pool.units / RESOURCE_LIMIT * _SHARE_OF_A_SEARCH if pool else effort
            return Budget(min(effort, share))
        if allowance:
            return Budget(effort / 2) if allowance.units(is_slow=False) > 0 else None
        return Budget(effort)

    def _by_parts(self, formula: Term, unfolding: Unfolding, pool: Budget | None) -> Answer | None:
        """Each part of a goal that is a conjunction, given those before it. Together they take one budget."""
        parts, answers = _parts(formula), []
        if not 1 < len(parts) <= _MOST_PARTS:
            return None
        budget = Budget(self._effort, pool, self._solvers.allowance)
        for part in parts:
            answer = self._answer(self._refine(part, unfolding.anew(), budget))
            if answer.status != "unsat":
                return answer if answer.exact else None
            answers.append(answer)
        facts = tuple(one for answer in answers for one in answer.facts)
        return Answer(
            "unsat", "(reset)\n".join(answer.smtlib for answer in answers), facts=facts, nonlinear=True
        )

    def _answer(self, query: _Query) -> Answer:
        query.budget.evaluator.ration(None)  # the model goes on using it
        status = self._with_second_opinion(query) if self._solvers.name == "both" else query.status
        return Answer(
            status,
            query.script.text(query.status),
            query.model,
            query.exact,
            tuple(query.facts.values()),
            query.script.nonlinear,
        )

    def _by_algebra(self, formula: Term, unfolding: Unfolding, budget: Budget) -> _Query:
        query = self._query(formula, budget, linear=True)
        query.add(unfolding.first_facts(formula))
        search = algebra.Algebra(formula, query.facts, unfolding, self._context_for_algebra, budget)
        _ration(budget, stalls=0, depth=0)
        with suppress(NoValue):  # a fact may be out of reach though the formula is not
            for _ in range(_MOST_ROUNDS):
                if (model := query.check()) is None:
                    break
                query.exact = model.satisfies(formula)
                if query.exact or not any(map(query.add, search.proposals(model))):
                    break
        return query

    def _with_second_opinion(self, query: _Query) -> Satisfiable:
        if query.status == "unknown":
            return query.status
        second = Cvc5Session(query.script, Budget(1), self._solvers.seed).check()
        if second not in (query.status, "unknown"):
            raise Disagreement(query.script.text(query.status))
        return second if query.status == "unsat" else query.status

    def _query(self, formula: Term, budget: Budget, linear: bool = False) -> _Query:
        script, seed = Script(linear), self._solvers.seed
        session = (
            Cvc5Session(script, budget, seed)
            if self._solvers.name == "cvc5"
            else Z3Session(script, self._context_for_algebra if linear else self._context, budget, seed)
        )
        return _Query(
            formula, script, session, budget, algebra.first_facts if linear else refinement.first_facts
        )

    def _refine(
        self,
        formula: Term,
        unfolding: Unfolding,
        budget: Budget,
        depth: int = 0,
        most_stalls: int | None = None,
        by_algebra: Callable[[], _Query | None] = lambda: None,
    ) -> _Query:
        """A stall is a model that breaks none of the usual facts. Each stall brings costlier ones."""
        query = self._query(formula, budget)
        query.add(unfolding.first_facts(formula))
        rounds = stalls = 0
        while model := query.check():
            rounds += 1
            _ration(budget, stalls, depth)
            query.exact = model.satisfies(formula)
            if query.exact or rounds == _MOST_ROUNDS:
                break
            added = query.add(refinement.usual_facts(model))
            while not added:
                stalls += 1
                _ration(budget, stalls, depth)
                if stalls > (_MOST_STALLS[depth] if most_stalls is None else most_stalls):
                    return query
                for narrower, inner_depth in _narrowed(formula, model, stalls, depth):
                    part = budget.part(_EFFORT_FOR_A_SPECIAL_CASE)
                    if (found := self._refine(narrower, unfolding.anew(), part, inner_depth)).exact:
                        return found
                settled = by_algebra() if stalls == _STALL_FOR_ALGEBRA and _has_numbers(query) else None
                if settled and settled.status == "unsat":
                    return settled
                tries_products = stalls == _STALL_FOR_PRODUCTS and not depth
                if tries_products and (proof := self._with_products(query, model, budget)):
                    return proof
                added = query.add(_costlier_facts(formula, model, unfolding, stalls))
        return query

    def _with_products(self, query: _Query, model: Model, budget: Budget) -> _Query | None:
        """One try with x * k^e as a true product, which the linear facts only approximate."""
        attempt = self._query(query.formula, budget.part(_EFFORT_FOR_A_SPECIAL_CASE))
        attempt.add(query.facts.values())
        if attempt.add(refinement.products(model)):
            attempt.check()
        return attempt if attempt.status == "unsat" else None


def _has_numbers(query: _Query) -> bool:
    """Whether it has products, or divides where there are powers, or has powers of several bases."""
    atoms = query.script.constants
    bases = {atom.data for atom in atoms if atom.op == "scale"}
    return query.script.nonlinear or len(bases) + any(atom.op == "quotient" for atom in atoms) > 1


def _parts(formula: Term) -> list[Term]:
    """Formulas of which one holds exactly if this one does. Its last conjunct is taken for a negated goal."""
    *given, last = formula.args if formula.op == "and" and formula.args else (formula,)
    if last.op != "not":
        return [formula]
    goals = _conjuncts(last.args[0])
    return [
        terms.conjunction(*given, *goals[:position], terms.negation(goal))
        for position, goal in enumerate(goals)
    ]


def _conjuncts(goal: Term) -> list[Term]:
    """Also those of the conclusion of an implication."""
    if goal.op == "and":
        return [part for one in goal.args for part in _conjuncts(one)]
    if goal.op == "or" and goal.args:
        return [terms.disjunction(*goal.args[:-1], part) for part in _conjuncts(goal.args[-1])]
    return [goal]


def _ration(budget: Budget, stalls: int, depth: int) -> None:
    if depth == 0:
        budget.evaluator.ration(_CALLS_BY_STALLS.get(stalls))


def _costlier_facts(formula: Term, model: Model, unfolding: Unfolding, stalls: int) -> list[Fact]:
    facts = refinement.rarer_facts(model) if stalls < 2 * _STALL_FOR_PRODUCTS else []
    if stalls > 1 or not facts:
        facts += refinement.point_facts(model) + unfolding.more_facts(model)
    if stalls == _STALL_FOR_NEW_TERMS:
        facts += refinement.new_terms(model)
    if stalls > _STALL_FOR_NEW_TERMS:
        facts += refinement.residue_facts(formula, model)
    # The costly facts about words wait until the powers have had their new terms.
    has_powers = any(atom.op == "scale" for atom in model.guessed)
    return facts + word_facts.WordModel(model).rarer_facts(stalls - _STALL_FOR_NEW_TERMS * has_powers)


def _narrowed(formula: Term, model: Model, stalls: int, depth: int) -> Iterator[tuple[Term, int]]:
    """Special cases of the formula in which an exact model is easier to find."""
    if not all(call.data.can_be_evaluated for call in model.guessed if call.op == "apply"):
        return
    if depth == 0 and stalls in _STALLS_FOR_SMALL_MODELS:
        yield refinement.with_small_exponents(formula, _STALLS_FOR_SMALL_MODELS[stalls]), 1
    elif depth < 2 and stalls >= _STALL_FOR_NEW_TERMS:
        pinned = refinement.with_the_model_s_exponents(
            formula, model, with_large=stalls == _STALL_FOR_PRODUCTS
        )
        yield from [] if pinned is None else [(pinned, 2)]


class _Query:
    def __init__(
        self,
        formula: Term,
        script: Script,
        session: Z3Session | Cvc5Session,
        budget: Budget,
        first_facts: Callable[[Term], Iterable[Fact]],
    ) -> None:
        self.script, self._session, self.budget, self._first_facts = script, session, budget, first_facts
        self.status: Satisfiable = "unknown"
        self.exact = False
        self.model: Model | None = None
        self.formula = formula
        self.facts: dict[Term, Fact] = {}
        self._assert(formula)

    @property
    def is_settled(self) -> bool:
        return self.status == "unsat" or self.exact

    def add(self, facts: Iterable[Fact]) -> bool:
        """Whether any of the facts is new."""
        known = (terms.TRUE, self.formula)
        new = {
            one.formula: one for one in facts if one.formula not in known and one.formula not in self.facts
        }
        for formula, one in new.items():
            self.facts[formula] = one
            self._assert(formula)
        return bool(new)

    def _assert(self, formula: Term) -> None:
        for atom in self.script.add(formula):
            defined = [fact(terms.definition, atom)] if atom.op in terms.DEFINED else []
            self.add([*defined, *self._first_facts(atom)])

    def check(self) -> Model | None:
        self.status = self._session.check()
        self.model = self._session.model() if self.status == "sat" else None
        return self.model
