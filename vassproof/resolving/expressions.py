"""Names and types in expressions."""

from __future__ import annotations

import itertools
from collections.abc import Iterable

from vassproof.language import expressions as ex
from vassproof.language.limits import MAX_EXPANSION
from vassproof.language.printer import call_text, expression_text, plain
from vassproof.language.source import InputError, Place
from vassproof.resolving.levels import Levels
from vassproof.resolving.modules import BUILT_IN, Entry, Module
from vassproof.resolving.scope import Binding, Counters, Scope, Value, arguments_of, signature
from vassproof.syntax import tree

_IN_EXPRESSIONS = ("number", "condition", "counter", "group", "symbol", "ghost", "def", "function")


class TooMuchExpansion(InputError):
    pass


class ExpressionResolver:
    def __init__(self, functions: dict[tree.Function, ex.Function], levels: Levels) -> None:
        self.functions = functions
        self.levels = levels
        self.serial = itertools.count(1)
        self.expanded: set[tree.Parameterised] = set()
        self._size = 0

    def spend(self, nodes: Iterable[object], place: Place) -> None:
        for _ in nodes:
            self._size += 1
            if self._size > MAX_EXPANSION:
                raise TooMuchExpansion(
                    f"calls and defs expand to more than {MAX_EXPANSION} parts here", place
                )

    def number(self, node: tree.Expression, scope: Scope) -> ex.Expr:
        return self._typed(node, scope, False)

    def condition(self, node: tree.Expression, scope: Scope) -> ex.Expr:
        return self._typed(node, scope, True)

    def _typed(self, node: tree.Expression, scope: Scope, condition: bool) -> ex.Expr:
        expr = self.expression(node, scope)
        if ex.is_condition(expr) != condition:
            wanted, found = ("condition", "number") if condition else ("number", "condition")
            raise InputError(f"expected a {wanted}, but this is a {found}", node.place)
        return expr

    def expression(self, node: tree.Expression, scope: Scope) -> ex.Expr:
        self.spend([node], node.place)
        match node:
            case tree.Literal():
                return ex.Const(node.value)
            case tree.Operation():
                return self._operation(node, scope)
            case tree.Indexed():
                members = ex.total([ex.Variable(name) for name in self.indexed(node, scope)])
                return members if node.last is None else ex.Named(node.place.text, members)
            case tree.Apply() if node.name in BUILT_IN:
                return self._built_in(node, scope)
        found = scope.find(node.name, node.place, *_IN_EXPRESSIONS)
        if isinstance(found, Counters):
            arguments_of(node, 0)
            return ex.total([ex.Variable(name) for name in found.members])
        if isinstance(found, Value) and found.sort != "function":
            arguments_of(node, 0)
            self.spend(ex.subexpressions(found.expr), node.place)
            return found.expr
        if isinstance(found, Entry) and isinstance(found.declaration, tree.Definition):
            return self._definition(node, found, found.declaration, scope)
        return self._apply(node, scope, missing=0)

    def _operation(self, node: tree.Operation, scope: Scope) -> ex.Expr:
        operator, operands = node.operator, node.operands
        if operator in ("if", "==", "!="):
            test = [self.condition(operand, scope) for operand in operands[:-2]]
            left = self.expression(operands[-2], scope)
            return ex.Op(operator, (*test, left, self._typed(operands[-1], scope, ex.is_condition(left))))
        resolved = tuple([self._typed(operand, scope, operator in ex.CONNECTIVES) for operand in operands])
        if operator == "^" and not any(map(ex.is_constant, resolved)):
            raise InputError("the base of a power with a variable exponent must be a constant", node.place)
        return ex.Op(operator, resolved)

    def _built_in(self, node: tree.Apply, scope: Scope) -> ex.Expr:
        if node.name in ("min", "max"):
            if len(node.arguments) < 2:
                raise InputError(f"`{node.name}` takes at least 2 arguments", node.place)
            return ex.Op(node.name, tuple([self.number(argument, scope) for argument in node.arguments]))
        (argument,) = arguments_of(node, 1)
        if node.name == "old":
            body = self.expression(argument, scope)
            if any(name != plain(name) for name in ex.variables(body)):
                raise InputError("`count`, `maximal` and ghosts have no old value", node.place)
            return ex.Old(body)
        if scope.find_loop is None:
            message = f"`{node.name}` speaks of a run, so it belongs in the `ensures` or hints of one"
            raise InputError(message, node.place)
        if not isinstance(argument, tree.Name | tree.Literal):
            raise InputError(f"`{node.name}` takes the label of a loop", argument.place)
        label = argument.name if isinstance(argument, tree.Name) else argument.place.text
        loop = scope.find_loop(tree.Name(argument.place, label), node.name == "maximal")
        if node.name == "count":
            return ex.Named(f"count({label})", ex.Variable(loop.count))
        return ex.Named(f"maximal({label})", ex.Op("==", (ex.Variable(loop.maximal), ex.ONE)))

    def _definition(
        self, node: tree.Reference, entry: Entry, definition: tree.Definition, scope: Scope
    ) -> ex.Expr:
        self.expanded.add(definition)
        sorts = signature(definition)
        arguments = zip(sorts.items(), arguments_of(node, len(sorts)), strict=True)
        values = {name: self.value(sort, argument, scope) for (name, sort), argument in arguments}
        body = self.expression(definition.body, scope.inside(entry, values, node.place))
        return ex.Named(call_text(node.name, [expression_text(v.expr) for v in values.values()]), body)

    def value(self, sort: str, node: tree.Expression, scope: Scope) -> Value:
        if sort != "function":
            return Value(sort, self._typed(node, scope, sort == "condition"))
        if not isinstance(node, tree.Name | tree.Apply):
            raise InputError("expected a function, without its last argument", node.place)
        return Value(sort, self._apply(node, scope, missing=1))

    def _apply(self, node: tree.Reference, scope: Scope, missing: int) -> ex.Apply:
        found = scope.find(node.name, node.place, "function")
        if isinstance(found, Entry):
            assert isinstance(found.declaration, tree.Function)
            head = ex.Apply(self.function(found.declaration, found.module), ())
        else:
            assert isinstance(found, Value)
            assert isinstance(found.expr, ex.Apply)
            head = found.expr
            self.spend(ex.subexpressions(head), node.place)
        remaining = head.function.parameters[len(head.arguments) :]
        if missing and (
            head.function.is_condition or not remaining or isinstance(remaining[-1], ex.Function)
        ):
            raise InputError("only a function from a number to a number can be passed on", node.place)
        arguments = [
            self.value("function" if isinstance(parameter, ex.Function) else "number", argument, scope).expr
            for parameter, argument in zip(
                remaining, arguments_of(node, len(remaining) - missing), strict=False
            )
        ]
        return ex.Apply(head.function, (*head.arguments, *arguments))

    def function(self, node: tree.Function, module: Module) -> ex.Function:
        if node not in self.functions:
            sorts = signature(node)
            parameters = tuple(
                ex.Function(name, node.place) if sort == "function" else ex.Param(name)
                for name, sort in sorts.items()
            )
            condition = bool(_looks_like_condition(node.body, module, {node}))
            function = self.functions[node] = ex.Function(node.name, node.place, False, parameters, condition)
            scope = Scope(module, {parameter.name: as_binding(parameter) for parameter in parameters})
            function.body = self._typed(node.body, scope, condition)
            function.decreases = tuple(self.number(measure, scope) for measure in node.decreases)
            for expr in (function.body, *function.decreases):
                require_fixed(expr, "a function", node.body.place)
        return self.functions[node]

    def indexed(self, node: tree.Indexed, scope: Scope) -> list[str]:
        scope.find(f"{node.name}[]", node.place, "counter with an index")
        first = self.levels.index(self.number(node.index, scope), node.index.place)
        if node.last is None:
            members = [self.levels.counter(node.name, first, node.place)]
        else:
            last = self.levels.index(self.number(node.last, scope), node.last.place)
            members = self.levels.counters(node.name, first, last, node.place)
        for member in members:
            scope.mention(member)
        return members


