"""Expressions: their types, and the expansion of defs."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import cast

from vassproof.language import expressions as ex
from vassproof.language.printer import call_text
from vassproof.language.source import InputError, Place
from vassproof.language.variables import STACK, STEPS, Counter, Counters, Index, Record, Turn, Type
from vassproof.resolving.expansion import Expansion
from vassproof.resolving.levelled import Levelled
from vassproof.resolving.levels import BadArguments, Levels, Ranging
from vassproof.resolving.modules import CAN_BE_HIDDEN, BuiltIn, Entry, LevelledDef
from vassproof.resolving.names import label_of
from vassproof.resolving.ranges import All, reading, span
from vassproof.resolving.scope import Scope, Value, value_text
from vassproof.resolving.sorts import TYPES, arguments_of, signature
from vassproof.syntax import tree
from vassproof.syntax.tree import Sort


class ExpressionResolver:
    def __init__(
        self, expansion: Expansion, levels: Levels, functions: Callable[[Entry], ex.Function]
    ) -> None:
        self.expansion, self.levels, self.functions = expansion, levels, functions

    def anew(self) -> ExpressionResolver:
        """One that has all of the limits before it."""
        return ExpressionResolver(self.expansion.anew(), self.levels, self.functions)

    def number(self, node: tree.Expression, scope: Scope) -> ex.Expr:
        return self.typed(node, scope, Type.NUMBER)

    def condition(self, node: tree.Expression, scope: Scope) -> ex.Expr:
        return self.typed(node, scope, Type.CONDITION)

    def typed(self, node: tree.Expression, scope: Scope, wanted: Type) -> ex.Expr:
        expr = self._letter(node, scope) if wanted is Type.SYMBOL else self.expression(node, scope)
        if (found := ex.type_of(expr)) is not wanted:
            raise InputError(f"expected a {wanted}, but this is a {found}", node.place)
        return expr

    def expression(self, node: tree.Expression, scope: Scope) -> ex.Expr:
        self.expansion.spend(1, node.place)
        match node:
            case tree.Literal():
                return ex.Const(node.value)
            case tree.Operation():
                return self._operation(node, scope)
            case tree.Word():
                return self._word(node.items, scope)
            case tree.Indexed():
                return self._at_an_index(node, scope)
            case tree.All():
                return self._all(node, scope)
            case tree.Name() | tree.Apply():
                return self._reference(node, scope)

    def _all(self, node: tree.All, scope: Scope) -> ex.Expr:
        def each(value: ex.Expr) -> ex.Expr:
            return self.condition(node.body, scope.with_values({node.name: value}))

        return All(
            node, self.number(node.first, scope), self.number(node.last, scope), each, self.levels
        ).resolved()

    def _at_an_index(self, node: tree.Indexed, scope: Scope) -> ex.Expr:
        entry, first, last = scope.entry(node), *self._ends(node, scope)
        if isinstance(entry.declaration, LevelledDef):
            return Levelled(entry, self.expansion, self.levels, self.expression).at(first, scope, node.place)
        ranges = any(
            isinstance(end.level, Ranging) or (scope.fixed_below and end.level is None)
            for end in (first, last)
        )
        if not ranges or first == last == Index(None, 0):
            members = ex.total(list(self.indexed(node, scope)))
        elif first.level == last.level:
            self.expansion.spend(max(last.offset - first.offset, 0), node.place)
            members = ex.total(
                [self._reading(node, first + step, scope) for step in range(last.offset - first.offset + 1)]
            )
        else:
            raise BadArguments(
                "a range of counters cannot end at the variable of an `all` or at the level of a def; "
                "sum it in a def of its own",
                node.place,
            )
        return members if node.last is None else ex.Named(node.place.text, members)

    def _reading(self, node: tree.Indexed, index: Index, scope: Scope) -> ex.Expr:
        if index.level is not None:
            return reading(node.name, index, span(index), self.levels, scope.renaming, node.place)
        assert scope.fixed_below is not None
        is_a_probe = isinstance(scope.fixed_below.level, Ranging)
        within = None if is_a_probe else (index.offset, scope.fixed_below + index.offset)
        return reading(node.name, index, within, self.levels, scope.renaming, node.place)

    def _letter(self, node: tree.Expression, scope: Scope) -> ex.Expr:
        found = self.expression(node, scope)
        if isinstance(node, tree.Indexed) and not isinstance(found, Counter):
            raise BadArguments(
                "in a word, an index cannot be the variable of an `all` or the level of a def", node.place
            )
        return ex.Op("letter", (found,)) if isinstance(found, Counter) else found

    def _word(self, items: Sequence[tree.Expression], scope: Scope) -> ex.Expr:
        if not items:
            return ex.EMPTY
        if letter := scope.references.as_letter(items[0]):
            times = ex.ONE if letter[1] is None else self.number(letter[1], scope)
            first: ex.Expr = ex.Op("repeat", (self.typed(letter[0], scope, Type.SYMBOL), times))
        else:
            first = self.typed(items[0], scope, Type.WORD)
        return ex.Op("concat", (first, self._word(items[1:], scope))) if letter or items[1:] else first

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
            return ex.Op(operator, (*test, left, self.typed(operands[-1], scope, ex.type_of(left))))
        wanted = Type.CONDITION if operator in ex.CONNECTIVES else Type.NUMBER
        resolved = tuple([self.typed(operand, scope, wanted) for operand in operands])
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
            case BuiltIn.COUNT | BuiltIn.MAXIMAL | BuiltIn.STEPS:
                if scope.find_loop is None:
                    message = f"`{which}` speaks of a run, so it belongs in the `ensures` or hints of one"
                    raise InputError(message, node.place)
                if which is BuiltIn.STEPS:
                    return ex.Named(which.value, ex.Op("+", (STEPS, ex.Op("negate", (ex.Old(STEPS),)))))
                label = label_of(node)
                loop = scope.find_loop(label, which is BuiltIn.MAXIMAL)
                meaning = loop.count if which is BuiltIn.COUNT else ex.Op("==", (loop.maximal, ex.ONE))
                return ex.Named(f"{which}({label.name})", meaning)
            case BuiltIn.STACK:
                return STACK
            case (
                BuiltIn.TOP | BuiltIn.BELOW | BuiltIn.LENGTH | BuiltIn.OCCURRENCES | BuiltIn.GCD | BuiltIn.LCM
            ):
                arguments = zip(CAN_BE_HIDDEN[which], arguments_of(node), strict=True)
                operands = tuple([self.value(sort, argument, scope) for sort, argument in arguments])
                return ex.Op(cast(ex.Operator, which.value), operands)

    def _definition(
        self, node: tree.Reference, entry: Entry, definition: tree.Definition, scope: Scope
    ) -> ex.Expr:
        arguments = zip(signature(definition).items(), arguments_of(node), strict=True)
        values: dict[str, Value] = {
            name: self.value(Sort.NUMBER if sort is Sort.SYMBOL else sort, argument, scope)
            for (name, sort), argument in arguments
        }
        text = call_text(node.name, list(map(value_text, values.values())))
        return ex.Named(text, self.definition(entry, values, scope, node.place))

    def definition(self, entry: Entry, values: Mapping[str, Value], scope: Scope, place: Place) -> ex.Expr:
        assert isinstance(entry.declaration, tree.Definition)
        inner = self.expansion.inside(entry, values, scope, place)
        return self.expansion.once(inner, place, partial(self.expression, entry.declaration.body))

    def value(self, sort: Sort, node: tree.Expression, scope: Scope) -> ex.Expr:
        """An argument that is an expression or a function."""
        if sort is not Sort.FUNCTION:
            return self.typed(node, scope, TYPES[sort])
        assert isinstance(node, tree.Reference)
        passed = self._apply(node, scope)
        if passed.function.result is not Type.NUMBER or passed.function.has_words:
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
            self.value(Sort.FUNCTION, argument, scope)
            if isinstance(parameter, ex.Function)
            else self.typed(argument, scope, parameter.type)
            for parameter, argument in zip(remaining, arguments_of(node), strict=False)
        ]
        return ex.Apply(head.function, (*head.arguments, *arguments))

    def _ends(self, node: tree.Indexed, scope: Scope) -> tuple[Index, Index]:
        first = self.levels.index(self.number(node.index, scope), node.index.place)
        return first, self.levels.index(
            self.number(node.last, scope), node.last.place
        ) if node.last else first

    def indexed(self, node: tree.Indexed, scope: Scope) -> Counters:
        first, last = self._ends(node, scope)
        if node.last is None:
            return scope.renaming(self.levels.counter(node.name, first, node.place))
        members = self.levels.counters(node.name, first, last, node.place)
        self.expansion.spend(len(members), node.place)
        return tuple(image for member in members for image in scope.renaming(member))


def with_present_turns(expr: ex.Expr) -> ex.Expr:
    """`old` leaves the variable of a `for` as it is, like a parameter."""

    def old(part: ex.Expr) -> ex.Expr:
        operator = part.operator if isinstance(part, ex.Op) else None
        if operator == "letter":
            return part
        # A function that is passed on, and a stretch of a word, are no values by themselves.
        if ex.turns(part) or ex.is_partial(part) or operator == "repeat":
            return ex.with_children(part, tuple(map(old, ex.children(part))))
        return ex.Old(part)

    if not any(isinstance(part, ex.Old) and ex.turns(part) for part in ex.subexpressions(expr)):
        return expr
    inner = tuple(map(with_present_turns, ex.children(expr)))
    return old(*inner) if isinstance(expr, ex.Old) else ex.with_children(expr, inner)


def require_fixed(expr: ex.Expr, what: str, place: Place) -> ex.Expr:
    """The variable of a `for` counts as a parameter."""
    if variables := [one for one in ex.variables(expr) if not isinstance(one, Turn)]:
        is_letter = ex.Op("letter", (variables[0],)) in ex.subexpressions(expr)
        advice = "; a function takes it as a `symbol` parameter" * is_letter
        raise InputError(
            f"{what} cannot depend on `{variables[0]}`, only on parameters that are numbers{advice}", place
        )
    return with_present_turns(expr)
