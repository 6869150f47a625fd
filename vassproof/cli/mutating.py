"""The command `mutate`."""

from __future__ import annotations

import typer

from vassproof.cli.checking import checked, new_verifier
from vassproof.cli.console import emit, emit_json, progress
from vassproof.cli.failures import NOT_OK, reporting_errors
from vassproof.cli.options import AsJson, Jobs, Target, cores
from vassproof.language.source import InputError


def mutate(target: Target, as_json: AsJson = False, jobs: Jobs = None) -> None:
    """Alter the programs, one command at a time, and show which lemma notices."""
    with reporting_errors(as_json):
        from vassproof.audit import mutation
        from vassproof.checking.targets import select
        from vassproof.checking.workers import in_workers
        from vassproof.reports import mutants as report
        from vassproof.reports.verdicts import outcome_lines

        selection = select([target])
        selection.require_lemmas()
        mutants = mutation.mutants(selection)
        if not mutants:
            raise InputError("nothing is selected: the target has no program to alter")
        failing = [one for one in checked(selection, new_verifier(selection), jobs) if not one.ok]
        fates: list[mutation.Fate] = []

        def judge(index: int) -> mutation.Fate:
            return mutation.fate(mutants[index], selection.loader)

        with in_workers(judge, min(jobs or cores(), len(mutants))) as submit:
            waits = [] if failing else [submit(index) for index in range(len(mutants))]
            with progress(len(waits)) as starting:
                for mutant, wait in zip(mutants, waits, strict=False):
                    starting(mutant.program)
                    fates.append(wait())
                    emit([] if as_json else report.fate_lines(mutant, fates[-1]))
        ok = not failing and all(fate.status is not mutation.End.SURVIVED for fate in fates)
        if as_json:
            emit_json(report.mutate_json(ok, mutants, fates, failing))
        elif failing:
            emit(line for outcome in failing for line in outcome_lines(outcome))
            emit(["", "FAIL Mutants say nothing until all lemmas are ok."])
        else:
            emit(report.summary_lines(fates))
    raise typer.Exit(0 if ok else NOT_OK)
