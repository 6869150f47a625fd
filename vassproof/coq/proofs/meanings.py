"""What the rules of Denotes.v make of an expression: a number or a formula, and when it is defined."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, reduce
from typing import NamedTuple

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs import words
from vassproof.coq.proofs.calls import Calls, Closure, Values
from vassproof.coq.proofs.formulas import Head, Kind, Known, Node
from vassproof.coq.proofs.layout import Layout
from vassproof.coq.proofs.levelled import LevelledLemmas
from vassproof.coq.text import applied
from vassproof.language import expressions as ex
from vassproof.language.statements import Line
from vassproof.language.unfolded import AtLevel
from vassproof.language.variables import Turn, Variable
from vassproof.smt import quantifiers
from vassproof.smt.facts import Fact
from vassproof.smt.models import Symbol
from vassproof.smt.words import is_built_in

State = Mapping[Variable, Node]


@dataclass(frozen=True)
class Env:
    """`labelled` has the record for each `count(...)` and `maximal(...)` as it is written, where two may mean one loop."""

    parameters: Values
    state: State = field(default_factory=dict)
    start: State = field(default_factory=dict)
    labelled: Mapping[str, Node] = field(default_factory=dict)

    def at(self, state: State) -> Env:
        return replace(self, state=state)

    def binding(self, numbers: Mapping[ex.Param, Node]) -> Env:
        return replace(self, parameters=dict([*self.parameters.items(), *numbers.items()]))

    def binding_naturals(self, parameters: Sequence[ex.Param], names: Sequence[str]) -> Env:
        """Each name is that of a `natural` of Language.v."""
        values = [fo.variable(f"(number {name})") for name in names]
        return self.binding(dict(zip(parameters, values, strict=True)))

    def inside(self, named: ex.Named) -> Env:
        record = self.labelled.get(named.text)
        return self if record is None else self.at(dict.fromkeys(ex.variables(named), record))


class Meaning(NamedTuple):
    """A condition is `met` if it is defined and true, and `missed` if it is defined and false."""

    value: Node
    defined: Node

    @property
    def met(self) -> Node:
        return fo.both(self.defined, self.value)

    @property
    def missed(self) -> Node:
        return fo.both(self.defined, fo.not_(self.value))

    @property
    def is_natural(self) -> Node:
        return fo.both(self.defined, fo.natural(self.value))


def conjunction(lines: Iterable[Line]) -> ex.Expr:
    exprs = tuple(line.expr for line in lines)
    return ex.Op("and", exprs) if exprs[1:] else exprs[0] if exprs else ex.TRUE


def in_pairs(expr: ex.Op) -> ex.Op:
    """With two operands at most, grouped as Coq reads the statement."""
    operator, operands = expr.operator, expr.operands
    if operator == "if" or len(operands) <= 2:
        return expr
    if operator in ("and", "or"):
        return ex.Op(operator, (operands[0], ex.Op(operator, operands[1:])))
    return ex.Op(operator, (ex.Op(operator, operands[:-1]), operands[-1]))


class Meanings:
    """Only the body of a function has no `layout`. `disjoint` gives the proof that its counters are apart."""

    def __init__(self, calls: Calls, layout: Layout | None = None, disjoint: Callable[[], str] = str) -> None:
        self.theory, self._layout, self._disjoint = calls, layout, disjoint
        self._turns: dict[Turn, Node] = {}
        self.body = cache(self._body)
        # For each def that is not unfolded: what stands for its lower levels inside it, and its lemmas.
        self.lower_levels: dict[ex.Function, ex.Function] = {}
        self.levelled = cache(self._levelled)

    def of(self, expr: ex.Expr, env: Env) -> Meaning:
        match expr:
            case ex.Const(value):
                return Meaning(
                    (fo.TOP if value else fo.BOTTOM) if isinstance(value, bool) else fo.constant(value),
                    fo.TOP,
                )
            case ex.Param():
                number = env.parameters[expr]
                assert isinstance(number, Node)
                return Meaning(number, fo.TOP)
            case Turn():
                return Meaning(env.state.get(expr) or self.turn(expr), fo.TOP)
            case ex.Variable():
                # A counter that only a hint names may be anything.
                return Meaning(env.state.get(expr, fo.ZERO), fo.TOP)
            case ex.Old(body):
                return self.of(body, env.at(env.start))
            case AtLevel(exists=False):
                return Meaning(fo.TOP if ex.is_condition(expr) else fo.ZERO, fo.BOTTOM)
            case ex.Named(_, body):
                return self.of(body, env.inside(expr))
            case ex.Apply(function, arguments) if function in self.lower_levels:
                return self.of(ex.Apply(self.lower_levels[function], arguments[:1]), env)
            case ex.Apply(function, arguments) if function.is_opaque:
                call = self._closure(expr, env)[0]
                if function.bound is None:
                    result = self.result(call)
                    return Meaning(fo.eq(result, fo.ONE) if function.is_condition else result, fo.TOP)
                first, last = (self.of(bound, env) for bound in arguments[:2])
                miss = self.result(call)
                at_the_miss = fo.provided(fo.le(miss, last.value), self.each(call, miss).defined)
                return Meaning(fo.lt(last.value, miss), fo.both(first.defined, last.defined, at_the_miss))
            case ex.Apply():
                call, conditions = self._closure(expr, env)
                result, defined = self._call(call)
                return Meaning(result, _chain(conditions, fo.TOP if expr.function.is_unknown else defined))
            case ex.Op("letter", (symbol,)):
                return Meaning(self.letter(symbol), fo.TOP)
            case ex.Op("empty"):
                return Meaning(fo.ZERO, fo.TOP)
            case ex.Op(operands=(only,)) if expr.operator not in ("not", "negate", "length"):
                return self.of(only, env)
            case ex.Op():
                pair = in_pairs(expr)
                return _operation(pair, [self.of(operand, env) for operand in pair.operands])

    def turn(self, turn: Turn) -> Node:
        """The variable of a `for`, where no state gives its value."""
        return self._turns.setdefault(turn, fo.turn(len(self._turns)))

    def letter(self, symbol: ex.Expr) -> Node:
        assert self._layout is not None
        return self._layout.letter(symbol)

    def about_letters(self, nodes: Iterable[Node]) -> list[Known]:
        """The letters in these are natural, and differ."""
        named = self._layout.letters if self._layout else {}
        letters = [node for node in fo.within(nodes) if node in named] if named else []
        knowns = [
            Known(fo.natural(one), f"(as_form (letter_natural (counter_at ps {named[one]})))")
            for one in letters
        ]
        for pair in itertools.combinations(letters, 2):
            proof = applied("letters_differ ps", *map(named.get, pair), self._disjoint(), "eq_refl")
            knowns.append(Known(fo.not_(fo.eq(*pair)), proof))
        return knowns

    def passed(self, expr: ex.Apply, env: Env) -> tuple[Closure, Node]:
        """A function without its last argument, and when it can be passed."""
        closure, conditions = self._closure(expr, env)
        is_inner = expr.function in self.theory.recursion.cycle
        return closure, _chain(conditions, self.theory.recursion.smaller(closure) if is_inner else fo.TOP)

    def argument(self, expr: ex.Expr, env: Env) -> tuple[Node | Closure, Node]:
        """A number or a function, and when it is natural."""
        if isinstance(expr, ex.Apply) and ex.is_partial(expr):
            return self.passed(expr, env)
        meaning = self.of(expr, env)
        return meaning.value, meaning.is_natural

    def _closure(self, expr: ex.Apply, env: Env) -> tuple[Closure, list[Node]]:
        head = env.parameters.get(expr.function, Closure(expr.function))
        assert isinstance(head, Closure)
        arguments = [self.argument(argument, env) for argument in expr.arguments]
        return Closure(head.function, (*head.arguments, *(a for a, _ in arguments))), [
            c for _, c in arguments
        ]

    def _call(self, call: Closure) -> Meaning:
        function, recursion = call.function, self.theory.recursion
        if not function.is_unknown and not self.theory.is_recursive(function):
            return self.body(call)
        value = self.result(call)
        defined = recursion.smaller(call) if function in recursion.cycle else fo.TOP
        return Meaning(fo.eq(value, fo.ONE) if function.is_condition else value, defined)

    def result(self, call: Closure) -> Node:
        return fo.make(Kind.CALL, *call.numbers, data=self.head(call.symbol))

    def _body(self, call: Closure) -> Meaning:
        return self.of(
            call.function.body, Env(dict(zip(call.function.parameters, call.arguments, strict=True)))
        )

    def as_number(self, call: Closure) -> Node:
        """The body of a recursive function. That of a condition is 1 or 0."""
        value = self.body(call).value
        return fo.as_bit(value) if call.function.is_condition else value

    def each(self, call: Closure, number: Node) -> Meaning:
        """The condition of an `all`, for one number."""
        function = call.function
        assert function.bound is not None
        return self.of(
            function.body,
            Env(dict(zip((*function.parameters, function.bound), (*call.arguments, number), strict=True))),
        )

    def _condition(self, call: Closure) -> str:
        number = fo.variable(self.theory.sheet.fresh("j"))
        return f"(fun {number} : Z => {self.each(call, number).met})"

    def head(self, symbol: Symbol) -> Head:
        function, calls = symbol.function, self.theory
        if function.is_opaque and function not in calls.anonymous:
            calls.anonymous[function] = (
                self._first_miss(function) if function.bound else self.levelled(function).value
            )
        return calls.head(symbol)

    def _first_miss(self, function: ex.Function) -> str:
        calls, binders = self.theory, ""
        arguments: list[Node | Closure] = []
        for parameter in function.parameters:
            name = calls.sheet.fresh("x")
            arguments.append(
                Closure(calls.unknown(name)) if isinstance(parameter, ex.Function) else fo.variable(name)
            )
            binders += f" ({name} : Z{' -> Z' * isinstance(parameter, ex.Function)})"
        condition = self._condition(Closure(function, tuple(arguments)))
        text = f"(fun{binders} => first_miss {arguments[0]} {arguments[1]} {condition})"
        return text if calls.local else calls.sheet.constant(text, "_")

    def _levelled(self, function: ex.Function) -> LevelledLemmas:
        inner = Meanings(self.theory)
        inner.lower_levels[function] = self.theory.unknown(
            "g", function.result, self.theory.is_natural(function)
        )
        return LevelledLemmas(function, self.theory, inner, lambda values, expr: inner.of(expr, Env(values)))

    def natural(self, node: Node) -> Known | None:
        call, calls = Closure.of(node.data, iter(node.parts)), self.theory
        if is_built_in(call.function):
            return words.is_natural(node)
        if call.function.bound:
            return Known(
                fo.le(node.parts[0], node), applied("starts", *node.parts[:2], self._condition(call))
            )
        if call.function.is_opaque:
            lemmas = self.levelled(call.function)
            return _fact(fo.natural(node), lambda need: lemmas.natural(node.parts, need))
        if call.function.is_unknown:
            if not (graph := calls.parameter(call.function).natural):
                return None
            return _fact(
                fo.natural(node),
                lambda need: f"(as_form ({graph} _ (as_bound {need(fo.natural(node.parts[0]))})))",
            )
        if calls.is_natural(call.function):
            return _fact(
                fo.natural(node),
                lambda need: (found := calls.instance("natural", call, need)) and f"(as_form {found})",
            )
        return None

    def about_all(self, fact: Fact, nodes: Sequence[Node]) -> Known | None:
        miss, *numbers = nodes
        call, (first, last) = Closure.of(miss.data, iter(miss.parts)), miss.parts[:2]
        if fact.source is quantifiers.starts:
            return None
        if fact.source is quantifiers.misses_at:
            is_there = fo.and_(fo.le(numbers[0], last), fo.eq(numbers[0], miss))
            formula = fo.implies(is_there, fo.not_(self.each(call, *numbers).met))
        elif numbers:
            is_earlier = fo.both(fo.le(first, *numbers), fo.le(numbers[0], last), fo.lt(numbers[0], miss))
            formula = fo.implies(is_earlier, self.each(call, *numbers).met)
        else:
            formula = fo.or_(fo.lt(last, miss), fo.not_(self.each(call, miss).met))
        return Known(formula, applied(fact.source.__name__, first, last, self._condition(call), *numbers))

    def equation(self, node: Node) -> Known | None:
        call = Closure.of(node.data, iter(node.parts))
        body = self.as_number(call)
        return _fact(
            fo.eq(node, body),
            lambda need: (
                (found := self.theory.instance("equation", call, need)) and f"(identity_fact {found})"
            ),
        )


def _fact(conclusion: Node, prove: Callable[[Callable[[Node], str]], str | None]) -> Known | None:
    """The conclusion, under the premises that its proof asks for."""
    premises: dict[Node, int] = {}
    proof = prove(lambda premise: fo.nth_of(premises.setdefault(premise, len(premises)), "H"))
    premise = fo.all_of(list(premises))
    return (
        Known(
            fo.provided(premise, conclusion), applied("supposing", premise, conclusion, f"(fun H => {proof})")
        )
        if proof
        else None
    )


def _chain(conditions: Sequence[Node], last: Node) -> Node:
    return reduce(lambda rest, condition: fo.both(condition, rest), reversed(conditions), last)


def _operation(expr: ex.Op, operands: list[Meaning]) -> Meaning:
    values, defined = (
        [operand.value for operand in operands],
        fo.both(*[operand.defined for operand in operands]),
    )
    left, right = values[0], values[-1]
    match expr.operator:
        case "if":
            test, then, otherwise = operands
            branches = fo.both(fo.provided(left, then.defined), fo.provided(fo.not_(left), otherwise.defined))
            return Meaning(
                (fo.either if ex.is_condition(expr) else fo.ite)(*values), fo.both(test.defined, branches)
            )
        case "and" | "or" | "==>":
            reads_on = fo.not_(left) if expr.operator == "or" else left
            join = {"and": fo.and_, "or": fo.or_, "==>": fo.implies}[expr.operator]
            return Meaning(
                join(left, right), fo.both(operands[0].defined, fo.provided(reads_on, operands[1].defined))
            )
        case "/" | "%":
            quotient = fo.make(Kind.QUOTIENT, left, right)
            return Meaning(
                quotient if expr.operator == "/" else left + -(quotient * right),
                fo.both(defined, fo.lt(fo.ZERO, right)),
            )
        case "^":
            return Meaning(fo.make(Kind.POWER, left, right), fo.both(defined, fo.natural(right)))
        case "gcd" | "lcm":
            value = fo.make(Kind.GCD if expr.operator == "gcd" else Kind.LCM, left, right)
            return Meaning(value, fo.both(defined, fo.and_(fo.natural(left), fo.natural(right))))
        case "repeat" | "top" | "below":
            return Meaning(words.operation(expr.operator, *values), fo.both(defined, fo.natural(right)))
        case "concat" | "length" | "occurrences" | "entry":
            return Meaning(words.operation(expr.operator, *values), defined)
        case "==" | "!=" | "<==>":
            same = (fo.iff if ex.is_condition(expr.operands[0]) else fo.eq)(left, right)
            return Meaning(fo.not_(same) if expr.operator == "!=" else same, defined)
        case _:
            return Meaning(_TOTAL[expr.operator](*values), defined)


_TOTAL: dict[str, Callable[..., Node]] = {
    "+": Node.__add__,
    "*": Node.__mul__,
    "negate": Node.__neg__,
    "not": fo.not_,
    "<": fo.lt,
    "<=": fo.le,
    ">": lambda left, right: fo.lt(right, left),
    ">=": lambda left, right: fo.le(right, left),
    "min": lambda left, right: fo.ite(fo.le(left, right), left, right),
    "max": lambda left, right: fo.ite(fo.le(right, left), left, right),
}
