"""The cases that define a family, and what stands for a member of it at a symbolic level."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from vassproof.language.levels import INNER_LEVEL, LevelSet
from vassproof.language.limits import MAX_LEVEL_CASES
from vassproof.language.programs import DefiningCase, Member, members_in
from vassproof.language.source import Place
from vassproof.language.traversal import postorder
from vassproof.language.variables import Index
from vassproof.resolving.descent import Descent
from vassproof.resolving.expansion import Expansion
from vassproof.resolving.expressions import ExpressionResolver
from vassproof.resolving.functions import Functions
from vassproof.resolving.levels import Defining, Levels
from vassproof.resolving.modules import Entry, Family
from vassproof.resolving.names import Names
from vassproof.resolving.programs import ProgramResolver, level_value
from vassproof.resolving.scope import Scope
from vassproof.syntax import tree


class Families:
    """The footprint of a member is that of all its levels, or `finely` that of the high levels alone."""

    def __init__(self, names: Names, functions: Functions) -> None:
        self._names, self._functions = names, functions
        self._descents: dict[Entry, Descent] = {}

    def member(self, entry: Entry, level: Index, levels: Levels, place: Place, finely: bool) -> Member:
        if entry not in self._descents:
            self._descents[entry] = Descent(_family(entry).origin, self._all_cases(entry))
        descent = self._descents[entry]
        is_fine = finely and descent.settled - level.offset <= MAX_LEVEL_CASES
        lowest = descent.settled if is_fine else descent.first
        levels.require(level, lowest, "the level", place)
        extent = descent.extent(lowest)
        footprint = list(extent.plain)
        for name, reach in extent.reach.items():
            footprint += levels.counters(name, Index(None, 1), level + reach, place)
        return Member(
            descent.family, level, tuple(footprint), extent.has_stack, descent.cases, descent.conditions
        )

    def _all_cases(self, entry: Entry) -> tuple[DefiningCase, ...]:
        """Of this family and of each that it may call."""
        entries = {
            e.declaration.origin: e
            for e in (entry, *self._names.rests_on(entry))
            if isinstance(e.declaration, Family)
        }
        cases = cache(lambda family: list(self._cases(entries[family])))
        called = postorder(
            [_family(entry).origin],
            lambda family: [call.family for case in cases(family) for call in members_in(case.body)],
        )
        return tuple(case for family in reversed(called) for case in cases(family))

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
        expressions = ExpressionResolver(Expansion(self._names), Defining(where), self._functions.of)
        programs = ProgramResolver(
            expressions, lambda called, level, *_: Member(_family(called).origin, level)
        )
        scope = Scope(self._names.of(entry), level_value(case, Index(INNER_LEVEL, 0)))
        name = f"{case.name}[{case.parity + ' ' if case.parity else ''}{case.level.place.text}]"
        return DefiningCase(_family(entry).origin, where, programs.body(name, case.body, scope, case.place))


def _family(entry: Entry) -> Family:
    assert isinstance(entry.declaration, Family)
    return entry.declaration
