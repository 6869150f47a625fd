"""The parser's tables are kept, and never used for another grammar or when damaged."""

import lark
import pytest

from vassproof.syntax.tables import parser_of

GRAMMAR = 'file: "a"\nexpression: "b"\n'


@pytest.fixture
def grammar(tmp_path):
    (tmp_path / "g.lark").write_text(GRAMMAR)
    parser_of(tmp_path / "g.lark")
    return tmp_path / "g.lark"


def test_they_are_built_once(grammar, monkeypatch):
    monkeypatch.setattr(lark.Lark, "__init__", None)
    assert parser_of(grammar).parse("a", "file").data == "file"


def test_a_changed_grammar_gets_its_own(grammar):
    grammar.write_text(GRAMMAR.replace('"a"', '"c"'))
    assert parser_of(grammar).parse("c", "file").data == "file"


@pytest.mark.parametrize("keep", [0, 32, -1])
def test_damaged_ones_are_built_again(grammar, keep):
    (kept,) = grammar.parent.glob("__pycache__/*")
    kept.write_bytes(kept.read_bytes()[:keep])
    assert parser_of(grammar).parse("b", "expression").data == "expression"


def test_they_need_no_place_to_be_kept(tmp_path):
    (tmp_path / "__pycache__").write_text("not a folder")
    (tmp_path / "g.lark").write_text(GRAMMAR)
    assert parser_of(tmp_path / "g.lark").parse("a", "file").data == "file"
