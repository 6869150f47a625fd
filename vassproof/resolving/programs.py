"""Names in programs, and the expansion of calls."""

from __future__ import annotations

from dataclasses import replace

from vassproof.language import expressions as ex
from vassproof.language import programs
from vassproof.language.printer import call_text, expression_text
from vassproof.language.programs import Call, Command, Program, Update
from vassproof.language.source import InputError, Place, did_you_mean
from vassproof.resolving.expressions import ExpressionResolver, require_fixed
from vassproof.resolving.families import FamilyResolver
from vassproof.resolving.levels import Levels, OutOfRange, linear
from vassproof.resolving.modules import Entry, Family, check_plain_name
from vassproof.resolving.scope import Binding, Counters, Scope, Value, arguments_of, signature
from vassproof.syntax import tree


class ProgramResolver:
    def __init__(self, expressions: ExpressionResolver, measuring: tuple[Family, ...] = ()) -> None:
        self.expressions = expressions
        self.families = FamilyResolver(self, measuring)
        self._called: set[int] = set()

    def at(self, levels: Levels, measuring: tuple[Family, ...]) -> ProgramResolver:
        return ProgramResolver(ExpressionResolver(self.expressions.functions, levels), measuring)

    def program(self, node: tree.Expression | tree.Block, scope: Scope) -> Program:
        if isinstance(node, tree.Block):
            return self.body("{ ... }", node, scope, node.place)
        if isinstance(node, tree.Indexed) and node.last is None:
            entry = scope.find(f"{node.name}[]", node.place, "family of programs")
            assert isinstance(entry, Entry)
            level = self.expressions.levels.index(
                self.expressions.number(node.index, scope), node.index.place
            )
            return self.families.member(entry, level, scope, node.place)
        if not isinstance(node, tree.Name | tree.Apply):
            raise InputError("expected a program", node.place)
        found = scope.find(node.name, node.place, "program")
        if isinstance(found, Program):
            arguments_of(node, 0)
            return replace(found, place=node.place)
        assert isinstance(found, Entry)
        assert isinstance(found.declaration, tree.Program)
        self.expressions.expanded.add(found.declaration)
        bindings = self.arguments(found.declaration, node, scope)
        text = call_text(node.name, [binding_text(binding) for binding in bindings.values()])
        return self.body(text, found.declaration.body, scope.inside(found, bindings, node.place), node.place)

    def arguments(
        self, declaration: tree.Parameterised, call: tree.Reference, scope: Scope
    ) -> dict[str, Binding]:
        sorts = signature(declaration)
        bindings: dict[str, Binding] = {}
        passed: set[str] = set()
        for (name, sort), argument in zip(sorts.items(), arguments_of(call, len(sorts)), strict=True):
            binding = bindings[name] = self.argument(sort, argument, scope)
            for member in binding.members if isinstance(binding, Counters) else ():
                if member in passed:
                    raise InputError(
                        f"`{member}` is passed for two parameters of `{call.name}`", argument.place
                    )
                passed.add(member)
        return bindings

    def argument(self, sort: str, node: tree.Expression, scope: Scope) -> Binding:
        if sort == "program":
            return self.program(node, scope)
        if sort == "group":
            return Counters(sort, self.group(node, scope))
        if sort == "counter":
            return Counters(sort, (self.counter(node, scope),))
        if sort == "symbol":
            # A counter that is passed for a symbol is kept on the stack.
            return Counters(sort, (self.counter(node, scope, "symbol", "counter"),))
        value = self.expressions.value(sort, node, scope)
        require_fixed(value.expr, "this argument", node.place)
        return value

    def counter(self, node: tree.Expression, scope: Scope, *sorts: str) -> str:
        sorts = sorts or ("counter",)
        if isinstance(node, tree.Indexed) and node.last is None:
            return self.expressions.indexed(node, scope)[0]
        if not isinstance(node, tree.Name):
            raise InputError(f"expected a {sorts[0]}", node.place)
        found = scope.find(node.name, node.place, *sorts)
        assert isinstance(found, Counters)
        return found.members[0]

    def group(self, node: tree.Expression, scope: Scope) -> tuple[str, ...]:
        parts = [part for part in ex.summands(self.expressions.number(node, scope)) if part != ex.ZERO]
        members = tuple(part.name for part in parts if isinstance(part, ex.Variable) and "#" not in part.name)
        if len(set(members)) != len(parts):
            raise InputError("a group is 0, or a sum of different counters and groups", node.place)
        return members

    def body(self, text: str, block: tree.Block, scope: Scope, place: Place) -> Call:
        labels: set[str] = set()
        targets = [t for node in tree.nested(block) if isinstance(node, tree.Goto) for t in node.targets]
        for label in _labels(block):
            check_plain_name(label.name, label.place)
            if label.name in labels:
                raise InputError(f"the label `{label.name}` is used twice in this program", label.place)
            labels.add(label.name)
        for target in targets:
            if target.name not in labels:
                message = f"there is no label `{target.name}` in this program"
                raise InputError(message + did_you_mean(target.name, labels), target.place)
        commands = self._block(block, scope, {target.name for target in targets})
        return Call(next(self.expressions.serial), place, None, text, commands)

    def _block(self, block: tree.Block, scope: Scope, targets: set[str]) -> tuple[Command, ...]:
        return tuple([self._command(command, scope, targets) for command in block.commands])

    def _command(self, node: tree.Command, scope: Scope, targets: set[str]) -> Command:
        self.expressions.spend([node], node.place)
        mark = (next(self.expressions.serial), node.place, None)
        match node:
            case tree.Labelled():
                return replace(self._command(node.command, scope, targets), label=node.label.name)
            case tree.Invoke():
                call = self.program(node.program, scope)
                if call.site in self._called:  # a parameter that is called again needs sites of its own
                    self.expressions.spend(programs.walk(call), node.place)
                    call = programs.renumbered(call, self.expressions.serial)
                self._called.add(call.site)
                return call
            case tree.ZeroTest():
                return programs.ZeroTest(*mark, self.counter(node.counter, scope))
            case tree.Loop():
                entered = bool(targets) and any(label.name in targets for label in _labels(node.body))
                return programs.Loop(*mark, self._block(node.body, scope, targets), entered)
            case tree.Choice():
                return programs.Choice(*mark, tuple([self._block(b, scope, targets) for b in node.branches]))
            case tree.Goto():
                return programs.Goto(*mark, tuple(dict.fromkeys(target.name for target in node.targets)))
        return programs.Change(*mark, self._updates(node, scope))

    def _updates(self, node: tree.Command, scope: Scope) -> tuple[Update, ...]:
        match node:
            case tree.Update():
                return (
                    Update(self.counter(node.counter, scope), node.sign, self._amount(node.amount, scope)),
                )
            case tree.Move():
                source, target = self.counter(node.source, scope), self.counter(node.target, scope)
                return Update(source, -1, ex.Const(node.amount)), Update(target, 1, ex.Const(node.amount))
            case tree.Stack():
                amount = ex.ONE if node.amount is None else self._amount(node.amount, scope)
                return (Update(self.counter(node.symbol, scope, "symbol"), node.sign, amount, on_stack=True),)
        return ()

    def _amount(self, node: tree.Expression, scope: Scope) -> ex.Expr:
        amount = require_fixed(self.expressions.number(node, scope), "an amount", node.place)
        if (form := linear(amount)) and len(form) == 1 and form[None] < 0:
            raise InputError("an amount cannot be negative", node.place)
        return amount


def require_one_home(program: Program) -> Program:
    """A counter that a run keeps on the stack cannot also be changed or tested as a counter."""
    stacked = programs.symbols_of(program)
    for command in programs.walk(program) if stacked else ():
        plain = (
            [u.counter for u in command.updates if not u.on_stack]
            if isinstance(command, programs.Change)
            else []
        )
        for name in [command.counter] if isinstance(command, programs.ZeroTest) else plain:
            if name in stacked:
                raise OutOfRange(
                    f"`{name}` is a counter here, but this run also keeps it on the stack", command.place
                )
    return program


def binding_text(binding: Binding) -> str:
    if isinstance(binding, Counters):
        return " + ".join(binding.members) or "0"
    return expression_text(binding.expr) if isinstance(binding, Value) else binding.text


def _labels(block: tree.Block) -> list[tree.Name]:
    return [command.label for command in tree.nested(block) if isinstance(command, tree.Labelled)]
