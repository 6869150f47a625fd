"""The benchmark runs, and its Horn clauses say what the lemmas do. Nothing here is timed."""

import subprocess
import sys

import pytest
from benchmarks import peer
from benchmarks.horn import Clauses, why_not_encoded
from benchmarks.measuring import Command, timings
from helpers import ROOT

from vassproof.checking.targets import select
from vassproof.smt.translate import Translator

RUN = "l: loop { x -= 2; x += 1; y += 1 }"


@pytest.mark.parametrize(
    ("lines", "verdict"),
    [
        (f"every run of {{ {RUN} }}; ensures x + y == old(x + y)", "proved"),
        (f"every run of {{ {RUN} }}; ensures y == old(y)", "refuted"),
        (f"every run of {{ {RUN} }}; ensures x + count(l) == old(x)", "proved"),
        (f"every run of {{ {RUN} }}; ensures not maximal(l)", "refuted"),
        (f"requires x > 0; no run of {{ {RUN} }}; ensures maximal(l)", "proved"),
        ("no run of { choice { x += 1 } or { y += 1 }; zero? x; zero? y }", "proved"),
        ("no run of { choice { x += 1 } or { y += 1 }; zero? x }", "refuted"),
        ("requires x == 2^y; no run of { x -= 8; zero? x }", "refuted"),
    ],
)
@pytest.mark.parametrize("summaries", [False, True])
def test_spacer_agrees_on_the_horn_clauses(tmp_path, roomy, lines, verdict, summaries):
    (tmp_path / "a.vass").write_text(f"counters x, y\nlemma l {{ {lines} }}")
    selection = select([tmp_path])
    lemma = selection.resolver.lemma(selection.lemmas[0])
    assert why_not_encoded(lemma) is None
    assert peer.spacer(Clauses(lemma, Translator(None), summaries).text, 300)[0] == verdict


def test_a_run_that_fails_is_not_measured():
    with pytest.raises(SystemExit, match="status 1"):
        timings([Command([sys.executable, "-c", "raise SystemExit(1)"])], 1)


def test_the_documented_size_is_the_real_one_within_a_twentieth():
    def lines(text):
        rows = [row.split("|") for row in text[text.index("| Part |") :].split("\n\n")[0].splitlines()[2:]]
        return {row[1]: int(row[3]) for row in rows}

    printed = subprocess.run([ROOT / "scripts" / "benchmark", "size"], capture_output=True, text=True).stdout
    assert lines((ROOT / "docs" / "rules.md").read_text()) == pytest.approx(lines(printed), rel=0.05)
