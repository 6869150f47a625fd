"""The `.vass` files that come with vassproof, and the names by which a file imports them."""

from __future__ import annotations

import os
import re
from pathlib import Path

from vassproof.language.source import InputError, Place, did_you_mean
from vassproof.syntax import tree
from vassproof.syntax.parser import parse_file
from vassproof.syntax.reading import read_source

_PACKAGE = Path(__file__).resolve().parent.parent
_COMMON = _PACKAGE / "common"


def library_folder() -> Path:
    """Inside the package in a wheel, and beside it in a checkout."""
    shipped = _PACKAGE / "obligations"
    return shipped if shipped.is_dir() else _PACKAGE.parent / "obligations"


def group_of(path: Path) -> str:
    return re.sub(r"^\d+_", "", path.stem)


def shipped_files() -> dict[str, Path]:
    """The last file of the library imports the rest."""
    library = sorted(library_folder().glob("*.vass"))
    named = {path.stem: path for path in sorted(_COMMON.glob("*.vass"))}
    return named | {"library": library[-1]} | {f"library.{group_of(path)}": path for path in library}


def shipped_file(name: str, place: Place) -> Path:
    if name not in (files := shipped_files()):
        advice = did_you_mean(name, files) or f'; a file of your own stands in quotes, as in `"{name}.vass"`'
        raise InputError(f"vassproof has no file `{name}`{advice}", place)
    return files[name]


def import_advice(name: str, kind: type[tree.Function | tree.Lemma]) -> str:
    """The end of a message about an unknown name, if a file of common facts declares it."""
    for path in sorted(_COMMON.glob("*.vass")):
        if any(isinstance(node, kind) and node.name == name for node in parse_file(read_source(path))):
            return f"; it comes with `import {path.stem}`"
    return ""


def file_name(name: str) -> str:
    """One that comes with vassproof is named without the folder where the package happens to be."""
    for folder in (library_folder(), _COMMON):
        if name.startswith(f"{folder}{os.sep}"):
            return name.removeprefix(f"{folder.parent}{os.sep}")
    return name
