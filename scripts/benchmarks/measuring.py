"""Time and memory of whole processes."""

from __future__ import annotations

import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Setup:
    folder: Path
    runs: int
    timeout: int
    nets: Path | None = None


@dataclass(frozen=True)
class Command:
    """A run that ends with another status than `status` measures nothing, and stops the benchmark."""

    words: Sequence[object]
    status: int = 0

    def start(self, stdout: int = subprocess.DEVNULL) -> psutil.Popen:
        return psutil.Popen(list(map(str, self.words)), stdout=stdout, stderr=subprocess.DEVNULL, text=True)

    def finish(self, process: psutil.Popen) -> None:
        if process.wait() != self.status:
            raise SystemExit(
                f"error: {' '.join(map(str, self.words))} ended with status {process.returncode}"
            )

    def output(self) -> str:
        process = self.start(subprocess.PIPE)
        text: str = process.stdout.read()
        self.finish(process)
        return text


@dataclass(frozen=True)
class Timing:
    """Medians in seconds, and the range of the wall times."""

    wall: float
    cpu: float
    least: float
    most: float

    def __str__(self) -> str:
        return f"{self.wall:.2f} s ({self.least:.2f}–{self.most:.2f})"


def vassproof(*arguments: object, status: int = 0) -> Command:
    return Command([sys.executable, "-P", "-m", "vassproof", *arguments], status)


def timings(commands: Sequence[Command], runs: int) -> list[Timing]:
    """The commands take turns, so that a change in the machine's load meets them all."""
    rounds = [[_once(command) for command in commands] for _ in range(runs)]
    samples = [tuple(zip(*column, strict=True)) for column in zip(*rounds, strict=True)]
    return [Timing(statistics.median(w), statistics.median(cpu), min(w), max(w)) for w, cpu in samples]


def _once(command: Command) -> tuple[float, float]:
    began, used = time.perf_counter(), _cpu_of_children()
    command.finish(command.start())
    return time.perf_counter() - began, _cpu_of_children() - used


def _cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def megabytes(command: Command, runs: int) -> float:
    """The peak for the process with its workers. It is sampled, so one run may miss it."""
    return max(_sampled_peak(command) for _ in range(runs)) / 1e6


def _sampled_peak(command: Command) -> int:
    """On Linux, shared pages count once."""
    process, peak = command.start(), 0
    while process.poll() is None:
        with suppress(psutil.Error):
            sizes = [one.memory_full_info() for one in (process, *process.children(recursive=True))]
            peak = max(peak, sum(getattr(size, "pss", size.rss) for size in sizes))
        time.sleep(0.001)
    command.finish(process)
    return peak


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> Iterator[str]:
    yield f"| {' | '.join(header)} |"
    yield "|---" * len(header) + "|"
    yield from (f"| {' | '.join(map(str, row))} |" for row in rows)
