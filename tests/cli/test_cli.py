import contextlib
import json
import os
import pty
import re
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT, cli, invoke
from seeds import in_sweep

TRUE = "counters x\nlemma good { every run of { x += 1 }; ensures x > 0 }\n"
FALSE = "counters x\nlemma bad { every run of { x += 1 }; ensures x > 1 }\n"


@pytest.mark.parametrize(
    ("text", "status"),
    [
        (TRUE, 0),
        (FALSE, 1),
        (FALSE.replace("lemma", "refute"), 0),
        (TRUE.replace("lemma", "refute"), 1),
        ("", 2),
    ],
)
def test_exit_status(tmp_path, text, status):
    (tmp_path / "a.vass").write_text(text)
    result = cli("verify", tmp_path / "a.vass", "--json")
    assert result.returncode == status
    assert json.loads(result.stdout)["ok"] is (status == 0)


def test_an_internal_fault_is_status_3_without_a_traceback(tmp_path):
    (tmp_path / "a.vass").write_text(TRUE)
    sabotage = "import z3; z3.Context = None; from vassproof.cli.main import main; main()"
    command = [sys.executable, "-c", sabotage, "verify", tmp_path / "a.vass"]
    result = subprocess.run(
        command, capture_output=True, text=True, env={**os.environ, "VASSPROOF_DEBUG": ""}
    )
    assert result.returncode == 3
    assert result.stderr.startswith("internal fault: TypeError")


def test_folders_imports_and_spaces(tmp_path):
    folder = tmp_path / "my proofs"
    (folder / "part one").mkdir(parents=True)
    (folder / "part one" / "base.vass").write_text(FALSE)
    (folder / "top.vass").write_text('import "part one/base.vass"\nlemma top { use bad; ensures true }')

    def verdicts(*targets):
        return {
            one["name"]: one["verdict"]
            for one in json.loads(invoke("verify", *targets, "--json").stdout)["lemmas"]
        }

    assert verdicts(folder, folder / "top.vass") == {"bad": "refuted", "top": "unproved"}
    assert verdicts(folder / "top.vass") == {"top": "unproved"}
    assert invoke("verify", tmp_path / "my proofs" / "part one" / "..").returncode == 1
    (tmp_path / "empty").mkdir()
    assert invoke("verify", tmp_path / "empty").returncode == 2


@pytest.mark.parametrize(("target", "lemmas"), [("example", 6), ("claim:P1", 5), ("start_quadruples", 1)])
def test_parts_of_the_library(target, lemmas):
    assert len(json.loads(invoke("verify", target, "--json").stdout)["lemmas"]) == lemmas


@pytest.mark.parametrize(
    "targets",
    [pytest.param(["example", "zero_test"], id="some"), in_sweep(["all"], id="library")],
)
def test_each_dumped_query_gets_its_recorded_answer_from_the_z3_binary(tmp_path, targets):
    assert cli("verify", *targets, "--dump-smt", tmp_path / "smt").returncode == 0
    seen = set()
    for path in (tmp_path / "smt").iterdir():
        (recorded,) = re.findall(r"\(set-info :status (\w+)\)", path.read_text())
        answer = subprocess.run(
            [Path(sys.executable).with_name("z3"), "-T:120", path], capture_output=True, text=True
        )
        assert answer.stdout.strip() == recorded, path.name
        seen.add(recorded)
    assert seen == {"sat", "unsat"}


def test_names_cannot_break_smtlib(tmp_path):
    source = "counters assert, Int, é, c'', div\nlemma l { every run of { assert -> Int; é -> c''; div += 1 }; ensures div > 0 }"
    (tmp_path / "a.vass").write_text(source, encoding="utf-8")
    assert cli("verify", tmp_path / "a.vass", "--dump-smt", tmp_path / "smt").returncode == 0
    assert [path.read_bytes().isascii() for path in (tmp_path / "smt").iterdir()] == [True]


def test_a_dump_folder_that_cannot_be_made(tmp_path):
    (tmp_path / "taken").write_text("mine")
    result = invoke("verify", "example", "--dump-smt", tmp_path / "taken")
    assert (result.returncode, (tmp_path / "taken").read_text()) == (2, "mine")


def test_text_cannot_steer_the_terminal(tmp_path):
    (tmp_path / "a.vass").write_text('lemma l { "\x1b[2J[bold]" ensures true }')
    assert "\\x1b[2J[bold]" in cli("verify", tmp_path / "a.vass").stdout


def test_progress_on_a_terminal_and_plain_text_in_a_pipe():
    piped = cli("verify", "example")
    assert "\x1b" not in piped.stdout
    assert piped.stderr == ""
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "vassproof", "verify", "example", "--json"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=theirs, env={**os.environ, "TERM": "xterm"}
    ) as process:
        os.close(theirs)
        shown = b""
        with contextlib.suppress(OSError):
            while chunk := os.read(ours, 10_000):
                shown += chunk
        assert (b"0/6" in shown, b"-1/6" in shown) == (True, False)
        assert json.loads(process.stdout.read())["ok"]
    os.close(ours)


def test_numbers_beyond_python_s_digit_limit(tmp_path):
    (tmp_path / "a.vass").write_text(
        "counters x\nprogram P { x += 1 }\nlemma l { requires x == 10^5000; no run of P }"
    )
    assert f'"x": 1{"0" * 5000}' in cli("verify", tmp_path / "a.vass", "--json").stdout
    assert "(5001 digits)" in cli("verify", tmp_path / "a.vass").stdout
    assert f'"x": 1{"0" * 4999}1' in cli("run", tmp_path / "a.vass", "P", "x=10^5000", "--json").stdout


def test_the_script_works_from_any_folder(tmp_path):
    (tmp_path / "a.vass").write_text(TRUE)
    (tmp_path / "json.py").write_text("raise SystemExit(9)")
    (tmp_path / "link").symlink_to(ROOT / "scripts" / "vassproof")
    result = subprocess.run(
        ["./link", "verify", "a.vass", "--json"], cwd=tmp_path, capture_output=True, text=True
    )
    assert json.loads(result.stdout)["ok"]


def test_a_long_chain_of_uses_shows_its_progress(tmp_path):
    chain = [f"lemma l{n} {{ use l{n + 1}; ensures true }}" for n in range(600)]
    (tmp_path / "a.vass").write_text("\n".join([*chain, "lemma l600 { ensures true }"]))
    result = cli("verify", tmp_path / "a.vass")
    assert (result.returncode, "`l0` uses: 500 of 600 done" in result.stderr) == (0, True)
