"""The trusted arithmetic against exact integers: each fact about powers, and the meaning of expressions."""

import inspect
import itertools

import pytest
from hypothesis import given, settings
from random_expressions import conditions, numbers

from vassproof.language.variables import Counter
from vassproof.semantics.evaluate import Evaluator, Undefined, Valuation, evaluate
from vassproof.smt import powers, terms
from vassproof.smt.models import Model
from vassproof.smt.powers import Power
from vassproof.smt.translate import Env, Translator


def samples(bases, factors, exponents):
    return [Power(k, x, e, x * k ** max(e, 0)) for k in bases for x in factors for e in exponents]


MANY = samples((2, 3, 4, 10), range(-5, 18), range(-2, 6))
SOME = samples((2, 3), range(-2, 7), range(-1, 4))
FEW = samples((2,), range(-2, 5), range(-1, 4)) + samples((3,), (1, 2), (1, 2))
INSTANCES = {
    "sign": [MANY],
    "growth": [MANY],
    "bracket": [MANY, range(6)],
    "residue": [samples((2, 3, 4, 10), range(-3, 5), range(-2, 30)), range(1, 30)],
    "compare": [SOME, SOME, range(-2, 3), (1, 2, 3), (1, 4)],
    "additive": [FEW, FEW, FEW],
    "cancel": [FEW, FEW, FEW],
}

X, Y, E, F = VARIABLES = [terms.variable(name) for name in "xyef"]
ATOMS = [
    terms.scale(base, factor, exponent)
    for base in (2, 4, 6, 27)
    for factor in (terms.ONE, X, 2 * X - Y + 3, terms.scale(base, X, F), terms.scale(2, X, F))
    for exponent in (E, E - 1)
]
FORMULAS = {
    "distribute": [ATOMS],
    "compose": [ATOMS],
    "rebase": [ATOMS],
    "as_product": [ATOMS],
    "divides": [[4 * Y, 27 * Y + 9], ATOMS],
    "valuation_of_power": [ATOMS],
    "valuation_of_multiple": [(2, 4, 6), [X, 4 * Y, 36 * Y], [Y, 2 * Y], range(3)],
    "valuation_bound": [(2, 4, 6), [X, 4 * Y, 36 * Y], range(4)],
}


def test_every_schema_is_tested():
    schemas = {
        name for name, f in inspect.getmembers(powers, inspect.isfunction) if f.__module__ == powers.__name__
    }
    assert schemas - {"as_formula", "as_power", "cycle"} == {*INSTANCES, *FORMULAS}


@pytest.mark.parametrize("name", INSTANCES)
def test_rules_hold_and_apply(name):
    applied = {}
    for arguments in itertools.product(*INSTANCES[name]):
        for position, (*premises, conclusion) in enumerate(getattr(powers, name)(*arguments)):
            assert conclusion or not all(premises), (position, arguments)
            applied[position] = applied.get(position, False) or all(premises)
    assert applied
    assert all(applied.values())


@pytest.mark.parametrize("name", FORMULAS)
def test_formulas_hold(name):
    facts = [getattr(powers, name)(*arguments) for arguments in itertools.product(*FORMULAS[name])]
    assert any(fact is not terms.TRUE for fact in facts)
    for values in itertools.product((-4, 0, 1, 6, 8), (-2, 0, 3, 4), range(-1, 4), range(-1, 3)):
        model = Model(dict(zip(VARIABLES, values, strict=True)), Evaluator())
        assert all(model.value(fact) for fact in facts), values


@settings(max_examples=600, derandomize=True, deadline=None, database=None)
@given(numbers | conditions)
def test_terms_mean_what_the_evaluator_says(expr):
    meaning = Translator(None).meaning(expr, Env(state={Counter("x"): X, Counter("y"): Y}))
    for x, y in itertools.product((0, 1, 2, 5), repeat=2):
        model = Model({X: x, Y: y}, Evaluator())
        try:
            expected = evaluate(expr, Valuation(state={Counter("x"): x, Counter("y"): y}))
        except Undefined:
            assert not model.value(meaning.defined)
        else:
            assert model.value(meaning.defined)
            assert model.value(meaning.value) == expected
