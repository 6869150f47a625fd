"""Hints that name a loop by its position or its clause, and hints that fit only some levels."""

import pytest
from helpers import results

import vassproof

pytestmark = pytest.mark.usefixtures("no_counterexample_search")

START = """counters x, y, c[]
program Mv { l: loop { choice { x -> y } or { x -= 2; y += 2 } } }
program Up[1] { x += 2 }
program Up[d] { Up[d - 1]; l: loop { zero? y; x += 2 } }
contract K { lemma k { ghost unused; every run of Mv; ensures x + y == old(x + y) } }
"""
SUM = "x + y == old(x + y)"
EVEN = "requires d >= 1; induction d; every run of Up[d]; ensures (x - old(x)) % 2 == 0"


@pytest.mark.parametrize(
    ("lines", "is_proved"),
    [
        (f"every run of {{ Mv; Mv }}; invariant loop1: {SUM}; invariant loop2: {SUM}; ensures {SUM}", True),
        (f"every run of {{ Mv; Mv }}; invariant loop2: {SUM}; ensures {SUM}", False),
        (f"shows K; invariant k.l: {SUM}", True),
        ("shows K; invariant k.l: x <= old(x)", False),
        (f"{EVEN}; invariant l: (x - old(x)) % 2 == 0", True),
        (f"{EVEN}; invariant l: x >= old(x)", False),
        (
            """requires d >= 1; ensures x > old(x); invariant h: c[d] == old(c[d]) and x >= old(x)
            some run of { goto a or b; a: goto h; b: goto h; h: x += 1; goto a or b or e; e: skip }""",
            True,
        ),
    ],
)
def test_the_hint_stands_where_it_says(tmp_path, lines, is_proved):
    assert results(tmp_path, f"{START}lemma l(d) {{ {lines} }}", hints_only=True)["l"].ok is is_proved


@pytest.mark.parametrize(("least", "is_proved"), [(2, True), (1, False)])
def test_a_label_may_be_missing_at_a_level_that_is_ruled_out(tmp_path, least, is_proved):
    """The claim is false at level 1, which has no such loop."""
    source = f"""counters x, y
    program Nest[1] {{ y += 1 }}
    program Nest[d] {{ l: loop {{ Nest[d - 1]; zero? x; y += 1; x += 1 }} }}
    lemma l(d) {{
      requires d >= {least} and x == 0; induction d; every run of Nest[d]
      invariant l: x <= 1 and (x == 0 ==> y == old(y))
      ensures x == 0 ==> y == old(y)
    }}"""
    assert results(tmp_path, source, hints_only=True)["l"].ok is is_proved


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("every run of Mv; invariant loop2: true; ensures true", "there is no label `loop2`"),
        (f"{EVEN}; invariant m: true", "there is no label `m`"),
        ("shows K; invariant l: true", "starts with a clause"),
        ("shows K; invariant k.l: unused == 0", "the clause `k` does not use `unused`"),
    ],
)
def test_a_hint_that_fits_nowhere_is_an_error(tmp_path, lines, message):
    with pytest.raises(vassproof.InputError, match=message):
        results(tmp_path, f"{START}lemma l(d) {{ {lines} }}")
