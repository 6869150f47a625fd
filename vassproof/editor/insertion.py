"""The edit that writes found hints into their lemma."""

from __future__ import annotations

from dataclasses import dataclass

from vassproof.editor.checks import FoundHints

_INDENT = "  "


@dataclass(frozen=True)
class Insertion:
    start: int
    end: int
    text: str


def insertion(text: str, hints: FoundHints) -> Insertion | None:
    """All lines go in, since they were checked together. None if one has the remark that it is not for pasting."""
    if any("#" in line for line in hints.lines):
        return None
    brace, margin = hints.end - 1, _indent_at(text, hints.start)
    end_of_body = len(text[:brace].rstrip())
    inner = _indent_at(text, end_of_body)
    indent = inner if len(inner) > len(margin) else margin + _INDENT
    lines = "".join(f"\n{indent}{line}" for line in hints.lines)
    return Insertion(end_of_body, brace, f"{lines}\n{margin}")


def _indent_at(text: str, offset: int) -> str:
    line = text[text.rfind("\n", 0, offset) + 1 : offset]
    return line[: len(line) - len(line.lstrip(" \t"))]
