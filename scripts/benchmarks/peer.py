"""The library and the examples as Horn clauses for Z3's Spacer."""

from __future__ import annotations

import statistics
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product, starmap
from pathlib import Path

from benchmarks.horn import Clauses, why_not_encoded
from benchmarks.measuring import ROOT, Setup, table
from benchmarks.unhinted import verdict_and_time, without
from vassproof.checking.targets import select
from vassproof.checking.verifier import Verifier
from vassproof.language.source import within_limits
from vassproof.smt.translate import Translator
from vassproof.syntax import tree

# The library's lemmas say more than these bounds, which may be harder for Spacer or may help it.
_BOUNDS = f"""import "{ROOT}/obligations/02_zero_test.vass"
import "{ROOT}/obligations/03_first_steps.vass"
lemma bound_of_Zero {{ every run of Zero(x, y); ensures a + x + y + t <= 4 * old(a + x + y + t) }}
lemma bound_of_Step {{ every run of Step(b', c'); ensures a + c + t <= 4 * old(a + c + t) }}
"""
_VERDICTS = {"sat": "proved", "unsat": "refuted", "timeout": "time-out", "unknown": "gave up"}
_TOOLS = ("vassproof", "Spacer, round by round", "Spacer, with loop summaries")

# An answer, and the seconds that it took.
_Result = tuple[str, float]


def spacer(text: str, timeout: int) -> tuple[str, float]:
    began = time.perf_counter()
    command = [str(Path(sys.executable).with_name("z3")), f"-T:{timeout}", "fp.engine=spacer", "-in"]
    answer = subprocess.run(command, input=text, capture_output=True, text=True, check=False).stdout.strip()
    return _VERDICTS[answer], time.perf_counter() - began


def against_spacer(setup: Setup) -> Iterator[str]:
    """Neither tool gets a hint or a lemma."""
    (setup.folder / "bounds.vass").write_text(_BOUNDS)
    start_up = min(spacer("(set-logic HORN)(check-sat)", setup.timeout)[1] for _ in range(setup.runs))
    left_out: Counter[str] = Counter()
    results: dict[str, dict[str, _Result]] = {tool: {} for tool in _TOOLS}
    with within_limits():
        selection = select([setup.folder / "bounds.vass", "all", ROOT / "examples"])
        translator = Translator(Verifier(selection.resolver).prover.functions)
        for source in selection.lemmas:
            lemma, name = selection.resolver.lemma(source), source.syntax.name
            if reason := why_not_encoded(lemma):
                left_out[reason] += 1
                continue
            bare = without(source, lambda line: isinstance(line, tree.Hint | tree.Use | tree.Induction))
            results[_TOOLS[0]][name] = _median(partial(verdict_and_time, selection, bare), setup.runs)
            for tool, summaries in zip(_TOOLS[1:], (False, True), strict=True):
                text = Clauses(lemma, translator, summaries).text
                answer, seconds = _median(partial(spacer, text, setup.timeout), setup.runs)
                results[tool][name] = answer, max(seconds - start_up, 0)
            if {found[name][0] for found in results.values()} >= {"proved", "refuted"}:
                raise SystemExit(f"error: the tools disagree on {name}")
    yield from table(
        ["Tool", "Proved", "Refuted", "No answer", "Median time of an answer"],
        [*starmap(_row, results.items())],
    )
    yield ""
    for tool, other in [*product(_TOOLS[:1], _TOOLS[1:]), *product(_TOOLS[1:], _TOOLS[:1])]:
        only = [name for name in _answered(results[tool]) if name not in _answered(results[other])]
        yield f"- {len(only)} answered by {tool} and not by {other}: {', '.join(f'`{name}`' for name in only)}"
    yield f"- Not encoded: {'; '.join(f'{times} {reason}' for reason, times in left_out.most_common())}."


def _median(measure: Callable[[], _Result], runs: int) -> _Result:
    """What takes over a second is measured once."""
    answer, seconds = measure()
    return answer, seconds if seconds > 1 else statistics.median(measure()[1] for _ in range(runs))


def _answered(results: dict[str, _Result]) -> dict[str, float]:
    return {name: seconds for name, (answer, seconds) in results.items() if answer in ("proved", "refuted")}


def _row(tool: str, results: dict[str, _Result]) -> list[object]:
    answers, times = Counter(answer for answer, _ in results.values()), _answered(results).values()
    return [
        tool,
        answers["proved"],
        answers["refuted"],
        len(results) - len(times),
        f"{statistics.median(times):.3f} s",
    ]
