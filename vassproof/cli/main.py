"""The commands. Each imports what it needs, so that `--help` is quick."""

from __future__ import annotations

import gc
import io
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from vassproof.cli import constructing, reporting, trusting
from vassproof.cli.console import NOT_OK, emit, emit_json, reporting_errors, stop_at_once
from vassproof.cli.options import TARGET_HELP, AsJson, ProgramName, Seed, SolverName, SolverOption, Target
from vassproof.cli.verifying import checked, new_verifier
from vassproof.language.limits import DEFAULT_RUN_BUDGET
from vassproof.language.source import InputError, did_you_mean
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


@app.command()
def verify(
    targets: Annotated[list[str], typer.Argument(metavar="TARGET...", help=TARGET_HELP)],
    as_json: AsJson = False,
    dump_smt: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write each query as an SMT-LIB file.")
    ] = None,
    solver: SolverOption = SolverName.z3,
    seed: Seed = 0,
) -> None:
    """Check lemmas: prove them for all values, or show a counterexample."""
    with reporting_errors(as_json):
        from vassproof.checking.outcomes import Outcome
        from vassproof.checking.targets import select
        from vassproof.reports import files, verdicts
        from vassproof.reports.as_json import verify_json

        selection = select(targets)
        selection.require_lemmas()
        if dump_smt is not None:
            files.make_folder(dump_smt)
        width = max(len(source.syntax.name) for source in selection.lemmas)

        def lines(outcome: Outcome, previous: Outcome | None) -> list[str]:
            heading = verdicts.heading_lines(outcome, previous)
            return [] if as_json else heading + verdicts.outcome_lines(outcome, width, brief="all" in targets)

        outcomes = checked(selection, new_verifier(selection, solver, seed), lines)
        if dump_smt is not None:
            files.dump_queries(dump_smt, outcomes)
        if as_json:
            emit_json(verify_json(selection, outcomes))
        else:
            emit(verdicts.summary_lines(selection, outcomes))
    raise typer.Exit(0 if all(outcome.ok for outcome in outcomes) else NOT_OK)


@app.command()
def show(
    target: Target,
    name: Annotated[str, typer.Argument(metavar="NAME", help="A program, a call of one, or a lemma.")],
) -> None:
    """Show a program with its loop summaries and conserved sums, or a lemma with its obligations."""
    with reporting_errors():
        from vassproof.checking.running import find_program, program_names
        from vassproof.checking.targets import select
        from vassproof.checking.verifier import Verifier
        from vassproof.kernel.translate import Translator
        from vassproof.reports import listings

        selection = select([target])
        verifier = Verifier(selection.resolver)
        lemmas = {name: source for module in selection.modules for name, source in module.lemmas.items()}
        programs = program_names(selection)
        if name in lemmas:
            emit(listings.lemma_lines(verifier.outcome(lemmas[name])))
        if name in programs or "(" in name or "[" in name:
            emit(
                listings.program_lines(
                    find_program(selection, name)[0], Translator(verifier.prover.functions)
                )
            )
        elif name not in lemmas:
            raise InputError(
                f"there is no program or lemma `{name}`{did_you_mean(name, [*programs, *lemmas])}"
            )


@app.command()
def run(
    target: Target,
    program: ProgramName,
    values: Annotated[
        list[str] | None, typer.Argument(metavar="[x=3]...", help="Other counters start at 0.")
    ] = None,
    zeroing: Annotated[
        str, typer.Option(metavar="x,y", help="Keep the runs that end with these counters at 0.")
    ] = "",
    budget: Annotated[
        int, typer.Option(min=1, help="The most configurations to visit.")
    ] = DEFAULT_RUN_BUDGET,
    as_json: AsJson = False,
) -> None:
    """List all complete runs of a program from one valuation."""
    with reporting_errors(as_json):
        from vassproof.checking.running import run_program
        from vassproof.checking.targets import select
        from vassproof.reports.as_json import run_json
        from vassproof.reports.listings import ends_lines

        result = run_program(
            select([target]), program, values or [], zeroing.split(",") if zeroing else [], budget
        )
        if as_json:
            emit_json(run_json(result))
        else:
            emit(ends_lines(result))


for _command in (
    trusting.gate,
    reporting.report,
    trusting.mutate,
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
    app(prog_name="vassproof")
