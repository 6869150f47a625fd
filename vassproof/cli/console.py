"""Output: colour and a progress bar on a terminal, plain text in a pipe."""

from __future__ import annotations

import itertools
import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, Any

from vassproof.cli.streams import defused, write_line, write_utf8, writing_stdout
from vassproof.language.source import printable

if TYPE_CHECKING:
    from rich.console import Console


@cache
def _terminal(stderr: bool) -> Console:
    from rich.console import Console

    return Console(stderr=stderr, highlight=False, soft_wrap=True)


def emit(lines: Iterable[str]) -> None:
    for line in map(defused, map(printable, lines)):
        if sys.stdout.isatty():
            from rich.text import Text

            text = Text(line)
            text.highlight_regex(r"^ok  (?: (?:proved|refuted))?", "green")
            text.highlight_regex(r"^part (?:proved|refuted)", "yellow")
            text.highlight_regex(r"^FAIL(?: (?:not )?[a-z]+)?", "bold red")
            with writing_stdout():
                _terminal(False).print(text)
        else:
            write_line(line)


def emit_json(document: dict[str, Any]) -> None:
    write_line(defused(json.dumps(document, indent=2), bracket=r"\u005b"))


def emit_document(text: str, is_html: bool = False) -> None:
    write_utf8(defused(text, bracket="&#91;", colon="&#58;") if is_html else defused(text))


@contextmanager
def progress(total: int) -> Iterator[Callable[[str], None]]:
    """Gives a function to call as each item starts."""
    if not sys.stderr.isatty():
        yield lambda name: None
        return
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
    )
    console = _terminal(not sys.stdout.isatty())
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task, done = bar.add_task("", total=total), itertools.count()
        yield lambda name: bar.update(task, description=name, completed=next(done))
