"""Source files, places in them, and the error that points at a place."""

from __future__ import annotations

import difflib
import os
import signal
import threading
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from types import FrameType

from vassproof.language.limits import roomy_interpreter

_EXCERPT_WIDTH = 120
_SECONDS_TO_PUT_OFF_CTRL_C = 0.001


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

    def starts_in(self, outer: Place) -> bool:
        """For two places in one source."""
        return outer.start <= self.start < outer.end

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
        with roomy_interpreter(), _reliable_ctrl_c():
            yield
    except RecursionError:
        raise InputError("a chain of imports, uses or definitions is too long") from None


@contextmanager
def _reliable_ctrl_c() -> Iterator[None]:
    """Puts Ctrl-C off in a destructor, which would drop the exception, and in Z3's bindings, which garble it."""

    def interrupt(number: int, frame: FrameType | None) -> None:
        while frame and frame.f_code.co_name != "__del__" and frame.f_globals.get("__package__") != "z3":
            frame = frame.f_back
        if frame is None:
            raise KeyboardInterrupt
        threading.Timer(_SECONDS_TO_PUT_OFF_CTRL_C, os.kill, (os.getpid(), number)).start()

    is_main = threading.current_thread() is threading.main_thread()
    if os.name != "posix" or not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    try:
        signal.signal(signal.SIGINT, interrupt)
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def printable(text: str) -> str:
    """Spell out control characters and noncharacters, so that a user's text cannot steer a terminal or break XML."""
    if text.isprintable():
        return text
    return "".join(ascii(char)[1:-1] if _is_unprintable(char) else char for char in text)


def _is_unprintable(char: str) -> bool:
    is_noncharacter = ord(char) & 0xFFFF >= 0xFFFE or "\ufdd0" <= char <= "\ufdef"
    return is_noncharacter or unicodedata.category(char) in ("Cc", "Cf", "Cs", "Zl", "Zp")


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
