"""Which lemma notices each mutant of the selected programs."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum, auto

from vassproof.audit.harmless import Comparison
from vassproof.audit.mutants import Edit, edits
from vassproof.checking.targets import Selection
from vassproof.checking.verifier import Verifier
from vassproof.language.source import InputError, Place, Source
from vassproof.resolving.modules import Declaration, Entry, Family, LemmaSource, Loader, key_of
from vassproof.resolving.resolver import Resolver
from vassproof.resolving.scope import Scope
from vassproof.resolving.statements import unknowns
from vassproof.syntax import tree

# After one lemma has lost its proof, this many more are tried for a counterexample.
_MORE_TRIES = 2


@dataclass(frozen=True)
class Mutant:
    program: str
    entry: Entry
    edit: Edit
    lemmas: tuple[LemmaSource, ...]


class End(StrEnum):
    """A `broken` mutant has no counterexample, but a proof no longer goes through."""

    REFUTED = auto()
    BROKEN = auto()
    HARMLESS = auto()
    INVALID = auto()
    SURVIVED = auto()


@dataclass(frozen=True)
class Fate:
    status: End
    lemma: str | None = None
    reason: str = ""


def mutants(selection: Selection) -> list[Mutant]:
    """Of each program that the selected files declare or speak of. If there is none, of the blocks in their lemmas."""
    resting: dict[Declaration, list[LemmaSource]] = {}
    entries: dict[Declaration, Entry] = {
        e.declaration: e for m in selection.whole for e in m.names.values() if e.module is m
    }
    found = {
        source: {one.declaration: one for one in selection.resolver.names.rests_on(source.entry)}
        for source in selection.lemmas
    }
    # Lemmas that depend on little are quick, and near to the change. A `refute` block says least.
    for source in sorted(
        found, key=lambda source: (source.syntax.kind is tree.LemmaKind.REFUTE, len(found[source]))
    ):
        for declaration in (source.syntax, *found[source]):
            resting.setdefault(declaration, []).append(source)
    entries |= {declaration: entry for uses in found.values() for declaration, entry in uses.items()}
    if not any(map(_bodies, entries)):
        entries = {s.syntax: s.entry for s in selection.lemmas if s.syntax.kind is tree.LemmaKind.LEMMA}
    result = [
        Mutant(declaration.name, entry, edit, tuple(resting.get(declaration, ())))
        for declaration, entry in entries.items()
        for body in _bodies(declaration)
        for edit in edits(body, list(map(str, entry.module.declared(tree.Sort.COUNTER))))
    ]
    return sorted(result, key=lambda mutant: (mutant.edit.place.source.name, mutant.edit.command.start))


def _bodies(declaration: Declaration) -> list[tree.Block]:
    if isinstance(declaration, Family):
        return [case.body for case in declaration.cases]
    if isinstance(declaration, tree.Lemma):
        return [run.program for run in declaration.all(tree.Run) if isinstance(run.program, tree.Block)]
    return [declaration.body] if isinstance(declaration, tree.Program) else []


def fate(mutant: Mutant, original: Loader) -> Fate:
    edit, module, declaration = mutant.edit, mutant.entry.module, mutant.entry.declaration
    source = edit.place.source
    resolver = Resolver()
    verifier = Verifier(resolver)
    try:
        whole = Place(source, 0, len(source.text))
        loader = original.with_text(module.path, Source(source.name, edit.applied(whole)))
        mutated = loader.load(module.path)
        if isinstance(declaration, tree.Lemma):
            changed = mutated.lemmas[declaration.name].entry
        else:
            changed = mutated.names[key_of(declaration)]
            resolver.check_declaration(changed)
    except InputError as error:
        return Fate(End.INVALID, reason=error.message)
    comparison = _comparison(mutant.entry, changed, resolver, verifier)
    if comparison and (reason := comparison.same_runs(edit)):
        return Fate(End.HARMLESS, reason=reason)
    noticed = _noticed(
        [loader.load(one.module.path).lemmas[one.syntax.name] for one in mutant.lemmas], verifier
    )
    if noticed is None and comparison and (reason := comparison.same_ends()):
        return Fate(End.HARMLESS, reason=reason)
    return noticed or Fate(End.SURVIVED)


def _comparison(original: Entry, changed: Entry, resolver: Resolver, verifier: Verifier) -> Comparison | None:
    if isinstance(original.declaration, tree.Program | tree.Lemma):
        programs, values = resolver.statements().programs, unknowns(original.declaration)
        with suppress(InputError):  # as when it has a symbolic level
            first, second = (
                programs.numbered(
                    programs.body("", body, Scope(resolver.names.of(entry), values), body.place)
                )
                for entry in (original, changed)
                for body in _bodies(entry.declaration)
            )
            return Comparison(first, second, verifier.prover)
    return None


def _noticed(lemmas: list[LemmaSource], verifier: Verifier) -> Fate | None:
    broken, tries_left = None, _MORE_TRIES
    for lemma in lemmas:
        if broken and (tries_left := tries_left - 1) < 0:
            break
        try:
            outcome = verifier.outcome(lemma)
        except InputError as error:
            broken = broken or Fate(
                End.BROKEN, lemma.syntax.name, f"it no longer has a meaning: {error.message}"
            )
            continue
        if not outcome.ok and outcome.refutation is not None:
            return Fate(End.REFUTED, outcome.name, "it has a counterexample")
        if not outcome.ok:
            broken = broken or Fate(End.BROKEN, outcome.name, f"it is now {outcome.verdict}")
    return broken
