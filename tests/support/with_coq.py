"""Running `certify --check` in tests. The theory is compiled once, and shared by all workers."""

import fcntl
import json
import shutil
from pathlib import Path

import pytest
from helpers import ROOT, invoke

from vassproof.coq.compiling import Compiler

needs_coq = pytest.mark.skipif(
    shutil.which("coqc") is None, reason="needs Coq, and `coqc` is not on the PATH"
)

THEORY = {path.stem for path in (ROOT / "vassproof" / "coq" / "theory").glob("*.v")}
NOT_OK_IN_VERIFY = "`verify` does not pass it"


def share_the_theory(monkeypatch, store):
    run = Compiler._run

    def run_or_copy(compiler, path):
        if path.stem not in THEORY:
            return run(compiler, path)
        compiled = store / f"{path.stem}.vo"
        with (store / f"{path.stem}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if compiled.exists():
                shutil.copy(compiled, path.parent)
                return "", ""
            output, error = run(compiler, path)
            if not error:
                shutil.copy(path.with_suffix(".vo"), compiled)
            return output, error

    monkeypatch.setattr(Compiler, "_run", run_or_copy)


def certify(folder, source, *options):
    """The reason for each lemma by its name, which is empty if it is certified. The source is a text or a path."""
    if not isinstance(source, Path):
        (folder / "test.vass").write_text(source, encoding="utf-8")
        source = "test.vass"
    result = invoke("certify", source, "-o", "out", "--json", "--jobs", 1, *options, cwd=folder)
    assert result.returncode in (0, 1), result.stdout + result.stderr
    document = json.loads(result.stdout)
    assert document["ok"] == (result.returncode == 0) == all(one["certified"] for one in document["lemmas"])
    assert all(one["certified"] != bool(one["reason"]) for one in document["lemmas"])
    return {one["name"]: one["reason"] for one in document["lemmas"]}


def uncertified(reasons):
    """Those that `verify` passes, and that are not certified."""
    return {name: reason for name, reason in reasons.items() if reason and NOT_OK_IN_VERIFY not in reason}
