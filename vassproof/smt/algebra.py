"""Which facts to add to a query in which each product is an unknown. A poor choice costs time, never soundness.

A query that this refutes is linear, so either solver and Coq can follow it.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from vassproof.smt import number_facts as nf
from vassproof.smt import power_laws, terms, word_facts, words
from vassproof.smt.budget import Budget
from vassproof.smt.divisibility import Relations, sides
from vassproof.smt.facts import Fact, fact
from vassproof.smt.models import Model
from vassproof.smt.multiplying import Case, Refuted
from vassproof.smt.polynomials import Polynomial, Ring
from vassproof.smt.rows import Needs, Row, Rule, Spent
from vassproof.smt.terms import ONE, Term, constant_value
from vassproof.smt.unfolding import Unfolding, true_value

_MOST_PRIMES = 10
_LARGEST_VALUE = 1000
_LARGEST_MODULUS = 10
_MOST_DEEPENINGS, _MOST_ROUNDS_AFTER_DEEPENING = 2, 9
_FEW_PRODUCTS, _MANY_PRODUCTS = 300, 1500
_SEARCHED = (nf.product_of_naturals, nf.product_with_zero, nf.scale_is_product, true_value)


def is_beyond_products(term: Term) -> bool:
    """Whether it is a gcd, an lcm, a power of an unknown or a quotient by one. Z3 alone seldom copes with those."""
    divisor = terms.linear_form(term.args[1])[0] if term.op == "quotient" else []
    return term.op in power_laws.OPERATIONS or any(atom.op != "scale" for _, atom in divisor)


def first_facts(atom: Term) -> list[Fact]:
    """What is said of an atom as soon as it occurs."""
    if atom.op == "scale":
        return [fact(nf.scale_is_product, atom)]
    if words.name_of(atom):
        return list(word_facts.first_facts(atom))
    return [*power_laws.first_facts(atom), *(power_laws.of_one(atom) if atom.op == "power" else ())]


class _View(NamedTuple):
    """The case of the formula that a model is in. Unless it `is_whole`, some calls are left out."""

    rows: list[Row]
    rules: list[Rule]
    atoms: list[Term]
    is_whole: bool


class Algebra:
    """The search for one query. `facts` are those that the query has so far."""

    def __init__(
        self, formula: Term, facts: dict[Term, Fact], unfolding: Unfolding, context: Any, budget: Budget
    ) -> None:
        self._formula, self._facts, self._unfolding = formula, facts, unfolding
        self._context, self._budget = context, budget
        self._ring = Ring()
        self._powers = self._atoms_of("power")
        self._products = [term for term in terms.subterms(formula) if term.op == "product"]
        self._primes: set[tuple[Term, Term]] = set()
        self._about_primes: set[Term] = set()
        self._deepenings, self._rounds_left = 0, _MOST_ROUNDS_AFTER_DEEPENING
        # At first, the calls that only definitions bring in are left out.
        lemmas = [law for law, one in facts.items() if one.about and isinstance(one.about[0], tuple)]
        self._calls: set[Term] | None = set(terms.subterms(terms.conjunction(formula, *lemmas)))

    def _atoms_of(self, op: str) -> list[Term]:
        return [
            term for term in terms.subterms(terms.conjunction(self._formula, *self._facts)) if term.op == op
        ]

    def proposals(self, model: Model) -> Iterator[Iterable[Fact]]:
        """Ever costlier facts against the model. The first that are new are meant to be added."""
        self._rounds_left -= bool(self._deepenings)
        if not self._rounds_left:
            return
        yield power_laws.of_pairs(self._powers, self._products, model)
        yield power_laws.splits(self._powers, model)
        try:
            yield from self._against(self._view(model), model)
        except Refuted as refuted:
            yield self._steps(refuted.needs)
        except Spent:
            return
        if self._deepenings < _MOST_DEEPENINGS:
            yield self._deeper(model)

    def _against(self, view: _View, model: Model) -> Iterator[Iterable[Fact]]:
        quotients = [atom for atom in view.atoms if atom.op == "quotient"]
        remainders = [self._remainder(atom) for atom in quotients if model.proposed(atom.args[1]) > 0]
        divisors = list(dict.fromkeys(self._ring.of(atom.args[1]) for atom in quotients))
        case = Case(self._context, self._budget, divisors, [one.unknowns[0] for one, _ in remainders])
        case.assume([*view.rows, *(row for _, row in remainders)], view.rules)
        case.multiply(1, _FEW_PRODUCTS)
        yield self._about_a_new_prime(self._pairs(view, model), view)
        case.multiply(3, _MANY_PRODUCTS)
        if not view.is_whole:
            self._calls = None
            self._primes.clear()
            yield from self._against(self._view(model), model)
            return
        yield self._about_a_new_prime(self._rarer_pairs(view, model), view)
        residues = [atom.args[0] % atom.args[1] for atom in quotients if _is_small(atom.args[1])]
        case.assume(
            [
                *(row for rule in view.rules for row in (*rule.premises, *rule.conclusions)),
                *(Row(True, self._ring.of(residue - model.proposed(residue))) for residue in residues),
            ]
        )
        case.multiply(2, _MANY_PRODUCTS)
        if not self._deepenings:
            yield self._deeper(model)
        case.multiply(2, _MANY_PRODUCTS, goes_higher=True)

    def _view(self, model: Model) -> _View:
        reading = _Reading(self._ring, model)
        laws = [
            law
            for law, one in self._facts.items()
            if one.source not in _SEARCHED and law not in self._about_primes
        ]
        parts = terms.subterms(terms.conjunction(self._formula, *laws))
        far: set[Term] = set()
        for term in parts if self._calls is not None else ():
            is_new_call = term.op == "apply" and term not in (self._calls or ())
            if is_new_call or (term.op != "if" and not far.isdisjoint(term.args)):
                far.add(term)
        atoms = [term for term in parts if term.op in terms.ATOMS and term not in far]
        rules = [
            rule
            for rule in (*(rule for law in laws for rule in reading.rules(law)), *reading.congruences(atoms))
            if far.isdisjoint(self._ring.unknowns[n] for row in rule.conclusions for n in row.side.unknowns)
        ]
        return _View(reading.rows(self._formula), rules, atoms, not far)

    def _deeper(self, model: Model) -> list[Fact]:
        self._deepenings += 1
        self._powers = list(dict.fromkeys([*self._powers, *self._atoms_of("power")]))
        self._primes.clear()
        rarer = power_laws.rarer(self._powers, model)
        facts = [
            *self._residues(),
            *rarer,
            *power_laws.point_facts(model),
            *self._unfolding.more_facts(model),
        ]
        return [one for one in facts if one.source is not true_value or abs(one.about[-1]) <= _LARGEST_VALUE]

    def _residues(self) -> Iterator[Fact]:
        """The remainders of the factors in a product that is divided by a small number."""
        for atom in terms.subterms(self._formula):
            if atom.op == "quotient" and _is_small(atom.args[1]):
                for product in self._products:
                    yield from (fact(terms.definition, factor // atom.args[1]) for factor in product.args)

    def _remainder(self, quotient: Term) -> tuple[Polynomial, Row]:
        """An unknown for the remainder, and the equation that names it."""
        ring = self._ring
        value = ring.of(quotient.args[0] % quotient.args[1])
        unknown = ring.unknown(ring.term(value))
        return unknown, Row(True, value - unknown)

    def _steps(self, needs: Needs) -> list[Fact]:
        schemas = (nf.product_of_naturals, nf.product_with_zero)
        facts = [fact(schemas[is_zero], *map(self._ring.term, factors)) for is_zero, *factors in needs]
        return sorted(facts, key=lambda one: one.formula.rank)

    def _about_a_new_prime(self, pairs: Iterable[tuple[Term, Term]], view: _View) -> list[Fact]:
        pair = next((pair for pair in pairs if pair not in self._primes), None)
        if pair is None or len(self._primes) >= _MOST_PRIMES:
            return []
        self._primes.add(pair)
        rows = [*view.rows, *(row for rule in view.rules for row in rule.conclusions)]
        differences = [self._ring.of(t.args[0]) for t in terms.subterms(self._formula) if t.op == "eq"]
        relations = Relations(
            self._ring, view.atoms, [*(row.side for row in rows if row.is_zero), *differences]
        )
        facts = list(relations.facts(*pair))
        self._about_primes.update(one.formula for one in facts)
        return facts

    def _pairs(self, view: _View, model: Model) -> Iterator[tuple[Term, Term]]:
        """Numbers that the case says are different, though they may have the same primes. The goal's come first."""
        ring = self._ring
        tested = [row for rule in view.rules for row in rule.premises if not row.is_zero and row.side.degree]
        gaps = [row.side + 1 for row in reversed(view.rows) if not row.is_zero and row.side.degree]
        for gap in (*gaps, *(row.side + 1 for row in tested)):
            inside = [ring.unknowns[unknown] for unknown in gap.unknowns]
            for atom in inside:
                if atom.op == "quotient" and model.proposed(ring.term(gap) - atom.args[1]) < 0:
                    multiple = ring.of(atom * atom.args[1])
                    if abs(gap.weights.get(multiple.leading, 0)) == abs(multiple.weights[multiple.leading]):
                        yield atom.args[1], ring.term(gap)
            if gap in gaps and any(atom.op in ("gcd", "lcm") for atom in inside):
                yield from self._sides(gap)
        if any(atom.op == "gcd" for atom in view.atoms):
            yield from (pair for gap in gaps[:2] for pair in self._sides(gap))

    def _rarer_pairs(self, view: _View, model: Model) -> Iterator[tuple[Term, Term]]:
        """Where numbers may be coprime: a factor on one side of an equation against one on the other, or against 1."""
        bases = dict.fromkeys(atom.args[0] for atom in self._powers)
        has_gcd = any(atom.op == "gcd" for atom in view.atoms)
        if not (has_gcd or len(bases) > 1):
            return
        divisors = [atom.args[1] for atom in view.atoms if atom.op == "quotient" and atom.args[1].op != "gcd"]
        pairs = [(number, ONE) for number in (*bases, *divisors) if has_gcd or constant_value(number)]
        for row in view.rows:
            if row.is_zero and len(row.side) == 2 and row.side.degree > 1:
                left, right = ([self._ring.unknowns[n] for n in monomial] for monomial in row.side.weights)
                pairs = [*itertools.product(left, right), *itertools.product(right, left), *pairs]
        yield from ((a, b) for a, b in pairs if model.proposed(a) > model.proposed(b) > 0)

    def _sides(self, gap: Polynomial) -> Iterator[tuple[Term, Term]]:
        larger, smaller = sides(gap)
        if larger and smaller:
            yield self._ring.term(larger), self._ring.term(smaller)


