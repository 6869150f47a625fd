"""The commands on the library, with `verify all` against bare Z3; and the time to start."""

from __future__ import annotations

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import ROOT, Command, Setup, megabytes, table, timings, vassproof

_OTHER_SEEDS = (1, 2, 3, 4)
_SMALL_LEMMA = "counters x, y\nlemma l { every run of { loop { x -> y } }; ensures x + y == old(x + y) }\n"
# What rests on the fault, then its file, the text, and what replaces it.
_FAULTS = [
    ("little", "08_machines", "and A >= n and", "and"),
    ("the stack lemmas", "09_stacks", "gap4: PushB(b')", "gap4: PushB(b'); b -= 1"),
    ("most results", "05_lifted_steps", "c'' -= 3; a += 3", "c'' -= 3; a += 2"),
    ("nearly all", "03_first_steps", "a += 1; c += 7", "a += 1; c += 6"),
    ("nothing, but it is hard to decide", "05_lifted_steps", "and 4 * Sum2 %", "and 8 * Sum2 %"),
]


def _bare_z3(folder: Path, seed: int) -> Command:
    vassproof("verify", "all", "--seed", seed, "--dump-smt", folder / str(seed)).output()
    return Command([sys.executable, "-P", Path(__file__).with_name("bare_z3.py"), folder / str(seed)])


def against_bare_z3(setup: Setup) -> Iterator[str]:
    bare = _bare_z3(setup.folder, 0)
    commands = {
        f"Bare Z3, {len(list((setup.folder / '0').iterdir()))} queries": bare,
        "`verify all`": vassproof("verify", "all"),
        "`verify all --jobs 1`": vassproof("verify", "all", "--jobs", 1),
    }
    times = timings(list(commands.values()), setup.runs)
    rows = [
        (
            name,
            one,
            f"{one.wall / times[0].wall:.2f}×",
            f"{one.cpu:.1f} s",
            f"{megabytes(command, setup.runs):.0f} MB",
        )
        for (name, command), one in zip(commands.items(), times, strict=True)
    ]
    yield from table(["Process", "Wall time", "Ratio", "CPU time", "Memory"], rows)
    seeds = []
    for seed in _OTHER_SEEDS:
        pair = [_bare_z3(setup.folder, seed), vassproof("verify", "all", "--seed", seed)]
        theirs, ours = timings(pair, setup.runs)
        seeds.append((seed, theirs, ours, f"{ours.wall / theirs.wall:.2f}×"))
    yield ""
    yield from table(["`--seed`", "Bare Z3 on its queries", "`verify all`", "Ratio"], seeds)


def cold_start(setup: Setup) -> Iterator[str]:
    (setup.folder / "small.vass").write_text(_SMALL_LEMMA)
    commands = {
        "Python, doing nothing": Command([sys.executable, "-c", "pass"]),
        "`vassproof --help`": vassproof("--help"),
        "`vassproof verify`, one small lemma": vassproof("verify", setup.folder / "small.vass"),
        "The same through `scripts/vassproof`": Command(
            [ROOT / "scripts" / "vassproof", "verify", setup.folder / "small.vass"]
        ),
    }
    times = timings(list(commands.values()), setup.runs)
    yield from table(["Process", "Wall time"], list(zip(commands, times, strict=True)))


def with_a_fault(setup: Setup) -> Iterator[str]:
    rows = []
    for at, (resting, name, old, new) in enumerate(_FAULTS):
        path = shutil.copytree(ROOT / "obligations", setup.folder / str(at)) / f"{name}.vass"
        path.write_text(path.read_text().replace(old, new, 1))
        pair = vassproof("verify", ROOT / "obligations"), vassproof("verify", path.parent, status=1)
        sound, faulty = zip(
            *([_Watched(command) for command in pair] for _ in range(setup.runs)), strict=True
        )
        first = statistics.median(run.first_failure for run in faulty)
        usual, done = (statistics.median(run.seconds for run in runs) for runs in (sound, faulty))
        failures = sum(line.startswith("FAIL") for _, line in faulty[0].lines[:-1])
        times = [f"{seconds:.1f} s" for seconds in (first, done, usual)]
        rows.append((f"`{name}.vass`", resting, failures, *times, f"{done / usual:.2f}×"))
    yield from table(
        [
            "Fault in",
            "What rests on it",
            "Lemmas not ok",
            "First failure shown",
            "All done",
            "Sound",
            "Ratio",
        ],
        rows,
    )


class _Watched:
    """A run, with the time at which each line was printed."""

    def __init__(self, command: Command) -> None:
        began, process = time.perf_counter(), command.start(subprocess.PIPE)
        self.lines = [(time.perf_counter() - began, line) for line in process.stdout]
        command.finish(process)
        self.seconds = time.perf_counter() - began

    @property
    def first_failure(self) -> float:
        return next(when for when, line in self.lines if line.startswith("FAIL"))


def certificates(setup: Setup) -> Iterator[str]:
    """One run, from an empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        (one,) = timings([vassproof("certify", "all", ROOT / "examples", "-o", folder, "--check")], 1)
    yield from table(
        ["Command", "Wall time"], [("`certify all examples -o DIR --check`", f"{one.wall:.0f} s")]
    )


def other_commands(setup: Setup) -> Iterator[str]:
    """One run each, since `mutate all` takes minutes."""
    large = "amplify --level 3 4^65532 5"
    commands = ["verify all --solver both", "report all", large, f"{large} --stack", "mutate all"]
    times = timings([vassproof(*command.split()) for command in commands], 1)
    rows = [(f"`{command}`", f"{one.wall:.1f} s") for command, one in zip(commands, times, strict=True)]
    yield from table(["Command", "Wall time"], rows)
