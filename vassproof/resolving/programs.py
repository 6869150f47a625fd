"""Programs, and the expansion of calls."""

from __future__ import annotations

import collections
import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Protocol, TypeVar, cast

from vassproof.language import expressions as ex
from vassproof.language import programs
from vassproof.language.levels import INNER_LEVEL, LevelSet, value_of
from vassproof.language.printer import expression_text, range_text
from vassproof.language.programs import (
    AbstractCall,
    Call,
    Command,
    DefiningCase,
    Member,
    Mirror,
    Origin,
    Program,
    Turns,
    Update,
)
from vassproof.language.shapes import structure
from vassproof.language.source import InputError, Place, Source
from vassproof.language.variables import Counter, Counters, Index, Turn
from vassproof.resolving.amounts import blaming_arguments, checked_amount
from vassproof.resolving.expansion import Expansion, require_size
from vassproof.resolving.expressions import ExpressionResolver, require_fixed
from vassproof.resolving.levels import (
    BadArguments,
    Defining,
    Levels,
    NoMeaning,
    TurnAsIndex,
    case_at,
    is_below,
    level_value,
    require_case,
)
from vassproof.resolving.modules import Entry, Family
from vassproof.resolving.scope import Scope, Value, value_text
from vassproof.resolving.sorts import arguments_of, signature
from vassproof.semantics.evaluate import NoValue, Undefined, Valuation, evaluate
from vassproof.syntax import tree
from vassproof.syntax.tree import Sort


class Members(Protocol):
    """What stands for a member of a family that is not unfolded."""

    def bare(self, entry: Entry, level: Index, arguments: Sequence[ex.Expr]) -> Member: ...

    def guessed(self, member: Member, levels: Levels, place: Place, finely: bool) -> Member: ...


_P = TypeVar("_P", bound=Program)
_NO_SITE = 0
_FOR = Origin("for", Place(Source("built in", ""), 0, 0))


