"""The JSON that `--json` prints. Fields may be added, but never changed or removed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from vassproof.checking.outcomes import Outcome, Refutation
from vassproof.checking.results import Results, Status
from vassproof.checking.running import Ends
from vassproof.checking.targets import Selection
from vassproof.language.printer import command_text
from vassproof.language.source import InputError, Place
from vassproof.reports.obligations import title
from vassproof.resolving.shipped import file_name
from vassproof.syntax import tree

SCHEMA = 1

Json = dict[str, Any]


def verify_json(selection: Selection, outcomes: Sequence[Outcome]) -> Json:
    results = Results(selection, outcomes)
    return {
        "schema": SCHEMA,
        "ok": all(outcome.ok for outcome in outcomes),
        "lemmas": [_lemma(outcome) for outcome in outcomes],
        "unchecked": list(map(_step, selection.unchecked)),
        "results": list(map(_result, results.statuses.values())),
    }


def _result(status: Status) -> Json:
    return {
        "label": status.result.label,
        "name": status.result.name,
        "standing": status.standing,
        "lemmas": [outcome.name for outcome in status.outcomes],
        "steps": list(map(_step, status.steps)),
    }


def _step(heading: tree.Heading) -> Json:
    return {"kind": heading.kind, "label": heading.label, "text": heading.text}


def _lemma(outcome: Outcome) -> Json:
    lemma, result = outcome.source.syntax, outcome.source.result
    return {
        "name": lemma.name,
        "verdict": outcome.verdict,
        "ok": outcome.ok,
        "kind": lemma.kind,
        "description": lemma.description,
        "result": result.label if result else None,
        **place_json(lemma.place),
        "reason": outcome.reason,
        "found": list(outcome.found),
        "causes": [{"name": one.name, **place_json(one.source.syntax.place)} for one in outcome.causes],
        "seconds": round(outcome.seconds, 3),
        "obligations": [
            {"title": title(o), "status": o.status, **place_json(o.place)} for o in outcome.obligations
        ],
        "counterexample": _counterexample(outcome.refutation) if outcome.refutation else None,
    }


def _counterexample(refutation: Refutation) -> Json:
    found = refutation.counterexample
    runs = [
        {
            "stack": list(map(str, run.stack)),
            "steps": [
                {
                    **place_json(step.command.place),
                    "command": command_text(step.command),
                    "decision": step.decision,
                    "counters": refutation.counters(step.values),
                }
                for step in run.steps
            ],
            "end": refutation.counters(run.end),
        }
        for run in found.runs
    ]
    return {
        "parameters": refutation.parameters,
        "words": refutation.words,
        "start": refutation.start,
        "end": refutation.end,
        "kind": found.kind,
        "instance": refutation.concrete.others,
        "failing": {**place_json(found.failing.place), "text": found.failing.place.text}
        if found.failing
        else None,
        "runs": runs,
    }


def run_json(result: Ends) -> Json:
    ends = [
        {
            "counters": {
                str(name): value for name, value in end.state.values.items() if name not in result.symbols
            },
            "runs": end.runs,
            **({"endless": True} if end.endless else {}),
            **({"stack": list(map(str, end.state.stack))} if result.symbols else {}),
        }
        for end in result.ends
    ]
    return {
        "schema": SCHEMA,
        "exhaustive": result.exhaustive,
        "complete": result.complete,
        "ends": ends,
        "budget": result.budget,
        "configurations": result.configurations,
    }


def error_json(error: InputError) -> Json:
    place = {**place_json(error.place), "column": error.place.column} if error.place else {}
    return {"schema": SCHEMA, "ok": False, "lemmas": [], "error": {"message": error.message, **place}}


def place_json(place: Place) -> Json:
    return {"file": file_name(place.source.name), "line": place.line}
