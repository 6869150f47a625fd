"""Ctrl-C ends all work, with no verdict and no traceback."""

import os
import shutil
import signal
import subprocess
import sys
import time

import psutil
import pytest
from helpers import ROOT

from vassproof.language.source import within_limits

HARD = "lemma cubes(a, b, c) { requires a > 0 and b > 0 and c > 0; ensures a^3 + b^3 != c^3 }\n"
# Without limits, the solvers would go on for longer than any test waits.
UNLIMITED = """
import signal, sys, vassproof
signal.signal(signal.SIGINT, signal.default_int_handler)
from vassproof.smt import backend, budget, second_solver
budget.RESOURCE_LIMIT = second_solver._RESOURCE_LIMIT = 4 * 10**9
budget.BACKSTOP_SECONDS = second_solver.BACKSTOP_SECONDS = 300
def announcing(check):
    return lambda session: (print(file=sys.stderr, flush=True), check(session))[1]
for session in backend.Z3Session, second_solver.Cvc5Session:
    session.check = announcing(session.check)
"""
COMMAND = "from vassproof.__main__ import main; main()"
API = "try: print(vassproof.verify('a.vass'))\nexcept KeyboardInterrupt: sys.exit(130)"


def started(*command, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, text=True, start_new_session=True, **pipes, **options)


@pytest.mark.parametrize(
    ("program", "arguments"),
    [
        (COMMAND, "verify a.vass --jobs 1"),
        (COMMAND, "verify a.vass --solver cvc5 --jobs 1"),
        (COMMAND, "verify a.vass --solver cvc5 --jobs 2"),
        (API, ""),
    ],
    ids=["z3", "cvc5", "cvc5 in workers", "api"],
)
def test_while_a_solver_works(tmp_path, program, arguments):
    (tmp_path / "a.vass").write_text(HARD + HARD.replace("cubes", "again"))
    process = started(sys.executable, "-c", UNLIMITED + program, *arguments.split(), cwd=tmp_path)
    process.stderr.readline()
    time.sleep(0.4)
    family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
    try:
        process.send_signal(signal.SIGINT)
        output, errors = process.communicate(timeout=30)
        assert (process.returncode, output, errors.strip()) == (130, "", "")
        deadline = time.monotonic() + 30
        while any(map(is_at_work, family)):
            assert time.monotonic() < deadline
            time.sleep(0.01)
    finally:
        for member in filter(is_at_work, family):
            member.kill()


def is_at_work(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_in_a_destructor_it_is_not_lost(request):
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, earlier))

    class Interrupted:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    def work():
        with within_limits():
            Interrupted()
            time.sleep(30)

    with pytest.raises(KeyboardInterrupt):
        work()


def test_during_the_imports(tmp_path):
    (tmp_path / "typer.py").write_text("import signal; signal.raise_signal(signal.SIGINT)")
    process = started(sys.executable, "-m", "vassproof", "--help", cwd=tmp_path)
    assert (process.communicate(timeout=60), process.returncode) == (("", ""), 130)


# It stands for Python. While the file `slow` exists, its pip leaves half a package and waits for Ctrl-C.
FAKE_PYTHON = """#!/usr/bin/env bash
case "$*" in
  "-m venv "*) mkdir -p "$3/bin" "$3/lib" && cp "$0" "$3/bin/python" ;;
  *sysconfig*) echo .venv/lib ;;
  "-m pip install "*)
    if [ -e slow ]; then
      trap 'echo Traceback >&2; exit 1' INT
      touch .venv/lib/half
      while sleep 0.01; do :; done
    fi ;;
  *"-m vassproof"*) [ ! -e .venv/lib/half ] ;;
esac
"""


def test_during_the_first_set_up(tmp_path):
    shutil.copytree(ROOT / "scripts", tmp_path / "scripts")
    (tmp_path / "python").write_text(FAKE_PYTHON)
    (tmp_path / "python").chmod(0o755)
    (tmp_path / "slow").touch()
    options = {"cwd": tmp_path, "env": {**os.environ, "PYTHON": str(tmp_path / "python")}}
    # A shell cannot trap a signal that it finds ignored, as in a job in the background.
    options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    process = started("scripts/vassproof", **options)
    while not (tmp_path / ".venv/lib/half").exists() and process.poll() is None:
        time.sleep(0.01)
    os.killpg(process.pid, signal.SIGINT)
    _, errors = process.communicate(timeout=60)
    assert (process.returncode, errors.count("\n")) == (130, 1)
    (tmp_path / "slow").unlink()
    assert subprocess.run(["scripts/vassproof"], timeout=60, **options).returncode == 0
