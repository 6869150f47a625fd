"""XML as a tree whose elements know their place in the file. No entity is expanded, and nothing is fetched."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NoReturn
from xml.parsers import expat

from vassproof.formats.reading.words import quoted
from vassproof.language.limits import MAX_NESTING, MAX_NET_FILE_BYTES, MAX_XML_ELEMENTS
from vassproof.language.source import InputError, Place, Source

_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,200}?encoding\s*=\s*["']([^"'>]{1,60})["']""")
# Windows writes its own, larger code pages under these names.
_CODECS = {"shift_jis": "cp932", "windows-31j": "cp932", "gb2312": "gb18030", "macroman": "mac_roman"}
_NO_CHARACTER_SETS = ("unicode-escape", "raw-unicode-escape", "idna", "punycode", "utf-7", "undefined")
_LONGEST_DECLARATION = 1000


class Element:
    """The tag has no namespace. The text is all that stands directly in the element, without space around it."""

    __slots__ = ("_byte", "_source", "attributes", "children", "tag", "text")

    def __init__(self, tag: str, attributes: dict[str, str], source: Source, byte: int) -> None:
        self.tag, self.attributes, self._source, self._byte = tag, attributes, source, byte
        self.children: list[Element] = []
        self.text = ""

    @property
    def place(self) -> Place:
        return _place_of_byte(self._source, self._byte)

    def error(self, message: str) -> InputError:
        return InputError(message, self.place)

    def child(self, tag: str) -> Element | None:
        """There must not be two, since either might be the one that counts."""
        found = None
        for child in self.children:
            if child.tag == tag:
                if found is not None:
                    raise child.error(f"{self} has a second {child}")
                found = child
        return found

    def walk(self) -> Iterator[Element]:
        waiting = [self]
        while waiting:
            yield (element := waiting.pop())
            waiting += reversed(element.children)

    def __str__(self) -> str:
        return quoted(f"<{self.tag}>")


def is_xml(source: Source) -> bool:
    return source.text.lstrip().startswith("<")


def read_xml(path: Path, source: Source) -> Element:
    """`source` is the file as it reads without regard to its XML declaration."""
    return _Builder(_as_declared(path, source)).build()


def _as_declared(path: Path, source: Source) -> Source:
    if source.text.isascii() and "\x1b" not in source.text:
        return source
    try:
        with path.open("rb") as stream:
            data = stream.read(MAX_NET_FILE_BYTES)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    declared = _DECLARED_ENCODING.match(data[:_LONGEST_DECLARATION])
    encoding = declared[1].decode("ascii", "replace") if declared else "utf-8"
    if encoding.lower().startswith(("utf-8", "utf8", "utf-16", "utf-32")):
        damaged = source.text.find("\ufffd")
        if damaged < 0 or _is_utf8(data):
            return source
        # Two ids that differ only in such bytes would be taken for one.
        message = 'this is not valid Unicode; save the file as UTF-8, or name its encoding: <?xml version="1.0" encoding="..."?>'
        raise InputError(message, Place(source, damaged, damaged + 1))
    try:
        codec = codecs.lookup(_CODECS.get(encoding.lower(), encoding)).name
        if codec in _NO_CHARACTER_SETS:
            raise LookupError
        text = data.decode(codec)
    except LookupError:
        raise InputError(f"the encoding {quoted(encoding)} is not known", Place(source, 0, 1)) from None
    except ValueError:
        raise InputError(f"the file is not in {quoted(encoding)}, as it says", Place(source, 0, 1)) from None
    return Source(source.name, text.replace("\r\n", "\n").replace("\r", "\n"))


def _is_utf8(data: bytes) -> bool:
    return data.decode("utf-8", "replace").encode() == data


def _place_of_byte(source: Source, byte: int) -> Place:
    start = len(_encoded(source.text)[: max(byte, 0)].decode("utf-8", "ignore"))
    return Place(source, start, start + 1)


def _encoded(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")


class _Builder:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._data = _encoded(source.text).lstrip()  # expat allows no empty line before the declaration
        self._skipped = len(_encoded(source.text)) - len(self._data)
        self._open = [Element("", {}, source, 0)]
        self._texts: list[list[str]] = [[]]
        self._elements = 0
        self._parser = expat.ParserCreate("utf-8")

    def build(self) -> Element:
        parser = self._parser
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = lambda text: self._texts[-1].append(text)
        parser.StartDoctypeDeclHandler = self._doctype
        try:
            parser.Parse(self._data, True)
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            if len(self._open) > 1 and cause in (
                expat.errors.XML_ERROR_NO_ELEMENTS,
                expat.errors.XML_ERROR_TAG_MISMATCH,
            ):
                cause = f"{self._open[-1]} of line {self._open[-1].place.line} is not closed"
            self._refuse(f"this is not well-formed XML: {cause}")
        return self._open[0].children[0]

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._elements += 1
        if len(self._open) > MAX_NESTING:
            self._refuse(f"this is nested more than {MAX_NESTING} levels deep")
        if self._elements > MAX_XML_ELEMENTS:
            self._refuse(f"there are more XML elements than the limit of {MAX_XML_ELEMENTS}")
        local = tag.rpartition(":")[2] if ":" in tag else tag
        element = Element(local, attributes, self._source, self._skipped + self._parser.CurrentByteIndex)
        self._open[-1].children.append(element)
        self._open.append(element)
        self._texts[-1].append(" ")  # so that `1<a/>2` is not 12
        self._texts.append([])

    def _end(self, tag: str) -> None:
        self._open.pop().text = "".join(self._texts.pop()).strip()

    def _doctype(self, name: str, system: str | None, public: str | None, has_declarations: int) -> None:
        """With an external DTD, expat silently drops an unknown entity from an attribute."""
        if has_declarations:
            self._refuse("a DOCTYPE with declarations of its own, such as entities, is not read; remove it")
        entity = re.search(rb"&(?!#|(?:lt|gt|amp|quot|apos);)[^\s&;<>]+;", self._data)
        if entity:
            place = _place_of_byte(self._source, self._skipped + entity.start())
            raise InputError("entities are not expanded; write the text itself", place)

    def _refuse(self, message: str) -> NoReturn:
        place = _place_of_byte(self._source, self._skipped + self._parser.CurrentByteIndex)
        raise InputError(message, place) from None
