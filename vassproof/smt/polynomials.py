"""Terms as polynomials, for the search for facts. Nothing here is trusted."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import reduce

from vassproof.smt import terms
from vassproof.smt.terms import Term

# The numbers of its unknowns, in order.
Monomial = tuple[int, ...]


def without(monomial: Monomial, part: Monomial) -> Monomial | None:
    """The quotient, if there is one."""
    rest = list(monomial)
    for unknown in part:
        if unknown not in rest:
            return None
        rest.remove(unknown)
    return tuple(rest)


class Polynomial:
    __slots__ = ("_hash", "degree", "weights")

    def __init__(self, summands: Iterable[tuple[Monomial, int]] = ()) -> None:
        weights: dict[Monomial, int] = {}
        for monomial, weight in summands:
            weights[monomial] = weights.get(monomial, 0) + weight
        self.weights = {monomial: weight for monomial, weight in weights.items() if weight}
        self.degree = max(map(len, self.weights), default=0)
        self._hash = hash(frozenset(self.weights.items()))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polynomial) and self.weights == other.weights

    def __len__(self) -> int:
        return len(self.weights)

    def __add__(self, other: Polynomial | int) -> Polynomial:
        more = [((), other)] if isinstance(other, int) else other.weights.items()
        return Polynomial([*self.weights.items(), *more])

    def __neg__(self) -> Polynomial:
        return self * -1

    def __sub__(self, other: Polynomial | int) -> Polynomial:
        return self + -other

    def __mul__(self, other: Polynomial | int) -> Polynomial:
        if isinstance(other, int):
            return Polynomial((monomial, weight * other) for monomial, weight in self.weights.items())
        return Polynomial(
            (tuple(sorted(left + right)), a * b)
            for left, a in self.weights.items()
            for right, b in other.weights.items()
        )

    @property
    def constant(self) -> int:
        return self.weights.get((), 0)

    @property
    def unknowns(self) -> list[int]:
        return sorted({unknown for monomial in self.weights for unknown in monomial})

    @property
    def leading(self) -> Monomial:
        return max(self.weights, key=lambda monomial: (len(monomial), monomial[::-1]))

    def cofactor(self, part: Monomial) -> Polynomial:
        """What the monomial is multiplied by, where it occurs."""
        quotients = ((without(monomial, part), weight) for monomial, weight in self.weights.items())
        return Polynomial((rest, weight) for rest, weight in quotients if rest is not None)

    def divided(self, divisor: Polynomial) -> tuple[Polynomial, Polynomial]:
        """A quotient and the remainder."""
        leading, quotient, rest = divisor.leading, Polynomial(), self
        unit = divisor.weights[leading]
        while part := Polynomial(
            (monomial, weight // unit)
            for monomial, weight in rest.cofactor(leading).weights.items()
            if weight % unit == 0
        ):
            quotient, rest = quotient + part, rest - part * divisor
        return quotient, rest

    def tightened(self) -> Polynomial:
        """One with smaller weights that is natural for the same integers."""
        common = math.gcd(*[weight for monomial, weight in self.weights.items() if monomial])
        return (
            self if common <= 1 else Polynomial((m, weight // common) for m, weight in self.weights.items())
        )


def single(monomial: Monomial, weight: int = 1) -> Polynomial:
    return Polynomial([(monomial, weight)])


class Ring:
    """Numbers the unknowns. `x * k^e` is a product like any other, with a `power` in it."""

    def __init__(self) -> None:
        self.unknowns: list[Term] = []
        self._numbers: dict[Term, int] = {}
        self._polynomials: dict[Term, Polynomial] = {}
        self._terms: dict[Monomial, Term] = {}

    def unknown(self, term: Term) -> Polynomial:
        """Also a sum can be taken for one."""
        if term not in self._numbers:
            self._numbers[term] = len(self.unknowns)
            self.unknowns.append(term)
        return single((self._numbers[term],))

    def of(self, term: Term) -> Polynomial:
        if term not in self._polynomials:
            self._polynomials[term] = self._expanded(term)
        return self._polynomials[term]

    def _expanded(self, term: Term) -> Polynomial:
        if term.op == "sum":
            summands, constant = terms.linear_form(term)
            parts = [(m, weight * w) for weight, atom in summands for m, w in self.of(atom).weights.items()]
            return Polynomial([*parts, ((), constant)])
        if term.op == "product":
            return reduce(Polynomial.__mul__, map(self.of, term.args))
        if term.op == "scale":
            return self.of(term.args[0]) * self.unknown(terms.power(terms.lift(term.data), term.args[1]))
        return self.unknown(term)

    def term(self, polynomial: Polynomial) -> Term:
        for monomial in polynomial.weights:
            if monomial not in self._terms:
                self._terms[monomial] = reduce(Term.__mul__, [self.unknowns[n] for n in monomial], terms.ONE)
        return terms.combine((weight, self._terms[m]) for m, weight in polynomial.weights.items())
