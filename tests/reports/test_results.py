"""A paper's results: their names, what they rest on, and how each view shows it."""

import json
import os
import pty
import re
import subprocess
import sys
from contextlib import suppress

import pytest
from helpers import invoke

TRUE, FALSE = "{ ensures 1 < 2 }", "{ ensures 2 < 1 }"
PAPER = f"""title "A paper"; source "A journal"; finding "It holds"
result "lem:a" as "Lemma 1" "The step"
lemma a {TRUE}
result "lem:b" as "Lemma 2" "Half of it"
lemma b {TRUE}
argued "lem:b" "The converse"
result "lem:c" as "Lemma 3" "By a lemma of the half"
lemma c {{ use b; ensures true }}
headline "thm" as "Theorem 4" "By the text" from "lem:a", "lem:c"
lemma d {TRUE}
"""


def run(folder, *arguments, **files):
    for name, text in files.items():
        (folder / f"{name}.vass").write_text(text)
    return invoke(*arguments, "--jobs", 1, cwd=folder)


def standings(folder, target="p.vass", **files):
    results = json.loads(run(folder, "verify", target, "--json", **files).stdout)["results"]
    return [(result["name"], result["standing"]) for result in results]


def nodes(page):
    return re.findall(r'<a class="node (\w+)".*?<text[^>]*>. ([^<]*)', page, re.DOTALL)


def test_an_argued_step_shows_in_all_that_rests_on_it_and_in_nothing_else(tmp_path):
    expected = [("Lemma 1", "proved"), ("Lemma 2", "argued"), ("Lemma 3", "argued"), ("Theorem 4", "argued")]
    assert standings(tmp_path, p=PAPER) == expected
    page = run(tmp_path, "report", "p.vass").stdout
    assert [(name, standing) for standing, name in nodes(page)] == expected
    assert 'id="verdict" class="argued"' in page
    assert (page.count('class="edge"'), page.count('class="edge told"')) == (1, 2)
    for form in (
        ["verify"],
        ["gate", "--update"],
        ["report", "--format", "md"],
        ["report", "--format", "tex"],
    ):
        text = run(tmp_path, form[0], "p.vass", *form[1:]).stdout
        proved, argued = text.split("Proved for all values")[1].split(
            "Proved, but resting on a step that is only argued"
        )
        assert re.findall(r"(?:Lemma|Theorem) \d", proved) == ["Lemma 1"]
        assert len(set(re.findall(r"(?:Lemma|Theorem) \d", argued.split("Argued on paper")[0]))) == 3


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f'result "r" ""; lemma a {TRUE}; argued "step" ""', ["argued", "argued"]),
        (f'argued "step" ""; result "r" ""; lemma a {TRUE}', ["argued", "proved"]),
        (f'argued "r" ""; result "r" ""; lemma a {TRUE}', ["argued"]),
        (
            f'result "r" ""; lemma a {TRUE}; result "s" ""; lemma b {TRUE}; argued "r" ""',
            ["argued", "proved"],
        ),
        (f'cited "book" ""; result "r" "" from "book"; lemma a {TRUE}', ["cited", "cited"]),
        (f'result "r" ""; lemma a {TRUE}; cited "r" ""; argued "r" ""', ["argued"]),
        (f'result "r" ""; lemma a {FALSE}; argued "r" ""', ["failed"]),
        (f'result "r" ""; lemma a {FALSE}; result "s" "" from "r"; lemma b {TRUE}', ["failed", "blocked"]),
        (f'result "r" ""; refute a {FALSE}; result "s" "" from "r"; lemma b {TRUE}', ["refuted", "blocked"]),
        (f'result "r" ""; result "s" "" from "r"; lemma b {TRUE}', ["partial", "partial"]),
        (
            f'result "r" "" from "s"; lemma a {TRUE}; result "s" ""; lemma b {{ use a; ensures true }}',
            ["proved"] * 2,
        ),
        (
            f'result "r" as "A" ""; lemma a {FALSE}; result "r" as "B" ""; lemma b {TRUE}',
            ["failed", "proved"],
        ),
    ],
)
def test_standings(tmp_path, text, expected):
    assert [standing for _, standing in standings(tmp_path, p=text)] == expected
    assert [standing for standing, _ in nodes(run(tmp_path, "report", "p.vass").stdout)] == expected


