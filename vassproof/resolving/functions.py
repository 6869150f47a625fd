"""Functions. Those that call each other are resolved together, and none is kept unless all succeed."""

from __future__ import annotations

from vassproof.language import expressions as ex
from vassproof.language.source import InputError
from vassproof.language.traversal import postorder
from vassproof.language.variables import Type
from vassproof.resolving.expansion import Expansion
from vassproof.resolving.expressions import ExpressionResolver, require_fixed
from vassproof.resolving.levels import BadArguments, Levels
from vassproof.resolving.modules import BuiltIn, Entry, LevelledDef
from vassproof.resolving.names import Local, Names
from vassproof.resolving.scope import Scope
from vassproof.resolving.sorts import TYPES, signature
from vassproof.syntax import tree
from vassproof.syntax.tree import Sort


class Functions:
    def __init__(self, names: Names) -> None:
        self._names = names
        self._resolved: dict[Entry, ex.Function] = {}

    def of(self, entry: Entry) -> ex.Function:
        if entry not in self._resolved:
            self._resolved |= self._together(postorder([entry], self._unresolved_in))
        return self._resolved[entry]

    def _unresolved_in(self, entry: Entry) -> list[Entry]:
        targets = self._names.of(entry).targets.values()
        return [target for target in targets if isinstance(target, Entry) and target not in self._resolved]

    def _together(self, entries: list[Entry]) -> dict[Entry, ex.Function]:
        nodes = {e: e.declaration for e in entries if isinstance(e.declaration, tree.Function)}
        new = {entry: self._head(entry, node) for entry, node in nodes.items()}
        for entry, node in nodes.items():
            function = new[entry]
            resolver = ExpressionResolver(
                Expansion(self._names), Levels(), lambda e: new.get(e) or self._resolved[e]
            )
            scope = Scope(self._names.of(entry), {p.name: ex.as_value(p) for p in function.parameters})
            try:
                function.body = resolver.typed(node.body, scope, function.result)
                function.decreases = tuple(resolver.number(measure, scope) for measure in node.decreases)
            except BadArguments as fault:  # a function is not expanded, so no argument can help
                raise InputError(fault.message, fault.place) from None
            for expr in (function.body, *function.decreases):
                require_fixed(expr, "a function", node.body.place)
        for entry, function in new.items():
            if any(inner.bound and function in ex.callees(inner) for inner in ex.callees(function)):
                raise InputError(
                    f"`{function.name}` cannot call itself inside an `all`", entry.declaration.place
                )
        return new

    def _head(self, entry: Entry, node: tree.Function) -> ex.Function:
        parameters = tuple(
            ex.Function(name, node.place) if sort is Sort.FUNCTION else ex.Param(name, type=TYPES[sort])
            for name, sort in signature(node).items()
        )
        result = self._likely_type(node.body, entry, {entry}) or Type.NUMBER
        return ex.Function(node.name, node.place, False, parameters, result)

    def _likely_type(self, node: tree.Expression, within: Entry, seen: set[Entry]) -> Type | None:
        """A function's type is needed before its body is resolved, which then checks this guess."""
        match node:
            case tree.Literal():
                return ex.type_of(ex.Const(node.value))
            case tree.All():
                return Type.CONDITION
            case tree.Word():
                return Type.WORD
            case tree.Operation(operator="if"):
                guesses = (self._likely_type(branch, within, seen) for branch in node.operands[1:])
                return next((guess for guess in guesses if guess is not None), None)
            case tree.Operation():
                return ex.type_of(ex.Op(node.operator, ()))
            case tree.Name() | tree.Apply() | tree.Indexed():
                target = self._names.of(within).targets[node]
        if isinstance(target, Local):
            return TYPES[target.sort] if target.sort in (Sort.CONDITION, Sort.WORD) else Type.NUMBER
        if isinstance(target, Entry) and isinstance(target.declaration, LevelledDef) and target not in seen:
            seen.add(target)
            return self._likely_type(target.declaration.cases[0].body, target, seen)
        if not (
            isinstance(target, Entry) and isinstance(target.declaration, tree.Definition | tree.Function)
        ):
            return Type.WORD if target in (BuiltIn.TOP, BuiltIn.BELOW, BuiltIn.STACK) else Type.NUMBER
        if target in self._resolved:
            return self._resolved[target].result
        if target in seen:
            return None
        seen.add(target)
        return self._likely_type(target.declaration.body, target, seen)
