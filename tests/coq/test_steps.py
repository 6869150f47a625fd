"""Steps that only Coq checks: in summaries, at the gate, and in certificates."""

import json
import re

import pytest
from helpers import invoke
from with_coq import needs_coq

SOURCE = """counters x
program Grow { x += 1 }
program Other { x += 2 }
lemma grows { every run of Grow; ensures x > old(x) }
coq "main" "Grow is a proper program" {
  theorem is_proper in "Claim.v"
  proof in "Why.v"
  use grows
}
"""
CLAIM = """From Vassproof Require Import Language Statements Basis.
Definition is_proper := proper (invoke Grow) /\\ invoke Other = invoke Other /\\ basis.
"""
WHY = """From Vassproof Require Import Language Statements Claim.
Lemma is_proper_holds : grows -> is_proper.
Proof. intro H; repeat split; destruct (H zero) as [_ G]; [easy|]; now apply G. Qed.
"""


@pytest.fixture
def folder(tmp_path):
    files = {"p.vass": SOURCE, "Claim.v": CLAIM, "Why.v": WHY, "Basis.v": "Definition basis := True.\n"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def edit(folder, name, old, new):
    text = (folder / name).read_text()
    assert old in text
    (folder / name).write_text(text.replace(old, new))


def test_each_summary_lists_it(folder):
    for command in (
        ["verify"],
        ["gate", "--update"],
        ["certify", "-o", "out"],
        *(["report", "--format", f] for f in ("md", "tex", "html")),
    ):
        result = invoke(command[0], "p.vass", *command[1:], cwd=folder)
        assert result.returncode == 0, result.stderr
        assert "Checked only by Coq" in result.stdout
        assert "not by this run" in result.stdout
        assert "Grow is a proper program" in result.stdout
    unchecked = json.loads(invoke("verify", "p.vass", "--json", cwd=folder).stdout)["unchecked"]
    assert unchecked == [{"kind": "coq", "label": "main", "text": "Grow is a proper program"}]


@pytest.mark.parametrize(
    ("name", "old", "new", "reported"),
    [
        ("Claim.v", "proper (invoke Grow)", "True", "changed  coq file Claim.v"),
        ("Basis.v", "True", "True \\/ False", "changed  coq file Basis.v"),
        ("p.vass", "x += 2", "x += 3", "changed  program Other"),
        ("p.vass", "theorem is_proper", "theorem basis", "changed  coq main"),
        ("p.vass", SOURCE[SOURCE.index("coq") :], "", "removed  coq main"),
        ("Why.v", "intro H", "intros H", None),
    ],
)
def test_the_gate_holds_the_statement(folder, name, old, new, reported):
    assert invoke("gate", "p.vass", "--update", cwd=folder).returncode == 0
    edit(folder, name, old, new)
    result = invoke("gate", "p.vass", cwd=folder)
    assert result.returncode == bool(reported)
    assert (reported or "The statements are as in") in result.stdout


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("p.vass", "use grows", "use grow", "p.vass:8:7: error: there is no lemma `grow`"),
        ("p.vass", '"Why.v"', '"Gone.v"', "p.vass:7:12: error: cannot read Gone.v"),
        ("p.vass", '"Why.v"', '"a b.v"', "the name of a Coq file is"),
        ("p.vass", "theorem is_proper", "theorem é", "the name of a theorem is"),
        ("Basis.v", "Definition", "From Vassproof Require Claim.\nDefinition", "require each other"),
        ("Claim.v", "Language", "Tactics", "a statement may rest only on"),
        ("Claim.v", "Definition", "Require Import Vassproof.Why.\nDefinition", "may load a file only by"),
        ("Claim.v", "Definition", 'Load "Why".\nDefinition', "may load a file only by"),
        ("Claim.v", "Require Import", "Require Import (* all *)", "may load a file only by"),
    ],
)
def test_bad_input(folder, name, old, new, message):
    edit(folder, name, old, new)
    result = invoke("certify", "p.vass", "-o", "out", cwd=folder)
    assert result.returncode == 2
    assert message in result.stderr


