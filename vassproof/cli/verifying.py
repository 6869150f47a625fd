"""The command `verify`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vassproof.cli.checking import checked, new_verifier
from vassproof.cli.console import emit, emit_json
from vassproof.cli.failures import NOT_OK, reporting_errors
from vassproof.cli.options import TARGET_HELP, AsJson, HintsOnly, Jobs, Seed, SolverName, SolverOption
from vassproof.language.source import InputError

if TYPE_CHECKING:
    from vassproof.checking.targets import Selection

_EARLIER_DUMPS = "[0-9][0-9][0-9]*-*-[0-9][0-9]*.smt2"


def verify(
    targets: Annotated[list[str], typer.Argument(metavar="TARGET...", help=TARGET_HELP)],
    as_json: AsJson = False,
    dump_smt: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write each query as an SMT-LIB file.")
    ] = None,
    solver: SolverOption = SolverName.z3,
    seed: Seed = 0,
    jobs: Jobs = None,
    hints_only: HintsOnly = False,
    verbose: Annotated[
        bool | None,
        typer.Option(
            "--verbose/--brief",
            "-v",
            help="A line for each lemma, or for each result. By default brief on a terminal.",
            show_default=False,
        ),
    ] = None,
    watch: Annotated[bool, typer.Option("--watch", help="Check again each time a file is saved.")] = False,
) -> None:
    """Check lemmas: prove them for all values, or show a counterexample."""
    with reporting_errors(as_json):
        from vassproof.checking.targets import select
        from vassproof.reports import files
        from vassproof.reports.as_json import verify_json
        from vassproof.reports.queries import dump_queries
        from vassproof.reports.transcript import Transcript

        def check(selection: Selection) -> bool:
            selection.require_lemmas()
            if dump_smt is not None:
                files.make_folder(dump_smt)
                files.require_writable(sorted(dump_smt.glob(_EARLIER_DUMPS)), selection.loader.paths)
            is_brief = sys.stdout.isatty() and bool(selection.whole) if verbose is None else not verbose
            transcript = Transcript(selection, is_brief, shows_expected_runs="all" not in targets)
            verifier = new_verifier(selection, solver, seed, hints_only, targets)
            outcomes = checked(
                selection, verifier, jobs, (lambda outcome: []) if as_json else transcript.lines
            )
            if dump_smt is not None:
                dump_queries(dump_smt, outcomes)
            if as_json:
                emit_json(verify_json(selection, outcomes))
            else:
                emit(transcript.ending(outcomes))
            return all(outcome.ok for outcome in outcomes)

        if watch and as_json:
            raise InputError("--json prints one object, so it cannot go with --watch")
        if watch:
            from vassproof.cli.watching import check_on_each_save

            check_on_each_save(targets, check)
        raise typer.Exit(0 if check(select(targets)) else NOT_OK)
