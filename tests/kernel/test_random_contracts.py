"""Random blocks, put into one contract and one family, are proved tame only if they are."""

import random

import pytest
from brute_force import COUNTERS, Generator, TooManyRuns, all_runs, text
from helpers import verdicts
from seeds import all_seeds, in_sweep


def ends(program, start):
    return [dict(end) for end in all_runs(program, dict(zip(COUNTERS, start, strict=True))).ends]


def holds_on_small_starts(program, weights, slack):
    """Whether no run from a small start raises the weighted sum by more than `slack`."""
    starts = [(x, y, z) for x in (0, 3) for y in (0, 3) for z in (0, 1, 4)]
    return all(
        sum(w * (end[c] - value) for w, c, value in zip(weights, COUNTERS, start, strict=True)) <= slack
        for start in starts
        for end in ends(program, start)
    )


def random_blocks(seed):
    """Two small blocks, and weights under which their loops often gain nothing."""
    generator = Generator(random.Random(seed))
    while True:
        first, second = generator.block(1), generator.block(1)
        weights = [generator.random.choice([0, 1, 1, 2]) for _ in COUNTERS]
        try:
            level_one, twice = holds_on_small_starts(first, weights, 0), [*first, *second, *first]
            if any(weights) and (level_one or seed % 4 == 0):
                truths = [
                    holds_on_small_starts(p, weights, 0)
                    for p in (first, twice, [*first, *second], [*first, *second, *second])
                ]
                return (
                    first,
                    second,
                    " + ".join(f"{w} * {c}" for w, c in zip(weights, COUNTERS, strict=True)),
                    truths,
                )
        except TooManyRuns:
            continue


@pytest.mark.parametrize("chosen", [pytest.param(range(16), id="first"), in_sweep(all_seeds(), id="all")])
def test_contracts_and_families_against_brute_force(tmp_path, chosen):
    seen = set()
    for seed in chosen:
        first, second, total, (base, around, level_two, level_three) = random_blocks(seed)
        found = verdicts(
            tmp_path,
            f"""counters x, y, z
            def Falls = {total} <= old({total})
            program First {text(first)}
            program Around(program P) {{ P; Second; P }}
            program Second {text(second)}
            program Chain[1] {{ First }}
            program Chain[d] {{ Chain[d - 1]; Second }}
            contract Tame(program P) {{ footprint P: x, y, z; lemma falls {{ every run of P; ensures Falls }} }}
            lemma base {{ shows Tame(First) }}
            lemma generic(program P) {{ given Tame(P); shows Tame(Around(P)) }}
            lemma instance {{ shows Tame(Around(First)); use base; use generic(First) }}
            lemma family(d) {{ requires d >= 1; induction d; shows Tame(Chain[d]) }}""",
        )
        truths = {
            "base": base,
            "generic": base and around,
            "instance": around,
            "family": base and level_two and level_three,
        }
        for name, verdict in found.items():
            assert truths[name] or verdict != "proved", (seed, name)
            seen.add((name, verdict))
    assert {(name, verdict) for name in truths for verdict in ("proved", "refuted")} <= seen
