"""Resolved expressions and commands, written back as text."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from vassproof.language import expressions as ex
from vassproof.language import programs

_E = TypeVar("_E")

PRECEDENCE: dict[ex.Operator, int] = {"if": 0, "<==>": 1, "==>": 2, "or": 3, "and": 4, "not": 5}
PRECEDENCE |= dict.fromkeys(ex.COMPARISONS, 6)
PRECEDENCE |= {"+": 7, "*": 8, "/": 8, "%": 8, "negate": 9, "^": 10}


def expression_text(expr: ex.Expr, context: int = 0) -> str:
    match expr:
        case ex.Const(value):
            return f"({value})" if value < 0 < context else str(value).lower()
        case ex.Param() | ex.Variable():
            return str(expr)
        case ex.Named(text, _):
            return text
        case ex.Old(body):
            return f"old({expression_text(body)})"
        case ex.Apply(ex.Function(bound=ex.Param() as bound) as function, arguments):
            first, last = map(expression_text, arguments[:2])
            body = ex.substitute(function.body, dict(zip(function.parameters, arguments, strict=True)))
            return all_text(bound.name, first, last, expression_text(body))
        case ex.Apply(function, arguments):
            return call_text(function.name, [expression_text(argument) for argument in arguments])
        case ex.Op("letter", (counter,)):
            return expression_text(counter)
        case ex.Op("concat" | "empty"):
            return f"[{', '.join(_items(expr))}]"
        case ex.Op(
            "min" | "max" | "gcd" | "lcm" | "top" | "below" | "length" | "occurrences" | "entry" as name,
            operands,
        ):
            return call_text(name, [expression_text(operand) for operand in operands])
        case ex.Op(operator, operands):
            return operation_text(operator, operands, context, expression_text, _negated)


def with_minus(expr: ex.Expr) -> ex.Expr:
    """For messages. The value of an index is `d + (-2)`, and this one prints as `d - 2`."""
    if not isinstance(expr, ex.Op | ex.Old | ex.Apply):
        return expr
    parts = [with_minus(part) for part in ex.children(expr)]
    if isinstance(expr, ex.Op) and expr.operator == "+":
        parts[1:] = [
            ex.Op("negate", (ex.Const(-part.value),))
            if isinstance(part, ex.Const) and part.value < 0
            else part
            for part in parts[1:]
        ]
    return ex.with_children(expr, tuple(parts))


def _items(word: ex.Expr) -> list[str]:
    match word:
        case ex.Op("concat" | "empty", parts):
            return [item for part in parts for item in _items(part)]
        case ex.Op("repeat", (letter, times)):
            return [expression_text(letter) + _times(times)]
        case _:
            return [expression_text(word)]


def _times(amount: ex.Expr) -> str:
    return "" if amount == ex.ONE else f"^{expression_text(amount, PRECEDENCE['^'] + 1)}"


def all_text(name: str, first: str, last: str, body: str) -> str:
    return f"(all {name} in {first}..{last}: {body})"


def range_text(first: str, last: str, step: int) -> str:
    return f"{first}..{last}" if step > 0 else f"{first} down to {last}"


def _negated(expr: ex.Expr) -> ex.Expr | None:
    return expr.operands[0] if isinstance(expr, ex.Op) and expr.operator == "negate" else None


def operation_text(
    operator: ex.Operator,
    operands: Sequence[_E],
    context: int,
    text_of: Callable[[_E, int], str],
    negated: Callable[[_E], _E | None],
) -> str:
    """With the parentheses that it needs inside an operator of precedence `context`. Lock files hold this text."""
    level = PRECEDENCE[operator]
    if operator == "if":
        text = "if {} then {} else {}".format(*[text_of(operand, 0) for operand in operands])
    elif operator in ("not", "negate"):
        text = ("not " if operator == "not" else "-") + text_of(operands[0], level)
    else:
        text = text_of(operands[0], level if operator in ("+", "*", "/", "%", "and", "or") else level + 1)
        for operand in operands[1:]:
            if operator == "+" and (subtracted := negated(operand)) is not None:
                text += f" - {text_of(subtracted, level + 1)}"
            else:
                text += ("^" if operator == "^" else f" {operator} ") + text_of(
                    operand, level + (operator not in ("and", "or"))
                )
    return f"({text})" if level < context else text


def call_text(name: str, arguments: list[str]) -> str:
    return f"{name}({', '.join(arguments)})" if arguments else name


def command_text(command: programs.Command) -> str:
    """One line for the command. Blocks other than flat loops are cut to their first word."""
    return f"{command.label}: {_unlabelled(command)}" if command.label else _unlabelled(command)


def _is_move(loss: programs.Update, gain: programs.Update) -> bool:
    return (
        isinstance(loss.amount, ex.Const)
        and (loss.sign, loss.amount, loss.on_stack) == (-1, gain.amount, False)
        and gain.sign > 0
    )


def _unlabelled(command: programs.Command) -> str:
    match command:
        case programs.Change(updates=(update,)):
            if update.on_stack:
                return f"{'push' if update.sign > 0 else 'pop'} {update.counter}{_times(update.amount)}"
            return f"{update.counter} {'+' if update.sign > 0 else '-'}= {expression_text(update.amount)}"
        case programs.Change(updates=(loss, gain)) if _is_move(loss, gain):
            arrow = "->" if loss.amount == ex.ONE else f"-{expression_text(loss.amount)}->"
            return f"{loss.counter} {arrow} {gain.counter}"
        case programs.Change():
            return (
                "; ".join(_unlabelled(replace(command, updates=(one,))) for one in command.updates) or "skip"
            )
        case programs.ZeroTest():
            return f"zero? {command.counter}"
        case programs.Loop() if command.flat_body is not None:
            return f"loop {{ {'; '.join(map(command_text, command.body))} }}"
        case programs.Loop():
            return "loop"
        case programs.For():
            first, last = map(expression_text, (command.first, command.last))
            return f"for {command.turn} in {range_text(first, last, command.step)}"
        case programs.Choice():
            return "choice"
        case programs.Goto():
            return f"goto {' or '.join(command.targets)}"
        case programs.Call() | programs.AbstractCall():
            return command.text
