"""One outcome as text."""

from __future__ import annotations

from vassproof.checking.outcomes import Outcome, ProofStep
from vassproof.reports.counterexample import counterexample_lines
from vassproof.reports.layout import file_name, indented, table, valuation, where

_MOST_FAILURES_SHOWN = 5


def heading_lines(outcome: Outcome, previous: Outcome | None) -> list[str]:
    """The file and the result that a lemma belongs to, where they differ from the one before."""
    source = outcome.source
    new_file = previous is None or previous.source.module is not source.module
    lines = [*([""] if previous else []), file_name(str(source.module.path))] if new_file else []
    if source.result and (previous is None or previous.source.result is not source.result):
        lines.append(f"{source.result.label}: {source.result.text}")
    return lines


def outcome_lines(outcome: Outcome, name_width: int = 0, brief: bool = False) -> list[str]:
    """With `brief`, a `refute` block that is ok does not show its counterexample."""
    lemma = outcome.source.syntax
    mark = "ok  " if outcome.ok else "FAIL"
    lines = [f"{mark} {outcome.verdict:8} {lemma.name:{name_width}}  {lemma.description}".rstrip()]
    shown = (
        counterexample_lines(outcome.refutation) if outcome.refutation and not (brief and outcome.ok) else []
    )
    return lines + indented(diagnosis(outcome) + shown, 5)


def diagnosis(outcome: Outcome) -> list[str]:
    """Why a lemma that has no counterexample is not ok."""
    if outcome.refutation is not None:
        return []
    details = [outcome.reason] if outcome.reason else []
    if outcome.verdict == "proved" and not outcome.ok:
        details.append("This `refute` block states something true.")
    failures = [obligation for obligation in outcome.obligations if obligation.status != "valid"]
    for obligation in failures[:_MOST_FAILURES_SHOWN]:
        details += failure_lines(obligation)
    if len(failures) > _MOST_FAILURES_SHOWN:
        details.append(f"... and {len(failures) - _MOST_FAILURES_SHOWN} more; `vassproof show` lists all.")
    return [*details, *outcome.notes]


def failure_lines(obligation: ProofStep) -> list[str]:
    problem = "cannot show" if obligation.status == "failed" else "ran out of resources to show"
    details = [obligation.place.excerpt().partition("\n")[0].strip()]
    states = [
        (name, valuation({n: value for n, value in values.items() if _is_shown(n, name)}))
        for name, values in obligation.states
    ]
    if rows := [(f"{name}:", text) for name, text in states if text]:
        details += ["The step fails for these values, which need not come from a run:"]
        details += indented(table(rows, left_aligned=[0, 1]))
    elif obligation.inexact:
        details.append(
            "It does not follow from the facts tried about powers and functions. Try `induction` or `use`."
        )
    details += [obligation.advice] if obligation.advice else []
    return [f"{where(obligation.place)}: {problem} that {obligation.title}", *indented(details)]


def _is_shown(variable: str, moment: str) -> bool:
    return not variable.startswith(("saved#", "maximal(")) and (
        moment != "at the start" or "#" not in variable
    )
