"""`reach` against bare Spacer, on the nets in a folder."""

from __future__ import annotations

import csv
import json
import statistics
import subprocess
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.measuring import Setup, table, vassproof
from benchmarks.peer import spacer
from vassproof.formats.reading.files import read_net, read_properties
from vassproof.language.nets import AllOf, Asks, Bound, Condition, Net, Question
from vassproof.language.source import InputError, within_limits

_TOOLS = ("vassproof", "Spacer")
_IS_REACHABLE = {"reachable": True, "unreachable": False, "refuted": True, "proved": False}

# A net, a property file and a property, as in answers.tsv.
_Key = tuple[str, str, str]


class _Result(NamedTuple):
    is_reachable: bool | None
    seconds: float


def against_spacer(setup: Setup) -> Iterator[str]:
    assert setup.nets is not None
    folder, recorded = setup.nets, _recorded(setup.nets)
    start_up = min(spacer("(set-logic HORN)(check-sat)", setup.timeout)[1] for _ in range(setup.runs))
    results: dict[str, list[tuple[_Result, _Result]]] = defaultdict(list)
    left_out, unanswered, compared, overheads = [], [], 0, []
    for path, properties in inputs(folder):
        names = [one.relative_to(folder).as_posix() if one else "-" for one in (path, properties)]
        try:
            net, questions = _read(path, properties)
        except InputError as error:
            left_out.append(f"- Left out: `{names[bool(properties)]}`: {error.message}")
            continue
        answers, overhead = _reach(path, properties, setup.timeout)
        overheads.append(overhead)
        for question, ours in zip(questions, answers, strict=True):
            key = names[0], names[1], question.id if properties else "-"
            title = " ".join(part for part in key if part != "-")
            verdict, seconds = spacer(clauses(net, question.target), setup.timeout)
            theirs = _Result(_IS_REACHABLE.get(verdict), max(seconds - start_up, 0))
            known = _meaning(recorded.get(key, "?"), question)
            _require_agreement(title, ours.is_reachable, theirs.is_reachable, known)
            compared += known is not None and ours.is_reachable is not None
            unanswered += [f"`{title}`"] * (ours.is_reachable is None)
            results[names[0].partition("/")[0] if "/" in names[0] else "."].append((ours, theirs))
    if not results:
        raise SystemExit("\n".join([f"error: there is no question in {folder}", *left_out]))
    rows = [*results.items(), ("All", [pair for pairs in results.values() for pair in pairs])]
    yield from table(
        [
            "Folder",
            "Questions",
            *(one for tool in _TOOLS for one in (f"Answered by {tool}", "Median", "Longest")),
        ],
        [
            [name, len(pairs), *_cells(p[0] for p in pairs), *_cells(p[1] for p in pairs)]
            for name, pairs in rows
        ],
    )
    yield ""
    yield (
        f"- Each question has {setup.timeout} s. The times are those of answers, without a median of "
        f"{statistics.median(overheads):.2f} s for vassproof to start and read a file, and {start_up:.2f} s for Z3 to start."
    )
    yield from [f"- {compared} answers of vassproof are in `answers.tsv`, and all agree."] * bool(recorded)
    yield from [f"- Not answered by vassproof: {', '.join(unanswered)}"] * bool(unanswered)
    yield from left_out


def inputs(folder: Path) -> Iterator[tuple[Path, Path | None]]:
    """Each net, with each of its property files or with none."""
    yield from ((path, None) for path in sorted(folder.rglob("*.spec")))
    for path in sorted(folder.rglob("*.pnml")):
        stems, found = [one.stem for one in path.parent.glob("*.pnml")], []
        for file in sorted(path.parent.glob("*.xml")):
            # Beside the nets `a` and `a_b`, the file `a_b_.xml` is the second's.
            owners = [stem for stem in stems if len(stems) == 1 or file.name.startswith(f"{stem}_")]
            found += [file] * (max(owners, key=len, default=None) == path.stem)
        yield from [(path, file) for file in found] or [(path, None)]


def _read(path: Path, properties: Path | None) -> tuple[Net, list[Question]]:
    with within_limits():
        file = read_net(path)
        questions = read_properties(properties, file) if properties else [*filter(None, [file.question])]
    if not questions:
        raise InputError("nothing is asked")
    return file.net, questions


