"""What is shown for the word under the pointer."""

from __future__ import annotations

import asyncio
import re
from collections.abc import Sequence
from functools import partial

from vassproof.editor.children import in_a_child
from vassproof.editor.files import Files
from vassproof.editor.navigation import File, Found, Navigator
from vassproof.editor.outline import Section, Word
from vassproof.language.source import InputError, printable

_MOST_LINES = 30
_LONGEST_LINE = 500
_SECONDS_FOR_A_SUMMARY = 60


async def hover_lines(navigator: Navigator) -> list[str]:
    if navigator.section and navigator.word and _is_loop(navigator.section, navigator.word, 0):
        return await _summary(navigator.files, navigator.file, navigator.word.start)
    found = navigator.definition()
    if found is None:
        return []
    word = found.symbol.word
    if found.symbol.kind == "label" and _is_loop(found.section, word, 2):
        loop = found.section.at(found.section.words.index(word) + 2)
        return await _summary(navigator.files, found.file, loop.start)
    return _declaration(found)


def _is_loop(section: Section, word: Word, ahead: int) -> bool:
    at = section.words.index(word) + ahead
    return (section.at(at).text, section.at(at + 1).text) == ("loop", "{")


def _declaration(found: Found) -> list[str]:
    symbol = found.symbol
    if symbol.kind != found.section.keyword:
        return [f"{symbol.kind} {symbol.word.text}{'[]' * symbol.indexed}"]
    lines = [
        line
        for case in found.cases
        for line in found.file.text[case.start : case.end].expandtabs(4).split("\n")
    ]
    return [*lines[:_MOST_LINES], *["..."] * (len(lines) > _MOST_LINES)]


async def _summary(files: Files, file: File, offset: int) -> list[str]:
    # SymPy is slow to import, so the server does it, once, and only for this.
    from vassproof.editor.loops import loop_lines

    lines: list[str] = []
    try:
        async with asyncio.timeout(_SECONDS_FOR_A_SUMMARY):
            await in_a_child(partial(loop_lines, files, file.path, offset), lines.append)
    except InputError as error:
        return [f"No summary: {error.message}"]
    except TimeoutError:
        return ["No summary: it takes too long"]
    return lines


def as_plain_text(lines: Sequence[str]) -> str:
    return "\n".join(printable(line[:_LONGEST_LINE]) + "..." * (len(line) > _LONGEST_LINE) for line in lines)


def as_markdown(lines: Sequence[str]) -> str:
    """One block of code, with a fence that nothing in the user's text can close."""
    text = as_plain_text(lines)
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}vass\n{text}\n{fence}"
