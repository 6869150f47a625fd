"""The Coq files that a `coq` step names, and those beside them that they require."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

from vassproof.language.source import InputError, Place, Source
from vassproof.language.traversal import postorder

LIBRARY = "Vassproof"
_REQUIRED = re.compile(rf"\bFrom\s+{LIBRARY}\s+Require\s+(?:(?:Import|Export)\s)?([\w\s]+)\.(?!\S)")
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_WORD = re.compile(r"[\w']+")


@dataclass(frozen=True)
class CoqFile:
    path: Path
    text: str

    @property
    def module(self) -> str:
        return self.path.stem


def required_by(text: str) -> list[str]:
    return [name for names in _REQUIRED.findall(text) for name in names.split()]


def loads_otherwise(text: str) -> bool:
    """Whether it may bring in a file that is not of Coq's library, and that `required_by` does not see."""
    return bool(
        re.search(r"\b(Require|Load)\b", re.sub(r"\bFrom\s+Coq\s+Require\b", "", _REQUIRED.sub("", text)))
    )


def coq_files(path: Path, place: Place, read: Callable[[Path, Place], Source]) -> list[CoqFile]:
    """Each after those that it requires, so the one at the path comes last."""
    if path.suffix != ".v" or not _NAME.fullmatch(path.stem):
        raise InputError("the name of a Coq file is ASCII letters, digits and `_`, and then `.v`", place)
    texts: dict[Path, str] = {}

    def beside(one: Path) -> list[Path]:
        texts[one] = texts.get(one) or read(one, place).text
        required = (path.with_name(f"{name}.v") for name in required_by(texts[one]))
        return list(filter(os.path.lexists, required))

    files = [CoqFile(one, texts[one]) for one in postorder([path], beside)]
    for position, one in enumerate(files):
        if later := {other.module for other in files[position:]} & set(required_by(one.text)):
            raise InputError(f"{one.path.name} and {min(later)}.v require each other", place)
    return files


def as_coq_spells(name: str) -> str:
    """Coq's idea of a letter is narrower than Python's."""
    return re.sub(r"[^A-Za-z0-9_'α-κμ-ω]", lambda char: f"u{ord(char[0]):x}", name)


def stems_in(files: Collection[CoqFile]) -> set[str]:
    """Each name that the files may mean. In Coq it can have `_` and more behind it."""
    words = {word for one in files for word in _WORD.findall(one.text)}
    return words | {word[:at] for word in words for at, char in enumerate(word) if char == "_"}
