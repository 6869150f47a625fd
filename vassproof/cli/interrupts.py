"""Ctrl-C. This is loaded before all else, and so imports little."""

import os
import signal

_INTERRUPTED = 130
_SHOW_CURSOR = b"\x1b[?25h"


def stop_on_ctrl_c() -> None:
    signal.signal(signal.SIGINT, _stop_at_once)
    if hasattr(signal, "pthread_sigmask"):  # scripts/vassproof holds the signal back while Python starts
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])


def _stop_at_once(*_: object) -> None:
    """An exception would be lost whenever it is raised in one of Z3's destructors."""
    try:
        for descriptor in filter(os.isatty, (1, 2)):
            os.write(descriptor, _SHOW_CURSOR)  # the progress bar hides it
    finally:
        os._exit(_INTERRUPTED)  # the workers see that, and end too
