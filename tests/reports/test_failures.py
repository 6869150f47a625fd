"""What a failed step says."""

import pytest
from helpers import results

pytestmark = pytest.mark.usefixtures("no_counterexample_search")

LOOP = "l: loop { choice { x -> y } or { y -> z } }"


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        (
            f"every run of {{ {LOOP} }}; invariant l: x <= old(x) and Kept and z >= 0",
            "x + y == old(x + y) is false",
        ),
        (
            "every run of { l: loop { y -> z } }; invariant l: x == old(x) and x + y == old(x + y)",
            "x + y == old(x + y) is false",
        ),
        (
            f"every run of {{ {LOOP} }}; invariant l: x <= old(x) and F(y) == F(old(y))",
            "The part that fails is F(y) == F(old(y)).",
        ),
    ],
)
def test_the_conjunct_that_fails_is_named(tmp_path, lines, said):
    source = f"counters x, y, z\ndef Kept = y >= 0 and x + y == old(x + y)\nlemma l(function F) {{ {lines}; ensures true }}"
    assert said in str(results(tmp_path, source)["l"])


@pytest.mark.parametrize(
    "lines",
    [
        "ensures 1 / F(n) < 1 / F(n)",
        "ensures n < n and 2^(F(n) - 1) > 0",
        "every run of { l: loop { zero? x } }; invariant l: x / F(n) < x / F(n); ensures true",
        "some run of { loop { x -= 1 } }; ensures x / F(n) < x / F(n)",
    ],
)
def test_explaining_one_lemma_never_stops_the_others(tmp_path, lines):
    found = results(tmp_path, f"counters x\nlemma a(function F, n) {{ {lines} }}\nlemma b {{ ensures true }}")
    assert [result.ok for result in found.values()] == [False, True]


@pytest.mark.parametrize(
    ("lines", "hint", "advice"),
    [
        (
            f"every run of {{ {LOOP} }}; ensures x + y + z == old(x + y + z)",
            "invariant l: true",
            "`invariant l",
        ),
        (
            "some run of { l: loop { zero? z; x -> y } }; invariant l: true; ensures x / F(n) == 0",
            "decreases l: x",
            "`decreases",
        ),
        ("ensures G(n) < 2^n", "induction n", "`induction`"),
    ],
)
def test_advice_never_asks_for_a_hint_that_is_there(tmp_path, lines, hint, advice):
    source = f"""counters x, y, z
    function G(n) = if n == 0 then 0 else 2 * G(n - 1) + 1 + n / 10^9
    lemma without(function F, n) {{ {lines} }}
    lemma with_it(function F, n) {{ {lines}; {hint} }}"""
    found = results(tmp_path, source, hints_only=True)
    assert not any(found.values())
    assert [advice in str(result) for result in found.values()] == [True, False]


def test_out_of_resources_says_what_to_try(tmp_path, monkeypatch):
    monkeypatch.setattr("vassproof.smt.budget.RESOURCE_LIMIT", 1)
    text = str(results(tmp_path, "lemma l(a, b) { ensures a * b >= a or b == 0 }")["l"])
    assert "ran out of resources" in text
    assert "Prove a part of this step as a lemma" in text


def test_a_call_outside_the_requires_of_a_used_lemma_is_pointed_out(tmp_path):
    found = results(
        tmp_path,
        """counters x, y
        program P { loop { x -= 1; choice { y += 1 } or { skip } } }
        lemma once { requires y == 0; every run of P; ensures x + y <= old(x) }
        lemma always { every run of P; ensures x <= old(x) }
        lemma twice { requires y == 0; use once; use always; every run of { P; P }; ensures y <= old(x) }""",
    )
    assert str(found["twice"]).endswith("starts outside its `requires`. Check those of `once`.")


def test_a_level_without_a_meaning_is_the_only_complaint(tmp_path):
    text = """counters x
    program P[1] { x += 1 }
    program P[d] { P[d - 1] }
    lemma l(d) { every run of P[d]; ensures x > old(x) }"""
    message = str(results(tmp_path, text)["l"])
    assert (message.count("cannot show"), "Add a `requires` on the level" in message) == (1, True)
