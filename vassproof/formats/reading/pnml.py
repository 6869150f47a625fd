"""PNML place/transition nets."""

from __future__ import annotations

from collections import Counter

from vassproof.formats.reading.net_file import Ids, Names, NetFile
from vassproof.formats.reading.transitions import normal_transition
from vassproof.formats.reading.xml_tree import Element
from vassproof.language.nets import Net


def _label(element: Element, tag: str, default: str) -> str:
    label = element.child(tag)
    text = label and label.child("text")
    return text.text if text else default


def read_pnml(root: Element) -> NetFile:
    places, transitions, arcs = (
        [e for e in root.walk() if e.tag == tag] for tag in ("place", "transition", "arc")
    )
    ids = Ids(
        *(
            Names(kind, [e.attributes["id"] for e in nodes], [_label(e, "name", "") for e in nodes])
            for kind, nodes in (("place", places), ("transition", transitions))
        )
    )
    takes: list[Counter[int]] = [Counter() for _ in transitions]
    change: list[Counter[int]] = [Counter() for _ in transitions]
    for arc in arcs:
        source, target, weight = (
            arc.attributes["source"],
            arc.attributes["target"],
            int(_label(arc, "inscription", "1")),
        )
        if source in ids.places.ids:
            takes[ids.transitions.as_in_a_file(target)][ids.places.as_in_a_file(source)] += weight
            change[ids.transitions.as_in_a_file(target)][ids.places.as_in_a_file(source)] -= weight
        else:
            change[ids.transitions.as_in_a_file(source)][ids.places.as_in_a_file(target)] += weight
    start = {p: n for p, e in enumerate(places) if (n := int(_label(e, "initialMarking", "0")))}
    made = tuple(
        normal_transition(name, takes[t], change[t], {}, {}) for t, name in enumerate(ids.transitions.shown)
    )
    return NetFile(Net(ids.places.shown, made, start), None, ids)
