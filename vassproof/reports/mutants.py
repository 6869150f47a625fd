"""What `mutate` prints."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

from vassproof.audit.mutation import End, Fate, Mutant
from vassproof.checking.outcomes import Outcome
from vassproof.language.source import Place, Source, counted
from vassproof.reports.as_json import SCHEMA, place_json
from vassproof.reports.layout import where

_LONGEST_TEXT = 70
_WORDS = {
    End.REFUTED: "refuted",
    End.BROKEN: "with a proof that no longer goes through",
    End.HARMLESS: "harmless",
    End.INVALID: "not valid programs",
    End.SURVIVED: "noticed by no lemma",
}


def _texts(mutant: Mutant) -> tuple[str, str]:
    after = mutant.edit.applied(mutant.edit.command)
    return mutant.edit.command.text, Place(Source("", after), 0, len(after)).text


def fate_lines(mutant: Mutant, fate: Fate) -> list[str]:
    before, after = (
        text if len(text) <= _LONGEST_TEXT else f"{text[: _LONGEST_TEXT - 3]}..." for text in _texts(mutant)
    )
    mark = "FAIL" if fate.status is End.SURVIVED else "ok  "
    why = f"{fate.lemma}: {fate.reason}" if fate.lemma else fate.reason or "no lemma notices"
    change = f"{where(mutant.edit.command)} in {mutant.program}, {mutant.edit.kind}"
    return [f"{mark} {fate.status:8} {change}: `{before}` to `{after}`", f"       {why}"]


def summary_lines(fates: Sequence[Fate]) -> list[str]:
    times = Counter(fate.status for fate in fates)
    parts = ", ".join(f"{times[status]} {words}" for status, words in _WORDS.items() if times[status])
    return ["", f"{'FAIL' if times[End.SURVIVED] else 'ok  '} {counted(len(fates), 'mutant')}: {parts}."]


def mutate_json(
    ok: bool, mutants: Sequence[Mutant], fates: Sequence[Fate], failing: Sequence[Outcome]
) -> dict[str, Any]:
    listed = [
        {
            "program": mutant.program,
            **place_json(mutant.edit.command),
            "kind": mutant.edit.kind,
            **dict(zip(("before", "after"), _texts(mutant), strict=True)),
            "status": fate.status,
            "lemma": fate.lemma,
            "reason": fate.reason,
        }
        for mutant, fate in zip(mutants, fates, strict=False)
    ]
    return {"schema": SCHEMA, "ok": ok, "mutants": listed, "not_ok": [outcome.name for outcome in failing]}
