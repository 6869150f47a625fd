"""Petri nets for other tools: PNML, mist and LoLA. The net has a place for each counter and each state."""

from __future__ import annotations

import xml.etree.ElementTree as xml
from collections.abc import Mapping
from dataclasses import dataclass

from vassproof.formats.vass import Vass
from vassproof.language.source import InputError

_LARGEST_32_BIT = 2**31 - 1


@dataclass(frozen=True)
class _Transition:
    name: str
    takes: dict[str, int]
    gives: dict[str, int]


class Net:
    """The question is whether the marking `final` can be reached from `initial`."""

    def __init__(self, vass: Vass) -> None:
        self.places = [*(vass.names[counter] for counter in vass.counters), *vass.states]
        self.initial, self.final = (
            {place: int(place == state) for place in self.places} for state in (vass.start, vass.end)
        )
        self.names = vass.names
        self.transitions = []
        for number, transition in enumerate(vass.transitions, 1):
            need, change = transition.effect.need, transition.effect.change
            takes = {transition.source: 1} | {vass.names[counter]: value for counter, value in need.items()}
            gives = {vass.names[c]: left for c, value in change.items() if (left := need.get(c, 0) + value)}
            self.transitions.append(
                _Transition(vass.names.fresh(f"t{number}"), takes, {transition.target: 1} | gives)
            )

    @property
    def largest_weight(self) -> int:
        return max((w for t in self.transitions for w in (*t.takes.values(), *t.gives.values())), default=0)

    def require_small_weights(self, tool: str) -> None:
        if self.largest_weight > _LARGEST_32_BIT:
            raise InputError(
                f"{tool} counts in 32 bits, and this program has an amount above {_LARGEST_32_BIT}"
            )


def pnml_warning(net: Net) -> str | None:
    if net.largest_weight <= _LARGEST_32_BIT:
        return None
    return "this net has a weight of 2^31 or more, which tools that count in 32 bits, such as TAPAAL and LoLA, may misread"


def lola_warning(net: Net) -> str | None:
    if net.largest_weight < 2**30:
        return None
    return "this net has a weight of 2^30 or more; LoLA counts tokens in 32 bits, and LoLA 2.0 has crashed on such a net"


def pnml(net: Net) -> str:
    root = xml.Element("pnml", xmlns="http://www.pnml.org/version-2009/grammar/pnml")
    element = xml.SubElement(
        root, "net", id=net.names.fresh("net"), type="http://www.pnml.org/version-2009/grammar/ptnet"
    )
    _label(element, "name", "vassproof")
    page = xml.SubElement(element, "page", id=net.names.fresh("page"))
    for name in net.places:
        place = xml.SubElement(page, "place", id=name)
        _label(place, "name", name)
        if net.initial[name]:
            _label(place, "initialMarking", net.initial[name])
    for transition in net.transitions:
        _label(xml.SubElement(page, "transition", id=transition.name), "name", transition.name)
    arcs = [(place, t.name, weight) for t in net.transitions for place, weight in t.takes.items()]
    arcs += [(t.name, place, weight) for t in net.transitions for place, weight in t.gives.items()]
    for number, (source, target, weight) in enumerate(arcs, 1):
        arc = xml.SubElement(page, "arc", id=net.names.fresh(f"arc{number}"), source=source, target=target)
        _label(arc, "inscription", weight)
    return _document(root)


def pnml_property(net: Net) -> str:
    """In the Model Checking Contest's format, whose only comparison is `integer-le`."""
    root = xml.Element("property-set", xmlns="http://mcc.lip6.fr/")
    question = xml.SubElement(root, "property")
    xml.SubElement(question, "id").text = "ZeroToZero-ReachabilityCardinality-00"
    xml.SubElement(question, "description").text = "The last state is reached with all counters at 0."
    both = question
    for tag in ("formula", "exists-path", "finally", "conjunction"):
        both = xml.SubElement(both, tag)
    for marked in (1, 0):
        constant, tokens = xml.Element("integer-constant"), xml.Element("tokens-count")
        constant.text = str(marked)
        for place in (place for place in net.places if net.final[place] == marked):
            xml.SubElement(tokens, "place").text = place
        xml.SubElement(both, "integer-le").extend([constant, tokens] if marked else [tokens, constant])
    return _document(root)


def _label(parent: xml.Element, tag: str, text: object) -> None:
    xml.SubElement(xml.SubElement(parent, tag), "text").text = str(text)


def _document(root: xml.Element) -> str:
    xml.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{xml.tostring(root, encoding="unicode")}\n'


def mist(net: Net) -> str:
    """mist leaves a variable unconstrained unless it is named, and reads a missing comma as "or"."""
    net.require_small_weights("mist")
    rules = []
    for transition in net.transitions:
        changes = {
            p: transition.gives.get(p, 0) - transition.takes.get(p, 0)
            for p in transition.takes | transition.gives
        }
        updates = [
            f"{p}' = {p} {'+' if change > 0 else '-'} {abs(change)}"
            for p, change in changes.items()
            if change
        ]
        if updates:
            rules.append(f"  {_listed(transition.takes, ' >= ')} ->\n    {', '.join(updates)};")
    sections = ["vars", f"  {' '.join(net.places)}", "", "rules", *rules, ""]
    sections += [
        "init",
        f"  {_listed(net.initial, ' = ')}",
        "",
        "target",
        f"  {_listed(net.final, ' = ')}",
        "",
    ]
    return "\n".join(sections)


def lola(net: Net) -> str:
    net.require_small_weights("LoLA")
    marked = {place: tokens for place, tokens in net.initial.items() if tokens}
    lines = [f"PLACE {', '.join(net.places)};", "", f"MARKING {_listed(marked, ': ')};"]
    for t in net.transitions:
        lines += [
            "",
            f"TRANSITION {t.name}",
            f"  CONSUME {_listed(t.takes, ': ')};",
            f"  PRODUCE {_listed(t.gives, ': ')};",
        ]
    return "\n".join([*lines, ""])


def lola_formula(net: Net) -> str:
    return f"EF ({' AND '.join(f'{place} = {tokens}' for place, tokens in net.final.items())})\n"


def _listed(values: Mapping[str, int], relation: str) -> str:
    return ", ".join(f"{place}{relation}{value}" for place, value in values.items())
