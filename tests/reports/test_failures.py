"""What a failed step says."""

import pytest
from helpers import results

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
