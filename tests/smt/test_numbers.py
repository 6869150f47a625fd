"""The trusted facts about products, powers of any base, gcd and lcm against exact integers, and the search for them."""

import inspect
import itertools
import random
import re

import pytest
import z3
from helpers import ROOT
from seeds import seeds

from vassproof.semantics.evaluate import Evaluator
from vassproof.smt import number_facts, solver, terms
from vassproof.smt.models import Model
from vassproof.smt.smtlib import Script
from vassproof.smt.solver import Solver, Solvers
from vassproof.smt.terms import conjunction, equal, negation
from vassproof.smt.translate import Translator

SCHEMAS = {
    name: schema
    for name, schema in inspect.getmembers(number_facts, inspect.isfunction)
    if schema.__module__ == number_facts.__name__ and not name.startswith("_")
}
WIDE, NARROW, EXPONENTS = (
    (-12, -4, -3, -2, -1, 0, 1, 2, 3, 4, 6, 9, 12),
    (-2, -1, 0, 1, 2, 3, 6),
    range(-2, 7),
)
# Pairs with the primes 2, 3 and 5, and two that no prime has to separate.
PAIRS = [(2, 1), (12, 4), (10, 6), (3, 3), (-1, 0)]
X, Y, Z = UNKNOWNS = [terms.variable(name) for name in "xyz"]


def instances(name):
    """Values for the arguments, among which are many that meet the premises."""
    parameters = list(inspect.signature(SCHEMAS[name]).parameters)
    if name == "order_of_difference":
        return [
            (a, b, c ** max(e, 0) - d ** max(e, 0) + miss, c - d + other, c, d, e)
            for (a, b), c, d, e in itertools.product(PAIRS, NARROW, NARROW, range(-1, 4))
            for miss, other in ((0, 0), (1, 0), (0, 1))
        ]
    if name == "order_separates":
        return list(itertools.product(range(-3, 75), repeat=2))
    ranges = [EXPONENTS if one in "efg" else WIDE for one in parameters if one not in "abn"]
    values = list(itertools.product(*ranges))
    return [(*pair, *rest) for pair in PAIRS for rest in values] if parameters[0] == "a" else values


@pytest.mark.parametrize("name", sorted(SCHEMAS.keys() - {"scale_is_product"}))
def test_each_fact_holds(name):
    rows = instances(name)
    unknowns = [terms.variable(f"x{position}") for position in range(len(rows[0]))]
    constants = [[n] for n in range(4)] if name == "power_step" else [[]]
    fact = conjunction(*[SCHEMAS[name](*unknowns, *rest) for rest in constants])
    assert fact is not terms.TRUE
    for values in rows:
        assert Model(dict(zip(unknowns, values, strict=True)), Evaluator()).value(fact), values


def test_a_scale_is_a_product():
    atoms = [
        terms.scale(k, x, Y) for k in (2, 6) for x in (terms.ONE, X, 2 * X - Z + 1, terms.scale(3, X, Z))
    ]
    for values in itertools.product(NARROW, repeat=3):
        model = Model(dict(zip(UNKNOWNS, values, strict=True)), Evaluator())
        assert all(model.value(number_facts.scale_is_product(atom)) for atom in atoms)


def test_each_fact_has_its_lemma_in_coq():
    text = (ROOT / "vassproof" / "coq" / "theory" / "NumberFacts.v").read_text()
    assert SCHEMAS.keys() - set(re.findall(r"Lemma (\w+)", text)) == {"scale_is_product"}


def random_number(rng, depth):
    if not depth or rng.random() < 0.2:
        return rng.choice([*UNKNOWNS, *UNKNOWNS, *map(terms.lift, (1, 2, 3))])
    left, right = random_number(rng, depth - 1), random_number(rng, depth - 1)
    exponent = rng.choice(UNKNOWNS) + rng.randrange(-1, 2)
    choices = [left + right, left - right, left * right, left // right, left % right]
    choices += [terms.gcd(left, right), terms.lcm(left, right)]
    return rng.choice([*choices, terms.power(rng.choice(UNKNOWNS), exponent), terms.scale(2, left, exponent)])


@pytest.mark.parametrize("seed", seeds(100, 12))
def test_a_formula_with_a_model_is_not_refuted_and_gets_only_true_facts(seed):
    rng = random.Random(seed)
    model = Model({unknown: rng.randrange(-1, 6) for unknown in UNKNOWNS}, Evaluator())
    numbers = [random_number(rng, 2) for _ in range(6)]
    comparisons = [equal(numbers[0] % numbers[1], 0), equal(*numbers[2:4]), numbers[4] < numbers[5]]
    formula = conjunction(*[one if model.value(one) else negation(one) for one in comparisons])
    answer = Solver(Solvers(), 0.05).solve_linearly(formula, Translator(None))
    assert answer.status != "unsat"
    assert all(model.value(fact.formula) for fact in answer.facts)


def test_the_query_that_refutes_is_linear():
    formula = conjunction(X > 0, equal(terms.gcd(X, Y), 1), equal(Y * Z % X, 0), negation(equal(Z % X, 0)))
    answer = Solver(Solvers("both")).solve(formula, Translator(None))
    assert answer.status == "unsat"
    assert answer.smtlib.startswith("(set-logic QF_UFLIA)")
    again = z3.Solver()
    again.from_string(answer.smtlib)
    assert again.check() == z3.unsat


def test_a_linear_script_refuses_a_quantifier():
    with pytest.raises(AssertionError):
        Script(linear=True).add(terms.exists([X], equal(X * Y, Z)))


@pytest.mark.parametrize(("last", "status"), [(X >= 1, "unsat"), (X >= 3, "sat")])
def test_a_conjunction_is_split_before_it_is_given_up(monkeypatch, last, status):
    whole = conjunction(X >= 2, negation(terms.implication(Y > 0, conjunction(X + Y >= 3, last))))
    check = solver._Query.check
    monkeypatch.setattr(
        solver._Query, "check", lambda query: None if query.formula is whole else check(query)
    )
    answer = Solver(Solvers()).solve(whole, Translator(None))
    assert answer.status == status
    assert answer.smtlib.count("(check-sat)") == 2 if status == "unsat" else answer.model.value(whole)
