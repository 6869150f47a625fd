import json
import os
import xml.etree.ElementTree as xml

import pytest
from helpers import ROOT, cli, invoke
from typer.testing import CliRunner

from vassproof.audit.canonical import canonical
from vassproof.checking.targets import select
from vassproof.cli.main import app
from vassproof.language.source import Source
from vassproof.syntax import tree
from vassproof.syntax.parser import parse_file

BASE = """counters x, y, z
def Sum = x + y
function Twice(n) = if n == 0 then 0 else Twice(n - 1) + 2
program Pour(x, y) { pour: loop { x -> y } }
"""
MAIN = """import "base.vass"
cited "Book" "A known fact."
contract Keeps(program P) {
  footprint P: x, y
  lemma sum { every run of P; ensures Sum >= old(Sum) }
}
program Mix { l: loop { choice { Pour(x, y) } or { y -> x } } }
lemma mix {
  "Mixing keeps the sum."
  requires z == 0
  every run of Mix
  invariant l: Sum == old(Sum)
  ensures Sum >= old(Sum) and Twice(z) <= 2
}
lemma pour_keeps { shows Keeps(Pour(x, y)) }
lemma counts { every run of Pour(x, y); ensures count(pour) <= old(x) }
refute empties { every run of Pour(x, y); ensures x == 0 }
"""


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GITHUB_ACTIONS", raising=False)
    (tmp_path / "base.vass").write_text(BASE)
    (tmp_path / "main.vass").write_text(MAIN)
    assert gate("--update").exit_code == 0
    return tmp_path


def gate(*options):
    return CliRunner().invoke(app, ["gate", "main.vass", *options])


def edit(project, old, new):
    (path,) = [path for path in project.glob("*.vass") if old in path.read_text()]
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("requires z == 0", "requires z == 0 and x > 0", "changed  mix"),
        (" and Twice(z) <= 2", "", "changed  mix"),
        ("def Sum = x + y", "def Sum = 0 * x", "changed  def Sum"),
        ("Twice(n - 1) + 2", "Twice(n - 1)", "changed  function Twice"),
        ("or { y -> x }", "or { skip }", "changed  program Mix"),
        ("{ pour: loop { x -> y } }", "{ pour: loop { x -2-> y } }", "changed  program Pour"),
        ("{ pour: loop { x -> y } }", "{ loop { x -> y }; pour: loop { x -> y } }", "changed  program Pour"),
        ("footprint P: x, y", "footprint P: x, y, z", "changed  contract Keeps"),
        ("lemma pour_keeps { shows Keeps(Pour(x, y)) }", "", "removed  pour_keeps"),
        ("lemma counts", "lemma new { ensures true }\nlemma counts", "added    new"),
        ("refute empties { every run", "lemma empties { some run", "changed  empties"),
        ("A known fact.", "Anything at all.", "changed  cited Book"),
        ('cited "Book"', 'argued "Mine" "Obvious."\ncited "Book"', "added    argued Mine"),
    ],
)
def test_a_change_of_meaning_fails_until_it_is_locked(project, old, new, named):
    edit(project, old, new)
    result = gate()
    assert result.exit_code == 1
    assert named in result.output
    assert gate("--update").exit_code == 0
    assert gate().exit_code == 0


def test_moving_a_label_that_a_statement_names_is_a_change(project):
    edit(project, "{ pour: loop { x -> y } }", "{ loop { x -> y }; pour: loop { x -> y } }")
    gate("--update")
    edit(project, "{ loop { x -> y }; pour: loop { x -> y } }", "{ pour: loop { x -> y }; loop { x -> y } }")
    assert "changed  program Pour" in gate().output


@pytest.mark.parametrize(
    "edits",
    [
        [("def Sum = x + y", "# the sum\ndef Sum =\n\t(x)+y  # of both")],
        [("Mixing keeps the sum.", "Another description.")],
        [("invariant l: Sum == old(Sum)", "invariant l: Sum >= old(Sum)\n  use counts")],
        [("{ l: loop { choice", "{ again: loop { choice"), ("invariant l:", "invariant again:")],
        [("Twice(n - 1) + 2", "Twice(n - 1) + 2 decreases n")],
        [("def Sum = x + y\n", ""), ("contract Keeps", "def Sum = x + y\ndef Unused = 1\ncontract Keeps")],
    ],
)
def test_comments_layout_and_hints_do_not_matter(project, edits):
    before = (project / "vassproof.lock").read_bytes()
    for old, new in edits:
        edit(project, old, new)
    assert gate().exit_code == 0
    gate("--update")
    assert (project / "vassproof.lock").read_bytes() == before


