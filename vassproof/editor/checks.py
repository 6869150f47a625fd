"""The check of one file, which reuses each verdict that an edit cannot have changed. It runs in a child."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from vassproof.checking.outcomes import Verdict
from vassproof.checking.verifier import Verifier
from vassproof.editor.files import EditorLoader
from vassproof.editor.fingerprints import Fingerprints, module_digests, reach_of
from vassproof.editor.remarks import Remark, as_error, error_remark, name_place, outcome_remarks
from vassproof.language.source import InputError
from vassproof.language.traversal import postorder
from vassproof.resolving.modules import LemmaSource, Module
from vassproof.resolving.resolver import Resolver
from vassproof.resolving.uses import used_by

_MOST_REMEMBERED = 50_000


@dataclass(frozen=True)
class Record:
    """Its remarks count from the start of the lemma, which may move."""

    verdict: Verdict
    remarks: tuple[Remark, ...]
    found: tuple[str, ...]


@dataclass(frozen=True)
class FoundHints:
    """For the lemma from `start` to `end`."""

    start: int
    end: int
    lines: tuple[str, ...]


@dataclass
class Memory:
    """By fingerprint: the verdicts, and the files in which the resolver found no error."""

    records: dict[bytes, Record] = field(default_factory=dict)
    faultless: set[bytes] = field(default_factory=set)

    def add(self, other: Memory) -> None:
        if len(self.records) + len(self.faultless) > _MOST_REMEMBERED:
            self.records, self.faultless = {}, set()
        self.records |= other.records
        self.faultless |= other.faultless


@dataclass
class News:
    """What a check has found since it last spoke. `checked` names the lemmas that it could not reuse."""

    remarks: list[Remark] = field(default_factory=list)
    hints: list[FoundHints] = field(default_factory=list)
    checked: list[str] = field(default_factory=list)
    learnt: Memory = field(default_factory=Memory)


class Check:
    """Each lemma gets the full search, so that its verdict does not depend on which others are checked."""

    def __init__(self, module: Module, loader: EditorLoader, memory: Memory) -> None:
        self._module, self._loader, self._memory = module, loader, memory
        self._resolver = Resolver()
        self._verifier, self._fingerprints = Verifier(self._resolver), Fingerprints(self._resolver.names)
        self._verdicts: dict[LemmaSource, Verdict] = {}
        self._errors: dict[LemmaSource, InputError] = {}
        self._news = News()

    def run(self, edited_at: int) -> Iterator[News]:
        """First all that can be reused, then the lemma at that offset, and then the rest."""
        try:
            self._recall_and_resolve()
        except Exception as failure:
            error = as_error(failure)
            shown_at = self._loader.in_first_file(error.place)
            yield News([error_remark(error, shown_at)], learnt=self._news.learnt)
            return
        yield self._take_news()
        for lemma in self._wanted(edited_at):
            if lemma not in self._verdicts and not self._recall(lemma):
                self._settle(lemma)
                yield self._take_news()
        yield self._take_news()

    def _take_news(self) -> News:
        news, self._news = self._news, News()
        return news

    def _wanted(self, edited_at: int = -1) -> list[LemmaSource]:
        """Each after those that it uses. The instances are there so that their proofs are remembered too."""
        own = self._module.own_lemmas
        edited = [one for one in own if one.syntax.place.start <= edited_at < one.syntax.place.end]
        providers = [other for one in own for other in self._fingerprints.providers(one)]
        return postorder([*edited, *own, *providers], self._fingerprints.uses)

    def _recall_and_resolve(self) -> None:
        with suppress(InputError):  # the resolver finds it again, or an earlier one
            for lemma in self._wanted():
                self._recall(lemma)
        for module, digest in module_digests(self._module, self._loader.states).items():
            if digest not in self._memory.faultless:
                self._resolver.check(module, {*self._verdicts, *_imported_by(module)})
                self._news.learnt.faultless.add(digest)

    def _used(self, lemma: LemmaSource) -> list[Verdict]:
        return [self._verdicts[other] for other in self._fingerprints.uses(lemma)]

    def _recall(self, lemma: LemmaSource) -> bool:
        if all(other in self._verdicts for other in self._fingerprints.uses(lemma)):
            for _, digest in self._fingerprints.of(lemma, self._used(lemma)):
                if record := self._memory.records.get(digest):
                    self._verifier.recall(lemma, record.verdict)
                    self._accept(lemma, record)
                    return True
        return False

    def _settle(self, lemma: LemmaSource) -> None:
        """An error in one proof, such as a number that is out of reach, stops only those that rest on it."""
        uses = self._fingerprints.uses(lemma)
        error = next((self._errors[other] for other in uses if other in self._errors), None)
        if error is None:
            try:
                self._verify(lemma)
                return
            except Exception as failure:
                error = as_error(failure)
        self._errors[lemma] = error
        if lemma.module is self._module:
            self._news.remarks.append(error_remark(error, name_place(lemma.syntax)))

    def _verify(self, lemma: LemmaSource) -> None:
        self._news.checked.append(lemma.syntax.name)
        outcome = self._verifier.outcome(lemma)
        uses = used_by(lemma, self._resolver.names)
        failing = [line for other, line in uses.items() if self._verdicts[other] is not Verdict.PROVED]
        remarks = [one.moved(-lemma.syntax.place.start) for one in outcome_remarks(outcome, failing)]
        record = Record(outcome.verdict, tuple(remarks), outcome.found)
        digests = self._fingerprints.of(lemma, self._used(lemma))
        digest = next(digest for reach, digest in digests if reach is reach_of(outcome))
        self._news.learnt.records[digest] = record
        self._accept(lemma, record)

    def _accept(self, lemma: LemmaSource, record: Record) -> None:
        self._verdicts[lemma] = record.verdict
        if lemma.module is self._module:
            place = lemma.syntax.place
            self._news.remarks += [remark.moved(place.start) for remark in record.remarks]
            if record.found:
                self._news.hints.append(FoundHints(place.start, place.end, record.found))


def _imported_by(module: Module) -> list[Module]:
    return postorder(module.imports, lambda one: one.imports)
