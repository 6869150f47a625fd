"""Which facts about powers to add next. A poor choice costs time, never soundness."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from vassproof.smt import power_laws, powers, terms, word_facts, words
from vassproof.smt.facts import Fact, fact
from vassproof.smt.models import Model
from vassproof.smt.powers import Power, Rule
from vassproof.smt.terms import Term

SMALL_EXPONENT = 7
CHEAP_EXPONENT = 128
_LARGEST_POINT = 100_000
_LARGEST_RATIO = 64
_MOST_MODULI = 6
_MOST_FACTS_AT_ONCE = 60
_MOST_POWERS_IN_TRIPLES = 40
_REMEMBERED_ATOMS = 512
_PINNED = power_laws.OPERATIONS | {"apply"}


class _Seen(NamedTuple):
    """A power as the model sees it and as terms, mirrored if need be so that its factor is natural."""

    numbers: Power
    terms: Power

    @property
    def is_right(self) -> bool:
        base, x, e, value = self.numbers
        return bool(value == 0 if x == 0 else e <= CHEAP_EXPONENT and value == x * base ** max(e, 0))


@lru_cache(maxsize=_REMEMBERED_ATOMS)
def first_facts(atom: Term) -> tuple[Fact, ...]:
    """What is said of an atom as soon as it occurs."""
    if atom.op == "scale":
        power = powers.as_power(atom)
        return (
            *_rules(powers.sign, power),
            *_rules(powers.bracket, power, 0),
            *_rules(powers.bracket, power, 1),
        )
    if atom.op == "quotient" and atom.args[1].op == "scale":
        return (fact(powers.divides, *atom.args),)
    return tuple(word_facts.first_facts(atom) if words.name_of(atom) else power_laws.first_facts(atom))


def with_small_exponents(formula: Term, most: int = SMALL_EXPONENT) -> Term:
    """The formula where no exponent or argument is above `most`. Up to 7, that makes its powers linear."""
    limits = []
    for term in terms.subterms(formula):
        if term.op == "scale":
            limits += [term.args[1] <= most, *_brackets(term, range(SMALL_EXPONENT + 1))]
        elif term.op == "apply":
            limits += [argument <= most for argument in term.args]
        elif term.op in power_laws.OPERATIONS:
            limits.append(power_laws.small_cases(term, most))
    return terms.conjunction(formula, *limits)


def with_the_model_s_exponents(formula: Term, model: Model, with_large: bool) -> Term | None:
    """The formula where each exponent and argument is what the model proposes."""
    pins = []
    for term in terms.subterms(formula):
        for part in term.args[1:] if term.op == "scale" else term.args if term.op in _PINNED else ():
            value = model.proposed(part)
            if value > (_LARGEST_POINT if with_large else CHEAP_EXPONENT):
                return None
            pins += [
                terms.equal(part, value),
                *(_brackets(term, (max(value, 0),)) if term.op == "scale" else []),
            ]
    return terms.conjunction(formula, *pins)


@lru_cache(maxsize=_REMEMBERED_ATOMS)
def _brackets(atom: Term, exponents: Sequence[int]) -> tuple[Term, ...]:
    power = powers.as_power(atom)
    rules = [rule for p in (power, power.mirrored()) for n in exponents for rule in powers.bracket(p, n)]
    return tuple(map(powers.as_formula, rules))


def residue_facts(formula: Term, model: Model) -> list[Fact]:
    """Violated facts about the powers modulo the formula's coefficients, such as the stride of a loop."""
    weights = {abs(weight) for term in terms.subterms(formula) for weight, _ in terms.linear_form(term)[0]}
    moduli = sorted(weights - {1})[:_MOST_MODULI]
    return [
        one for p in _seen(model) for modulus in moduli for one in _violated(powers.residue, [p], modulus)
    ]


def new_terms(model: Model) -> list[Fact]:
    atoms = _powers_in(model)
    several_bases = len({atom.data for atom in atoms}) > 1
    schemas = [powers.distribute, powers.compose, *([powers.rebase] if several_bases else [])]
    return [fact(schema, atom) for atom in atoms for schema in schemas]


def products(model: Model) -> list[Fact]:
    return [fact(powers.as_product, atom) for atom in _powers_in(model)]


def usual_facts(model: Model) -> list[Fact]:
    """Violated facts about one or two terms that hold at every exponent."""
    seen = _seen(model)
    facts = [one for p in seen for one in _violated(powers.sign, [p]) + _violated(powers.growth, [p])]
    facts += [one for p in seen for n in (0, 1, 2) for one in _violated(powers.bracket, [p], n)]
    for p, q in itertools.permutations(seen, 2):
        if len(facts) < _MOST_FACTS_AT_ONCE and not (p.is_right and q.is_right):
            facts += _comparisons(p, q)
    return [*facts, *_valuation_facts(model), *word_facts.WordModel(model).usual_facts()]


