"""The command `reach`, as a user runs it."""

import json
import os
import pty
import signal
import subprocess
import sys
import time
from contextlib import suppress
from xml.sax.saxutils import quoteattr

import awkward_names
import psutil
import pytest
from helpers import cli, invoke
from seeds import in_sweep
from small_nets import PNML

import vassproof

LOCK = """vars idle busy lock
rules
  idle >= 1, lock >= 1 -> idle' = idle - 1, lock' = lock - 1, busy' = busy + 1;
  busy >= 1 -> busy' = busy - 1, idle' = idle + 1, lock' = lock + 1;
init idle >= 1, busy = 0, lock = 1
target busy >= 2
"""
# `a` is always a power of 2, which no linear invariant says; and no run reaches the target.
POWERS = f"""vars a b rules true -> a' = a + a; true -> b' = b + b + b; init a = 1, b = 1
target a = {3 * 2**3000}
"""
PROPERTIES = """<property-set>
<property><id>some-b</id><formula><exists-path><finally><integer-le>
  <integer-constant>1</integer-constant><tokens-count><place>p2</place></tokens-count>
</integer-le></finally></exists-path></formula></property>
<property><id>always-go</id><formula><all-paths><globally>
  <is-fireable><transition>t1</transition></is-fireable>
</globally></all-paths></formula></property>
</property-set>"""
PATIENT = ("--timeout", 500)
MAIN = "from vassproof.__main__ import main; main()"
WITHOUT_FORK = "import vassproof.checking.workers as w; w.CAN_FORK = False; "


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GITHUB_ACTIONS", raising=False)
    for name, text in {"lock.spec": LOCK, "powers.spec": POWERS, "n.pnml": PNML, "n.xml": PROPERTIES}.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def reach(*arguments):
    return cli("reach", *arguments, *PATIENT)


def answers(result):
    document = json.loads(result.stdout)
    assert document["schema"] == 1
    return [(one["id"], one["answer"], one["holds"]) for one in document["questions"]]


def saved_verdicts(path):
    return [one.verdict for one in vassproof.verify(path, hints_only=True).lemmas]


def test_the_text():
    result = reach("lock.spec", "--target", "busy == 1 and idle == 0", "--always", "busy + lock <= 1")
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout.splitlines() == [
        "ok   reachable   busy == 1 and idle == 0  (the formula is true)",
        "     From idle = 1:",
        "     Replayed, 1 step: t1",
        "ok   unreachable a violation of busy + lock <= 1  (the formula is true)",
        "     Proved: this holds in each reachable marking, and implies the formula.",
        "       busy + lock <= 1",
        "ok   2 questions: 1 reachable, 1 unreachable.",
    ]


def test_the_question_of_a_spec_file_has_no_truth_value():
    result = reach("lock.spec", "--json")
    assert (result.returncode, answers(result)) == (0, [("lock", "unreachable", None)])


def test_each_kind_of_formula_with_each_answer():
    result = reach("n.pnml", "--properties", "n.xml", "--target", "b > 1", "--always", "a > 0", "--json")
    assert result.returncode == 0
    assert answers(result) == [
        ("some-b", "reachable", True),
        ("always-go", "reachable", False),
        ("b > 1", "unreachable", False),
        ("a > 0", "unreachable", True),
    ]
    first, *_, last = json.loads(result.stdout)["questions"]
    assert first["run"] == {"start": {"a": 3}, "steps": [{"fire": ["go"], "times": 1}]}
    assert (first["invariant"], last["run"], bool(last["invariant"])) == (None, None, True)


def test_unknown_when_the_time_is_up(folder):
    result = cli("reach", "powers.spec", "--timeout", 0.2, "-o", "out.vass")
    assert (result.returncode, result.stderr) == (1, "")
    assert result.stdout.splitlines() == [
        "FAIL unknown     powers",
        "     The time is up. Try a longer --timeout.",
        "FAIL 1 question: 1 unknown.",
    ]
    assert (folder / "out.vass").read_text().endswith("# powers: the target is unknown.\n")


