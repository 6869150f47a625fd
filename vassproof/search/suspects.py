"""Which lemmas of a run may fail for the same reason as a given one."""

from __future__ import annotations

import itertools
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

    def before(self, source: LemmaSource, in_its_file: bool) -> Iterator[LemmaSource]:
        """Those whose subjects are all part of its meaning: in the files that it imports, or also above it in its own."""
        imported = set(postorder(source.module.imports, lambda module: module.imports))
        above = set(itertools.takewhile(lambda one: one is not source, self._lemmas)) if in_its_file else ()
        near = [
            other
            for other in (self._lemmas if imported or above else ())
            if other.module in imported or (other.module is source.module and other in above)
        ]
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
