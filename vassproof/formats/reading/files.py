"""The entry points. Each raises InputError for what it cannot read exactly."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from vassproof.formats.reading.mist import is_mist, read_mist
from vassproof.formats.reading.net_file import NetFile
from vassproof.formats.reading.pnml import read_pnml
from vassproof.formats.reading.properties import read_property_set
from vassproof.formats.reading.xml_tree import is_xml, read_xml
from vassproof.language.limits import MAX_NET_FILE_BYTES, roomy_interpreter
from vassproof.language.nets import Asks, Question
from vassproof.language.source import InputError, Place, Source
from vassproof.syntax.reading import read_source

__all__ = ["NetFile", "read_net", "read_properties", "read_question"]


def read_net(path: Path) -> NetFile:
    """The content decides the format. The suffix only chooses the message for a file that is neither."""
    source = read_source(path, most_bytes=MAX_NET_FILE_BYTES)
    if is_xml(source):
        with _without_cycle_collection():
            return read_pnml(read_xml(path, source))
    if is_mist(source) or (path.suffix.lower() == ".spec" and source.text.strip()):
        return read_mist(source, path.stem)
    advice = "; to ask about a program, `verify` a `no run` lemma" if path.suffix.lower() == ".vass" else ""
    raise _wrong_format(source, f"a net: PNML starts with `<`, and a mist file with `vars`{advice}")


def read_properties(path: Path, file: NetFile) -> list[Question]:
    source = read_source(path, most_bytes=MAX_NET_FILE_BYTES)
    if not is_xml(source):
        raise _wrong_format(source, "a property file in the XML of the Model Checking Contest")
    with roomy_interpreter():
        return read_property_set(read_xml(path, source), file)


def read_question(text: str, file: NetFile, asks: Asks) -> Question:
    from vassproof.formats.reading.questions import read_condition  # Lark is slow to load

    is_always = asks is Asks.ALWAYS
    source = Source("--always" if is_always else "--target", text)
    with roomy_interpreter():
        return Question(text, read_condition(source, file, holds=not is_always), asks)


@contextmanager
def _without_cycle_collection() -> Iterator[None]:
    """The collector would search a growing tree again and again, and find nothing."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _wrong_format(source: Source, expected: str) -> InputError:
    start = len(source.text) - len(source.text.lstrip())
    if start == len(source.text):
        return InputError(f"{source.name} is empty")
    return InputError(f"this is not {expected}", Place(source, start, start + 1))
