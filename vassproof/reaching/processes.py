"""A process for each of some jobs. It imports little, so that one that is not forked soon ignores Ctrl-C."""

from __future__ import annotations

import multiprocessing
import os
import pickle
import signal
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from multiprocessing.connection import Connection

from vassproof.checking.workers import CAN_FORK, when_the_parent_ends

# It sends its result to the connection.
Job = Callable[[Connection], None]


@contextmanager
def in_processes(jobs: Iterable[Job]) -> Iterator[list[Connection]]:
    """Gives the connection from each. Those that still run at the end are killed."""
    context = multiprocessing.get_context("fork") if CAN_FORK else multiprocessing.get_context("spawn")
    workers = {}
    try:
        for job in jobs:
            ours, theirs = context.Pipe(duplex=False)
            # As bytes, the job does not import the solvers before `_do` has begun.
            worker = context.Process(
                target=_do, args=(job if CAN_FORK else pickle.dumps(job), theirs), daemon=True
            )
            worker.start()
            workers[ours] = worker
            theirs.close()
        yield list(workers)
    finally:
        for connection, worker in workers.items():
            worker.kill()
            worker.join()
            connection.close()


def _do(job: Job | bytes, parent: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    when_the_parent_ends(partial(os._exit, 1))
    (pickle.loads(job) if isinstance(job, bytes) else job)(parent)
