"""Source files, places in them, and the error that points at a place."""

from __future__ import annotations

import codecs
import difflib
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from vassproof.language.limits import MAX_FILE_BYTES, roomy_interpreter

_EXCERPT_WIDTH = 120


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    text: str = field(repr=False)


@dataclass(frozen=True)
class Place:
    source: Source
    start: int
    end: int

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.start) + 1

    @property
    def column(self) -> int:
        return self.start - self.source.text.rfind("\n", 0, self.start)

    @property
    def text(self) -> str:
        """The text at this place on one line, without comments."""
        lines = self.source.text[self.start : self.end].split("\n")
        return " ".join(word for line in lines for word in line.partition("#")[0].split())

    def excerpt(self) -> str:
        """The source line, and a caret under this place."""
        offset = self.column - 1
        line = self.source.text[self.start - offset :].partition("\n")[0].replace("\t", " ")
        skipped = max(0, offset - _EXCERPT_WIDTH + 20)
        before = printable(line[skipped:offset])
        return f"  {printable(line[skipped : skipped + _EXCERPT_WIDTH])}\n  {' ' * len(before)}^"

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"


class InputError(Exception):
    """A fault in a `.vass` file or in what was asked for. `str()` gives the whole message."""

    def __init__(self, message: str, place: Place | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.place = place

    def __str__(self) -> str:
        if self.place is None:
            return f"error: {printable(self.message)}"
        return f"{printable(f'{self.place}: error: {self.message}')}\n{self.place.excerpt()}"


@contextmanager
def within_limits() -> Iterator[None]:
    """For each entry point. Very long chains of imports or uses end here."""
    try:
        with roomy_interpreter():
            yield
    except RecursionError:
        raise InputError("a chain of imports, uses or definitions is too long") from None


def printable(text: str) -> str:
    """Spell out control characters, so that a user's text cannot steer a terminal."""
    return "".join(
        ascii(char)[1:-1] if unicodedata.category(char) in ("Cc", "Cf", "Cs", "Zl", "Zp") else char
        for char in text
    )


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """The end of a message that offers the nearest known name, if one is near."""

    def stem(text: str) -> str:
        return text.lower().rstrip("'")

    candidates = sorted(set(known) - {name})
    near = [other for other in candidates if stem(other) == stem(name)]
    near = difflib.get_close_matches(name, near or candidates, n=1, cutoff=0 if near else 0.6)
    return f"; did you mean `{near[0]}`?" if near else ""


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def read_source(path: Path, imported_at: Place | None = None, most_bytes: int = MAX_FILE_BYTES) -> Source:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"cannot read {path}: it is not a file", imported_at)
        with path.open("rb") as stream:
            data = stream.read(most_bytes + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {path}: {reason}", imported_at) from None
    if len(data) > most_bytes:
        raise InputError(f"{path} is larger than the limit of {most_bytes >> 20} MiB", imported_at)
    text = _decode(data)
    if "\0" in text:
        raise InputError(f"{path} is a binary file, not text", imported_at)
    return Source(str(path), text.replace("\r\n", "\n").replace("\r", "\n"))


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32", "replace")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    # UTF-16 without a mark: mostly ASCII, so most bytes on one side are zero.
    for zeros, encoding in ((data[1::2], "utf-16-le"), (data[0::2], "utf-16-be")):
        if zeros.count(0) * 2 > len(zeros):
            return data.decode(encoding, "replace")
    # Bytes of a legacy code page become U+FFFD: harmless in comments, and an error in code.
    return data.decode("utf-8-sig", "replace")