def _reach(path: Path, properties: Path | None, timeout: int) -> tuple[list[_Result], float]:
    """And the seconds that went to none of the questions."""
    asked = ["--properties", properties] if properties else []
    words = list(map(str, vassproof("reach", path, *asked, "--timeout", timeout, "--json").words))
    began = time.perf_counter()
    ended = subprocess.run(words, capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - began
    if ended.returncode not in (0, 1):
        raise SystemExit(f"error: {' '.join(words)} ended with status {ended.returncode}\n{ended.stderr}")
    questions = json.loads(ended.stdout)["questions"]
    results = [_Result(_IS_REACHABLE.get(one["answer"]), one["seconds"]) for one in questions]
    return results, seconds - sum(one.seconds for one in results)


def _recorded(folder: Path) -> dict[_Key, str]:
    if not (path := folder / "answers.tsv").exists():
        return {}
    rows = csv.DictReader(
        path.read_text(encoding="utf-8").splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE
    )
    return {(row["net"], row["property_file"], row["property_id"]): row["answer"] for row in rows}


def _meaning(recorded: str, question: Question) -> bool | None:
    """Whether the target is reachable. For a formula, the file has its value."""
    if recorded.upper() in ("TRUE", "FALSE"):
        return (recorded.upper() == "TRUE") != (question.asks is Asks.ALWAYS)
    if recorded not in ("reachable", "unreachable", "?"):
        raise SystemExit(f"error: answers.tsv has the answer {recorded!r} for {question.id}")
    return _IS_REACHABLE.get(recorded)


def _require_agreement(title: str, *answers: bool | None) -> None:
    if {True, False} <= set(answers):
        words = {True: "reachable", False: "unreachable", None: "unknown"}
        said = (f"{who}: {words[one]}" for who, one in zip((*_TOOLS, "answers.tsv"), answers, strict=True))
        raise SystemExit(f"error: disagreement on the target of {title} ({', '.join(said)})")


def _cells(results: Iterable[_Result]) -> list[object]:
    if not (times := [one.seconds for one in results if one.is_reachable is not None]):
        return [0, "–", "–"]
    return [len(times), f"{statistics.median(times):.2f} s", f"{max(times):.2f} s"]


def clauses(net: Net, target: Condition) -> str:
    """One relation, and a clause for each transition. It is sat if the target is unreachable."""
    places = [f"p{place}" for place in range(len(net.places))]
    here, declared = _applied("reached", places, "reached"), " ".join(f"({one} Int)" for one in places)

    def clause(premises: Sequence[str], conclusion: str) -> str:
        rule = f"(=> {_applied('and', premises, 'true')} {conclusion})"
        return f"(assert (forall ({declared}) {rule}))" if places else f"(assert {rule})"

    start = []
    for place, name in enumerate(places):
        low, spare = net.start.get(place, 0), net.spare.get(place, 0)
        start.append(f"({'=' if spare == 0 else '>='} {name} {low})")
        start += [f"(<= {name} {low + spare})"] if spare else []
    lines = [f"(declare-fun reached ({' '.join('Int' for _ in places)}) Bool)", clause(start, here)]
    for one in net.transitions:
        after = places.copy()
        for place in {*one.change, *one.sums}:
            after[place] = _sum(one.sums.get(place, {place: 1}).items(), one.change.get(place, 0))
        guards = [f"(>= p{place} {least})" for place, least in one.least.items()]
        guards += [f"(<= p{place} {most})" for place, most in one.most.items()]
        guards += [f"(>= {after[place]} 0)" for place in one.sums if one.change.get(place, 0) < 0]
        lines.append(clause([here, *guards], _applied("reached", after, "reached")))
    with within_limits():
        lines.append(clause([here, _formula(target)], "false"))
    return "\n".join(["(set-logic HORN)", *lines, "(check-sat)", ""])


def _applied(operator: str, operands: Sequence[str], without_any: str) -> str:
    return f"({operator} {' '.join(operands)})" if operands else without_any


def _number(value: int) -> str:
    return f"(- {-value})" if value < 0 else str(value)


def _sum(weights: Iterable[tuple[int, int]], constant: int = 0) -> str:
    parts = [f"p{place}" if weight == 1 else f"(* {_number(weight)} p{place})" for place, weight in weights]
    parts += [_number(constant)] if constant else []
    return parts[0] if len(parts) == 1 else _applied("+", parts, "0")


def _formula(condition: Condition) -> str:
    if isinstance(condition, Bound):
        return f"(<= {_sum(condition.weights)} {_number(condition.limit)})"
    operator, without_any = ("and", "true") if isinstance(condition, AllOf) else ("or", "false")
    return _applied(operator, list(map(_formula, condition.parts)), without_any)
