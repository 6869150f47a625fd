"""Checking the selected lemmas one by one, for the commands that do."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable
from typing import TYPE_CHECKING

from vassproof.cli.console import InternalFault, emit, progress
from vassproof.cli.options import SolverName

if TYPE_CHECKING:
    from vassproof.checking.outcomes import Outcome
    from vassproof.checking.targets import Selection
    from vassproof.checking.verifier import Verifier


def new_verifier(selection: Selection, solver: SolverName, seed: int) -> Verifier:
    from vassproof.checking.verifier import Verifier
    from vassproof.kernel.solver import Solvers

    return Verifier(selection.resolver, Solvers(solver.value, seed))


def checked(
    selection: Selection,
    verifier: Verifier,
    lines: Callable[[Outcome, Outcome | None], list[str]] = lambda *_: [],
) -> list[Outcome]:
    """`lines` says what to print for an outcome, given the one before it."""
    from vassproof.kernel.second_solver import Disagreement

    outcomes: list[Outcome] = []
    with progress(len(selection.lemmas)) as starting:
        for source in selection.lemmas:
            starting(source.syntax.name)
            try:
                outcome = verifier.outcome(source)
            except Disagreement as disagreement:
                descriptor, path = tempfile.mkstemp(prefix="vassproof-disagreement-", suffix=".smt2")
                with os.fdopen(descriptor, "w") as stream:
                    stream.write(disagreement.smtlib)
                raise InternalFault(
                    f"{disagreement} in `{source.syntax.name}`; the query, with Z3's answer, is in {path}"
                ) from None
            emit(lines(outcome, outcomes[-1] if outcomes else None))
            outcomes.append(outcome)
    return outcomes
