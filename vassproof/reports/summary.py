"""What a set of outcomes establishes, in a few lines."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from vassproof.checking.outcomes import Link, Outcome, Verdict
from vassproof.checking.targets import Selection
from vassproof.language.source import counted
from vassproof.reports.layout import indented
from vassproof.reports.verdicts import gist
from vassproof.syntax import tree
from vassproof.syntax.tree import HeadingKind

_IN_SIGHT = 2
_MOST_CAUSES = 5
_LONGEST_GIST = 240
_UNCHECKED = {
    HeadingKind.COQ: "Checked only by Coq, with certify --check, and not by this run",
    HeadingKind.ARGUED: "Argued on paper, not checked",
    HeadingKind.CITED: "Cited, not proved",
}


def summary_lines(selection: Selection, outcomes: Sequence[Outcome]) -> Iterator[str]:
    yield ""
    for title, headings in results_by_status(selection, outcomes).items():
        rows = [
            f"{heading.label}: {heading.text}"
            for heading in headings
            if heading.kind is not HeadingKind.RESULT
        ]
        if others := ", ".join(heading.label for heading in headings if heading.kind is HeadingKind.RESULT):
            rows.append(f"and the statements under {others}" if rows else others)
        yield from [f"{title}:", *indented(rows)]
    yield from _first_causes(outcomes)
    yield f"{'ok  ' if all(outcome.ok for outcome in outcomes) else 'FAIL'} {tally(outcomes)}"


def _first_causes(outcomes: Sequence[Outcome]) -> Iterator[str]:
    """Left out where the lines just above say the same."""
    failed = [outcome for outcome in outcomes if not outcome.ok]
    causes = {cause.source: cause for outcome in failed for cause in outcome.causes or [outcome]}
    if not causes or (len(outcomes) <= _IN_SIGHT and causes.keys() <= {one.source for one in outcomes}):
        return
    yield "First cause:" if len(causes) == 1 else "First causes:"
    for cause in list(causes.values())[:_MOST_CAUSES]:
        why = gist(cause)
        yield f"  {cause.name} is {cause.verdict}"
        yield f"    {why if len(why) <= _LONGEST_GIST else why[: _LONGEST_GIST - 3] + '...'}"
    if len(causes) > _MOST_CAUSES:
        yield f"  ... and {len(causes) - _MOST_CAUSES} more"
    if any(one.is_brief and one.link is Link.SUBJECT for one in failed) or not causes.keys() <= {
        one.source for one in failed
    }:
        yield "  `vassproof show FILE NAME` gives a lemma the full search, and explains it."


def tally(outcomes: Sequence[Outcome]) -> str:
    failed = Counter(outcome.verdict for outcome in outcomes if not outcome.ok)
    proved, refuted = (
        sum(o.ok and o.verdict is verdict for o in outcomes) for verdict in (Verdict.PROVED, Verdict.REFUTED)
    )
    text = f"{counted(proved, 'lemma')} proved" + (
        f", {counted(refuted, 'claim')} refuted as expected." if refuted else "."
    )
    kinds = ", ".join(f"{times} {verdict}" for verdict, times in sorted(failed.items()))
    return f"{failed.total()} of {len(outcomes)} not ok ({kinds}); {text}" if failed else text


def results_by_status(selection: Selection, outcomes: Sequence[Outcome]) -> dict[str, list[tree.Heading]]:
    """A result counts as proved only if all of its lemmas were selected and are ok."""
    by_result: dict[tree.Heading, list[Outcome]] = {}
    for outcome in outcomes:
        if outcome.source.result is not None:
            by_result.setdefault(outcome.source.result, []).append(outcome)
    failed, proved, refuted = (
        "Not established",
        "Proved for all values",
        "Refuted by counterexamples that were replayed",
    )
    sorted_out: dict[str, list[tree.Heading]] = {failed: [], proved: [], refuted: []}
    for result, found in by_result.items():
        if not all(outcome.ok for outcome in found):
            sorted_out[failed].append(result)
        elif len(found) == sum(lemma.result is result for lemma in found[0].source.module.own_lemmas):
            sorted_out[refuted if any(o.verdict is Verdict.REFUTED for o in found) else proved].append(result)
    for kind, title in _UNCHECKED.items():
        sorted_out[title] = [heading for heading in selection.unchecked if heading.kind is kind]
    return {title: headings for title, headings in sorted_out.items() if headings}