def _is_small(modulus: Term) -> bool:
    return 0 < (constant_value(modulus) or 0) <= _LARGEST_MODULUS


class _Reading:
    """The comparisons that give formulas their values in one model."""

    def __init__(self, ring: Ring, model: Model) -> None:
        self._ring, self._value = ring, model.proposed

    def rows(self, formula: Term) -> list[Row]:
        rule = self._rule([], formula)
        return [*rule.premises, *rule.conclusions]

    def rules(self, formula: Term, premises: Sequence[Term] = ()) -> Iterator[Rule]:
        """The implications in it whose premises the model meets."""
        if formula.op == "and":
            for part in formula.args:
                yield from self.rules(part, premises)
        elif formula.op != "or":
            yield self._rule(premises, formula)
        elif formula.args and not any(map(self._value, formula.args[:-1])):
            yield from self.rules(formula.args[-1], [*premises, *formula.args[:-1]])
        elif formula.args and formula.args[0].op != "not" and not self._value(formula.args[-1]):
            yield self._rule([*premises, formula.args[-1]], formula)

    def _rule(self, premises: Sequence[Term], conclusion: Term) -> Rule:
        """The tests of the choices in it are premises too."""
        before, after = self._reasons(premises), self._reasons([conclusion])
        rows, seen = [*before, *after], set()
        for row in rows:
            for atom in (self._ring.unknowns[unknown] for unknown in row.side.unknowns):
                if atom.op == "if" and atom not in seen:
                    seen.add(atom)
                    tests = self._reasons(atom.args[:1])
                    taken = Row(True, self._ring.of(atom - atom.args[1 if self._value(atom.args[0]) else 2]))
                    before += tests
                    after.append(taken)
                    rows += [*tests, taken]
        return Rule(before, after)

    def _reasons(self, formulas: Sequence[Term]) -> list[Row]:
        rows, pending, seen = [], list(reversed(formulas)), set()
        while pending:
            if (formula := pending.pop()) in seen:
                continue
            seen.add(formula)
            holds = bool(self._value(formula))
            if formula.op in ("le", "eq"):
                side = self._ring.of(formula.args[0])
                side = side if self._value(formula.args[0]) > 0 else -side
                rows.append(Row(formula.op == "eq", side) if holds else Row(False, side - 1))
            elif formula.op == ("or" if holds else "and"):
                pending.append(next(part for part in formula.args if bool(self._value(part)) == holds))
            else:
                pending += reversed(formula.args)
        return rows

    def congruences(self, atoms: Sequence[Term]) -> Iterator[Rule]:
        """Calls with the same arguments have the same value."""
        calls = [atom for atom in atoms if atom.op in terms.GUESSED - {"scale"} and not words.name_of(atom)]
        for one, other in itertools.combinations(calls, 2):
            if (one.op, one.data) == (other.op, other.data):
                gaps = [left - right for left, right in zip(one.args, other.args, strict=True)]
                if not any(map(self._value, gaps)):
                    premises = [Row(True, self._ring.of(gap)) for gap in gaps]
                    yield Rule(premises, [Row(True, self._ring.of(one - other))])
