import subprocess
import sys
from pathlib import Path

import vassproof

ROOT = Path(__file__).resolve().parents[2]


def cli(*arguments, cwd=None, **options):
    command = [sys.executable, "-P", "-m", "vassproof", *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=600, **options)


def results(folder, text):
    """The result of each lemma in the text, by name."""
    path = folder / "test.vass"
    path.write_text(text, encoding="utf-8")
    return {result.name: result for result in vassproof.verify(path).lemmas}


def verdicts(folder, text):
    return {name: result.verdict for name, result in results(folder, text).items()}
