"""What may stand in a PNML file. Whatever is not listed here is refused, since it might change the net."""

from __future__ import annotations

import re
from dataclasses import dataclass

from vassproof.formats.reading.pnml_tools import check_tool_data
from vassproof.formats.reading.words import quoted
from vassproof.formats.reading.xml_tree import Element
from vassproof.language.source import InputError


@dataclass(frozen=True)
class _Vocabulary:
    children: frozenset[str]
    attributes: frozenset[str]


def _words(children: str, attributes: str) -> _Vocabulary:
    everywhere = "graphics toolspecific name description"
    layout = "id name displayName positionX positionY nameOffsetX nameOffsetY"
    return _Vocabulary(
        frozenset(f"{everywhere} {children}".split()), frozenset(f"{layout} {attributes}".split())
    )


_ON_A_PAGE = "page place transition arc referencePlace referenceTransition labels note"
_NUMBER_LABEL = _Vocabulary(frozenset({"text", "value", "graphics", "toolspecific"}), frozenset({"value"}))
_ONLY_TEXT = _Vocabulary(frozenset(), frozenset())
_VOCABULARY = {
    "pnml": _words("net constant query k-bound feature declaration", ""),
    "net": _words(f"{_ON_A_PAGE} token tokenclass stategroup finalmarkings", "type active"),
    "page": _words(_ON_A_PAGE, ""),
    "place": _words(
        "label initialMarking finalMarking capacity type hlinitialMarking",
        "initialMarking capacity invariant markingOffsetX markingOffsetY",
    ),
    "transition": _words(
        "label orientation rate timed infiniteServer priority",
        "angle infiniteServer priority urgent player invisible distribution value weight firingMode",
    ),
    "arc": _words(
        "inscription type arctype arcpath tagged hlinscription", "source target type inscription weight"
    ),
    "referencePlace": _words("", "ref"),
    "referenceTransition": _words("", "ref"),
    "feature": _words("", "isTimed isGame isColored isStochastic"),
}

# By the end of the type's address, in lower case.
_NET_TYPES = {"", "p/t net", "ptnet", "ptnetb", "pnmlcoremodel", "basicpnml", "epnml-1.1"} | {
    f"{arcs}{kind}" for arcs in ("inhibitor", "reset", "resetinhibitor") for kind in ("net", "ptnet")
}
_COLOURED = "coloured and high-level nets are not supported; unfold the net to a place/transition net"
_TIMED = "timed nets are not supported"
_REASONS = {
    **dict.fromkeys(("declaration", "hlinitialMarking", "hlinscription", "condition", "guard"), _COLOURED),
    **dict.fromkeys(("structure", "multiset", "variable", "variables", "expression", "isColored"), _COLOURED),
    **dict.fromkeys(("symmetricnet", "highlevelnet", "hlpn", "pt-hlpng", "type"), _COLOURED),
    **dict.fromkeys(("delay", "invariant", "urgent", "isStochastic", "distribution", "transportArc"), _TIMED),
    **dict.fromkeys(("shared-place", "shared-transition", "net"), "a net in several parts is not supported"),
    **dict.fromkeys(("player", "isGame"), "games are not supported"),
    "active": "the net is switched off",
}


def check_vocabulary(element: Element) -> None:
    _check(element, _VOCABULARY[element.tag])
    check_tool_data(element)
    if element.text:
        raise element.error(f"{element} cannot hold the text {quoted(element.text)}")


def check_net_type(net: Element) -> None:
    written = net.attributes.get("type", "")
    kind = written.strip().lower()
    if kind not in _NET_TYPES:
        kind = re.sub(r"\.(rng|pntd|xsd)$", "", kind.rstrip("/").rpartition("/")[2])
    if kind not in _NET_TYPES:
        reason = _REASONS.get(kind, "only place/transition nets are supported")
        raise net.error(f"this net has the type {quoted(written)}: {reason}")


def refusal(element: Element, key: str, what: str) -> InputError:
    return element.error(f"{what}: {_REASONS.get(key, 'it is not known, and may change what the net does')}")


def label(element: Element, tag: str) -> str | None:
    """The value of a label, in any editor's spelling. If it is given twice, both must agree."""
    attribute, child = element.attributes.get(tag, "").strip(), element.child(tag)
    if child is None:
        return attribute or None
    _check(child, _NUMBER_LABEL)
    values = [attribute, child.text, child.attributes.get("value", "").strip()]
    for part in child.children:
        if part.tag in ("text", "value"):
            if part.children:
                raise refusal(part, "structure", f"{child} holds {part.children[0]}")
            _check(part, _ONLY_TEXT)
            values.append(part.text)
    given = list(dict.fromkeys(filter(None, values)))
    if len(given) > 1:
        raise element.error(f"`{tag}` is given as {quoted(given[0])} and as {quoted(given[1])}")
    return given[0] if given else None


def name_of(node: Element) -> str:
    written = node.attributes.get("name", "")
    if (name := node.child("name")) is not None:
        written = next((part.text for part in name.children if part.tag in ("text", "value")), name.text)
    return " ".join(written.split())


def require(element: Element, tag: str, neutral: str) -> None:
    """For a label that is harmless only with this value."""
    value = label(element, tag)
    if value is not None and "".join(value.split()) != neutral:
        raise refusal(element, tag, f"{element} has `{tag}` {quoted(value)}")


def _check(element: Element, vocabulary: _Vocabulary) -> None:
    for attribute in element.attributes:
        if attribute not in vocabulary.attributes and not attribute.startswith(("xmlns", "xsi:", "xml:")):
            raise refusal(element, attribute, f"{element} has the attribute {quoted(attribute)}")
    for child in element.children:
        if child.tag not in vocabulary.children:
            raise refusal(child, child.tag, f"{element} holds {child}")
