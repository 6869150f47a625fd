"""How far one run establishes each result of a paper, with all that the result rests on."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum, auto

from vassproof.checking.outcomes import Outcome, Verdict
from vassproof.checking.outline import Outline, Part, Result
from vassproof.checking.targets import Selection
from vassproof.resolving.modules import LemmaSource, Step
from vassproof.syntax import tree
from vassproof.syntax.tree import HeadingKind

# What Coq was asked for, each with the reason why it is not certified, or "" if it is.
CoqAnswers = Mapping[LemmaSource | Step, str]


class Standing(StrEnum):
    """From the worst to the best. A result has the worst that applies."""

    FAILED = auto()
    BLOCKED = auto()
    ARGUED = auto()
    PARTIAL = auto()
    AWAITING = auto()
    CITED = auto()
    REFUTED = auto()
    PROVED = auto()


_OF_A_STEP = {
    HeadingKind.ARGUED: Standing.ARGUED,
    HeadingKind.COQ: Standing.AWAITING,
    HeadingKind.CITED: Standing.CITED,
}


def worst(standings: set[Standing]) -> Standing:
    return next(standing for standing in Standing if standing in standings)


@dataclass(frozen=True, eq=False)
class Status:
    """`steps` are the `argued`, `cited` and `coq` lines of the result, and of all that it rests on."""

    result: Result
    outcomes: list[Outcome]
    steps: list[tree.Heading]
    standing: Standing
    is_certified: bool

    @property
    def is_refuted(self) -> bool:
        return _has_a_refutation(self.outcomes)

    @property
    def is_whole(self) -> bool:
        """All its lemmas were checked."""
        return len(self.outcomes) == sum(len(part.lemmas) for part in self.result.parts)


def _has_a_refutation(outcomes: Sequence[Outcome]) -> bool:
    return any(outcome.verdict is Verdict.REFUTED for outcome in outcomes)


class Results:
    """`statuses` has each result with one of the outcomes or a selected step, those that it names after `from`,
    and each step that these rest on. A lemma under no heading has one only with `each_lemma`.
    """

    def __init__(
        self,
        selection: Selection,
        outcomes: Sequence[Outcome],
        coq: CoqAnswers | None = None,
        each_lemma: bool = False,
    ) -> None:
        self._outcomes, self._coq = {outcome.source: outcome for outcome in outcomes}, coq or {}
        self._failing = {
            one.source for outcome in outcomes for one in (outcome, *outcome.causes) if not one.ok
        }
        self.outline = outline = Outline(selection)
        outline.link(selection.and_used(self._outcomes))
        self._caveats = {part: list(self._caveats_of(part)) for part in outline.parts}
        lemmas = [source for source in self._outcomes if source.result or each_lemma]
        chosen = [*map(outline.result_of, lemmas), *map(outline.result_of, selection.unchecked)]
        chosen += [base.result for result in chosen for part in result.parts for base in part.derived_from]
        found = {result: self._status(result) for result in dict.fromkeys(chosen)}
        self.steps = list(
            dict.fromkeys([*selection.unchecked, *(s for one in found.values() for s in one.steps)])
        )
        for result in map(outline.result_of, self.steps):
            if result.is_a_step and result not in found:
                found[result] = self._status(result)
        self.statuses = {part.result: found[part.result] for part in outline.parts if part.result in found}

    def coq_answer(self, step: tree.Heading) -> str | None:
        """None if Coq was not asked."""
        coq_step = self.outline.part_of[step].coq_step
        return self._coq.get(coq_step) if coq_step else None

    def _status(self, result: Result) -> Status:
        below = self.outline.below(result, lambda part: part.rests_on)
        lemmas = [lemma for part in result.parts for lemma in part.lemmas]
        outcomes = [self._outcomes[lemma] for lemma in lemmas if lemma in self._outcomes]
        standings = {standing for part in below for standing in self._caveats[part]}
        standings.add(Standing.REFUTED if _has_a_refutation(outcomes) else Standing.PROVED)
        if any(map(self._fails, result.parts)):
            standings.add(Standing.FAILED)
        # What a proof uses has been checked with it. What only the text rests on may not have been.
        if not all(map(self._is_checked, self.outline.below(result, lambda part: part.derived_from))):
            standings.add(Standing.PARTIAL)
        answers = [self._coq.get(lemma) for lemma in lemmas]
        answers += [self.coq_answer(part.step) for part in result.parts if part.step]
        steps = [part.step for part in below if part.step]
        return Status(result, outcomes, steps, worst(standings), set(answers) == {""})

    def _caveats_of(self, part: Part) -> Iterator[Standing]:
        """For all that rests on it."""
        bases = (lemma for base in part.derived_from for lemma in base.lemmas)
        if self._fails(part) or any(lemma.syntax.kind is tree.LemmaKind.REFUTE for lemma in bases):
            yield Standing.BLOCKED
        if part.step and self.coq_answer(part.step) is None:
            yield _OF_A_STEP[part.step.kind]

    def _fails(self, part: Part) -> bool:
        return bool(self.coq_answer(part.step)) if part.step else not self._failing.isdisjoint(part.lemmas)

    def _is_checked(self, part: Part) -> bool:
        is_empty = not any(one.lemmas or one.step for one in part.result.parts)
        return not is_empty and all(lemma in self._outcomes for lemma in part.lemmas)
