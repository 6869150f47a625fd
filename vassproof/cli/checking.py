"""Checking the selected lemmas, for the commands that do."""

from __future__ import annotations

import os
import sys
import tempfile
from collections.abc import Callable, Collection
from contextlib import ExitStack
from typing import TYPE_CHECKING

from vassproof.cli.console import emit, progress
from vassproof.cli.failures import InternalFault
from vassproof.cli.options import SolverName, cores
from vassproof.cli.streams import tell

if TYPE_CHECKING:
    from vassproof.checking.outcomes import Outcome
    from vassproof.checking.targets import Selection
    from vassproof.checking.verifier import Verifier
    from vassproof.resolving.modules import LemmaSource

# Starting a worker costs as much as a few lemmas, and each takes memory.
_LEMMAS_PER_WORKER = 6
_MOST_WORKERS = 8
# Without a progress bar, a lemma that waits for more than this many others says how far they are.
_LEMMAS_IN_SILENCE = 500


def new_verifier(
    selection: Selection,
    solver: SolverName = SolverName.z3,
    seed: int = 0,
    hints_only: bool = False,
    targets: Collection[str] = (),
) -> Verifier:
    from vassproof.checking.verifier import Verifier
    from vassproof.smt.solver import Solvers

    return Verifier.of(selection, targets, Solvers(solver.value, seed), hints_only)


def checked(
    selection: Selection,
    verifier: Verifier,
    jobs: int | None,
    lines: Callable[[Outcome], list[str]] = lambda outcome: [],
) -> list[Outcome]:
    """`lines` says what to print for an outcome."""
    jobs = jobs or min(cores(), _MOST_WORKERS, len(selection.with_used) // _LEMMAS_PER_WORKER)
    outcomes: list[Outcome] = []
    with ExitStack() as stack:
        if jobs > 1:  # before the progress bar, whose thread a fork would not take along
            from vassproof.checking.parallel import checking_ahead

            stack.enter_context(checking_ahead(verifier, selection, jobs))
        starting = stack.enter_context(progress(len(selection.with_used)))
        for source in selection.lemmas:
            needed = verifier.unchecked(source)
            for position, lemma in enumerate(needed):
                starting(lemma.syntax.name)
                if (
                    len(needed) > _LEMMAS_IN_SILENCE
                    and not position % _LEMMAS_IN_SILENCE
                    and not sys.stderr.isatty()
                ):
                    tell(
                        f"Checking the lemmas that `{source.syntax.name}` uses: {position} of {len(needed) - 1} done."
                    )
                _outcome(verifier, lemma)
            outcome = _outcome(verifier, source)
            emit(lines(outcome))
            outcomes.append(outcome)
    return outcomes


def _outcome(verifier: Verifier, source: LemmaSource) -> Outcome:
    from vassproof.smt.second_solver import Disagreement

    try:
        return verifier.outcome(source)
    except Disagreement as disagreement:
        descriptor, path = tempfile.mkstemp(prefix="vassproof-disagreement-", suffix=".smt2")
        with os.fdopen(descriptor, "w") as stream:
            stream.write(disagreement.smtlib)
        raise InternalFault(
            f"Z3 and cvc5 disagree in `{source.syntax.name}`; the query, with Z3's answer, is in {path}"
        ) from None
