"""Writing output files, so that each is there whole or not at all, and replaces nothing that should stay."""

from __future__ import annotations

import os
import re
import signal
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from enum import Enum, auto
from pathlib import Path

from vassproof.formats.seal import is_as_saved
from vassproof.language.source import InputError, Source
from vassproof.syntax.parser import parse_file
from vassproof.syntax.reading import read_source

_MOST_BYTES = 1 << 28
_LOCK = re.compile(r'\s*(\{|<<<<<<<).*?"vassproof-lock"\s*:', re.DOTALL)
_REPORT = re.compile(r"<[!?]|\\documentclass|# Lemma report: ")
# Exactly the layout of `export` and `reduce`: with a lemma or a comment added, it is somebody's work.
_EXPORTED_PROGRAM = re.compile(
    r"(?:# Made by `vassproof reduce`.*\n(?:# (?:Main has|The machine's) .*\n)*+)?"
    r"\n(?:counters [^#\n]*\n)?(?:symbols [^#\n]*\n)?"
    r"(?=(?s:.*)\nprogram Main \{\n)(?:\nprogram \S+ \{\n(?:  [^#\n]*+\n)*+\}\n)++"
)
_FIRST_WORD = re.compile(r"(?:[\s;]|#.*)*+[a-z]+\b")


class Content(Enum):
    """What a file holds. An output may replace a file of its own kind, or a mere document."""

    DOCUMENT = auto()
    EXPORTED_PROGRAM = auto()
    LOCK = auto()
    SOURCE = auto()


def require_writable(
    outputs: Iterable[Path], needed: Iterable[Path] = (), content: Content = Content.DOCUMENT
) -> None:
    """To be called before the work whose result would be refused."""
    taken = set(map(_identity, needed))
    for path in outputs:
        if _identity(path) in taken:
            raise InputError(f"writing to {path} would overwrite a file that is needed; choose another name")
        taken.add(_identity(path))
        with _writing(path):
            with suppress(FileNotFoundError):
                _require_replaceable(path, path.stat().st_mode, content)
            _require_open_folder(Path(os.path.realpath(path)).parent, path)


def write_atomically(path: Path, text: str, content: Content = Content.DOCUMENT) -> None:
    require_writable([path], content=content)
    real = Path(os.path.realpath(path))
    temporary = real.with_name(f".vassproof-{os.urandom(8).hex()}.tmp")
    with _writing(path), _uninterrupted():
        try:
            with temporary.open("x", encoding="utf-8", errors="backslashreplace") as stream:
                _copy_permissions(real, temporary)
                stream.write(text)
            os.replace(temporary, real)
        finally:
            temporary.unlink(missing_ok=True)


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    _require_open_folder(folder, folder)


def _identity(path: Path) -> object:
    """The same for all names of a file, hard links too."""
    try:
        status = path.stat()
    except OSError:
        return os.path.realpath(path)
    return status.st_dev, status.st_ino


def _require_replaceable(path: Path, mode: int, content: Content) -> None:
    if not stat.S_ISREG(mode):
        raise InputError(f"cannot write {path}: it is not a file")
    if not mode & 0o222 or not os.access(path, os.W_OK):  # root has access whatever the mode
        raise InputError(f"cannot write {path}: it is read-only")
    if (present := _content_of(path)) not in (Content.DOCUMENT, content):
        what = "a lock file" if present is Content.LOCK else "a .vass source"
        raise InputError(f"writing to {path} would overwrite {what}; choose another name, or delete it first")


def _require_open_folder(folder: Path, output: Path) -> None:
    if not folder.is_dir():
        raise InputError(f"cannot write {output}: there is no folder {folder}")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"cannot write {output}: the folder {folder} is read-only")


def _content_of(path: Path) -> Content:
    """A name counts too, since a source may have a syntax error and a lock may be damaged."""
    names = [path.name.lower(), os.path.basename(os.path.realpath(path)).lower()]
    try:
        source = read_source(path, most_bytes=_MOST_BYTES)
    except InputError:
        source = None
    if "vassproof.lock" in names or (source and _LOCK.match(source.text)):
        return Content.LOCK
    if source and (not source.text or _REPORT.match(source.text)):
        return Content.DOCUMENT
    is_named_so = any(name.endswith(".vass") for name in names)
    if source and (_EXPORTED_PROGRAM.fullmatch(source.text) or is_as_saved(source.text)):
        return Content.EXPORTED_PROGRAM if is_named_so else Content.DOCUMENT
    return Content.SOURCE if is_named_so or (source and _parses(source)) else Content.DOCUMENT


def _parses(source: Source) -> bool:
    try:
        return bool(_FIRST_WORD.match(source.text) and parse_file(source))
    except InputError:
        return False


def _copy_permissions(old: Path, new: Path) -> None:
    with suppress(OSError):  # there may be no old file, or no modes on this file system
        status = old.stat()
        for owner in (-1, status.st_uid) if hasattr(os, "chown") else ():
            with suppress(OSError):  # only root may give a file away
                os.chown(new, owner, status.st_gid)
        new.chmod(stat.S_IMODE(status.st_mode))


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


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
