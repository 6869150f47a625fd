"""A user's words and numbers: reading them, and repeating them in a message."""

from __future__ import annotations

from collections.abc import Iterable

from vassproof.language.limits import MAX_NET_DIGITS
from vassproof.language.source import did_you_mean, printable

_LONGEST_QUOTE = 80
_MOST_CANDIDATES = 20_000


def quoted(text: str) -> str:
    return f"`{printable(text[:_LONGEST_QUOTE])}{'...' if len(text) > _LONGEST_QUOTE else ''}`"


def suggestion(word: str, known: Iterable[str]) -> str:
    """Comparing long words takes quadratic time."""
    short = [other for other in known if len(other) <= _LONGEST_QUOTE][:_MOST_CANDIDATES]
    return printable(did_you_mean(word, short)) if len(word) <= _LONGEST_QUOTE else ""


def natural(text: str) -> int | None:
    """Unlike `int`, it takes no sign, no `_` and no digits of other scripts."""
    return int(text) if text.isascii() and text.isdigit() and len(text) <= MAX_NET_DIGITS else None


def not_a_natural(what: str, text: str) -> str:
    if text.isascii() and text.isdigit():
        return f"{what} has more than the limit of {MAX_NET_DIGITS} digits"
    return f"{what} must be a natural number, not {quoted(text) if text else 'empty'}"
