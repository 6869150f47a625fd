"""The command `reach`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vassproof.cli.console import emit, emit_json, progress
from vassproof.cli.failures import NOT_OK, reporting_errors
from vassproof.cli.options import AsJson
from vassproof.cli.streams import tell
from vassproof.language.source import InputError, printable

if TYPE_CHECKING:
    from vassproof.formats.reading.files import NetFile
    from vassproof.language.nets import Question


def reach(
    path: Annotated[Path, typer.Argument(metavar="NET", help="A PNML file, or a .spec file of mist.")],
    properties: Annotated[
        list[Path] | None,
        typer.Option(metavar="XML", help="Formulas, as the Model Checking Contest writes them."),
    ] = None,
    target: Annotated[
        list[str] | None, typer.Option(metavar="CONDITION", help="Can a marking be reached that meets this?")
    ] = None,
    always: Annotated[
        list[str] | None, typer.Option(metavar="CONDITION", help="Does each reachable marking meet this?")
    ] = None,
    timeout: Annotated[float, typer.Option(metavar="S", help="Seconds for each question.")] = 60,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE.vass", help="Save the net, and the answers as lemmas."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Answer questions about a Petri net, each with a run or an invariant."""
    with reporting_errors(as_json):
        from vassproof.formats.reading.files import read_net
        from vassproof.language.limits import MAX_FILE_BYTES
        from vassproof.reaching.answers import answer
        from vassproof.reaching.program import NetProgram
        from vassproof.reaching.saving import saved_text
        from vassproof.reports import reached
        from vassproof.reports.files import Content, require_writable, write_atomically

        if not timeout > 0:
            raise InputError("--timeout must be more than 0 seconds")
        file = read_net(path)
        questions = _questions(file, properties or [], target or [], always or [])
        require_writable([output] if output else [], [path, *(properties or [])], Content.EXPORTED_PROGRAM)
        program, answers = NetProgram(file.net), []
        with progress(len(questions)) as starting:
            for question in questions:
                starting(printable(question.id))
                answers.append(answer(program, question, timeout))
                for fault in answers[-1].faults:
                    tell(
                        printable(
                            f"warning: an internal fault has ended one search for {question.id}: {fault}"
                        )
                    )
                emit([] if as_json else reached.answer_lines(file.net, answers[-1]))
        if output:
            write_atomically(output, text := saved_text(program, answers), Content.EXPORTED_PROGRAM)
            if len(text.encode()) > MAX_FILE_BYTES:
                tell(
                    f"warning: the saved file has more than {MAX_FILE_BYTES >> 20} MiB, so `verify` will refuse it"
                )
        if as_json:
            emit_json(reached.reach_json(file.net, answers))
        else:
            emit([reached.summary_line(answers)])
    raise typer.Exit(NOT_OK if any(one.evidence is None for one in answers) else 0)


def _questions(
    file: NetFile, properties: list[Path], targets: list[str], always: list[str]
) -> list[Question]:
    """Those that were asked for, or else the file's own."""
    from vassproof.formats.reading.files import read_properties, read_question
    from vassproof.language.nets import Asks

    questions = [question for path in properties for question in read_properties(path, file)]
    questions += [read_question(text, file, Asks.POSSIBLY) for text in targets]
    questions += [read_question(text, file, Asks.ALWAYS) for text in always]
    if questions:
        return questions
    if file.question is None:
        raise InputError("nothing is asked: give --target, --always, or --properties with a file of formulas")
    return [file.question]
