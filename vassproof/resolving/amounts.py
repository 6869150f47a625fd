"""Amounts that are plainly negative, and the argument that is to blame for one."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from vassproof.language import expressions as ex
from vassproof.language.source import InputError
from vassproof.resolving.expressions import require_fixed
from vassproof.resolving.levels import NoMeaning, linear
from vassproof.resolving.scope import Value
from vassproof.resolving.sorts import arguments_of
from vassproof.syntax import tree


class _NegativeAmount(NoMeaning):
    """The call around it may have passed the negative number, for a parameter that `node` names."""

    def __init__(self, message: str, node: tree.Expression) -> None:
        super().__init__(message, node.place)
        self.node = node


def checked_amount(expr: ex.Expr, node: tree.Expression) -> ex.Expr:
    amount = require_fixed(expr, "an amount", node.place)
    if _is_negative(amount):
        message = "an amount cannot be negative"
        raise InputError(message, node.place) if _has_no_name(node) else _NegativeAmount(message, node)
    return amount


def _is_negative(value: Value) -> bool:
    form = linear(value) if isinstance(value, ex.Expr) and not ex.turns(value) else None
    return form is not None and len(form) == 1 and form[None] < 0


@contextmanager
def blaming_arguments(call: tree.Reference, values: Mapping[str, Value]) -> Iterator[None]:
    """Moves the error of a negative amount out to the argument that brought the number in."""
    try:
        yield
    except _NegativeAmount as fault:
        for (name, value), argument in zip(values.items(), arguments_of(call), strict=True):
            if _is_negative(value) and _names(fault.node, name):
                message = f"`{call.name}` uses `{name}` in an amount, and an amount cannot be negative"
                raise _NegativeAmount(message, argument) from None
        raise NoMeaning(fault.message, fault.place) from None  # the callers further out have other names


def _names(node: tree.Expression, name: str) -> bool:
    if isinstance(node, tree.Operation):
        return any(_names(operand, name) for operand in node.operands)
    return isinstance(node, tree.Name) and node.name == name


def _has_no_name(node: tree.Expression) -> bool:
    return (
        all(map(_has_no_name, node.operands))
        if isinstance(node, tree.Operation)
        else isinstance(node, tree.Literal)
    )
