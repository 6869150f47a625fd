"""Declarations in one fixed layout, without comments, descriptions or hints.

Lock files hold this text. A change to it needs a new lock format, with a migration.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator

from vassproof.language import syntax
from vassproof.language.modules import Declaration, Family
from vassproof.language.printer import call_text, operation_text
from vassproof.language.scope import signature

_ORDER = (
    "includes",
    "given",
    "footprint",
    "lowers",
    "requires",
    "run",
    "ghost",
    "after",
    "ensures",
    "shows",
    "lemma",
)


def canonical(declaration: Declaration, labels: Collection[str]) -> list[str]:
    """A label is kept only if it is among `labels`, or a `goto` leads to it."""
    match declaration:
        case Family():
            return [
                line
                for case in declaration.cases
                for line in _program(
                    f"program {case.name}[{case.parity + ' ' if case.parity else ''}{_text(case.level)}]",
                    case.body,
                    labels,
                )
            ]
        case syntax.Declared():
            return [f"{declaration.sort}s {declaration.name}"]
        case syntax.Definition() | syntax.Function():
            keyword = "def" if isinstance(declaration, syntax.Definition) else "function"
            return [f"{keyword} {_head(declaration)} = {_text(declaration.body)}"]
        case syntax.Program():
            return _program(f"program {_head(declaration)}", declaration.body, labels)
    assert isinstance(declaration, syntax.WithLines)
    kind = declaration.kind if isinstance(declaration, syntax.Lemma) else "contract"
    parts = sorted(_statement_lines(declaration, labels), key=lambda part: _ORDER.index(part[0]))
    return [f"{kind} {_head(declaration)} {{", *(f"  {line}" for _, lines in parts for line in lines), "}"]


def _head(declaration: syntax.Parameterised) -> str:
    return call_text(declaration.name, [f"{sort} {name}" for name, sort in signature(declaration).items()])


def _statement_lines(
    declaration: syntax.WithLines, labels: Collection[str]
) -> Iterator[tuple[str, list[str]]]:
    for line in declaration.lines:
        match line:
            case syntax.Condition():
                yield line.kind, [f"{line.kind} {_text(line.expression)}"]
            case syntax.ContractLine():
                yield line.kind, [f"{line.kind} {_text(line.contract)}"]
            case syntax.Footprint():
                yield (
                    line.kind,
                    [f"{line.kind} {_text(line.program)}: {', '.join(map(_text, line.counters))}"],
                )
            case syntax.Run():
                lines = _program(f"{line.kind} run of", line.program, labels)
                yield (
                    "run",
                    lines
                    if line.target is None
                    else lines[:-1] + _program(f"{lines[-1]} is a run of", line.target, labels),
                )
            case syntax.Ghosts():
                yield "ghost", [f"ghost {name.name}" for name in line.names]
            case syntax.After():
                yield (
                    "after",
                    [f"after {line.label.name}: {name.name} = {_text(e)}" for name, e in line.assignments],
                )
            case syntax.Lemma():
                yield "lemma", canonical(line, labels)


def _program(head: str, body: syntax.Block | syntax.Reference, labels: Collection[str]) -> list[str]:
    if not isinstance(body, syntax.Block):
        return [f"{head} {_text(body)}"]
    targets = {
        target.name
        for node in syntax.nested(body)
        if isinstance(node, syntax.Goto)
        for target in node.targets
    }
    return [f"{head} {{", *_block(body, {*labels, *targets}), "}"]


def _block(block: syntax.Block, labels: Collection[str]) -> list[str]:
    return [f"  {line}" for command in block.commands for line in _command(command, labels)]


def _command(command: syntax.Command, labels: Collection[str]) -> list[str]:
    match command:
        case syntax.Labelled():
            first, *rest = _command(command.command, labels)
            return [f"{command.label.name}: {first}" if command.label.name in labels else first, *rest]
        case syntax.Update():
            return [f"{_text(command.counter)} {'+' if command.sign > 0 else '-'}= {_text(command.amount)}"]
        case syntax.Move():
            arrow = "->" if command.amount == 1 else f"-{command.amount}->"
            return [f"{_text(command.source)} {arrow} {_text(command.target)}"]
        case syntax.ZeroTest():
            return [f"zero? {_text(command.counter)}"]
        case syntax.Stack():
            times = "" if command.amount is None else f"^({_text(command.amount)})"
            return [f"{'push' if command.sign > 0 else 'pop'} {command.symbol.name}{times}"]
        case syntax.Goto():
            return [f"goto {' or '.join(target.name for target in command.targets)}"]
        case syntax.Invoke():
            return [_text(command.program)]
        case syntax.Loop():
            return ["loop {", *_block(command.body, labels), "}"]
        case syntax.Choice():
            lines = [line for branch in command.branches for line in ("} or {", *_block(branch, labels))]
            return ["choice {", *lines[1:], "}"]
    return ["skip"]


def _text(node: syntax.Expression, context: int = 0) -> str:
    match node:
        case syntax.Literal():
            return str(node.value).lower()
        case syntax.Name():
            return node.name
        case syntax.Apply():
            return call_text(node.name, [_text(argument) for argument in node.arguments])
        case syntax.Indexed():
            return f"{node.name}[{_text(node.index)}{'' if node.last is None else '..' + _text(node.last)}]"
    return operation_text(node.operator, node.operands, context, _text, _negated)


def _negated(node: syntax.Expression) -> syntax.Expression | None:
    return node.operands[0] if isinstance(node, syntax.Operation) and node.operator == "negate" else None
