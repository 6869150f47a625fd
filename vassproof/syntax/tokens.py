"""Text to tokens, and which line ends are only layout."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import Literal, cast

from vassproof.language.limits import MAX_LITERAL_DIGITS
from vassproof.language.source import InputError, Place, Source

# One character for one, so that places stay right.
_PASTED = str.maketrans("−–′’ʹ·⋅×∗“”", "--'''****\"\"")
_SPELLED = {"→": "->", "⟶": "->", "≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!="}
_PRIMES = {"″": "''", "‴": "'''"}

_WORD = r"[^\W\d]\w*['″‴]*"
_TOKEN = re.compile(
    rf"""(?P<SPACE>[^\S\n]+|[\ufeff\u200b]|\#.*)
    |(?P<_END>[\n;])
    |(?P<STRING>"(?:[^"\\\n]|\\.)*")
    |(?P<AMOUNT_ARROW>-[ ]*[0-9]+[ ]*(?:->|[→⟶]))
    |(?P<NUMBER>[0-9]+(?!\w))
    |(?P<SYMBOL>zero\?|<==>|==>|->|\.\.|[-+=!<>]=|[-+*/%^<>=(){{}}\[\],:{"".join(_SPELLED)}])
    |(?P<NAME>{_WORD}(?:\.(?:{_WORD}|[0-9]+(?!\w)))*)""",
    re.VERBOSE,
)

TokenKind = Literal["SPACE", "_END", "STRING", "AMOUNT_ARROW", "NUMBER", "SYMBOL", "NAME", "$END"]

RESERVED = frozenset({"if", "then", "else", "not", "and", "or", "true", "false"})
_OPERATORS = {"+", "-", "*", "/", "%", "^", "==", "!=", "<", "<=", ">", ">=", "and", "or", "==>", "<==>"}
_JOINS_NEXT_LINE = _OPERATORS | {"=", ",", ":", "not", "if", "then", "else"}
_JOINS_PREVIOUS_LINE = _OPERATORS | {"{", "then", "else", "with", "decreases"}
STARTS_A_LINE = {"requires", "ensures", "invariant", "every", "lemma", "refute", "def", "counters", "}"}


@dataclass(frozen=True)
class Token:
    kind: TokenKind
    text: str
    place: Place


def tokenize(source: Source) -> Iterator[Token]:
    """All tokens but the line ends inside an unfinished expression, and then `$END`."""
    kept: Token | None = None
    open_brackets = 0
    for token, following in pairwise(chain(_scan(source), [None])):
        assert token is not None
        open_brackets += (token.text in ("(", "[")) - (token.text in (")", "]"))
        if token.text == "\n" and kept and following and following.text not in STARTS_A_LINE:
            unfinished = open_brackets > 0 or kept.text in _JOINS_NEXT_LINE
            if unfinished or following.text in _JOINS_PREVIOUS_LINE:
                continue
        kept = token
        yield token
    end = kept.place.start if kept and kept.text == "\n" else len(source.text)
    yield Token("$END", "", Place(source, end, end))


def _scan(source: Source) -> Iterator[Token]:
    text = source.text.translate(_PASTED)
    position, previous = 0, ""
    while position < len(text):
        match = _TOKEN.match(text, position)
        if match is None:
            raise InputError(_why_no_token(text[position]), Place(source, position, position + 1))
        kind, word = cast(TokenKind, match.lastgroup), match.group()
        place = Place(source, position, match.end())
        position = match.end()
        if kind == "SPACE" or word == previous == "\n":
            continue
        if kind in ("NUMBER", "AMOUNT_ARROW") and len(word) > MAX_LITERAL_DIGITS:
            raise InputError(f"this number has more than {MAX_LITERAL_DIGITS} digits", place)
        if kind == "STRING":
            word = '"' + re.sub(r'\\(["\\])', r"\1", source.text[place.start + 1 : place.end - 1]) + '"'
        elif not word.isascii():
            word = "".join(_SPELLED.get(char) or _PRIMES.get(char, char) for char in word)
        previous = word
        yield Token(kind, word, place)


def _why_no_token(char: str) -> str:
    if char == '"':
        return "this string is not closed on its line"
    if char == "\ufffd":
        return "this character is not valid UTF-8; save the file as UTF-8"
    if char in "0123456789":
        return "a name cannot start with a digit; a product needs `*`"
    if char == "|":
        return 'unexpected character `|`; did you mean `or`? For "a divides b", write `b % a == 0`'
    spelled = {"&": "and", "!": "not", "?": "zero? x"}.get(char)
    return f"unexpected character `{char}`" + (f"; did you mean `{spelled}`?" if spelled else "")
