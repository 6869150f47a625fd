"""Worker processes change nothing in the output, and none is left behind."""

import json
import os
import re
import signal
import subprocess
import sys

import pytest
from helpers import ROOT, cli
from seeds import in_sweep

from vassproof.checking import workers

# Most have a valid proof of their own, but rest on a lemma that a worker wrongly takes for proved.
RESTING = """counters x, y
contract Keeps(program P, x) { footprint P: x; lemma same { every run of P; ensures x == old(x) } }
program Bump(x) { x += 1 }
program Twice(program P) { P; P }
lemma wrong(n) { ensures n < 5 }
lemma false_by_use(n) { use wrong(n); ensures n < 6 }
lemma true_by_use(n) { use false_by_use(n); ensures n >= 0 }
lemma empty(n) { requires n < 0; ensures n == 1 }
lemma uses_empty { use empty(1); ensures true }
lemma no_instance(program P) { given Keeps(P, x); shows Keeps(Twice(P), x) }
lemma later_and_false { shows Keeps(Bump(x), x) }
lemma apart { ensures true }
"""


def timeless(result):
    return result.returncode, re.sub(r'"seconds": [0-9.]+', "", result.stdout), result.stderr


def test_a_worker_s_assumption_never_makes_a_proof(tmp_path):
    (tmp_path / "a.vass").write_text(RESTING)
    alone, together = (cli("verify", tmp_path, "--json", "--jobs", jobs) for jobs in (1, 4))
    expected = ["refuted", "refuted", "unproved", "vacuous", "unproved", "vacuous", "refuted", "proved"]
    assert [one["verdict"] for one in json.loads(together.stdout)["lemmas"]] == expected
    assert timeless(alone) == timeless(together)


RULES = ROOT / "tests" / "kernel" / "rules"


@pytest.mark.parametrize(
    "target",
    [
        pytest.param([RULES / "use.vass"], id="use"),
        in_sweep(["all", "--json"], id="library"),
        in_sweep([RULES / f"{rule}.vass" for rule in ("contracts", "families", "invariants")], id="rules"),
    ],
)
def test_the_output_and_the_queries_do_not_depend_on_jobs(target, tmp_path):
    def output(jobs):
        folder = tmp_path / str(jobs)
        result = cli("verify", *target, "--jobs", jobs, "--dump-smt", folder)
        return timeless(result), {path.name: path.read_text() for path in folder.iterdir()}

    alone = output(1)
    assert alone[1]
    assert output(3) == alone


def test_an_error_comes_in_its_turn(tmp_path):
    (tmp_path / "a.vass").write_text(
        "lemma a { ensures true }\nlemma b { ensures 9^(9^(9^9)) > 0 }\nlemma c { use b; ensures true }"
    )
    alone, together = (cli("verify", tmp_path, "--jobs", jobs) for jobs in (1, 3))
    assert (together.returncode, "a.vass:2:1: error" in together.stderr) == (2, True)
    assert timeless(alone) == timeless(together)


def no_semaphores(*_):
    raise OSError("Function not implemented")


@pytest.mark.parametrize(("name", "value"), [("CAN_FORK", False), ("ProcessPoolExecutor", no_semaphores)])
def test_without_workers_the_work_is_done_in_this_process(monkeypatch, name, value):
    monkeypatch.setattr(workers, name, value)
    with workers.in_workers(lambda task: (task, os.getpid()), 2) as submit:
        assert submit(7)() == (7, os.getpid())


@pytest.mark.parametrize(
    ("setup", "text"),
    [("workers.CAN_FORK = False", RESTING), ("pass", "lemma only { ensures true }")],
    ids=["no fork", "one lemma"],
)
def test_jobs_that_get_no_worker_change_nothing(tmp_path, setup, text):
    (tmp_path / "a.vass").write_text(text)
    # Each lemma is tried at most twice. A try that waited for itself would go on until the stack is full.
    program = f"""
import os
from vassproof.checking import verifier
from vassproof.checking import workers
from vassproof.cli.main import main
{setup}
tentative, tries = verifier.Verifier.tentative, iter(range(20))
verifier.Verifier.tentative = lambda *task: os._exit(9) if next(tries) == 19 else tentative(*task)
main()
"""
    command = [sys.executable, "-c", program, "verify", tmp_path, "--json", "--jobs", "2"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert timeless(result) == timeless(cli("verify", tmp_path, "--json", "--jobs", 1))


def started(*arguments):
    command = [sys.executable, "-m", "vassproof", *arguments, "--jobs", "2"]
    process = subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, start_new_session=True
    )
    process.stdout.readline()
    return process


@pytest.mark.parametrize("arguments", ["mutate first_steps", "verify all", "verify all --watch"])
@pytest.mark.parametrize(
    ("send", "sent", "status"),
    [(os.kill, signal.SIGINT, 130), (os.killpg, signal.SIGINT, 130), (os.kill, signal.SIGKILL, -9)],
    ids=["interrupted", "ctrl-c", "killed"],
)
def test_no_worker_is_left(arguments, send, sent, status):
    with started(*arguments.split()) as process:
        send(process.pid, sent)
        # The pipes close only once every process that inherited them is gone.
        _, errors = process.communicate(timeout=60)
    assert (process.returncode, errors) == (status, b"")


def test_a_reader_that_leaves_early_stops_the_workers():
    with started("verify", "all") as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait(60)) == (b"", 1)


def test_a_worker_that_dies_is_an_internal_fault():
    sabotage = (
        "import os; from vassproof.checking.verifier import Verifier; from vassproof.cli.main import main; "
        "Verifier.tentative = lambda *_: os._exit(0); main()"
    )
    command = [sys.executable, "-c", sabotage, "verify", "example", "--jobs", "2"]
    environment = {**os.environ, "VASSPROOF_DEBUG": ""}
    result = subprocess.run(command, capture_output=True, text=True, timeout=60, env=environment)
    assert (result.returncode, result.stdout, result.stderr.startswith("internal fault")) == (3, "", True)
