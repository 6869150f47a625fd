"""Facts about products of unknowns: Z3 reasons about them by itself, but `lia` must be told."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial, reduce

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.formulas import Kind, Known, Node
from vassproof.coq.proofs.linear import Literal, Model, Problem, Undecided
from vassproof.coq.proofs.links import by_ring, congruence
from vassproof.coq.proofs.polynomials import Polynomial
from vassproof.coq.proofs.sheet import Sheet
from vassproof.coq.text import applied

_MOST_FACTS_IN_A_TRY = 2500
_EFFORT = 0.1


class Products:
    """Rules out a model by multiplying comparisons that it meets. `monomials` are the products in the facts so far."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self.monomials: set[Node] = set()

    def expansions(self, atoms: Iterable[Node]) -> Iterator[Known]:
        for atom in atoms:
            if atom.kind is Kind.PRODUCT and (expanded := self._node(Polynomial.of(atom))) is not atom:
                yield Known(fo.eq(atom, expanded), partial(self._expands, atom, expanded))

    def _expands(self, atom: Node, expanded: Node) -> str:
        return f"(@identity_fact {atom} {expanded} {by_ring(self._sheet, atom, expanded)})"

    def _node(self, polynomial: Polynomial) -> Node:
        self.monomials.update(
            reduce(Node.__mul__, monomial) for monomial in polynomial.weights if monomial[1:]
        )
        return polynomial.node

    def against(self, literals: Iterable[Literal], model: Model) -> list[Known]:
        """A few facts under which the comparisons contradict each other, or at least the model."""
        sides = {
            self._said(is_zero, side): (is_zero, side)
            for is_zero, side in (_side(one, model) for one in literals)
        }
        zeros, naturals = (
            [side for is_zero, side in sides.values() if is_zero == kind] for kind in (True, False)
        )
        monomials = dict.fromkeys(one for side in (*zeros, *naturals) for one in side.weights if one[1:])
        values = _solved(zeros, {factor for monomial in monomials for factor in monomial})
        links = [
            self._substituted(monomial, values)
            for monomial in monomials
            if not values.keys().isdisjoint(monomial)
        ]
        zeros = [new for side in zeros if (new := side.substituted(values)).degree]
        naturals = self._essential(
            zeros, [new for side in naturals if (new := side.substituted(values).tightened()).degree]
        )
        for assumed, facts in self._tries(zeros, naturals, model):
            by_formula = {
                fact.formula: fact for fact in (*links, *itertools.islice(facts, _MOST_FACTS_IN_A_TRY))
            }
            problem = Problem(self._sheet.z3_context, effort=_EFFORT)
            for formula in (*sides, *assumed):
                problem.add(formula)
            with suppress(Undecided):
                if core := problem.contradiction(list(by_formula)):
                    return [by_formula[formula] for formula in core]
        return []

    def _essential(self, zeros: list[Polynomial], naturals: list[Polynomial]) -> list[Polynomial]:
        """Without those that the others imply, and those that an unknown outside all products can always meet."""
        while True:
            bound = {
                factor
                for side in (*zeros, *naturals)
                for one in side.weights
                if one[1:] or side in zeros
                for factor in one
            }
            signs = {(one, weight > 0) for side in naturals for one, weight in side.weights.items()}
            free = {
                one for one, sign in signs if bound.isdisjoint(one) and one and (one, not sign) not in signs
            }
            if not free:
                break
            naturals = [side for side in naturals if free.isdisjoint(side.weights)]
        problem, kept = Problem(self._sheet.z3_context), {self._said(False, side): side for side in naturals}
        for zero in zeros:
            problem.add(self._said(True, zero))
        for formula in list(kept):
            if problem.is_contradiction(
                [fo.not_(formula), *(other for other in kept if other is not formula)]
            ):
                del kept[formula]
        return list(kept.values())

    def _said(self, is_zero: bool, side: Polynomial) -> Node:
        return fo.eq(self._node(side), fo.ZERO) if is_zero else fo.natural(self._node(side))

    def _substituted(self, monomial: tuple[Node, ...], values: dict[Node, Polynomial]) -> Known:
        def product(*factors: Node) -> Node:
            return reduce(Node.__mul__, factors)

        new = [values[factor].node if factor in values else factor for factor in monomial]
        result = self._node(Polynomial.of(product(*new)))
        return congruence(
            monomial, product, new, result, partial(by_ring, self._sheet, product(*new), result)
        )

    def _tries(
        self, zeros: list[Polynomial], naturals: list[Polynomial], model: Model
    ) -> Iterator[tuple[list[Node], Iterator[Known]]]:
        """Ever more products, of the comparisons and of ever more that the model happens to meet."""
        sides = [*zeros, *naturals]
        unknowns = list(
            dict.fromkeys(factor for side in sides for monomial in side.weights for factor in monomial)
        )
        factors = [
            Polynomial.of(one)
            for one in unknowns
            if any(one in m and m[1:] for side in sides for m in side.weights)
        ]
        degree = max([2, *(side.degree for side in sides)])
        orders = [one - other for one, other in itertools.combinations(factors, 2)]
        points = [one - Polynomial.of(fo.constant(model.value(one.node))) for one in factors]
        for compared, most in (
            ([], degree),
            (factors, degree),
            (factors, degree + 1),
            (factors + orders, degree),
            (points, degree),
        ):
            guesses = [_sign(one, model) for one in compared]
            all_zeros, all_naturals = (
                [*kind, *(side for is_zero, side in guesses if is_zero == (kind is zeros))]
                for kind in (zeros, naturals)
            )
            if compared is points:
                all_naturals += [*points, *(-point for point in points)]
            yield (
                [self._said(*guess) for guess in guesses],
                self._products(all_zeros, all_naturals, unknowns, most),
            )

    def _products(
        self, zeros: list[Polynomial], naturals: list[Polynomial], unknowns: Sequence[Node], degree: int
    ) -> Iterator[Known]:
        """Each of at most that degree, the lower ones first."""
        variables = list(map(Polynomial.of, unknowns))
        pending = [(True, zero, 0) for zero in zeros] + [
            (False, side, position) for position, side in enumerate(naturals)
        ]
        for is_zero, side, first in pending:
            for position, factor in list(enumerate(variables if is_zero else naturals))[first:]:
                if side.degree + factor.degree <= degree:
                    pending.append((is_zero, product := side * factor, position))
                    yield self._product(is_zero, *map(self._node, (side, factor, product)))

    def _product(self, is_zero: bool, left: Node, right: Node, product: Node) -> Known:
        if is_zero:
            formula = fo.implies(fo.eq(left, fo.ZERO), fo.eq(product, fo.ZERO))
        else:
            formula = fo.implies(fo.and_(fo.natural(left), fo.natural(right)), fo.natural(product))
        rule = "zero_factor_fact" if is_zero else "product_fact"
        return Known(
            formula, lambda: applied(rule, left, right, product, by_ring(self._sheet, left * right, product))
        )


