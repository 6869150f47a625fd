"""Answers about a net, in its own names."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from vassproof.formats.reading.quoting import KEYWORDS
from vassproof.language import expressions as ex
from vassproof.language.net_formulas import tokens
from vassproof.language.nets import Asks, Net
from vassproof.language.printer import expression_text
from vassproof.language.source import counted
from vassproof.reaching.answers import Answer, Verdict
from vassproof.reports.as_json import SCHEMA, Json
from vassproof.reports.layout import abridged, indented, number
from vassproof.search.nets.markings import Invariant, Run

_MOST_BLOCKS = 30
_MOST_PARTS = 8
_LONGEST_PART = 200


def _name(own: str) -> str:
    """As a condition on the command line has it."""
    if re.fullmatch(r"[^\W\d]\w*", own) and own not in KEYWORDS:
        return own
    return '"' + own.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _parts(net: Net, invariant: Invariant) -> list[str]:
    used = {one.serial for one in ex.parameters(*invariant.parts)}
    names: dict[ex.Param | ex.Function, ex.Expr] = {tokens(p): ex.Param(_name(net.places[p])) for p in used}
    return [expression_text(ex.substitute(part, names)) for part in invariant.parts] or ["true"]


def _shortened(part: str) -> str:
    if len(part) <= _LONGEST_PART:
        return part
    return f"{part[: _LONGEST_PART - 50].rpartition(' ')[0]} ... {part[-30:].partition(' ')[2]}"


def _run_lines(net: Net, run: Run) -> Iterator[str]:
    if chosen := [f"{_name(net.places[p])} = {number(run.start.get(p, 0))}" for p in net.spare]:
        yield f"From {abridged(chosen, _MOST_BLOCKS)}:"
    steps = []
    for transitions, times in run.blocks:
        row = " ".join(_name(one.name) for one in transitions)
        steps.append(
            row if times == 1 else f"({row})^{number(times)}" if transitions[1:] else f"{row}^{number(times)}"
        )
    if run.blocks:
        yield f"Replayed, {number(run.length)} step{'s' * (run.length != 1)}: {abridged(steps, _MOST_BLOCKS)}"
    else:
        yield "The start is in the target."


def answer_lines(net: Net, answer: Answer) -> list[str]:
    question, evidence = answer.question, answer.evidence
    value = "" if answer.holds is None else f"  (the formula is {str(answer.holds).lower()})"
    target = f"a violation of {question.id}" if question.asks is Asks.ALWAYS else question.id
    head = f"{'FAIL' if evidence is None else 'ok  '} {answer.verdict:<11} {target}{value}"
    if isinstance(evidence, Run):
        details = list(_run_lines(net, evidence))
    elif evidence:
        parts = _parts(net, evidence)
        excluded = "implies the formula" if question.asks is Asks.ALWAYS else "rules the target out"
        details = [f"Proved: this holds in each reachable marking, and {excluded}."]
        details += indented(map(_shortened, parts[:_MOST_PARTS]))
        details += (
            [f"  and {counted(len(parts) - _MOST_PARTS, 'more condition')}"] if parts[_MOST_PARTS:] else []
        )
    else:
        details = [
            "Each search has reached its limits."
            if answer.gave_up
            else "The time is up. Try a longer --timeout."
        ]
    return [head, *indented(details, 5)]


def summary_line(answers: Sequence[Answer]) -> str:
    verdicts = [one.verdict for one in answers]
    counts = ", ".join(f"{verdicts.count(verdict)} {verdict}" for verdict in Verdict if verdict in verdicts)
    return (
        f"{'FAIL' if Verdict.UNKNOWN in verdicts else 'ok  '} {counted(len(answers), 'question')}: {counts}."
    )


def reach_json(net: Net, answers: Sequence[Answer]) -> Json:
    return {"schema": SCHEMA, "questions": [_question(net, one) for one in answers]}


def _question(net: Net, answer: Answer) -> Json:
    evidence, run = answer.evidence, None
    if isinstance(evidence, Run):
        run = {
            "start": {net.places[place]: count for place, count in sorted(evidence.start.items())},
            "steps": [{"fire": [one.name for one in row], "times": times} for row, times in evidence.blocks],
        }
    return {
        "id": answer.question.id,
        "answer": answer.verdict.value,
        "holds": answer.holds,
        "run": run,
        "invariant": _parts(net, evidence) if isinstance(evidence, Invariant) else None,
        "seconds": round(answer.seconds, 3),
    }