def test_an_unknown_formula_has_no_truth_value():
    condition = POWERS.partition("target ")[2].strip()
    result = cli("reach", "powers.spec", "--target", condition, "--timeout", 0.2, "--json")
    assert (result.returncode, answers(result)) == (1, [(condition, "unknown", None)])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("n.pnml", "nothing is asked"),
        ("missing.spec", "missing.spec"),
        ("n.xml --target true", "n.xml"),
        ("n.pnml --properties lock.spec", "not a property file"),
        ("lock.spec --target bussy>1", "bussy"),
        ("lock.spec --timeout 0", "--timeout must be more than 0"),
        ("lock.spec --timeout nan", "--timeout must be more than 0"),
        ("lock.spec -o lock.spec", "a file that is needed"),
        ("n.pnml --properties n.xml -o n.xml", "a file that is needed"),
        ("lock.spec -o nowhere/out.vass", "there is no folder"),
    ],
)
def test_bad_input(folder, arguments, message):
    before = {path: path.read_text() for path in folder.iterdir()}
    result, as_json = (invoke("reach", *arguments.split(), *more) for more in ([], ["--json"]))
    assert (result.returncode, result.stdout, as_json.returncode) == (2, "", 2)
    assert message in result.stderr
    assert json.loads(as_json.stdout)["error"]["message"] in result.stderr
    assert {path: path.read_text() for path in folder.iterdir()} == before


def test_it_replaces_its_own_output_but_not_an_edited_one(folder):
    saved = folder / "out.vass"
    assert reach("lock.spec", "-o", saved).returncode == 0
    assert saved_verdicts(saved) == ["proved"]
    assert reach("n.pnml", "--properties", "n.xml", "--always", "a > 0", "-o", saved).returncode == 0
    assert saved_verdicts(saved) == ["proved"] * 3
    saved.write_text(edited := saved.read_text() + "# A note.\n")
    result = invoke("reach", "lock.spec", "-o", saved)
    assert (result.returncode, result.stdout, saved.read_text()) == (2, "", edited)
    assert "would overwrite a .vass source" in result.stderr


def chain(names):
    """A token goes through places with these ids. Each transition is named like a place, and needs the next to be empty."""
    nodes = [f"<place id={quoteattr(name)}/>" for name in names[1:]]
    nodes.insert(
        0, f"<place id={quoteattr(names[0])}><initialMarking><text>1</text></initialMarking></place>"
    )
    for at, (here, there) in enumerate(zip(map(quoteattr, names), map(quoteattr, names[1:]), strict=False)):
        nodes += [
            f'<transition id="step-{at}" name={here}/>',
            f'<arc id="in-{at}" source={here} target="step-{at}"/>',
            f'<arc id="out-{at}" source="step-{at}" target={there}/>',
            f'<arc id="if-{at}" source={there} target="step-{at}" type="inhibitor" weight="2"/>'
            * (at % 9 == 0),
        ]
    return f'<pnml><net id="n"><page id="g">{"".join(nodes)}</page></net></pnml>'


def quoted(name):
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'


def test_awkward_names_can_be_saved(folder):
    ours = [
        "Net",
        "Start",
        "fire",
        "cycle1",
        "room",
        "held",
        "answer",
        "x",
        "gcd",
        "lcm",
        "9",
        "a b",
        "#",
        "}",
    ]
    names = list(dict.fromkeys([*awkward_names.ALL, *sorted(awkward_names.RESERVED), *ours]))
    (folder / "a.pnml").write_text(chain(names), encoding="utf-8")
    total = " + ".join(map(quoted, names))
    result = reach("a.pnml", "--target", '"}" == 1', "--always", f"{total} <= 1", "-o", "out.vass", "--json")
    assert [answer for _, answer, _ in answers(result)] == ["reachable", "unreachable"], result.stderr
    steps = json.loads(result.stdout)["questions"][0]["run"]["steps"]
    assert [name for step in steps for name in step["fire"]] == names[:-1]
    assert saved_verdicts("out.vass") == ["proved"] * 2


def test_a_shown_invariant_can_be_asked_again(folder):
    names = ["not", "deadlock", 'say "a"', "back\\", "x'", "a.b", "plain"]
    (folder / "a.pnml").write_text(chain(names))
    result = reach("a.pnml", "--always", f"{' + '.join(map(quoted, names))} <= 1", "--json")
    invariant = " and ".join(f"({part})" for part in json.loads(result.stdout)["questions"][0]["invariant"])
    again = reach("a.pnml", "--always", invariant, "--json")
    assert again.returncode == 0, again.stderr
    assert answers(again) == [(invariant, "unreachable", True)]


def test_control_characters_stay_text(folder):
    """XML allows a newline and U+009B, which a terminal takes for ESC [. A condition is its own id."""
    names = ["a\nlemma broken { ensures false }", "b\x9b2J\u202e", "c\rok"]
    (folder / "a.pnml").write_text(chain(names), encoding="utf-8")
    asked = ["--target", f"{quoted(names[2])}\n== 1", "--always", f"{' + '.join(map(quoted, names))} <= 1"]
    result = reach("a.pnml", *asked, "-o", "out.vass")
    assert result.returncode == 0, result.stderr
    for text in (result.stdout, (folder / "out.vass").read_bytes().decode()):
        assert text.replace("\n", "").isprintable()
        assert "\nlemma broken" not in text
    assert saved_verdicts("out.vass") == ["proved"] * 2


