"""Large nets, which Coq checks by computing."""

import pytest
from with_coq import certify, needs_coq

from vassproof.coq.proofs import nets
from vassproof.language.nets import ALWAYS, Bound

pytestmark = needs_coq

SIZE = 16
RING = [f"p{at}" for at in range(SIZE)]
MOVES = " or ".join(f"{{ {one} -> {other} }}" for one, other in zip(RING, [*RING[1:], "p0"], strict=True))
NET = f"""
counters {", ".join(RING)}, x, y, room, dead
def Ring = {" + ".join(RING)}
def Start = p0 == 1 and {" + ".join(RING[1:])} + x + y + room + dead == 0
program Pour {{ p1 -= 1; loop {{ x -= 1; y += 2 }}; zero? x; p2 += 1 }}
program Net {{ fire: loop {{ choice {MOVES} or {{ Pour }} or {{ p3 -> p4; x += 1 }} or {{ dead -= 1; p0 += 1 }} }} }}
program Round {{ {"; ".join(f"{one} -> {other}" for one, other in zip(RING, [*RING[1:], "p0"], strict=True))}; x += 1 }}
"""
LEMMAS = {
    "by_a_sum": "no run of Net; invariant fire: Ring <= 1 and dead == 0; ensures p2 >= 1 and p5 >= 1 or p7 > 1",
    "by_a_trap": "every run of Net; invariant fire: Ring >= 1; ensures Ring + 2 * x != 0",
    "by_what_never_changes": "every run of Net; invariant fire: Ring == 1 and not dead > room; ensures Ring - dead >= 1",
    "by_cases": """no run of Net
        invariant fire: Ring == 1 and dead == 0 and (y >= 1 ==> y >= 2)
        ensures y == 1 or Ring + y == 2 and p0 + p1 >= 0""",
    "by_running": """some run of { rounds: loop { Round }; p0 -> p1; Pour }
        witness rounds: 5000
        ensures y == 10000 and p2 == 1""",
}


def text(*names):
    return NET + "".join(f"lemma {name} {{ requires Start; {LEMMAS[name]} }}\n" for name in names)


def test_each_kind_is_certified_without_the_general_rules(tmp_path):
    assert certify(tmp_path, text(*LEMMAS), "--check") == dict.fromkeys(LEMMAS, "")
    assert (tmp_path / "out" / "Nets.v").exists()
    assert not (tmp_path / "out" / "Tactics.v").exists()


@pytest.mark.parametrize(
    "invariant",
    [ALWAYS, Bound(((0, 1),), 1), Bound(((0, 1),), -1)],
    ids=["too weak", "not kept", "false at first"],
)
def test_coq_refuses_a_wrong_invariant(tmp_path, monkeypatch, invariant):
    written = nets._text
    monkeypatch.setattr(nets, "_text", lambda whole, counters: written(invariant, counters))
    assert "Coq refuses" in certify(tmp_path, text("by_a_sum"), "--check")["by_a_sum"]


def test_coq_refuses_a_wrong_number_of_rounds(tmp_path, monkeypatch):
    written = nets._by_running
    monkeypatch.setattr(nets, "_by_running", lambda *lemma: written(*lemma).replace("5000", "4999"))
    assert "Coq refuses" in certify(tmp_path, text("by_running"), "--check")["by_running"]


@pytest.mark.parametrize(
    "more",
    [
        "lemma user { requires Start; no run of { Net; skip }; use by_a_sum; ensures p7 > 1 }",
        "lemma other { requires Start; no run of Net; invariant fire: y % 2 == 0; ensures y == 1 }",
        "lemma other { requires Start; every run of Net; invariant fire: Ring >= 1; ensures all j in 1..2: Ring * 2 >= j }",
    ],
    ids=["used", "not linear", "with all"],
)
def test_any_other_lemma_gets_the_general_proof(tmp_path, more):
    assert not any(certify(tmp_path, text(*["by_a_sum"] * ("use" in more)) + more).values())
    assert not (tmp_path / "out" / "Nets.v").exists()
