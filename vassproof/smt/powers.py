"""The trusted facts about powers. Each is true of all integers, and is tested against them.

A schema works on plain integers as well as on terms. So one text decides cheaply whether a model
violates a fact, and then builds that fact for the solver.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from vassproof.smt import terms
from vassproof.smt.terms import Term, conjunction, disjunction, equal, implication, scale, valuation


class Power(NamedTuple):
    """`value` is `x * base^max(e, 0)`."""

    base: int
    x: Any
    e: Any
    value: Any

    def mirrored(self) -> Power:
        return Power(self.base, -self.x, self.e, -self.value)


_LONGEST_CYCLE = 12

# Premises, then the conclusion.
Rule = tuple[Any, ...]


def sign(p: Power) -> Iterator[Rule]:
    yield p.x >= 0, p.value >= p.x
    yield p.x <= 0, p.value <= p.x
    yield p.x >= 0, p.x <= 0, p.value <= 0


def bracket(p: Power, n: int) -> Iterator[Rule]:
    """For a natural n."""
    yield p.x >= 0, p.e >= n, p.value >= p.base**n * p.x
    yield p.x >= 0, p.e <= n, p.value <= p.base**n * p.x


def growth(p: Power) -> Iterator[Rule]:
    """Bernoulli's inequality."""
    yield p.x > 0, p.value >= p.x + (p.base - 1) * p.e


def residue(p: Power, modulus: int) -> Iterator[Rule]:
    """The powers of the base repeat modulo any positive number. Says nothing if that takes long."""
    exponents = cycle(p.base, modulus)
    for n in exponents:
        remainder = pow(p.base, n, modulus)
        yield p.e >= n, (p.e - n) % len(exponents) <= 0, (p.value - remainder * p.x) % modulus <= 0


def cycle(base: int, modulus: int) -> range:
    """The first exponents whose powers then repeat for ever, modulo the number."""
    residues = [pow(base, n, modulus) for n in range(_LONGEST_CYCLE + 1)]
    repeat = next((n for n, value in enumerate(residues) if value in residues[:n]), None)
    return range(0) if repeat is None else range(residues.index(residues[repeat]), repeat)


def compare(p: Power, q: Power, gap: int, a: int, b: int) -> Iterator[Rule]:
    """a * p against b * q, for positive a and b, where p's exponent is at least q's plus `gap`."""
    if p.base >= q.base:
        left, right = a * q.base ** max(gap, 0) * p.x, b * q.base ** max(-gap, 0) * q.x
        premises = (p.x >= 0, p.e >= 0, q.e >= 0, p.e >= q.e + gap)
        yield *premises, left >= right, a * p.value >= b * q.value
        yield *premises, left > right, a * p.value > b * q.value


def additive(p: Power, q: Power, r: Power) -> Iterator[Rule]:
    if p.base == q.base == r.base:
        yield q.x >= 0, r.x >= 0, p.e >= q.e, p.e >= r.e, p.x >= q.x + r.x, p.value >= q.value + r.value
        yield q.x >= 0, r.x >= 0, p.e <= q.e, p.e <= r.e, p.x <= q.x + r.x, p.value <= q.value + r.value


def cancel(p: Power, q: Power, r: Power) -> Iterator[Rule]:
    """If p is r times q's power, then p compares with q as r does with q's factor."""
    if p.base == q.base == r.base:
        premises = (p.x >= r.x, p.x <= r.x, q.e >= 0, r.e >= 0, p.e >= q.e + r.e, p.e <= q.e + r.e)
        yield *premises, r.value >= q.x, p.value >= q.value
        yield *premises, r.value > q.x, p.value > q.value
        yield *premises, r.value <= q.x, p.value <= q.value
        yield *premises, r.value < q.x, p.value < q.value


# The facts below bring in new terms, so they exist for terms only. `atom` is a `scale` term.


def distribute(atom: Term) -> Term:
    factor, exponent = atom.args
    summands, constant = terms.linear_form(factor)
    parts = [(weight, scale(atom.data, x, exponent)) for weight, x in [*summands, (constant, terms.ONE)]]
    return equal(atom, terms.combine(parts))


def compose(atom: Term) -> Term:
    inner, outer_exponent = atom.args
    if inner.op != "scale":
        return terms.TRUE
    factor, exponent = inner.args
    if inner.data != atom.data:
        merged = scale(atom.data * inner.data, factor, exponent)
        return implication(equal(exponent, outer_exponent), equal(atom, merged))
    merged = scale(atom.data, factor, exponent + outer_exponent)
    return implication(conjunction(exponent >= 0, outer_exponent >= 0), equal(atom, merged))


def rebase(atom: Term) -> Term:
    """A power of 4 is a power of 2."""
    for degree in range(min(atom.data.bit_length(), 32), 1, -1):
        root = round(min(atom.data, 2**100) ** (1 / degree))
        if root**degree == atom.data:
            return equal(atom, scale(root, atom.args[0], degree * atom.args[1]))
    return terms.TRUE


def as_product(atom: Term) -> Term:
    factor, exponent = atom.args
    if factor is terms.ONE:
        return terms.TRUE
    return equal(atom, terms.product(factor, scale(atom.data, terms.ONE, exponent)))


def divides(dividend: Term, atom: Term) -> Term:
    """Divisibility by `atom`, which is `base^e`, is a linear condition on the valuation."""
    enough = disjunction(equal(dividend, 0), valuation(atom.data, dividend) >= atom.args[1])
    return implication(equal(atom.args[0], 1), terms.equivalence(equal(dividend % atom, 0), enough))


def valuation_of_power(atom: Term) -> Term:
    factor, exponent = atom.args
    adds_up = equal(valuation(atom.data, atom), valuation(atom.data, factor) + exponent)
    return disjunction(equal(factor, 0), exponent < 0, adds_up)


def valuation_of_multiple(base: int, multiple: Term, factor: Term, n: int) -> Term:
    """For a natural n."""
    adds_up = equal(valuation(base, multiple), valuation(base, factor) + n)
    return implication(equal(multiple, base**n * factor), disjunction(equal(factor, 0), adds_up))


def valuation_bound(base: int, number: Term, n: int) -> Term:
    """For a natural n."""
    enough = valuation(base, number) >= n
    by_residue = terms.equivalence(enough, equal(number % base**n, 0))
    return conjunction(valuation(base, number) >= 0, disjunction(equal(number, 0), by_residue))


def as_formula(rule: Rule) -> Term:
    return implication(conjunction(*rule[:-1]), rule[-1])


def as_power(atom: Term) -> Power:
    return Power(atom.data, atom.args[0], atom.args[1], atom)
