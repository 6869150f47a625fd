"""What a failure says about families, mirrors and `all`."""

import pytest
from helpers import results

HEAD = """counters x, y, t, c[]
program Up[0] { skip }
program Up[d] { Up[d - 1]; x += 1 }
program A[0] { skip }
program A[d] { x += 1; B[d - 1] }
program B[0] { skip }
program B[d] { y += 1; A[d - 1] }
lemma adds(d) { induction d; every run of Up[d]; ensures x == old(x) + d }
lemma takes(d) { induction d; every run of Up[d]; ensures steps == d }
"""


@pytest.fixture
def said(tmp_path, no_counterexample_search):
    def of(lines):
        result = results(tmp_path, f"{HEAD}lemma l(d) {{ {lines} }}", hints_only=True)["l"]
        assert not result.ok
        return str(result)

    return of


def test_a_lemma_that_applies_inside_a_mirror_is_not_blamed(said):
    text = said("every run of { mirror x in t { Up[d] } }; use adds(d); ensures steps == 2 * d")
    assert "`adds`" not in text
    assert "Nothing is known" not in text


@pytest.mark.parametrize(
    ("lines", "note"),
    [
        ("every run of A[d]; use adds(d)", "`adds` is about a program that this run does not call"),
        ("every run of Up[d]; use takes(d)", "`takes` speaks of `steps`"),
        ("every run of { mirror x in t { Up[d] } }; use takes(d); ensures steps >= 0", "`takes` speaks of"),
        ("every run of { mirror y in x { Up[d] } }; use adds(d)", "`adds` does not carry over"),
    ],
)
def test_why_a_use_does_not_apply(said, lines, note):
    assert note in said(f"{lines}; ensures x == old(x) + d")


def test_a_member_that_the_hypothesis_does_not_cover_is_named(said):
    text = said("induction d; every run of A[d]; ensures x + y == old(x + y) + d")
    assert "Nothing is known of `B[d-1]`" in text
    assert "one contract" in text
    assert "Add `induction`" not in text


def test_a_member_that_the_hypothesis_covers_is_not_named(said):
    assert "Nothing is known" not in said("induction d; every run of Up[d]; ensures x <= old(x) + 5")


def test_induction_is_advised_as_a_way_to_see_the_step(said):
    assert "to see which step fails" in said("every run of Up[d]; ensures x <= old(x) + 5")


def test_a_part_of_an_all_is_shown_as_written(said):
    text = said(
        "requires d >= 1 and all j in 1..d - 1: c[j] <= c[j + 1]; ensures all j in 1..d: c[j] <= c[d]"
    )
    assert "(all j in 1..d - 2: c[j] <= c[d])" in text
    assert "powers" not in text


def test_columns_are_in_the_order_of_their_indices(tmp_path):
    source = "counters b[]\nlemma l { every run of { b[10] += 1; b[2] += 1; b[0] += 1 }; ensures false }"
    assert "b[0]  b[2]  b[10]" in str(results(tmp_path, source)["l"])
