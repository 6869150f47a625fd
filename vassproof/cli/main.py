"""The commands. Each imports what it needs, so that `--help` is quick."""

from __future__ import annotations

import gc
import io
import signal
import sys
from typing import Annotated

import typer

from vassproof.cli import constructing, gating, inspecting, mutating, reporting, verifying
from vassproof.cli.console import stop_at_once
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
    reporting.report,
    mutating.mutate,
    constructing.amplify,
    constructing.reduce,
    constructing.export,
):
    app.command()(_command)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGINT, stop_at_once)
    # Nearly all that we allocate is freed by its reference count, and looking for cycles takes long.
    gc.set_threshold(200_000, 20, 20)
    try:
        app(prog_name="vassproof")
    finally:
        gc.freeze()  # or Python would look once more as it exits
