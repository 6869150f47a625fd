"""Child processes. They are forked, so they see the very text that the parent has read."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

CAN_FORK = hasattr(os, "fork")

_Result = TypeVar("_Result")
_work: Callable[[int], Any]


@contextmanager
def in_workers(
    work: Callable[[int], _Result], count: int, jobs: int
) -> Iterator[list[Callable[[], _Result]]]:
    """For each index below `count`, a function that waits for `work(index)`."""
    if min(jobs, count) < 2 or not CAN_FORK:
        yield [partial(work, index) for index in range(count)]
        return
    others = multiprocessing.active_children()
    pool = ProcessPoolExecutor(min(jobs, count), multiprocessing.get_context("fork"), _start, (work,))
    try:
        yield [pool.submit(_do, index).result for index in range(count)]
    except BaseException:
        for worker in multiprocessing.active_children():
            if worker not in others:
                worker.kill()
        raise
    finally:
        pool.shutdown()


def _start(work: Callable[[int], Any]) -> None:
    global _work
    _work = work
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    when_the_parent_ends(partial(os._exit, 1))


def _do(index: int) -> Any:
    return _work(index)


def when_the_parent_ends(action: Callable[[], object]) -> None:
    """However it ends: a parent that is killed cannot stop its children."""
    parent = multiprocessing.parent_process()
    assert parent is not None

    def wait() -> None:
        parent.join()
        action()

    threading.Thread(target=wait, daemon=True).start()
