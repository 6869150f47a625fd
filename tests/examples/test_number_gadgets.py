"""The gadgets about numbers against brute force, and the common arithmetic against exact integers and Coq."""

import json
import math
from fractions import Fraction

import pytest
from helpers import ROOT, invoke, verdicts

import vassproof

AMPLIFIER, GADGET = (
    ROOT / "examples" / f"{name}.vass" for name in ("factorial_amplifier", "hopcroft_pansiot")
)
COMMON = ROOT / "vassproof" / "common" / "arithmetic.vass"


def ends(path, program, *options, **start):
    result = invoke("run", path, program, *(f"{name}={n}" for name, n in start.items()), *options, "--json")
    document = json.loads(result.stdout)
    assert document["exhaustive"]
    return [end["counters"] for end in document["ends"]]


@pytest.mark.parametrize(("c", "d"), [(3, 2), (4, 3), (5, 3)])
def test_the_gadget_is_bounded_and_exact_just_for_multiples(c, d):
    for x in range(28):
        found = ends(GADGET, f"Gadget({c}, {d})", x=x, z=3)
        for rounds in range(4):
            most = max(end["x"] + end["y"] for end in found if end["z"] == 3 - rounds)
            bound = x * Fraction(c, d) ** rounds
            assert most <= bound
            assert (most == bound) == (x % d**rounds == 0)
            assert most < bound or {"x": bound, "y": 0, "z": 3 - rounds} in found


def test_a_fraction_that_is_not_in_lowest_terms():
    assert {"x": 8, "y": 0, "z": 0} in ends(GADGET, "Gadget(4, 2)", x=2, z=2)


@pytest.mark.parametrize(
    ("k", "guess", "triples"),
    [
        *((2, guess, {(2, guess, 2 * guess)}) for guess in (1, 2, 3, 4)),
        (3, 1, set()),
        (3, 2, {(6, 1, 6)}),
        (3, 3, set()),
        (3, 4, {(6, 2, 12)}),
    ],
)
def test_the_amplifier_from_each_guess(tmp_path, k, guess, triples):
    """Its two unbounded loops are written out for the guess and for k."""
    text = AMPLIFIER.read_text()
    for old, new in (
        ("guess: loop", f"guess: for j in 2..{guess}"),
        ("main: loop", f"main: for j in 2..{k}"),
    ):
        assert old in text
        text = text.replace(old, new)
    (tmp_path / "fixed.vass").write_text(text[: text.index("\ndef ")])
    found = ends(tmp_path / "fixed.vass", f"Amplifier({k})", "--zeroing", "y")
    assert {(end["b"], end["c"], end["d"]) for end in found} == triples


def test_the_common_functions_have_their_values(tmp_path):
    values = [
        f"Factorial({n}) == {math.factorial(n)} and LcmUpTo({n}) == {math.lcm(*range(1, n + 1))}"
        for n in range(12)
    ]
    text = f"import arithmetic\nlemma values {{ ensures {' and '.join(values)} }}"
    assert verdicts(tmp_path, text) == {"values": "proved"}


def test_the_common_lemmas_are_proved_from_their_hints():
    assert vassproof.verify(COMMON, hints_only=True).ok


def test_the_search_finds_a_bound_with_powers_of_parameters(tmp_path):
    text = GADGET.read_text()
    text = text[: text.index("lemma bound_is_reached")].replace("invariant", "#")
    assert verdicts(tmp_path, text) == {"gadget_is_bounded": "proved"}
