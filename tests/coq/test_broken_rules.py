"""With a rule or the resolver broken on purpose, `verify` proves a false lemma, and `certify --check` fails."""

from dataclasses import replace

import pytest
from helpers import verdicts
from with_coq import certify, needs_coq

from vassproof.kernel import families, flat_loops, stack, uniqueness, use
from vassproof.language import expressions as ex
from vassproof.language.levels import LevelSet
from vassproof.resolving import cases, descent, expressions, statements
from vassproof.smt import powers, refinement, terms, translate

pytestmark = needs_coq


def first_levels_are_overlooked(monkeypatch):
    """The footprint of a member misses the first levels of the families that it calls, and nothing checks it."""
    extent = descent.Descent.extent
    monkeypatch.setattr(
        descent.Descent,
        "extent",
        lambda *a: replace(found := extent(*a), plain=tuple(c for c in found.plain if c.name != "z")),
    )
    monkeypatch.setattr(families, "guesses", lambda case, checker: ())
    return """program A[1] { z += 1 }
        program A[d] { x += 1 }
        program B[0] { skip }
        program B[d] { B[d - 1]; A[d] }
        lemma wrong(d) { every run of B[d]; ensures z == old(z) }"""


def a_loop_needs_only_a_natural_result(monkeypatch):
    def allows(summary, state, rounds):
        return terms.conjunction(
            rounds >= 0, *[value >= 0 for value in summary.after(state, rounds).values()]
        )

    monkeypatch.setattr(flat_loops.Summary, "allows", allows)
    return "lemma wrong { requires x == 1; some run of { loop { x -= 2; x += 1 } }; ensures x == 0 }"


def induction_need_not_descend(monkeypatch):
    monkeypatch.setattr(use, "is_smaller", lambda *_: terms.TRUE)
    return "lemma wrong(n) { induction n; use hypothesis(n); ensures n <= 1000000007 * 5 }"


def the_stack_has_no_order(monkeypatch):
    monkeypatch.setattr(stack.StackEffect, "surely_allows", lambda *_: terms.TRUE)
    return "symbols s, t\nlemma wrong { some run of { push s; push t; pop s } }"


def a_pop_finds_any_symbol(monkeypatch):
    monkeypatch.setattr(stack.StackEffect, "allows", lambda *_: terms.TRUE)
    return "symbols s, t\nlemma wrong { some run of { push s; push t; pop s }; ensures length(stack) >= 0 }"


def any_two_runs_are_the_same(monkeypatch):
    monkeypatch.setattr(uniqueness, "same_run", lambda *_: terms.TRUE)
    return "lemma wrong { one run of { choice { x += 1 } or { x += 1 } } }"


def a_power_grows_too_fast(monkeypatch):
    def growth(p):
        yield p.x > 0, p.value >= p.x + p.base * p.e

    growth.__module__ = powers.__name__
    monkeypatch.setattr(powers, "growth", growth)
    first = refinement.first_facts
    monkeypatch.setattr(
        refinement,
        "first_facts",
        lambda atom: (
            *first(atom),
            *(refinement._rules(growth, powers.as_power(atom)) if atom.op == "scale" else ()),
        ),
    )
    return "lemma wrong(n) { requires n != 1; ensures 2^n >= 2 * n + 1 }"


def any_divisor_will_do(monkeypatch):
    strict = translate._strict
    monkeypatch.setattr(
        translate, "_strict", lambda expr, values: strict(expr, values)._replace(defined=terms.TRUE)
    )
    return "lemma wrong(n) { ensures x / n <= x }"


def the_resolver_drops_a_line(monkeypatch):
    ensures = statements.StatementResolver._ensures
    monkeypatch.setattr(statements.StatementResolver, "_ensures", lambda *a, **k: ensures(*a, **k)[:1])
    return "lemma wrong { every run of { loop { x -> z } }; ensures x <= old(x); ensures x == 0 }"


def the_resolver_misreads_a_comparison(monkeypatch):
    operation = expressions.ExpressionResolver._operation

    def misread(*arguments):
        found = operation(*arguments)
        return ex.Op("<=", found.operands) if found.operator == "<" else found

    monkeypatch.setattr(expressions.ExpressionResolver, "_operation", misread)
    return "lemma wrong { every run of { loop { x -> z } }; ensures x < old(x) }"


def a_level_is_left_out(monkeypatch):
    split = cases.Splitter._split
    monkeypatch.setattr(
        cases.Splitter,
        "_split",
        lambda self: tuple(one for one in split(self) if one.levels != LevelSet(ex.Param("d"), 0)),
    )
    monkeypatch.setattr(
        families, "cover_all_levels", lambda cases, place: families.side_condition(None, place, True)
    )
    return """program A[0] { z += 1 }
        program A[d] { x += 1 }
        lemma wrong(d) { induction d; every run of A[d]; ensures z == old(z) }"""


# Where the proof is written from the kernel's own mistake, it is Coq that must notice.
FAULTS = {
    first_levels_are_overlooked: "Coq refuses",
    a_loop_needs_only_a_natural_result: "could not be turned into a proof",
    induction_need_not_descend: "could not be turned into a proof",
    the_stack_has_no_order: "could not be turned into a proof",
    a_pop_finds_any_symbol: "could not be turned into a proof",
    any_two_runs_are_the_same: "could not be turned into a proof",
    a_power_grows_too_fast: "Coq refuses",
    any_divisor_will_do: "could not be turned into a proof",
    the_resolver_drops_a_line: "Coq refuses",
    the_resolver_misreads_a_comparison: "Coq refuses",
    a_level_is_left_out: "Coq refuses",
}


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault.__name__)
def test_a_false_proof_is_not_certified(tmp_path, monkeypatch, fault):
    with monkeypatch.context() as broken:
        source = f"counters x, z\n{fault(broken)}\nlemma right {{ ensures x + z >= x }}"
        assert verdicts(tmp_path, source) == {"wrong": "proved", "right": "proved"}
        reasons = certify(tmp_path, source, "--check")
    assert FAULTS[fault] in reasons["wrong"]
    assert not reasons["right"]
    assert verdicts(tmp_path, source)["wrong"] in ("refuted", "unproved")
