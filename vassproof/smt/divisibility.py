"""Which facts about the order of one prime to add. A poor choice costs time, never soundness.

If d does not divide x, or a > b, some prime shows that. Its order turns products into sums and a gcd into
a minimum, so what is then left of a question of divisibility is linear.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce
from typing import Any

from vassproof.smt import number_facts as nf
from vassproof.smt import terms
from vassproof.smt.facts import Fact, fact
from vassproof.smt.polynomials import Polynomial, Ring, single
from vassproof.smt.terms import ONE, Term
from vassproof.smt.unfolding import true_value

_LONGEST_SUM = 8
_MOST_NUMBERS = 150
_MOST_PRIMES = 8
_LARGEST_TRIED_FACTOR = 1000


def least_factor(number: int) -> int:
    """Or the number itself, if it has no small one."""
    return next((n for n in range(2, min(number, _LARGEST_TRIED_FACTOR)) if number % n == 0), number)


def sides(polynomial: Polynomial) -> tuple[Polynomial, Polynomial]:
    """It is the first less the second."""
    positive = Polynomial(one for one in polynomial.weights.items() if one[1] > 0)
    return positive, positive - polynomial


def _unsigned(number: Polynomial) -> Polynomial:
    return -number if number and number.weights[number.leading] < 0 else number


class Relations:
    """How the numbers of a formula are sums and products of each other. They are taken up to their signs."""

    def __init__(self, ring: Ring, atoms: Sequence[Term], differences: Iterable[Polynomial]) -> None:
        self._ring = ring
        self._numbers: dict[Polynomial, None] = {}
        self._relations: dict[tuple[Any, ...], None] = {}
        self._gcds = [atom.args for atom in atoms if atom.op == "gcd"]
        self._powers = [atom.args for atom in atoms if atom.op == "power"]
        quotients = [atom for atom in atoms if atom.op == "quotient"]
        factors = [
            *(q.args[1] for q in quotients),
            *itertools.chain(*self._gcds),
            *(c for c, _ in self._powers),
        ]
        self._exact = [*factors, *(q.args[0] % q.args[1] for q in quotients if q.args[1].op != "gcd")]
        named = [
            *factors,
            *(one for q in quotients for one in (q.args[0], q.args[0] % q.args[1], q * q.args[1])),
        ]
        self._factors = list(dict.fromkeys(_unsigned(p) for p in map(ring.of, named) if len(p) > 1))
        self._differences = list(self._of_powers()) if quotients or self._gcds else []
        self._exact += [one for found in self._differences for one in found[:2]]
        given = [*map(ring.of, [*named, *self._exact]), *differences]
        numbers = list(dict.fromkeys(_unsigned(one) for one in given if 0 < len(one) <= _LONGEST_SUM))
        for number in numbers:
            self._take_apart(number)
        for first, second in itertools.combinations([one for one in numbers if len(one) > 1], 2):
            self._eliminate(first, second, numbers)

    def _of_powers(self) -> Iterator[tuple[Term, ...]]:
        """The arguments of `order_of_difference`, where the bases differ by more than a unit."""
        for position, (c, e) in enumerate(self._powers):
            for d, f in (*self._powers[:position], (ONE, e)):
                if e is f and terms.constant_value(c - d) not in (-1, 0, 1):
                    yield terms.power(c, e) - (ONE if d is ONE else terms.power(d, e)), c - d, c, d, e

    def _relate(self, schema: Callable[..., Term], *numbers: Polynomial) -> None:
        if all(numbers):
            unsigned = list(map(_unsigned, numbers))
            self._relations[schema, *unsigned] = None
            for number in unsigned:
                self._take_apart(number)

    def _take_apart(self, number: Polynomial) -> None:
        if number in self._numbers:
            return
        self._numbers[number] = None
        if len(self._numbers) > _MOST_NUMBERS:
            return
        content = math.gcd(*number.weights.values())
        common = reduce(lambda m, n: tuple(one for one in m if one in n), number.weights)[:1]
        if number.degree and content > 1:
            self._divide(number, single((), content))
        elif not number.degree:
            if (factor := least_factor(content)) < content:
                self._divide(number, single((), factor))
        elif common and number != single(common):
            self._divide(number, single(common))
        elif len(number) > 1:
            first = single(number.leading, number.weights[number.leading])
            self._relate(nf.order_of_sum, number, first, number - first)
            self._relate(nf.order_of_sum, number, *sides(number))
        for divisor in self._factors if len(number) > 1 and number.degree > 1 else ():
            quotient, rest = number.divided(divisor)
            if quotient.degree and len(rest) < len(number):
                self._relate(nf.order_of_product, number - rest, divisor, quotient)
                self._relate(nf.order_of_sum, number, number - rest, rest)

    def _divide(self, number: Polynomial, factor: Polynomial) -> None:
        self._relate(nf.order_of_product, number, factor, number.divided(factor)[0])

    def _eliminate(self, first: Polynomial, second: Polynomial, numbers: Sequence[Polynomial]) -> None:
        """A combination of the two in which a monomial is gone, if that is simpler or is one of the numbers."""
        for monomial in first.weights:
            if monomial in second.weights and len(self._numbers) < _MOST_NUMBERS:
                a, b = first.weights[monomial], second.weights[monomial]
                left, right = first * (b // math.gcd(a, b)), second * (a // math.gcd(a, b))
                rest = left - right
                if (monomial and len(rest) < max(len(first), len(second))) or _unsigned(rest) in numbers:
                    self._relate(nf.order_of_sum, rest, left, right)

    def facts(self, a: Term, b: Term) -> Iterator[Fact]:
        """About the prime that tells a from b."""
        ring = self._ring
        for exact in (a, b, *self._exact):
            if number := _unsigned(ring.of(exact)):
                self._take_apart(number)
                if ring.term(number) is not exact:
                    yield fact(nf.order_of_product, a, b, exact, ring.term(number), ONE)
        yield fact(nf.order_separates, a, b)
        yield from (fact(nf.order_sign, a, b, x) for x in (ONE, *map(ring.term, self._numbers)))
        for schema, *about in self._relations:
            yield fact(schema, a, b, *map(ring.term, about))
            if schema is nf.order_of_product and about[1].degree:
                yield fact(nf.product_of_naturals, *map(ring.term, about[1:]))
        yield from (fact(nf.order_of_gcd, a, b, *args) for args in self._gcds)
        yield from (fact(nf.order_of_difference, a, b, *found) for found in self._differences)
        constants = sorted(one.constant for one in self._numbers if not one.degree)
        primes = [n for n in constants if n > 1 and least_factor(n) == n][:_MOST_PRIMES]
        for pair in itertools.combinations(primes, 2):
            x, y = map(terms.lift, pair)
            yield fact(nf.order_of_gcd, a, b, x, y)
            yield fact(true_value, terms.gcd(x, y), pair, math.gcd(*pair))
        yield from self._about_powers(a, b)

    def _about_powers(self, a: Term, b: Term) -> Iterator[Fact]:
        for c, e in self._powers:
            times = terms.order(a, b, c)
            yield fact(nf.order_of_power, a, b, c, e)
            yield fact(nf.product_with_zero, times, e)
            yield fact(nf.product_of_naturals, times - 1, e - 1)
        for (c, e), (d, f) in itertools.permutations(self._powers, 2):
            if c is not d:
                yield fact(nf.product_of_naturals, terms.order(a, b, c) - terms.order(a, b, d), f)
            if e is not f:
                yield fact(nf.product_of_naturals, terms.order(a, b, c), e - f)
