"""The commands that look at one program or lemma: `show` and `run`."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated

import typer

from vassproof.cli.checking import new_verifier
from vassproof.cli.console import emit, emit_json
from vassproof.cli.failures import reporting_errors
from vassproof.cli.options import AsJson, ProgramName, Target
from vassproof.language.limits import DEFAULT_RUN_BUDGET


def show(
    target: Target,
    name: Annotated[str, typer.Argument(metavar="NAME", help="A program, a call of one, or a lemma.")],
) -> None:
    """Show a program with its loop summaries and conserved sums, or a lemma with its obligations."""
    with reporting_errors():
        from vassproof.checking.arguments import find_program, no_such, program_names
        from vassproof.checking.targets import select
        from vassproof.reports import listings
        from vassproof.resolving.modules import Key
        from vassproof.smt.translate import Translator

        selection = select([target])
        lemmas = {name: source for module in selection.modules for name, source in module.lemmas.items()}
        verifier = new_verifier(replace(selection, lemmas=[lemmas[name]] if name in lemmas else []))
        programs = program_names(selection)
        if name in lemmas:
            emit(listings.lemma_lines(verifier.outcome(lemmas[name])))
        if Key(name) in programs or "(" in name or "[" in name:
            program, _ = find_program(selection, name)
            emit(listings.program_lines(program, Translator(verifier.prover.functions)))
        elif name not in lemmas:
            raise no_such("program or lemma", Key(name), [*programs, *map(Key, lemmas)])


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