def test_a_step_in_an_import_reaches_through_a_lemma_without_a_heading(tmp_path):
    main = 'import "base.vass"; lemma between { use b; ensures true }; result "r" ""; lemma e { use between; ensures true }'
    assert standings(tmp_path, p=main, base=PAPER) == [("r", "argued")]
    assert "Lemma 2: The converse" in run(tmp_path, "verify", "p.vass").stdout
    page = run(tmp_path, "report", "p.vass").stdout
    assert nodes(page) == [("argued", "Lemma 2"), ("argued", "between"), ("argued", "r")]
    assert "<h1>p.vass</h1>" in page


def test_a_label_joins_headings_along_imports_only(tmp_path):
    first, second = (f'result "r" as "Lemma 1" ""; lemma {name} {TRUE}' for name in "ab")
    assert standings(tmp_path, p=f'import "base.vass"; {second}', base=first) == [("Lemma 1", "partial")]
    assert standings(tmp_path, ".") == [("Lemma 1", "proved")]
    assert standings(tmp_path, ".", p=second.replace(TRUE, FALSE)) == [
        ("Lemma 1", "proved"),
        ("Lemma 1", "failed"),
    ]
    assert standings(tmp_path, ".", p='argued "r" ""') == [("Lemma 1", "argued"), ("r", "argued")]
    own = f'import library.example; result "ex:1" ""; lemma a {TRUE}'
    assert standings(tmp_path, p=own) == [("ex:1", "proved")]


def test_what_a_later_file_adds_to_a_result_does_not_reach_the_earlier_one(tmp_path):
    base = f'result "r" ""; lemma a {TRUE}; result "s" ""; lemma b {{ use a; ensures true }}'
    later = 'import "base.vass"; result "r" ""; lemma c { use b; ensures true }; argued "r" ""'
    assert standings(tmp_path, ".", base=base, p=later) == [("r", "argued"), ("s", "proved")]
    assert run(tmp_path, "report", ".").stdout.count('class="edge"') == 1


@pytest.mark.parametrize(
    ("target", "files", "expected"),
    [
        (
            "p.vass",
            {
                "a": f'result "a" ""; lemma a {FALSE}',
                "p": f'import "a.vass"; result "t" "" from "a"; lemma t {TRUE}',
            },
            "partial",
        ),
        (
            "p.vass",
            {
                "a": f'result "a" ""; lemma a {FALSE}',
                "p": f'import "a.vass"; lemma u {{ use a; ensures true }}; result "t" "" from "a"; lemma t {TRUE}',
            },
            "blocked",
        ),
        (
            ".",
            {"a": f'result "gap" ""; lemma a {TRUE}', "p": f'result "t" ""; lemma t {TRUE}; argued "gap" ""'},
            "argued",
        ),
        (
            ".",
            {
                "a": f'result "t" ""; lemma t {TRUE}; argued "gap" ""',
                "p": f'import "a.vass"; result "gap" ""; lemma a {TRUE}',
            },
            "argued",
        ),
        (
            ".",
            {
                "a": f'result "t" ""; lemma a {TRUE}; argued "t" ""',
                "b": f'result "t" ""; lemma b {TRUE}',
                "p": f'import "a.vass"; import "b.vass"; headline "t" ""; lemma t {TRUE}',
            },
            "argued",
        ),
        (
            "p.vass",
            {
                "a": f'result "a" ""; lemma a {TRUE}; result "b" ""; lemma b {{ use a; ensures true }}',
                "p": 'import "a.vass"; argued "a" ""; result "t" ""; lemma t { use b; ensures true }',
            },
            "argued",
        ),
    ],
)
def test_other_files_do_not_make_a_result_look_proved(tmp_path, target, files, expected):
    assert {standing for name, standing in standings(tmp_path, target, **files) if name == "t"} == {expected}
    assert {standing for standing, name in nodes(run(tmp_path, "report", target).stdout) if name == "t"} == {
        expected
    }


