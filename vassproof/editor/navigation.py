"""What the name at an offset stands for, and which names could stand there, by the outlines of the files."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from vassproof.editor.files import Files, identity
from vassproof.editor.keywords import BEFORE_A_STRING, KEYWORDS
from vassproof.editor.outline import Section, Symbol, is_in_prose, outline
from vassproof.language.source import InputError
from vassproof.resolving.modules import BuiltIn
from vassproof.resolving.shipped import shipped_files

# What stands on its line before a name of each kind.
_BEFORE_A_LEMMA = re.compile(r"\buse\s+(?:[\w']+\s*,\s*)*$")
_BEFORE_A_LABEL = re.compile(
    r"(?:\b(?:invariant|doomed|witness|after)\s+|(?:^|[;{])\s*decreases\s+|\bgoto\s+(?:\S+\s+or\s+)*"
    r"|\b(?:count|maximal)\(\s*)(?:[\w']+\.)*$"
)
_BEFORE_A_FILE = re.compile(r"\bimport\s+(\w+\.)?$")
_START_OF_A_NAME = re.compile(r"[\w'′’ʹ″‴]*$")
_LONGEST_CONTEXT = 200


@dataclass(frozen=True)
class File:
    path: Path
    text: str


@dataclass(frozen=True)
class Found:
    file: File
    section: Section
    symbol: Symbol

    @property
    def cases(self) -> list[Section]:
        """A family, and a def with a level, have a section for each."""
        if not self.symbol.indexed:
            return [self.section]
        head = [word.text for word in self.section.words[:3]]
        return [one for one in outline(self.file.text) if [word.text for word in one.words[:3]] == head]


class Navigator:
    """For one offset in one file."""

    def __init__(self, files: Files, file: File, offset: int) -> None:
        self.files, self.file, self._offset = files, file, offset
        self.section = next((one for one in reversed(outline(file.text)) if one.start <= offset), None)
        touching = [
            word for word in (self.section.words if self.section else ()) if word.start <= offset <= word.end
        ]
        self.word = next((one for one in touching if one.text[0].isalnum() or one.is_name), None)

    def imported_file(self) -> File | None:
        """That of the `import` at this offset."""
        if self.section and self._offset <= self.section.end:
            return self._imported(self.file, self.section)
        return None

    def definition(self) -> Found | None:
        if self.word is None or self.section is None:
            return None
        own = [*self.section.declared(), *self.section.labels(), *self.section.locals()]
        for symbol in own:
            if symbol.word is self.word:
                return Found(self.file, self.section, symbol)
        is_indexed = self.file.text.startswith("[", self.word.end)
        named = [one for one in self._candidates(self.word.start) if one.symbol.word.text == self.word.text]
        return next((one for one in named if one.symbol.indexed == is_indexed), named[0] if named else None)

    def completions(self) -> dict[str, str]:
        """Each name with its kind."""
        if is_in_prose(self.file.text, self._offset):
            return {}
        typed = _START_OF_A_NAME.search(self._before(self._offset))
        start = self._offset - len(typed[0] if typed else "")
        before = self._before(start)
        if found := _BEFORE_A_FILE.search(before):
            folder = found[1] or ""
            return {name.removeprefix(folder): "file" for name in shipped_files() if name.startswith(folder)}
        names: dict[str, str] = {}
        for one in self._candidates(start):
            if one.symbol.kind != "refute":
                names.setdefault(one.symbol.word.text, one.symbol.kind)
        if _BEFORE_A_LEMMA.search(before) or _BEFORE_A_LABEL.search(before):
            return names
        return (
            dict.fromkeys((*KEYWORDS, *BEFORE_A_STRING), "keyword")
            | {one.value: "built-in" for one in BuiltIn}
            | names
        )

    def _before(self, offset: int) -> str:
        return self.file.text[max(0, offset - _LONGEST_CONTEXT) : offset].rpartition("\n")[2]

    def _candidates(self, start: int) -> list[Found]:
        """For a name that starts here. One that hides another comes first."""
        before, declared = self._before(start), list(self._declared())
        if _BEFORE_A_LEMMA.search(before):
            return [one for one in declared if one.symbol.is_lemma]
        declared = [one for one in declared if not one.symbol.is_lemma]
        if self.section is None:
            return declared
        if _BEFORE_A_LABEL.search(before):
            return list(_labels(self.file, self.section, declared))
        own = [Found(self.file, self.section, one) for one in self.section.locals()][::-1]
        # A hint sees the variable of a `for` from outside, unless that name means something else.
        turns = [one for one in own if one.symbol.kind == "variable"]
        return [*(one for one in own if start in (one.symbol.scope or ())), *declared, *turns]

    def _declared(self) -> Iterator[Found]:
        files, seen = [self.file], {identity(self.file.path)}
        for file in files:
            for section in outline(file.text):
                yield from (Found(file, section, symbol) for symbol in section.declared())
                if (imported := self._imported(file, section)) and identity(imported.path) not in seen:
                    seen.add(identity(imported.path))
                    files.append(imported)

    def _imported(self, file: File, section: Section) -> File | None:
        if section.keyword == "import" and (path := _path(file.path.parent, section)):
            with suppress(InputError):
                return File(path, self.files.source(path).text)
        return None


def _path(folder: Path, section: Section) -> Path | None:
    first = section.at(1)
    if first.is_string:
        return folder / re.sub(r'\\(["\\])', r"\1", first.text[1:].removesuffix('"'))
    name = f"{first.text}.{section.at(3).text}" if section.at(2).text == "." else first.text
    return shipped_files().get(name)


def _labels(file: File, section: Section, declared: list[Found]) -> Iterator[Found]:
    """Those of the section, and then those of what it calls, by the number of calls."""
    callable_by_name: dict[str, list[Found]] = {}
    for one in declared:
        if one.symbol.kind in ("program", "contract"):
            callable_by_name.setdefault(one.symbol.word.text, []).append(one)
    reached = [(file, section)]
    for inner_file, inner in reached:
        yield from (Found(inner_file, inner, label) for label in inner.labels())
        for word in inner.words:
            reached += [(one.file, one.section) for one in callable_by_name.pop(word.text, ())]
