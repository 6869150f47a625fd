"""Defs by recursion on a level.

At a symbolic level, a def is unfolded as far as it names single counters. Below that it is a recursive function of
the contents of the prefixes. The kernel shows that this is defined, and knows nothing else of it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from vassproof.language import expressions as ex
from vassproof.language.levels import has_residue, value_of
from vassproof.language.source import InputError, Place
from vassproof.language.unfolded import AtAnyLevel, AtLevel
from vassproof.language.variables import Index, Record, Stack
from vassproof.resolving.closures import Closure
from vassproof.resolving.expansion import Expansion
from vassproof.resolving.levels import (
    BadArguments,
    Levels,
    Ranging,
    case_at,
    is_below,
    level_value,
    require_case,
)
from vassproof.resolving.modules import Entry, LevelledDef
from vassproof.resolving.ranges import ranging, span
from vassproof.resolving.scope import Scope
from vassproof.syntax import tree


class Levelled:
    def __init__(
        self,
        entry: Entry,
        expansion: Expansion,
        levels: Levels,
        resolve: Callable[[tree.Expression, Scope], ex.Expr],
    ) -> None:
        assert isinstance(entry.declaration, LevelledDef)
        self._entry, self._def = entry, entry.declaration
        self._expansion, self._levels, self._resolve = expansion, levels, resolve
        self._first, self._last_base = min(self._def.bases), max(self._def.bases)

    def at(self, level: Index, scope: Scope, place: Place) -> ex.Expr:
        above = next((index for caller, index in reversed(scope.callers) if caller is self._def), None)
        if above is not None and isinstance(level.level, Ranging) and scope.callers[-1][0] is not self._def:
            raise InputError(
                f"`{self._def.name}` has a level, so it cannot call itself through another def", place
            )
        if above is not None and not is_below(level, above, self._last_base):
            raise InputError(f"`{self._name(level)}` must be a lower level than the one being defined", place)
        if level.level is None:
            self._require(level, place)
            if level.offset < self._first:  # only a certificate reads on
                return AtLevel(
                    self._name(level), self._stand_in(level, scope, place), value_of(level), exists=False
                )
            return self._unfolded(level, scope, place)
        require_case(self._def, level, place)
        if self._levels.keeps_turns and not isinstance(level.level, Ranging):
            raise BadArguments(
                f"a program cannot name `{self._name(level)}` at all levels; write a function", place
            )
        if isinstance(level.level, Ranging):
            return self._ranging(level, above is not None, scope, place)
        self._require(level, place)
        shift, split = self._shift(scope, place), self._levels.split()
        if split is None:
            self._levels.require(level, shift, "the level", place)
            return (
                self._unfolded(level, scope, place) if above is None else self._stand_in(level, scope, place)
            )
        if level.offset > split.offset + shift:
            return self._unfolded(level, scope, place)
        return self._opaque(level, split + shift, scope, place)

    def _name(self, level: Index) -> str:
        return f"{self._def.name}[{level}]"

    def _require(self, level: Index, place: Place) -> None:
        self._levels.require(level, self._first, f"the level of `{self._def.name}`", place)

    def _body(self, case: tree.DefCase, level: Index, scope: Scope, place: Place) -> ex.Expr:
        inner = self._expansion.inside(
            self._entry, level_value(case, level), replace(scope, find_loop=None), place, level
        )
        resolve = partial(self._resolve, case.body)
        # A level that ranges does not say which case is meant, so its body is not shared.
        body = (
            resolve(inner)
            if isinstance(level.level, Ranging)
            else self._expansion.once(inner, place, resolve)
        )
        if (
            not isinstance(level.level, Ranging)
            and level.offset > self._last_base + 2
            and level.level is None
        ):
            return body  # the lower levels have been checked
        if any(isinstance(part, ex.Old | Record | Stack) for part in ex.subexpressions(body)):
            raise InputError("a def with a level cannot speak of `old` or `stack`", case.body.place)
        if level != Index(None, self._first) and ex.type_of(body) is not (wanted := self._type(scope, place)):
            raise InputError(
                f"expected a {wanted}, as in the first case, but this is a {ex.type_of(body)}",
                case.body.place,
            )
        return body

    def _unfolded(self, level: Index, scope: Scope, place: Place) -> ex.Expr:
        body = self._body(case_at(self._def, level, self._levels, place), level, scope, place)
        return AtLevel(self._name(level), body, value_of(level))

    def _type(self, scope: Scope, place: Place) -> ex.Type:
        return ex.type_of(self._stand_in(Index(None, self._first), scope, place))

    def _stand_in(self, level: Index, scope: Scope, place: Place) -> ex.Expr:
        """Something of the def's type, for a survey or a probe. Its first case is read as if the level were high."""
        top = replace(scope, callers=(), fixed_below=Index(ranging("any"), 0))
        first = self._body(self._def.bases[self._first], Index(None, self._first), top, place)
        return ex.Named(self._name(level), first)

    def _shift(self, scope: Scope, place: Place) -> int:
        """Above the split and this many more, the general case applies, and names single counters."""
        key = (self._entry, "shift")
        if key not in self._levels.functions:
            probe = ranging("level")
            for case in dict.fromkeys(self._def.general.values()):
                self._body(
                    case, Index(probe, 0), replace(scope, callers=(), fixed_below=Index(probe, 0)), place
                )
            self._levels.functions[key] = ex.Const(max(self._last_base, -min(probe.offsets, default=0)))
        shift = self._levels.functions[key]
        assert isinstance(shift, ex.Const)
        return shift.value

    def _ranging(self, level: Index, is_recursion: bool, scope: Scope, place: Place) -> ex.Expr:
        assert isinstance(level.level, Ranging)
        if is_recursion and level.level.high is not None:
            call = self._levels.functions[self._entry, level.level]
            assert isinstance(call, AtAnyLevel)
            return replace(call, text=self._name(level), body=ex.with_children(call.body, (value_of(level),)))
        if is_recursion or (within := span(level)) is None:
            return self._stand_in(level, scope, place)
        self._require(Index(None, within[0]), place)
        if within[1].level is None:
            raise BadArguments(f"the level of `{self._def.name}` cannot range here", place)
        return self._opaque(level, within[1], scope, place)

    def _opaque(self, level: Index, highest: Index, scope: Scope, place: Place) -> ex.Expr:
        key = (self._entry, highest, scope.renaming)
        if key not in self._levels.functions:
            self._levels.functions[key] = self._function(highest, scope, place)
        call = self._levels.functions[key]
        assert isinstance(call, AtAnyLevel)
        body = ex.with_children(call.body, (value_of(level), *ex.children(call.body)[1:]))
        return replace(call, text=self._name(level), body=body)

    def _function(self, highest: Index, scope: Scope, place: Place) -> AtAnyLevel:
        variable = ranging("level", self._last_base + 1, highest)
        function = ex.Function(
            f"{self._def.name}[]",
            self._def.place,
            False,
            (variable,),
            self._type(scope, place),
            is_opaque=True,
        )
        call = AtAnyLevel("", ex.Apply(function, (variable,)), variable, (), self._first, value_of(highest))
        self._levels.functions[self._entry, variable] = call
        cases: list[tuple[ex.Expr, ex.Expr]] = []
        for number, case in self._def.bases.items():
            body = self._body(case, Index(None, number), replace(scope, fixed_below=highest + -number), place)
            cases.append((ex.Op("<=", (variable, ex.Const(number))), body))
        for case in dict.fromkeys(map(self._def.general.__getitem__, (0, 1))):
            body = self._body(
                case, Index(variable, 0), replace(scope, fixed_below=highest + -variable.low), place
            )
            cases.append((has_residue(variable, 0, 2), body))
        body = cases[-1][1]
        for condition, other in reversed(cases[:-1]):
            body = ex.Op("if", (condition, other, body))
        if any(inner.bound and function in ex.callees(inner) for inner in ex.called_functions(body)):
            raise InputError(
                f"`{self._def.name}` cannot call itself inside an `all`; put that `all` in brackets",
                self._def.place,
            )
        closure = Closure(variable, in_one_piece=False)
        body, slots = closure.body(body), tuple(closure.slots.values())
        function.parameters, function.decreases = (variable, *slots), (variable,)
        function.body = _with_slots(body, function, tuple(map(ex.as_value, slots)))
        return replace(call, body=ex.Apply(function, (variable, *closure.slots)), cases=tuple(cases))


def _with_slots(expr: ex.Expr, function: ex.Function, slots: tuple[ex.Expr, ...]) -> ex.Expr:
    inner = tuple([_with_slots(part, function, slots) for part in ex.children(expr)])
    is_call = isinstance(expr, ex.Apply) and expr.function is function
    return ex.with_children(expr, inner + slots if is_call else inner)
