"""What `verify` prints as the outcomes come, and at the end."""

from __future__ import annotations

from collections.abc import Sequence

from vassproof.checking.outcomes import Outcome
from vassproof.checking.outline import Outline
from vassproof.checking.targets import Selection
from vassproof.reports.summary import summary_lines
from vassproof.reports.verdicts import outcome_lines
from vassproof.resolving.modules import LemmaSource
from vassproof.resolving.shipped import file_name


class Transcript:
    """If it `is_brief`, a lemma that passes is left to the line of its result."""

    def __init__(self, selection: Selection, is_brief: bool, shows_expected_runs: bool) -> None:
        self._selection, self._outline = selection, Outline(selection)
        self._is_brief, self._shows_expected_runs = is_brief, shows_expected_runs
        self._width = max(len(source.syntax.name) for source in selection.lemmas)
        self._previous: LemmaSource | None = None
        self._has_left_out = False

    def lines(self, outcome: Outcome) -> list[str]:
        has_more_to_say = not outcome.ok or (outcome.refutation and self._shows_expected_runs)
        if self._is_brief and outcome.source.result and not has_more_to_say:
            self._has_left_out = True
            return []
        headings = self._headings(outcome.source)
        return headings + outcome_lines(outcome, self._width, brief=not self._shows_expected_runs)

    def ending(self, outcomes: Sequence[Outcome]) -> list[str]:
        lines = [""] if self._previous else []
        lines += summary_lines(self._selection, outcomes, by_result=self._is_brief)
        return [*lines[:-1], lines[-1] + " --verbose lists them." * self._has_left_out]

    def _headings(self, source: LemmaSource) -> list[str]:
        """The file and the result, where they differ from those of the lemma before."""
        previous, self._previous = self._previous, source
        lines = []
        if previous is None or previous.module is not source.module:
            lines += [*([""] if previous else []), file_name(str(source.module.path))]
        if source.result and (previous is None or previous.result is not source.result):
            result = self._outline.result_of(source)
            label = f" [{result.other_label}]" if result.other_label else ""
            lines.append(f"{result.name}{label}: {source.result.text}")
        return lines