def as_binding(parameter: ex.Param | ex.Function) -> Binding:
    if isinstance(parameter, ex.Param):
        return Value("number", parameter)
    return Value("function", ex.Apply(parameter, ()))


def require_fixed(expr: ex.Expr, what: str, place: Place) -> ex.Expr:
    if names := ex.variables(expr):
        raise InputError(
            f"{what} cannot depend on `{plain(names[0])}`, only on parameters that are numbers", place
        )
    return expr


def _looks_like_condition(node: tree.Expression, module: Module, seen: set[object]) -> bool | None:
    """A function's type is needed before its body is resolved, which then checks this guess."""
    match node:
        case tree.Literal():
            return isinstance(node.value, bool)
        case tree.Operation(operator="if"):
            guesses = (_looks_like_condition(branch, module, seen) for branch in node.operands[1:])
            return next((guess for guess in guesses if guess is not None), None)
        case tree.Operation():
            return node.operator in ex.COMPARISONS or node.operator in ex.CONNECTIVES
    entry = module.names.get(node.name)
    if entry is None or not isinstance(entry.declaration, tree.Definition | tree.Function):
        return False
    if entry.declaration in seen or (isinstance(node, tree.Name) and entry.declaration.parameters):
        return None
    seen.add(entry.declaration)
    return _looks_like_condition(entry.declaration.body, entry.module, seen)
