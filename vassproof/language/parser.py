"""Tokens to syntax trees, with Lark, and messages for what does not parse."""

from __future__ import annotations

from functools import cache
from importlib import resources
from typing import Any

import lark

from vassproof.language import syntax
from vassproof.language.builder import Builder
from vassproof.language.source import InputError, Place, Source, did_you_mean
from vassproof.language.tokens import Token, tokenize

_RESERVED = frozenset({"if", "then", "else", "not", "and", "or", "true", "false"})
# Before one of these a word is a name, even where a keyword could stand.
_FOLLOWS_A_NAME = frozenset({"+=", "-=", "->", ":", "["})
_DESCRIBED = {
    "NAME": "a name",
    "NUMBER": "a number",
    "STRING": "a string in double quotes",
    "_END": "the end of the line",
    "$END": "the end of the file",
    "AMOUNT_ARROW": "`-m->`",
}
# A keyword that marks a kind of phrase, and the phrase.
_PHRASES = (
    ("true", "an expression"),
    ("skip", "a command"),
    ("counters", "a declaration such as `counters`, `program` or `lemma`"),
    ("requires", "a line such as `requires`, `every run of` or `ensures`, or `}`"),
    ("includes", "`includes`, `footprint`, `lemma` or `}`"),
)


def parse_file(source: Source) -> tuple[syntax.Node, ...]:
    declarations: tuple[syntax.Node, ...] = _parse(source, "file")
    return declarations


def parse_expression(source: Source) -> syntax.Expression:
    expression: syntax.Expression = _parse(source, "expression")
    return expression


@cache
def _grammar(start: str) -> tuple[lark.Lark, dict[str, str]]:
    text = resources.files(__package__).joinpath("grammar.lark").read_text("utf-8")
    grammar = lark.Lark(text, parser="lalr", lexer="basic", start=start, propagate_positions=True)
    return grammar, {terminal.pattern.value: terminal.name for terminal in grammar.terminals}


def _parse(source: Source, start: str) -> Any:
    grammar, terminals = _grammar(start)
    parser = grammar.parse_interactive("")
    tokens = tokenize(source)
    last = tokens[-1].place.start if tokens and tokens[-1].text == "\n" else len(source.text)
    tokens.append(Token("$END", "", Place(source, last, last)))
    for index, token in enumerate(tokens):
        following = tokens[min(index + 1, len(tokens) - 1)]
        kind = _terminal(token, following, terminals, parser)
        fed = lark.Token(kind, token.text, token.place.start, 0, 0, 0, 0, token.place.end)
        try:
            tree = parser.feed_token(fed)
        except lark.UnexpectedToken:
            raise _syntax_error(tokens[: index + 1], terminals, parser) from None
    return Builder(source).build(tree)


def _terminal(token: Token, following: Token, terminals: dict[str, str], parser: Any) -> str:
    if token.kind == "SYMBOL" or (token.kind == "NAME" and token.text in _RESERVED):
        return terminals[token.text]
    if token.kind == "NAME" and terminals.get(token.text) in parser.choices():
        names_something = following.text in _FOLLOWS_A_NAME or following.kind == "AMOUNT_ARROW"
        if not (names_something and "NAME" in parser.choices()):
            return terminals[token.text]
    return token.kind


def _syntax_error(tokens: list[Token], terminals: dict[str, str], parser: Any) -> InputError:
    *before, token = tokens
    if token.kind == "$END" and (brace := _unclosed_brace(before)):
        return InputError("this `{` is never closed", brace.place)
    expected = parser.accepts()
    spelled = sorted(text for text, name in terminals.items() if name in expected)
    phrases = [phrase for keyword, phrase in _PHRASES if keyword in spelled]
    after_expression = "*" in spelled
    if after_expression:
        closers = [f"`{text}`" for text in (")", "]", "then", "else") if text in spelled]
        wanted = " or ".join(["an operator", *(closers or [_DESCRIBED["_END"]])])
    elif phrases:
        wanted = phrases[0]
    else:
        options = [f"`{text}`" for text in spelled] + [v for k, v in _DESCRIBED.items() if k in expected]
        wanted = " or ".join(filter(None, [", ".join(options[:-1]), options[-1]]))
    at_an_end = token.text in ("\n", "")
    found = _DESCRIBED[token.kind] if at_an_end else f"`{token.text}`"
    hint = ""
    if token.text == "=" and after_expression:
        hint = "; did you mean `==`?"
    elif token.text in _RESERVED and "NAME" in expected and not phrases:
        hint = ", which is a reserved word"
    elif token.kind == "NAME":
        hint = did_you_mean(token.text, spelled)
    if not hint and before and before[-1].kind == "NAME" and "+=" in spelled:
        hint = did_you_mean(before[-1].text, ("loop", "choice", "goto", "push", "pop", "zero?"))
    return InputError(f"expected {wanted}, found {found}{hint}", token.place)


def _unclosed_brace(tokens: list[Token]) -> Token | None:
    opened: list[Token] = []
    for token in tokens:
        if token.text == "{":
            opened.append(token)
        elif token.text == "}":
            opened.pop()
    return opened[-1] if opened else None
