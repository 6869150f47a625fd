"""Tokens to syntax trees, with Lark, and messages for what does not parse."""

from __future__ import annotations

from functools import cache
from importlib import resources
from typing import Any

import lark

from vassproof.language.source import InputError, Place, Source
from vassproof.syntax import tree
from vassproof.syntax.builder import Builder
from vassproof.syntax.errors import syntax_error
from vassproof.syntax.tokens import RESERVED, Token, tokenize

# Before one of these a word is a name, even where a keyword could stand.
_FOLLOWS_A_NAME = frozenset({"+=", "-=", "->", ":", "["})
_NEEDS_WHAT_FOLLOWS = ("requires", "ensures", "of", "with")


def parse_file(source: Source) -> tuple[tree.TopLevel, ...]:
    declarations: tuple[tree.TopLevel, ...] = _parse(source, "file")
    return declarations


def parse_expression(source: Source) -> tree.Expression:
    expression: tree.Expression = _parse(source, "expression")
    return expression


@cache
def _grammar(start: str) -> tuple[lark.Lark, dict[str, str]]:
    text = resources.files(__package__).joinpath("grammar.lark").read_text("utf-8")
    grammar = lark.Lark(text, parser="lalr", lexer="basic", start=start, propagate_positions=True)
    return grammar, {terminal.pattern.value: terminal.name for terminal in grammar.terminals}


def _parse(source: Source, start: str) -> Any:
    grammar, terminals = _grammar(start)
    parser: Any = grammar.parse_interactive("")
    tokens = tokenize(source)
    last = tokens[-1].place.start if tokens and tokens[-1].text == "\n" else len(source.text)
    tokens.append(Token("$END", "", Place(source, last, last)))
    kind = ""
    for index, token in enumerate(tokens):
        if token.text == "\n" and kind in map(terminals.get, _NEEDS_WHAT_FOLLOWS) and kind:
            continue
        if kind == terminals.get(":") and token.text in ("\n", "}") and "SKIP" in parser.choices():
            _feed(parser, "SKIP", tokens[index - 1])  # a label at the end of a block
        kind = _terminal(token, tokens[min(index + 1, len(tokens) - 1)], terminals, parser)
        try:
            parsed = _feed(parser, kind, token)
        except lark.UnexpectedToken:
            raise _syntax_error(tokens, index, terminals, parser) from None
    return Builder(source).build(parsed)


def _feed(parser: Any, kind: str, token: Token) -> Any:
    return parser.feed_token(lark.Token(kind, token.text, token.place.start, 0, 0, 0, 0, token.place.end))


def _terminal(token: Token, following: Token, terminals: dict[str, str], parser: Any) -> str:
    if token.kind == "SYMBOL" or (token.kind == "NAME" and token.text in RESERVED):
        return terminals[token.text]
    if token.kind == "NAME" and terminals.get(token.text) in parser.choices():
        names_something = following.text in _FOLLOWS_A_NAME or following.kind == "AMOUNT_ARROW"
        if not (names_something and "NAME" in parser.choices()):
            return terminals[token.text]
    return token.kind


def _syntax_error(tokens: list[Token], index: int, terminals: dict[str, str], parser: Any) -> InputError:
    expected = parser.accepts()
    spelled = sorted(text for text, name in terminals.items() if name in expected)
    return syntax_error(tokens, index, spelled, expected)
