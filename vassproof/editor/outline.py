"""What a text declares, and where. It is read from the words alone, so that a half-typed file has one too.

It serves only to move around and to complete names. No verdict rests on it.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from vassproof.editor.keywords import CAPTIONS, DECLARING, STARTING_A_CLAUSE
from vassproof.syntax.tokens import RESERVED

_MOST_OUTLINES = 128
_WORD = re.compile(r"""#.*|["“”](?:[^"“”\\\n]|\\.)*["“”]?|\w+['′’ʹ″‴]*|\S""")
_PLAIN = str.maketrans({"′": "'", "’": "'", "ʹ": "'", "″": "''", "‴": "'''", "“": '"', "”": '"'})
_LISTS = {"counters": "counter", "groups": "group", "symbols": "symbol"}
_NAMED = ("def", "function", "program", "contract", "lemma", "refute")
_NESTING = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}
_ENDS_AN_EXPRESSION = (*STARTING_A_CLAUSE, "every", "some", "one", "no")


@dataclass(frozen=True)
class Word:
    """A name, a number, a string or one sign. Only the first of a line has an `indent`."""

    text: str
    start: int
    end: int
    indent: int | None = None

    @property
    def is_name(self) -> bool:
        return (self.text[:1].isalpha() or self.text[:1] == "_") and self.text not in RESERVED

    @property
    def is_string(self) -> bool:
        return self.text.startswith('"')


_NOTHING = Word("", 0, 0)


@dataclass(frozen=True)
class Symbol:
    """A name where it is introduced. One that is local to a declaration holds in its `scope`."""

    word: Word
    kind: str
    indexed: bool = False
    scope: range | None = None

    @property
    def is_lemma(self) -> bool:
        return self.kind in ("lemma", "refute")


@dataclass(frozen=True, eq=False)
class Section:
    """One declaration, as far as it is written."""

    words: Sequence[Word]

    @property
    def keyword(self) -> str:
        return self.words[0].text

    @property
    def start(self) -> int:
        return self.words[0].start

    @property
    def end(self) -> int:
        return self.words[-1].end

    def at(self, position: int) -> Word:
        return self.words[position] if 0 <= position < len(self.words) else _NOTHING

    def declared(self) -> list[Symbol]:
        named = [1] if self.keyword in _NAMED and self.at(1).is_name else []
        positions = self._listed(1) if self.keyword in _LISTS else named
        kind = _LISTS.get(self.keyword, self.keyword)
        return [Symbol(self.at(at), kind, self.at(at + 1).text == "[") for at in positions]

    def labels(self) -> list[Symbol]:
        return [
            Symbol(word, "label")
            for at, word in enumerate(self.words)
            if self.at(at + 1).text == ":" and (word.indent is not None or self.at(at - 1).text in ("{", ";"))
        ]

    def locals(self) -> Iterator[Symbol]:
        """Parameters, ghosts and bound variables; an inner one comes later. A scope that is not closed never ends."""
        for at, word in enumerate(self.words):
            if word.text in _NAMED and (at == 0 or word.text == "lemma"):
                scope = range(word.start, self._closed_after(at))
                yield from (Symbol(name, "parameter", scope=scope) for name in self._parameters(at + 2))
            elif word.text == "ghost":
                scope = range(self.start, self._closed_after(0))
                yield from (Symbol(self.at(one), "ghost", scope=scope) for one in self._listed(at + 1))
            elif word.text in ("for", "all") and self.at(at + 1).is_name and self.at(at + 2).text == "in":
                yield Symbol(self.at(at + 1), "variable", scope=range(word.start, self._closed_after(at)))

    def _listed(self, first: int) -> list[int]:
        """The positions of the names in `a, b[], c`."""
        positions, at = [], first
        while self.at(at).is_name:
            positions.append(at)
            at += 3 if self.at(at + 1).text == "[" else 1
            if self.at(at).text != ",":
                break
            at += 1
        return positions

    def _parameters(self, first: int) -> Iterator[Word]:
        """Those in `[even d](x, number m)`."""
        depth, at = 0, first
        while (word := self.at(at)).text not in ("", "{", "=") and (depth or word.text in ("(", "[")):
            depth += _NESTING.get(word.text, 0)
            if word.is_name and not self.at(at + 1).is_name:
                yield word
            at += 1

    def _closed_after(self, first: int) -> int:
        """The end of the block that follows; for `all`, that of the expression."""
        depth, is_all = 0, self.at(first).text == "all"
        for at in range(first + 1, len(self.words)):
            word = self.words[at]
            depth += _NESTING.get(word.text, 0)
            ends_it = word.text == ";" or (word.indent is not None and word.text in _ENDS_AN_EXPRESSION)
            if depth < 0 or (depth == 0 and (ends_it if is_all else word.text == "}")):
                return word.end
        return 1 << 62


@lru_cache(_MOST_OUTLINES)
def outline(text: str) -> list[Section]:
    words = list(_words(text))
    starts: list[int] = []
    depth = margin = indent = 0
    for at, (word, following) in enumerate(pairwise([*words, _NOTHING])):
        indent = indent if word.indent is None else word.indent
        # Indentation tells where the next declaration starts, if a bracket is still open.
        is_outside = depth <= 0 or (word.indent is not None and word.indent <= margin)
        is_last_of_line = following.indent is not None or following is _NOTHING
        is_head = following.is_name or following.is_string if not is_last_of_line else word.indent is not None
        declares = word.text in DECLARING or (word.text in CAPTIONS and following.is_string)
        if declares and is_outside and is_head:
            starts.append(at)
            depth, margin = 0, indent
        depth += _NESTING.get(word.text, 0)
    return [Section(words[start:end]) for start, end in pairwise([*starts, len(words)])]


def is_in_prose(text: str, offset: int) -> bool:
    """Whether what is typed here goes into a comment or a string."""
    words = _WORD.findall(text, text.rfind("\n", 0, offset) + 1, offset)
    last = words[-1].translate(_PLAIN) if words else ""
    return last.startswith("#") or (last.startswith('"') and not last[1:].endswith('"'))


def _words(text: str) -> Iterator[Word]:
    previous_end = 0
    for match in _WORD.finditer(text):
        line_end = text.rfind("\n", previous_end, match.start())
        is_first = line_end >= 0 or previous_end == 0
        previous_end = match.end()
        if not match[0].startswith("#"):
            indent = match.start() - line_end - 1 if is_first else None
            yield Word(match[0].translate(_PLAIN), *match.span(), indent)
