"""Writing output files, so that each is there whole or not at all."""

from __future__ import annotations

import os
import re
import signal
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from vassproof.checking.outcomes import Outcome
from vassproof.language.source import InputError, printable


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


def dump_queries(folder: Path, outcomes: Sequence[Outcome]) -> None:
    """One file for each obligation that went to the solver, and for each counterexample that it proposed."""
    for position, outcome in enumerate(outcomes, 1):
        queries = [(obligation.title, obligation.smtlib) for obligation in outcome.obligations]
        queries += [("a counterexample exists", outcome.refutation.smtlib)] if outcome.refutation else []
        stem = f"{position:03}-{re.sub(r'[^A-Za-z0-9_]', '_', outcome.name)[:80]}"
        for index, (title, smtlib) in enumerate(queries, 1):
            if smtlib is not None:
                comment = printable(f"; {outcome.name}: {title}").encode("ascii", "backslashreplace").decode()
                write_atomically(folder / f"{stem}-{index:02}.smt2", f"{comment}\n{smtlib}")
