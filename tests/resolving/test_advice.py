"""Errors that say what to write instead."""

import pytest

import vassproof

HEAD = """counters x
program Add[0](m) { skip }
program Add[d](m) { Add[d - 1](m) }
program Up[0] { skip }
program Up[d] { Up[d - 1]; L: loop { x += 1 } }
"""
NUMBER = "expected a counter; for `Add` to take a number here, declare `number m`"
SEALED = "in this run; only hints and `after` lines see the labels inside a family or a `for`"
ENDINGS = [
    ("lemma l(d) { no run of Add[d](2) }", NUMBER),
    ("lemma l(d, n) { no run of Add[d](n + 1) }", NUMBER),
    ("lemma l(d) { no run of Add[d](x + 1) }", "expected a counter"),
    ("lemma l(d) { every run of Up[d]; ensures count(L) >= 0 }", SEALED),
    ("lemma l(d) { induction d; every run of Up[d]; ensures count(L) >= 0 }", SEALED),
    ("lemma l { every run of Up[2]; ensures maximal(L) }", SEALED),
    ("lemma l(d) { every run of Up[d]; ensures count(M) >= 0 }", "in this run"),
    ("lemma l(a, b) { ensures a | b }", 'did you mean `or`? For "a divides b", write `b % a == 0`'),
    ('import "arithmetic"', "drop the quotes: `import arithmetic`"),
    ('import "arithmetic.vass"', "drop the quotes: `import arithmetic`"),
    ('import "algebra"', "No such file or directory"),
    ("lemma l(n) { ensures LcmUpTo(n) >= 1 }", "is not declared; it comes with `import arithmetic`"),
    ("lemma l { use divides_factorial(1, 2); ensures true }", "; it comes with `import arithmetic`"),
    ("lemma l { no run of Factorial }", "is not declared"),
    (
        "lemma a(d) { use b(d - 1); ensures true }\nlemma b(d) { use a(d - 1); ensures true }",
        "a clause of one contract, as in `lemma both(d) { induction d; shows Both(d) }`",
    ),
    ("lemma a(d) { use a(d - 1); ensures true }", "`induction` and `use hypothesis(...)`"),
]


@pytest.mark.parametrize(("text", "ending"), ENDINGS)
def test_the_error_ends_with_its_advice(tmp_path, text, ending):
    (tmp_path / "a.vass").write_text(HEAD + text)
    with pytest.raises(vassproof.InputError) as caught:
        vassproof.verify(tmp_path / "a.vass")
    assert caught.value.message.endswith(ending)


def test_an_error_in_a_file_with_a_shipped_name_is_its_own(tmp_path):
    (tmp_path / "arithmetic.vass").write_text("lemma {")
    (tmp_path / "a.vass").write_text('import "arithmetic.vass"')
    with pytest.raises(vassproof.InputError) as caught:
        vassproof.verify(tmp_path / "a.vass")
    assert "quotes" not in caught.value.message
