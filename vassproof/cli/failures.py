"""Exit statuses, and how each kind of failure is reported."""

from __future__ import annotations

import os
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import typer

from vassproof.cli.console import emit_json
from vassproof.cli.streams import StdoutLost, tell
from vassproof.language.source import InputError, printable, within_limits

NOT_OK, BAD_INPUT, INTERNAL_FAULT = 1, 2, 3


class InternalFault(Exception):
    """A fault that has a message of its own."""


@contextmanager
def reporting_errors(
    as_json: bool = False, record: Callable[[InputError], None] = lambda error: None
) -> Iterator[None]:
    """Turns every failure into a message and an exit status. `record` gets it too, for other outputs."""
    try:
        with within_limits():
            yield
    except typer.Exit:
        raise
    except Exception as failure:
        status, error = _told(failure)
        with suppress(Exception):  # the first failure is the one to report
            record(error)
        if as_json:
            emit_error_json(error)
        raise typer.Exit(status) from failure


def _told(failure: Exception) -> tuple[int, InputError]:
    """Says on stderr what went wrong. Gives the exit status, and the message with its place."""
    if isinstance(failure, StdoutLost):
        if failure.reader_left:  # as `head` does
            return NOT_OK, InputError(str(failure))
        failure = InputError(str(failure))
    if isinstance(failure, InputError):
        tell(str(failure))
        return BAD_INPUT, failure
    explained = isinstance(failure, InternalFault)
    message = f"internal fault: {failure if explained else f'{type(failure).__name__}: {failure}'}"
    tell(printable(message))
    if os.environ.get("VASSPROOF_DEBUG"):
        tell("".join(traceback.format_exception(failure)).rstrip())
    elif not explained:
        tell("Set VASSPROOF_DEBUG=1 to see where.")
    return INTERNAL_FAULT, InputError(message)


def emit_error_json(error: InputError) -> None:
    document: dict[str, Any]
    try:
        from vassproof.reports.as_json import error_json

        document = error_json(error)
    except Exception:  # the fault may be that a library does not load
        document = {"schema": 1, "ok": False, "lemmas": [], "error": {"message": error.message}}
    with suppress(StdoutLost):
        emit_json(document)
