"""Counterexamples and examples that unrolling does not reach."""

from pathlib import Path

import pytest
from seeds import in_sweep

import vassproof

QUICK = {"hundred_rounds", "three_nested_loops", "exact_mixture", "level_twenty", "long_example"}
LEMMAS = vassproof.lemmas(Path(__file__).with_name("deep.vass"), hints_only=True)


@pytest.mark.parametrize(
    "lemma", [(pytest.param if one.name in QUICK else in_sweep)(one, id=one.name) for one in LEMMAS]
)
def test_verdict(lemma):
    result = lemma.verify()
    assert result.verdict == lemma.description.partition(":")[0], str(result)
