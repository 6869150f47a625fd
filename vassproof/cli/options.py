"""Arguments and options that several commands share."""

from __future__ import annotations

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
