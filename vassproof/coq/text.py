"""Pieces of Coq text. What a user wrote stays a string or a comment."""

from __future__ import annotations

import re
from collections.abc import Iterable

from vassproof.language.source import printable
from vassproof.resolving.coq_files import LIBRARY


class Uncertifiable(Exception):
    """Says why no certificate can be written."""


def string(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def indexed_name(name: str) -> str:
    """The string that the counters `name[i]` share."""
    return string(f"{name}[]")


def boolean(value: bool) -> str:
    return "true" if value else "false"


def comment(text: str) -> str:
    """Coq reads strings and nested comments inside a comment, so quotes are doubled and its marks are parted."""
    safe = printable(text).replace('"', '""').replace("(*", "( *").replace("*)", "* )")
    return f"(* {safe} *)"


def without_comments(text: str) -> str:
    """Those that `comment` writes."""
    return re.sub(r"\(\* .*? \*\)", "", text)


def number(value: int) -> str:
    return str(value) if value >= 0 else f"({value})"


def listed(items: Iterable[object]) -> str:
    return f"[{'; '.join(map(str, items))}]"


def typed_list(typed: str, items: Iterable[object]) -> str:
    """In a long list, Coq would take seconds to infer the type."""
    cells = [f"(@cons {typed} {item} " for item in items]
    return f"{''.join(cells)}(@nil {typed}){')' * len(cells)}"


def naturals(items: Iterable[int]) -> str:
    return f"{listed(items)}%nat"


def applied(head: str, *arguments: object) -> str:
    """Each argument must be a name, or stand in brackets. So does the result."""
    return f"({head} {' '.join(map(str, arguments))})" if arguments else head


def require(modules: Iterable[str], imported: bool = False) -> str:
    return f"From {LIBRARY} Require {'Import ' * imported}{' '.join(modules)}."
