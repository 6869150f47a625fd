"""Statements and programs as mathematics, in the order in which they were written."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from vassproof.language.expressions import Operator
from vassproof.language.printer import PRECEDENCE
from vassproof.resolving.modules import Declaration, Family, LevelledDef
from vassproof.resolving.sorts import signature
from vassproof.syntax import tree

# In prose, such as the d of P_d.
SUBSCRIPT = re.compile(r"(?<=\b[A-Z])_([a-z0-9])\b")
_SYMBOLS = {
    "==": "=",
    "!=": "≠",
    "<=": "≤",
    ">=": "≥",
    "*": "·",
    "and": "∧",
    "or": "∨",
    "==>": "⟹",
    "<==>": "⟺",
}
_BREAKS = ("∧", "∨", "⟹", "⟺", "=", "≤", "≥", "<", ">", "then", "else")


@dataclass(frozen=True)
class Math:
    """The kinds up to `gap` are leaves."""

    kind: Literal[
        "name", "number", "operator", "word", "label", "gap", "row", "brackets", "sup", "sub", "over"
    ]
    text: str = ""
    parts: tuple[Math, ...] = ()


@dataclass(frozen=True)
class Line:
    """`lead` is a keyword, or a line number. `note` is the summary of a loop."""

    lead: str
    math: Math
    depth: int = 0
    note: str = ""

    @property
    def chunks(self) -> list[Math]:
        """The places where a browser may break the line."""
        chunks: list[list[Math]] = [[]]
        for part in self.math.parts:
            chunks[-1].append(part)
            if part.kind == "gap" or (part.kind in ("operator", "word") and part.text in _BREAKS):
                chunks.append([])
        return [_row(*chunk) for chunk in chunks if chunk]


def _row(*parts: Math) -> Math:
    return Math(
        "row", "", tuple(inner for part in parts for inner in (part.parts if part.kind == "row" else [part]))
    )


def _op(symbol: str) -> Math:
    return Math("operator", symbol)


def _word(text: str) -> Math:
    return Math("word", text)


def _joined(parts: Sequence[Math], between: Math) -> Math:
    return _row(*[piece for part in parts for piece in (between, part)][1:])


def _name(name: str) -> Math:
    match = re.fullmatch(r"(.*?)('*)", name)
    assert match is not None
    return (
        Math("sup", "", (Math("name", match[1]), _op("′" * len(match[2]))))
        if match[2]
        else Math("name", name)
    )


def _call(name: str, arguments: Sequence[Math]) -> Math:
    return _with_arguments(_name(name), arguments)


def _with_arguments(name: Math, arguments: Sequence[Math]) -> Math:
    return _row(name, Math("brackets", "()", (_joined(arguments, _op(",")),))) if arguments else name


def formula(node: tree.Expression, context: int = 0) -> Math:
    match node:
        case tree.Literal():
            return (
                _word(str(node.value).lower())
                if isinstance(node.value, bool)
                else Math("number", str(node.value))
            )
        case tree.Name():
            return _name(node.name)
        case tree.Apply():
            return _call(node.name, [formula(argument) for argument in node.arguments])
        case tree.Indexed():
            index = (
                formula(node.index)
                if node.last is None
                else _row(formula(node.index), _op("…"), formula(node.last))
            )
            return _with_arguments(
                Math("sub", "", (_name(node.name), index)), list(map(formula, node.arguments))
            )
        case tree.All():
            turns = [_name(node.name), _op("∈"), formula(node.first), _op("…"), formula(node.last)]
            whole = _row(_op("∀"), *turns, _op(":"), formula(node.body))
            return Math("brackets", "()", (whole,)) if context else whole
        case tree.Word():
            return Math("brackets", "[]", (_joined(list(map(formula, node.items)), _op(",")),))
        case tree.Operation():
            return _bracketed(node, context)


def _bracketed(node: tree.Operation, context: int) -> Math:
    if node.operator == "/":
        top, bottom = formula(node.operands[0], PRECEDENCE["*"]), formula(node.operands[1], PRECEDENCE["^"])
        return Math("brackets", "⌊⌋", (_row(top, _op("/"), bottom),))
    result = _operation(node.operator, node.operands)
    return Math("brackets", "()", (result,)) if PRECEDENCE[node.operator] < context else result


def _operation(operator: Operator, operands: Sequence[tree.Expression]) -> Math:
    level = PRECEDENCE[operator]
    if operator == "if":
        return _row(
            *[
                part
                for word, e in zip(("if", "then", "else"), operands, strict=True)
                for part in (_word(word), formula(e))
            ]
        )
    if operator in ("not", "negate"):
        return _row(_op("¬" if operator == "not" else "−"), formula(operands[0], PRECEDENCE["negate"]))
    if operator == "^":
        return Math("sup", "", (formula(operands[0], level + 1), formula(operands[1])))
    # Readers should not need to know that `and` binds tighter than `or`, or `*` as tightly as `mod`.
    inner = {"or": PRECEDENCE["not"], "%": PRECEDENCE["negate"], "*": PRECEDENCE["negate"]}.get(
        operator, level + 1
    )
    first = operands[0]
    is_same = (
        isinstance(first, tree.Operation) and first.operator == operator and operator in ("+", "*", "and")
    )
    parts = [formula(first, level if is_same else inner)]
    for operand in operands[1:]:
        if operator == "+" and isinstance(operand, tree.Operation) and operand.operator == "negate":
            parts += [_op("−"), formula(operand.operands[0], inner)]
        else:
            parts += [
                _word("mod") if operator == "%" else _op(_SYMBOLS.get(operator, operator)),
                formula(operand, inner),
            ]
    return _row(*parts)


def head(declaration: Declaration) -> Math:
    if not isinstance(declaration, tree.Parameterised):
        return _name(declaration.name)
    return _call(declaration.name, [_name(name) for name in signature(declaration)])


def statement(declaration: tree.WithLines, depth: int = 0) -> Iterator[Line]:
    """What a lemma or a contract says, without its hints."""
    if isinstance(declaration, tree.Lemma) and declaration.parameters:
        yield Line("for all", _joined([_name(name) for name in signature(declaration)], _op(",")), depth)
    for line in declaration.lines:
        match line:
            case tree.Condition():
                yield Line(line.kind, _row(formula(line.expression)), depth)
            case tree.ContractLine():
                yield Line(line.kind, _row(formula(line.contract)), depth)
            case tree.Footprint():
                counters = _joined([formula(counter) for counter in line.counters], _op(","))
                yield Line(line.kind, _row(formula(line.program), _op(":"), counters), depth)
            case tree.Run():
                for lead, program in ((f"{line.kind} run of", line.program), ("is a run of", line.target)):
                    if isinstance(program, tree.Block):
                        for position, inner in enumerate(_block(program, 0, {})):
                            yield Line("" if position else lead, inner.math, depth + inner.depth)
                    elif program is not None:
                        yield Line(lead, _row(formula(program)), depth)
            case tree.Ghosts():
                yield Line("ghost", _joined([_name(name.name) for name in line.names], _op(",")), depth)
            case tree.After():
                updates = [
                    _row(_name(name.name), _op(":="), formula(value)) for name, value in line.assignments
                ]
                yield Line(
                    "after", _row(_name(line.label.name), _op(":"), _joined(updates, Math("gap"))), depth
                )
            case tree.Lemma():
                yield Line("clause", _row(Math("name", line.name)), depth)
                yield from statement(line, depth + 1)
            case tree.Description() | tree.Hint() | tree.Use() | tree.Induction():
                pass


def _at_level(case: tree.LevelCase) -> Math:
    name = _with_arguments(
        Math("sub", "", (_name(case.name), formula(case.level))), [_name(one.name) for one in case.parameters]
    )
    return _row(name, *([_word("for"), _word(case.parity), formula(case.level)] if case.parity else []))


def definition(declaration: tree.Definition | tree.Function | LevelledDef) -> list[Line]:
    if isinstance(declaration, LevelledDef):
        return [Line("", _row(_at_level(case), _op(":="), formula(case.body))) for case in declaration.cases]
    return [Line("", _row(head(declaration), _op(":="), formula(declaration.body)))]


def program(declaration: tree.Program | Family, summaries: Mapping[int, str]) -> Iterator[Line]:
    """`summaries` are by the offset of a loop in its file."""
    if isinstance(declaration, tree.Program):
        for number, line in enumerate(_block(declaration.body, 0, summaries), 1):
            yield Line(f"{number}:", line.math, line.depth, line.note)
        return
    for case in declaration.cases:
        yield Line("", _row(_at_level(case), _op(":")))
        for number, line in enumerate(_block(case.body, 1, summaries), 1):
            yield Line(f"{number}:", line.math, line.depth)


def _block(block: tree.Block, depth: int, summaries: Mapping[int, str]) -> Iterator[Line]:
    """Updates that share a line in the file share one here."""
    pending: list[tree.Command] = []
    for command in [*block.commands, None]:
        if pending and not (command and _is_simple(command) and command.place.line == pending[0].place.line):
            yield Line("", _joined([_simple(one) for one in pending], Math("gap")), depth)
            pending = []
        if command is not None and _is_simple(command):
            pending.append(command)
        elif command is not None:
            yield from _compound(command, depth, summaries)
    if not block.commands:
        yield Line("", _row(_word("skip")), depth)


def _is_simple(command: tree.Command) -> bool:
    return not tree.blocks_of(command.command if isinstance(command, tree.Labelled) else command)


def _compound(command: tree.Command, depth: int, summaries: Mapping[int, str]) -> Iterator[Line]:
    label: list[Math] = []
    if isinstance(command, tree.Labelled):
        label, command = [Math("label", command.label.name)], command.command
    if isinstance(command, tree.Loop) and all(map(_is_simple, command.body.commands)):
        body = [_simple(inner) for inner in command.body.commands] or [_word("skip")]
        yield Line(
            "",
            _row(*label, _word("loop"), _joined(body, Math("gap"))),
            depth,
            summaries.get(command.place.start, ""),
        )
        return
    if isinstance(command, tree.For):
        to = _op("…") if command.step > 0 else _word("down to")
        turns = [_name(command.name), _word("in"), formula(command.first), to, formula(command.last)]
        yield Line("", _row(*label, _word("for"), *turns), depth)
        yield from _block(command.body, depth + 1, summaries)
        return
    if isinstance(command, tree.Mirror):
        weight = formula(command.weight, PRECEDENCE["negate"]) if command.weight else Math("number", "1")
        counters = [
            _joined(list(map(formula, command.sources)), _op(",")),
            _word("in"),
            formula(command.target),
        ]
        yield Line(
            "",
            _row(*label, _word("mirror"), *counters, _word("by"), *[_op("−")] * (command.sign < 0), weight),
            depth,
        )
        yield from _block(command.body, depth + 1, summaries)
        return
    for position, block in enumerate(tree.blocks_of(command)):
        word = "loop" if isinstance(command, tree.Loop) else "or" if position else "choice"
        yield Line("", _row(*([] if position else label), _word(word)), depth)
        yield from _block(block, depth + 1, summaries)


def _simple(command: tree.Command) -> Math:
    match command:
        case tree.Labelled():
            return _row(Math("label", command.label.name), _simple(command.command))
        case tree.Update():
            return _row(
                formula(command.counter), _op("+=" if command.sign > 0 else "−="), formula(command.amount)
            )
        case tree.Move():
            arrow = (
                _op("⟶")
                if command.amount == 1
                else Math("over", "", (_op("⟶"), Math("number", str(command.amount))))
            )
            return _row(formula(command.source), arrow, formula(command.target))
        case tree.ZeroTest():
            return _row(_word("zero?"), formula(command.counter))
        case tree.Stack():
            symbol = formula(command.symbol)
            if command.amount is not None:
                symbol = Math("sup", "", (Math("brackets", "()", (symbol,)), formula(command.amount)))
            return _row(_word("push" if command.sign > 0 else "pop"), symbol)
        case tree.Goto():
            return _row(
                _word("goto"), _joined([Math("name", target.name) for target in command.targets], _word("or"))
            )
        case tree.Invoke():
            return _row(formula(command.program))
        case tree.Skip():
            return _row(_word("skip"))
        case tree.Loop() | tree.For() | tree.Mirror() | tree.Choice():
            raise AssertionError("a command with a block takes several lines")
