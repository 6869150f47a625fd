"""Resolved expressions: every name is looked up and every def is expanded."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

from vassproof.language.source import Place
from vassproof.language.variables import Contents, Stack, Turn
from vassproof.language.variables import Param as Param
from vassproof.language.variables import Type as Type
from vassproof.language.variables import Variable as Variable

Operator = Literal[
    "if", "<==>", "==>", "or", "and", "not", "==", "!=", "<", "<=", ">", ">=",
    "+", "*", "/", "%", "negate", "^", "min", "max", "gcd", "lcm",
    "letter", "repeat", "concat", "empty", "top", "below", "length", "occurrences", "entry",
]  # fmt: skip

# The operand of `letter` is a counter, which stands for its symbol. A `repeat` is always the first operand of a `concat`.
ON_WORDS: dict[Operator, Type] = {"letter": Type.SYMBOL, "length": Type.NUMBER, "occurrences": Type.NUMBER}
ON_WORDS |= dict.fromkeys(("repeat", "concat", "empty", "top", "below"), Type.WORD)

COMPARISONS: frozenset[Operator] = frozenset({"==", "!=", "<", "<=", ">", ">="})
CONNECTIVES: frozenset[Operator] = frozenset({"not", "and", "or", "==>", "<==>"})


@dataclass(frozen=True)
class Const:
    value: int | bool


@dataclass(frozen=True)
class Old:
    body: Expr


@dataclass(frozen=True)
class Op:
    operator: Operator
    operands: tuple[Expr, ...]


@dataclass(frozen=True)
class Apply:
    """With one argument too few this is a function of one number, to be passed on."""

    function: Function
    arguments: tuple[Expr, ...]


@dataclass(frozen=True)
class Named:
    """An expanded def, which remembers how it was written."""

    text: str = field(compare=False)
    body: Expr


Expr = Const | Param | Variable | Old | Op | Apply | Named

TRUE = Const(True)
FALSE = Const(False)
ZERO = Const(0)
ONE = Const(1)
EMPTY = Op("empty", ())


@dataclass(eq=False, repr=False)
class Function:
    """An unknown function is a parameter: it stands for any function from naturals to naturals.

    With a `bound`, it stands for an `all`: that the body holds for each value of the bound, from the first
    argument to the second. Its arguments are any integers. The solver gets no equation of one that `is_opaque`.
    """

    name: str
    place: Place
    is_unknown: bool = True
    parameters: tuple[Param | Function, ...] = (Param("n"),)
    result: Type = Type.NUMBER
    body: Expr = ZERO
    decreases: tuple[Expr, ...] = ()
    bound: Param | None = None
    is_opaque: bool = False

    @property
    def is_condition(self) -> bool:
        return self.result is Type.CONDITION

    @property
    def has_words(self) -> bool:
        return self.result is Type.WORD or any(
            isinstance(one, Param) and one.type is not Type.NUMBER for one in self.parameters
        )


def children(expr: Expr) -> tuple[Expr, ...]:
    match expr:
        case Old(body) | Named(_, body):
            return (body,)
        case Op(_, operands) | Apply(_, operands):
            return operands
        case Const() | Param() | Variable():
            return ()


def with_children(expr: Expr, inner: tuple[Expr, ...]) -> Expr:
    """A def is left expanded, as its text would no longer fit."""
    match expr:
        case Old():
            return Old(*inner)
        case Named():
            return inner[0]
        case Op(operator, _):
            return Op(operator, inner)
        case Apply(function, _):
            return Apply(function, inner)
        case Const() | Param() | Variable():
            return expr


def subexpressions(*roots: Expr) -> Iterator[Expr]:
    pending = list(reversed(roots))
    while pending:
        expr = pending.pop()
        yield expr
        pending.extend(reversed(children(expr)))


def variables(*roots: Expr) -> list[Variable]:
    return list(dict.fromkeys(e for e in subexpressions(*roots) if isinstance(e, Variable)))


def turns(*roots: Expr) -> list[Turn]:
    return [variable for variable in variables(*roots) if isinstance(variable, Turn)]


def parameters(*roots: Expr) -> tuple[Param, ...]:
    return tuple(dict.fromkeys(e for e in subexpressions(*roots) if isinstance(e, Param)))


def called_functions(*roots: Expr) -> list[Function]:
    """The functions that these expressions call or pass, directly or through others."""
    found: dict[Function, None] = {}
    pending = list(roots)
    while pending:
        for expr in subexpressions(pending.pop()):
            if isinstance(expr, Apply) and expr.function not in found:
                found[expr.function] = None
                pending += [expr.function.body, *expr.function.decreases]
    return list(found)


def callees(function: Function) -> list[Function]:
    return called_functions(function.body, *function.decreases)


def type_of(expr: Expr) -> Type:
    match expr:
        case Const(value):
            return Type.CONDITION if isinstance(value, bool) else Type.NUMBER
        case Old(body) | Named(_, body) | Op("if", (_, body, _)):
            return type_of(body)
        case Op(operator, _):
            is_a_test = operator in COMPARISONS or operator in CONNECTIVES
            return Type.CONDITION if is_a_test else ON_WORDS.get(operator, Type.NUMBER)
        case Apply(function, _):
            return function.result
        case Param():
            return expr.type
        case Variable():
            return (
                Type.WORD
                if isinstance(expr, Stack)
                else Type.CONTENTS
                if isinstance(expr, Contents)
                else Type.NUMBER
            )


def is_condition(expr: Expr) -> bool:
    return type_of(expr) is Type.CONDITION


def has_words(*roots: Expr) -> bool:
    return any(type_of(part) in (Type.WORD, Type.SYMBOL) for part in subexpressions(*roots))


def total(operands: list[Expr]) -> Expr:
    return operands[0] if len(operands) == 1 else Op("+", tuple(operands)) if operands else ZERO


def flattened(operator: Operator, expr: Expr) -> list[Expr]:
    """The summands of a sum, or the conjuncts of a conjunction, also through defs."""
    if isinstance(expr, Named):
        return flattened(operator, expr.body)
    if isinstance(expr, Op) and expr.operator == operator:
        return [part for operand in expr.operands for part in flattened(operator, operand)]
    return [expr]


def as_value(parameter: Param | Function) -> Expr:
    return parameter if isinstance(parameter, Param) else Apply(parameter, ())


def is_partial(expr: Expr) -> bool:
    """Whether it is a function that lacks its last argument."""
    return isinstance(expr, Apply) and len(expr.arguments) < len(expr.function.parameters)


def is_constant(expr: Expr) -> bool:
    return not any(
        isinstance(part, Param | Variable) or (isinstance(part, Apply) and part.function.is_unknown)
        for part in subexpressions(expr)
    )


def substitute(expr: Expr, values: dict[Param | Function, Expr]) -> Expr:
    """Nothing in an expression binds a name, so nothing can be captured."""
    inner = tuple([substitute(child, values) for child in children(expr)])
    match expr:
        case Param():
            return values.get(expr, expr)
        case Apply(function, _):
            passed = values.get(function, Apply(function, ()))
            assert isinstance(passed, Apply)
            return Apply(passed.function, passed.arguments + inner)
        case _:
            return with_children(expr, inner)
