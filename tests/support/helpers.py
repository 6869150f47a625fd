import contextlib
import subprocess
import sys
from pathlib import Path

from typer.testing import CliRunner

import vassproof
from vassproof.cli.main import app

ROOT = Path(__file__).resolve().parents[2]


def cli(*arguments, cwd=None, **options):
    command = [sys.executable, "-P", "-m", "vassproof", *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=600, **options)


def invoke(*arguments, cwd="."):
    """As `cli`, but in this process, which saves starting Python. Not for commands that fork workers."""
    with contextlib.chdir(cwd):
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    return subprocess.CompletedProcess(arguments, result.exit_code, result.stdout, result.stderr)


def results(folder, text, **options):
    """The result of each lemma in the text, by name."""
    path = folder / "test.vass"
    path.write_text(text, encoding="utf-8")
    return {result.name: result for result in vassproof.verify(path, **options).lemmas}


def verdicts(folder, text):
    return {name: result.verdict for name, result in results(folder, text).items()}
