"""cvc5 as a second opinion, and verdicts that do not depend on the seed."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT, cli
from seeds import in_sweep
from typer.testing import CliRunner

from vassproof.cli.main import app
from vassproof.smt import second_solver

RULES = ROOT / "tests" / "kernel" / "rules"


def verdicts(*arguments):
    return [
        (one["name"], one["verdict"])
        for one in json.loads(cli("verify", *arguments, "--json").stdout)["lemmas"]
    ]


@pytest.mark.sweep
def test_the_library_under_another_seed():
    assert cli("verify", "all", ROOT / "examples", "--seed", 1).returncode == 0


@pytest.mark.parametrize("name", ["cvc5", "both"])
@pytest.mark.parametrize(
    "targets",
    [
        pytest.param([RULES / "flat_loops.vass"], id="few"),
        in_sweep(
            [
                *(RULES / f"{rule}.vass" for rule in ("flat_loops", "uniqueness", "induction", "use")),
                "zero_test",
            ],
            id="many",
        ),
    ],
)
def test_the_same_verdicts_with_cvc5(name, targets):
    assert verdicts(*targets, "--solver", name) == verdicts(*targets)


def with_cvc5_answering(answer, monkeypatch):
    monkeypatch.setattr(second_solver, "solve_with_cvc5", lambda smtlib, seed: (answer, {}))
    return CliRunner().invoke(app, ["verify", "zero_x_quadruples", "--solver", "both"])


def test_disagreement_is_status_3_and_saves_the_query(monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    result = with_cvc5_answering("sat", monkeypatch)
    assert result.exit_code == 3
    assert "(set-info :status unsat)" in Path(re.search(r"is in (.*)", result.output)[1]).read_text()


def test_a_proof_that_cvc5_cannot_confirm_is_unknown(monkeypatch):
    result = with_cvc5_answering("unknown", monkeypatch)
    assert (result.exit_code, "FAIL unknown" in result.output) == (1, True)


def test_without_cvc5_installed():
    without = "import sys; sys.modules['cvc5'] = None; from vassproof.cli.main import main; main()"
    for name, status in (("z3", 0), ("both", 2)):
        result = subprocess.run(
            [sys.executable, "-c", without, "verify", "example", "--solver", name], capture_output=True
        )
        assert result.returncode == status
