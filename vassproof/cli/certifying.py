"""The command `certify`."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vassproof.cli.console import emit, emit_json, progress
from vassproof.cli.failures import NOT_OK, reporting_errors
from vassproof.cli.options import TARGET_HELP, AsJson, HintsOnly, Jobs, cores
from vassproof.cli.streams import tell

if TYPE_CHECKING:
    from vassproof.checking.results import CoqAnswers
    from vassproof.checking.targets import Selection

_MOST_WORKERS = 8  # Coq takes half a gigabyte for each
_FILES_IN_SILENCE = 25


def certify(
    targets: Annotated[list[str], typer.Argument(metavar="TARGET...", help=TARGET_HELP)],
    folder: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for the Coq files.")
    ],
    check: Annotated[bool, typer.Option("--check", help="Also run Coq on them.")] = False,
    as_json: AsJson = False,
    jobs: Jobs = None,
    hints_only: HintsOnly = False,
) -> None:
    """Write the lemmas and their proofs for Coq to check."""
    with reporting_errors(as_json):
        from vassproof.checking.targets import select
        from vassproof.reports import certificates as report

        selection = select(targets)
        if not selection.steps:
            selection.require_lemmas()
        prepare(folder, check)
        answers = certified(selection, folder, check, jobs, hints_only)
        reasons = {claimed: reason for claimed, reason in answers.items() if reason}
        if as_json:
            emit_json(report.certify_json(selection, reasons, check))
        else:
            emit(report.certify_lines(selection, reasons, check, folder))
    raise typer.Exit(NOT_OK if reasons else 0)


def prepare(folder: Path, check: bool) -> None:
    """Refuses, before any work, what would fail after it."""
    from vassproof.coq.compiling import find_coq
    from vassproof.reports.certificates import require_own_folder

    if check:
        find_coq()
    require_own_folder(folder)


def certified(
    selection: Selection, folder: Path, check: bool, jobs: int | None, hints_only: bool
) -> CoqAnswers:
    """Writes the development, and with `check` runs Coq on it."""
    from vassproof.coq.certificates import Certificates
    from vassproof.coq.compiling import Compiler
    from vassproof.coq.development import Development
    from vassproof.reports.certificates import write_development

    jobs = jobs or min(cores(), _MOST_WORKERS)
    certificates = Certificates(selection, hints_only)
    proofs = certificates.files(jobs, lambda total: _counting("Writing proofs", total))
    development = Development(certificates, proofs, selection.lemmas)
    write_development(folder, development.files)
    refusals = {}
    if check:
        with _counting("Coq is checking", len(development.modules)) as done:
            refusals = Compiler(folder, jobs, done).refusals(development)
    return {
        claimed: development.reasons.get(claimed) or refusals.get(theorem.module, "")
        for claimed, theorem in development.theorems.items()
    }


@contextmanager
def _counting(activity: str, total: int) -> Iterator[Callable[[str], None]]:
    """A bar on a terminal, and else a line now and then."""
    counts = itertools.count(1)
    with progress(total) as show:

        def step(name: str) -> None:
            show(f"{activity}: {name}")
            if not (count := next(counts)) % _FILES_IN_SILENCE and not sys.stderr.isatty():
                tell(f"{activity}: {count} of {max(count, total)} files.")

        yield step
