"""What `certify` writes and says."""

import json
import os
import re
import subprocess

import pytest
from helpers import ROOT, cli, invoke
from with_coq import NOT_OK_IN_VERIFY, THEORY, certify, needs_coq

from vassproof.coq import certificates
from vassproof.coq.statements import Statements

POUR = """counters x, y
program Pour { loop { x -> y } }
lemma keeps { "The sum stays."; every run of Pour; ensures x + y == old(x + y) }
refute empties { every run of Pour; ensures x == 0 }
"""


def test_without_check_it_writes_a_project_and_says_that_coq_has_not_seen_it(tmp_path):
    (tmp_path / "pour.vass").write_text(POUR)
    result = cli("certify", "pour.vass", "-o", "out", cwd=tmp_path, env={**os.environ, "PATH": ""})
    assert result.returncode == 0, result.stderr
    assert "Coq has not checked them" in result.stdout
    listed = (tmp_path / "out" / "_CoqProject").read_text().splitlines()[2:]
    assert sorted(listed) == sorted(path.name for path in (tmp_path / "out").glob("*.v"))
    statements = (tmp_path / "out" / "Statements.v").read_text()
    assert (
        "(* The sum stays. *)\nDefinition keeps : Prop :=\n  requires TRUE;\n"
        "  every_run_of Pour;\n  ensures x + y == old (x + y)." in statements
    )
    assert "Definition empties : Prop := ~ (" in statements
    assert 'Definition Pour : program := named "Pour" (loop (x --> y)).' in statements


def test_check_says_how_to_install_coq_and_verify_needs_none(tmp_path):
    (tmp_path / "pour.vass").write_text(POUR)
    bare = {**os.environ, "PATH": ""}
    result = cli("certify", "pour.vass", "-o", "out", "--check", "--json", cwd=tmp_path, env=bare)
    assert result.returncode == 2
    assert "apt-get install coq" in json.loads(result.stdout)["error"]["message"]
    assert not (tmp_path / "out").exists()
    assert cli("verify", "pour.vass", cwd=tmp_path, env=bare).returncode == 0


def test_what_verify_does_not_pass_is_named_and_is_no_theorem(tmp_path):
    reasons = certify(
        tmp_path,
        POUR
        + """lemma wrong { every run of Pour; ensures y == 0 }
        lemma resting { every run of Pour; ensures y <= 1; use wrong }
        lemma empty { requires x < 0; ensures x == 1 }
        refute right { ensures x >= 0 }""",
    )
    assert [name for name, reason in reasons.items() if not reason] == ["keeps", "empties"]
    assert all(NOT_OK_IN_VERIFY in reasons[name] for name in ("wrong", "resting", "empty", "right"))
    assert "vacuous" in reasons["empty"]
    assert re.findall(r"Theorem (\w+)", (tmp_path / "out" / "Certificate.v").read_text()) == [
        "keeps",
        "empties",
    ]
    assert (
        "not certified  wrong  (test.vass:5:1)"
        in invoke("certify", "test.vass", "-o", "out", "--jobs", 1, cwd=tmp_path).stdout
    )


@pytest.mark.parametrize(
    ("source", "complaint"),
    [
        (
            """counters x, y
            program In { L: loop { y += 1 }; M: skip }
            lemma one { every run of { L: loop { x += 1 }; In }; ghost g; after M: g = count(L); ensures g >= 0 }""",
            "qualify its label",
        ),
        (
            """groups G
            def Nought(a) = 0
            function F(n) = if n == 0 then Nought(G) else F(n - 1)
            lemma one { ensures F(1) == 0 }""",
            "names a group",
        ),
        (
            """def Again(n) = F(n - 1)
            function F(n) = if n == 0 then 0 else Again(n)
            lemma one { ensures F(1) == 0 }""",
            "recursion through a def",
        ),
    ],
)
def test_a_lemma_that_cannot_be_stated_faithfully_is_named(tmp_path, source, complaint):
    assert complaint in certify(tmp_path, source)["one"]


@needs_coq
def test_an_error_in_a_file_that_all_need_is_the_reason_of_each_lemma(tmp_path, monkeypatch):
    monkeypatch.setattr(Statements, "declaration", lambda *_: "Definition broken.")
    reasons = certify(tmp_path, POUR, "--check")
    assert ["Coq refuses Statements.v" in reason for reason in reasons.values()] == [True, True]


