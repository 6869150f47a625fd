"""Expressions: their types, and the expansion of defs."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial

from vassproof.language import expressions as ex
from vassproof.language.printer import call_text, expression_text
from vassproof.language.source import InputError, Place
from vassproof.language.variables import Counters, Record
from vassproof.resolving.expansion import Expansion
from vassproof.resolving.levels import BadArguments, Levels
from vassproof.resolving.modules import BuiltIn, Entry
from vassproof.resolving.names import label_of
from vassproof.resolving.scope import Scope, Value
from vassproof.resolving.sorts import arguments_of, signature
from vassproof.syntax import tree
from vassproof.syntax.tree import Sort


class ExpressionResolver:
    def __init__(
        self, expansion: Expansion, levels: Levels, functions: Callable[[Entry], ex.Function]
    ) -> None:
        self.expansion, self.levels, self.functions = expansion, levels, functions

    def number(self, node: tree.Expression, scope: Scope) -> ex.Expr:
        return self.typed(node, scope, False)

    def condition(self, node: tree.Expression, scope: Scope) -> ex.Expr:
        return self.typed(node, scope, True)

    def typed(self, node: tree.Expression, scope: Scope, condition: bool) -> ex.Expr:
        expr = self.expression(node, scope)
        if ex.is_condition(expr) != condition:
            wanted, found = ("condition", "number") if condition else ("number", "condition")
            raise InputError(f"expected a {wanted}, but this is a {found}", node.place)
        return expr

    def expression(self, node: tree.Expression, scope: Scope) -> ex.Expr:
        self.expansion.spend(1, node.place)
        match node:
            case tree.Literal():
                return ex.Const(node.value)
            case tree.Operation():
                return self._operation(node, scope)
            case tree.Indexed():
                members = ex.total(list(self.indexed(node, scope)))
                return members if node.last is None else ex.Named(node.place.text, members)
            case tree.Name() | tree.Apply():
                return self._reference(node, scope)

    def _reference(self, node: tree.Name | tree.Apply, scope: Scope) -> ex.Expr:
        found = scope.find(node)
        if isinstance(found, BuiltIn):
            return self._built_in(found, node, scope)
        if isinstance(found, tuple):
            return ex.total(list(found))
        if isinstance(found, Entry) and isinstance(found.declaration, tree.Definition):
            return self._definition(node, found, found.declaration, scope)
        if isinstance(found, ex.Expr) and not ex.is_partial(found):
            return self._copied(found, node.place)
        return self._apply(node, scope)

    def _copied(self, expr: ex.Expr, place: Place) -> ex.Expr:
        self.expansion.spend(sum(1 for _ in ex.subexpressions(expr)), place)
        return expr

    def _operation(self, node: tree.Operation, scope: Scope) -> ex.Expr:
        operator, operands = node.operator, node.operands
        if operator in ("if", "==", "!="):
            test = [self.condition(operand, scope) for operand in operands[:-2]]
            left = self.expression(operands[-2], scope)
            return ex.Op(operator, (*test, left, self.typed(operands[-1], scope, ex.is_condition(left))))
        resolved = tuple([self.typed(operand, scope, operator in ex.CONNECTIVES) for operand in operands])
        if operator == "^" and not any(map(ex.is_constant, resolved)):
            raise BadArguments("the base of a power with a variable exponent must be a constant", node.place)
        return ex.Op(operator, resolved)

    def _built_in(self, which: BuiltIn, node: tree.Reference, scope: Scope) -> ex.Expr:
        match which:
            case BuiltIn.MIN | BuiltIn.MAX:
                operands = tuple([self.number(argument, scope) for argument in arguments_of(node)])
                return ex.Op("min" if which is BuiltIn.MIN else "max", operands)
            case BuiltIn.OLD:
                body = self.expression(arguments_of(node)[0], scope)
                if any(isinstance(variable, Record) for variable in ex.variables(body)):
                    raise InputError("`count`, `maximal` and ghosts have no old value", node.place)
                return ex.Old(body)
            case BuiltIn.COUNT | BuiltIn.MAXIMAL:
                if scope.find_loop is None:
                    message = f"`{which}` speaks of a run, so it belongs in the `ensures` or hints of one"
                    raise InputError(message, node.place)
                label = label_of(node)
                loop = scope.find_loop(label, which is BuiltIn.MAXIMAL)
                meaning = loop.count if which is BuiltIn.COUNT else ex.Op("==", (loop.maximal, ex.ONE))
                return ex.Named(f"{which}({label.name})", meaning)

    def _definition(
        self, node: tree.Reference, entry: Entry, definition: tree.Definition, scope: Scope
    ) -> ex.Expr:
        arguments = zip(signature(definition).items(), arguments_of(node), strict=True)
        values = {name: self.value(sort, argument, scope) for (name, sort), argument in arguments}
        text = call_text(node.name, [expression_text(value) for value in values.values()])
        return ex.Named(text, self.definition(entry, values, scope, node.place))

    def definition(self, entry: Entry, values: Mapping[str, Value], scope: Scope, place: Place) -> ex.Expr:
        assert isinstance(entry.declaration, tree.Definition)
        inner = self.expansion.inside(entry, values, scope, place)
        return self.expansion.once(inner, place, partial(self.expression, entry.declaration.body))

    def value(self, sort: Sort, node: tree.Expression, scope: Scope) -> ex.Expr:
        """An argument that is a number, a condition or a function."""
        if sort is not Sort.FUNCTION:
            return self.typed(node, scope, sort is Sort.CONDITION)
        assert isinstance(node, tree.Reference)
        passed = self._apply(node, scope)
        if passed.function.is_condition:
            raise InputError("only a function from a number to a number can be passed on", node.place)
        return passed

    def _apply(self, node: tree.Reference, scope: Scope) -> ex.Apply:
        head = scope.find(node)
        if isinstance(head, Entry):
            head = ex.Apply(self.functions(head), ())
        else:
            assert isinstance(head, ex.Apply)
            self._copied(head, node.place)
        remaining = head.function.parameters[len(head.arguments) :]
        arguments = [
            self.value(Sort.FUNCTION if isinstance(parameter, ex.Function) else Sort.NUMBER, argument, scope)
            for parameter, argument in zip(remaining, arguments_of(node), strict=False)
        ]
        return ex.Apply(head.function, (*head.arguments, *arguments))

    def indexed(self, node: tree.Indexed, scope: Scope) -> Counters:
        name = scope.entry(node).declaration.name
        first = self.levels.index(self.number(node.index, scope), node.index.place)
        if node.last is None:
            members = [self.levels.counter(name, first, node.place)]
        else:
            last = self.levels.index(self.number(node.last, scope), node.last.place)
            members = self.levels.counters(name, first, last, node.place)
            self.expansion.spend(len(members), node.place)
        return tuple(image for member in members for image in scope.renaming(member))


def require_fixed(expr: ex.Expr, what: str, place: Place) -> ex.Expr:
    if variables := ex.variables(expr):
        raise InputError(
            f"{what} cannot depend on `{variables[0]}`, only on parameters that are numbers", place
        )
    return expr