def _sign(side: Polynomial, model: Model) -> tuple[bool, Polynomial]:
    """That it is 0; or a number that is natural since it is not."""
    value = model.value(side.node)
    return (True, side) if value == 0 else (False, (side if value > 0 else -side) - Polynomial.of(fo.ONE))


def _side(literal: Literal, model: Model) -> tuple[bool, Polynomial]:
    """A number that the comparison says is 0, or else natural."""
    atom, holds = literal
    gap = Polynomial.of(atom.parts[1] + -atom.parts[0])
    if atom.kind is Kind.EQ:
        is_above = model.value(atom.parts[1]) > model.value(atom.parts[0])
        return (True, gap) if holds else (False, (gap if is_above else -gap) - Polynomial.of(fo.ONE))
    return False, (gap if holds else -gap) - Polynomial.of(fo.constant(holds == (atom.kind is Kind.LT)))


def _solved(zeros: Sequence[Polynomial], factors: set[Node]) -> dict[Node, Polynomial]:
    """Unknowns that the linear equations give in terms of the others, if possible none of the factors."""
    values: dict[Node, Polynomial] = {}
    for zero in zeros:
        side = zero.substituted(values)
        units = [one for one, weight in side.weights.items() if one and abs(weight) == 1]
        if side.degree == 1 and units:
            unit = min(units, key=lambda one: one[0] in factors)
            value = {unit[0]: Polynomial.of(unit[0]) - (side if side.weights[unit] > 0 else -side)}
            values = {unknown: old.substituted(value) for unknown, old in values.items()} | value
    return values
