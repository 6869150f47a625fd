"""Lemmas without hints that the searches on nets prove or refute."""

from collections import Counter

import pytest
from helpers import results

from vassproof.language import nets
from vassproof.language.nets import Net, Transition
from vassproof.reaching.lemmas import is_confirmed
from vassproof.reaching.program import NetProgram
from vassproof.search.nets import engines
from vassproof.search.nets.claims import ClaimNet
from vassproof.smt import smtlib, terms

STAGES = [f"s{at}" for at in range(44)]
MOVES = " or ".join(f"{{ s{at} -= 1; s{at + 1} += 1 }}" for at in range(1, 42))
PIPELINE = f"""counters {", ".join(STAGES)}, lock
lemma goal {{
  requires lock == 1 and {" + ".join(STAGES[1:])} == 0
  every run of {{
    loop {{ choice {{ s0 -= 1; lock -= 1; s1 += 1 }} or {MOVES} or {{ s42 -= 1; lock += 1; s43 += 1 }} }}
  }}
  ensures CLAIM
}}
"""
JUMPS = """counters x, y
lemma goal {
  requires x == 40 and y == 0
  every run of {
    there: goto give or back
    give: x -= 2; y += 3; goto there
    back: goto take or there or end
    take: y -= 3; x += 2; goto back
    end: skip
  }
  ensures CLAIM
}
"""
FLAT = """counters x, y, n
lemma goal {
  requires x == 1 and y == 0 and n == 5
  every run of { loop { n -= 1; loop { x -= 1; y += 1 }; zero? x; loop { y -= 1; x += 2 }; zero? y } }
  ensures CLAIM
}
"""


@pytest.fixture
def only_nets(monkeypatch):
    """The other searches would answer the small lemmas first."""
    monkeypatch.setattr("vassproof.search.hints.finder.Finder._from_samples", lambda *_: None)


@pytest.fixture
def refutations(monkeypatch):
    """Those that the nets have given. Each net counts as large, so that it is asked first."""
    found, search = [], ClaimNet.counterexample
    monkeypatch.setattr("vassproof.search.nets.claims._LARGE", 0)
    monkeypatch.setattr(ClaimNet, "counterexample", lambda net: found.append(search(net)) or found[-1])
    return found


@pytest.mark.parametrize(
    ("lemma", "claim"),
    [(PIPELINE, "s7 + s30 <= 1"), (JUMPS, "y <= 60"), (JUMPS, "y != 31"), (FLAT, "x != 12 and y == 0")],
    ids=["45 counters", "jumps", "jumps and a congruence", "flat loops and zero tests"],
)
def test_the_hints_are_found_and_can_be_pasted(tmp_path, only_nets, lemma, claim):
    text = lemma.replace("CLAIM", claim)
    result = results(tmp_path, text)["goal"]
    assert (result.verdict, bool(result.found)) == ("proved", True), str(result)
    hinted = text.replace("  ensures", "\n".join([*result.found, "  ensures"]))
    pasted = results(tmp_path, hinted, hints_only=True)["goal"]
    assert (pasted.verdict, pasted.found) == ("proved", ()), f"{hinted}\n{pasted}"


@pytest.mark.parametrize(
    ("lemma", "claim", "end"),
    [
        (PIPELINE, "s43 != 3 or s30 == 0", {"s43": 3, "s30": 1, "lock": 0}),
        (JUMPS, "y != 57", {"x": 2, "y": 57}),
        (FLAT, "x != 32", {"x": 32, "y": 0, "n": 0}),
    ],
    ids=["45 counters", "jumps", "flat loops and zero tests"],
)
def test_a_false_lemma_is_refuted(tmp_path, refutations, lemma, claim, end):
    result = results(tmp_path, lemma.replace("CLAIM", claim))["goal"]
    assert (result.verdict, any(refutations)) == ("refuted", True), str(result)
    assert {name: result.counterexample.end[name] for name in end} == end


def test_a_run_from_a_start_that_requires_rules_out_refutes_nothing(tmp_path, refutations):
    """The net knows only the bounds on single counters, so it finds a run from x = 1 and y = 0."""
    text = """counters x, y, z
    lemma goal {
      requires x == y and z == 0
      every run of { loop { choice { x -= 1; z += 1 } or { z -= 1; x += 1 } } }
      ensures z <= y
    }"""
    assert (results(tmp_path, text)["goal"].verdict, any(refutations)) == ("proved", False)


def ring(size):
    steps = [Transition(f"t{at}", {at: 1}, {at: -1, (at + 1) % size: 1}) for at in range(size)]
    return Net(tuple(f"p{at}" for at in range(size)), tuple(steps), {0: 1})


def test_the_work_grows_with_the_arcs(roomy, monkeypatch):
    """The invariant has each place, so it is not to be written out again for each transition."""
    counts, make, operation = Counter(), terms._make, smtlib._operation

    def counted_make(op, args=(), data=None):
        counts["operands of the terms made"] += 1 + len(args)
        return make(op, args, data)

    def counted_operation(term, args):
        counts["operands in the queries"] += len(args)
        return operation(term, args)

    def work(size):
        counts.clear()
        net, target = ring(size), nets.at_least({0: 1, size // 2: 1}, 2)
        guess = next(engines.guesses(net, target, engines.for_invariants, 1_000_000))
        assert is_confirmed(NetProgram(net), target, guess)
        return dict(counts)

    monkeypatch.setattr(terms, "_make", counted_make)
    monkeypatch.setattr(smtlib, "_operation", counted_operation)
    small, large = work(100), work(400)
    assert len(small) == 2
    assert all(large[what] < 6 * count for what, count in small.items()), (small, large)