class ProgramResolver:
    """Equal calls share their commands, which have no sites yet. `numbered` takes them apart."""

    def __init__(self, expressions: ExpressionResolver, members: Members, finely: bool = False) -> None:
        self.expressions, self.members, self.finely = expressions, members, finely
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
            entry = scope.entry(node)
            values = self.arguments(entry, node, scope)
            with blaming_arguments(node, values):
                return self.member(entry, level, values, scope, node.place)
        assert isinstance(node, tree.Reference)
        found = scope.find(node)
        if isinstance(found, Program):
            return replace(found, place=node.place)
        entry = scope.entry(node)
        values = self.arguments(entry, node, scope)
        with blaming_arguments(node, values):
            return self.call(entry, values, scope, node.place)

    def call(self, entry: Entry, values: Mapping[str, Value], scope: Scope, place: Place) -> Call:
        declaration = entry.declaration
        assert isinstance(declaration, tree.Program)
        inner = self._expansion.inside(entry, values, scope, place)
        arguments = tuple(map(value_text, values.values()))
        return replace(self._called(declaration.name, declaration.body, inner, place), arguments=arguments)

    def member(
        self, entry: Entry, level: Index, values: Mapping[str, Value], scope: Scope, place: Place
    ) -> Program:
        family = entry.declaration
        assert isinstance(family, Family)
        name, last_base = f"{family.name}[{level}]", max(family.bases)
        above = next((index for caller, index in reversed(scope.callers) if caller is family), None)
        if above is not None and not is_below(level, above, last_base):
            raise InputError(f"`{name}` must be a lower level than the one being defined", place)
        self._levels.require(level, min(family.bases), f"the level of `{family.name}`", place)
        require_case(family, level, place)
        if not self._levels.unfolds(level):
            arguments = [value[0] if isinstance(value, tuple) else value for value in values.values()]
            return self._abstract(
                self.members.bare(entry, level, cast(list[ex.Expr], arguments)), scope, place
            )
        case = case_at(family, level, self._levels, place)
        inner = self._expansion.inside(entry, {**level_value(case, level), **values}, scope, place, level)
        texts = tuple(map(value_text, values.values()))
        return replace(self._called(name, case.body, inner, place), family=family.origin, arguments=texts)

    def _abstract(self, member: Member, scope: Scope, place: Place) -> AbstractCall:
        call = AbstractCall(_NO_SITE, place, None, member)
        if self._levels.keeps_turns:
            return call
        if turns := programs.free_turns(member.cases[0].body if isinstance(member, Turns) else call):
            raise BadArguments(
                f"`{member.name}` cannot depend on `{turns[0]}`, the variable of a `for` around it", place
            )
        member = self.members.guessed(member, self._levels, place, self.finely)
        declared = [case for case in member.cases if case.family != _FOR]
        for counter in (
            one
            for case in declared
            for command in programs.walk(case.body)
            for one in programs.named_by(command)
        ):
            if scope.renaming(counter) != (counter,):
                raise InputError(f"`{counter}` cannot be renamed, since `{member.name}` uses it", place)
        footprint = tuple(dict.fromkeys([*member.footprint, *member.passed_counters]))
        return replace(call, program=replace(member, footprint=footprint))

    def _mirror(self, node: tree.Mirror, scope: Scope) -> Call:
        *sources, target = named = [self._counter(one, scope) for one in (*node.sources, node.target)]
        if len(set(named)) < len(named):
            is_written_twice = len({one.place.text for one in (*node.sources, node.target)}) < len(named)
            raise (InputError if is_written_twice else NoMeaning)(
                "the counters of a `mirror` must all differ", node.place
            )
        _require_apart(named, "named", node.place)
        weight = self._amount(node.weight, scope) if node.weight else ex.ONE
        by = expression_text(weight if node.sign > 0 else ex.Op("negate", (weight,)))
        body = self.body(
            f"mirror {', '.join(map(str, sources))} in {target} by {by}", node.body, scope, node.place
        )
        self._expansion.spend(
            sum(len(one.updates) for one in programs.walk(body) if isinstance(one, programs.Change)),
            node.place,
        )
        return programs.mirrored(Mirror(tuple(sources), target, node.sign, weight), body)

    def _called(self, name: str, block: tree.Block, scope: Scope, place: Place) -> Call:
        call = self._expansion.once(scope, place, lambda inner: self.body(name, block, inner, place))
        return replace(call, place=place)

    def arguments(self, entry: Entry, call: tree.Reference, scope: Scope) -> dict[str, Value]:
        assert isinstance(entry.declaration, tree.Parameterised | Family)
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
        _require_apart(passed, "passed", call.place)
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
            case tree.Mirror():
                return self._mirror(node, scope)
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
        if ex.is_constant(first) and ex.is_constant(last):
            start, end = _bound(first, node.first.place), _bound(last, node.last.place)
            return self._written_out(node, Index(None, start), Index(None, end), scope)
        try:
            return self._loop(node, first, last, scope)
        except TurnAsIndex as fault:
            if fault.turn in _turns_named(scope.values.values()):
                raise
        ends = self._levels.index(first, node.first.place), self._levels.index(last, node.last.place)
        if ends[0].level == ends[1].level:
            return self._written_out(node, *ends, scope)
        low, high = ends[:: node.step]
        if low.level is not None:
            raise BadArguments(
                f"`{node.name}` is an index, so the lower bound of its `for` must be a number", node.place
            )
        self._levels.last_turns.append(high.offset)
        return self._over_indices(node, low, high, scope)

    def _turn(self, node: tree.For, value: ex.Expr, scope: Scope) -> Call:
        body = self.body("{ ... }", node.body, scope.with_values({node.name: value}), node.place)
        return replace(body, turn=(node.name, value))

    def _loop(self, node: tree.For, first: ex.Expr, last: ex.Expr, scope: Scope) -> programs.For:
        """Its variable must capture none that an argument names, and hide none that an inner `for` sets."""
        taken = _turns_named(scope.values.values())
        for variable in (Turn(node.name, serial) for serial in itertools.count()):
            body = None if variable in taken else self._turn(node, variable, scope)
            if body and all(inner.turn is not variable for inner in programs.for_loops(body)):
                return programs.For(_NO_SITE, node.place, None, variable, first, last, node.step, (body,))
        raise AssertionError("some serial is free")

    def _written_out(self, node: tree.For, first: Index, last: Index, scope: Scope) -> Call:
        steps = range(0, last.offset - first.offset + node.step, node.step)
        self._expansion.spend(max(node.step * (last.offset - first.offset), 0), node.place)
        return _whole(node, first, last, [self._turn(node, value_of(first + step), scope) for step in steps])

    def _over_indices(self, node: tree.For, low: Index, high: Index, scope: Scope) -> Program:
        """From a number up to the level, or down from it: a member that is not unfolded, or that and the highest turn."""
        levels, (first, last) = self._levels, (low, high)[:: node.step]
        if levels.unfolds_turns is not None and high.offset >= levels.unfolds_turns:
            levels.require(high, low.offset, "the bound of the `for`", node.place)
            parts = [self._over_indices(node, low, high + -1, scope), self._turn(node, value_of(high), scope)]
            return _whole(node, first, last, parts[:: node.step])
        expressions = ExpressionResolver(
            Expansion(self._expansion.names), Defining(levels), self.expressions.functions
        )
        inner = replace(scope, callers=tuple(pair for pair in scope.callers if pair[1] is None))
        loop = ProgramResolver(expressions, self.members)._loop(node, value_of(first), value_of(last), inner)
        if any(isinstance(one, AbstractCall) and type(one.base) is not Member for one in programs.walk(loop)):
            raise BadArguments(
                f"`{node.name}` is an index, so its `for` cannot run this program parameter", node.place
            )
        name = _whole(node, first, last, []).name
        case = DefiningCase(
            _FOR, LevelSet(INNER_LEVEL, 0, upwards=True), Call(_NO_SITE, node.place, None, name, (loop,))
        )
        return self._abstract(
            Turns(_FOR, Index(high.level, 0), cases=(case,), name=name, structure=structure(loop)),
            scope,
            node.place,
        )

    def _amount(self, node: tree.Expression, scope: Scope) -> ex.Expr:
        return checked_amount(self.expressions.number(node, scope), node)


