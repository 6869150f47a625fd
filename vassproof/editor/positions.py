"""Offsets in a text, and the lines and columns that an editor counts."""

from __future__ import annotations

import re
from bisect import bisect_right

from lsprotocol import types

# The codec of each encoding that a client may choose, and the bytes in one of its units.
_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


def with_plain_line_ends(text: str) -> str:
    """As a file is read. Lines and columns stay as they are."""
    return text.replace("\r\n", "\n").replace("\r", "\n")


class Positions:
    """For a text with plain line ends. Unlike in `str.splitlines`, a form feed or U+2028 ends no line."""

    def __init__(self, text: str, encoding: str) -> None:
        self._text = text
        self._starts = [0, *(end.end() for end in re.finditer("\n", text))]
        self._codec, self._unit = _CODECS[encoding]

    def _units(self, text: str) -> int:
        return len(text.encode(self._codec, "surrogatepass")) // self._unit

    def position(self, offset: int) -> types.Position:
        line = bisect_right(self._starts, offset) - 1
        return types.Position(line, self._units(self._text[self._starts[line] : offset]))

    def range(self, start: int, end: int) -> types.Range:
        return types.Range(self.position(start), self.position(end))

    def offset(self, position: types.Position) -> int:
        """A position beyond the end of its line, or of the text, stands for that end."""
        if position.line >= len(self._starts):
            return len(self._text)
        offset, left = self._starts[position.line], position.character
        while offset < len(self._text) and self._text[offset] != "\n":
            if (left := left - self._units(self._text[offset])) < 0:
                break
            offset += 1
        return offset
