"""Facts about products of unknowns: Z3 reasons about them by itself, but `lia` must be told."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, reduce

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.formulas import Kind, Known, Node
from vassproof.coq.proofs.linear import Literal, Model
from vassproof.coq.proofs.links import by_ring
from vassproof.coq.proofs.sheet import Sheet
from vassproof.coq.text import applied

_MOST_FACTS_AT_ONCE = 150
_MOST_NEW_MONOMIALS = (0, 1, 3)

_Monomial = tuple[Node, ...]
_Polynomial = dict[_Monomial, int]


class Products:
    """Multiplies the comparisons that a model meets. `monomials` are the products in the facts so far."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self.monomials: set[Node] = set()
        self._polynomial = cache(self._expanded)
        self._given: set[Node] = set()

    def facts(self, atoms: Sequence[Node], literals: Iterable[Literal], model: Model) -> list[Known]:
        products = [atom for atom in atoms if atom.kind is Kind.PRODUCT]
        if found := self._new(map(self._expansion, products)):
            return found
        present = {monomial for atom in products for monomial in self._polynomial(atom)}
        factors = list(dict.fromkeys(factor for monomial in present if monomial[1:] for factor in monomial))
        factors.sort(key=str)
        zeros, naturals = _sides(literals, model)
        orders = [one + -other for one, other in itertools.combinations(factors, 2)]
        naturals += [one if model.value(one) >= 0 else -one for one in (*factors, *orders)]
        at_the_model = [sign * (one + -model.value(one)) for one in factors for sign in map(fo.constant, (1, -1))]
        zeros, naturals = (
            [side for side in dict.fromkeys(sides) if any(set(one) & set(factors) for one in self._polynomial(side))]
            for sides in (zeros, naturals)
        )
        pairs = [(True, *pair) for pair in itertools.product(zeros, factors)]
        pairs += [(False, *pair) for pair in itertools.combinations_with_replacement(naturals, 2)]
        tangents = [(False, *pair) for pair in itertools.combinations_with_replacement(at_the_model, 2)]
        for tried, most in [*itertools.product([pairs], _MOST_NEW_MONOMIALS), (tangents, 0)]:
            if found := self._new(self._useful(tried, present, most, model)):
                return found
        return []

    def _useful(self, pairs: list[tuple[bool, Node, Node]], present: set[_Monomial], most: int, model: Model) -> Iterator[Known]:
        for is_zero, left, right in pairs:
            polynomial = self._polynomial(left * right)
            new = sum(1 for monomial in polynomial if monomial[1:] and monomial not in present)
            if new <= most:
                value = model.value(product := self._node(polynomial))
                if new or (value != 0 if is_zero else value < 0):
                    yield self._product(is_zero, left, right, product)

    def _product(self, is_zero: bool, left: Node, right: Node, product: Node) -> Known:
        if is_zero:
            formula = fo.implies(fo.eq(left, fo.ZERO), fo.eq(product, fo.ZERO))
        else:
            formula = fo.implies(fo.and_(fo.natural(left), fo.natural(right)), fo.natural(product))
        rule = "zero_factor_fact" if is_zero else "product_fact"
        return Known(formula, lambda: applied(rule, left, right, product, by_ring(self._sheet, left * right, product)))

    def _expansion(self, atom: Node) -> Known:
        expanded = self._node(self._polynomial(atom))
        formula = fo.TOP if expanded is atom else fo.eq(atom, expanded)
        return Known(formula, lambda: f"(@identity_fact {atom} {expanded} {by_ring(self._sheet, atom, expanded)})")

    def _new(self, facts: Iterable[Known]) -> list[Known]:
        new = (fact for fact in facts if fact.formula is not fo.TOP and fact.formula not in self._given)
        found = list(itertools.islice(new, _MOST_FACTS_AT_ONCE))
        self._given.update(fact.formula for fact in found)
        return found

    def _expanded(self, node: Node) -> _Polynomial:
        result: Counter[_Monomial] = Counter()
        match node.kind:
            case Kind.CONSTANT:
                result[()] = node.data
            case Kind.SUM | Kind.OPPOSITE:
                for part in node.parts:
                    (result.update if node.kind is Kind.SUM else result.subtract)(self._polynomial(part))
            case Kind.PRODUCT:
                for (left, a), (right, b) in itertools.product(*[self._polynomial(part).items() for part in node.parts]):
                    result[tuple(sorted(left + right, key=str))] += math.prod((a, b))
            case _:
                result[node,] = 1
        return {monomial: weight for monomial, weight in result.items() if weight}

    def _node(self, polynomial: _Polynomial) -> Node:
        summands = []
        for monomial, weight in polynomial.items():
            self.monomials.add(product := reduce(Node.__mul__, monomial or [fo.ONE]))
            summands.append(product if weight == 1 else fo.constant(weight) * product)
        return reduce(Node.__add__, summands or [fo.ZERO])


def _sides(literals: Iterable[Literal], model: Model) -> tuple[list[Node], list[Node]]:
    """The numbers that these comparisons say are 0, and those that they say are natural."""
    zeros, naturals = [], []
    for atom, holds in literals:
        gap = atom.parts[1] + -atom.parts[0]
        if atom.kind is Kind.EQ and holds:
            zeros.append(gap)
        else:
            is_strict = atom.kind is Kind.EQ or holds == (atom.kind is Kind.LT)
            is_above = model.value(gap) > 0 if atom.kind is Kind.EQ else holds
            naturals.append((gap if is_above else -gap) + -int(is_strict))
    return zeros, naturals
