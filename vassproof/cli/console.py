"""Output: colour and a progress bar on a terminal, plain text in a pipe; and exit statuses."""

from __future__ import annotations

import itertools
import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, Any, NoReturn

import typer

from vassproof.language.source import InputError, printable, within_limits

if TYPE_CHECKING:
    from rich.console import Console

NOT_OK, BAD_INPUT, INTERNAL_FAULT, INTERRUPTED = 1, 2, 3, 130


class InternalFault(Exception):
    """A fault that has a message of its own."""


@cache
def _terminal(stderr: bool) -> Console:
    from rich.console import Console

    return Console(stderr=stderr, highlight=False, soft_wrap=True)


def emit(lines: Iterable[str]) -> None:
    for line in map(printable, lines):
        if sys.stdout.isatty():
            from rich.text import Text

            text = Text(line)
            text.highlight_regex(r"^ok  (?: (?:proved|refuted))?", "green")
            text.highlight_regex(r"^FAIL(?: [a-z]+)?", "bold red")
            _terminal(False).print(text)
        else:
            # GitHub takes a line that starts with `::` for a command, and a user's text must not give one.
            print(line.replace("::", ": :", 1) if line.lstrip().startswith("::") else line, flush=True)


def emit_json(document: dict[str, Any]) -> None:
    print(json.dumps(document, indent=2), flush=True)


@contextmanager
def progress(total: int) -> Iterator[Callable[[str], None]]:
    """Gives a function to call as each item starts."""
    if not sys.stderr.isatty():
        yield lambda name: None
        return
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

    columns = (BarColumn(), MofNCompleteColumn(), TextColumn("{task.description}", markup=False))
    console = _terminal(not sys.stdout.isatty())
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task, done = bar.add_task("", total=total), itertools.count()
        yield lambda name: bar.update(task, description=name, completed=next(done))


def stop_at_once(*_: object) -> NoReturn:
    """For Ctrl-C. An exception would be lost whenever it is raised in one of Z3's destructors."""
    for stream in (sys.stdout, sys.stderr):
        if stream.isatty():
            os.write(stream.fileno(), b"\x1b[?25h")  # the progress bar hides the cursor
    os._exit(INTERRUPTED)  # the workers see that, and end too


@contextmanager
def reporting_errors(as_json: bool = False) -> Iterator[None]:
    """Turns every failure into a message and an exit status."""
    try:
        with within_limits():
            yield
    except InputError as error:
        print(error, file=sys.stderr)
        if as_json:
            from vassproof.reports.as_json import error_json

            emit_json(error_json(error))
        raise typer.Exit(BAD_INPUT) from None
    except InternalFault as fault:
        print(f"internal fault: {printable(str(fault))}", file=sys.stderr)
        raise typer.Exit(INTERNAL_FAULT) from None
    except typer.Exit:
        raise
    except KeyboardInterrupt:
        stop_at_once()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise typer.Exit(NOT_OK) from None
    except Exception as error:
        if os.environ.get("VASSPROOF_DEBUG"):
            raise
        cause = printable(f"{type(error).__name__}: {error}")
        print(f"internal fault: {cause}\nSet VASSPROOF_DEBUG=1 to see where.", file=sys.stderr)
        raise typer.Exit(INTERNAL_FAULT) from None
