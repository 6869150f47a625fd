"""Our SMT-LIB text means what the terms do, and what pySMT's text does."""

import itertools

import pytest
import z3
from hypothesis import given, settings
from random_expressions import conditions

from vassproof.language.variables import Counter
from vassproof.semantics.evaluate import Evaluator
from vassproof.smt import smtlib, terms
from vassproof.smt.models import Model
from vassproof.smt.second_printer import SecondPrinter
from vassproof.smt.smtlib import Script
from vassproof.smt.translate import Env, Translator

X, Y = terms.variable("x"), terms.variable("y")


def answers(script, values):
    pins = "".join(f"(assert (= {name} {values[atom]}))" for atom, name in script.constants.items())
    found = set()
    for text in ("\n".join(script.lines), SecondPrinter(script).text()):
        solver = z3.Solver()
        solver.from_string(text + pins)
        found.add(str(solver.check()))
    return found


@pytest.mark.parametrize("longest", [0, 30, 400], ids=["all named", "some named", "as shipped"])
@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(expr=conditions)
def test_both_texts_hold_exactly_if_the_formula_does(longest, expr):
    formula = Translator(None).meaning(expr, Env(state={Counter("x"): X, Counter("y"): Y})).value
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(smtlib, "_LONGEST_COPIED_TEXT", longest)
        script = Script()
        script.add(formula)
    for x, y in ((0, 0), (1, 3), (5, 2)):
        model = Model({X: x, Y: y}, Evaluator())
        values = {atom: f"(- 0 {-v})" if (v := model.value(atom)) < 0 else v for atom in script.constants}
        assert answers(script, values) == {"sat" if model.value(formula) else "unsat"}


@pytest.mark.parametrize(("longest", "x"), list(itertools.product([0, 400], range(5))))
def test_a_named_part_stays_inside_its_quantifier(longest, x, monkeypatch):
    monkeypatch.setattr(smtlib, "_LONGEST_COPIED_TEXT", longest)
    positive, k = X > 0, terms.variable("k")
    even = terms.exists([k], terms.conjunction(positive, terms.equal(2 * k, X), k // 2 <= 0))
    script = Script()
    script.add(terms.conjunction(positive, terms.negation(even)))
    assert answers(script, {X: x}) == {"unsat" if x in (0, 2) else "sat"}


def test_sharing_does_not_make_the_text_exponential():
    value = X
    for bound in range(200):
        value = terms.choose(value > bound, value + 1, value - 1)
    script = Script()
    script.add(value > 0)
    assert len(script.text("sat")) < 100_000
    assert (answers(script, {X: 1}), answers(script, {X: 0})) == ({"sat"}, {"unsat"})
