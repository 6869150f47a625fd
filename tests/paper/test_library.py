"""The library is ok, agrees with values found by brute force, and notices when its programs change."""

import json
import shutil

import pytest
from helpers import ROOT, invoke, verdicts
from seeds import in_sweep

import vassproof
from vassproof.checking.arguments import find_program
from vassproof.checking.targets import select
from vassproof.language.programs import footprint

LIBRARY = ROOT / "obligations"


@pytest.mark.parametrize("lemma", vassproof.lemmas("all"), ids=str)
def test_lemma(lemma):
    result = lemma.verify()
    assert result.ok, str(result)
    assert lemma.description


def test_each_lemma_belongs_to_a_result():
    assert all(source.result for source in select(["all"]).lemmas)


@pytest.mark.parametrize(
    ("family", "level", "a", "b", "end"),
    [
        ("P", 1, 4, 2, (1, 3, 63)),
        ("P", 1, 3, 2, None),
        ("Printed", 2, 1, 2, (4, 1, 12)),
        ("Printed", 3, 1, 2, (4, 1, 12)),
        ("P", 2, 4, 1, (1, 2, 15)),
        ("P", 2, 2, 1, None),
    ],
)
def test_zeroing_runs_by_exhaustive_search(family, level, a, b, end):
    start = [f"a={a}", f"b[{level}]={b}", f"c[{level}]={a * (4**b - 1)}"]
    zeroing = ",".join(f"c[{index}]" for index in range(1, level + 1))
    found = json.loads(
        invoke("run", "all", f"{family}[{level}]", *start, "--zeroing", zeroing, "--json").stdout
    )
    assert found["exhaustive"]
    nonzero = [({name: v for name, v in one["counters"].items() if v}, one["runs"]) for one in found["ends"]]
    assert nonzero == ([(dict(zip("abc", end, strict=True)), 1)] if end else [])


@pytest.mark.parametrize("level", range(1, 6))
def test_a_level_uses_exactly_2d_plus_4_counters(level):
    assert len(footprint(find_program(select(["all"]), f"P[{level}]")[0])) == 2 * level + 4


def test_the_hierarchy_s_first_values(tmp_path):
    rows = {
        1: (1, 3, 5, 7, 9),
        2: (2, 3, 5, 9, 17),
        3: (2, 3, 5, 17, 65537),
        4: (2, 3, 5, 65537),
        5: (2, 3, 5),
    }
    lines = [
        f"ensures Fast({d}, {n}) == {value}" for d, row in rows.items() for n, value in enumerate(row, 1)
    ]
    source = f'import "{LIBRARY}/07_hierarchy.vass"\nlemma l {{ {"; ".join(lines)} }}'
    assert verdicts(tmp_path, source) == {"l": "proved"}


@pytest.mark.parametrize(
    ("file", "old", "new", "lemma"),
    [
        ("09_stacks", "gap2: PushB(b'); push c'", "gap2: PushB(b'); push c'^2", "shuffle_is_a_handover"),
        ("09_stacks", "gap4: PushB(b')", "gap4: PushB(b'); b -= 1", "shuffle_pushes_any_word"),
        (
            "09_stacks",
            "loop { c -> c'; pop c''^3; c' += 3 }",
            "loop { c -> c'; pop c''^2; c' += 3 }",
            "Qd_simulates",
        ),
        in_sweep("10_reductions", "  AddOne(n, c')\n  grow", "  grow", "reduction_is_sound"),
        ("03_first_steps", "a += 1; c += 7", "a += 2; c += 6", "P1_output"),
        in_sweep("05_lifted_steps", "first: Step(", "first: Start(b'', c''); Step(", "lift_output"),
        in_sweep(
            "05_lifted_steps", "h8: loop { b -> b' }", "h8: loop { b -> b'; b' += 1 }", "round_keeps_or_dooms"
        ),
        ("04_amplifiers", "ensures n <= F(n) <= F(n + 1)", "ensures n < F(n)", "P1_is_strong"),
        in_sweep("06_lifting", "Iterate(F, 2, n - 1)", "Iterate(F, 2, n)", "lift_output"),
        in_sweep(
            "06_lifting",
            "requires LiftInput and Divisible(Tilde(F), b'')",
            "requires LiftInput",
            "lift_has_one_zeroing_run",
        ),
        in_sweep("07_hierarchy", "else Tilde(Fast(d - 1), n)", "else Tilde(F1, n)", "Pd_is_strong"),
        in_sweep(
            "07_hierarchy",
            "c[d], c[1..d - 1], b[1..d - 1])",
            "c[d], 0, b[1..d - 1] + c[1..d - 1])",
            "Pd_is_strong",
        ),
        in_sweep("07_hierarchy", "{ P1(b[1], c[1]) }", "{ P1(b[1], c[1]); b += 1 }", "Pd_is_strong"),
        (
            "08_machines",
            "program Increment(x) { a -> x }",
            "program Increment(x) { x += 1 }",
            "accepting_runs_are_honest",
        ),
        ("08_machines", "and A >= n and", "and", "honest_runs_are_accepted"),
    ],
)
def test_a_change_is_noticed(tmp_path, file, old, new, lemma):
    path = shutil.copytree(LIBRARY, tmp_path / "library") / f"{file}.vass"
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))
    changed = next(one for one in vassproof.lemmas(path.parent) if one.name == lemma)
    assert changed.verify().verdict in ("refuted", "unproved")
