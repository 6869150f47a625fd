"""The command `gate`."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Annotated

import typer

from vassproof.cli.checking import checked, new_verifier
from vassproof.cli.ci_outputs import CiOutputs
from vassproof.cli.console import emit
from vassproof.cli.failures import NOT_OK, reporting_errors
from vassproof.cli.options import TARGET_HELP, HintsOnly, Jobs, Seed, SolverName, SolverOption
from vassproof.cli.streams import tell
from vassproof.language.source import counted

_LOCK = "vassproof.lock"


def gate(
    target: Annotated[
        str | None, typer.Argument(metavar="[TARGET]", help=f"{TARGET_HELP} By default `all`.")
    ] = None,
    lock: Annotated[
        Path | None, typer.Option(metavar="FILE", help=f"By default ./{_LOCK}; for `all`, the library's.")
    ] = None,
    update: Annotated[
        bool, typer.Option("--update", help="Write the lock file, if all lemmas are ok.")
    ] = False,
    junit: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the results as JUnit XML.")
    ] = None,
    solver: SolverOption = SolverName.z3,
    seed: Seed = 0,
    jobs: Jobs = None,
    hints_only: HintsOnly = False,
) -> None:
    """Verify, and hold the statements against a lock file."""
    outputs = CiOutputs(junit, [lock or Path(_LOCK)])
    with reporting_errors(record=outputs.record_error):
        outputs.withdraw_earlier_results()
        from vassproof.audit import lock as locks
        from vassproof.audit.differences import differences as compare
        from vassproof.checking.targets import select
        from vassproof.reports import ci, verdicts
        from vassproof.reports.files import Content, require_writable, write_atomically
        from vassproof.reports.summary import summary_lines
        from vassproof.resolving.modules import Loader
        from vassproof.resolving.shipped import library_folder

        if target is None and lock is None and Path(_LOCK).exists():
            tell(f"warning: this checks the paper's library, and not ./{_LOCK}; name a TARGET")
        target = "all" if target is None else target
        selection = select([target], Loader(outputs.needed.append))
        path = lock or (library_folder() / _LOCK if target == "all" else Path(_LOCK))
        require_writable(filter(None, [junit]), [path, *selection.loader.paths])
        require_writable([path] if update else [], selection.loader.paths, Content.LOCK)
        locked = locks.read_lock(path) if os.path.exists(path) else None
        if locked is None or not locked["lemmas"] or update:
            selection.require_lemmas()
        current = locks.current_lock(selection, path.parent)
        differences = list(compare(locked or {section: {} for section in current}, current))
        outcomes = checked(
            selection,
            new_verifier(selection, solver, seed, hints_only),
            jobs,
            lambda outcome: [] if outcome.ok else verdicts.outcome_lines(outcome),
        )
        all_ok = all(outcome.ok for outcome in outcomes)
        emit(["", *summary_lines(selection, outcomes)])
        emit(line for difference in differences if locked for line in ci.difference_lines(difference))
        if update and all_ok:
            write_atomically(path, locks.lock_text(current), Content.LOCK)
            emit([f"ok   Wrote {path}, with {counted(len(outcomes), 'statement')}."])
            differences = []
        elif update:
            emit([f"FAIL {path} is not updated while a lemma is not ok."])
        elif locked is None:
            emit([f"FAIL There is no lock file {path}. Make it with --update."])
        elif differences:
            how_many = counted(len(differences), "difference")
            emit([f"FAIL {how_many} from {path}. If you mean them, run with --update."])
        else:
            emit([f"ok   The statements are as in {path}."])
        outputs.record_results(outcomes, differences)
    raise typer.Exit(0 if all_ok and not differences else NOT_OK)
