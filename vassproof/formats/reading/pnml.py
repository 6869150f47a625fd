"""PNML place/transition nets: pages, nodes, references and the arcs between them."""

from __future__ import annotations

import re

from vassproof.formats.reading.net_file import Ids, Names, NetFile
from vassproof.formats.reading.pnml_arcs import Arc, Kind, kind_of, transition_with
from vassproof.formats.reading.pnml_numbers import Numbers
from vassproof.formats.reading.pnml_vocabulary import (
    check_net_type,
    check_vocabulary,
    label,
    name_of,
    refusal,
    require,
)
from vassproof.formats.reading.words import quoted, suggestion
from vassproof.formats.reading.xml_tree import Element
from vassproof.language.limits import MAX_NET_NODES
from vassproof.language.nets import Net

_REFERS_TO = {"referencePlace": "place", "referenceTransition": "transition"}
_POSITIVE_NUMBER = re.compile(r"(?=[0.]*+[1-9])[0-9]*+\.?[0-9]*+(?:[eE][-+]?[0-9]+)?")


def read_pnml(root: Element) -> NetFile:
    net = _only_net(root)
    numbers = Numbers(root)
    graph = _Graph(net)
    _refuse_priorities_and_time(graph.transitions, numbers)
    start, capacities = {}, {}
    for position, place in enumerate(graph.places):
        tokens, capacity = numbers.marking(place), numbers.capacity(place)
        if 0 < capacity < tokens:
            raise place.error("this place starts with more tokens than its capacity")
        if tokens:
            start[position] = tokens
        if capacity:
            capacities[position] = capacity
    ids = Ids(graph.names("place"), graph.names("transition"))
    named_arcs = zip(ids.transitions.shown, graph.arcs_by_transition(numbers), strict=True)
    transitions = tuple(transition_with(name, arcs, capacities) for name, arcs in named_arcs)
    return NetFile(Net(ids.places.shown, transitions, start), None, ids)


def _only_net(root: Element) -> Element:
    if root.tag == "property-set":
        raise root.error("this is a property file, not a net; give it with --properties")
    if root.tag != "pnml":
        raise root.error(f"expected PNML, which starts with `<pnml>`, found {root}; export the net as PNML")
    nets = [child for child in root.children if child.tag == "net"]
    if not nets:
        raise root.error("there is no `<net>` in this file")
    if len(nets) > 1:
        raise nets[1].error(f"there are {len(nets)} nets in this file; keep one")
    check_net_type(nets[0])
    require(nets[0], "active", "true")
    check_vocabulary(root)
    return nets[0]


def _refuse_priorities_and_time(transitions: list[Element], numbers: Numbers) -> None:
    """Priorities that are all equal, and positive exponential rates on all transitions, rule out no run."""
    ranks = [(label(one, "priority"), label(one, "timed") or "false") for one in transitions]
    for transition, (priority, timed) in zip(transitions, ranks, strict=True):
        require(transition, "urgent", "false")
        require(transition, "player", "0")
        for attribute in ("distribution", "value", "weight", "firingMode"):
            if attribute in transition.attributes and not numbers.is_from_tapaal:
                raise refusal(transition, attribute, f"{transition} has the attribute `{attribute}`")
        if timed != ranks[0][1] or timed not in ("true", "false"):
            raise transition.error("timed and immediate transitions are mixed: timed nets are not supported")
        if priority != ranks[0][0]:
            first = quoted(transitions[0].attributes["id"])
            raise transition.error(
                f"this transition has another priority than {first}: priorities are not supported"
            )
        rate = label(transition, "rate")
        if rate is not None and not _POSITIVE_NUMBER.fullmatch(rate):
            raise transition.error(
                f"the rate {quoted(rate)} is not a positive number, so it may stop this transition"
            )


class _Graph:
    def __init__(self, net: Element) -> None:
        self.places: list[Element] = []
        self.transitions: list[Element] = []
        self._arcs: list[Element] = []
        self._nodes: dict[str, Element] = {}
        self._collect(net)
        self._positions = {
            node: i for nodes in (self.places, self.transitions) for i, node in enumerate(nodes)
        }
        for node in list(self._nodes.values()):
            self._resolve(node)

    def names(self, kind: str) -> Names:
        nodes = self.places if kind == "place" else self.transitions
        references = {
            name: self._positions[node]
            for name, node in self._nodes.items()
            if node.tag == kind and name != node.attributes["id"]
        }
        return Names(kind, [node.attributes["id"] for node in nodes], list(map(name_of, nodes)), references)

    def arcs_by_transition(self, numbers: Numbers) -> list[list[Arc]]:
        arcs: list[list[Arc]] = [[] for _ in self.transitions]
        seen: set[tuple[str, Element, Element, Kind]] = set()
        for element in self._arcs:
            source, target = self._node(element, "source"), self._node(element, "target")
            if source.tag == target.tag:
                raise element.error(f"this arc joins two {source.tag}s")
            place, transition = (source, target) if source.tag == "place" else (target, source)
            kind = kind_of(element, leaves_place=source is place)
            # WoPeD gives one id to several arcs. That is in doubt only if they also have the same ends.
            if name := element.attributes.get("id"):
                if (name, source, target, kind) in seen:
                    raise element.error(f"the arc {quoted(name)} is there twice")
                seen.add((name, source, target, kind))
            arcs[self._positions[transition]].append(
                Arc(element, kind, self._positions[place], numbers.weight(element))
            )
        return arcs

    def _collect(self, page: Element) -> None:
        check_vocabulary(page)
        for child in page.children:
            if child.tag == "page":
                self._collect(child)
            elif child.tag == "arc":
                check_vocabulary(child)
                self._arcs.append(child)
            elif child.tag in ("place", "transition", *_REFERS_TO):
                check_vocabulary(child)
                self._add(child)
            elif child.tag in ("token", "tokenclass") and child.attributes.get("id") == "Default":
                require(child, "enabled", "true")

    def _add(self, node: Element) -> None:
        name = node.attributes.get("id")
        if not name:
            raise node.error(f"this {node} has no id")
        if name in self._nodes:
            raise node.error(f"the id {quoted(name)} is already used in line {self._nodes[name].place.line}")
        if len(self._nodes) == MAX_NET_NODES:
            raise node.error(f"there are more places and transitions than the limit of {MAX_NET_NODES}")
        self._nodes[name] = node
        if node.tag not in _REFERS_TO:
            (self.places if node.tag == "place" else self.transitions).append(node)

    def _resolve(self, node: Element) -> None:
        """Afterwards, the id of each reference on the way gives the node at its end."""
        chain: dict[str, Element] = {}
        while node.tag in _REFERS_TO:
            if node.attributes["id"] in chain:
                raise node.error(f"the reference {quoted(node.attributes['id'])} leads back to itself")
            chain[node.attributes["id"]] = node
            node = self._node(node, "ref")
        for name, reference in chain.items():
            if _REFERS_TO[reference.tag] != node.tag:
                raise reference.error(f"this {reference} refers to a {node.tag}")
            self._nodes[name] = node

    def _node(self, element: Element, attribute: str) -> Element:
        name = element.attributes.get(attribute)
        if name is None:
            raise element.error(f"this {element} has no `{attribute}`")
        if name not in self._nodes:
            raise element.error(
                f"no place or transition has the id {quoted(name)}{suggestion(name, self._nodes)}"
            )
        return self._nodes[name]
