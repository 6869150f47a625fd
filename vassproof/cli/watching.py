"""`verify --watch`. It polls, which also works for editors that save by renaming."""

from __future__ import annotations

import multiprocessing
import os
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NoReturn

import typer

from vassproof.checking.targets import Selection, select, vass_files
from vassproof.checking.workers import CAN_FORK, when_the_parent_ends
from vassproof.cli.console import emit, reporting_errors
from vassproof.language.source import counted
from vassproof.reports.layout import abridged, file_name
from vassproof.resolving.modules import Loader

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

    with _in_the_background(work):
        now = stamps
        while now == stamps:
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
    return {path: _stamp(path) for path in (*known, *(p for folder in folders for p in vass_files(folder)))}


def _stamp(path: Path) -> tuple[int, ...] | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino


@contextmanager
def _carrying_on() -> Iterator[None]:
    with suppress(typer.Exit), reporting_errors():
        yield


@contextmanager
def _in_the_background(work: Callable[[], None]) -> Iterator[None]:
    """The work is stopped as by Ctrl-C, which leaves no file half written."""
    if not CAN_FORK:
        work()
        yield
        return

    def run() -> None:
        when_the_parent_ends(lambda: os.kill(os.getpid(), signal.SIGINT))
        with _carrying_on():
            work()

    child = multiprocessing.get_context("fork").Process(target=run)
    child.start()
    try:
        yield
    finally:
        if child.is_alive() and child.pid:
            os.kill(child.pid, signal.SIGINT)
            child.join(_SECONDS_TO_STOP)
            child.kill()
        child.join()
        child.close()
