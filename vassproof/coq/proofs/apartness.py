"""Which counters a lemma's theorem takes to be apart.

As a rule, its plain counters are apart from all counters of each indexed name in its proof. That is too strong if a
`use` renames one to such a counter. The used lemma is then *tight*: they are apart only up to the indices it needs.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from vassproof.coq.declarations import Declarations, is_group, is_root
from vassproof.coq.text import indexed_name, listed, number
from vassproof.kernel.states import variables_of
from vassproof.language import expressions as ex
from vassproof.language.programs import counters_in
from vassproof.language.statements import Case, Use
from vassproof.language.traversal import postorder
from vassproof.language.variables import STEPS, Counter, Index, Param, Variable
from vassproof.resolving.levels import linear
from vassproof.resolving.modules import BuiltIn, LemmaSource
from vassproof.resolving.sorts import signature
from vassproof.resolving.uses import used_by
from vassproof.syntax import tree


@dataclass(frozen=True)
class Names:
    """A lemma is proved for any `counters` and `groups` that are apart from each other and from the `indexed` names."""

    counters: tuple[str, ...]
    groups: tuple[str, ...]
    indexed: tuple[str, ...]

    @property
    def roots(self) -> tuple[str, ...]:
        return self.counters + self.groups

    def apart(self, texts: Sequence[str], tops: str | None = None) -> str:
        """The premise that they are apart, with one Coq term for each root. A tight lemma has the `tops` of its indices."""
        joined = "".join(
            f"{text} {'::' if root in self.counters else '++'} "
            for root, text in zip(self.roots, texts, strict=True)
        )
        if tops is not None:
            return f"apart ({joined}up_to {tops}) []"
        return f"apart ({joined}[]) {listed(indexed_name(name) for name in self.indexed)}"


@cache
def names_of(source: LemmaSource, declarations: Declarations) -> Names:
    """Those of its statement, of its hints, and of the proofs of the lemmas that it uses."""
    declared = [
        entry for entry in declarations.below(source.entry) if isinstance(entry.declaration, tree.Declared)
    ]
    counters = {entry.declaration.name for entry in declared if is_root(entry) and not is_group(entry)}
    groups = {entry.declaration.name for entry in declared if is_group(entry)}
    indexed = {entry.declaration.name for entry in declared if not is_root(entry)}
    if any(
        BuiltIn.STEPS in declarations.names.of(one).targets.values()
        for one in (source.entry, *declarations.below(source.entry))
    ):
        indexed.add(STEPS.name)
    for line, used in declarations.names.of(source.entry).used.items():
        if used is not None:
            theirs, stated = (
                names_of(used, declarations),
                {one.declaration.name for one in declarations.roots(used.entry)},
            )
            counters |= set(theirs.counters)
            # A renaming may take a name that only the proof of the used lemma needs. That gets a spare one.
            images = " ".join(value.place.text for _, value in line.renaming)
            counters |= {
                f"{name}~{used.syntax.name}"
                for name in theirs.counters
                if name not in stated and name in images
            }
            groups, indexed = groups | set(theirs.groups), indexed | set(theirs.indexed)
    return Names(*(tuple(sorted(names)) for names in (counters, groups, indexed)))


def variables_in(case: Case) -> list[Variable]:
    statements = [case.statement, *(use.statement for use in case.uses)]
    arguments = [one for use in case.uses for one in (*use.arguments, *dict(use.bound).values())]
    found: list[Variable] = [one for statement in statements for one in statement.counters]
    found += ex.variables(*case.hints.expressions, *arguments)
    found += [one for claim in case.statement.claims for one in variables_of(case, claim)]
    found += [one for use in case.uses for _, image in use.renaming.pairs for one in image]
    return found + [one for use in case.uses for program in use.programs for one in counters_in(program)]


def _used(source: LemmaSource, use: Use) -> LemmaSource:
    return source if use.is_hypothesis else source.module.lemmas[use.name]


def _renames_into_its_names(source: LemmaSource, declarations: Declarations) -> Iterator[LemmaSource]:
    for line, used in declarations.names.of(source.entry).used.items():
        named = {
            node.name
            for _, value in line.renaming
            for node in tree.references_in(value)
            if isinstance(node, tree.Indexed)
        }
        if named & set(names_of(used or source, declarations).indexed):
            yield used or source


@cache
def _tight(declarations: Declarations) -> frozenset[LemmaSource]:
    first = [used for source in declarations.lemmas for used in _renames_into_its_names(source, declarations)]
    return frozenset(postorder(first, lambda source: used_by(source, declarations.names)))


@cache
def tops_of(source: LemmaSource, declarations: Declarations) -> Mapping[str, Index] | None:
    """For a tight lemma, the highest index of each name that its proof needs."""
    if source not in _tight(declarations):
        return None
    lemma = declarations.resolver.lemma(source)
    tops: dict[str, Index] = {}
    for case in lemma.cases:
        here = 0 if case.levels is None else case.levels.least
        for counter in (*variables_in(case), *needed_by_uses(source, case, declarations)):
            if isinstance(counter, Counter) and counter.index:
                top = Index(lemma.level, counter.index.offset - (here if counter.index.level is None else 0))
                tops[counter.name] = max(tops.get(counter.name, top), top, key=lambda index: index.offset)
    return dict(sorted(tops.items()))


def needed_by_uses(source: LemmaSource, case: Case, declarations: Declarations) -> Iterator[Counter]:
    """The highest counters of each tight lemma that the case uses, but for the lemma itself."""
    for use in case.uses:
        used = _used(source, use)
        for name, top in ({} if use.is_hypothesis else tops_of(used, declarations) or {}).items():
            if isinstance(top.level, Param):
                numbers = [
                    name for name, sort in signature(used.syntax).items() if sort is not tree.Sort.PROGRAM
                ]
                form = linear(use.arguments[numbers.index(top.level.name)]) or {None: 0}
                top = Index(next((key for key in form if key is not None), None), form[None] + top.offset)
            yield Counter(name, top)


def tops_text(tops: Mapping[str, Index], level: str) -> str:
    pairs = [
        (indexed_name(name), f"({level} + {number(top.offset)})" if top.level else number(top.offset))
        for name, top in tops.items()
    ]
    return f"({listed(f'({name}, {top})' for name, top in pairs)} : list (string * Z))"
