"""Polynomials whose unknowns are the nodes that are no sum or product."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping
from functools import cached_property, reduce

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.formulas import Kind, Node

Monomial = tuple[Node, ...]


class Polynomial:
    def __init__(self, summands: Iterable[tuple[Monomial, int]]) -> None:
        weights: dict[Monomial, int] = {}
        for monomial, weight in summands:
            weights[monomial] = weights.get(monomial, 0) + weight
        self.weights = {monomial: weight for monomial, weight in weights.items() if weight}
        self.degree = max(map(len, self.weights), default=0)

    @staticmethod
    def of(node: Node) -> Polynomial:
        if node.kind is Kind.SUM:
            return Polynomial(pair for part in node.parts for pair in Polynomial.of(part).weights.items())
        if node.kind is Kind.PRODUCT:
            return Polynomial.of(node.parts[0]) * Polynomial.of(node.parts[1])
        if node.kind is Kind.OPPOSITE:
            return -Polynomial.of(node.parts[0])
        return Polynomial([((), node.data) if node.kind is Kind.CONSTANT else ((node,), 1)])

    def __neg__(self) -> Polynomial:
        return Polynomial((monomial, -weight) for monomial, weight in self.weights.items())

    def __sub__(self, other: Polynomial) -> Polynomial:
        return Polynomial([*self.weights.items(), *(-other).weights.items()])

    def __mul__(self, other: Polynomial) -> Polynomial:
        pairs = itertools.product(self.weights.items(), other.weights.items())
        return Polynomial((tuple(sorted(left + right, key=str)), a * b) for (left, a), (right, b) in pairs)

    @cached_property
    def node(self) -> Node:
        products = [
            (reduce(Node.__mul__, monomial or [fo.ONE]), weight) for monomial, weight in self.weights.items()
        ]
        return reduce(
            Node.__add__,
            [one if weight == 1 else fo.constant(weight) * one for one, weight in products] or [fo.ZERO],
        )

    def substituted(self, values: Mapping[Node, Polynomial]) -> Polynomial:
        parts = (
            reduce(
                Polynomial.__mul__,
                [values.get(factor) or Polynomial.of(factor) for factor in monomial],
                Polynomial([((), weight)]),
            )
            for monomial, weight in self.weights.items()
        )
        return Polynomial(pair for part in parts for pair in part.weights.items())

    def tightened(self) -> Polynomial:
        """One with smaller weights that is natural for the same integers."""
        common = math.gcd(*[weight for monomial, weight in self.weights.items() if monomial]) or 1
        return Polynomial((monomial, weight // common) for monomial, weight in self.weights.items())
