"""How far one run establishes each result of a paper, with all that the result rests on."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum, auto

from vassproof.checking.outcomes import Outcome, Verdict
from vassproof.checking.outline import Outline, Part, Result
from vassproof.checking.targets import Selection
from vassproof.language.traversal import postorder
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


def _has_a_refutation(outcomes: Sequence[Outcome]) -> bool:
    return any(outcome.verdict is Verdict.REFUTED for outcome in outcomes)


class Results:
    """`statuses` has each result with one of the outcomes or a selected step, and each step that these rest on."""

    def __init__(
        self, selection: Selection, outcomes: Sequence[Outcome], coq: CoqAnswers | None = None
    ) -> None:
        self._outcomes, self._coq = {outcome.source: outcome for outcome in outcomes}, coq or {}
        self.outline = outline = Outline(selection)
        outline.link(selection.and_used(self._outcomes))
        chosen = dict.fromkeys(
            [*map(outline.result_of, self._outcomes), *map(outline.result_of, selection.unchecked)]
        )
        found = {result: self._status(result) for result in chosen}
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
        below = postorder(result.parts, lambda part: part.rests_on)
        lemmas = [lemma for part in result.parts for lemma in part.lemmas]
        outcomes = [self._outcomes[lemma] for lemma in lemmas if lemma in self._outcomes]
        standings = {Standing.REFUTED if _has_a_refutation(outcomes) else Standing.PROVED}
        if len(outcomes) < len(lemmas):
            standings.add(Standing.PARTIAL)
        for part in below:
            if self._fails(part):
                standings.add(Standing.FAILED if part.result is result else Standing.BLOCKED)
            elif part.step and self.coq_answer(part.step) is None:
                standings.add(_OF_A_STEP[part.step.kind])
        answers = [self._coq.get(lemma) for lemma in lemmas]
        answers += [self.coq_answer(part.step) for part in result.parts if part.step]
        steps = [part.step for part in below if part.step]
        return Status(result, outcomes, steps, worst(standings), set(answers) == {""})

    def _fails(self, part: Part) -> bool:
        if part.step:
            return bool(self.coq_answer(part.step))
        return not all(self._outcomes[lemma].ok for lemma in part.lemmas if lemma in self._outcomes)
