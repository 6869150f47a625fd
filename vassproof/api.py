"""The public Python API. Import these names from `vassproof`."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from vassproof.checking.targets import Selection, select
from vassproof.checking.verifier import Verifier
from vassproof.language.source import InputError, printable, within_limits
from vassproof.reports.verdicts import outcome_lines
from vassproof.resolving.modules import LemmaSource

__all__ = ["Counterexample", "InputError", "Lemma", "Report", "Result", "lemmas", "verify"]


@dataclass(frozen=True)
class Counterexample:
    """`end` is None if the fault is not in a run: in arithmetic, or when a run is missing."""

    parameters: Mapping[str, int]
    start: Mapping[str, int]
    end: Mapping[str, int] | None


@dataclass(frozen=True)
class Result:
    """True if `ok`. `str()` gives the text that `vassproof verify` prints for the lemma."""

    name: str
    verdict: str
    ok: bool
    counterexample: Counterexample | None
    _text: str = field(repr=False)
    found: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        return self._text


@dataclass(frozen=True)
class Lemma:
    """A `lemma` or a `refute` block that has been read, and is checked on demand."""

    name: str
    description: str
    _check: Callable[[], Result] = field(repr=False)

    def verify(self) -> Result:
        return self._check()

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Report:
    """True if `ok`."""

    lemmas: tuple[Result, ...]

    @property
    def ok(self) -> bool:
        return all(self.lemmas)

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        return "\n".join(map(str, self.lemmas))


def lemmas(*targets: str | os.PathLike[str], hints_only: bool = False) -> list[Lemma]:
    """Read the targets, which are as on the command line. Raises `InputError`, also if they hold no lemma."""
    selection = _selected(targets)
    verifier = Verifier(selection.resolver, hints_only=hints_only)
    return [
        Lemma(s.syntax.name, s.syntax.description, partial(_result, verifier, s)) for s in selection.lemmas
    ]


def verify(*targets: str | os.PathLike[str], hints_only: bool = False) -> Report:
    """Check every lemma of the targets, as `vassproof verify` does."""
    selection = _selected(targets)
    verifier = Verifier.of(selection, targets, hints_only=hints_only)
    return Report(tuple(_result(verifier, source) for source in selection.lemmas))


def _selected(targets: Sequence[str | os.PathLike[str]]) -> Selection:
    with within_limits():
        selection = select(targets)
    selection.require_lemmas()
    return selection


def _result(verifier: Verifier, source: LemmaSource) -> Result:
    with within_limits():
        outcome = verifier.outcome(source)
        text = "\n".join(map(printable, outcome_lines(outcome)))
    found = outcome.refutation
    counterexample = Counterexample(found.parameters, found.start, found.end) if found else None
    return Result(outcome.name, outcome.verdict.value, outcome.ok, counterexample, text, outcome.found)
