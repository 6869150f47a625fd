"""Arguments and options that several commands share."""

from __future__ import annotations

import os
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

TARGET_HELP = "`all` (the paper's library), one of its groups or lemmas, or a .vass file or a folder."

Target = Annotated[str, typer.Argument(metavar="TARGET", help=TARGET_HELP)]
ProgramName = Annotated[
    str, typer.Argument(metavar="PROGRAM", help="A program, or a call such as 'Zero(y, x)'.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write here, not to stdout.")
]


class SolverName(StrEnum):
    z3 = "z3"
    cvc5 = "cvc5"
    both = "both"


SolverOption = Annotated[
    SolverName, typer.Option("--solver", help="With `both`, cvc5 must confirm each of Z3's proofs.")
]
Jobs = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", help="Worker processes; by default at most one for each core."),
]
HintsOnly = Annotated[
    bool, typer.Option("--hints-only", help="Use the written hints, and search for no others.")
]
Seed = Annotated[int, typer.Option(min=0, max=2**31 - 1, help="The solvers' random seed.")]


def cores() -> int:
    """Those that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
