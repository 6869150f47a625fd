"""From the arcs around a transition to its guard and its effect."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import Enum

from vassproof.formats.reading.pnml_vocabulary import label, require
from vassproof.formats.reading.transitions import normal_transition
from vassproof.formats.reading.words import quoted
from vassproof.formats.reading.xml_tree import Element
from vassproof.language.nets import Transition


class Kind(Enum):
    INPUT = "input"
    OUTPUT = "output"
    INHIBITOR = "inhibitor"
    READ = "read"
    RESET = "reset"


# None is an ordinary arc. TAPAAL calls each input arc `timed`, and tells by its interval whether it is.
_KINDS = {
    **dict.fromkeys(("normal", "regular", "standard", "timed")),
    **dict.fromkeys(("inhibitor", "inhibition", "tapninhibitor"), Kind.INHIBITOR),
    **dict.fromkeys(("read", "test"), Kind.READ),
    "reset": Kind.RESET,
}


@dataclass(frozen=True)
class Arc:
    element: Element
    kind: Kind
    place: int
    weight: int


def kind_of(arc: Element, leaves_place: bool) -> Kind:
    require(arc, "tagged", "false")
    written = [text for tag in ("type", "arctype") if (text := label(arc, tag))] or ["normal"]
    for text in written:
        if text.lower() not in _KINDS:
            raise arc.error(
                f"arcs of the type {quoted(text)} are not supported, only normal, inhibitor, read and reset arcs"
            )
    kind = _KINDS[written[0].lower()]
    if kind is not _KINDS[written[-1].lower()]:
        raise arc.error(f"the type is given as {quoted(written[0])} and as {quoted(written[-1])}")
    if kind in (Kind.INHIBITOR, Kind.READ) and not leaves_place:
        raise arc.error(f"this {kind.value} arc must go from a place to a transition")
    return kind or (Kind.INPUT if leaves_place else Kind.OUTPUT)


def transition_with(name: str, arcs: Iterable[Arc], capacities: Mapping[int, int]) -> Transition:
    """It takes its inputs, then resets, then gives its outputs."""
    by_kind: dict[Kind, list[Arc]] = {kind: [] for kind in Kind}
    for arc in arcs:
        by_kind[arc.kind].append(arc)
    takes, gives = _added_up(by_kind[Kind.INPUT]), _added_up(by_kind[Kind.OUTPUT])
    least, most = dict(takes), dict[int, int]()
    sums: dict[int, dict[int, int]] = {}
    for arc in by_kind[Kind.READ]:
        if arc.place in least:
            message = "tools differ on whether a read arc adds to another arc from the same place; use an arc each way"
            raise arc.element.error(message)
        least[arc.place] = arc.weight
    for arc in by_kind[Kind.INHIBITOR]:
        if not arc.weight:
            raise arc.element.error(
                "tools differ on an inhibitor arc of weight 0; the weight 1 tests for no tokens"
            )
        most[arc.place] = min(arc.weight - 1, most.get(arc.place, arc.weight))
    for arc in by_kind[Kind.RESET]:
        if arc.weight != 1:
            raise arc.element.error("a reset arc takes all tokens, and cannot have a weight")
        sums[arc.place] = {}
    for arc in (arc for arc in by_kind[Kind.OUTPUT] if arc.place in capacities and arc.weight):
        if takes.get(arc.place) or arc.place in sums:
            raise arc.element.error(
                "tools differ on the capacity of a place that one transition both empties and fills"
            )
        room = capacities[arc.place] - gives[arc.place]
        most[arc.place] = max(0, min(room, most.get(arc.place, room)))
        if room < 0:
            least[arc.place] = 1  # no marking meets this guard
    change = {place: -tokens for place, tokens in takes.items() if place not in sums}
    for place, tokens in gives.items():
        change[place] = change.get(place, 0) + tokens
    return normal_transition(name, least, change, most, sums)


def _added_up(arcs: list[Arc]) -> dict[int, int]:
    weights: dict[int, int] = {}
    for arc in arcs:
        weights[arc.place] = weights.get(arc.place, 0) + arc.weight
    return weights
