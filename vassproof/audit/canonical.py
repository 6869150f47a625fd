"""Declarations in one fixed layout, without comments, descriptions or hints.

Lock files hold this text. A change to it needs a new lock format, with a migration.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator

from vassproof.language.printer import PRECEDENCE, all_text, call_text, operation_text, range_text
from vassproof.resolving.modules import BuiltIn, Declaration, Family, LevelledDef, key_of
from vassproof.resolving.sorts import as_written, signature
from vassproof.syntax import tree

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
                for line in _program(f"program {_head(declaration, _at_level(case))}", case.body, labels)
            ]
        case LevelledDef():
            return [f"def {_at_level(case)} = {_text(case.body)}" for case in declaration.cases]
        case tree.Declared():
            return [f"{declaration.sort}s {key_of(declaration)}"]
        case tree.Definition() | tree.Function():
            keyword = "def" if isinstance(declaration, tree.Definition) else "function"
            return [f"{keyword} {_head(declaration)} = {_text(declaration.body)}"]
        case tree.Program():
            return _program(f"program {_head(declaration)}", declaration.body, labels)
        case tree.Lemma() | tree.Contract():
            return _with_lines(declaration, labels)


def _with_lines(declaration: tree.Lemma | tree.Contract, labels: Collection[str]) -> list[str]:
    kind = declaration.kind if isinstance(declaration, tree.Lemma) else "contract"
    parts = sorted(_statement_lines(declaration, labels), key=lambda part: _ORDER.index(part[0]))
    return [f"{kind} {_head(declaration)} {{", *(f"  {line}" for _, lines in parts for line in lines), "}"]


def _at_level(case: tree.LevelCase) -> str:
    return f"{case.name}[{case.parity + ' ' if case.parity else ''}{_text(case.level)}]"


def _head(declaration: tree.Parameterised | Family, name: str = "") -> str:
    return call_text(
        name or declaration.name,
        [f"{as_written(sort)} {name}" for name, sort in signature(declaration).items()],
    )


def _statement_lines(declaration: tree.WithLines, labels: Collection[str]) -> Iterator[tuple[str, list[str]]]:
    for line in declaration.lines:
        match line:
            case tree.Condition():
                yield line.kind, [f"{line.kind} {_text(line.expression)}"]
            case tree.ContractLine():
                yield line.kind, [f"{line.kind} {_text(line.contract)}"]
            case tree.Footprint():
                yield (
                    line.kind,
                    [f"{line.kind} {_text(line.program)}: {', '.join(map(_text, line.counters))}"],
                )
            case tree.Run():
                lines = _program(f"{line.kind} run of", line.program, labels)
                yield (
                    "run",
                    lines
                    if line.target is None
                    else lines[:-1] + _program(f"{lines[-1]} is a run of", line.target, labels),
                )
            case tree.Ghosts():
                yield "ghost", [f"ghost {name.name}" for name in line.names]
            case tree.After():
                yield (
                    "after",
                    [f"after {line.label.name}: {name.name} = {_text(e)}" for name, e in line.assignments],
                )
            case tree.Lemma():
                yield "lemma", canonical(line, labels)
            case tree.Description() | tree.Hint() | tree.Use() | tree.Induction():
                pass


def _program(head: str, body: tree.Block | tree.Reference, labels: Collection[str]) -> list[str]:
    if not isinstance(body, tree.Block):
        return [f"{head} {_text(body)}"]
    targets = {target.name for target in tree.targets_in(body)}
    return [f"{head} {{", *_block(body, {*labels, *targets}), "}"]


def _block(block: tree.Block, labels: Collection[str]) -> list[str]:
    return [f"  {line}" for command in block.commands for line in _command(command, labels)]


def _command(command: tree.Command, labels: Collection[str]) -> list[str]:
    match command:
        case tree.Labelled():
            first, *rest = _command(command.command, labels)
            return [f"{command.label.name}: {first}" if command.label.name in labels else first, *rest]
        case tree.Update():
            return [f"{_text(command.counter)} {'+' if command.sign > 0 else '-'}= {_text(command.amount)}"]
        case tree.Move():
            arrow = "->" if command.amount == 1 else f"-{command.amount}->"
            return [f"{_text(command.source)} {arrow} {_text(command.target)}"]
        case tree.ZeroTest():
            return [f"zero? {_text(command.counter)}"]
        case tree.Stack():
            times = "" if command.amount is None else f"^({_text(command.amount)})"
            return [f"{'push' if command.sign > 0 else 'pop'} {_text(command.symbol)}{times}"]
        case tree.Goto():
            return [f"goto {' or '.join(target.name for target in command.targets)}"]
        case tree.Invoke():
            return [_text(command.program)]
        case tree.Loop():
            return ["loop {", *_block(command.body, labels), "}"]
        case tree.For():
            turns = range_text(_text(command.first), _text(command.last), command.step)
            return _program(f"for {command.name} in {turns}", command.body, labels)
        case tree.Mirror():
            weight = _text(command.weight, PRECEDENCE["^"]) if command.weight else "1"
            sources = ", ".join(map(_text, command.sources))
            head = f"mirror {sources} in {_text(command.target)} by {'-' * (command.sign < 0)}{weight}"
            return _program(head, command.body, labels)
        case tree.Choice():
            lines = [line for branch in command.branches for line in ("} or {", *_block(branch, labels))]
            return ["choice {", *lines[1:], "}"]
        case tree.Skip():
            return ["skip"]


def _text(node: tree.Expression, context: int = 0) -> str:
    match node:
        case tree.Literal():
            return str(node.value).lower()
        case tree.Name():
            return node.name
        case tree.Apply(name=BuiltIn.COUNT | BuiltIn.MAXIMAL, arguments=(tree.Literal() as label,)):
            return call_text(node.name, [label.place.text])  # 01 and 1 are different labels
        case tree.Apply():
            return call_text(node.name, [_text(argument) for argument in node.arguments])
        case tree.Indexed():
            name = f"{node.name}[{_text(node.index)}{'' if node.last is None else '..' + _text(node.last)}]"
            return call_text(name, [_text(argument) for argument in node.arguments])
        case tree.All():
            return all_text(node.name, *map(_text, (node.first, node.last, node.body)))
        case tree.Word():
            return f"[{', '.join(map(_text, node.items))}]"
        case tree.Operation():
            return operation_text(node.operator, node.operands, context, _text, _negated)


def _negated(node: tree.Expression) -> tree.Expression | None:
    return node.operands[0] if isinstance(node, tree.Operation) and node.operator == "negate" else None
