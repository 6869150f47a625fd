"""Verdicts and errors as remarks on stretches of text."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from vassproof.checking.outcomes import Outcome, Verdict
from vassproof.language.source import InputError, Place, printable
from vassproof.reports.counterexample import counterexample_lines
from vassproof.reports.layout import where
from vassproof.reports.obligations import note_lines
from vassproof.reports.verdicts import diagnosis, failure_lines, found_lines, open_steps
from vassproof.syntax import tree

_MOST_STEPS = 5
_KEYWORD_AND_NAME = re.compile(r"\w+\W+([^\s({#]+)")


@dataclass(frozen=True)
class Remark:
    """One without a verdict is an error in the input. One that `is_mark` says that a lemma is ok."""

    start: int
    end: int
    message: str
    verdict: Verdict | None = None
    is_mark: bool = False

    def moved(self, distance: int) -> Remark:
        return replace(self, start=self.start + distance, end=self.end + distance)


def error_remark(error: InputError, shown_at: Place | None) -> Remark:
    """An error that lies elsewhere says where."""
    origin = f"{where(error.place)}: " if error.place and error.place != shown_at else ""
    return Remark(*(_first_line(shown_at) if shown_at else (0, 0)), printable(origin + error.message))


def as_error(failure: Exception) -> InputError:
    if isinstance(failure, InputError):
        return failure
    if isinstance(failure, RecursionError):
        return InputError("a chain of imports, uses or definitions is too long")
    return InputError(f"internal fault: {type(failure).__name__}: {failure}")


def name_place(lemma: tree.Lemma) -> Place:
    place = lemma.place
    head = _KEYWORD_AND_NAME.match(place.source.text, place.start, place.end)
    return Place(place.source, *head.span(1)) if head else place


def outcome_remarks(outcome: Outcome, failing_uses: Iterable[tree.Use]) -> Iterator[Remark]:
    """Each lies within the lemma."""
    lemma = outcome.source.syntax
    heading = f"`{lemma.name}` is {outcome.verdict}."

    def remark(place: Place | None, lines: Iterable[str]) -> Remark:
        text = "\n".join(map(printable, lines))
        return Remark(*_first_line(_within(lemma, place)), text, outcome.verdict, outcome.ok)

    steps = open_steps(outcome)
    if outcome.ok:
        mark = "✓ proved" if outcome.verdict is Verdict.PROVED else "✓ refuted, as expected"
        yield remark(None, [mark, *found_lines(outcome)])
    elif outcome.refutation:
        line = outcome.refutation.counterexample.failing
        yield remark(line.place if line else None, [heading, *counterexample_lines(outcome.refutation)])
    elif steps and lemma.kind is tree.LemmaKind.LEMMA:
        notes = note_lines(outcome.notes)
        for step in steps[:_MOST_STEPS]:
            yield remark(step.place, [f"{heading} {outcome.reason}", *failure_lines(step), *notes])
    else:
        yield remark(next((use.place for use in failing_uses), None), [heading, *diagnosis(outcome)])


def _within(lemma: tree.Lemma, place: Place | None) -> Place:
    """A failure in a contract's clause is shown on the `shows` line, and any other from outside on the name."""
    if place is None or place == lemma.place:
        return name_place(lemma)
    if place.source is lemma.place.source and lemma.place.start <= place.start < lemma.place.end:
        return place
    return next((line.place for line in lemma.contracts(tree.Role.SHOWS)), name_place(lemma))


def _first_line(place: Place) -> tuple[int, int]:
    line_end = place.source.text.find("\n", place.start, place.end)
    return place.start, place.end if line_end < 0 else line_end
