"""Each example is proved, and has its place in the docs."""

import pytest
from helpers import ROOT

import vassproof

FILES = sorted((ROOT / "examples").glob("*.vass"))


@pytest.mark.parametrize("lemma", vassproof.lemmas(*FILES), ids=str)
def test_lemma(lemma):
    result = lemma.verify()
    assert result.ok, str(result)
    assert lemma.description


def test_the_gallery_lists_each_file():
    page = (ROOT / "docs" / "gallery.md").read_text()
    assert [path.name for path in FILES if f"`{path.name}`" not in page] == []