def test_a_lemma_that_is_not_ok_fails_and_blocks_the_update(project):
    before = (project / "vassproof.lock").read_bytes()
    edit(project, "  invariant l: Sum == old(Sum)\n", "")
    assert (gate("--hints-only").exit_code, gate("--hints-only", "--update").exit_code) == (1, 1)
    assert (project / "vassproof.lock").read_bytes() == before
    assert gate().exit_code == 0


def test_removing_every_lemma_fails(project):
    (project / "main.vass").write_text("")
    assert (gate().exit_code, gate("--update").exit_code) == (1, 2)


def test_no_lock_fails(project):
    assert gate("--lock", "other.lock").exit_code == 1


@pytest.mark.parametrize(
    "text", ["", "[]", "<<<<<<< HEAD", '{"vassproof-lock": 1}', '{"vassproof-lock": 2}', "[" * 100_000]
)
def test_a_file_that_is_no_lock_is_refused_and_kept(project, text):
    (project / "vassproof.lock").write_text(text)
    assert (gate().exit_code, gate("--update").exit_code) == (2, 2)
    assert (project / "vassproof.lock").read_text() == text


def test_a_lock_saved_on_windows(project):
    lock = project / "vassproof.lock"
    lock.write_bytes(lock.read_text().replace("\n", "\r\n").encode("utf-8-sig"))
    assert gate().exit_code == 0


def test_equal_names_in_two_files(project):
    (project / "other.vass").write_text("def Sum = 1\nlemma mix { ensures Sum >= 0 }")
    assert invoke("gate", ".", "--update").returncode == 0
    edit(project, "def Sum = 1", "def Sum = 2")
    assert "changed  def Sum in other.vass" in invoke("gate", ".").stdout


def test_junit_and_github_annotations(project):
    edit(project, "lemma counts {", 'result "::warning" "x"\nlemma counts { "<a> & 100%\x01"; ensures false;')
    result = cli("gate", "main.vass", "--junit", "out.xml", env={**os.environ, "GITHUB_ACTIONS": "true"})
    cases = {
        case.get("name"): case.find("failure") for case in xml.parse(project / "out.xml").iter("testcase")
    }
    assert [name for name, failure in cases.items() if failure is not None] == [
        "counts",
        "the statements are as locked",
    ]
    assert len(cases) == 5
    assert "<a> & 100%" in cases["counts"].text
    first, second = [line for line in result.stdout.split("\n") if line.lstrip().startswith("::")]
    assert first.startswith("::error file=main.vass,line=17,title=counts is refuted::")
    assert "100%25" in first
    assert "title=counts was changed" in second


def test_a_lock_of_format_1_still_holds():
    """These two files must never change."""
    folder = ROOT / "tests" / "audit" / "stored"
    assert json.loads((folder / "format1.lock").read_text())["vassproof-lock"] == 1
    assert cli("gate", folder / "format1.vass", "--lock", folder / "format1.lock").returncode == 0


def test_the_locked_text_reads_back_as_itself():
    modules = select(["all", ROOT / "tests" / "kernel" / "rules"]).modules
    nodes = [entry.declaration for module in modules for entry in module.names.values()]
    nodes += [lemma.syntax for module in modules for lemma in module.own_lemmas]
    for node in [node for node in nodes if isinstance(node, tree.Parameterised)]:
        lines = canonical(node, ())
        (again,) = parse_file(Source("again", "\n".join(lines)))
        assert canonical(again, ()) == lines


@pytest.mark.sweep
def test_without_a_target_it_says_that_the_user_s_own_lock_is_passed_over(tmp_path):
    (tmp_path / "vassproof.lock").write_text("mine")
    result = cli("gate", cwd=tmp_path)
    assert (result.returncode, "not ./vassproof.lock" in result.stderr) == (0, True)
