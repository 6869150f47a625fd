"""One outcome as text."""

from __future__ import annotations

from contextlib import suppress

from vassproof.checking.diagnosis import Failure, ProofStep
from vassproof.checking.outcomes import Link, Outcome, Verdict
from vassproof.kernel.obligations import Status
from vassproof.kernel.reasons import Moment, Plain, When
from vassproof.language import expressions as ex
from vassproof.language.printer import expression_text, with_minus
from vassproof.language.variables import Maximal, Record, Saved
from vassproof.reports.counterexample import counterexample_lines, sides
from vassproof.reports.layout import abridged, indented, table, valuation, where
from vassproof.reports.obligations import advice, moment_text, note_lines, title
from vassproof.semantics.evaluate import NoValue
from vassproof.semantics.evidence import Fault

_MOST_FAILURES_SHOWN = 5
_MOST_CAUSES_NAMED = 2
_NO_RUN = "from some start, no run meets `ensures`"
_FAULTS = {
    Fault.FAILS: "a run misses `ensures`",
    Fault.MEETS: "a run meets `ensures`",
    Fault.TWO_RUNS: "two runs meet `ensures`",
    Fault.ALL_MISS: _NO_RUN,
    Fault.PROVED_MISS: _NO_RUN,
    Fault.NO_MATCH: "a run has no match in the other program",
}
_STATES_THE_TRUTH = "This `refute` block states something true."


def outcome_lines(outcome: Outcome, name_width: int = 0, brief: bool = False) -> list[str]:
    """With `brief`, a `refute` block that is ok does not show its counterexample."""
    lemma = outcome.source.syntax
    mark = "ok  " if outcome.ok else "FAIL"
    if outcome.is_brief:
        return [f"{mark} {outcome.verdict:8} {lemma.name:{name_width}}  {_follows(outcome)}"]
    lines = [f"{mark} {outcome.verdict:8} {lemma.name:{name_width}}  {lemma.description}".rstrip()]
    shown = (
        counterexample_lines(outcome.refutation) if outcome.refutation and not (brief and outcome.ok) else []
    )
    return lines + indented(diagnosis(outcome) + shown, 5)


def found_lines(outcome: Outcome) -> list[str]:
    return ["Hints that the search found:", *indented(outcome.found)] if outcome.found else []


def _follows(outcome: Outcome) -> str:
    causes = abridged([f"`{cause.name}`" for cause in outcome.causes], _MOST_CAUSES_NAMED)
    if outcome.link is Link.SUBJECT:
        return f"It may share the fault of {causes}."
    if outcome.link is Link.INSTANCE:
        return f"It has no instance, because of {causes}."
    only = f" which is {outcome.causes[0].verdict}" if len(outcome.causes) == 1 else " which are not proved"
    return f"It {'uses' if outcome.link is Link.USE else 'rests on'} {causes},{only}."


def gist(outcome: Outcome) -> str:
    """Where and why a lemma is not ok, in one line."""
    place = outcome.source.syntax.place
    if outcome.refutation is not None:
        if line := outcome.refutation.counterexample.failing:
            return f"{where(line.place)}: fails: {' '.join(line.place.text.split())}"
        return f"{where(place)}: {_FAULTS[outcome.refutation.counterexample.kind]}"
    for step in outcome.obligations:
        if step.status is not Status.VALID:
            return _headline(step)
    return f"{where(place)}: {outcome.reason or _STATES_THE_TRUTH}"


def _headline(step: ProofStep) -> str:
    problem = "cannot show" if step.status is Status.FAILED else "ran out of resources to show"
    return f"{where(step.place)}: {problem} that {title(step)}"


def open_steps(outcome: Outcome) -> list[ProofStep]:
    """While a level has no meaning, no hint that the search finds is kept, so other steps may fail for that alone."""
    failures = [step for step in outcome.obligations if step.status is not Status.VALID]
    return [step for step in failures if step.reason is Plain.LEVEL_IS_RULED_OUT] or failures


def diagnosis(outcome: Outcome) -> list[str]:
    """Why a lemma that has no counterexample is not ok."""
    if outcome.refutation is not None:
        return []
    details = [outcome.reason] if outcome.reason else []
    if outcome.verdict is Verdict.PROVED and not outcome.ok:
        details.append(_STATES_THE_TRUTH)
    failures = open_steps(outcome)
    for obligation in failures[:_MOST_FAILURES_SHOWN]:
        details += failure_lines(obligation)
    if len(failures) > _MOST_FAILURES_SHOWN:
        details.append(f"... and {len(failures) - _MOST_FAILURES_SHOWN} more; `vassproof show` lists all.")
    return [*details, *note_lines(outcome.notes)]


def failure_lines(step: ProofStep) -> list[str]:
    failure = step.failure or Failure()
    details = [step.place.excerpt().partition("\n")[0].strip()]
    states = [
        (
            f"{moment_text(moment)}:",
            valuation({n: value for n, value in values.items() if _is_shown(n, moment)}),
        )
        for moment, values in failure.states
    ]
    if rows := [(name, text) for name, text in states if text]:
        details += ["The step fails for these values, which need not come from a run:"]
        details += indented(table(rows, left_aligned=[0, 1]))
    details += _false_part(failure)
    details += advice(step, failure)
    return [_headline(step), *indented(details)]


def _false_part(failure: Failure) -> list[str]:
    part = failure.false_part
    if part is None or part == ex.FALSE:
        return []
    if failure.valuation is not None:
        with suppress(NoValue):
            return list(sides(part, failure.valuation, False))
    return [f"The part that fails is {expression_text(with_minus(part))}."]


def _is_shown(variable: object, moment: Moment) -> bool:
    return not isinstance(variable, Record if moment == Moment(When.AT) else Saved | Maximal)
