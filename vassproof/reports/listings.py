"""What `show` and `run` print."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from vassproof.checking.outcomes import Outcome
from vassproof.checking.running import Ends
from vassproof.language import programs
from vassproof.language.printer import command_text, expression_text
from vassproof.language.programs import AbstractCall, Call, Choice, Command, For, Loop, Program
from vassproof.language.source import counted
from vassproof.reports.layout import indented, number, table, where
from vassproof.reports.obligations import title
from vassproof.reports.verdicts import found_lines, outcome_lines
from vassproof.smt.translate import Translator

if TYPE_CHECKING:
    from vassproof.search.closed_forms import ClosedForms

_MOST_ROWS = 200


def lemma_lines(outcome: Outcome) -> list[str]:
    place = outcome.source.syntax.place
    lines = [where(place), *place.source.text[place.start : place.end].expandtabs(4).split("\n"), ""]
    if outcome.found:
        lines += [*found_lines(outcome), ""]
    if outcome.obligations:
        rows = [(o.status, f"line {o.place.line}", title(o)) for o in outcome.obligations]
        lines += ["Obligations:", *indented(table(rows, left_aligned=[0, 1, 2])), ""]
    return lines + outcome_lines(outcome)


def program_lines(program: Program, translator: Translator) -> list[str]:
    # SymPy is slow to import, and only this view needs it.
    from vassproof.search.closed_forms import ClosedForms, as_text

    forms = ClosedForms(program, translator)
    rows = list(_rows(programs.parts(program), forms, 0))
    lines = [f"program {program.text}", *indented(table(rows, left_aligned=[1])), ""]
    if any(isinstance(call, AbstractCall) for call in programs.walk(program)):
        return [*lines, "Conserved sums depend on the programs that are passed for its parameters."]
    sums = [as_text(conserved) for conserved in forms.conserved_sums()]
    return [*lines, "Conserved sums:", *indented(sums or ["none"])]


def _rows(block: tuple[Command, ...], forms: ClosedForms, depth: int) -> Iterator[tuple[str, str]]:
    margin = "  " * depth
    for command in block:
        line, text = str(command.place.line), margin + command_text(command)
        if isinstance(command, Call) and command.turn and not command.is_whole_for:
            text = f"{margin}{command.turn[0]} = {expression_text(command.turn[1])}:"
        if isinstance(command, Loop) and command.flat_body is not None:
            yield line, text
            yield "", f"{margin}  # {loop_summary(command, forms)}"
        elif isinstance(command, Loop | For | Call | Choice):
            shown = command.body[0] if isinstance(command, For) else command
            for position, inner in enumerate(programs.blocks_of(shown)):
                yield ("", f"{margin}}} or {{") if position else (line, f"{text} {{")
                yield from _rows(inner, forms, depth + 1)
            yield "", f"{margin}}}"
        else:
            yield line, text


def loop_summary(loop: Loop, forms: ClosedForms) -> str:
    from vassproof.search.closed_forms import as_text

    form = forms.loop(loop)
    changes = [
        f"{name} -= {as_text(-change)}"
        if change.could_extract_minus_sign()
        else f"{name} += {as_text(change)}"
        for name, change in form.changes.items()
    ]
    text = f"{form.rounds} rounds: {', '.join(changes) or 'no change'}"
    if form.most_rounds is not None:
        text += f"; {form.rounds} <= {form.most_rounds}"
    unusual = {
        name: need for name, need in form.needs.items() if form.changes.get(name) != -form.rounds * need
    }
    if unusual:
        text += f"; or {form.rounds} = 0" if form.most_rounds is not None else ""
        text += f"; a round needs {', '.join(f'{name} >= {as_text(need)}' for name, need in unusual.items())}"
    return text


def ends_lines(result: Ends) -> list[str]:
    lines = []
    if result.ends:
        names = [name for name in result.ends[0].state.values if name not in result.symbols]
        rows = [["runs", *map(str, names), *(["stack, top last"] if result.symbols else [])]]
        for end in result.ends[:_MOST_ROWS]:
            runs = "infinite" if end.endless else ("" if result.complete else ">= ") + number(end.runs)
            stack = [" ".join(map(str, end.state.stack))] if result.symbols else []
            rows.append([runs, *(number(end.state.values[name]) for name in names), *stack])
        more = [f"... and {len(result.ends) - _MOST_ROWS} more ends; --json lists all."]
        lines = [
            *table(rows, left_aligned=[len(names) + 1]),
            *(more if len(result.ends) > _MOST_ROWS else []),
            "",
        ]
    total = counted(sum(end.runs for end in result.ends), "complete run")
    if any(end.endless for end in result.ends):
        total = "infinitely many complete runs"
    found = f"{total} to {counted(len(result.ends), 'end')}" if result.ends else "no complete run"
    if result.complete:
        return [
            *lines,
            f"Found {found}, in all {result.configurations} configurations (budget {result.budget}).",
        ]
    return [
        *lines,
        f"Not exhaustive: found {found} within the budget of {result.budget} configurations (--budget).",
    ]
