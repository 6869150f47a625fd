"""The command `report`."""

from __future__ import annotations

import shlex
from dataclasses import replace
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from vassproof.cli.certifying import certified, prepare
from vassproof.cli.checking import checked, new_verifier
from vassproof.cli.console import emit_document
from vassproof.cli.failures import NOT_OK, reporting_errors
from vassproof.cli.options import HintsOnly, Jobs, Output, Seed, SolverName, SolverOption, Target
from vassproof.cli.streams import tell
from vassproof.language.source import printable


class Format(StrEnum):
    html = "html"
    md = "md"
    tex = "tex"


def report(
    target: Target,
    form: Annotated[
        Format | None, typer.Option("--format", help="By default that of FILE's ending, or html.")
    ] = None,
    output: Output = None,
    solver: SolverOption = SolverName.z3,
    seed: Seed = 0,
    jobs: Jobs = None,
    hints_only: HintsOnly = False,
    proofs: Annotated[
        Path | None,
        typer.Option(
            "--certify", metavar="DIR", help="Also write the proofs to DIR, and have Coq check them."
        ),
    ] = None,
) -> None:
    """Check the lemmas and write a report on them, also if some are not ok."""
    with reporting_errors():
        from vassproof.checking.targets import select
        from vassproof.reports.document import content, html, latex, markdown
        from vassproof.reports.files import require_writable, write_atomically

        selection = select([target]).with_premises()
        selection.require_lemmas()
        require_writable(filter(None, [output]), selection.loader.paths)
        form = form or Format.__members__.get(output.suffix[1:].lower() if output else "", Format.html)
        command = ["vassproof", "report", target, "--format", form.value]
        command += ["-o", output.name] if output else []
        command += ["--solver", solver.value] if solver != SolverName.z3 else []
        command += ["--seed", str(seed)] if seed else []
        command += ["--hints-only"] if hints_only else []
        command += ["--certify", str(proofs)] if proofs else []
        if proofs:
            prepare(proofs, check=True)
        verifier = new_verifier(selection, solver, seed, hints_only)
        checked(selection, verifier, jobs)
        coq = None
        if proofs:
            from vassproof.coq.compiling import coq_version

            answers = certified(
                replace(selection, lemmas=selection.with_used), proofs, True, jobs, hints_only
            )
            coq = content.CoqRun(answers, coq_version(), datetime.now(UTC), proofs)
        document = content.Document(target, selection, verifier, solver.value, shlex.join(command), coq)
        writers = {Format.html: html.page, Format.md: markdown.summary, Format.tex: latex.appendix}
        text = writers[form](document)
        if output is None:
            emit_document(text, is_html=form is Format.html)
        else:
            write_atomically(output, text)
            tell(f"Wrote {printable(str(output))}: {document.tally}" + (f" {coq.tally}" if coq else ""))
    raise typer.Exit(0 if document.is_ok else NOT_OK)
