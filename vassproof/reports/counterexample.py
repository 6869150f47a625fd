"""A counterexample as text: the runs as tables, and the line that fails with its values."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from vassproof.checking.outcomes import Refutation
from vassproof.language import expressions as ex
from vassproof.language.printer import command_text, expression_text, with_minus
from vassproof.language.programs import Choice, Goto, Loop
from vassproof.language.source import counted
from vassproof.language.unfolded import AtAnyLevel, Quantified
from vassproof.language.variables import STACK, Counter, Ghost, Maximal, Variable
from vassproof.reports.layout import indented, number, table, valuation, where
from vassproof.semantics.evaluate import NoValue, Valuation, evaluate
from vassproof.semantics.evidence import Counterexample, Fault, Run, Start
from vassproof.semantics.replay import Step
from vassproof.semantics.words import written

_LONGEST_COMMAND = 60
_LONGEST_STACK = 60
_ROWS_AT_EACH_END = 30
_MOST_ZEROS = 12


@dataclass(frozen=True)
class RunTable:
    """Each row has a line, a command, what was decided, the `counters`, and the file where that changes."""

    counters: list[str]
    rows: list[list[str]]
    values: list[list[int]]
    stack: str

    @property
    def header(self) -> list[str]:
        return ["line", "command", "rounds", *self.counters, ""]


@dataclass(frozen=True)
class Story:
    before: list[str]
    tables: list[RunTable]
    after: list[str]


def counterexample_lines(refutation: Refutation) -> list[str]:
    told = story(refutation)
    lines = list(told.before)
    for position, run in enumerate(told.tables):
        rows = table([run.header, *run.rows], left_aligned=[1, len(run.header) - 1])
        lines += [""] * position + indented([*([run.stack] if run.stack else []), *rows])
    return lines + told.after


def story(refutation: Refutation) -> Story:
    found = refutation.counterexample
    start, claim = found.start, found.start.claim
    chosen = [f"{name} = {text}" for name, text in refutation.concrete.others.items()]
    chosen += [valuation(refutation.parameters)] if refutation.parameters else []
    chosen += [f"{name} = {text}" for name, text in refutation.words.items()]
    if not found.runs and start.values:
        chosen.append(_counters(start))
    clause = f" to `{claim.name}`" if refutation.concrete.statement.shows else ""
    heading = f"Counterexample{clause}{' with ' + ', '.join(filter(None, chosen)) if any(chosen) else ''}:"
    before, lines = _explained(found)
    if found.failing is not None:
        lines.append(f"{where(found.failing.place)}: fails: {found.failing.place.text}")
        end = found.runs[0].end if found.runs else start.values
        lines += indented(sides(found.failing.expr, start.valuation(end), False))
    return Story(
        [heading, *before], [_run_table(start, run, refutation.declared) for run in found.runs], lines
    )


def _counters(start: Start) -> str:
    values = {name: value for name, value in start.values.items() if isinstance(name, Counter)}
    if list(values.values()).count(0) <= _MOST_ZEROS:
        return valuation(values)
    others = valuation({name: value for name, value in values.items() if value})
    return f"{others}, and all other counters 0" if others else "all counters 0"


def _explained(found: Counterexample) -> tuple[list[str], list[str]]:
    """What to say before the runs, and after them."""
    ends = counted(found.ends, "end")
    match found.kind:
        case Fault.FAILS:
            return [], []
        case Fault.TWO_RUNS:
            return ["Two different runs meet `ensures`."], []
        case Fault.ALL_MISS:
            if found.ends:
                return [f"No run meets `ensures`. All runs were followed, to {ends}. One of them:"], []
            return ["There is no complete run from this start: all attempts were followed."], []
        case Fault.PROVED_MISS:
            return [
                "The runs from this start are too many to list. It was proved that none meets `ensures`."
            ], []
        case Fault.MEETS:
            return [], [
                f"This run is complete{', and it meets `ensures`' if found.start.claim.ensures else ''}."
            ]
        case Fault.NO_MATCH:
            return [], [f"No run of the other program ends there. All were followed, to {ends}."]


def _run_table(start: Start, run: Run, declared: tuple[Counter, ...]) -> RunTable:
    shown: list[Variable] = [name for name in declared if name in start.values]
    shown += sorted(
        (v for v in start.values if v not in declared and isinstance(v, Counter | Ghost)), key=_column_order
    )

    def row(line: str, command: str, decided: str, values: dict[Variable, int], file: str = "") -> list[str]:
        cut = command if len(command) <= _LONGEST_COMMAND else command[: _LONGEST_COMMAND - 3] + "..."
        return [line, cut, decided, *(number(values[name]) for name in shown), file]

    rows = [row("", "start", "", start.values)]
    rounds: dict[int, int] = {}
    source = start.claim.place.source
    for step in run.steps:
        place = step.command.place
        file = "" if place.source is source else f"in {os.path.basename(place.source.name)}"
        source = place.source
        rows.append(
            row(str(place.line), command_text(step.command), _decided(step, rounds), step.values, file)
        )
    if len(rows) > 2 * _ROWS_AT_EACH_END + 1:
        gap = ["", f"... {len(rows) - 2 * _ROWS_AT_EACH_END} more steps", *[""] * (len(shown) + 2)]
        rows[_ROWS_AT_EACH_END:-_ROWS_AT_EACH_END] = [gap]
    stack = (
        f"stack at the start, bottom first: {' '.join(map(str, run.stack[:_LONGEST_STACK]))}"
        if run.stack and STACK not in start.values
        else ""
    )
    stack += f" ... ({len(run.stack)} symbols)" if stack and len(run.stack) > _LONGEST_STACK else ""
    values = [
        [state[name] for name in shown] for state in (start.values, *(step.values for step in run.steps))
    ]
    return RunTable(list(map(str, shown)), rows, values, stack)


def _column_order(variable: Variable) -> tuple[str, int]:
    index = variable.index if isinstance(variable, Counter) else None
    return str(variable).partition("[")[0], index.offset if index else -1


def _decided(step: Step, rounds: dict[int, int]) -> str:
    command, decision = step.command, step.decision
    if decision is None:
        return ""
    if isinstance(command, Choice):
        return f"branch {decision + 1}"
    if isinstance(command, Goto):
        return f"to {command.targets[decision]}"
    if isinstance(command, Loop) and command.flat_body is not None:
        return number(decision)
    if not decision:
        return f"done after {rounds.pop(command.site, 0)}"
    rounds[command.site] = rounds.get(command.site, 0) + 1
    return f"round {rounds[command.site]}"


def sides(expr: ex.Expr, at: Valuation, value: bool) -> Iterator[str]:
    """The comparisons that make `expr` have this truth value, each with the values of its sides."""
    match expr:
        case ex.Named(_, ex.Op("==", (Maximal(), _))) | Quantified() | AtAnyLevel():
            yield f"{expression_text(expr)} is {number(value)}"
        case ex.Named(_, body):
            yield from sides(body, at, value)
        case ex.Op("not", (operand,)):
            yield from sides(operand, at, not value)
        case ex.Op("and" | "or" as connective, operands):
            deciding = (operand for operand in operands if evaluate(operand, at) == value)
            for operand in [next(deciding)] if value == (connective == "or") else operands:
                yield from sides(operand, at, value)
        case ex.Op("==>", (premise, conclusion)):
            yield from sides(conclusion, at, value) if evaluate(premise, at) else sides(premise, at, False)
        case ex.Op("if", (test, then, otherwise)):
            yield from sides(then if evaluate(test, at) else otherwise, at, value)
        case ex.Op(_, operands) if ex.is_condition(operands[0]):
            for operand in operands:
                yield from sides(operand, at, bool(evaluate(operand, at)))
        case ex.Op(_, operands):
            with suppress(NoValue):
                shown = written if ex.type_of(operands[0]) is ex.Type.WORD else number
                left, right = (shown(evaluate(operand, at)) for operand in operands)
                text = expression_text(with_minus(expr))
                yield f"{text} is {number(value)}: the left side is {left}, the right side is {right}"
        case _:
            yield f"{expression_text(expr)} is {number(value)}"
