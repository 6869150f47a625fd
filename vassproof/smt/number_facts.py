"""The trusted facts about products, powers of any base, gcd and lcm. Each is true of all integers.

Each is tested against them, and NumberFacts.v has a lemma of the same name with the same arguments.
`order(a, b, x)` is how often one prime divides x. If a > b > 0, that prime divides a more often than b.
"""

from __future__ import annotations

from functools import reduce

from vassproof.smt import terms
from vassproof.smt.terms import Term, conjunction, disjunction, equal, gcd, lcm, negation, order, power


def _rule(*parts: Term) -> Term:
    """Premises, then the conclusion."""
    return terms.implication(conjunction(*parts[:-1]), parts[-1])


def _nonzero(x: Term) -> Term:
    return negation(equal(x, 0))


def product_of_naturals(x: Term, y: Term) -> Term:
    return _rule(x >= 0, y >= 0, x * y >= 0)


def product_with_zero(x: Term, y: Term) -> Term:
    return _rule(equal(x, 0), equal(x * y, 0))


def scale_is_product(atom: Term) -> Term:
    factor, exponent = atom.args
    return equal(atom, factor * power(terms.lift(atom.data), exponent))


def power_sign(c: Term, e: Term) -> Term:
    p = power(c, e)
    return conjunction(
        _rule(c >= 0, p >= 0),
        _rule(c >= 1, p >= 1),
        _rule(e <= 0, equal(p, 1)),
        _rule(equal(c, 1), equal(p, 1)),
        _rule(equal(c, 0), e >= 1, equal(p, 0)),
        _rule(equal(p, 0), equal(c, 0)),
        _rule(c >= 0, e >= 1, p >= c),
    )


def power_growth(c: Term, e: Term) -> Term:
    """Bernoulli's inequality."""
    return _rule(c >= 1, power(c, e) >= 1 + (c - 1) * e)


def power_compare(c: Term, e: Term, d: Term, f: Term) -> Term:
    p, q = power(c, e), power(d, f)
    return conjunction(
        _rule(c >= 0, c <= d, e <= f, disjunction(d >= 1, equal(e, f)), p <= q),
        _rule(c >= 0, c < d, e >= 1, e <= f, p < q),
    )


def power_step(c: Term, e: Term, f: Term, n: int) -> Term:
    """For a natural n."""
    return _rule(f >= 0, equal(e, f + n), equal(power(c, e), reduce(Term.__mul__, [c] * n, power(c, f))))


def power_of_sum(c: Term, e: Term, f: Term, g: Term) -> Term:
    return _rule(f >= 0, g >= 0, equal(e, f + g), equal(power(c, e), power(c, f) * power(c, g)))


def power_of_product(c: Term, e: Term, x: Term, y: Term) -> Term:
    return _rule(equal(c, x * y), equal(power(c, e), power(x, e) * power(y, e)))


def power_of_power(c: Term, e: Term, f: Term, g: Term) -> Term:
    return _rule(f >= 0, g >= 0, equal(e, f * g), equal(power(c, e), power(power(c, f), g)))


def gcd_divides(x: Term, y: Term) -> Term:
    g = gcd(x, y)
    return conjunction(
        g >= 0,
        equal(x % g, 0),
        equal(y % g, 0),
        terms.equivalence(equal(g, 0), conjunction(equal(x, 0), equal(y, 0))),
    )


def lcm_times_gcd(x: Term, y: Term) -> Term:
    m = lcm(x, y)
    return conjunction(
        m >= 0,
        terms.equivalence(equal(m, 0), disjunction(equal(x, 0), equal(y, 0))),
        _rule(x >= 0, y >= 0, equal(m * gcd(x, y), x * y)),
    )


def order_separates(a: Term, b: Term) -> Term:
    return _rule(a > b, b > 0, order(a, b, a) > order(a, b, b))


def order_sign(a: Term, b: Term, x: Term) -> Term:
    return conjunction(order(a, b, x) >= 0, _rule(equal(x, 1), equal(order(a, b, x), 0)))


def order_of_product(a: Term, b: Term, z: Term, x: Term, y: Term) -> Term:
    adds_up = conjunction(_nonzero(x), _nonzero(y), equal(order(a, b, z), order(a, b, x) + order(a, b, y)))
    has_zero = disjunction(equal(x, 0), equal(y, 0))
    return _rule(disjunction(equal(z, x * y), equal(z, -x * y)), terms.either(equal(z, 0), has_zero, adds_up))


def _at_least(a: Term, b: Term, x: Term, y: Term) -> Term:
    """x has the prime at least as often as y has, given that x is not 0."""
    return conjunction(_nonzero(y), order(a, b, x) >= order(a, b, y))


def order_of_sum(a: Term, b: Term, z: Term, x: Term, y: Term) -> Term:
    """What divides two of them divides the third."""
    is_sum = disjunction(equal(z, x + y), equal(z, x - y), equal(z, y - x), equal(z, -x - y))
    each = [
        disjunction(equal(one, 0), _at_least(a, b, one, second), _at_least(a, b, one, third))
        for one, second, third in ((z, x, y), (x, y, z), (y, z, x))
    ]
    return _rule(is_sum, conjunction(*each))


def order_of_gcd(a: Term, b: Term, x: Term, y: Term) -> Term:
    """That it divides both is `gcd_divides`."""
    g = gcd(x, y)
    return disjunction(equal(g, 0), _at_least(a, b, g, x), _at_least(a, b, g, y))


def order_of_power(a: Term, b: Term, c: Term, e: Term) -> Term:
    return _rule(_nonzero(c), e >= 0, equal(order(a, b, power(c, e)), e * order(a, b, c)))


def order_of_difference(a: Term, b: Term, z: Term, x: Term, c: Term, d: Term, e: Term) -> Term:
    """c - d divides c^e - d^e."""
    return _rule(equal(z, power(c, e) - power(d, e)), equal(x, c - d), _nonzero(z), _at_least(a, b, z, x))
