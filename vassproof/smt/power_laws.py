"""Which laws of powers of any base, gcd and lcm to add. A poor choice costs time, never soundness."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from vassproof.semantics.evaluate import NoValue
from vassproof.smt import number_facts as nf
from vassproof.smt import terms
from vassproof.smt.divisibility import least_factor
from vassproof.smt.facts import Fact, fact
from vassproof.smt.models import Model
from vassproof.smt.terms import ONE, ZERO, Term, conjunction, constant_value, disjunction, equal
from vassproof.smt.unfolding import true_value

_OF_NUMBERS: dict[str, Callable[[int, int], int]] = {"power": pow, "gcd": math.gcd, "lcm": math.lcm}
OPERATIONS = frozenset(_OF_NUMBERS)
_LONGEST_STEP = 8
_MOST_POWERS_IN_PAIRS = 10
_LARGEST_IN_A_TABLE = 12
_LARGEST_VALUE = 10**18


def first_facts(atom: Term) -> list[Fact]:
    schema = {"power": nf.power_sign, "gcd": nf.gcd_divides, "lcm": nf.lcm_times_gcd}.get(atom.op)
    return [fact(schema, *atom.args)] if schema else []


def point_facts(model: Model) -> Iterator[Fact]:
    """Violated facts that pin a term at the very arguments which the model proposes."""
    for atom in model.guessed:
        if atom.op in OPERATIONS:
            with suppress(NoValue):
                if (value := model.corrected(atom)) != model.proposed(atom) and abs(value) < _LARGEST_VALUE:
                    yield fact(true_value, atom, tuple(map(model.proposed, atom.args)), value)


def small_cases(atom: Term, most: int) -> Term:
    """A table of its values at small arguments, to which it is then confined. It serves to find models."""
    x, y = atom.args
    if most > _LARGEST_IN_A_TABLE:
        return y <= most if atom.op == "power" else terms.TRUE
    value = _OF_NUMBERS[atom.op]
    rows, columns = (
        range(_LARGEST_IN_A_TABLE + 1) if (n := constant_value(one)) is None else [n] for one in atom.args
    )
    if atom.op == "power":
        columns = [n for n in columns if 0 <= n <= most]
    cases = [
        conjunction(
            equal(x, m), disjunction(*[conjunction(equal(y, n), equal(atom, value(m, n))) for n in columns])
        )
        for m in rows
    ]
    return disjunction(x < 0, y < 0, *cases)


def at_exponent(atom: Term, n: int) -> list[Fact]:
    return [fact(nf.power_step, *atom.args, ZERO, n), fact(nf.power_sign, atom.args[0], ZERO)]


def of_one(atom: Term) -> Iterator[Fact]:
    """The laws that its own base and exponent suggest."""
    c, e = atom.args
    summands, offset = terms.linear_form(c)
    if c.op == "power":
        yield fact(nf.power_of_power, c.args[0], c.args[1] * e, c.args[1], e)
    elif c.op == "scale":
        inner = terms.power(terms.lift(c.data), c.args[1])
        yield fact(nf.power_of_product, c, e, c.args[0], inner)
    elif c.op == "product":
        yield fact(nf.power_of_product, c, e, c.args[0], _product(c.args[1:]))
    elif len(summands) == 1 and not offset and c.op == "sum":
        yield fact(nf.power_of_product, c, e, terms.lift(summands[0][0]), summands[0][1])
    elif not summands and (factor := least_factor(offset)) < offset:
        yield fact(nf.power_of_product, c, e, terms.lift(factor), terms.lift(offset // factor))


def _product(factors: Sequence[Term]) -> Term:
    return factors[0] * _product(factors[1:]) if factors else ONE


def of_pairs(powers: Sequence[Term], products: Sequence[Term], model: Model) -> Iterator[Fact]:
    """The laws that relate two powers, as far as the model meets their premises."""
    for p, q in itertools.permutations(powers[:_MOST_POWERS_IN_PAIRS], 2):
        (c, e), (d, f) = p.args, q.args
        gap = constant_value(e - f)
        if model.proposed(c) == model.proposed(d) and model.proposed(e - f) >= 0 and gap != 0:
            if gap is not None and gap <= _LONGEST_STEP:
                yield fact(nf.power_step, c, e, f, gap)
            elif model.proposed(e - f) == 1:
                yield fact(nf.power_step, c, e, f, 1)
        if c is not d and (c <= d) is not terms.FALSE:
            compared = fact(nf.power_compare, c, e, d, f)
            if e is f or not model.proposed(compared.formula):
                yield compared
        if e is f and c * d in products:
            yield fact(nf.power_of_product, c * d, e, c, d)


def splits(powers: Sequence[Term], model: Model) -> Iterator[Fact]:
    """A power as another one times the rest."""
    for p, q in itertools.permutations(powers[:_MOST_POWERS_IN_PAIRS], 2):
        (c, e), (d, f) = p.args, q.args
        gap = constant_value(e - f)
        is_far = gap is None or gap > _LONGEST_STEP
        if model.proposed(c) == model.proposed(d) and model.proposed(e - f) >= 0 and is_far:
            yield fact(nf.power_of_sum, c, e, f, e - f)


def rarer(powers: Sequence[Term], model: Model) -> Iterator[Fact]:
    for atom in powers[:_MOST_POWERS_IN_PAIRS]:
        c, e = atom.args
        summands, offset = terms.linear_form(e)
        steps = offset if 0 < offset <= _LONGEST_STEP else 1
        yield fact(nf.power_step, c, e, e - steps, steps)
        yield fact(nf.power_growth, c, e)
        if not offset and len(summands) == 1 and 1 < (times := summands[0][0]) <= _LONGEST_STEP:
            yield fact(nf.power_of_power, c, e, terms.lift(times), summands[0][1])
            yield from at_exponent(terms.power(c, terms.lift(times)), times)
        if 0 < (n := model.proposed(e)) <= _LONGEST_STEP:
            yield from at_exponent(atom, n)
