"""Writing output files, so that each is there whole or not at all."""

from __future__ import annotations

import os
import signal
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from vassproof.language.source import InputError


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Holds Ctrl-C back, so that no temporary file is left behind."""
    pressed = []
    handler = signal.signal(signal.SIGINT, lambda *_: pressed.append(True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if pressed:
            signal.raise_signal(signal.SIGINT)


def write_atomically(path: Path, text: str) -> None:
    if path.exists() and not path.is_file():
        raise InputError(f"cannot write {path}: it is not a file")
    path = Path(os.path.realpath(path))
    temporary = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with _uninterrupted():
            try:
                temporary.write_text(text, encoding="utf-8")
                os.replace(temporary, path)
            finally:
                temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def require_not_among(outputs: Iterable[Path], needed: Iterable[Path]) -> None:
    taken = {os.path.realpath(path) for path in needed}
    for path in outputs:
        if os.path.realpath(path) in taken:
            raise InputError(f"writing to {path} would overwrite a file that is needed; choose another name")
        taken.add(os.path.realpath(path))


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
