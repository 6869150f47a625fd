"""Messages, word for word. A golden file has its input files, and then commands with their output."""

import os
import re
import shlex

import pytest
from helpers import ROOT
from typer.testing import CliRunner

from vassproof.cli.main import app

FILES = sorted((ROOT / "tests" / "cli" / "golden").glob("*.txt"))


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_output(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    expected = path.read_text(encoding="utf-8")
    actual = ""
    for header, body in re.findall(r"^(--- .*|\$ .*)\n((?:(?!--- |\$ ).*\n)*)", expected, re.MULTILINE):
        if header.startswith("---"):
            (tmp_path / header[4:]).write_text(body, encoding="utf-8")
            actual += f"{header}\n{body}"
        else:
            result = CliRunner().invoke(app, shlex.split(header[2:]))
            output = re.sub(r'"seconds": [0-9.]+', '"seconds": 0', result.output)
            actual += f"{header}\n{output}[exit {result.exit_code}]\n\n"
    if os.environ.get("UPDATE_GOLDEN"):
        path.write_text(actual, encoding="utf-8")
    assert "[exit" in actual
    assert actual == expected
