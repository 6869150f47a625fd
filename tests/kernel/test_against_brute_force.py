"""Seeded random programs and claims: summaries, the interpreter and verdicts against brute force."""

import itertools
import random
from collections import Counter

import pytest
from brute_force import COUNTERS, Generator, text
from helpers import results
from random_lemmas import (
    HEADER,
    expected_verdict,
    hints_for,
    is_true,
    lemma,
    random_case,
    random_condition,
)
from seeds import seeds

from vassproof.checking.running import run_program
from vassproof.checking.targets import select
from vassproof.kernel.flat_loops import Summary
from vassproof.language.expressions import Const
from vassproof.language.programs import Update
from vassproof.semantics.evaluate import Evaluator
from vassproof.smt import terms
from vassproof.smt.models import Model
from vassproof.smt.translate import Env, Translator

SEEDS = seeds()


@pytest.mark.parametrize("seed", SEEDS)
def test_summary_is_exact(seed):
    generator = Generator(random.Random(seed))
    body = [generator.update() for _ in range(generator.random.randint(1, 7))]
    updates = [Update(counter, 1 if amount > 0 else -1, Const(abs(amount))) for _, counter, amount in body]
    summary = Summary(updates, Translator(None), Env())
    state, rounds = {counter: terms.variable(counter) for counter in COUNTERS}, terms.variable("k")
    allows, after = summary.allows(state, rounds), summary.after(state, rounds)
    for start in itertools.product(range(7), repeat=len(COUNTERS)):
        values, possible = dict(zip(COUNTERS, start, strict=True)), True
        for k in range(5):
            model = Model({rounds: k, **dict(zip(state.values(), start, strict=True))}, Evaluator())
            assert model.value(allows) == possible
            assert {counter: model.value(value) for counter, value in after.items()} == values
            for _, counter, amount in body:
                values[counter] += amount
                possible &= values[counter] >= 0


def check_counterexample(result, kind, condition, runs):
    found = next(found for start, found in runs if start == result.counterexample.start)
    assert not is_true(kind, condition, result.counterexample.start, found)
    if result.counterexample.end is not None:
        assert result.counterexample.end in [{c: dict(end)[c] for c in COUNTERS} for end in found.ends]


@pytest.mark.parametrize("seed", SEEDS)
def test_flat_programs_get_the_true_verdict(seed, tmp_path):
    rng, program, runs = random_case(seed, cyclic=False)
    conditions = {kind: random_condition(rng, program, runs) for kind in ("every", "some", "one", "no")}
    source = HEADER + "".join(lemma(kind, program, runs, condition) for kind, condition in conditions.items())
    for kind, result in results(tmp_path, source).items():
        assert result.verdict == expected_verdict(kind, conditions[kind], runs), f"{source}\n{result}"
        if result.verdict == "refuted":
            check_counterexample(result, kind, conditions[kind], runs)


@pytest.mark.parametrize("seed", SEEDS)
def test_cyclic_programs_never_get_a_wrong_verdict(seed, tmp_path):
    rng, program, runs = random_case(seed, cyclic=True)
    conditions = {kind: random_condition(rng, program, runs) for kind in ("every", "some", "one", "no")}
    exact = seed % 2 == 0
    source = HEADER + "".join(
        lemma(kind, program, runs, condition, hints_for(rng, kind, program, runs, condition, exact))
        for kind, condition in conditions.items()
    )
    for kind, result in results(tmp_path, source).items():
        expected, allowed = expected_verdict(kind, conditions[kind], runs), set()
        follows = exact and kind in ("every", "no") and "count" not in conditions[kind]
        if expected != "refuted" and not (follows and "maximal" not in conditions[kind]):
            allowed = {"unproved", "unknown"}
        assert result.verdict in {expected, *allowed}, f"{source}\n{result}"
        if result.verdict == "refuted":
            check_counterexample(result, kind, conditions[kind], runs)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_interpreter_counts_the_same_runs(seed, tmp_path):
    _, program, runs = random_case(seed, cyclic=True)
    path = tmp_path / "test.vass"
    path.write_text(f"{HEADER}program Main {text(program)}")
    for start, found in runs:
        expected = Counter()
        for end, number in found.ends.items():
            expected[tuple(dict(end)[counter] for counter in COUNTERS)] += number
        result = run_program(select([path]), "Main", [f"{c}={v}" for c, v in start.items()], [], 100_000)
        assert result.exhaustive
        assert {tuple(end.state.values.values()): end.runs for end in result.ends} == expected
