"""Time and memory when the input is ten times as large."""

from __future__ import annotations

import itertools
import json
import statistics
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from benchmarks.measuring import Command, Setup, megabytes, table, timings, vassproof

# Runs the command for the size 2 unseen, so that all is imported, and prints how long the real one then takes.
_WORK_ONLY = """
import contextlib, io, json, sys, time
from vassproof.cli.main import main
for arguments in map(json.loads, sys.argv[1:]):
    sys.argv[1:], began = arguments, time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()), contextlib.suppress(SystemExit):
        main()
print(time.perf_counter() - began)
"""


def _loops(claim: str, size: int) -> str:
    moves = itertools.islice(itertools.cycle(["x -> y", "y -> z", "z -> x"]), size)
    body = "".join(f"  loop {{ {move} }}\n" for move in moves)
    return f"counters x, y, z\ndef Sum = x + y + z\nprogram P {{\n{body}}}\n{claim}\n"


def _counters(claim: str, size: int) -> str:
    names = [*(f"x{index}" for index in range(1, size)), "z"]
    body = "".join(f"  loop {{ {one} -> {other} }}\n" for one, other in itertools.pairwise(names))
    return f"counters {', '.join(names)}\ndef Sum = {' + '.join(names)}\nprogram P {{\n{body}}}\n{claim}\n"


def _lemmas(size: int) -> str:
    return "counters x, y\n" + "".join(
        f"lemma l{k} {{ requires y == 0; ensures x <= {k} * old(x)\n"
        f"  every run of {{ loop {{ x -> y }}; loop {{ y -= 1; x += {k} }} }} }}\n"
        for k in range(1, size + 1)
    )


def _verifying(text: Callable[[int], str], folder: Path, size: int) -> list[object]:
    (folder / f"{size}.vass").write_text(text(size))
    return ["verify", folder / f"{size}.vass"]


def _reducing(options: list[str], folder: Path, size: int) -> list[object]:
    (folder / "machine.vass").write_text("counters x, y\nprogram M { x += 1; zero? y; x -= 1; zero? x }")
    return ["reduce", folder / "machine.vass", "M", "--level", size, "--bound", 2, *options]


_KEEPS = "lemma l { every run of P; ensures Sum == old(Sum) }"
_FALSE = "refute l { every run of P; ensures z <= old(z) }"
_UNIQUE = "lemma l { one run of P; ensures z == old(Sum) }"
_CASES: list[tuple[str, int, Callable[[Path, int], list[object]]]] = [
    ("flat loops, `every run`", 100, partial(_verifying, partial(_loops, _KEEPS))),
    ("flat loops, refuted", 100, partial(_verifying, partial(_loops, _FALSE))),
    ("counters, `every run`", 10, partial(_verifying, partial(_counters, _KEEPS))),
    ("counters, `one run`", 10, partial(_verifying, partial(_counters, _UNIQUE))),
    ("lemmas", 50, partial(_verifying, _lemmas)),
    ("levels of `reduce`", 10, partial(_reducing, [])),
    ("levels of `reduce --stack`", 10, partial(_reducing, ["--stack"])),
]


def at_ten_times_the_size(setup: Setup) -> Iterator[str]:
    rows = []
    for name, size, arguments in _CASES:
        warm_up, *both = (arguments(setup.folder, one) for one in (2, size, 10 * size))
        commands = [vassproof(*one) for one in both]
        wall = [timing.wall for timing in timings(commands, setup.runs)]
        memory = [megabytes(command, setup.runs) for command in commands]
        work = [statistics.median(_work(warm_up, one) for _ in range(setup.runs)) for one in both]
        cells = [_grown(wall, ".2f", "s"), _grown(memory, ".0f", "MB"), _grown(work, ".3f", "s")]
        rows.append([f"{size} → {10 * size} {name}", *cells])
    yield from table(["Input", "Wall time", "Memory", "Time without the start"], rows)


def _work(*commands: list[object]) -> float:
    listed = [json.dumps(list(map(str, arguments))) for arguments in commands]
    return float(Command([sys.executable, "-P", "-c", _WORK_ONLY, *listed]).output())


def _grown(pair: list[float], form: str, unit: str) -> str:
    small, large = pair
    return f"{small:{form}} → {large:{form}} {unit}, {large / small:.1f}×"
