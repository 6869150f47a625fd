"""The gate's result for people, as JUnit, and as GitHub annotations."""

from __future__ import annotations

import os
import xml.etree.ElementTree as xml
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from vassproof.audit.differences import Change, Difference
from vassproof.checking.outcomes import Outcome
from vassproof.language.source import InputError, Place, printable
from vassproof.reports.layout import abridged, indented, where
from vassproof.reports.verdicts import outcome_lines
from vassproof.resolving.shipped import file_name

_MOST_NAMES = 8


def difference_lines(difference: Difference) -> list[str]:
    details = list(difference.diff)
    if difference.change is Change.UNLOCKED:
        details.append(
            "The lock lacks this, so the gate has not held it so far. Check that it is what you mean."
        )
    elif difference.affects:
        details.append(f"This changes the meaning of {abridged(difference.affects, _MOST_NAMES)}.")
    place = f"  ({where(difference.place)})" if difference.place else ""
    return [f"{difference.change:8} {difference.name}{place}", *indented(details)]


@dataclass(frozen=True)
class _Problem:
    element: Literal["failure", "error"]
    message: str
    lines: list[str]


@dataclass(frozen=True)
class _Case:
    group: str
    name: str
    problem: _Problem | None
    seconds: float = 0


def junit(outcomes: Sequence[Outcome], differences: Sequence[Difference]) -> str:
    """One case for each lemma, and one for the lock."""
    cases = [
        _Case(
            file_name(str(o.source.module.path)),
            o.name,
            None if o.ok else _Problem("failure", o.verdict, outcome_lines(o)),
            o.seconds,
        )
        for o in outcomes
    ]
    changes = [line for difference in differences for line in difference_lines(difference)]
    changed = _Problem("failure", "changed", changes) if changes else None
    return _junit([*cases, _Case("lock", "the statements are as locked", changed)])


def error_junit(error: InputError) -> str:
    group = file_name(error.place.source.name) if error.place else "gate"
    problem = _Problem("error", error.message, str(error).split("\n"))
    return _junit([_Case(group, "the gate runs to its end", problem)])


def _junit(cases: Sequence[_Case]) -> str:
    elements = [case.problem.element for case in cases if case.problem]
    counts = {
        "tests": str(len(cases)),
        "failures": str(elements.count("failure")),
        "errors": str(elements.count("error")),
    }
    root = xml.Element("testsuites", counts)
    suite = xml.SubElement(
        root, "testsuite", counts, name="vassproof", time=f"{sum(case.seconds for case in cases):.3f}"
    )
    for case in cases:
        names = {"classname": printable(case.group), "name": printable(case.name)}
        element = xml.SubElement(suite, "testcase", names, time=f"{case.seconds:.3f}")
        if problem := case.problem:
            kind = problem.message if problem.element == "failure" else "error"
            detail = xml.SubElement(element, problem.element, message=printable(problem.message), type=kind)
            detail.text = "\n".join(map(printable, problem.lines))
    xml.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{xml.tostring(root, encoding="unicode")}\n'


def github_annotations(outcomes: Sequence[Outcome], differences: Sequence[Difference]) -> Iterator[str]:
    for outcome in outcomes:
        if not outcome.ok:
            yield _annotation(
                outcome.source.syntax.place, f"{outcome.name} is {outcome.verdict}", outcome_lines(outcome)
            )
    for difference in differences:
        yield _annotation(
            difference.place, f"{difference.name} was {difference.change}", difference_lines(difference)
        )


def error_annotation(error: InputError) -> str:
    return _annotation(error.place, "the gate could not run", str(error).split("\n"))


def _annotation(place: Place | None, title: str, lines: list[str]) -> str:
    def escaped(text: str, special: str) -> str:
        return "".join(f"%{ord(char):02X}" if char in special else char for char in printable(text))

    properties = {"file": os.path.relpath(place.source.name), "line": str(place.line)} if place else {}
    listed = ",".join(
        f"{key}={escaped(value, '%:,')}" for key, value in {**properties, "title": title}.items()
    )
    return f"::error {listed}::{'%0A'.join(escaped(line, '%') for line in lines)}"