def test_an_id_cannot_steer_the_terminal(folder):
    """The id of a .spec file's question is its name, and the progress bar shows it too."""
    (folder / "a\x1b]0;title\x1b\\.spec").write_text(LOCK)
    ours, theirs = pty.openpty()
    command = [
        sys.executable,
        "-P",
        "-m",
        "vassproof",
        "reach",
        "a\x1b]0;title\x1b\\.spec",
        "--timeout",
        "500",
    ]
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "200"}
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, env=environment) as process:
        os.close(theirs)
        shown = b""
        with suppress(OSError), open(ours, "rb", buffering=0) as terminal:  # Linux ends it with an error
            while chunk := terminal.read(4096):
                shown += chunk
    assert (process.returncode, b"\x1b]0;" in shown, rb"a\x1b]0;title" in shown) == (0, False, True)


@pytest.mark.parametrize("form", ["pnml", in_sweep("spec")])
def test_an_exported_program_is_read_back(folder, form):
    (folder / "a.vass").write_text("counters x, y\nprogram Main { x += 3; loop { x -= 1; y += 2 } }\n")
    exported = invoke("export", "a.vass", "Main", "--format", form, "-o", "net")
    assert exported.returncode == 0, exported.stderr
    result = reach("net", "--target", "y == 6", "--target", "y == 5", "--json")
    assert [answer for _, answer, _ in answers(result)] == ["reachable", "unreachable"]


CTRL_C_AT_A_SLOW_IMPORT = """import signal, sys
if "--multiprocessing-fork" in sys.orig_argv:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    sys.addaudithook(lambda event, said: event == "import" and said[0] == "z3" and signal.raise_signal(signal.SIGINT))
"""


def test_without_fork_and_with_ctrl_c_for_each_worker_that_starts(folder, monkeypatch):
    (folder / "sitecustomize.py").write_text(CTRL_C_AT_A_SLOW_IMPORT)
    monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
    arguments = ["reach", "n.pnml", "--target", "b > 0", "--always", "a > 0", "-o", "out.vass", "--json"]
    command = [sys.executable, "-c", WITHOUT_FORK + MAIN, *arguments, *map(str, PATIENT)]
    result = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert (result.returncode, result.stderr) == (0, "")
    assert answers(result) == [("b > 0", "reachable", True), ("a > 0", "unreachable", True)]
    assert saved_verdicts("out.vass") == ["proved"] * 2


def started(*arguments):
    """In a session of its own, which its workers stay in when it ends."""
    return subprocess.Popen(
        [sys.executable, "-c", MAIN, "reach", *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def at_work(session):
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            if os.getsid(process.pid) == session and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize(
    ("arguments", "status"), [(("lock.spec", *PATIENT), 0), (("powers.spec", "--timeout", 0.2), 1)]
)
def test_no_worker_is_left_behind(arguments, status):
    with started(*arguments) as process:
        assert (process.wait(600), at_work(process.pid)) == (status, [])


@pytest.mark.parametrize(
    ("send", "number", "status"),
    [(os.killpg, signal.SIGINT, 130), (os.kill, signal.SIGKILL, -signal.SIGKILL)],
    ids=["ctrl-c", "killed"],
)
def test_a_signal_ends_all_work(folder, send, number, status):
    with started("powers.spec", *PATIENT, "-o", "out.vass") as process:
        try:
            wait_until(lambda: len(at_work(process.pid)) >= 3)
            send(process.pid, number)
            assert (*process.communicate(timeout=300), process.returncode) == ("", "", status)
            wait_until(lambda: not at_work(process.pid))
        finally:
            for member in at_work(process.pid):
                member.kill()
    assert not (folder / "out.vass").exists()


def test_a_fault_in_one_search_is_told_and_stops_no_other():
    broken = (
        "import vassproof.reaching.answers as a; from vassproof.search.nets.engines import for_runs; "
        "a.LINES = (lambda linear: 1 / 0, for_runs); "
    )
    arguments = [
        "reach",
        "lock.spec",
        "--target",
        "busy >= 2",
        "--target",
        "busy >= 1",
        "--json",
        "--timeout",
        "500",
    ]
    result = subprocess.run([sys.executable, "-c", broken + MAIN, *arguments], capture_output=True, text=True)
    assert [one["answer"] for one in json.loads(result.stdout)["questions"]] == ["unknown", "reachable"]
    assert "an internal fault has ended one search for busy >= 2: ZeroDivisionError" in result.stderr
    assert result.returncode == 1
