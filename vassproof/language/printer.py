"""Resolved expressions and commands, written back as text."""

from __future__ import annotations

from vassproof.language import expressions as ex
from vassproof.language import programs

_PRECEDENCE = {"if": 0, "<==>": 1, "==>": 2, "or": 3, "and": 4, "not": 5}
_PRECEDENCE |= dict.fromkeys(ex.COMPARISONS, 6) | {"+": 7, "*": 8, "/": 8, "%": 8, "negate": 9, "^": 10}


def plain(name: str) -> str:
    return name.partition("#")[0]


def expression_text(expr: ex.Expr, context: int = 0) -> str:
    match expr:
        case ex.Const(value):
            return f"({value})" if value < 0 < context else str(value).lower()
        case ex.Param(name) | ex.Variable(name):
            return plain(name)
        case ex.Named(text, _):
            return text
        case ex.Old(body):
            return f"old({expression_text(body)})"
        case ex.Apply(function, arguments):
            return call_text(function.name, [expression_text(argument) for argument in arguments])
        case ex.Op("min" | "max" as name, operands):
            return call_text(name, [expression_text(operand) for operand in operands])
    text = _operation_text(expr)
    return f"({text})" if _PRECEDENCE[expr.operator] < context else text


def _operation_text(expr: ex.Op) -> str:
    operator, operands = expr.operator, expr.operands
    level = _PRECEDENCE[operator]
    if operator == "if":
        return "if {} then {} else {}".format(*map(expression_text, operands))
    if operator in ("not", "negate"):
        return ("not " if operator == "not" else "-") + expression_text(operands[0], level)
    text = expression_text(operands[0], level if operator in ("+", "*", "/", "%") else level + 1)
    for operand in operands[1:]:
        if operator == "+" and isinstance(operand, ex.Op) and operand.operator == "negate":
            text += f" - {expression_text(operand.operands[0], level + 1)}"
        else:
            text += ("^" if operator == "^" else f" {operator} ") + expression_text(operand, level + 1)
    return text


def call_text(name: str, arguments: list[str]) -> str:
    return f"{name}({', '.join(arguments)})" if arguments else name


def command_text(command: programs.Command) -> str:
    """One line for the command. Blocks other than flat loops are cut to their first word."""
    return f"{command.label}: {_unlabelled(command)}" if command.label else _unlabelled(command)


def _unlabelled(command: programs.Command) -> str:
    match command:
        case programs.Change(updates=(update,)):
            if update.on_stack:
                times = (
                    ""
                    if update.amount == ex.ONE
                    else f"^{expression_text(update.amount, _PRECEDENCE['^'] + 1)}"
                )
                return f"{'push' if update.sign > 0 else 'pop'} {update.counter}{times}"
            return f"{update.counter} {'+' if update.sign > 0 else '-'}= {expression_text(update.amount)}"
        case programs.Change(updates=(loss, gain)):
            arrow = "->" if loss.amount == ex.ONE else f"-{expression_text(loss.amount)}->"
            return f"{loss.counter} {arrow} {gain.counter}"
        case programs.ZeroTest():
            return f"zero? {command.counter}"
        case programs.Loop() if command.flat_body is not None:
            return f"loop {{ {'; '.join(map(command_text, command.body))} }}"
        case programs.Loop():
            return "loop"
        case programs.Choice():
            return "choice"
        case programs.Goto():
            return f"goto {' or '.join(command.targets)}"
        case programs.Call() | programs.AbstractCall():
            return command.text
    return "skip"
