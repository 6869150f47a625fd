"""Each file in rules/ tries one proof rule. A lemma's description starts with the verdict that it must get."""

import ast
import re

import pytest
from helpers import ROOT

import vassproof

FILES = sorted((ROOT / "tests" / "kernel" / "rules").glob("*.vass"))
RULES = [path for path in sorted((ROOT / "vassproof" / "kernel").glob("[a-z]*.py")) if path.stem != "reasons"]
CASES = [
    pytest.param(lemma, id=f"{path.stem}-{lemma}")
    for path in FILES
    for lemma in vassproof.lemmas(path, hints_only=True)
]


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


def test_each_rule_has_its_section_and_each_section_its_tests():
    text = (ROOT / "docs" / "rules.md").read_text()
    assert set(re.findall(r"`(\w+)\.vass`", text)) == {path.stem for path in FILES}
    of_the_rules = text[text.index("\n## Obligations") :]
    assert set(re.findall(r"`(\w+)\.py`", of_the_rules)) == {path.stem for path in RULES} | {"reasons"}


@pytest.mark.parametrize("path", RULES, ids=lambda path: path.stem)
def test_a_rule_says_what_it_assumes_and_shows_and_what_follows(path):
    docstring = ast.get_docstring(ast.parse(path.read_text()))
    assert re.findall(r"^(Assumes|Shows|Follows):", docstring, re.MULTILINE) == [
        "Assumes",
        "Shows",
        "Follows",
    ]
