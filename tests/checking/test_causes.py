"""Lemmas that fail through another: one line each, a short search, and the first causes at the end."""

import json

import pytest
from helpers import invoke

from vassproof.smt import budget

BASE = """counters x, y, n
program Slow { loop { loop { x -> y }; zero? x; loop { y -> x }; zero? y; x += 1; n += 1 } }
lemma wrong { every run of Slow; ensures n == old(n) }
"""
DEEP = "requires x + y + n == 0; every run of Slow; ensures x <= 1000"
MANY = "".join(f"lemma filler{at} {{ ensures true }}\n" for at in range(20))


def lemmas(folder, *arguments):
    output = invoke("verify", *arguments, "--json", "--jobs", 1, "--hints-only", cwd=folder).stdout
    return {one["name"]: one for one in json.loads(output)["lemmas"]}


def causes(lemma):
    return [cause["name"] for cause in lemma["causes"]]


def test_a_failing_run_ends_with_its_first_cause(tmp_path):
    (tmp_path / "a.vass").write_text(f"{BASE}lemma user {{ use wrong; ensures true }}\n{MANY}")
    lines = invoke("verify", "a.vass", "--jobs", 1, cwd=tmp_path).stdout.splitlines()
    at = next(at for at, line in enumerate(lines) if " user " in line)
    assert lines[at].endswith("It uses `wrong`, which is refuted.")
    assert " filler0" in lines[at + 1]
    assert lines[-4:-1] == [
        "First cause:",
        "  wrong is refuted",
        "    a.vass:3:34: fails: ensures n == old(n)",
    ]


@pytest.mark.parametrize("use", ["use wrong;", ""], ids=["by a use", "by its program"])
def test_naming_a_lemma_gives_it_the_full_search(tmp_path, use):
    (tmp_path / "a.vass").write_text(BASE + MANY)
    (tmp_path / "b.vass").write_text(f'import "a.vass"\nlemma deep {{ {use} {DEEP} }}')
    deep = lemmas(tmp_path, ".")["deep"]
    assert (deep["verdict"], causes(deep)) == ("unproved", ["wrong"])
    assert "FAIL refuted  deep" in invoke("show", "b.vass", "deep", cwd=tmp_path).stdout


def test_an_imported_file_is_the_cause_though_it_is_checked_later(tmp_path):
    (tmp_path / "z.vass").write_text(BASE + MANY)
    (tmp_path / "b.vass").write_text(f'import "z.vass"\nlemma deep {{ {DEEP} }}')
    assert causes(lemmas(tmp_path, ".")["deep"]) == ["wrong"]


def test_a_failure_in_a_file_that_it_does_not_import_cuts_nothing_short(tmp_path):
    (tmp_path / "a.vass").write_text(f"{BASE}{MANY}lemma deep {{ {DEEP} }}")
    deep = lemmas(tmp_path, "a.vass")["deep"]
    assert (deep["verdict"], causes(deep)) == ("refuted", [])


@pytest.mark.parametrize("limit", ["_ALLOWED_PER_PROOF", "_BEFORE_DOUBT"])
@pytest.mark.parametrize("file", ["a.vass", "b.vass"])
def test_failing_lemmas_about_its_program_take_no_verdict_from_a_lemma(tmp_path, monkeypatch, limit, file):
    monkeypatch.setattr(budget, limit, 0.003)  # a check or two, so that `long` is long
    wrong = "".join(f"lemma wrong{at} {{ every run of Pour; ensures n == old(n) }}\n" for at in range(2))
    (tmp_path / "a.vass").write_text(
        f"counters x, y, n\nprogram Pour {{ loop {{ x -> y }}; n += 1 }}\n{wrong}{MANY}"
    )
    (tmp_path / "b.vass").write_text('import "a.vass"\n')
    large = "Pour; " * 20
    with (tmp_path / file).open("a") as text:
        text.write(
            f"""lemma long {{ every run of Pour; ensures x <= old(x); ensures x + y == old(x + y) }}
            lemma rare {{ every run of {{ {large} }}; ensures 3 * y != 7 * old(x) + 1000003 }}"""
        )
    found = lemmas(tmp_path, ".")
    assert (found["long"]["verdict"], found["rare"]["verdict"]) == ("proved", "refuted")
