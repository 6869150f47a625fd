"""An output replaces an earlier output, and nothing else."""

import os
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from vassproof.cli.main import app

SOURCE = "counters x\nprogram Main {\n  x += 1\n}\nlemma l { every run of Main; ensures x > 0 }\n"
# Each command, with the file that it writes.
WRITERS = {
    "report a.vass -o out": "out",
    "gate a.vass --junit out": "out",
    "export a.vass Main --format vass -o out": "out",
    "reduce a.vass Main --level 1 --bound 1 -o out": "out",
    "export a.vass Main --format pnml -o net.pnml": "net.properties.xml",
    "verify a.vass --dump-smt .": "001-l-01.smt2",
}


def run(command):
    return CliRunner().invoke(app, shlex.split(command))


def files():
    return {path: path.read_bytes() for path in Path().iterdir()}


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GITHUB_ACTIONS", raising=False)
    Path("a.vass").write_text(SOURCE)
    Path("b.vass").write_text(SOURCE)
    Path("draft.vass").write_text("lemma {")
    assert run("gate a.vass --update").exit_code == 0


def refused(command):
    before = files()
    result = run(command)
    assert (result.exit_code, result.output[:7], files()) == (2, "error: ", before)
    return result.output


@pytest.mark.parametrize("command", WRITERS)
@pytest.mark.parametrize(
    ("link", "target", "cause"),
    [
        (os.link, "a.vass", "a file that is needed"),
        (os.link, "b.vass", "a .vass source"),
        (os.symlink, "draft.vass", "a .vass source"),
        (os.symlink, "vassproof.lock", "would overwrite a"),
    ],
)
def test_sources_and_locks_stay_under_any_name(command, link, target, cause):
    link(target, WRITERS[command])
    assert cause in refused(command)


@pytest.mark.parametrize("command", [*WRITERS, "gate a.vass --update"])
def test_an_earlier_output_is_replaced_in_its_mode_unless_it_is_read_only(command):
    output = Path(WRITERS.get(command, "vassproof.lock"))
    assert run(command).exit_code == 0
    output.chmod(0o640)
    assert (run(command).exit_code, output.stat().st_mode & 0o777) == (0, 0o640)
    output.chmod(0o444)
    assert "read-only" in refused(command)


def test_a_lock_is_known_by_its_content_and_need_only_be_readable():
    Path("vassproof.lock").rename("mine.json")
    assert "a lock file" in refused("report a.vass -o mine.json")
    Path("mine.json").chmod(0o444)
    assert run("gate a.vass --lock mine.json").exit_code == 0


@pytest.mark.parametrize(
    "command", ["export a.vass Main --format vass", "reduce a.vass Main --level 1 --bound 1"]
)
def test_an_exported_program_is_replaced_only_by_another_and_only_until_it_is_edited(command):
    assert [run(f"{command} -o out.vass").exit_code for _ in range(2)] == [0, 0]
    refused("report a.vass -o out.vass")
    refused(f"{command} -o b.vass")
    Path("out.vass").write_text(Path("out.vass").read_text() + "lemma mine { ensures true }\n")
    refused(f"{command} -o out.vass")


def test_a_missing_folder_is_found_before_the_work():
    assert "there is no folder" in refused("gate a.vass --junit gone/out.xml")
