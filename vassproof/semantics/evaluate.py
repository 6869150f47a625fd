"""The value of an expression, in exact integers."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

from vassproof.language import expressions as ex
from vassproof.language.limits import MAX_NUMBER_BITS
from vassproof.semantics import words

MAX_CALLS = 20_000
_CALLS_ON_THE_STACK = 20

_BINARY: dict[ex.Operator, Callable[[int, int], int]] = {
    "==": operator.eq,
    "<==>": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "repeat": words.repeat,
    "top": lambda word, height: words.split(word, height)[0],
    "below": lambda word, height: words.split(word, height)[1],
    "occurrences": words.occurrences,
    "gcd": math.gcd,
    "lcm": math.lcm,
}


class NoValue(Exception):
    """Evaluation gave no value."""


class Undefined(NoValue):
    """A divisor is not positive, or an exponent or an argument is negative."""


class TooLarge(NoValue):
    """The value may exist, but it is out of reach."""


@dataclass(frozen=True)
class Closure:
    """A function with its first arguments, or with all of them."""

    function: ex.Function
    arguments: tuple[int | Closure, ...]


@dataclass(frozen=True)
class Valuation:
    parameters: Mapping[ex.Param | ex.Function, int | Closure] = field(default_factory=dict)
    state: Mapping[ex.Variable, int] = field(default_factory=dict)
    start: Mapping[ex.Variable, int] = field(default_factory=dict)


def evaluate(expr: ex.Expr, valuation: Valuation) -> int:
    """A condition gives True or False. Operands are evaluated from the left, and only as needed."""
    return Evaluator().value(expr, valuation)


def power(base: int, exponent: int) -> int:
    if exponent < 0:
        raise Undefined(f"the exponent {exponent} is negative")
    if abs(base) <= 1:
        exponent = min(exponent, 2 + exponent % 2)
    if (abs(base).bit_length() - 1) * exponent > MAX_NUMBER_BITS:
        raise TooLarge(f"a power has more than {MAX_NUMBER_BITS} bits")
    return int(base**exponent)


def product(left: int, right: int) -> int:
    if left.bit_length() + right.bit_length() > 2 * MAX_NUMBER_BITS:
        raise TooLarge(f"a product has more than {2 * MAX_NUMBER_BITS} bits")
    return left * right


class _TooDeep(Exception):
    def __init__(self, closure: Closure) -> None:
        self.closure = closure


class Evaluator:
    """Remembers the results of calls. It makes at most `MAX_CALLS` of them in all, and as many on rations."""

    def __init__(self) -> None:
        self._results: dict[Closure, int] = {}
        self._calls = self._rationed_calls = 0
        self._ration_ends: int | None = None

    def ration(self, calls: int | None) -> None:
        """Make only that many more calls, until the next ration. None ends the rationing."""
        self._ration_ends = None if calls is None else min(self._rationed_calls + calls, MAX_CALLS)

    def value(self, expr: ex.Expr, at: Valuation, depth: int = 0) -> int:
        match expr:
            case ex.Const(value):
                return value
            case ex.Param():
                number = at.parameters[expr]
                assert isinstance(number, int)
                return number
            case ex.Variable():
                return at.state[expr]
            case ex.Old(body):
                return self.value(body, replace(at, state=at.start), depth)
            case ex.Named(_, body):
                return self.value(body, at, depth)
            case ex.Apply(ex.Function(bound=ex.Param())):
                return self._all(self._closure(expr, at, depth), depth)
            case ex.Apply():
                return self.call(self._closure(expr, at, depth), depth)
            case ex.Op("letter", (counter,)):
                return words.letter(counter)
            case ex.Op("if", (test, then, otherwise)):
                return self.value(then if self.value(test, at, depth) else otherwise, at, depth)
            case ex.Op("and" | "or" as connective, operands):
                decisive = connective == "or"
                for operand in operands:
                    if self.value(operand, at, depth) == decisive:
                        return decisive
                return not decisive
            case ex.Op("==>", (premise, conclusion)):
                return not self.value(premise, at, depth) or self.value(conclusion, at, depth)
            case ex.Op():
                return _operate(expr.operator, [self.value(operand, at, depth) for operand in expr.operands])

    def _closure(self, expr: ex.Apply, at: Valuation, depth: int) -> Closure:
        head = at.parameters.get(expr.function, Closure(expr.function, ()))
        assert isinstance(head, Closure)
        arguments: list[int | Closure] = []
        for parameter, argument in zip(expr.function.parameters, expr.arguments, strict=False):
            if isinstance(parameter, ex.Function):
                assert isinstance(argument, ex.Apply)
                arguments.append(self._closure(argument, at, depth))
            elif (number := self.value(argument, at, depth)) >= 0 or expr.function.bound:
                arguments.append(number)
            else:
                raise Undefined(f"`{expr.function.name}` gets the negative argument {number}")
        return Closure(head.function, (*head.arguments, *arguments))

    def call(self, closure: Closure, depth: int = 0) -> int:
        if closure in self._results:
            return self._results[closure]
        if depth >= _CALLS_ON_THE_STACK:
            raise _TooDeep(closure)
        if depth > 0:
            return self._enter(closure, depth)
        # Deep calls are finished first and remembered, so that recursion needs no deep Python stack.
        pending = [closure]
        while pending:
            try:
                self._enter(pending[-1], 0)
                pending.pop()
            except _TooDeep as deep:
                pending.append(deep.closure)
        return self._results[closure]

    def _all(self, closure: Closure, depth: int) -> bool:
        miss, last = self.call(closure, depth), closure.arguments[1]
        assert isinstance(last, int)
        return miss > last or bool(self._each(closure, miss, depth))  # which is false, or has no value

    def _first_miss(self, closure: Closure, depth: int) -> int:
        """The first number that is past the range of an `all`, or for which its condition does not hold."""
        number, last = closure.arguments[:2]
        assert isinstance(number, int)
        assert isinstance(last, int)
        with suppress(Undefined):
            while number <= last and self._each(closure, number, depth):
                number += 1
        return number

    def _each(self, closure: Closure, number: int, depth: int) -> int:
        function = closure.function
        assert function.bound is not None
        self._count_call(function)
        values = dict(zip((*function.parameters, function.bound), (*closure.arguments, number), strict=True))
        return self.value(function.body, Valuation(values), depth)

    def _enter(self, closure: Closure, depth: int) -> int:
        function = closure.function
        if function.is_unknown:
            raise TooLarge(f"`{function.name}` stands for any function")
        if function.bound:
            self._results[closure] = self._first_miss(closure, depth)
        else:
            self._count_call(function)
            at = Valuation(dict(zip(function.parameters, closure.arguments, strict=True)))
            self._results[closure] = self.value(function.body, at, depth + 1)
        return self._results[closure]

    def _count_call(self, function: ex.Function) -> None:
        if self._ration_ends is None:
            self._calls += 1
            if self._calls > MAX_CALLS:
                raise TooLarge(f"`{function.name}` needs more than {MAX_CALLS} calls")
        elif self._rationed_calls < self._ration_ends:
            self._rationed_calls += 1
        else:
            raise TooLarge(f"`{function.name}` needs more than its ration of calls")


def _operate(name: ex.Operator, values: list[int]) -> int:
    match name, values:
        case "+", _:
            return sum(values)
        case "min", _:
            return min(values)
        case "max", _:
            return max(values)
        case "not", [value]:
            return not value
        case "negate", [value]:
            return -value
        case "*", [left, right]:
            return product(left, right)
        case "^", [base, exponent]:
            return power(base, exponent)
        case "/" | "%", [dividend, divisor]:
            if divisor <= 0:
                raise Undefined(f"the divisor {divisor} is not positive")
            return dividend // divisor if name == "/" else dividend % divisor
        case "gcd" | "lcm", _ if min(values) < 0:
            raise Undefined(f"`{name}` gets the negative argument {min(values)}")
        case "empty", _:
            return 0
        case "entry", _:
            raise TooLarge("it speaks of all levels at once")
        case "length", [word]:
            return words.length(word)
        case "concat", [upper, lower]:
            if upper.bit_length() + lower.bit_length() > MAX_NUMBER_BITS:
                raise TooLarge("a word changes its symbol too often")
            return words.concat(upper, lower)
        case "repeat" | "top" | "below", [_, number] if number < 0:
            raise Undefined(f"the number of symbols, {number}, is negative")
        case _:
            return _BINARY[name](*values)