def _whole(node: tree.For, first: Index, last: Index, parts: Sequence[Command]) -> Call:
    name = f"for {node.name} in {range_text(str(first), str(last), node.step)}"
    return Call(_NO_SITE, node.place, None, name, tuple(parts), turn=(node.name, value_of(first)))


def _bound(expr: ex.Expr, place: Place) -> int:
    try:
        return evaluate(expr, Valuation())
    except NoValue as error:
        fault = NoMeaning if isinstance(error, Undefined) else InputError
        raise fault(f"this bound has no value: {error}", place) from None


def _turns_named(values: Iterable[Value]) -> list[Turn]:
    exprs: list[ex.Expr] = []
    for value in values:
        if isinstance(value, Program):
            exprs += programs.numbers_in(value)
        counters = (
            programs.footprint(value)
            if isinstance(value, Program)
            else value
            if isinstance(value, tuple)
            else ()
        )
        exprs += [value_of(one.index) for one in counters if one.index] + (
            [value] if isinstance(value, ex.Expr) else []
        )
    return ex.turns(*exprs)


def require_one_home(program: _P) -> _P:
    """A counter that a run keeps on the stack cannot also be changed or tested as a counter."""
    stacked = set(programs.symbols_of(program))
    for command, counter, on_stack in programs.accesses(program) if stacked else ():
        if counter in stacked and not on_stack:
            raise NoMeaning(
                f"`{counter}` is a counter here, but this run also keeps it on the stack", command.place
            )
    return program


def _require_apart(named: Iterable[Counter], how: str, place: Place) -> None:
    """Two indices may meet at some level or turn, unless they move together."""
    moves = {(one.name, one.index.level) for one in named if one.index and one.index != Index(None, 0)}
    for name, count in sorted(collections.Counter(name for name, _ in moves).items()):
        if count > 1:
            raise NoMeaning(f"at some level, one counter of `{name}[]` may be {how} twice here", place)
