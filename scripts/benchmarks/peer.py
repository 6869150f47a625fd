"""The library and the examples as Horn clauses for Z3's Spacer."""

from __future__ import annotations

import statistics
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from benchmarks.horn import Clauses, why_not_encoded
from benchmarks.measuring import ROOT, Setup, table
from vassproof.checking.targets import Selection, select
from vassproof.checking.verifier import Verifier
from vassproof.language.source import within_limits
from vassproof.resolving.modules import LemmaSource
from vassproof.smt.translate import Translator

# The library's lemmas say more than these bounds, which may be harder for Spacer or may help it.
_BOUNDS = f"""import "{ROOT}/obligations/02_zero_test.vass"
import "{ROOT}/obligations/03_first_steps.vass"
lemma bound_of_Zero {{ every run of Zero(x, y); ensures a + x + y + t <= 4 * old(a + x + y + t) }}
lemma bound_of_Step {{ every run of Step(b', c'); ensures a + c + t <= 4 * old(a + c + t) }}
"""
_VERDICTS = {"sat": "proved", "unsat": "refuted", "timeout": "time-out", "unknown": "gave up"}


def spacer(text: str, timeout: int) -> tuple[str, float]:
    began = time.perf_counter()
    command = [str(Path(sys.executable).with_name("z3")), f"-T:{timeout}", "fp.engine=spacer", "-in"]
    answer = subprocess.run(command, input=text, capture_output=True, text=True, check=False).stdout.strip()
    return _VERDICTS[answer], time.perf_counter() - began


def against_spacer(setup: Setup) -> Iterator[str]:
    (setup.folder / "bounds.vass").write_text(_BOUNDS)
    start_up = min(spacer("(set-logic HORN)(check-sat)", setup.timeout)[1] for _ in range(setup.runs))
    left_out: Counter[str] = Counter()
    rows: dict[str, list[tuple[str, float, float]]] = {}
    with within_limits():
        selection = select([setup.folder / "bounds.vass", "all", ROOT / "examples"])
        translator = Translator(Verifier(selection.resolver).prover.functions)
        for source in selection.lemmas:
            lemma = selection.resolver.lemma(source)
            if reason := why_not_encoded(lemma):
                left_out[reason] += 1
                continue
            verdicts, times = zip(*[_ours(selection, source) for _ in range(setup.runs)], strict=True)
            text = Clauses(lemma, translator).text
            answer, seconds = spacer(text, setup.timeout)
            if seconds < 1:
                seconds = statistics.median(spacer(text, setup.timeout)[1] for _ in range(setup.runs))
            ours, theirs = statistics.median(times), max(seconds - start_up, 0)
            if answer in ("proved", "refuted"):
                if answer != verdicts[0]:
                    raise SystemExit(
                        f"error: Spacer has {answer} {source.syntax.name}, which is {verdicts[0]}"
                    )
                answer += ", faster" if theirs < ours else ", slower"
            rows.setdefault(f"{verdicts[0]} | {answer}", []).append((source.syntax.name, ours, theirs))
    yield from table(
        ["vassproof", "Spacer", "Lemmas", "Time of vassproof", "Time of Spacer", "Which"],
        [_row(outcome, found) for outcome, found in sorted(rows.items())],
    )
    yield ""
    yield f"Not encoded: {'; '.join(f'{times} {reason}' for reason, times in left_out.most_common())}."


def _ours(selection: Selection, source: LemmaSource) -> tuple[str, float]:
    """With the lemmas that it uses, and the search for its example."""
    began = time.perf_counter()
    verdict = Verifier(selection.resolver).outcome(source).verdict
    return verdict, time.perf_counter() - began


def _row(outcome: str, found: list[tuple[str, float, float]]) -> list[object]:
    names, ours, theirs = zip(*found, strict=True)
    listed = ", ".join(f"`{name}`" for name in names)
    return [outcome, len(names), f"{sum(ours):.2f} s", f"{sum(theirs):.2f} s", listed]
