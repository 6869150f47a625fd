"""Tokens to syntax trees, with Lark, and messages for what does not parse."""

from __future__ import annotations

from functools import cache
from itertools import islice
from typing import Any

import lark

from vassproof.language.limits import MAX_NESTING
from vassproof.language.source import InputError, Place, Source
from vassproof.syntax import tree
from vassproof.syntax.builder import Builder
from vassproof.syntax.errors import syntax_error
from vassproof.syntax.tables import parser_of
from vassproof.syntax.tokens import RESERVED, Token, tokenize

# Before one of these a word is a name, even where a keyword could stand.
_FOLLOWS_A_NAME = frozenset({"+=", "-=", "->", ":", "["})
_FOLLOWS_AN_OPERAND = frozenset({"and", "or", "then", "else", "divides", "decreases"})
_NEEDS_WHAT_FOLLOWS = ("requires", "ensures", "of", "with")
# No rule leaves more than this on the parser's stack, for one level of the tree.
_MOST_SYMBOLS_PER_LEVEL = 12
_TOKENS_BETWEEN_LOOKS = 1000
_LOOKAHEAD = 3


def parse_file(source: Source) -> tuple[tree.TopLevel, ...]:
    declarations: tuple[tree.TopLevel, ...] = _parse(source, "file")
    return declarations


def parse_expression(source: Source) -> tree.Expression:
    expression: tree.Expression = _parse(source, "expression")
    return expression


@cache
def _grammar() -> tuple[lark.Lark, dict[str, str]]:
    grammar = parser_of()
    return grammar, {terminal.pattern.value: terminal.name for terminal in grammar.terminals}


def _parse(source: Source, start: str) -> Any:
    grammar, terminals = _grammar()
    parser: Any = grammar.parse_interactive("", start)
    unread = tokenize(source)
    tokens = list(islice(unread, _LOOKAHEAD))
    kind = ""
    for index, token in enumerate(tokens):
        tokens += islice(unread, 1)
        if index % _TOKENS_BETWEEN_LOOKS == 0:
            _refuse_deep_nesting(parser.parser_state.value_stack, token.place)
        if token.text == "\n" and kind in map(terminals.get, _NEEDS_WHAT_FOLLOWS) and kind:
            continue
        if kind == terminals.get(":") and token.text in ("\n", "}") and "SKIP" in parser.choices():
            _feed(parser, "SKIP", tokens[index - 1])  # a label at the end of a block
        kind = _terminal(token, tokens[index + 1 : index + 1 + _LOOKAHEAD], terminals, parser)
        try:
            parsed = _feed(parser, kind, token)
        except lark.UnexpectedToken:
            raise _syntax_error([*tokens, *unread], index, terminals, parser) from None
    return Builder(source).build(parsed)


def _refuse_deep_nesting(stack: list[Any], place: Place) -> None:
    """Gives up early on a tree that the builder is sure to refuse."""
    if len(stack) > _MOST_SYMBOLS_PER_LEVEL * MAX_NESTING or any(map(_leans_too_far_left, stack)):
        raise InputError(f"this is nested more than {MAX_NESTING} levels deep", place)


def _leans_too_far_left(parsed: Any) -> bool:
    """A chain such as `a * b * c` gets deeper while the stack does not."""
    for _ in range(MAX_NESTING + 2):
        if not (isinstance(parsed, lark.Tree) and parsed.children):
            return False
        parsed = parsed.children[0]
    return True


def _feed(parser: Any, kind: str, token: Token) -> Any:
    return parser.feed_token(lark.Token(kind, token.text, token.place.start, 0, 0, 0, 0, token.place.end))


def _terminal(token: Token, ahead: list[Token], terminals: dict[str, str], parser: Any) -> str:
    if token.kind == "SYMBOL" or (token.kind == "NAME" and token.text in RESERVED):
        return terminals[token.text]
    may_be_keyword = token.kind == "NAME" and terminals.get(token.text) in parser.choices()
    if may_be_keyword and not (_names_something(token, ahead) and "NAME" in parser.choices()):
        return terminals[token.text]
    return token.kind


def _names_something(word: Token, ahead: list[Token]) -> bool:
    following = ahead[0]
    if word.text == "all":
        is_range = [token.text for token in ahead[1:2]] == ["in"] and ahead[2].text not in "\n;},:["
        return following.text in _FOLLOWS_AN_OPERAND or not (following.kind == "NAME" and is_range)
    if word.text in ("for", "mirror"):  # a program may have that name
        return following.kind != "NAME"
    return following.text in _FOLLOWS_A_NAME or following.kind == "AMOUNT_ARROW"


def _syntax_error(tokens: list[Token], index: int, terminals: dict[str, str], parser: Any) -> InputError:
    expected = parser.accepts()
    spelled = sorted(text for text, name in terminals.items() if name in expected)
    return syntax_error(tokens, index, spelled, expected)