@pytest.mark.parametrize("name", ["Statements", "language", "Vassproof", "Proof1_grows"])
def test_a_file_cannot_take_a_name_of_the_certificate(folder, name):
    (folder / "sub").mkdir()
    (folder / "sub" / f"{name}.v").write_text("")
    edit(folder, "p.vass", "Why.v", f"sub/{name}.v")
    assert "a certificate needs that name" in invoke("certify", "p.vass", "-o", "out", cwd=folder).stderr


def test_another_file_cannot_take_over_a_name(folder):
    (folder / "a.vass").write_text(
        "counters x\nprogram Other { x += 7 }\ndef basis = 1\nlemma Grow { every run of Other; ensures x > basis }"
    )
    assert invoke("certify", "a.vass", "p.vass", "-o", "out", cwd=folder).returncode == 0
    stated = (folder / "out" / "Statements.v").read_text()
    assert 'Definition Other : program := named "Other" (x += 2)' in stated
    assert "Definition Grow : program" in stated
    assert "Definition basis " not in stated


def test_two_steps_cannot_differ_on_a_name(folder):
    (folder / "q.vass").write_text(SOURCE)
    assert "mean different things by" in invoke("certify", "p.vass", "q.vass", "-o", "out", cwd=folder).stderr


@needs_coq
@pytest.mark.parametrize(
    ("name", "old", "new", "reason"),
    [
        ("Why.v", "", "", ""),
        ("Why.v", WHY[WHY.index("Proof.") :], "Admitted.", "Its proof is not closed"),
        ("Why.v", "now apply G", "idtac", "Coq refuses Why.v at line 3"),
        (
            "Why.v",
            WHY[WHY.index("Lemma") :],
            "Definition is_proper_holds (_ : grows) := I.",
            "Coq refuses Step1",
        ),
        ("p.vass", "x > old(x)", "x > old(x) + 1", "It rests on `grows`, which is not certified"),
    ],
)
def test_only_a_closed_proof_of_the_statement_is_certified(folder, name, old, new, reason):
    edit(folder, name, old, new)
    result = invoke("certify", "p.vass", "-o", "out", "--check", "--json", "--jobs", 1, cwd=folder)
    (step,) = json.loads(result.stdout)["steps"]
    assert (step["name"], step["certified"], result.returncode) == ("is_proper", not reason, bool(reason)), (
        step
    )
    assert reason in step["reason"]


@needs_coq
@pytest.mark.parametrize("is_closed", [True, False])
def test_a_report_says_what_coq_has_checked(folder, is_closed):
    edit(folder, "p.vass", "lemma grows", 'result "main" as "Theorem 1" "It grows"\nlemma grows')
    before = invoke("report", "p.vass", cwd=folder).stdout
    assert ('class="node awaiting"' in before, "certified by Coq" in before) == (True, False)
    if not is_closed:
        edit(folder, "Why.v", WHY[WHY.index("Proof.") :], "Admitted.")
    result = invoke("report", "p.vass", "--certify", "out", "--jobs", 1, cwd=folder)
    assert result.returncode == (0 if is_closed else 1)
    assert re.search(
        rf"Coq \d[\d.]+ certified {1 + is_closed} of 2 statements. It ran for this report, on 2",
        result.stdout,
    )
    assert "certified by Coq" in result.stdout
    assert ("<h2>Not certified</h2>" in result.stdout) != is_closed
    assert f'class="node {"proved" if is_closed else "failed"}"' in result.stdout
    assert ('<text class="coq"' in result.stdout) == is_closed == ("is not closed" not in result.stdout)


@needs_coq
def test_a_file_of_coq_cannot_stand_in_for_the_statement(tmp_path):
    files = {
        "p.vass": 'coq "main" "False" {\n  theorem BoolP in "ClassicalFacts.v"\n  proof in "Why.v"\n}\n',
        "ClassicalFacts.v": "Definition BoolP : Prop := False.\n",
        "Why.v": "From Coq Require ClassicalFacts.\nDefinition BoolP_holds := ClassicalFacts.TrueP.\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    result = invoke("certify", "p.vass", "-o", "out", "--check", "--jobs", 1, cwd=tmp_path)
    assert result.returncode == 1
    assert "Coq refuses Certificate.v" in result.stdout
