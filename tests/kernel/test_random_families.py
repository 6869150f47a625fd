"""Verdicts on random families and contracts, against brute force at each of the lower levels."""

import itertools
import json
import random
import tempfile
from collections import Counter
from contextlib import suppress
from functools import cache
from pathlib import Path

import pytest
from family_brute_force import Expander, Meaningless, Statement, TooManyRuns, frozen, value
from family_model import PLAIN, SYMBOL
from helpers import invoke
from random_families import random_project
from seeds import seeds

QUICK = 10
LEVELS_THAT_ARE_READ, LEVELS_THAT_ARE_RUN = range(13), range(8)
COUNTERS = [*PLAIN, SYMBOL, *(f"c[{index}]" for index in range(1, 12))]


def allowed_levels(lemma):
    return [d for d in LEVELS_THAT_ARE_READ if value(lemma.levels, d)] if lemma.levels else [None]


def stacks(statement, start):
    """Those with the symbols of the start in one stretch each."""
    orders = itertools.permutations(sorted(statement.stacked))
    return [tuple(symbol for symbol in order for _ in range(start.get(symbol, 0))) for order in orders]


def faults_of_a_proof(expander, lemma):
    rng = random.Random(0)
    starts = [
        {},
        *({name: rng.choice(values) for name in COUNTERS} for values in ([0, 1], [0, 1, 3], [2, 3])),
    ]
    for d in allowed_levels(lemma):
        try:
            statement = Statement(expander, lemma, d)
        except Meaningless as reason:
            yield f"proved, but has no meaning: d = {d}, {reason}"
            continue
        if not statement.keeps_to_its_frame():
            yield f"proved, but breaks its footprint or lowers: d = {d}"
        for start in starts if d is None or d in LEVELS_THAT_ARE_RUN else ():
            with suppress(TooManyRuns):
                if not all(statement.holds_from(start, stack) for stack in stacks(statement, start)):
                    yield f"proved, but false: d = {d}, from {start}"


def faults_of_a_refutation(expander, lemma, found):
    if lemma.true_by_construction:
        yield f"refuted, but true by construction: {found}"
    d, start, end = found["parameters"].get("d"), found["start"], found["end"]
    if lemma.levels and not value(lemma.levels, d):
        yield f"refuted at a level that it rules out: d = {d}"
    try:
        statement = Statement(expander, lemma, d)
    except Meaningless as reason:
        yield f"refuted where it has no meaning: d = {d}, {reason}"
        return
    possible = [tuple(run["stack"]) for run in found["runs"]] or stacks(statement, start)
    with suppress(TooManyRuns):
        if all(statement.holds_from(start, stack) for stack in possible):
            yield f"refuted, but holds from that start: {found}"
        # Of an unknown program, the contract fixes only what it does to the counter in `ensures`.
        known = statement.summed if lemma.given else end
        reached = [dict(values) for values in statement.ends(start, possible[0])]
        if end is not None and frozen({name: end[name] for name in known}) not in [
            frozen({name: values.get(name, 0) for name in known}) for values in reached
        ]:
            yield f"refuted, but no run has that end: {found}"


def judged(expander, lemma, folder):
    """The verdict, and the first thing that is wrong with it."""
    result = invoke("verify", f"{lemma.name}.vass", "--json", "--jobs", 1, cwd=folder)
    if result.returncode not in (0, 1):
        return "refused", None if result.returncode == 2 else result.stderr
    (found,) = json.loads(result.stdout)["lemmas"]
    if found["verdict"] == "proved":
        return "proved", next(faults_of_a_proof(expander, lemma), None)
    if found["verdict"] == "refuted":
        return "refuted", next(faults_of_a_refutation(expander, lemma, found["counterexample"]), None)
    return found["verdict"], None


@cache
def survey(seed):
    project = random_project(seed)
    expander = Expander(project)
    with tempfile.TemporaryDirectory() as folder:
        for name, text in project.texts().items():
            Path(folder, name).write_text(text)
        return project, [(lemma, *judged(expander, lemma, folder)) for lemma in project.lemmas]


@pytest.mark.parametrize("seed", seeds(30, QUICK))
def test_no_verdict_is_wrong(seed):
    project, outcomes = survey(seed)
    faults = [f"{lemma.name} is {fault}\n{lemma.text()}" for lemma, _, fault in outcomes if fault]
    assert not faults, "\n".join([*faults, project.texts()["programs.vass"]])


def test_the_lemmas_are_not_idle():
    outcomes = [outcome for seed in range(QUICK) for outcome in survey(seed)[1]]
    at_any_level = Counter(verdict for lemma, verdict, _ in outcomes if lemma.levels and not lemma.given)
    assert at_any_level["proved"] >= at_any_level.total() / 6, at_any_level
    assert at_any_level["refuted"] >= at_any_level.total() / 10, at_any_level
    proved = {lemma.name.rstrip("0123456789") for lemma, verdict, _ in outcomes if verdict == "proved"}
    assert proved >= {"every", "uses", "shows", "simulates", "given", "applied"}
    assert any(lemma.given and verdict == "refuted" for lemma, verdict, _ in outcomes)
