"""What `gate` leaves for a CI system, however it ends: a JUnit file, and annotations under GitHub Actions."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from vassproof.cli.streams import defused, write_line
from vassproof.language.source import InputError

if TYPE_CHECKING:
    from vassproof.audit.differences import Difference
    from vassproof.checking.outcomes import Outcome

_XML = b"<?xml"


@dataclass(frozen=True)
class CiOutputs:
    """`needed` grows with each file that is read. The JUnit file replaces none of them."""

    junit: Path | None
    needed: list[Path]

    @staticmethod
    def named_in(arguments: Sequence[str]) -> CiOutputs:
        """For a command line that does not parse."""
        words = [word for argument in arguments for word in _split_option(argument)]
        if "--junit" not in words[:-1] or words[(at := words.index("--junit")) + 1].startswith("-"):
            return CiOutputs(None, [])
        return CiOutputs(Path(words.pop(at + 1)), [*map(Path, words)])

    def withdraw_earlier_results(self) -> None:
        """A run that is interrupted or killed cannot say so afterwards."""
        from vassproof.reports import ci

        with suppress(OSError):
            if self.junit and self.junit.is_file() and self.junit.read_bytes().startswith(_XML):
                self._write(ci.error_junit(InputError("the gate did not finish")))

    def record_results(self, outcomes: Sequence[Outcome], differences: Sequence[Difference]) -> None:
        from vassproof.reports import ci

        self._write(ci.junit(outcomes, differences))
        _annotate(ci.github_annotations(outcomes, differences))

    def record_error(self, error: InputError) -> None:
        from vassproof.reports import ci

        with suppress(InputError):  # the error may be that this file is refused
            self._write(ci.error_junit(error))
        _annotate([ci.error_annotation(error)])

    def _write(self, text: str) -> None:
        from vassproof.reports.files import require_writable, write_atomically

        if self.junit:
            require_writable([self.junit], self.needed)
            write_atomically(self.junit, text)


def _split_option(argument: str) -> list[str]:
    return argument.split("=", 1) if argument.startswith("--") else [argument]


def _annotate(annotations: Iterable[str]) -> None:
    if os.environ.get("GITHUB_ACTIONS") == "true":
        for annotation in annotations:
            write_line(defused(annotation, colon=":"))  # its first `::` is meant
