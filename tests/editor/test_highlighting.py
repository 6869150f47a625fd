"""The Pygments lexer and the TextMate grammar."""

import json
import re
import tomllib
from importlib.metadata import EntryPoint

from helpers import ROOT
from pygments.token import Error, Keyword, Name, Operator

from vassproof.editor.keywords import BEFORE_A_STRING, KEYWORDS
from vassproof.editor.lexer import VassLexer

EXTENSION = ROOT / "editors" / "vscode"
RULES = re.sub(r"//.*", "", (ROOT / "vassproof" / "syntax" / "grammar.lark").read_text())
OF_THE_PARSER = set(re.findall(r'"([a-z]+\??)"', RULES))


def kinds(text):
    return [(kind, word) for kind, word in VassLexer().get_tokens(text) if word.strip()]


def test_every_file_of_the_project_is_lexed_whole():
    folders = ("obligations", "examples", "tests", "vassproof", "docs", "scripts")
    paths = [path for folder in folders for path in (ROOT / folder).rglob("*.vass")]
    assert len(paths) > 100
    for path in paths:
        text = path.read_text("utf-8")
        tokens = list(VassLexer().get_tokens_unprocessed(text))
        assert "".join(word for _, _, word in tokens) == text, path
        assert [word for _, kind, word in tokens if kind in Error] == [], path


def test_the_lexer_has_the_keywords_of_the_parser():
    assert {word for phrase in KEYWORDS for word in phrase.split()} | {*BEFORE_A_STRING} == OF_THE_PARSER
    for phrase in KEYWORDS:
        ((kind, _),) = kinds(phrase)
        assert kind in Keyword or kind in Operator.Word, phrase


def test_some_words_are_keywords_only_before_a_string():
    for word in BEFORE_A_STRING:
        assert (kinds(f'{word} "text"')[0][0] in Keyword, kinds(word)) == (True, [(Name, word)])


def test_a_keyword_that_is_used_as_a_name_is_one():
    text = "a -> one; loop += 1; proof: in' → looped"
    assert [word for kind, word in kinds(text) if kind is Name] == [
        "a",
        "one",
        "loop",
        "proof",
        "in'",
        "looped",
    ]


def test_the_textmate_grammar_has_the_keywords_of_the_parser():
    (named,) = json.loads((EXTENSION / "package.json").read_text("utf-8"))["contributes"]["grammars"]
    grammar = json.loads((EXTENSION / named["path"]).read_text("utf-8"))
    assert grammar["scopeName"] == named["scopeName"]
    patterns = [rule["match"] for rule in grammar["repository"]["keywords"]["patterns"]]
    listed = " ".join(re.match(r"\\b\((.*?)\)", one)[1] for one in patterns)
    assert set(re.split(r"\[ \\t\]\+|[| ]", listed.replace("\\?", "?"))) == OF_THE_PARSER
    assert all(any(re.fullmatch(one, phrase) for one in patterns) for phrase in KEYWORDS)


def test_the_entry_point_leads_to_the_lexer():
    group = "pygments.lexers"
    points = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["entry-points"][group]
    assert [EntryPoint(name, value, group).load() for name, value in points.items()] == [VassLexer]
