"""The data of tools in `<toolspecific>`. By the standard they leave the net as it is, but some tools break that rule."""

from __future__ import annotations

import re
from collections.abc import Iterator

from vassproof.formats.reading.words import quoted
from vassproof.formats.reading.xml_tree import Element

_HARMLESS_TOOLS = ("nupn", "woped", "prom", "org.pnml.tool")
_CHANGES_THE_NET = re.compile(
    r"inhibit|reset|capacit|priorit|guard|delay|interval|distribution|read.?arc|test.?arc|arc.?type",
    re.IGNORECASE,
)
_SPECIAL_ARCS = ("read", "test", "equal", "transfer", "flush")
# These are told apart by their `name`. That of any other element is likely a user's name for a node.
_SETTINGS = ("property", "attribute", "attr", "parameter", "param", "option", "entry")


def check_tool_data(owner: Element) -> None:
    """Those of a place, a transition or an arc may also stand in its labels."""
    for data in owner.walk() if owner.tag in ("place", "transition", "arc") else owner.children:
        if data.tag == "toolspecific" and data.attributes.get("tool", "").lower() not in _HARMLESS_TOOLS:
            _check(data, is_on_arc=owner.tag == "arc")


def _check(data: Element, is_on_arc: bool) -> None:
    for element in data.walk():
        for word in _words(element, is_on_arc):
            if _CHANGES_THE_NET.search(word) or (is_on_arc and word.lower() in _SPECIAL_ARCS):
                tool = quoted(data.attributes.get("tool", ""))
                raise element.error(
                    f"the data of the tool {tool} say {quoted(word)}, which may change what the net does"
                )


def _words(element: Element, is_on_arc: bool) -> Iterator[str]:
    attributes = element.attributes
    settings = [*attributes.items(), (element.tag, element.text)]
    settings += [(attributes.get(key, ""), element.text) for key in ("key", "type", "kind")]
    if element.tag.lower() in _SETTINGS:
        settings.append((attributes.get("name", ""), attributes.get("value", element.text)))
    # Any other setting is off with such a value, but a guard stops its transition.
    yield from (word for word, value in settings if value not in ("false", "0") or word.lower() == "guard")
    if is_on_arc:
        yield from (element.text, *attributes.values())
