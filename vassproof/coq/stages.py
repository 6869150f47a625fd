"""An order on the members of families that call each other, in which each calls only earlier ones.

A wrong order cannot change a program: a call that does not keep to it is undefined.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from vassproof.coq.text import Uncertifiable
from vassproof.language import expressions as ex
from vassproof.resolving.modules import Entry, Family
from vassproof.resolving.resolver import Resolver
from vassproof.resolving.scope import Scope
from vassproof.semantics.evaluate import Valuation, evaluate
from vassproof.syntax import tree


class Stages(NamedTuple):
    """Level d of a family has the stage `size * d + offsets[family]`."""

    size: int
    offsets: dict[Entry, int]


def stages_of(cycle: list[Entry], resolver: Resolver) -> Stages:
    size, offsets = len(cycle), dict.fromkeys(cycle, 0)
    calls = (
        [(entry, *call) for entry in cycle for call in _calls(entry, resolver) if call[0] in offsets]
        if size > 1
        else []
    )
    for _ in range(size + 1):
        before = dict(offsets)
        for caller, called, step in calls:
            offsets[caller] = max(offsets[caller], offsets[called] + size * step + 1)
        if offsets == before:
            return Stages(size, offsets)
    names = ", ".join(f"`{entry.declaration.name}`" for entry in cycle)
    raise Uncertifiable(
        f"Certificates do not cover {names}: at their first levels, they call each other upwards."
    )


def _calls(entry: Entry, resolver: Resolver) -> Iterator[tuple[Entry, int]]:
    """Each member that a case names, and how much higher it is than the case's lowest level."""
    family, references = entry.declaration, resolver.names.of(entry)
    assert isinstance(family, Family)
    for case in family.cases:
        level = case.level.value if isinstance(case.level, tree.Literal) else max(family.bases) + 1
        level += bool(case.parity) and level % 2 != (case.parity == "odd")
        scope = Scope(
            references, {case.level.name: ex.Const(level)} if isinstance(case.level, tree.Name) else {}
        )
        for node, target in references.targets.items():
            is_here = case.place.start <= node.place.start < case.place.end
            if is_here and isinstance(node, tree.Indexed) and isinstance(target, Entry):
                yield (
                    target,
                    evaluate(resolver.statements().expressions.number(node.index, scope), Valuation())
                    - level,
                )
