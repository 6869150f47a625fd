"""Which lemmas of a run may fail for the same reason as a given one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache

from vassproof.language.traversal import postorder
from vassproof.resolving.modules import Declaration, Family, LemmaSource
from vassproof.resolving.names import Names
from vassproof.syntax import tree


class Kinship:
    def __init__(self, lemmas: Sequence[LemmaSource], names: Names) -> None:
        self._lemmas, self._names = lemmas, names
        self._subjects = cache(self._find_subjects)

    def imported(self, source: LemmaSource) -> Iterator[LemmaSource]:
        """Those in the files that it imports whose subjects are all part of its meaning."""
        modules = set(postorder(source.module.imports, lambda module: module.imports))
        near = [other for other in self._lemmas if other.module in modules] if modules else []
        meaning = {entry.declaration for entry in self._names.rests_on(source.entry)} if near else set()
        for other in near:
            subjects = self._subjects(other)
            if other.syntax.kind is tree.LemmaKind.LEMMA and subjects and subjects <= meaning:
                yield other

    def _find_subjects(self, source: LemmaSource) -> set[Declaration]:
        """The programs that the statement names; or if there are none, the functions."""
        named = [entry.declaration for entry in self._names.of(source.entry).named]
        programs: set[Declaration] = {one for one in named if isinstance(one, tree.Program | Family)}
        return programs or {one for one in named if isinstance(one, tree.Function)}