def test_nothing_selected_is_an_error(tmp_path):
    (tmp_path / "none.vass").write_text("counters x")
    assert invoke("certify", "none.vass", "-o", "out", cwd=tmp_path).returncode == 2


def test_a_second_run_removes_only_what_the_first_wrote(tmp_path):
    certify(tmp_path, POUR)
    out = tmp_path / "out"
    (old,) = out.glob("Proof*_empties.v")
    for path in (old.with_suffix(".vo"), out / "Statements.vo", out / "Mine.v", out / "Mine.vo"):
        path.write_text("(* mine *)")
    certify(tmp_path, POUR.rpartition("refute")[0])
    assert not [*out.glob("*empties*"), *out.glob("Statements.vo")]
    assert (out / "Mine.v").read_text() == (out / "Mine.vo").read_text() == "(* mine *)"


@pytest.mark.parametrize("name", ["_CoqProject", "Statements.v", "Tactics.v"])
def test_it_overwrites_no_file_of_another_project(tmp_path, name):
    (tmp_path / "pour.vass").write_text(POUR)
    (tmp_path / name).write_text("mine")
    result = invoke("certify", "pour.vass", "-o", ".", "--jobs", 1, cwd=tmp_path)
    assert (result.returncode, "was not written by `certify`" in result.stderr) == (2, True)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"pour.vass": POUR, name: "mine"}


def test_the_files_do_not_depend_on_the_number_of_workers(tmp_path):
    small = [
        ROOT / "examples" / f"{name}.vass"
        for name in ("weak_multiplication", "multiplication_triple", "controlling_counter")
    ]
    for jobs in (1, 2):
        assert cli("certify", *small, "-o", tmp_path / str(jobs), "--jobs", jobs).returncode == 0
    first, second = ({path.name: path.read_text() for path in (tmp_path / jobs).iterdir()} for jobs in "12")
    assert first == second


def test_statements_need_only_the_two_trusted_files(tmp_path):
    certify(tmp_path, POUR)
    required = {
        name: re.findall(
            r"^From Vassproof Require \w+ (.*)\.$", (tmp_path / "out" / f"{name}.v").read_text(), re.MULTILINE
        )
        for name in ("Statements", "Language", "Semantics")
    }
    assert required == {"Statements": ["Language"], "Language": ["Semantics"], "Semantics": []}
    assert "Import" not in (tmp_path / "out" / "Certificate.v").read_text()


@pytest.mark.parametrize("name", sorted(THEORY))
def test_the_theory_assumes_nothing(name):
    text = (ROOT / "vassproof" / "coq" / "theory" / f"{name}.v").read_text()
    assert not re.search(
        r"\b(Axiom|Parameter|Conjecture|Admitted|admit|Unset \w+ Checking|Declare ML)\b", text
    )


@needs_coq
@pytest.mark.parametrize(
    ("forged", "complaint"),
    [
        ("Axiom certified : Statements.keeps.", "is not closed"),
        ("Lemma certified : Statements.keeps. Admitted.", "is not closed"),
        (
            "Module Statements. Definition keeps := True. End Statements. Definition certified : Statements.keeps := I.",
            "Coq refuses",
        ),
    ],
)
def test_a_forged_proof_is_not_certified(tmp_path, monkeypatch, forged, complaint):
    honest = certificates.Certificates.file

    def forging(self, module):
        if module.endswith("keeps"):
            return certificates.ProofFile(f"From Vassproof Require Statements.\n{forged}\n")
        return honest(self, module)

    monkeypatch.setattr(certificates.Certificates, "file", forging)
    reasons = certify(tmp_path, POUR, "--check")
    assert complaint in reasons["keeps"]
    assert not reasons["empties"]


@needs_coq
@pytest.mark.sweep
def test_plain_coq_builds_the_project_and_refuses_it_once_a_statement_is_changed(tmp_path):
    certify(tmp_path, POUR)
    out = tmp_path / "out"
    subprocess.run(["coq_makefile", "-f", "_CoqProject", "-o", "Makefile"], cwd=out, check=True)
    built = subprocess.run(["make"], cwd=out, capture_output=True, text=True)
    assert (built.returncode, built.stdout.count("Closed under the global context")) == (0, 1), built.stderr
    statements = out / "Statements.v"
    statements.write_text(statements.read_text().replace("old (x + y)", "old (x + y + 1)"))
    assert subprocess.run(["make"], cwd=out, capture_output=True).returncode != 0
