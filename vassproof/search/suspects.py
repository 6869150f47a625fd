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
        """Those whose subjects are all part of this lemma's meaning: in the files that it imports, or also in its own."""
        files = set(postorder(source.module.imports, lambda module: module.imports))
        files |= {source.module} if in_its_file else set()
        meaning = {entry.declaration for entry in self._names.rests_on(source.entry)} if files else set()
        for other in itertools.takewhile(lambda other: files and other is not source, self._lemmas):
            subjects = self._subjects(other) if other.module in files else None
            if other.syntax.kind is tree.LemmaKind.LEMMA and subjects and subjects <= meaning:
                yield other

    def _find_subjects(self, source: LemmaSource) -> set[Declaration]:
        """The programs that the statement names; or if there are none, the functions."""
        named = [entry.declaration for entry in self._names.of(source.entry).named]
        programs: set[Declaration] = {one for one in named if isinstance(one, tree.Program | Family)}
        return programs or {one for one in named if isinstance(one, tree.Function)}
