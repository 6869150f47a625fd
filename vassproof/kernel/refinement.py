"""Which facts about powers to add next. A poor choice costs time, never soundness."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from vassproof.kernel import powers, terms
from vassproof.kernel.models import Model, operate
from vassproof.kernel.powers import Power, Rule
from vassproof.kernel.terms import Term

_LARGEST_POINT = 5000
_LARGEST_RATIO = 64
_MOST_FACTS_AT_ONCE = 60
_MOST_POWERS_IN_TRIPLES = 40


class _Seen(NamedTuple):
    """A power as the model sees it and as terms, mirrored if need be so that its factor is natural."""

    numbers: Power
    terms: Power


def first_facts(atom: Term) -> list[Term]:
    """What is said of an atom as soon as it occurs."""
    if atom.op == "scale":
        power = powers.as_power(atom)
        rules = [*powers.sign(power), *powers.bracket(power, 0), *powers.bracket(power, 1)]
        return list(map(powers.as_formula, rules))
    if atom.op == "quotient" and atom.args[1].op == "scale":
        return [powers.divides(*atom.args)]
    return []


def new_terms(model: Model) -> list[Term]:
    atoms = _powers_in(model)
    several_bases = len({atom.data for atom in atoms}) > 1
    schemas = [powers.distribute, powers.compose, *([powers.rebase] if several_bases else [])]
    return [schema(atom) for atom in atoms for schema in schemas]


def products(model: Model) -> list[Term]:
    return [powers.as_product(atom) for atom in _powers_in(model)]


def usual_facts(model: Model) -> list[Term]:
    """Violated facts about one or two terms that hold at every exponent."""
    seen = _seen(model)
    facts = [fact for p in seen for fact in _violated(powers.sign, [p]) + _violated(powers.growth, [p])]
    facts += [fact for p in seen for n in (0, 1, 2) for fact in _violated(powers.bracket, [p], n)]
    for p, q in itertools.permutations(seen, 2):
        if len(facts) < _MOST_FACTS_AT_ONCE:
            facts += _comparisons(p, q)
    return facts + list(_valuation_facts(model))


def _comparisons(p: _Seen, q: _Seen) -> list[Term]:
    base, gap = q.numbers.base, p.numbers.e - q.numbers.e
    fixed_gap = abs(gap) <= _LARGEST_POINT and terms.constant_value(p.terms.e - q.terms.e) is not None
    for a, b in ((1, 1), (1, base), (base, 1)):
        for tried in [gap] if fixed_gap else [g for g in (0, 1, -1, 2, -2) if g <= gap]:
            if facts := _violated(powers.compare, [p, q], tried, a, b):
                return facts
    return []


def rarer_facts(model: Model) -> list[Term]:
    """Violated facts about three terms, or about two in the ratio that the model proposes."""
    seen = _seen(model)[:_MOST_POWERS_IN_TRIPLES]
    facts: list[Term] = []
    for p, q in itertools.permutations(seen, 2):
        gap, common = p.numbers.e - q.numbers.e, math.gcd(p.numbers.x, q.numbers.x)
        if 0 < min(p.numbers.x, q.numbers.x) <= max(p.numbers.x, q.numbers.x) <= common * _LARGEST_RATIO:
            ratio = (q.numbers.x // common, p.numbers.x // common)
            facts += _violated(powers.compare, [p, q], 0, *ratio)
        if 2 < abs(gap) <= 16:
            facts += _violated(powers.compare, [p, q], gap, 1, 1)
    for p, q, r in itertools.product(seen, repeat=3):
        if len(facts) < 2 * _MOST_FACTS_AT_ONCE and p is not q and p is not r:
            if p.numbers.x == r.numbers.x:
                facts += _violated(powers.cancel, [p, q, r])
            if p.numbers.e == q.numbers.e == r.numbers.e and q.terms.value.rank < r.terms.value.rank:
                facts += _violated(powers.additive, [p, q, r])
    return facts


def point_facts(model: Model, with_residues: bool) -> list[Term]:
    """Violated facts that pin a term at the very exponent which the model proposes."""
    facts = []
    for p in _seen(model):
        exponent = min(max(p.numbers.e, 0), _LARGEST_POINT)
        facts += _violated(powers.bracket, [p], exponent)
        for n in (1, 2, 3) if with_residues else ():
            facts += _violated(powers.residue, [p], n)
    for atom in model.guessed:
        if atom.op == "valuation":
            true, proposed = operate(atom, [model.proposed(atom.args[0])]), model.proposed(atom)
            if true != proposed and model.proposed(atom.args[0]):
                facts.append(powers.valuation_bound(atom.data, atom.args[0], true + (proposed > true)))
    return facts


def _valuation_facts(model: Model) -> Iterator[Term]:
    valuations = [atom for atom in model.guessed if atom.op == "valuation"]
    bases = {atom.data for atom in valuations}
    yield from (powers.valuation_of_power(atom) for atom in _powers_in(model) if atom.data in bases)
    values = [(atom, model.proposed(atom.args[0]), model.proposed(atom)) for atom in valuations]
    for atom, number, times in values:
        if times < 0 or (number and (times > 0) != (number % atom.data == 0)):
            yield powers.valuation_bound(atom.data, atom.args[0], 1)
    for (large, multiple, more), (small, factor, fewer) in itertools.permutations(values, 2):
        for n in (0, 1, 2) if factor and large.data == small.data else ():
            if multiple == large.data**n * factor and more != fewer + n:
                yield powers.valuation_of_multiple(large.data, large.args[0], small.args[0], n)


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


def _violated(schema: Callable[..., Iterator[Rule]], about: list[_Seen], *constants: int) -> list[Term]:
    """All rules of the schema if the model violates one: the next model would break the others."""
    if any(not rule[-1] and all(rule[:-1]) for rule in schema(*[p.numbers for p in about], *constants)):
        return [powers.as_formula(rule) for rule in schema(*[p.terms for p in about], *constants)]
    return []
