"""All that goes to stdout and stderr. Either may be full or closed, or be read by GitHub's runner."""

from __future__ import annotations

import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

# The runner takes `##[` anywhere in a line for a command, and `::` at its start.
_LEADING_COLON = re.compile(r"^([^\S\n]*):(?=:)", re.MULTILINE)


class StdoutLost(Exception):
    """Nothing more can be printed."""

    def __init__(self, cause: OSError) -> None:
        super().__init__(f"cannot write to stdout: {cause.strerror}")
        self.reader_left = isinstance(cause, BrokenPipeError)


def prepare_streams() -> None:
    for descriptor, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            # Writing to it fails as to a closed one, but no other file can get its number.
            os.dup2(os.open(os.devnull, os.O_RDONLY), descriptor)
            setattr(sys, name, os.fdopen(descriptor, "w" if descriptor else "r"))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def defused(text: str, bracket: str = " [", colon: str = ": ") -> str:
    """Without commands for the runner. A format that has escapes can give its own for the two characters."""
    return _LEADING_COLON.sub(lambda match: match[1] + colon, text.replace("##[", f"##{bracket}"))


@contextmanager
def writing_stdout() -> Iterator[None]:
    try:
        yield
        sys.stdout.flush()
    except OSError as error:
        _discard(sys.stdout)
        raise StdoutLost(error) from None


def write_line(line: str) -> None:
    with writing_stdout():
        print(line)


def write_utf8(text: str) -> None:
    """For documents, whose encoding does not depend on the locale."""
    rest = memoryview(text.encode("utf-8", "backslashreplace"))
    with writing_stdout():
        while rest:  # an unbuffered stream may take only a part
            rest = rest[sys.stdout.buffer.write(rest) :]


def tell(message: str) -> None:
    """On stderr. If that fails, the exit status still says what happened."""
    try:
        print(defused(message), file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)


def _discard(stream: TextIO) -> None:
    """Or Python would try again to write what is buffered, and complain as it exits."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
