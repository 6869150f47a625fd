"""What a CI system reads: errors are in it, and a user's text stays text."""

import html
import json
import re
import xml.etree.ElementTree as xml
from pathlib import Path

import pytest
from helpers import cli
from typer.testing import CliRunner

from vassproof.checking.verifier import Verifier
from vassproof.cli.main import app

ODD = "##[warning]x \uffff\ufffe\x01 ő"
NAME = "::warning::##[error]\uffff.vass"


def run(*arguments):
    return CliRunner().invoke(app, list(arguments))


def commands(output):
    return re.findall(r"^\s*::\w+|##\[", output, re.MULTILINE)


def junit_error():
    root = xml.parse("out.xml").getroot()
    assert root.get("errors") == "1"
    return root.find(".//error").text


@pytest.fixture(autouse=True)
def green(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    Path("a.vass").write_text("lemma l { ensures true }")
    Path(NAME).write_text(f'result "::warning::" "{ODD}"\nlemma l {{ "{ODD}"\n ensures false }}', "utf-8")
    assert run("gate", "a.vass", "--update", "--junit", "out.xml").exit_code == 0


def test_a_syntax_error():
    Path("a.vass").write_text(f"\n::warning::{ODD}", "utf-8")
    result = run("gate", "a.vass", "--junit", "out.xml")
    assert (result.exit_code, commands(result.output)) == (2, ["::error"])
    assert "::error file=a.vass,line=2," in result.output
    assert junit_error().startswith("a.vass:2:1: error: expected")


@pytest.mark.parametrize(
    ("raised", "status", "text"),
    [(KeyError, 3, "internal fault"), (KeyboardInterrupt, 130, "did not finish")],
)
def test_a_run_that_is_cut_short(monkeypatch, raised, status, text):
    def fail(*_):
        raise raised

    monkeypatch.setattr(Verifier, "outcome", fail)
    assert run("gate", "a.vass", "--junit", "out.xml").exit_code == status
    assert text in junit_error()


def test_a_usage_error():
    result = cli("gate", "a.vass", f"\n{NAME}", "--junit=out.xml")
    assert (result.returncode, commands(result.stdout + result.stderr)) == (2, ["::error"])
    assert "extra argument" in junit_error()


def test_an_error_is_not_written_over_its_file():
    Path("a.txt").write_text("lemma {")
    assert run("gate", "a.txt", "--junit", "a.txt").exit_code == 2
    assert Path("a.txt").read_text() == "lemma {"


def test_junit_has_the_text_and_is_well_formed():
    assert set(commands(run("gate", NAME, "--junit", "out.xml").output)) == {"::error"}
    assert r"##[warning]x \uffff\ufffe\x01 ő" in xml.parse("out.xml").find(".//failure").text


@pytest.mark.parametrize(
    "arguments",
    [["verify"], ["verify", "gone"], *(["report", "--format", form] for form in ("html", "md", "tex"))],
)
def test_no_output_has_a_command_or_a_noncharacter(arguments):
    output = run(*arguments, NAME).output
    assert (commands(output), re.findall("[\uffff\ufffe\x01]", output)) == ([], [])


def test_json_and_html_lose_nothing():
    output = run("verify", NAME, "--json").output
    assert (commands(output), json.loads(output)["lemmas"][0]["description"]) == ([], ODD)
    assert "##[warning]x" in html.unescape(run("report", NAME).output)


def test_a_document_is_utf_8_whatever_the_locale():
    assert "ő".encode() in CliRunner(charset="cp1252").invoke(app, ["report", NAME]).stdout_bytes
