"""What is refused about `all`, defs by level, members and mirrors."""

import pytest

import vassproof

HEAD = "counters x, y, c, c[]\n"
REFUSED = {
    "a source that only a member names stays apart": (
        """program F[0](a) { skip }
        program F[d](a) { F[d - 1](a); mirror y in c { a += 1 } }
        lemma keeps(d) { every run of F[d](x); induction d; ensures c == old(c) }
        lemma bad(d) { every run of F[d](y); use keeps(d) with x = y; ensures c == old(c) }""",
        "are distinct in `keeps`",
    ),
    "a def inside its own all": (
        "def Ok[0] = true\ndef Ok[k] = all j in 1..k: c[j] <= x and Ok[k - 1]\nlemma l(d) { ensures Ok[d] }",
        "cannot call itself inside an `all`",
    ),
    "a function inside its own all": ("function F(n) = all j in 1..n: F(j - 1)", "cannot call itself inside"),
    "an outer turn with a namesake": (
        """program Q(number n) { for i in 1..n { x += 1 } }
        lemma l(d, n) { no run of { for i in 1..n { for k in 1..d { c[k] += i; Q(n) } } } }""",
        "cannot depend on `i`",
    ),
    "a recursion that starts at a high level": (
        "program P[0] { skip }\nprogram P[d] { for i in 9..d { P[i] } }\nlemma l(d) { no run of P[d] }",
        "must be a lower level",
    ),
    "a member that calls itself from a high level on": (
        "program P[0] { skip }\nprogram P[d] { for i in 10..d { P[d] } }\nlemma l(d) { no run of P[d] }",
        "must be a lower level",
    ),
    "a turn that meets the level": (
        "program G(a, b) { a += 1; b += 1 }\nlemma l(d) { no run of { for i in 1..d { G(c[i], c[d]) } } }",
        "may be passed twice",
    ),
    "a turn that meets the target of a mirror": (
        "lemma l(d) { no run of { for i in 1..d { mirror c[i] in c[5] { c[i] += 1 } } } }",
        "may be named twice",
    ),
    "defs that call each other": (
        "def A[0] = 0\ndef A[k] = B[k - 1] + c[k]\ndef B[0] = 0\ndef B[k] = A[k - 1]\nlemma l(d) { ensures A[d] >= 0 }",
        "cannot call itself through another def",
    ),
    "a ghost that is set inside a family": (
        "program P[0] { t: skip }\nlemma l { no run of P[0]; ghost g; after t: g = x }",
        "must be `g \\+= e`",
    ),
    "steps in a hint alone": (
        "lemma l { every run of { t: loop { x += 1 } }; invariant t: steps >= 0; ensures true }",
        "only if the `ensures` does",
    ),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refused(tmp_path, case):
    source, message = REFUSED[case]
    (tmp_path / "a.vass").write_text(HEAD + source)
    with pytest.raises(vassproof.InputError, match=message):
        vassproof.verify(tmp_path / "a.vass")


@pytest.mark.parametrize("claim", ["x >= all or in >= 0", "(if true then all else in) >= 0"])
def test_all_and_in_are_still_names(tmp_path, claim):
    (tmp_path / "a.vass").write_text(f"counters x, all, in\nlemma l {{ ensures {claim} }}")
    assert vassproof.verify(tmp_path / "a.vass").ok


@pytest.mark.parametrize(
    ("turns", "least", "gain", "is_proved"),
    [
        ("1..d", 1, "d", True),
        ("d down to 1", 1, "d", True),
        ("2..d", 2, "d - 1", True),
        ("1..d", 1, "d + 1", False),  # the step holds, and only level 1 fails
    ],
)
def test_induction_may_start_at_the_first_turn(tmp_path, turns, least, gain, is_proved):
    (tmp_path / "a.vass").write_text(
        f"""{HEAD}lemma l(d) {{
          requires d >= {least}; induction d
          every run of {{ for i in {turns} {{ x += 1; c[i] += 1 }} }}
          ensures x == old(x) + {gain}
        }}"""
    )
    assert vassproof.verify(tmp_path / "a.vass", hints_only=True).ok is is_proved
