"""How many lemmas are proved without their hints, and how fast."""

from __future__ import annotations

import statistics
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from benchmarks.measuring import ROOT, Setup, table
from vassproof.checking.targets import Selection, select
from vassproof.checking.verifier import Verifier
from vassproof.language.source import within_limits
from vassproof.language.statements import HintKind
from vassproof.resolving.modules import LemmaSource
from vassproof.syntax import tree

_SAMPLES = ROOT / "tests" / "search" / "unhinted"


def without(source: LemmaSource, is_dropped: Callable[[tree.Line], bool]) -> LemmaSource:
    lines = tuple(line for line in source.syntax.lines if not is_dropped(line))
    return replace(source, syntax=replace(source.syntax, lines=lines))


def verdict_and_time(
    selection: Selection, source: LemmaSource, verifier: Verifier | None = None
) -> tuple[str, float]:
    """With the search for an example, and without the time of the lemmas that it uses."""
    verifier = verifier or Verifier(selection.resolver)
    for used in selection.resolver.lemma(source).uses:
        verifier.outcome(used)
    began = time.perf_counter()
    return verifier.outcome(source).verdict, time.perf_counter() - began


def _is_invariant(line: tree.Line) -> bool:
    return isinstance(line, tree.Hint) and line.kind is HintKind.INVARIANT


def without_hints(setup: Setup) -> Iterator[str]:
    groups: dict[str, dict[str, tuple[str, float]]] = {}
    with within_limits():
        for path in sorted(_SAMPLES.glob("*/*.vass")):
            selection = select([path])
            (goal,) = (source for source in selection.lemmas if source.syntax.name == "goal")
            groups.setdefault(f"`{path.parent.name}/`", {})[path.stem] = verdict_and_time(selection, goal)
        selection = select(["all", ROOT / "examples"])
        verifier = Verifier(selection.resolver)
        groups["Library and examples, without `invariant` lines"] = {
            source.syntax.name: verdict_and_time(selection, without(source, _is_invariant), verifier)
            for source in selection.lemmas
            if any(map(_is_invariant, source.syntax.lines))
        }
    rows = []
    for name, results in groups.items():
        missed = [f"`{lemma}`" for lemma, (verdict, _) in results.items() if verdict != "proved"]
        times = [seconds for _, seconds in results.values()]
        proved = f"{len(results) - len(missed)} of {len(results)}"
        rows.append(
            [name, proved, f"{statistics.median(times):.2f} s", f"{max(times):.1f} s", ", ".join(missed)]
        )
    yield from table(["Lemmas", "Proved", "Median", "Slowest", "Not proved"], rows)
