"""A member of a family: unfolded, or at a symbolic level known only by its footprint."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from vassproof.language import expressions as ex
from vassproof.language import programs
from vassproof.language.limits import MAX_LEVEL_CASES
from vassproof.language.programs import AbstractCall, AbstractProgram, Program
from vassproof.language.source import InputError, Place
from vassproof.resolving.levels import Index, Levels
from vassproof.resolving.modules import Entry, Family
from vassproof.resolving.scope import Scope, Value
from vassproof.syntax import tree

if TYPE_CHECKING:
    from vassproof.resolving.programs import ProgramResolver


class FamilyResolver:
    """`measuring` lists the families whose footprints are being worked out, innermost last."""

    def __init__(self, resolver: ProgramResolver, measuring: tuple[Family, ...]) -> None:
        self._programs, self._levels, self._measuring = resolver, resolver.expressions.levels, measuring
        self._members: dict[tuple[Family, int], AbstractProgram] = {}

    def member(self, entry: Entry, level: Index, scope: Scope, place: Place) -> Program:
        family = entry.declaration
        assert isinstance(family, Family)
        text = f"{family.name}[{self._levels.text(level)}]"
        above = [index for caller, index in scope.callers if caller is family and index is not None]
        if above and not _is_below(level, above[-1], max(family.bases)):
            raise InputError(f"`{text}` must be a lower level than the one being defined", place)
        self._levels.require(level, min(family.bases), f"the level of `{family.name}`", place)
        if (level.symbolic or level.offset not in family.bases) and len(family.general) < 2:
            raise InputError(
                f"`{text}` needs a general case for all levels, such as `program {family.name}[d]`", place
            )
        value: ex.Expr = ex.Const(level.offset)
        if level.symbolic:
            if not self._levels.unfold or level.offset < 0:
                member = self._abstract_member(entry, family, level, text, scope, place)
                return AbstractCall(next(self._programs.expressions.serial), place, None, member)
            self._levels.require(level, max(family.bases) + 1, "the level", place)
            assert self._levels.parameter is not None
            value = ex.total([self._levels.parameter, *([value] if level.offset else [])])
        case = None if level.symbolic else family.bases.get(level.offset)
        if case is None:
            by_parity = family.general[0] is not family.general[1]
            case = family.general[self._levels.parity_of(level) if by_parity else 0]
        bindings = {case.level.name: Value("number", value)} if isinstance(case.level, tree.Name) else {}
        call = self._programs.body(text, case.body, scope.inside(entry, bindings, place, level), place)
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
                counters += self._levels.counters(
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
            inner = self._programs.at(levels, (*self._measuring, family))
            member = inner.families.member(entry, level, Scope(entry.module), place)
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


def _is_below(level: Index, above: Index, last_base: int) -> bool:
    if level.symbolic == above.symbolic:
        return level.offset < above.offset
    return above.symbolic and level.offset <= last_base
