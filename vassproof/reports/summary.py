"""What a set of outcomes establishes, in a few lines."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from vassproof.checking.outcomes import Link, Outcome, Verdict
from vassproof.checking.results import Results
from vassproof.checking.targets import Selection
from vassproof.language.source import counted
from vassproof.reports.layout import indented
from vassproof.reports.results import IN_PART, result_lines, sections, step_sections
from vassproof.reports.verdicts import gist

_IN_SIGHT = 2
_MOST_CAUSES = 5
_LONGEST_GIST = 240


def summary_lines(
    selection: Selection, outcomes: Sequence[Outcome], by_result: bool = False
) -> Iterator[str]:
    """With `by_result`, each result has a line, in place of the lists by standing."""
    results = Results(selection, outcomes)
    lines = list(result_lines(results)) if by_result else []
    yield from [*lines, ""] if lines else []
    for section in step_sections(results) if by_result else sections(results):
        if section.title == IN_PART and not selection.whole:
            continue  # whoever names a lemma knows that it is not the whole result
        rows = [f"{result.name}: {text}" for result, text in section.claims]
        if others := ", ".join(result.name for result in section.others):
            rows.append(f"and the statements under {others}" if rows else others)
        yield from [f"{section.title}:", *indented(rows)]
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
