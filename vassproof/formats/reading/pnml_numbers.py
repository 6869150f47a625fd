"""Markings, weights and capacities, as editors write them."""

from __future__ import annotations

import re

from vassproof.formats.reading.pnml_vocabulary import check_vocabulary, label, refusal, require
from vassproof.formats.reading.words import natural, not_a_natural, quoted
from vassproof.formats.reading.xml_tree import Element

_AT_ANY_AGE = "[0,inf)"
_BLACK_TOKENS = re.compile(r"\(?([0-9]+)'dot(?:\.all)?\)?")


class Numbers:
    """TAPAAL puts constants and the kind of the net beside `<net>`. It repeats each number as so many `dot`s."""

    def __init__(self, root: Element) -> None:
        self._constants: dict[str, str] = {}
        for constant in (child for child in root.children if child.tag == "constant"):
            name = constant.attributes.get("name", "")
            if not name.isidentifier() or name in self._constants:
                raise constant.error(f"a constant needs a name of its own, and has {quoted(name)}")
            self._constants[name] = constant.attributes.get("value", "")
        feature = root.child("feature")
        self.is_from_tapaal = feature is not None
        if feature is not None:
            check_vocabulary(feature)
            for kind in ("isColored", "isStochastic", "isGame"):
                require(feature, kind, "false")
        elif (declaration := root.child("declaration")) is not None:
            raise refusal(declaration, "declaration", f"{root} holds {declaration}")

    def marking(self, place: Element) -> int:
        sort = place.child("type")
        if sort is not None and not (self.is_from_tapaal and _text(sort) == "dot"):
            raise refusal(sort, "type", f"{place} holds {sort}")
        require(place, "invariant", "<inf")
        tokens = self._number(place, "the initial marking", label(place, "initialMarking") or "0")
        return self._as_repeated(place, "hlinitialMarking", tokens)

    def capacity(self, place: Element) -> int:
        """0 stands for none."""
        return self._number(place, "the capacity", label(place, "capacity") or "0")

    def weight(self, arc: Element) -> int:
        inscription, weight = label(arc, "inscription"), label(arc, "weight")
        if inscription and inscription[0] in "[(" and "," in inscription:
            if "".join(inscription.split()) != _AT_ANY_AGE:
                raise refusal(arc, "delay", f"{arc} has the interval {quoted(inscription)}")
            inscription = None
        # Beside a weight, TAPAAL's inscription of an output arc is always 1.
        is_filler = inscription is None or arc.attributes.get("inscription") == "1"
        if weight and not is_filler and inscription != weight:
            raise arc.error(f"the weight is given as {quoted(inscription or '')} and as {quoted(weight)}")
        return self._as_repeated(
            arc, "hlinscription", self._number(arc, "the weight", weight or inscription or "1")
        )

    def _number(self, element: Element, what: str, text: str) -> int:
        text = self._constants.get(text, text)
        if "," in text:
            text = _of_default_colour(element, what, text)
        number = natural(text)
        if number is None:
            raise element.error(not_a_natural(what, text))
        return number

    def _as_repeated(self, element: Element, tag: str, number: int) -> int:
        repeated = element.child(tag)
        if repeated is not None:
            tokens = _BLACK_TOKENS.fullmatch(_text(repeated))
            if not (self.is_from_tapaal and tokens and natural(tokens[1]) == number):
                raise refusal(repeated, tag, f"{element} holds {repeated}")
        return number


def _of_default_colour(element: Element, what: str, text: str) -> str:
    """PIPE writes a number for each colour: `Default,3,Red,0`."""
    parts = [part.strip() for part in text.split(",")]
    counts = dict(zip(parts[::2], parts[1::2], strict=False))
    if 2 * len(counts) != len(parts) or not all(colour[:1].isalpha() for colour in counts):
        raise element.error(not_a_natural(what, text))
    for colour, count in counts.items():
        if colour != "Default" and count != "0":
            raise refusal(element, "type", f"{what} has tokens of the colour {quoted(colour)}")
    return counts.get("Default", "0")


def _text(element: Element) -> str:
    text = element.child("text")
    return "" if text is None else text.text