def _gaps(p: _Seen, q: _Seen) -> list[int]:
    """Lower bounds for the difference of the exponents that are worth a fact."""
    gap = p.numbers.e - q.numbers.e
    if abs(gap) <= CHEAP_EXPONENT and terms.constant_value(p.terms.e - q.terms.e) is not None:
        return [gap]
    return [tried for tried in (0, 1, -1, 2, -2) if tried <= gap]


def _comparisons(p: _Seen, q: _Seen) -> list[Fact]:
    base, gaps = q.numbers.base, _gaps(p, q)
    tries = [(gap, a, b) for a, b in ((1, 1), (1, base), (base, 1)) for gap in gaps]
    tries += [(gap, base ** max(-gap, 0), base ** max(gap, 0)) for gap in gaps if abs(gap) > 1]
    for constants in tries:
        if facts := _violated(powers.compare, [p, q], *constants):
            return facts
    return []


def rarer_facts(model: Model) -> list[Fact]:
    """Violated facts about three terms, or about two in the ratio that the model proposes."""
    seen = _seen(model)[:_MOST_POWERS_IN_TRIPLES]
    facts: list[Fact] = []
    for p, q in itertools.permutations(seen, 2):
        for gap in _gaps(p, q)[:1]:
            left, right = (
                p.numbers.x * q.numbers.base ** max(gap, 0),
                q.numbers.x * q.numbers.base ** max(-gap, 0),
            )
            common = math.gcd(left, right)
            if 0 < min(left, right) <= max(left, right) <= common * _LARGEST_RATIO:
                facts += _violated(powers.compare, [p, q], gap, right // common, left // common)
        if 2 < abs(gap := p.numbers.e - q.numbers.e) <= 16:
            facts += _violated(powers.compare, [p, q], gap, 1, 1)
    for p, q, r in itertools.product(seen, repeat=3):
        if len(facts) < 2 * _MOST_FACTS_AT_ONCE and p is not q and p is not r:
            if p.numbers.x == r.numbers.x:
                facts += _violated(powers.cancel, [p, q, r])
            if p.numbers.e == q.numbers.e == r.numbers.e and q.terms.value.rank < r.terms.value.rank:
                facts += _violated(powers.additive, [p, q, r])
    return facts


def point_facts(model: Model) -> list[Fact]:
    """Violated facts that pin a term at the very exponent which the model proposes."""
    facts = []
    for p in _seen(model):
        facts += _violated(powers.bracket, [p], min(max(p.numbers.e, 0), CHEAP_EXPONENT))
    for atom in model.guessed:
        if atom.op == "valuation":
            true, proposed = model.corrected(atom), model.proposed(atom)
            if true != proposed and true < CHEAP_EXPONENT and model.proposed(atom.args[0]):
                facts.append(fact(powers.valuation_bound, atom.data, atom.args[0], true + (proposed > true)))
    return [*facts, *power_laws.point_facts(model)]


def _valuation_facts(model: Model) -> Iterator[Fact]:
    valuations = [atom for atom in model.guessed if atom.op == "valuation"]
    bases = {atom.data for atom in valuations}
    yield from (fact(powers.valuation_of_power, atom) for atom in _powers_in(model) if atom.data in bases)
    values = [(atom, model.proposed(atom.args[0]), model.proposed(atom)) for atom in valuations]
    for atom, number, times in values:
        if times < 0 or (number and (times > 0) != (number % atom.data == 0)):
            yield fact(powers.valuation_bound, atom.data, atom.args[0], 1)
    for (large, multiple, more), (small, factor, fewer) in itertools.permutations(values, 2):
        for n in (0, 1, 2) if factor and large.data == small.data else ():
            if multiple == large.data**n * factor and more != fewer + n:
                yield fact(powers.valuation_of_multiple, large.data, large.args[0], small.args[0], n)


def _powers_in(model: Model) -> list[Term]:
    return [atom for atom in model.guessed if atom.op == "scale"]


def _seen(model: Model) -> list[_Seen]:
    seen = []
    for atom in _powers_in(model):
        numbers = Power(atom.data, *map(model.proposed, (*atom.args, atom)))
        power = powers.as_power(atom)
        mirror = (numbers.x, numbers.value) < (0, 0)
        seen.append(_Seen(numbers.mirrored(), power.mirrored()) if mirror else _Seen(numbers, power))
    return seen


def _violated(schema: Callable[..., Iterator[Rule]], about: list[_Seen], *constants: int) -> list[Fact]:
    """All rules of the schema if the model violates one: the next model would break the others."""
    if any(not rule[-1] and all(rule[:-1]) for rule in schema(*[p.numbers for p in about], *constants)):
        return _rules(schema, *[p.terms for p in about], *constants)
    return []


def _rules(schema: Callable[..., Iterator[Rule]], *about: Power | int) -> list[Fact]:
    return [Fact(powers.as_formula(rule), schema, about) for rule in schema(*about)]
