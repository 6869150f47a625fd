"""Damaged files get an error or a meaning, never a crash; and random contracts and families, a true verdict."""

import os
import random
import re

import pytest
from brute_force import COUNTERS, Generator, TooManyRuns, all_runs, text
from helpers import ROOT, verdicts

import vassproof

SEEDS = range(int(os.environ.get("VASSPROOF_SEEDS", 60)))
SAMPLES = [
    path.read_text()
    for path in sorted([*(ROOT / "tests").rglob("*.vass"), *(ROOT / "examples").glob("*.vass")])
]


@pytest.mark.parametrize("seed", SEEDS)
def test_damaged_files(seed, tmp_path):
    rng = random.Random(seed)
    pieces = re.findall(r"\w+'*|\s+|[-+=<>]+|.", rng.choice(SAMPLES))
    words = [at for at, piece in enumerate(pieces) if not piece.isspace()]
    outcomes = []
    for _ in range(6):
        damaged = list(pieces)
        at = rng.choice(words)
        alike = [piece for piece in pieces if piece[0].isalnum() == pieces[at][0].isalnum()]
        damaged[at] = rng.choice(
            [
                "",
                rng.choice(alike),
                rng.choice(alike),
                rng.choice(alike),
                f"{pieces[at]} {rng.choice(pieces)}",
                chr(rng.randrange(1, 0x3000)),
            ]
        )
        (tmp_path / "a.vass").write_text("".join(damaged), encoding="utf-8")
        try:
            outcomes.append(bool(vassproof.lemmas(tmp_path / "a.vass")))
        except vassproof.InputError as error:
            outcomes.append(bool(re.match(r".*a\.vass:\d+:\d+: error: .*\n.*\n *\^$", str(error))))
    assert all(outcomes)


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


def test_contracts_and_families_against_brute_force(tmp_path):
    seen = set()
    for seed in SEEDS:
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
