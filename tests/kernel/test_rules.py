"""Each file in rules/ tries one proof rule. A lemma's description starts with the verdict that it must get."""

import re

import pytest
from helpers import ROOT

import vassproof

FILES = sorted((ROOT / "tests" / "kernel" / "rules").glob("*.vass"))
CASES = [pytest.param(lemma, id=f"{path.stem}-{lemma}") for path in FILES for lemma in vassproof.lemmas(path)]


def expected(lemma):
    return lemma.description.partition(":")[0]


@pytest.mark.parametrize("lemma", CASES)
def test_verdict(lemma):
    result = lemma.verify()
    assert result.verdict == expected(lemma), str(result)


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_rule_has_an_accepted_case_and_a_near_miss(path):
    wanted = {expected(lemma) for lemma in vassproof.lemmas(path)}
    assert "proved" in wanted
    assert wanted - {"proved"}


def test_the_documented_rules_are_the_tested_ones():
    documented = re.findall(r"tests/kernel/rules/(\w+)\.vass", (ROOT / "docs" / "rules.md").read_text())
    assert set(documented) == {path.stem for path in FILES}
