"""`verify --watch`. It polls, which also works for editors that save by renaming."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn

import typer

from vassproof.checking.targets import Selection, select, vass_files
from vassproof.checking.workers import CAN_FORK, when_the_parent_ends
from vassproof.cli.console import emit
from vassproof.cli.failures import BAD_INPUT, NOT_OK, reporting_errors
from vassproof.cli.streams import StdoutLost
from vassproof.language.source import counted
from vassproof.reports.layout import abridged
from vassproof.resolving.modules import Loader
from vassproof.resolving.shipped import file_name

_SECONDS_BETWEEN_LOOKS = 0.05
_SECONDS_TO_STOP = 2
_MOST_NAMES = 3

_Stamps = dict[Path, tuple[int, ...] | None]


def check_on_each_save(targets: Sequence[str], check: Callable[[Selection], object]) -> NoReturn:
    while True:
        changed = [file_name(str(path)) for path in _until_a_save(targets, check)]
        emit(["", f"==== {time.strftime('%H:%M:%S')}  {abridged(changed, _MOST_NAMES)} changed", ""])


def _until_a_save(targets: Sequence[str], check: Callable[[Selection], object]) -> list[Path]:
    folders = [Path(target) for target in targets if target not in ("all", "")]
    stamps = _look(folders, {})
    selection = None
    with _carrying_on():
        # A file is stamped before it is read, so that no save is missed.
        selection = select(targets, Loader(lambda path: stamps.setdefault(path, _stamp(path))))

    def work() -> None:
        if selection is not None:
            with _carrying_on():
                check(selection)
        emit([f"Watching {counted(len(set(map(os.path.realpath, stamps))), 'file')}. Ctrl-C stops."])

    with _in_the_background(work) as stop_if_stdout_is_lost:
        now = stamps
        while now == stamps:
            stop_if_stdout_is_lost()
            now = _look_again(folders, stamps)
    while (later := _look_again(folders, stamps)) != now:  # an editor may save in several steps
        now = later
    return [path for path in now if now[path] != stamps.get(path)]


def _look_again(folders: list[Path], known: _Stamps) -> _Stamps:
    began = time.monotonic()
    stamps = _look(folders, known)
    # A large folder is looked at less often.
    time.sleep(max(_SECONDS_BETWEEN_LOOKS, 5 * (time.monotonic() - began)))
    return stamps


def _look(folders: list[Path], known: _Stamps) -> _Stamps:
    paths = list(known)
    for folder in filter(os.path.isdir, folders):
        # What cannot be read is watched too, since that may be put right.
        paths.extend(vass_files(folder, unreadable=lambda path, _: paths.append(path)))
    return {path: _stamp(path) for path in paths}


def _stamp(path: Path) -> tuple[int, ...] | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino


@contextmanager
def _carrying_on() -> Iterator[None]:
    """After any failure, unless nobody could see what follows."""
    try:
        with reporting_errors():
            yield
    except typer.Exit as stop:
        if isinstance(stop.__cause__, StdoutLost):
            raise


@contextmanager
def _in_the_background(work: Callable[[], None]) -> Iterator[Callable[[], None]]:
    """The work is stopped as by Ctrl-C, which leaves no file half written."""
    if not CAN_FORK:
        work()
        yield lambda: None
        return

    def run() -> None:
        when_the_parent_ends(lambda: os.kill(os.getpid(), signal.SIGINT))
        try:
            with _carrying_on():
                work()
        except typer.Exit as stop:
            sys.exit(stop.exit_code)

    def stop_if_stdout_is_lost() -> None:
        if child.exitcode in (NOT_OK, BAD_INPUT):
            raise typer.Exit(child.exitcode)

    child = multiprocessing.get_context("fork").Process(target=run)
    child.start()
    try:
        yield stop_if_stdout_is_lost
    finally:
        if child.is_alive() and child.pid:
            os.kill(child.pid, signal.SIGINT)
            child.join(_SECONDS_TO_STOP)
            child.kill()
        child.join()
        child.close()