def test_a_headline_without_a_lemma_claims_nothing(tmp_path):
    text = f'headline "t" "P = NP"; headline "t" "Small"; lemma a {TRUE}'
    for form in (["verify"], ["verify", "--brief"], ["report"], ["report", "--format", "md"]):
        said = run(tmp_path, form[0], "p.vass", *form[1:], p=text).stdout
        assert ("Small" in said, "P = NP" in said) == (True, False)


def test_the_opening(tmp_path):
    opening = run(tmp_path, "report", "p.vass", "--format", "md", p=PAPER).stdout.split("\n\n")[:3]
    assert opening == [
        "# Lemma report: A paper",
        "**Source:** A journal",
        "**Finding, as the file states it:** It holds",
    ]
    both = run(tmp_path, "report", ".", "--format", "md", q=f'title "Another"; lemma q {TRUE}').stdout
    assert re.findall(r"Lemma report: (.*)|Title:\*\* (.*)", both) == [
        (".", ""),
        ("", "A paper"),
        ("", "Another"),
    ]
    part = run(tmp_path, "report", "start_keeps_total", "--format", "md").stdout
    assert part.startswith("# Lemma report: New Lower Bounds")
    assert "Finding" not in part
    assert "## Checked only in part\n" in part


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('result "r" "" from "s"', "1:20: error: there is no heading with the label `s`"),
        ('result "s" as "Lemma 1" ""; result "r" "" from "Lemma 1"', "its label is `s`"),
        ('result "r" "" from "r"', "makes `r` follow from itself"),
        ('result "r" "" from "s"; result "s" "" from "r"', "1:20: error: this makes `r` follow from itself"),
        ('result "r" as " " ""', "the name after `as` is empty"),
        ('title "A"\ntitle "B"', "2:1: error: this file has a title already, in line 1"),
        ('finding ""', "this finding is empty"),
    ],
)
def test_bad_headings(tmp_path, text, message):
    result = run(tmp_path, "verify", "p.vass", p=text)
    assert result.returncode == 2
    assert message in result.stderr


def test_the_new_words_are_not_reserved(tmp_path):
    text = """counters title, source, finding, as, from
    program P { source -> title; finding += 1; as += 1; from += 1 }
    result "r" "t"
    def sum = source + title
    lemma title { every run of P; ensures sum == old(sum) and from > 0 }"""
    assert standings(tmp_path, p=text) == [("r", "proved")]


def on_a_terminal(folder, *arguments):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-P", "-m", "vassproof", *arguments]
    with subprocess.Popen(command, cwd=folder, stdout=theirs, stderr=subprocess.DEVNULL):
        os.close(theirs)
        shown = b""
        with suppress(OSError):  # as Linux ends a terminal
            while chunk := os.read(ours, 4096):
                shown += chunk
    os.close(ours)
    return re.sub(r"\x1b\[[\d;]*m", "", shown.decode()).splitlines()


def test_a_terminal_gets_a_line_for_each_result_and_all_of_a_failure(tmp_path):
    (tmp_path / "p.vass").write_text(PAPER.replace(f"lemma d {TRUE}", f"lemma d {FALSE}"))
    lines = on_a_terminal(tmp_path, "verify", "p.vass")
    marked = [" ".join(line.split()[:4]) for line in lines if re.match("(ok|part|FAIL) +[a-z]", line)]
    assert marked == [
        "FAIL refuted d",
        "ok proved Lemma 1",
        "part proved Lemma 2",
        "part proved Lemma 3",
        "FAIL not ok Theorem",
    ]
    assert "Theorem 4 [thm]: By the text" in lines
    assert (
        on_a_terminal(tmp_path, "verify", "p.vass", "-v")
        == run(tmp_path, "verify", "p.vass").stdout.splitlines()
    )


def test_a_number_is_a_target_and_a_named_lemma_claims_no_result(tmp_path):
    assert "Proved for all values:\n  Lemma 12\n" in run(tmp_path, "verify", "Lemma 12").stdout
    assert run(tmp_path, "verify", "start_keeps_total").stdout.endswith("\n\nok   1 lemma proved.\n")
