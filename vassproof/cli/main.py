"""The commands. Each imports what it needs, so that `--help` is quick."""

from __future__ import annotations

import gc
import io
import re
import sys
from contextlib import suppress
from typing import IO, Annotated, Protocol, runtime_checkable

import typer

from vassproof.cli import (
    certifying,
    constructing,
    gating,
    inspecting,
    mutating,
    reaching,
    reporting,
    serving,
    verifying,
)
from vassproof.cli.ci_outputs import CiOutputs
from vassproof.cli.failures import emit_error_json, reporting_errors
from vassproof.cli.interrupts import stop_on_ctrl_c
from vassproof.cli.streams import StdoutLost, prepare_streams, tell, writing_stdout
from vassproof.language.source import InputError, printable
from vassproof.version import __version__

app = typer.Typer(
    add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None, no_args_is_help=True
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"vassproof {__version__}")
        raise typer.Exit


@app.callback()
def _vassproof(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """A proof checker for counter programs.

    Exit status: 0 all ok; 1 something is not ok; 2 bad input, or nothing selected; 3 internal fault.
    """


for _command in (
    verifying.verify,
    inspecting.show,
    inspecting.run,
    gating.gate,
    certifying.certify,
    reaching.reach,
    reporting.report,
    mutating.mutate,
    constructing.amplify,
    constructing.reduce,
    constructing.export,
    serving.lsp,
):
    app.command()(_command)


@runtime_checkable
class _UsageError(Protocol):
    """Its class is click's in some versions of typer, and typer's own in others."""

    exit_code: int

    def format_message(self) -> str: ...

    def show(self, file: IO[str]) -> None: ...


def main() -> None:
    stop_on_ctrl_c()
    prepare_streams()
    # Nearly all that we allocate is freed by its reference count, and looking for cycles takes long.
    gc.set_threshold(200_000, 20, 20)
    try:
        with reporting_errors(), writing_stdout():  # for --help and --version; the commands have their own
            status = _run(sys.argv[1:])
    except typer.Exit as stop:
        status = stop.exit_code
    gc.freeze()  # or Python would look once more as it exits
    sys.exit(status)


def _run(arguments: list[str]) -> int:
    try:
        return app(prog_name="vassproof", standalone_mode=False) or 0
    except Exception as error:
        if not isinstance(error, _UsageError):
            raise
        _report_usage_error(error, arguments)
        return error.exit_code


def _report_usage_error(usage: _UsageError, arguments: list[str]) -> None:
    text = io.StringIO()
    usage.show(text)
    tell(re.sub(r"[^\n\t]+", lambda part: printable(part[0]), text.getvalue().rstrip("\n")))
    error = InputError(usage.format_message())
    if arguments[:1] == ["gate"]:
        with suppress(StdoutLost):
            CiOutputs.named_in(arguments[1:]).record_error(error)
    elif "--json" in arguments:
        emit_error_json(error)
