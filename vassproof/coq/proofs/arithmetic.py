"""Proofs of formulas. The kernel's solver finds the facts that are needed, and the rest is linear."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Protocol

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.case_trees import refutation
from vassproof.coq.proofs.formulas import Head, Kind, Known, Node
from vassproof.coq.proofs.linear import Problem, unknowns
from vassproof.coq.proofs.links import Links
from vassproof.coq.proofs.needed_facts import needed_facts
from vassproof.coq.proofs.normal import Normal
from vassproof.coq.proofs.number_facts import known as known_of_numbers
from vassproof.coq.proofs.powers import PowerFacts
from vassproof.coq.proofs.products import Products
from vassproof.coq.proofs.sheet import Sheet
from vassproof.coq.proofs.words import known as known_of_words
from vassproof.coq.text import Uncertifiable, applied
from vassproof.language.expressions import Expr
from vassproof.smt import number_facts, powers, quantifiers, terms, unfolding, words
from vassproof.smt.facts import Fact
from vassproof.smt.models import Symbol
from vassproof.smt.solver import Answer, Solver, Solvers
from vassproof.smt.terms import Term
from vassproof.smt.translate import FunctionTheory, Translator

_EFFORT, _EFFORT_IN_HASTE = 2, 0.1
_EFFORT_FOR_ALGEBRA = 0.5
_FEW_FACTS = 100
_MOST_REFINEMENTS = 300
_MOST_STEPS = 20_000


class Unproved(Uncertifiable):
    def __init__(self) -> None:
        super().__init__("A step that the kernel accepts could not be turned into a proof for Coq.")


class FunctionFacts(Protocol):
    """What the proof knows of functions and letters. `Meanings` gives it, and itself needs this module."""

    @property
    def theory(self) -> FunctionTheory: ...

    def head(self, symbol: Symbol) -> Head: ...

    def natural(self, call: Node) -> Known | None: ...

    def equation(self, call: Node) -> Known | None: ...

    def about_all(self, fact: Fact, nodes: Sequence[Node]) -> Known | None: ...

    def letter(self, symbol: Expr) -> Node: ...

    def about_letters(self, nodes: Iterable[Node]) -> list[Known]: ...


@dataclass(frozen=True)
class Pattern:
    """A fact for any values of its parameters. `fallback` is tried where no call suggests one."""

    arity: int
    instance: Callable[[Sequence[Node]], Known]
    fallback: Sequence[Node]


@dataclass(frozen=True)
class Contradiction:
    """The knowns that it needs, and a function that writes its proof of False."""

    used: list[Known]
    proof: Callable[[], str] = field(repr=False)


class Arithmetic:
    def __init__(self, sheet: Sheet, calls: FunctionFacts) -> None:
        self._sheet, self._calls = sheet, calls
        self.normal = Normal(calls.theory, calls.head)
        self.translator = Translator(calls.theory, lambda symbol: self.normal.term(calls.letter(symbol)))
        self._links, self._powers = Links(sheet, self.normal), PowerFacts(sheet, self.normal)
        # Many questions here may fail, and that must not take the algebra from a later one that may not.
        self._solver = Solver(Solvers(), _EFFORT, most_misses=math.inf)
        self._hasty = Solver(Solvers(), _EFFORT_IN_HASTE)
        self._algebra = Solver(Solvers(), _EFFORT_FOR_ALGEBRA)
        self._schemas: list[unfolding.Schema] = []
        self._instances: dict[Term, Known] = {}
        self._about = cache(self._facts_about)
        self._steps = 0

    def add_pattern(self, pattern: Pattern) -> None:
        @cache
        def instance(values: tuple[Term, ...]) -> Term:
            known = pattern.instance([self.normal.node(value) for value in values])
            self._instances[formula := self.normal.term(known.formula)] = known
            return formula

        self._schemas.append(
            unfolding.Schema(pattern.arity, instance, tuple(map(self.normal.term, pattern.fallback)))
        )

    def prove(self, knowns: Sequence[Known], goal: Node) -> str:
        if (proof := self.try_to_prove(knowns, goal)) is None:
            raise Unproved
        return proof

    def try_to_prove(self, knowns: Sequence[Known], goal: Node) -> str | None:
        if goal is fo.TOP:
            return "top"
        if same := next((part for known in knowns for part in _parts(known) if part.formula is goal), None):
            return same.proof
        name = self._sheet.fresh("H")
        if found := self.contradiction([Known(fo.not_(goal), name), *knowns]):
            return applied("by_contradiction", goal, f"(fun {name} => {found.proof()})")
        return None

    def _as_term(self, formulas: Sequence[Node]) -> Term:
        letters = [known.formula for known in self._calls.about_letters(formulas)]
        return terms.conjunction(*map(self.normal.term, [*formulas, *letters]))

    def solve(self, formulas: Sequence[Node]) -> Answer:
        return self._solver.solve(self._as_term(formulas), self.translator, self._schemas)

    def with_fewer_cases(self, number: Node, context: Sequence[Node]) -> Node:
        """An equal number where the context holds. That is not proved."""
        for choice in fo.within([number], lambda node: node.kind is not Kind.ITE):
            for branch in choice.parts[1:] if choice.kind is Kind.ITE else ():
                differs = self._as_term([*context, fo.not_(fo.eq(choice, branch))])
                if self._hasty.solve(differs, self.translator, self._schemas).status == "unsat":
                    return self.with_fewer_cases(fo.substituted(number, {choice: branch}), context)
        return self.normal.node(self.normal.term(number))

    def contradiction(self, knowns: Sequence[Known]) -> Contradiction | None:
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise Uncertifiable("Its program has too many paths: a certificate follows each on its own.")
        query = _Query(self._about, self._sheet)
        formulas = [known.formula for known in knowns]
        query.add([*knowns, *self._calls.about_letters(formulas)])
        if (core := query.core()) is None:
            if not self._schemas and all(atom.kind in (Kind.VARIABLE, Kind.ITE) for atom in query.atoms):
                return None
            answer = self.solve(formulas)
            if answer.status != "unsat":
                return None
            for facts in self._growing_sets(formulas, answer):
                query.add(filter(None, map(self._known, {(f.source, f.about): f for f in facts}.values())))
                if (core := self._refined(query)) is not None:
                    break
            else:
                return None
        parts = [query.parts[formula] for formula in core]

        def proof() -> str:
            return applied(refutation(core, self._sheet), *[part.proof for part, _ in parts])

        return Contradiction([whole for _, whole in parts], proof)

    def _growing_sets(self, formulas: Sequence[Node], answer: Answer) -> Iterator[Sequence[Fact]]:
        """Facts to try, the fewest first. Z3 does not tell how it reasons about products, so a linear proof is preferred."""
        formula, context = self._as_term(formulas), self._sheet.z3_context
        facts = answer.facts
        if answer.nonlinear and (few := needed_facts(formula, facts, context, linear=True)) is not None:
            yield few
        elif (
            answer.nonlinear
            and (found := self._algebra.solve_linearly(formula, self.translator, self._schemas)).status
            == "unsat"
        ):
            yield needed_facts(formula, found.facts, context, linear=True) or found.facts
        elif len(facts) > _FEW_FACTS or any(_module(one) == number_facts.__name__ for one in facts):
            yield needed_facts(formula, facts, context, linear=not answer.nonlinear) or facts
        yield facts

    def _refined(self, query: _Query) -> list[Node] | None:
        """Adds what Z3 knows without being told."""
        for _ in range(_MOST_REFINEMENTS):
            if (core := query.core()) is not None:
                return core
            model, atoms = query.problem.model(), list(query.atoms)
            literals = (literal for formula in list(query.parts) for literal in model.reasons(formula))
            if not (
                query.add(self._links.broken_congruences(atoms, model))
                or query.add(query.products.expansions(atoms))
                or query.add(query.products.against(literals, model))
                or query.add(known for factor in _factors(atoms) for known in self._about(factor))
            ):
                break
        return None

    def _facts_about(self, atom: Node) -> list[Known]:
        if atom.kind is Kind.VARIABLE:
            return []
        return [
            *self._links.of(atom),
            *filter(None, [self._calls.natural(atom)] if atom.kind is Kind.CALL else []),
        ]

    def _known(self, fact: Fact) -> Known | None:
        """None for a fact that comes with its term anyway."""
        if fact.source is unfolding.definition:
            return self._calls.equation(self.normal.node(fact.about[0]))
        if fact.source is unfolding.true_value:
            return self._links.value_at(self.normal.node(fact.about[0]), *fact.about[1:])
        module = _module(fact)
        if module == number_facts.__name__:
            return known_of_numbers(fact, self._sheet, self.normal)
        if module == quantifiers.__name__:
            nodes = [self.normal.node(one) for one in fact.about if isinstance(one, Term)]
            return self._calls.about_all(fact, nodes)
        if module == words.__name__:
            return known_of_words(fact, self._sheet, self.normal)
        return self._powers.known(fact) if module == powers.__name__ else self._instances.get(fact.formula)


class _Query:
    """`parts` has the conjuncts of all that is known, each with the whole that it comes from."""

    def __init__(self, about: Callable[[Node], list[Known]], sheet: Sheet) -> None:
        self._about, self.products, self.problem = about, Products(sheet), Problem(sheet.z3_context)
        self.parts: dict[Node, tuple[Known, Known]] = {}
        self.atoms: dict[Node, None] = {}

    def add(self, knowns: Iterable[Known]) -> bool:
        """Adds them, with the facts about their unknowns. Says whether any is new."""
        before, waiting = len(self.parts), list(knowns)
        for known in waiting:
            for part in _parts(known):
                if part.formula not in self.parts:
                    self.parts[part.formula] = part, known
                    for atom in unknowns([part.formula]):
                        if atom not in self.atoms:
                            self.atoms[atom] = None
                            waiting += (
                                []
                                if atom.kind is Kind.PRODUCT and atom in self.products.monomials
                                else self._about(atom)
                            )
        return len(self.parts) > before

    def core(self) -> list[Node] | None:
        return self.problem.contradiction(list(self.parts))


def conjuncts_without(knowns: Iterable[Known], is_unwanted: Callable[[Node], bool]) -> list[Known]:
    parts = (part for known in knowns for part in _parts(known))
    return [part for part in parts if not any(map(is_unwanted, fo.within([part.formula])))]


def _module(fact: Fact) -> str | None:
    return getattr(fact.source, "__module__", None)


def _factors(atoms: Sequence[Node]) -> Iterator[Node]:
    """The unknowns inside products, which may occur nowhere else."""
    for atom in atoms:
        if atom.kind is Kind.PRODUCT:
            yield from (inner := list(unknowns(atom.parts)))
            yield from _factors(inner)


def _parts(known: Known) -> Iterator[Known]:
    pending: list[tuple[Node, tuple[bool, ...]]] = [(known.formula, ())]
    while pending:
        formula, path = pending.pop()
        if formula.kind is Kind.AND:
            pending += [(formula.parts[1], (*path, True)), (formula.parts[0], (*path, False))]
        elif formula is not fo.TOP:
            yield _part(known, formula, path) if path else known


def _part(known: Known, formula: Node, path: tuple[bool, ...]) -> Known:
    return Known(formula, lambda: fo.conjunct(path, known.proof))
