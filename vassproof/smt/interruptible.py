"""Long calls of Z3, during which Python would handle no signal."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable
from typing import TypeVar

_SECONDS_BETWEEN_CANCELS = 0.01

_Result = TypeVar("_Result")


def interruptibly(call: Callable[[], _Result], cancel: Callable[[], object]) -> _Result:
    """Makes the call in another thread, so that this one is free for Ctrl-C."""
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:  # as in a worker, which so saves the thread's cost
        return call()
    results: list[_Result] = []
    errors: list[BaseException] = []
    done, abandoned = threading.Event(), threading.Event()

    def run() -> None:
        try:
            if not abandoned.is_set():
                results.append(call())
        except BaseException as error:
            errors.append(error)
        finally:
            done.set()

    thread = threading.Thread(target=run, daemon=True)
    try:
        thread.start()
        done.wait()
    except BaseException:
        abandoned.set()
        # Z3 forgets a cancel that comes before it has begun.
        while thread.is_alive() and not done.wait(_SECONDS_BETWEEN_CANCELS):
            cancel()
        raise
    if errors:
        raise errors[0]
    return results[0]
