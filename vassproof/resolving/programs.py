"""Programs, and the expansion of calls."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

from vassproof.language import expressions as ex
from vassproof.language import programs
from vassproof.language.levels import value_of
from vassproof.language.printer import range_text
from vassproof.language.programs import AbstractCall, Call, Command, Member, Program, Update
from vassproof.language.source import InputError, Place
from vassproof.language.variables import Counter, Counters, Index, Turn
from vassproof.resolving.expansion import require_size
from vassproof.resolving.expressions import ExpressionResolver, require_fixed
from vassproof.resolving.levels import BadArguments, Levels, NoMeaning, linear
from vassproof.resolving.modules import Entry, Family
from vassproof.resolving.scope import Scope, Value, value_text
from vassproof.resolving.sorts import arguments_of, signature
from vassproof.semantics.evaluate import NoValue, Undefined, Valuation, evaluate
from vassproof.syntax import tree
from vassproof.syntax.tree import Sort

# What stands for a member of a family that is not unfolded.
Members = Callable[[Entry, Index, Levels, Place], Member]
_P = TypeVar("_P", bound=Program)
_NO_SITE = 0


class ProgramResolver:
    """Equal calls share their commands, which have no sites yet. `numbered` takes them apart."""

    def __init__(self, expressions: ExpressionResolver, members: Members) -> None:
        self.expressions, self.members = expressions, members
        self._expansion, self._levels = expressions.expansion, expressions.levels
        self._sites, self._commands = itertools.count(1), 0

    def numbered(self, program: _P) -> _P:
        self._commands += program.size if isinstance(program, Call) else 0
        require_size(self._commands, program.place)
        return programs.numbered(program, self._sites)

    def program(self, node: tree.Expression | tree.Block, scope: Scope) -> Program:
        if isinstance(node, tree.Block):
            return self.body("{ ... }", node, scope, node.place)
        if isinstance(node, tree.Indexed):
            level = self._levels.index(self.expressions.number(node.index, scope), node.index.place)
            return self.member(scope.entry(node), level, scope, node.place)
        assert isinstance(node, tree.Reference)
        found = scope.find(node)
        if isinstance(found, Program):
            return replace(found, place=node.place)
        entry = scope.entry(node)
        return self.call(entry, self.arguments(entry, node, scope), scope, node.place)

    def call(self, entry: Entry, values: Mapping[str, Value], scope: Scope, place: Place) -> Call:
        declaration = entry.declaration
        assert isinstance(declaration, tree.Program)
        inner = self._expansion.inside(entry, values, scope, place)
        arguments = tuple(map(value_text, values.values()))
        return replace(self._called(declaration.name, declaration.body, inner, place), arguments=arguments)

    def member(self, entry: Entry, level: Index, scope: Scope, place: Place) -> Program:
        family = entry.declaration
        assert isinstance(family, Family)
        name, last_base = f"{family.name}[{level}]", max(family.bases)
        above = next((index for caller, index in reversed(scope.callers) if caller is family), None)
        if above is not None and not _is_below(level, above, last_base):
            raise InputError(f"`{name}` must be a lower level than the one being defined", place)
        self._levels.require(level, min(family.bases), f"the level of `{family.name}`", place)
        case = family.bases.get(level.offset) if level.level is None else None
        if case is None and len(family.general) < 2:
            message = f"`{name}` needs a general case for all levels, such as `program {family.name}[d]`"
            raise (BadArguments if level.level else InputError)(message, place)
        if not self._levels.unfolds(level):
            member = self.members(entry, level, self._levels, place)
            for counter in member.footprint:
                if scope.renaming(counter) != (counter,):
                    raise InputError(f"`{counter}` cannot be renamed, since `{name}` uses it", place)
            return AbstractCall(_NO_SITE, place, None, member)
        if case is None:
            self._levels.require(level, last_base + 1, "the level", place)
            by_parity = family.general[0] is not family.general[1]
            case = family.general[self._levels.parity_of(level) if by_parity else 0]
        inner = self._expansion.inside(entry, level_value(case, level), scope, place, level)
        return replace(self._called(name, case.body, inner, place), family=family.origin)

    def _called(self, name: str, block: tree.Block, scope: Scope, place: Place) -> Call:
        call = self._expansion.once(scope, place, lambda inner: self.body(name, block, inner, place))
        return replace(call, place=place)

    def arguments(self, entry: Entry, call: tree.Reference, scope: Scope) -> dict[str, Value]:
        assert isinstance(entry.declaration, tree.Parameterised)
        values: dict[str, Value] = {}
        passed: set[Counter] = set()
        for (name, sort), argument in zip(
            signature(entry.declaration).items(), arguments_of(call), strict=True
        ):
            value = values[name] = self.argument(sort, argument, scope)
            for member in value if isinstance(value, tuple) else ():
                if member in passed:
                    raise InputError(
                        f"`{member}` is passed for two parameters of `{call.name}`", argument.place
                    )
                passed.add(member)
        _require_apart(passed, call.place)
        return values

    def argument(self, sort: Sort, node: tree.Expression, scope: Scope) -> Value:
        if sort is Sort.PROGRAM:
            return self.program(node, scope)
        if sort is Sort.GROUP:
            return self.group(node, scope)
        if sort in (Sort.COUNTER, Sort.SYMBOL):
            return (self._counter(node, scope),)
        return require_fixed(self.expressions.value(sort, node, scope), "this argument", node.place)

    def _counter(self, node: tree.Expression, scope: Scope) -> Counter:
        assert isinstance(node, tree.Reference)
        found = self.expressions.indexed(node, scope) if isinstance(node, tree.Indexed) else scope.find(node)
        if not isinstance(found, tuple) or len(found) != 1:
            raise InputError("expected one counter", node.place)
        return found[0]

    def group(self, node: tree.Expression, scope: Scope) -> Counters:
        parts = [part for part in ex.flattened("+", self.expressions.number(node, scope)) if part != ex.ZERO]
        members = tuple(part for part in parts if isinstance(part, Counter))
        if len(set(members)) != len(parts):
            # A number parameter may yet be 0.
            fault = BadArguments if ex.parameters(*parts) else InputError
            raise fault("a group is 0, or a sum of different counters and groups", node.place)
        return members

    def body(self, name: str, block: tree.Block, scope: Scope, place: Place) -> Call:
        targets = {target.name for target in tree.targets_in(block)}
        call = Call(_NO_SITE, place, None, name, self._block(block, scope, targets))
        require_size(call.size, place)
        return call

    def _block(self, block: tree.Block, scope: Scope, targets: set[str]) -> tuple[Command, ...]:
        return tuple([self._command(command, scope, targets) for command in block.commands])

    def _command(self, node: tree.Command, scope: Scope, targets: set[str]) -> Command:
        self._expansion.spend(1, node.place)
        mark = (_NO_SITE, node.place, None)
        match node:
            case tree.Labelled():
                return replace(self._command(node.command, scope, targets), label=node.label.name)
            case tree.Invoke():
                return self.program(node.program, scope)
            case tree.ZeroTest():
                return programs.ZeroTest(*mark, self._counter(node.counter, scope))
            case tree.Loop():
                entered = bool(targets) and any(label.name in targets for label in tree.labels_in(node.body))
                return programs.Loop(*mark, self._block(node.body, scope, targets), entered)
            case tree.For():
                return self._for(node, scope)
            case tree.Choice():
                return programs.Choice(*mark, tuple([self._block(b, scope, targets) for b in node.branches]))
            case tree.Goto():
                return programs.Goto(*mark, tuple(dict.fromkeys(target.name for target in node.targets)))
            case tree.Update():
                update = Update(
                    self._counter(node.counter, scope), node.sign, self._amount(node.amount, scope)
                )
                return programs.Change(*mark, (update,))
            case tree.Move():
                source, target = self._counter(node.source, scope), self._counter(node.target, scope)
                moved = ex.Const(node.amount)
                return programs.Change(*mark, (Update(source, -1, moved), Update(target, 1, moved)))
            case tree.Stack():
                amount = ex.ONE if node.amount is None else self._amount(node.amount, scope)
                return programs.Change(
                    *mark, (Update(self._counter(node.symbol, scope), node.sign, amount, True),)
                )
            case tree.Skip():
                return programs.Change(*mark, ())

    def _for(self, node: tree.For, scope: Scope) -> Command:
        first, last = (
            require_fixed(self.expressions.number(bound, scope), "the bound of a `for`", bound.place)
            for bound in (node.first, node.last)
        )

        def turn(value: ex.Expr) -> Call:
            body = self.body("{ ... }", node.body, scope.with_values({node.name: value}), node.place)
            return replace(body, turn=(node.name, value))

        if not (ex.is_constant(first) and ex.is_constant(last)):
            # Its variable must capture none that an argument names, and hide none that an inner `for` sets.
            taken = _turns_named(scope.values.values())
            for variable in (Turn(node.name, serial) for serial in itertools.count()):
                body = None if variable in taken else turn(variable)
                if body and all(inner.turn is not variable for inner in programs.for_loops(body)):
                    return programs.For(_NO_SITE, node.place, None, variable, first, last, node.step, (body,))
        start, end = _bound(first, node.first.place), _bound(last, node.last.place)
        self._expansion.spend(max(node.step * (end - start), 0), node.place)
        turns = tuple([turn(ex.Const(value)) for value in range(start, end + node.step, node.step)])
        name = f"for {node.name} in {range_text(str(start), str(end), node.step)}"
        return Call(_NO_SITE, node.place, None, name, turns, turn=(node.name, ex.Const(start)))

    def _amount(self, node: tree.Expression, scope: Scope) -> ex.Expr:
        amount = require_fixed(self.expressions.number(node, scope), "an amount", node.place)
        if (form := linear(amount)) and len(form) == 1 and form[None] < 0:
            raise (InputError if _has_no_name(node) else NoMeaning)(
                "an amount cannot be negative", node.place
            )
        return amount


def _bound(expr: ex.Expr, place: Place) -> int:
    try:
        return evaluate(expr, Valuation())
    except NoValue as error:
        fault = NoMeaning if isinstance(error, Undefined) else InputError
        raise fault(f"this bound has no value: {error}", place) from None


def _turns_named(values: Iterable[Value]) -> list[Turn]:
    exprs: list[ex.Expr] = []
    for value in values:
        if not isinstance(value, tuple):
            exprs += programs.numbers_in(value) if isinstance(value, Program) else [value]
    return ex.turns(*exprs)


def level_value(case: tree.FamilyCase, level: Index) -> dict[str, Value]:
    return {case.level.name: value_of(level)} if isinstance(case.level, tree.Name) else {}


def require_one_home(program: _P) -> _P:
    """A counter that a run keeps on the stack cannot also be changed or tested as a counter."""
    stacked = set(programs.symbols_of(program))
    for command, counter, on_stack in programs.accesses(program) if stacked else ():
        if counter in stacked and not on_stack:
            raise NoMeaning(
                f"`{counter}` is a counter here, but this run also keeps it on the stack", command.place
            )
    return program


def _require_apart(passed: set[Counter], place: Place) -> None:
    """At some level, a counter at a fixed index may be one whose index moves with the level."""
    fixed, moving = (
        {c.name for c in passed if c.index and (c.index.level is None) == wanted} for wanted in (True, False)
    )
    if both := fixed & moving:
        raise NoMeaning(f"at some level, one counter of `{min(both)}[]` may be passed twice here", place)


def _is_below(level: Index, above: Index, last_base: int) -> bool:
    if level.level == above.level:
        return level.offset < above.offset
    return level.level is None and level.offset <= last_base


def _has_no_name(node: tree.Expression) -> bool:
    return (
        all(map(_has_no_name, node.operands))
        if isinstance(node, tree.Operation)
        else isinstance(node, tree.Literal)
    )
