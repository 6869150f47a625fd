"""Full and closed streams, and faults under --json."""

import json
import os
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from vassproof.checking.verifier import Verifier
from vassproof.cli.main import app


@pytest.fixture(autouse=True)
def source(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lemmas = "lemma l { every run of P; ensures x > 0 }\nlemma m { ensures true }"
    (tmp_path / "a.vass").write_text(f"counters x\nprogram P {{ x += 1 }}\n{lemmas}")


def shell(line):
    command = ["sh", "-c", f'exec "$0" -m vassproof {line}', sys.executable]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


@pytest.mark.parametrize(
    "line",
    [
        "--version >&-",
        "--help >/dev/full",
        "verify a.vass --json >/dev/full",
        "verify a.vass --watch >&-",
        "export a.vass P --format vass >&-",
    ],
)
def test_a_stdout_that_takes_nothing_is_one_plain_error(line):
    result = shell(line)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert result.stderr.startswith("error: cannot write to stdout: ")


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("verify a.vass --json 2>&-", 0),
        ("verify gone.vass --json 2>/dev/full", 2),
        ("verify --json 2>&-", 2),
    ],
)
def test_a_stderr_that_takes_nothing_changes_nothing_else(line, status):
    result = shell(line)
    assert (result.returncode, json.loads(result.stdout)["ok"]) == (status, status == 0)


@pytest.mark.parametrize("command", ["verify", "mutate"])
def test_a_worker_that_is_killed_leaves_the_error_object(monkeypatch, command):
    monkeypatch.setattr(Verifier, "tentative", lambda *_: os.kill(os.getpid(), 9))
    result = CliRunner().invoke(app, [command, "a.vass", "--json", "--jobs", "2"])
    document = json.loads(result.stdout)
    assert document.pop("error")["message"].startswith("internal fault: ")
    assert (result.exit_code, document) == (3, {"schema": 1, "ok": False, "lemmas": []})
