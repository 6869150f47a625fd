"""Damaged files get an error or a meaning, never a crash."""

import random
import re

import pytest
from helpers import ROOT
from seeds import seeds

import vassproof

SAMPLES = [
    path.read_text()
    for path in sorted([*(ROOT / "tests").rglob("*.vass"), *(ROOT / "examples").glob("*.vass")])
]


@pytest.mark.parametrize("seed", seeds())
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
