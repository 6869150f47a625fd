"""docs/certificates.md against the theory and the translation."""

import re

from helpers import ROOT
from with_coq import certify

MANUAL = (ROOT / "docs" / "certificates.md").read_text()


def test_the_excerpt_is_what_certify_writes(tmp_path):
    (source,), (excerpt,) = (re.findall(rf"```{kind}.*\n([^`]*)```", MANUAL) for kind in ("vass", "coq"))
    certify(tmp_path, source)
    assert excerpt in (tmp_path / "out" / "Statements.v").read_text()


def test_each_rule_names_its_proof():
    rules = re.findall(r"^## (.*)$", (ROOT / "docs" / "rules.md").read_text(), re.MULTILINE)[1:]
    rows = dict(
        re.findall(r"^\| (\w[\w ]*) \| (.*) \|$", MANUAL.partition("## The rules in Coq")[2], re.MULTILINE)
    )
    assert list(rows) == rules
    for row in rows.values():
        proofs = re.findall(r"(`.*?) in `(\w+\.v)`", row)
        assert proofs, row
        for names, file in proofs:
            text = (ROOT / "vassproof" / "coq" / "theory" / file).read_text()
            for name in re.findall(r"`(\w+)`", names):
                assert re.search(rf"\b(Lemma|Theorem) {name}\b", text), (name, file)


def test_the_closing_theorems_are_quoted_as_they_stand():
    quotes = re.findall(r"```coq\n([^`]*)```", (ROOT / "docs" / "paper.md").read_text())
    assert len(quotes) == 2
    assert all(quote in (ROOT / "obligations" / "coq" / "Theorems.v").read_text() for quote in quotes)
