"""Names that a typed question must have in double quotes, and where it has one without them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from vassproof.formats.reading.net_file import Ids, Names
from vassproof.formats.reading.words import quoted

KEYWORDS = ("true", "false", "deadlock", "fireable", "and", "or", "not")
# No number stands where a text with one of these does, so that text cannot be meant as a place.
_BETWEEN_CONDITIONS = ("==>", "or", "and", "==", "=", "!=", "<", "<=", ">", ">=")
# Longer names are not looked for, which would take quadratic time.
_LONGEST_NAME = 200

Span = tuple[int, int]


def quoting_hint(text: str, at: int, ids: Ids) -> str:
    """For a name of the net that covers this position."""
    for name in (*_not_plain(ids.places), *_not_plain(ids.transitions)):
        if name in text[max(0, at - len(name) + 1) : at + len(name)]:
            return f"; write the name {quoted(name)} in double quotes"
    return ""


def unquoted_place(text: str, tokens: Iterable[Span], places: Names) -> Span | None:
    """Tokens in a row that spell a place. With places `a`, `b` and `a-b`, the text `a-b` could mean either."""
    names = {name for name in _not_plain(places) if len(name) <= _LONGEST_NAME}
    longest = max(map(len, names), default=0)
    starts: list[int] = []
    for start, end in tokens if names else ():
        if text[start:end] in _BETWEEN_CONDITIONS:
            starts = []
            continue
        starts = [earlier for earlier in starts if end - earlier <= longest]
        for earlier in starts:
            if text[earlier:end] in names:
                return earlier, end
        starts.append(start)
    return None


def _not_plain(names: Names) -> Iterator[str]:
    return (
        name for name in (*names.names, *names.ids) if name in KEYWORDS or (name and not name.isidentifier())
    )
