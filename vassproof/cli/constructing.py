"""The commands that run, build and export programs: `amplify`, `reduce` and `export`."""

from __future__ import annotations

import itertools
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vassproof.cli.console import emit, emit_document, emit_json, progress
from vassproof.cli.failures import reporting_errors
from vassproof.cli.options import AsJson, Output, ProgramName, Target
from vassproof.cli.streams import tell
from vassproof.formats.kinds import Format
from vassproof.language.source import counted, printable

if TYPE_CHECKING:
    from vassproof.formats.export import Exported
    from vassproof.reports.files import Content

_ROUNDS_PER_UPDATE = 256

Level = Annotated[int, typer.Option(metavar="D", help="The level d of the hierarchy.")]
WithStack = Annotated[bool, typer.Option("--stack", help="Use Q_d, which has a stack, instead of P_d.")]


def amplify(
    level: Level,
    a: Annotated[str, typer.Argument(metavar="A", help="A number, or an expression such as 4^13.")],
    b: Annotated[str, typer.Argument(metavar="B")],
    as_printed: Annotated[
        bool, typer.Option("--as-printed", help="Use the construction without the repair.")
    ] = False,
    stack: WithStack = False,
    as_json: AsJson = False,
) -> None:
    """Run the amplifier from the triple (A, B), along its good run."""
    with reporting_errors(as_json):
        from vassproof.checking.arguments import natural
        from vassproof.paper.amplify import Amplification
        from vassproof.reports.amplified import amplified_json, amplified_lines

        task = Amplification(level, natural("A", a), natural("B", b), as_printed, stack)
        rounds = itertools.count()
        # A run has about as many rounds as its larger exponent.
        with progress(max(task.value, task.b) // _ROUNDS_PER_UPDATE + 1) as advance:
            result = task.run(lambda: None if next(rounds) % _ROUNDS_PER_UPDATE else advance(""))
        if as_json:
            emit_json(amplified_json(task, result))
        else:
            emit(amplified_lines(task, result))


def reduce(
    file: Annotated[str, typer.Argument(metavar="FILE", help="The .vass file with the machine.")],
    program: ProgramName,
    level: Level,
    bound: Annotated[int, typer.Option(metavar="N", help="The machine must make exactly F_D(N) zero tests.")],
    stack: WithStack = False,
    form: Annotated[Format | None, typer.Option("--format", help="By default vass.")] = None,
    output: Output = None,
) -> None:
    """Turn a two-counter machine with zero tests into a program without them."""
    with reporting_errors():
        from vassproof.checking.arguments import find_runnable
        from vassproof.checking.targets import select
        from vassproof.formats.export import exported_as
        from vassproof.formats.names import Names
        from vassproof.paper.reduction import Reduction

        selection = select([file])
        _require_writable(output, form or Format.vass, selection.loader.paths)
        reduction = Reduction(find_runnable(selection, program)[0], level, bound, stack)
        size = counted(len(reduction.counters), "counter") + (" and a stack" if stack else "")
        names = Names(reduction.counters)
        comments = [
            f"Made by `vassproof reduce`: {size}, and no zero test.",
            f"Main has a run from zero to zero{', with the stack empty,' if stack else ''} iff {program} has one "
            f"with exactly F_{level}({bound}) zero tests.",
            *(f"The machine's {theirs} is {names[ours]} here." for theirs, ours in reduction.homes.items()),
        ]
        exported = exported_as(reduction.program, "Main", reduction.counters, form or Format.vass, comments)
        _deliver(exported, output, form or Format.vass, selection.loader.paths)
        tell(f"The program has {size}.")
        ending = output.suffix[1:].lower() if output else ""
        if form is None and ending in Format.__members__ and ending != Format.vass:
            tell(f"warning: that is a .vass file; did you mean --format {ending}?")


def export(
    target: Target,
    program: ProgramName,
    form: Annotated[Format, typer.Option("--format")],
    output: Output = None,
) -> None:
    """Write a program for other tools. The question is whether it can run from zero to zero."""
    with reporting_errors():
        from vassproof.checking.arguments import find_runnable
        from vassproof.checking.targets import select
        from vassproof.formats.export import exported_as
        from vassproof.language import programs
        from vassproof.syntax.tree import Sort

        selection = select([target])
        _require_writable(output, form, selection.loader.paths)
        found, module = find_runnable(selection, program)
        assert isinstance(found, programs.Call)
        symbols = programs.symbols_of(found)
        used = [name for name in programs.footprint(found) if name not in symbols]
        counters = list(
            dict.fromkeys([*(name for name in module.declared(Sort.COUNTER) if name in used), *used])
        )
        exported = exported_as(found, found.name, counters, form)
        _deliver(exported, output, form, selection.loader.paths)


def _content(form: Format) -> Content:
    from vassproof.reports.files import Content

    return Content.EXPORTED_PROGRAM if form is Format.vass else Content.DOCUMENT


def _require_writable(output: Path | None, form: Format, inputs: list[Path]) -> None:
    from vassproof.reports.files import require_writable

    require_writable(filter(None, [output]), inputs, _content(form))


def _deliver(exported: Exported, output: Path | None, form: Format, inputs: list[Path]) -> None:
    from vassproof.reports.files import require_writable, write_atomically

    if exported.warning:
        tell(f"warning: {exported.warning}")
    if output is None:
        emit_document(exported.text)
        for ending in exported.beside:
            tell(f"With -o FILE, the question is written beside it, as a {ending} file.")
        return
    files = [(output, exported.text)]
    files += [(output.parent / f"{output.stem}{ending}", text) for ending, text in exported.beside.items()]
    require_writable([path for path, _ in files], inputs, _content(form))  # all, before any is written
    for path, text in files:
        write_atomically(path, text, _content(form))
        tell(f"Wrote {printable(str(path))}.")
