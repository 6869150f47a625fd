"""The search for hints. The lemmas in unhinted/ are model-written, and all true."""

import json
import re

import pytest
from helpers import ROOT, cli, invoke, results
from seeds import in_sweep

import vassproof

SAMPLES = sorted((ROOT / "tests" / "search" / "unhinted" / "small").glob("*.vass"))
OUT_OF_REACH = {"partial-factorial", "some-stamps"}
FIRST_OF_A_KIND = {path.stem.split("-")[0]: path for path in reversed(SAMPLES)}.values()
RING = """counters x, y, z
lemma ring {
  every run of { loop { choice { x -> y } or { y -> z } or { z -> x } } }
  ensures x <= old(x + y + z)
}
"""
RING_HINT = "invariant loop1: x + y + z == old(x + y + z)"
MOVE = "counters x, y, z\nprogram Mv(x, y) { l: loop { choice { x -> y } or { x -= 2; y += 2 } } }\n"


def goal(path, **options):
    return next(lemma for lemma in vassproof.lemmas(path, **options) if lemma.name == "goal").verify()


def require_found_and_pasted(folder, text):
    path = folder / "a.vass"
    path.write_text(text)
    result = goal(path)
    assert (result.ok, bool(result.found)) == (True, True), str(result)
    lines = "\n".join(result.found)
    path.write_text(re.sub(r"lemma goal[^{]*\{", lambda head: f"{head[0]}\n{lines}\n", text))
    pasted = goal(path, hints_only=True)
    assert (pasted.ok, pasted.found) == (True, ()), f"{lines}\n{pasted}"


@pytest.mark.parametrize(
    "path",
    [
        pytest.param(path, id=path.stem) if path in FIRST_OF_A_KIND else in_sweep(path, id=path.stem)
        for path in SAMPLES
        if path.stem not in OUT_OF_REACH
    ],
)
def test_the_hints_are_found_and_can_be_pasted(path, tmp_path):
    require_found_and_pasted(tmp_path, path.read_text())


@pytest.mark.parametrize(
    "text",
    [
        """contract A(program P, x, y) { lemma k { every run of P; ensures x + y == old(x + y) } }
        contract K { includes A(Mv(x, y), x, y); includes A(Mv(y, z), y, z) }
        lemma goal { shows K }""",
        """program H[1] { l: loop { choice { x += 2 } or { x += 2; y += 1 } } }
        program H[d] { H[d - 1]; loop { l: x += 2 } }
        lemma goal(d) { requires d >= 1; every run of H[d]; ensures (x - old(x)) % 2 == 0 }""",
        """program Back { 1: x -= 1; y += 2; goto 1 or 2; 2: skip }
        lemma goal { every run of { b: Back; c: Back }; ensures x + y >= old(x + y) }""",
        "lemma goal { every run of { loop { zero? z; x -> y }; loop1: skip }; ensures x + y == old(x + y) }",
    ],
    ids=[
        "clauses of one name",
        "a label that is a cycle at one level",
        "numbers as labels",
        "loop1 is taken",
    ],
)
def test_awkward_places_can_be_named(text, tmp_path):
    require_found_and_pasted(tmp_path, MOVE + text)


TWO_STATES = """counters x, y, n
program Triple {
  p: goto pour or q
  pour: x -> y; goto p
  q: goto end or back or grow
  grow: y -= 1; x += 3; goto q
  back: n -= 1; goto p
  end: skip
}
program ThreeHalves {
  p: goto q or grow
  grow: x -= 2; y += 3; goto p
  q: goto pour or next
  pour: y -> x; goto q
  next: n -= 1; goto p or end
  end: skip
}
"""


@pytest.mark.parametrize(
    "claim",
    [
        "requires x == 1; every run of Triple; ensures x <= 3^(old(n) + 1)",
        "requires x == 1; some run of Triple; ensures x == 3^(old(n) + 1)",
        "requires x == 1; one run of Triple; ensures x == 3^(old(n) + 1)",
        "every run of ThreeHalves; ensures x * 2^(old(n) - n) <= old(x) * 3^(old(n) - n)",
    ],
    ids=["every", "some", "one", "a fraction"],
)
def test_growth_is_found_where_states_have_self_loops(claim, tmp_path):
    require_found_and_pasted(tmp_path, f"{TWO_STATES}lemma goal {{ requires y == 0; {claim} }}")


def test_a_hint_that_would_read_otherwise_says_so(tmp_path):
    text = """def X = x
    program Z { loop { choice { x -> y } or { z -> y } } }
    lemma l(x) { requires y == x; every run of Z; ensures y <= x + old(z + X) }"""
    (line,) = results(tmp_path, MOVE + text)["l"].found
    assert "# not for pasting" in line


def test_written_hints_that_suffice_start_no_search(tmp_path, monkeypatch):
    monkeypatch.delattr("vassproof.search.hints.finder.Finder")
    result = results(tmp_path, RING.replace("  ensures", f"{RING_HINT}\nensures"))["ring"]
    assert (result.ok, result.found) == (True, ())


@pytest.mark.usefixtures("no_counterexample_search")
def test_a_false_written_invariant_is_not_dropped(tmp_path):
    result = results(tmp_path, RING.replace("  ensures", "invariant loop1: x <= old(x)\nensures"))["ring"]
    assert (result.verdict, result.found) == ("unproved", ())


def test_a_simulation_that_matches_no_block_starts_no_search(tmp_path, monkeypatch):
    monkeypatch.delattr("vassproof.search.hints.finder.Problem")
    text = "lemma l { every run of { Mv(x, y); z += 1 } is a run of { z += 1; Mv(x, y) } }"
    assert results(tmp_path, MOVE + text)["l"].verdict == "unproved"


@pytest.mark.parametrize(
    "command",
    ["show ring", "verify --json", "report --format html", "report --format md", "report --format tex"],
)
def test_what_was_found_is_shown(command, tmp_path):
    (tmp_path / "a.vass").write_text(RING)
    name, *rest = command.split()
    result = invoke(name, "a.vass", *rest, cwd=tmp_path)
    assert (result.returncode, RING_HINT in result.stdout) == (0, True)


@pytest.mark.parametrize("command", ["verify", "gate --update", "report"])
@pytest.mark.usefixtures("no_counterexample_search")
def test_hints_only_turns_the_search_off(command, tmp_path):
    (tmp_path / "a.vass").write_text(RING)
    statuses = [
        invoke(*command.split(), "a.vass", *flag, cwd=tmp_path).returncode for flag in (["--hints-only"], [])
    ]
    assert statuses == [1, 0]


def test_the_hints_do_not_depend_on_the_process(monkeypatch):
    paths = [path for path in SAMPLES if path.stem in ("goto-retry", "protocol-philosophers", "exp-hanoi")]

    def found(hash_seed, jobs):
        monkeypatch.setenv("PYTHONHASHSEED", hash_seed)
        return [
            one["found"]
            for one in json.loads(cli("verify", *paths, "--json", "--jobs", jobs).stdout)["lemmas"]
        ]

    first = found("1", 1)
    assert all(first)
    assert first == found("2", 2)


def test_a_family_of_which_nothing_is_known_is_named(tmp_path):
    (tmp_path / "a.vass").write_text(
        """counters x
        program Up[1] { x += 1 }
        program Up[d] { Up[d - 1]; x += 1 }
        lemma l(d) { requires d >= 1; every run of Up[d]; ensures x == old(x) + d }"""
    )
    output = invoke("verify", "a.vass", "--hints-only", cwd=tmp_path).stdout
    assert "Nothing is known of `Up[d]`. Add `induction`" in output
