"""Names in programs, the expansion of calls, and families."""

from __future__ import annotations

from dataclasses import replace

from vassproof.language import expressions as ex
from vassproof.language import programs, syntax
from vassproof.language.levels import Index, Levels, OutOfRange, linear
from vassproof.language.limits import MAX_LEVEL_CASES
from vassproof.language.modules import Entry, Family, check_plain_name
from vassproof.language.printer import call_text, expression_text
from vassproof.language.programs import AbstractCall, AbstractProgram, Call, Command, Program, Update
from vassproof.language.resolve_expressions import ExpressionResolver, require_fixed
from vassproof.language.scope import Binding, Counters, Scope, Value, arguments_of, signature
from vassproof.language.source import InputError, Place, did_you_mean


class ProgramResolver:
    """`measuring` lists the families whose footprints are being worked out, innermost last."""

    def __init__(self, expressions: ExpressionResolver, measuring: tuple[Family, ...] = ()) -> None:
        self.expressions = expressions
        self.levels = expressions.levels
        self._measuring = measuring
        self._called: set[int] = set()
        self._members: dict[tuple[Family, int], AbstractProgram] = {}

    def program(self, node: syntax.Expression | syntax.Block, scope: Scope) -> Program:
        if isinstance(node, syntax.Block):
            return self.body("{ ... }", node, scope, node.place)
        if isinstance(node, syntax.Indexed) and node.last is None:
            entry = scope.find(f"{node.name}[]", node.place, "family of programs")
            assert isinstance(entry, Entry)
            level = self.levels.index(self.expressions.number(node.index, scope), node.index.place)
            return self.member(entry, level, scope, node.place)
        if not isinstance(node, syntax.Name | syntax.Apply):
            raise InputError("expected a program", node.place)
        found = scope.find(node.name, node.place, "program")
        if isinstance(found, Program):
            arguments_of(node, 0)
            return replace(found, place=node.place)
        assert isinstance(found, Entry)
        assert isinstance(found.declaration, syntax.Program)
        self.expressions.expanded.add(found.declaration)
        bindings = self.arguments(found.declaration, node, scope)
        text = call_text(node.name, [binding_text(binding) for binding in bindings.values()])
        return self.body(text, found.declaration.body, scope.inside(found, bindings, node.place), node.place)

    def arguments(
        self, declaration: syntax.Parameterised, call: syntax.Reference, scope: Scope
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

    def argument(self, sort: str, node: syntax.Expression, scope: Scope) -> Binding:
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

    def counter(self, node: syntax.Expression, scope: Scope, *sorts: str) -> str:
        sorts = sorts or ("counter",)
        if isinstance(node, syntax.Indexed) and node.last is None:
            return self.expressions.indexed(node, scope)[0]
        if not isinstance(node, syntax.Name):
            raise InputError(f"expected a {sorts[0]}", node.place)
        found = scope.find(node.name, node.place, *sorts)
        assert isinstance(found, Counters)
        return found.members[0]

    def group(self, node: syntax.Expression, scope: Scope) -> tuple[str, ...]:
        parts = [part for part in ex.summands(self.expressions.number(node, scope)) if part != ex.ZERO]
        members = tuple(part.name for part in parts if isinstance(part, ex.Variable) and "#" not in part.name)
        if len(set(members)) != len(parts):
            raise InputError("a group is 0, or a sum of different counters and groups", node.place)
        return members

    def body(self, text: str, block: syntax.Block, scope: Scope, place: Place) -> Call:
        labels: set[str] = set()
        targets = [t for node in syntax.nested(block) if isinstance(node, syntax.Goto) for t in node.targets]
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

    def _block(self, block: syntax.Block, scope: Scope, targets: set[str]) -> tuple[Command, ...]:
        return tuple([self._command(command, scope, targets) for command in block.commands])

    def _command(self, node: syntax.Command, scope: Scope, targets: set[str]) -> Command:
        self.expressions.spend([node], node.place)
        mark = (next(self.expressions.serial), node.place, None)
        match node:
            case syntax.Labelled():
                return replace(self._command(node.command, scope, targets), label=node.label.name)
            case syntax.Invoke():
                call = self.program(node.program, scope)
                if call.site in self._called:  # a parameter that is called again needs sites of its own
                    self.expressions.spend(programs.walk(call), node.place)
                    call = programs.renumbered(call, self.expressions.serial)
                self._called.add(call.site)
                return call
            case syntax.ZeroTest():
                return programs.ZeroTest(*mark, self.counter(node.counter, scope))
            case syntax.Loop():
                entered = bool(targets) and any(label.name in targets for label in _labels(node.body))
                return programs.Loop(*mark, self._block(node.body, scope, targets), entered)
            case syntax.Choice():
                return programs.Choice(*mark, tuple([self._block(b, scope, targets) for b in node.branches]))
            case syntax.Goto():
                return programs.Goto(*mark, tuple(dict.fromkeys(target.name for target in node.targets)))
        return programs.Change(*mark, self._updates(node, scope))

    def _updates(self, node: syntax.Command, scope: Scope) -> tuple[Update, ...]:
        match node:
            case syntax.Update():
                return (
                    Update(self.counter(node.counter, scope), node.sign, self._amount(node.amount, scope)),
                )
            case syntax.Move():
                source, target = self.counter(node.source, scope), self.counter(node.target, scope)
                return Update(source, -1, ex.Const(node.amount)), Update(target, 1, ex.Const(node.amount))
            case syntax.Stack():
                amount = ex.ONE if node.amount is None else self._amount(node.amount, scope)
                return (Update(self.counter(node.symbol, scope, "symbol"), node.sign, amount, on_stack=True),)
        return ()

    def _amount(self, node: syntax.Expression, scope: Scope) -> ex.Expr:
        amount = require_fixed(self.expressions.number(node, scope), "an amount", node.place)
        if (form := linear(amount)) and len(form) == 1 and form[None] < 0:
            raise InputError("an amount cannot be negative", node.place)
        return amount

    def member(self, entry: Entry, level: Index, scope: Scope, place: Place) -> Program:
        family = entry.declaration
        assert isinstance(family, Family)
        text = f"{family.name}[{self.levels.text(level)}]"
        above = [index for caller, index in scope.callers if caller is family and index is not None]
        if above and not _is_below(level, above[-1], max(family.bases)):
            raise InputError(f"`{text}` must be a lower level than the one being defined", place)
        self.levels.require(level, min(family.bases), f"the level of `{family.name}`", place)
        if (level.symbolic or level.offset not in family.bases) and len(family.general) < 2:
            raise InputError(
                f"`{text}` needs a general case for all levels, such as `program {family.name}[d]`", place
            )
        value: ex.Expr = ex.Const(level.offset)
        if level.symbolic:
            if not self.levels.unfold or level.offset < 0:
                member = self._abstract_member(entry, family, level, text, scope, place)
                return AbstractCall(next(self.expressions.serial), place, None, member)
            self.levels.require(level, max(family.bases) + 1, "the level", place)
            assert self.levels.parameter is not None
            value = ex.total([self.levels.parameter, *([value] if level.offset else [])])
        case = None if level.symbolic else family.bases.get(level.offset)
        if case is None:
            by_parity = family.general[0] is not family.general[1]
            case = family.general[self.levels.parity_of(level) if by_parity else 0]
        bindings = {case.level.name: Value("number", value)} if isinstance(case.level, syntax.Name) else {}
        call = self.body(text, case.body, scope.inside(entry, bindings, place, level), place)
        return replace(call, sealed=True, open_to_hints=not above)

    def _abstract_member(
        self, entry: Entry, family: Family, level: Index, text: str, scope: Scope, place: Place
    ) -> AbstractProgram:
        if self._measuring[-1:] == (family,):
            # A lower level adds nothing to the footprint that is being measured, by induction.
            return AbstractProgram(text, ())
        if (family, level.offset) not in self._members:
            plain, reach = self._extent(entry, family, place)
            counters = list(plain.footprint or ())
            for name, offset in reach.items():
                counters += self.levels.counters(
                    name, Index(False, 1), Index(True, level.offset + offset), place
                )
            self._members[family, level.offset] = replace(plain, name=text, footprint=tuple(counters))
        member = self._members[family, level.offset]
        for name in member.footprint or ():
            if scope.mention(name) != (name,):
                raise InputError(f"`{name}` cannot be renamed, since `{text}` uses it", place)
        return member

    def _extent(self, entry: Entry, family: Family, place: Place) -> tuple[AbstractProgram, dict[str, int]]:
        """Any level, but for its indexed counters; and for each c[], an r such that level d keeps to c[1..d+r]."""
        has_stack = False
        if family in self._measuring:
            raise InputError("two families cannot be defined through each other", place)
        plain_counters: dict[str, None] = {}
        reach: dict[str, int] = {}
        amounts: list[tuple[ex.Expr, int]] = []
        least = 2 * (max(family.bases) + MAX_LEVEL_CASES)
        cases = [(Index(False, base), Levels()) for base in family.bases]
        cases += [(Index(True, 0), Levels(programs.ANY_LEVEL, least, True, parity)) for parity in (0, 1)]
        for level, levels in cases:
            inner = ProgramResolver(
                ExpressionResolver(self.expressions.functions, levels), (*self._measuring, family)
            )
            member = inner.member(entry, level, Scope(entry.module), place)
            amounts += [(update.amount, max(family.bases) + 1) for update in programs.updates_of(member)]
            amounts += [
                a
                for call in programs.walk(member)
                if isinstance(call, AbstractCall)
                for a in call.program.amounts
            ]
            has_stack |= programs.may_use_stack(member)
            for counter in programs.footprint(member):
                if counter in levels.last_index:
                    name, last = levels.last_index[counter]
                    reach[name] = max(reach.get(name, last - level.offset), last - level.offset)
                else:
                    plain_counters[counter] = None
        return AbstractProgram("", tuple(plain_counters), tuple(dict.fromkeys(amounts)), has_stack), reach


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


def _is_below(level: Index, above: Index, last_base: int) -> bool:
    if level.symbolic == above.symbolic:
        return level.offset < above.offset
    return above.symbolic and level.offset <= last_base


def _labels(block: syntax.Block) -> list[syntax.Name]:
    return [command.label for command in syntax.nested(block) if isinstance(command, syntax.Labelled)]
