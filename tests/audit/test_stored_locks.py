"""Locks as commit 47e5858 wrote them. The files in stored/ must never change."""

import shutil

import pytest
from helpers import ROOT, invoke

STORED = ROOT / "tests" / "audit" / "stored"


def gate(folder, name, *options):
    return invoke("gate", f"{name}.vass", "--lock", f"{name}.lock", *options, cwd=folder)


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STORED, tmp_path / "stored")


@pytest.mark.parametrize(
    ("name", "lacking"),
    [
        ("built_in_name", ["program max", "program Inner"]),
        ("pasted_prime", ["program Drain"]),
        ("two_numerals", ["first"]),
    ],
)
def test_a_lock_that_lacks_something_says_so_and_asks_for_an_update(folder, name, lacking):
    result = gate(folder, name)
    assert result.returncode == 1
    assert [
        line[9:].partition("  (")[0] for line in result.stdout.split("\n") if line.startswith("unlocked")
    ] == lacking
    assert ("The lock lacks this" in result.stdout, "--update" in result.stdout) == (True, True)
    assert (gate(folder, name, "--update").returncode, gate(folder, name).returncode) == (0, 0)


def test_a_numeral_that_can_mean_one_label_only_still_holds_it(folder):
    assert gate(folder, "leading_zero").returncode == 0
    path = folder / "leading_zero.vass"
    path.write_text(path.read_text().replace("count(07)", "count(7)"))
    assert gate(folder, "leading_zero").returncode == 1
