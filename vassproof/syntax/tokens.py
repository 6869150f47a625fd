"""Text to tokens, and which line ends are only layout."""

from __future__ import annotations

import re
from dataclasses import dataclass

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
    |(?P<NAME>{_WORD}(?:\.{_WORD})*)""",
    re.VERBOSE,
)

RESERVED = frozenset({"if", "then", "else", "not", "and", "or", "true", "false"})
_OPERATORS = {"+", "-", "*", "/", "%", "^", "==", "!=", "<", "<=", ">", ">=", "and", "or", "==>", "<==>"}
_JOINS_NEXT_LINE = _OPERATORS | {"=", ",", ":", "not", "if", "then", "else"}
_JOINS_PREVIOUS_LINE = _OPERATORS | {"{", "then", "else", "with", "decreases"}
_STARTS_A_LINE = {"requires", "ensures", "invariant", "every", "lemma", "refute", "def", "counters", "}"}


@dataclass(frozen=True)
class Token:
    kind: str
    text: str
    place: Place


def tokenize(source: Source) -> list[Token]:
    """All tokens but the line ends inside an unfinished expression."""
    tokens = _scan(source)
    kept: list[Token] = []
    open_brackets = 0
    for token, following in zip(tokens, [*tokens[1:], None], strict=False):
        open_brackets += (token.text in ("(", "[")) - (token.text in (")", "]"))
        if token.text == "\n" and kept and following and following.text not in _STARTS_A_LINE:
            unfinished = open_brackets > 0 or kept[-1].text in _JOINS_NEXT_LINE
            if unfinished or following.text in _JOINS_PREVIOUS_LINE:
                continue
        kept.append(token)
    return kept


def _scan(source: Source) -> list[Token]:
    text = source.text.translate(_PASTED)
    tokens: list[Token] = []
    position = 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        if match is None:
            raise InputError(_why_no_token(text[position]), Place(source, position, position + 1))
        kind, word = str(match.lastgroup), match.group()
        place = Place(source, position, match.end())
        position = match.end()
        if kind == "SPACE" or (word == "\n" and tokens and tokens[-1].text == "\n"):
            continue
        if kind in ("NUMBER", "AMOUNT_ARROW") and len(word) > MAX_LITERAL_DIGITS:
            raise InputError(f"this number has more than {MAX_LITERAL_DIGITS} digits", place)
        if kind == "STRING":
            word = '"' + re.sub(r'\\(["\\])', r"\1", source.text[place.start + 1 : place.end - 1]) + '"'
        elif not word.isascii():
            word = "".join(_SPELLED.get(char) or _PRIMES.get(char, char) for char in word)
        tokens.append(Token(kind, word, place))
    return tokens


def _why_no_token(char: str) -> str:
    if char == '"':
        return "this string is not closed on its line"
    if char == "\ufffd":
        return "this character is not valid UTF-8; save the file as UTF-8"
    if char in "0123456789":
        return "a name cannot start with a digit; a product needs `*`"
    spelled = {"&": "and", "|": "or", "!": "not", "?": "zero? x"}.get(char)
    return f"unexpected character `{char}`" + (f"; did you mean `{spelled}`?" if spelled else "")
