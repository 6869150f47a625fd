"""Files as the editor sees them: an open one by its unsaved text, and any other from disk."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from functools import lru_cache
from pathlib import Path

from vassproof.language.limits import MAX_FILE_BYTES
from vassproof.language.source import InputError, Place, Source
from vassproof.resolving.modules import Loader
from vassproof.syntax import tree
from vassproof.syntax.parser import parse_file
from vassproof.syntax.reading import read_source

_MOST_TREES = 128

Trees = tuple[tree.TopLevel, ...]
# The unsaved text, what the disk says of the file, or None if there is no such file.
State = str | tuple[int, ...] | None


def identity(path: Path) -> str:
    try:
        return os.path.realpath(path)
    except ValueError:  # no file can have this name, as reading it will say
        return str(path)


class Files:
    """`unsaved` has the text of each open file, by its `identity`."""

    def __init__(self, unsaved: Mapping[str, str]) -> None:
        self._unsaved = unsaved

    def source(self, path: Path, imported_at: Place | None = None) -> Source:
        text = self._unsaved.get(identity(path))
        if text is None:
            return read_source(path, imported_at)
        if len(text.encode("utf-8", "surrogatepass")) > MAX_FILE_BYTES:
            raise InputError(f"{path} is larger than the limit of {MAX_FILE_BYTES >> 20} MiB", imported_at)
        if "\0" in text:
            raise InputError(f"{path} is a binary file, not text", imported_at)
        return Source(str(path), text)

    def state(self, path: Path) -> State:
        if (text := self._unsaved.get(identity(path))) is not None:
            return text
        try:
            status = path.stat()
        except (OSError, ValueError):
            return None
        return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino


@lru_cache(_MOST_TREES)
def _trees(name: str, text: str) -> Trees:
    return parse_file(Source(name, text))


def parse_once(source: Source) -> Trees:
    return _trees(source.name, source.text)


class EditorLoader(Loader):
    """For one file with its imports. `states` has each file as it was just before it was read."""

    def __init__(self, files: Files, parse: Callable[[Source], Trees] = parse_once) -> None:
        super().__init__(self._note)
        self._files, self._parse = files, parse
        self.states: dict[Path, State] = {}
        self.texts: dict[Path, str] = {}
        self._imported_at: dict[str, Place | None] = {}

    def _note(self, path: Path) -> None:
        self.states[path] = self._files.state(path)

    def parsed(self, path: Path, imported_at: Place | None) -> Trees:
        self._note(path)
        self._imported_at[str(path)] = imported_at
        source = self._files.source(path, imported_at)
        self.texts[path] = source.text
        return self._parse(source)

    def in_first_file(self, place: Place | None) -> Place | None:
        """The place itself, or the `import` that leads to its file."""
        while place and (outer := self._imported_at.get(place.source.name)):
            place = outer
        return place if place and place.source.name in self._imported_at else None
