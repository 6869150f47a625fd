"""The gate's result for people, as JUnit, and as GitHub annotations."""

from __future__ import annotations

import os
import xml.etree.ElementTree as xml
from collections.abc import Iterator, Sequence

from vassproof.audit.differences import Difference
from vassproof.checking.outcomes import Outcome
from vassproof.language.source import Place, printable
from vassproof.reports.layout import abridged, file_name, indented, where
from vassproof.reports.verdicts import outcome_lines

_MOST_NAMES = 8


def difference_lines(difference: Difference) -> list[str]:
    details = list(difference.diff)
    if difference.affects:
        details.append(f"This changes the meaning of {abridged(difference.affects, _MOST_NAMES)}.")
    place = f"  ({where(difference.place)})" if difference.place else ""
    return [f"{difference.change:8} {difference.name}{place}", *indented(details)]


def junit(outcomes: Sequence[Outcome], differences: Sequence[Difference]) -> str:
    """One case for each lemma, and one for the lock."""
    cases: list[tuple[str, str, float, str | None, list[str]]] = [
        (
            file_name(str(o.source.module.path)),
            o.name,
            o.seconds,
            None if o.ok else o.verdict,
            outcome_lines(o),
        )
        for o in outcomes
    ]
    changes = [line for difference in differences for line in difference_lines(difference)]
    cases.append(("lock", "the statements are as locked", 0, "changed" if changes else None, changes))
    counts = {
        "tests": str(len(cases)),
        "failures": str(sum(case[3] is not None for case in cases)),
        "errors": "0",
    }
    root = xml.Element("testsuites", counts)
    suite = xml.SubElement(
        root, "testsuite", counts, name="vassproof", time=f"{sum(case[2] for case in cases):.3f}"
    )
    for group, name, seconds, failure, lines in cases:
        case = xml.SubElement(suite, "testcase", classname=printable(group), name=name, time=f"{seconds:.3f}")
        if failure is not None:
            xml.SubElement(case, "failure", message=failure, type=failure).text = "\n".join(
                map(printable, lines)
            )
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


def _annotation(place: Place | None, title: str, lines: list[str]) -> str:
    def escaped(text: str, special: str) -> str:
        return "".join(f"%{ord(char):02X}" if char in special else char for char in printable(text))

    properties = {"file": os.path.relpath(place.source.name), "line": str(place.line)} if place else {}
    listed = ",".join(
        f"{key}={escaped(value, '%:,')}" for key, value in {**properties, "title": title}.items()
    )
    return f"::error {listed}::{'%0A'.join(escaped(line, '%') for line in lines)}"
