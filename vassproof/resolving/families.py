"""The cases that define a family, and what stands for a member of it at a symbolic level."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache

from vassproof.language import expressions as ex
from vassproof.language.levels import INNER_LEVEL, LevelSet
from vassproof.language.limits import MAX_LEVEL_CASES
from vassproof.language.printer import call_text, expression_text
from vassproof.language.programs import (
    AbstractCall,
    DefiningCase,
    Member,
    Origin,
    Turns,
    members_in,
    within_for_loops,
)
from vassproof.language.source import InputError, Place
from vassproof.language.traversal import postorder
from vassproof.language.variables import Index, Param, Slot, Turn
from vassproof.resolving.descent import Descent
from vassproof.resolving.expansion import Expansion
from vassproof.resolving.expressions import ExpressionResolver
from vassproof.resolving.functions import Functions
from vassproof.resolving.levels import Defining, Levels, Symbolic, extremes, level_value
from vassproof.resolving.modules import Entry, Family
from vassproof.resolving.names import Names
from vassproof.resolving.programs import ProgramResolver
from vassproof.resolving.scope import Scope, Value
from vassproof.resolving.sorts import signature
from vassproof.syntax import tree
from vassproof.syntax.tree import Sort


class Families:
    """The footprint of a member is that of all its levels, or `finely` that of the high levels alone."""

    def __init__(self, names: Names, functions: Functions) -> None:
        self._names, self._functions = names, functions
        self._entries: dict[Origin, Entry] = {}
        self._descents: dict[Origin, Descent] = {}
        self._defining = cache(lambda family: list(self._cases(self._entries[family])))

    def bare(self, entry: Entry, level: Index, arguments: Sequence[ex.Expr]) -> Member:
        """A member with no guess about it."""
        family = _family(entry)
        self._entries[family.origin] = entry
        name = call_text(f"{family.name}[{level}]", list(map(expression_text, arguments)))
        return Member(
            family.origin,
            level,
            parameters=tuple(_slots(family).values()),
            arguments=tuple(arguments),
            name=name,
        )

    def guessed(self, member: Member, levels: Levels, place: Place, finely: bool) -> Member:
        """Its footprint is that of its cases, without the counters that it is passed."""
        if isinstance(member, Turns):
            descent = Descent(member.family, (*member.cases, *self._all_cases(member.cases)))
            lowest = -split.offset if (split := levels.split()) else 0
        else:
            if member.family not in self._descents:
                cases = self._defining(member.family)
                self._descents[member.family] = Descent(
                    member.family, tuple(dict.fromkeys([*cases, *self._all_cases(cases)]))
                )
            descent = self._descents[member.family]
            is_fine = finely and descent.settled - member.level.offset <= MAX_LEVEL_CASES
            lowest = descent.settled if is_fine else descent.first
            levels.require(member.level, lowest, "the level", place)
        extent = descent.extent(lowest)
        footprint = list(extent.plain)
        for name, reach in extent.reach.items():
            footprint += levels.counters(name, Index(None, 1), member.level + reach, place)
        return replace(
            member,
            footprint=tuple(footprint),
            has_stack=extent.has_stack,
            cases=descent.cases,
            descent=descent.conditions,
        )

    def _all_cases(self, callers: Iterable[DefiningCase]) -> tuple[DefiningCase, ...]:
        """Of each family that these may call."""
        called = postorder(_called(callers), lambda family: _called(self._defining(family)))
        cases = tuple(case for family in reversed(called) for case in self._defining(family))
        for case in cases:
            self._require_an_end(case)
        return cases

    def _require_an_end(self, case: DefiningCase) -> None:
        """Reading the lowest levels shows that a recursion ends, but not if it is in a `for` that has no turn there."""
        for command, around in within_for_loops(case.body):
            for member in members_in(command) if around and isinstance(command, AbstractCall) else ():
                below = postorder([member.family], lambda family: _called(self._defining(family)))
                high = extremes(member.level, around, command.place)[1]
                is_lower = member.family == case.family and high.level is not None and high.offset < 0
                is_alone = all(
                    one == case.family or case.family not in _called(self._defining(one)) for one in below
                )
                if (
                    case.family in below
                    and isinstance(member.level.level, Turn)
                    and not (is_lower and is_alone)
                ):
                    message = f"`{member.name}` must be a lower level of the family being defined, which no other calls back"
                    raise InputError(message, command.place)

    def _cases(self, entry: Entry) -> Iterator[DefiningCase]:
        family = _family(entry)
        for level, case in family.bases.items():
            yield self._case(entry, case, LevelSet(INNER_LEVEL, level))
        after_bases = max(family.bases) + 1
        for case in dict.fromkeys(family.general.values()):
            parities = [parity for parity, other in family.general.items() if other is case]
            levels = LevelSet(INNER_LEVEL, after_bases, upwards=True)
            if len(parities) == 1:
                levels = replace(
                    levels, least=after_bases + (after_bases + parities[0]) % 2, parity=parities[0]
                )
            yield self._case(entry, case, levels)

    def _case(self, entry: Entry, case: tree.FamilyCase, where: LevelSet) -> DefiningCase:
        expressions = ExpressionResolver(
            Expansion(self._names), Defining(Symbolic(where, False)), self._functions.of
        )
        slots: dict[str, Value] = {
            name: (slot,) if isinstance(slot, Slot) else slot for name, slot in _slots(_family(entry)).items()
        }
        scope = Scope(self._names.of(entry), {**level_value(case, Index(INNER_LEVEL, 0)), **slots})
        name = f"{case.name}[{case.parity + ' ' if case.parity else ''}{case.level.place.text}]"
        body = ProgramResolver(expressions, self).body(name, case.body, scope, case.place)
        return DefiningCase(_family(entry).origin, where, body)


def _called(cases: Iterable[DefiningCase]) -> list[Origin]:
    return [member.family for case in cases for member in members_in(case.body)]


def _slots(family: Family) -> dict[str, Slot | Param]:
    return {
        name: Param(f"{family.name}.{name}", INNER_LEVEL.serial - 1)
        if sort is Sort.NUMBER
        else Slot(f"{family.name}.{name}")
        for name, sort in signature(family).items()
    }


def _family(entry: Entry) -> Family:
    assert isinstance(entry.declaration, Family)
    return entry.declaration
