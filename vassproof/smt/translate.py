"""Expressions to terms: a value, and the condition under which the expression has that value."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import reduce
from typing import NamedTuple, Protocol

from vassproof.language import expressions as ex
from vassproof.language.limits import MAX_DEGREE, MAX_INLINED_CALLS
from vassproof.language.statements import Line
from vassproof.language.variables import Counter
from vassproof.semantics import evaluate as exact
from vassproof.semantics.words import letter
from vassproof.smt import terms, words
from vassproof.smt.models import Symbol
from vassproof.smt.terms import FALSE, ONE, TRUE, ZERO, Term, choose, conjunction, equal, implication


@dataclass(frozen=True)
class Partial:
    """A function with its first arguments, or with all of them."""

    function: ex.Function
    arguments: tuple[Term | Partial, ...]

    @property
    def symbol(self) -> Symbol:
        return Symbol(
            self.function, tuple(a.symbol if isinstance(a, Partial) else None for a in self.arguments)
        )

    @property
    def numbers(self) -> list[Term]:
        return [n for a in self.arguments for n in (a.numbers if isinstance(a, Partial) else [a])]

    @staticmethod
    def of(symbol: Symbol, numbers: Iterator[Term]) -> Partial:
        arguments = [
            next(numbers) if inner is None else Partial.of(inner, numbers) for inner in symbol.arguments
        ]
        return Partial(symbol.function, tuple(arguments))


@dataclass(frozen=True)
class Env:
    parameters: Mapping[ex.Param | ex.Function, Term | Partial] = field(default_factory=dict)
    state: Mapping[ex.Variable, Term] = field(default_factory=dict)
    start: Mapping[ex.Variable, Term] = field(default_factory=dict)

    @property
    def numbers(self) -> dict[ex.Param, Term]:
        """The parameters that are not functions."""
        return {p: v for p, v in self.parameters.items() if isinstance(p, ex.Param) and isinstance(v, Term)}

    def at(self, state: Mapping[ex.Variable, Term]) -> Env:
        return Env(self.parameters, state, self.start)


class Meaning(NamedTuple):
    value: Term
    defined: Term

    @property
    def holds(self) -> Term:
        return conjunction(self.defined, self.value)

    @property
    def is_natural(self) -> Term:
        return conjunction(self.defined, self.value >= 0)


class FunctionTheory(Protocol):
    """What has been proved about functions."""

    def is_recursive(self, function: ex.Function) -> bool: ...

    def may_call(self, call: Partial) -> Term:
        """For a recursive function: when this call, on natural arguments, is sure to have a value."""

    def is_natural(self, function: ex.Function) -> bool:
        """Whether the function has a natural value wherever it may be called."""

    def may_unfold(self, symbol: Symbol) -> bool: ...


_COMPARE = {"<": Term.__lt__, "<=": Term.__le__, ">": Term.__gt__, ">=": Term.__ge__}


def _letter(symbol: ex.Expr) -> Term:
    return terms.lift(letter(symbol))


class Translator:
    def __init__(self, theory: FunctionTheory, letter: Callable[[ex.Expr], Term] = _letter) -> None:
        self.theory, self.letter = theory, letter
        self._inlined: set[Partial] = set()
        self._bodies: dict[Partial, Meaning] = {}

    def of_lines(self, lines: Iterable[Line], env: Env) -> Meaning:
        """Several lines are a conjunction: each needs to be defined only where those before it hold."""
        return self.meaning(ex.Op("and", tuple(line.expr for line in lines)), env)

    def meaning(self, expr: ex.Expr, env: Env) -> Meaning:
        match expr:
            case ex.Const(value):
                return Meaning(terms.truth(value) if isinstance(value, bool) else terms.lift(value), TRUE)
            case ex.Param():
                number = env.parameters[expr]
                assert isinstance(number, Term)
                return Meaning(number, TRUE)
            case ex.Variable():
                return Meaning(env.state[expr], TRUE)
            case ex.Old(body):
                return self.meaning(body, env.at(env.start))
            case ex.Named(_, body):
                return self.meaning(body, env)
            case ex.Apply():
                call, arguments_defined = self._partial(expr, env)
                result, defined = self.call(call)
                return Meaning(result, conjunction(arguments_defined, defined))
            case ex.Op("letter", (counter,)):
                assert isinstance(counter, Counter), "a letter is a name, which nothing may be put in for"
                return Meaning(self.letter(counter), TRUE)
            case ex.Op():
                operands = [self.meaning(operand, env) for operand in expr.operands]
        if expr.operator in ("if", "and", "or", "==>"):
            return _short_circuit(expr, operands)
        result, defined = _strict(expr, [operand.value for operand in operands])
        return Meaning(result, conjunction(*[operand.defined for operand in operands], defined))

    def passed_function(self, expr: ex.Apply, env: Env) -> tuple[Partial, Term]:
        """A function that lacks its last argument, and when it takes all naturals to naturals."""
        partial, defined = self._partial(expr, env)
        function = partial.function
        if function.is_unknown or not self.theory.is_natural(function):
            return partial, defined if function.is_unknown else FALSE
        if self.theory.is_recursive(function):
            any_argument = terms.variable("any argument")
            completed = Partial(function, (*partial.arguments, any_argument))
            defined = conjunction(defined, implication(any_argument >= 0, self.theory.may_call(completed)))
        return partial, defined

    def _partial(self, expr: ex.Apply, env: Env) -> tuple[Partial, Term]:
        head = env.parameters.get(expr.function, Partial(expr.function, ()))
        assert isinstance(head, Partial)
        arguments, conditions = list(head.arguments), []
        for parameter, argument in zip(expr.function.parameters, expr.arguments, strict=False):
            if isinstance(parameter, ex.Function):
                assert isinstance(argument, ex.Apply)
                passed, condition = self.passed_function(argument, env)
                arguments.append(passed)
                conditions.append(condition)
            else:
                meaning = self.meaning(argument, env)
                arguments.append(meaning.value)
                conditions.append(meaning.defined if expr.function.bound else meaning.is_natural)
        return Partial(head.function, tuple(arguments)), conjunction(*conditions)

    def call(self, call: Partial) -> Meaning:
        function = call.function
        if function.bound:
            miss = terms.application(call.symbol, call.numbers)
            holds = miss > call.numbers[1]
            return Meaning(holds, terms.disjunction(holds, self.each(call, miss).defined))
        if not function.is_unknown and not self.theory.is_recursive(function):
            self._inlined.add(call)
            if len(self._inlined) > MAX_INLINED_CALLS:
                raise exact.TooLarge(f"its functions expand to more than {MAX_INLINED_CALLS} calls")
            return self.body(call)
        result = terms.application(call.symbol, call.numbers)
        known = [
            value for value in map(terms.constant_value, call.numbers) if value is not None and value >= 0
        ]
        if (
            len(known) == len(call.numbers)
            and call.symbol.can_be_evaluated
            and self.theory.may_unfold(call.symbol)
        ):
            with suppress(exact.NoValue):
                result = terms.lift(exact.Evaluator().call(call.symbol.closure(known)))
        defined = TRUE if function.is_unknown else self.theory.may_call(call)
        return Meaning(equal(result, 1) if function.is_condition else result, defined)

    def each(self, call: Partial, number: Term) -> Meaning:
        """The condition of an `all`, for one number."""
        function = call.function
        assert function.bound is not None
        values = zip((*function.parameters, function.bound), (*call.arguments, number), strict=True)
        return self.meaning(function.body, Env(dict(values)))

    def body(self, call: Partial) -> Meaning:
        if call not in self._bodies:
            env = Env(dict(zip(call.function.parameters, call.arguments, strict=True)))
            self._bodies[call] = self.meaning(call.function.body, env)
        return self._bodies[call]


def _short_circuit(expr: ex.Op, operands: list[Meaning]) -> Meaning:
    if expr.operator == "if":
        test, then, otherwise = operands
        value = (terms.either if ex.is_condition(expr) else choose)(test.value, then.value, otherwise.value)
        return Meaning(
            value, conjunction(test.defined, terms.either(test.value, then.defined, otherwise.defined))
        )
    values = [operand.value for operand in operands]
    if expr.operator == "==>":
        values[0] = terms.negation(values[0])
    defined = TRUE
    for value, operand in reversed(list(zip(values, operands, strict=True))):
        settled = terms.negation(value) if expr.operator == "and" else value
        defined = conjunction(operand.defined, terms.disjunction(settled, defined))
    return Meaning((conjunction if expr.operator == "and" else terms.disjunction)(*values), defined)


def _strict(expr: ex.Op, values: list[Term]) -> Meaning:
    match expr.operator, values:
        case "/", [dividend, divisor]:
            return Meaning(dividend // divisor, divisor > 0)
        case "%", [dividend, divisor]:
            return Meaning(dividend % divisor, divisor > 0)
        case "^", [base, exponent]:
            return Meaning(power(base, exponent), exponent >= 0)
        case "gcd" | "lcm", [left, right]:
            value = (terms.gcd if expr.operator == "gcd" else terms.lcm)(left, right)
            return Meaning(value, conjunction(left >= 0, right >= 0))
        case "repeat" | "top" | "below", [_, number]:
            return Meaning(words.operation(expr.operator, *values), number >= 0)
        case "concat" | "length" | "occurrences" | "entry", _:
            value = words.operation(expr.operator, *values)
        case "empty", _:
            value = words.EMPTY
        case "+", _:
            value = terms.combine((1, summand) for summand in values)
        case "*", [left, right]:
            value = left * right
        case "negate", [operand]:
            value = -operand
        case "not", [operand]:
            value = terms.negation(operand)
        case "min", _:
            value = reduce(lambda left, right: choose(left <= right, left, right), values)
        case "max", _:
            value = reduce(lambda left, right: choose(left >= right, left, right), values)
        case "==" | "!=" | "<==>", [left, right]:
            same = (terms.equivalence if ex.is_condition(expr.operands[0]) else equal)(left, right)
            value = terms.negation(same) if expr.operator == "!=" else same
        case _:
            value = _COMPARE[expr.operator](*values)
    return Meaning(value, TRUE)


def power(base: Term, exponent: Term) -> Term:
    known_base, known_exponent = terms.constant_value(base), terms.constant_value(exponent)
    if known_base is not None and known_exponent is not None:
        return terms.lift(exact.power(known_base, max(known_exponent, 0)))
    if known_base is None:
        if known_exponent is None or known_exponent > MAX_DEGREE:
            return terms.power(base, exponent)
        return reduce(Term.__mul__, [base] * max(known_exponent, 0), ONE)
    if known_base == 0:
        return choose(exponent <= 0, ONE, ZERO)
    sign = ONE if known_base > 0 else choose(equal(exponent % 2, 0), ONE, -ONE)
    return sign if abs(known_base) == 1 else terms.scale(abs(known_base), sign, exponent)
