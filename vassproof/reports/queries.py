"""The files that `--dump-smt` writes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from vassproof.checking.outcomes import Outcome
from vassproof.language.source import printable
from vassproof.reports.files import write_atomically
from vassproof.reports.obligations import title


def dump_queries(folder: Path, outcomes: Sequence[Outcome]) -> None:
    """One file for each obligation that went to the solver, and for each counterexample that it proposed."""
    for position, outcome in enumerate(outcomes, 1):
        queries = [(title(obligation), obligation.smtlib) for obligation in outcome.obligations]
        queries += [("a counterexample exists", outcome.refutation.smtlib)] if outcome.refutation else []
        stem = f"{position:03}-{re.sub(r'[^A-Za-z0-9_]', '_', outcome.name)[:80]}"
        for index, (about, smtlib) in enumerate(queries, 1):
            if smtlib is not None:
                comment = printable(f"; {outcome.name}: {about}").encode("ascii", "backslashreplace").decode()
                write_atomically(folder / f"{stem}-{index:02}.smt2", f"{comment}\n{smtlib}")
