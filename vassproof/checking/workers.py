"""Child processes. They are forked, so they see the very text that the parent has read."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

CAN_FORK = hasattr(os, "fork")

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")
_work: Callable[[Any], Any]


@contextmanager
def in_workers(
    work: Callable[[_Task], _Result], jobs: int
) -> Iterator[Callable[[_Task], Callable[[], _Result]]]:
    """Gives a function that submits a task, and returns one that waits for `work(task)`."""
    pool = None
    if jobs > 1 and CAN_FORK:
        with suppress(OSError, NotImplementedError):  # some sandboxes have no semaphores
            pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("fork"), _start, (work,))
    if pool is None:
        yield lambda task: partial(work, task)
        return
    others = multiprocessing.active_children()
    try:
        yield lambda task: pool.submit(_do, task).result
    except BaseException:
        for worker in multiprocessing.active_children():
            if worker not in others:
                worker.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _start(work: Callable[[Any], Any]) -> None:
    global _work
    _work = work
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    when_the_parent_ends(partial(os._exit, 1))


def _do(task: Any) -> Any:
    return _work(task)


def when_the_parent_ends(action: Callable[[], object]) -> None:
    """However it ends: a parent that is killed cannot stop its children."""
    parent = multiprocessing.parent_process()
    assert parent is not None

    def wait() -> None:
        parent.join()
        action()

    threading.Thread(target=wait, daemon=True).start()
