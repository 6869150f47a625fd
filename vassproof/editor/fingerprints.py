"""Digests of all that a verdict rests on. A verdict is reused only under the same digest.

The lock holds what a statement means. A verdict also rests on hints, on the lemmas that are used and on those
that may show a `given`, so these follow every reference that `resolving/names.py` has found.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import Enum, auto
from functools import cache
from pathlib import Path

from vassproof.audit.canonical import canonical
from vassproof.checking.outcomes import Outcome, Verdict
from vassproof.editor.files import State
from vassproof.language.source import Place
from vassproof.language.traversal import postorder
from vassproof.resolving.modules import ByLevel, Entry, Family, LemmaSource, Module, key_of
from vassproof.resolving.names import Names
from vassproof.resolving.uses import used_by
from vassproof.syntax import tree


class Reach(Enum):
    """How much can change a verdict or its message. Each takes in the one before."""

    REFERENCES = auto()
    SCOPE = auto()  # the searches for hints and instances also see what no line mentions
    LAYOUT = auto()  # a failure's message has line numbers, and quotes whole lines


def reach_of(outcome: Outcome) -> Reach:
    if not outcome.ok:
        return Reach.LAYOUT
    has_searched = outcome.found or outcome.source.syntax.contracts(tree.Role.GIVEN)
    return Reach.SCOPE if has_searched else Reach.REFERENCES


def _digest(*parts: object) -> bytes:
    return hashlib.sha256(ascii(parts).encode()).digest()


def module_digests(root: Module, states: Mapping[Path, State]) -> dict[Module, bytes]:
    """For each file, of its text and that of its imports."""
    digests: dict[Module, bytes] = {}
    for module in root.with_imported:
        digests[module] = _digest(module.path, states[module.path], [digests[one] for one in module.imports])
    return digests


class Fingerprints:
    def __init__(self, names: Names) -> None:
        self._names = names
        self._referred, self._own = cache(self._referred_by), cache(self._of_declaration)
        self._scope, self._contracts = cache(self._of_scope), cache(self._contracts_of)
        self.providers = cache(self._providers_of)

    def of(self, source: LemmaSource, used: Sequence[Verdict]) -> Iterator[tuple[Reach, bytes]]:
        """`used` are the verdicts of the lemmas that it uses. The costly digests come last."""
        roots = [source, *self.providers(source)]
        entries = self._closure(one.entry for one in roots)
        own = b"".join(map(self._own, entries)).hex()
        digest = _digest(self._own(source.entry), own, _function_order(entries), used)
        yield Reach.REFERENCES, digest
        modules = dict.fromkeys(one.module for one in entries if isinstance(one.declaration, tree.Lemma))
        order = [name for name, one in source.module.lemmas.items() if one in roots] if roots[1:] else []
        digest = _digest(digest, [self._scope(module) for module in modules], order)
        yield Reach.SCOPE, digest
        yield Reach.LAYOUT, _digest(digest, [_layout(place) for entry in entries for place in _places(entry)])

    def _providers_of(self, source: LemmaSource) -> list[LemmaSource]:
        """At least those in scope that may show an instance of one of its `given`s."""
        if not source.syntax.contracts(tree.Role.GIVEN):
            return []
        return [
            other
            for other in source.module.lemmas.values()
            if other.syntax.contracts(tree.Role.SHOWS)
            and not (other.syntax.parameters or other.syntax.contracts(tree.Role.GIVEN))
            and self._contracts(other) & self._contracts(source)
        ]

    def _contracts_of(self, source: LemmaSource) -> set[Entry]:
        entries = self._names.rests_on(source.entry)
        return {entry for entry in entries if isinstance(entry.declaration, tree.Contract)}

    def uses(self, source: LemmaSource) -> list[LemmaSource]:
        return list(used_by(source, self._names))

    def _closure(self, entries: Iterable[Entry]) -> list[Entry]:
        return postorder(entries, self._referred)

    def _referred_by(self, entry: Entry) -> list[Entry]:
        references = self._names.of(entry)
        named = [target for target in references.targets.values() if isinstance(target, Entry)]
        return list(dict.fromkeys([*named, *(used.entry for used in references.used.values() if used)]))

    def _of_declaration(self, entry: Entry) -> bytes:
        """The same text may mean something else, as when a declaration comes to hide a built-in name."""
        references = self._names.of(entry)
        meanings = [
            (str(one.module.path), key_of(one.declaration)) if isinstance(one, Entry) else one
            for one in references.targets.values()
        ]
        used = [one and str(one.module.path) for one in references.used.values()]
        written = [place.source.text[place.start : place.end] for place in _places(entry)]
        return _digest(str(entry.module.path), canonical(entry.declaration, ()), written, meanings, used)

    def _of_scope(self, module: Module) -> bytes:
        """A search reads text as a hint, which can name anything but a program or a contract."""
        seen_by_searches = [
            entry
            for entry in module.names.values()
            if not isinstance(entry.declaration, tree.Program | Family | tree.Contract)
        ]
        return _digest(list(module.names), [self._own(entry) for entry in self._closure(seen_by_searches)])


def _function_order(entries: Iterable[Entry]) -> list[str]:
    """The measures of functions that call each other are guessed in this order."""
    functions = [one.declaration for one in entries if isinstance(one.declaration, tree.Function)]
    return [one.name for one in sorted(functions, key=lambda one: (one.place.source.name, one.place.start))]


def _layout(place: Place) -> tuple[str, str, str]:
    """Where it starts, and what shares its first and its last line."""
    text = place.source.text
    end = text.find("\n", place.end)
    return (
        str(place),
        text[place.start - place.column + 1 : place.start],
        text[place.end : None if end < 0 else end],
    )


def _places(entry: Entry) -> list[Place]:
    declaration = entry.declaration
    return (
        [one.place for one in declaration.cases] if isinstance(declaration, ByLevel) else [declaration.place]
    )
