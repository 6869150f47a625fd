"""An order on the members of families that call each other, in which each calls only earlier ones.

A wrong order cannot change a program: a call that does not keep to it is undefined.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from vassproof.coq.text import Uncertifiable
from vassproof.language.limits import MAX_LEVEL_CASES
from vassproof.language.variables import Index
from vassproof.resolving.levels import level_value
from vassproof.resolving.modules import Entry, family_of
from vassproof.resolving.resolver import Resolver
from vassproof.resolving.scope import Scope
from vassproof.semantics.evaluate import Valuation, evaluate
from vassproof.syntax import tree

_LEVELS_PAST_THE_FIRST = MAX_LEVEL_CASES + 3


class Stages(NamedTuple):
    """Level d of a family has the stage `first[family][d]`, or else `size * d + offsets[family]`."""

    size: int
    offsets: dict[Entry, int]
    first: dict[Entry, dict[int, int]]


def stages_of(cycle: list[Entry], resolver: Resolver) -> Stages:
    if len(cycle) == 1:
        return Stages(1, {cycle[0]: 0}, {cycle[0]: {}})
    # The level is None for the offset of all the higher ones.
    unknowns = {(entry, level): 0 for entry in cycle for level in (*family_of(entry).bases, None)}
    size, highest = len(unknowns), max(level or 0 for _, level in unknowns) + _LEVELS_PAST_THE_FIRST

    def stage(entry: Entry, level: int) -> tuple[tuple[Entry, int | None], int]:
        return ((entry, level), 0) if (entry, level) in unknowns else ((entry, None), size * level)

    calls = [
        (stage(entry, level), stage(*called))
        for entry in cycle
        for level in range(min(family_of(entry).bases), highest)
        for called in _calls(entry, level, cycle, resolver)
        if called[1] >= min(family_of(called[0]).bases)
    ]
    for _ in range(size + 1):
        before = dict(unknowns)
        for (caller, above), (called, below) in calls:
            unknowns[caller] = max(unknowns[caller], unknowns[called] + below + 1 - above)
        if unknowns == before:
            first = {
                entry: {level: unknowns[entry, level] for level in family_of(entry).bases} for entry in cycle
            }
            return Stages(size, {entry: unknowns[entry, None] for entry in cycle}, first)
    names = ", ".join(f"`{entry.declaration.name}`" for entry in cycle)
    raise Uncertifiable(f"No order was found in which the members of {names} call only earlier ones.")


def _calls(entry: Entry, level: int, cycle: list[Entry], resolver: Resolver) -> Iterator[tuple[Entry, int]]:
    """Each member of the cycle that the text of this member calls."""
    family, references = family_of(entry), resolver.names.of(entry)
    if case := family.bases.get(level) or family.general.get(level % 2):
        scope = Scope(references, level_value(case, Index(None, level)))
        for node, target in references.targets.items():
            is_here = case.place.start <= node.place.start < case.place.end
            if is_here and isinstance(node, tree.Indexed) and target in cycle:
                assert isinstance(target, Entry)
                yield (
                    target,
                    evaluate(resolver.statements().expressions.number(node.index, scope), Valuation()),
                )
