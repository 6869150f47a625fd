"""Which facts to add to a query in which each product is an unknown. A poor choice costs time, never soundness.

A query that this refutes is linear, so either solver and Coq can follow it.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from vassproof.smt import number_facts as nf
from vassproof.smt import power_laws, terms, word_facts, words
from vassproof.smt.budget import Budget
from vassproof.smt.divisibility import Relations, sides
from vassproof.smt.facts import Fact, fact
from vassproof.smt.models import Model
from vassproof.smt.multiplying import Case, Needs, Refuted, Row, Rule, Spent
from vassproof.smt.polynomials import Polynomial, Ring
from vassproof.smt.terms import ONE, Term, constant_value
from vassproof.smt.unfolding import Unfolding

_MOST_PRIMES, _PRIMES_AT_ONCE = 9, 3
_LARGEST_MODULUS = 10
_MOST_DEEPENINGS = 2
_FEW_PRODUCTS, _MANY_PRODUCTS = 300, 1500
_SEARCHED = (nf.product_of_naturals, nf.product_with_zero, nf.scale_is_product)


def first_facts(atom: Term) -> list[Fact]:
    """What is said of an atom as soon as it occurs."""
    if atom.op == "scale":
        return [fact(nf.scale_is_product, atom)]
    if words.name_of(atom):
        return list(word_facts.first_facts(atom))
    return [*power_laws.first_facts(atom), *(power_laws.of_one(atom) if atom.op == "power" else ())]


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
        self._deepenings = 0

    @property
    def _laws(self) -> list[Term]:
        """The facts that say something of their own, unlike the products that refuted a case."""
        return [formula for formula, one in self._facts.items() if one.source not in _SEARCHED]

    def _atoms_of(self, op: str) -> list[Term]:
        return [term for term in terms.subterms(terms.conjunction(self._formula, *self._facts)) if term.op == op]

    def proposals(self, model: Model) -> Iterator[Iterable[Fact]]:
        """Ever costlier facts against the model. The first that are new are meant to be added."""
        yield power_laws.of_pairs(self._powers, self._products, model)
        yield power_laws.splits(self._powers, model)
        reading = _Reading(self._ring, model)
        rows = reading.rows(self._formula)
        laws = [law for law in self._laws if law not in self._about_primes]
        atoms = [t for t in terms.subterms(terms.conjunction(self._formula, *laws)) if t.op in terms.ATOMS]
        rules = [*(rule for law in laws for rule in reading.rules(law)), *reading.congruences(atoms)]
        quotients = [atom for atom in atoms if atom.op == "quotient"]
        remainders = [self._remainder(atom) for atom in quotients if model.proposed(atom.args[1]) > 0]
        divisors = list(dict.fromkeys(self._ring.of(atom.args[1]) for atom in quotients))
        case = Case(self._context, self._budget, divisors, [one.unknowns[0] for one, _ in remainders])
        try:
            case.assume([*rows, *(row for _, row in remainders)], rules)
            case.multiply(1, _FEW_PRODUCTS)
            yield self._with_new_primes(rows, rules, atoms, model)
            case.multiply(3, _MANY_PRODUCTS)
            residues = [
                Row(True, self._ring.of(atom.args[0] % atom.args[1] - model.proposed(atom.args[0] % atom.args[1])))
                for atom in quotients
                if _is_small(atom.args[1]) and self._deepenings
            ]
            case.assume([*(row for rule in rules for row in (*rule.premises, *rule.conclusions)), *residues])
            case.multiply(2, _MANY_PRODUCTS)
            if not self._deepenings:
                yield self._deeper(model)
            case.multiply(2, _MANY_PRODUCTS, goes_higher=True)
        except Refuted as refuted:
            yield self._steps(refuted.needs)
        except Spent:
            return
        if self._deepenings < _MOST_DEEPENINGS:
            yield self._deeper(model)

    def _deeper(self, model: Model) -> list[Fact]:
        self._deepenings += 1
        self._powers = list(dict.fromkeys([*self._powers, *self._atoms_of("power")]))
        self._primes.clear()
        rarer = power_laws.rarer(self._powers, model)
        return [*self._residues(), *rarer, *power_laws.point_facts(model), *self._unfolding.more_facts(model)]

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

    def _with_new_primes(
        self, rows: Sequence[Row], rules: Sequence[Rule], atoms: Sequence[Term], model: Model
    ) -> list[Fact]:
        pairs = [
            (a, b)
            for a, b in dict.fromkeys(self._pairs(rows, rules, atoms))
            if (a, b) not in self._primes and (a > b) is not terms.FALSE and (b > 0) is not terms.FALSE
        ][: min(_PRIMES_AT_ONCE, _MOST_PRIMES - len(self._primes))]
        if not pairs:
            return []
        self._primes.update(pairs)
        said = terms.conjunction(self._formula, *(law for law in self._laws if law not in self._about_primes))
        differences = [self._ring.of(term.args[0]) for term in terms.subterms(said) if term.op == "eq"]
        differences += [row.side for row in (*rows, *(r for one in rules for r in one.conclusions)) if row.is_zero]
        relations = Relations(self._ring, atoms, differences)
        facts = [one for pair in pairs for one in relations.facts(*pair)]
        self._about_primes.update(one.formula for one in facts)
        return facts

    def _pairs(
        self, rows: Sequence[Row], rules: Sequence[Rule], atoms: Sequence[Term]
    ) -> Iterator[tuple[Term, Term]]:
        """Numbers that the case says are different, though they may have the same primes. The goal comes last."""
        ring = self._ring
        gaps = [row.side + 1 for row in reversed(rows) if not row.is_zero and row.side.degree]
        for gap in gaps:
            inside = [ring.unknowns[unknown] for unknown in gap.unknowns]
            for atom in inside:
                if atom.op == "quotient" and ring.of(atom * atom.args[1]).leading in gap.weights:
                    yield atom.args[1], ring.term(gap)
            if any(atom.op in ("gcd", "lcm") for atom in inside):
                yield self._sides(gap)
        if any(atom.op == "gcd" for atom in atoms):
            yield from map(self._sides, gaps[:2])
        if any(atom.op in ("gcd", "quotient") for atom in atoms) or any(row.is_zero for row in rows):
            bases = [atom.args[0] for atom in self._powers]
            yield from ((base, ONE) for base in bases if len(set(bases)) > 1 and constant_value(base))

    def _sides(self, gap: Polynomial) -> tuple[Term, Term]:
        larger, smaller = sides(gap)
        return self._ring.term(larger), self._ring.term(smaller)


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
