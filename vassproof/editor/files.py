"""Files as the editor sees them: an open one by its unsaved text, and any other from disk."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from copy import copy
from functools import cache
from pathlib import Path

from vassproof.language.limits import MAX_FILE_BYTES
from vassproof.language.source import InputError, Place, Source
from vassproof.resolving.modules import Loader, Module
from vassproof.syntax import tree
from vassproof.syntax.parser import parse_file
from vassproof.syntax.reading import read_source

Trees = tuple[tree.TopLevel, ...]
# The file that a path leads to, and its text or why it has none. Sizes and times would miss some changes.
State = tuple[str, str | None, str | None]

# By the name of a file: the text that was parsed last, and what came of it.
_parsed: dict[str, tuple[str, Trees | InputError]] = {}


def identity(path: Path) -> str:
    try:
        return os.path.realpath(path)
    except (OSError, ValueError):  # reading it will say what is wrong
        return str(path)


class Files:
    """At one moment: each is read once. `unsaved` has the text of each open file."""

    def __init__(self, unsaved: Mapping[Path, str]) -> None:
        self._identity, self._on_disk = cache(identity), cache(_on_disk)
        self._unsaved = {self._identity(path): text for path, text in unsaved.items()}

    def with_text(self, path: Path, text: str) -> Files:
        files = copy(self)
        files._unsaved = self._unsaved | {self._identity(path): text}
        return files

    def source(self, path: Path, imported_at: Place | None = None) -> Source:
        text = self._unsaved.get(self._identity(path))
        if text is None:
            if isinstance(read := self._on_disk(path), InputError):
                raise InputError(read.message, imported_at)
            return read
        if len(text.encode("utf-8", "surrogatepass")) > MAX_FILE_BYTES:
            raise InputError(f"{path} is larger than the limit of {MAX_FILE_BYTES >> 20} MiB", imported_at)
        if "\0" in text:
            raise InputError(f"{path} is a binary file, not text", imported_at)
        return Source(str(path), text)

    def state(self, path: Path) -> State:
        try:
            return self._identity(path), self.source(path).text, None
        except InputError as error:
            return self._identity(path), None, error.message


def _on_disk(path: Path) -> Source | InputError:
    try:
        return read_source(path)
    except InputError as error:
        return error


def is_parsed(source: Source) -> bool:
    return source.name in _parsed and _parsed[source.name][0] == source.text


def parse_once(source: Source) -> Trees:
    if not is_parsed(source):
        try:
            _parsed[source.name] = source.text, parse_file(source)
        except InputError as error:
            _parsed[source.name] = source.text, InputError(error.message, error.place)
    if isinstance(trees := _parsed[source.name][1], InputError):
        raise InputError(trees.message, trees.place)
    return trees


class EditorLoader(Loader):
    """For one file with its imports. `states` has each path that it has looked at."""

    def __init__(self, files: Files, parse: Callable[[Source], Trees] = parse_once) -> None:
        super().__init__(self._note)
        self._files, self._parse = files, parse
        self.states: dict[Path, State] = {}
        self._imported_at: dict[str, Place | None] = {}

    def _note(self, path: Path) -> None:
        self.states[path] = self._files.state(path)

    def load(self, path: Path, imported_at: Place | None = None) -> Module:
        self._note(path)  # also a link to a file that is loaded already, since it may come to lead elsewhere
        return super().load(path, imported_at)

    def parsed(self, path: Path, imported_at: Place | None) -> Trees:
        self._imported_at[str(path)] = imported_at
        return self._parse(self._files.source(path, imported_at))

    def in_first_file(self, place: Place | None) -> Place | None:
        """The place itself, or the `import` that leads to its file."""
        while place and (outer := self._imported_at.get(place.source.name)):
            place = outer
        return place if place and place.source.name in self._imported_at else None
