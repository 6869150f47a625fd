"""The Model Checking Contest's property files, as far as they ask about reachability."""

from __future__ import annotations

from vassproof.formats.reading.conditions import Firing, Linear, Unsupported, compared, product_of
from vassproof.formats.reading.net_file import Names, NetFile, UnknownName
from vassproof.formats.reading.words import natural, not_a_natural, quoted
from vassproof.formats.reading.xml_tree import Element
from vassproof.language.nets import ALWAYS, NEVER, Asks, Condition, Question, all_of, any_of
from vassproof.language.source import InputError, counted

_RELATIONS = {
    "integer-le": "<=",
    "integer-lt": "<",
    "integer-ge": ">=",
    "integer-gt": ">",
    "integer-eq": "==",
    "integer-ne": "!=",
}
_TEMPORAL = ("exists-path", "all-paths", "finally", "globally", "next", "until")
_ONLY_REACHABILITY = (
    "only `exists-path` with `finally`, and `all-paths` with `globally`, around a condition on one marking"
)


def read_property_set(root: Element, file: NetFile) -> list[Question]:
    if root.tag != "property-set":
        raise root.error(f"expected a property file, which starts with `<property-set>`, found {root}")
    firing = Firing(file.net)
    questions: dict[str, Question] = {}
    for element in root.children:
        if element.tag != "property":
            raise element.error(f"expected `<property>`, found {element}")
        label = element.child("id")
        if label is None or not label.text:
            raise element.error("this property has no `<id>`")
        name = " ".join(label.text.split())
        if name in questions:
            raise label.error(f"two properties have the id {quoted(name)}")
        try:
            questions[name] = _Formula(file, firing).question(name, element)
        except InputError as error:
            raise InputError(f"property {quoted(name)}: {error.message}", error.place) from None
        except Unsupported as error:
            raise element.error(f"property {quoted(name)}: {error}") from None
    if not questions:
        raise root.error("there is no property in this file")
    return list(questions.values())


class _Formula:
    def __init__(self, file: NetFile, firing: Firing) -> None:
        self._ids, self._firing = file.ids, firing

    def question(self, name: str, element: Element) -> Question:
        for child in element.children:
            if child.tag not in ("id", "description", "tags", "expected-result", "formula"):
                raise child.error(f"{child} is not known")
        formula = element.child("formula")
        if formula is None:
            raise element.error("it has no `<formula>`")
        path, outer_holds = _under_negations(formula)
        if path.tag not in ("exists-path", "all-paths"):
            raise path.error(f"{path} is not supported here: {_ONLY_REACHABILITY}")
        time, inner_holds = _under_negations(path)
        exists = path.tag == "exists-path"
        if time.tag != ("finally" if exists == inner_holds else "globally"):
            negation = "" if inner_holds else "the negation of "
            raise time.error(f"{path} with {negation}{time} is not supported: {_ONLY_REACHABILITY}")
        # A marking that meets the condition settles `finally`, and one that breaks it settles `globally`.
        target = self._condition(_operands(time, 1, 1)[0], holds=time.tag == "finally")
        return Question(name, target, Asks.POSSIBLY if exists == outer_holds else Asks.ALWAYS)

    def _condition(self, element: Element, holds: bool) -> Condition:
        match element.tag:
            case "negation":
                return self._condition(_operands(element, 1, 1)[0], not holds)
            case "conjunction" | "disjunction":
                parts = [self._condition(part, holds) for part in _operands(element, 1)]
                return all_of(parts) if (element.tag == "conjunction") == holds else any_of(parts)
            case "implication":
                premise, conclusion = _operands(element, 2, 2)
                parts = [self._condition(premise, not holds), self._condition(conclusion, holds)]
                return any_of(parts) if holds else all_of(parts)
            case "true" | "false":
                _operands(element, 0, 0)
                return ALWAYS if (element.tag == "true") == holds else NEVER
            case "deadlock":
                _operands(element, 0, 0)
                return self._firing.deadlock(holds)
            case "is-fireable":
                return self._firing.some_fireable(_named(element, self._ids.transitions), holds)
            case tag if tag in _RELATIONS:
                left, right = map(self._integer, _operands(element, 2, 2))
                return compared(left, _RELATIONS[tag], right, holds)
            case tag if tag in _TEMPORAL:
                raise element.error(
                    f"{element} inside a temporal formula is not supported: {_ONLY_REACHABILITY}"
                )
            case _:
                raise element.error(f"{element} is not supported as a condition")

    def _integer(self, element: Element) -> Linear:
        total = Linear()
        match element.tag:
            case "integer-constant":
                number = natural(_text(element).removeprefix("-"))
                if number is None:
                    raise element.error(
                        not_a_natural("the constant, after its sign,", element.text.removeprefix("-"))
                    )
                total.constant = -number if element.text.startswith("-") else number
            case "tokens-count":
                for place in _named(element, self._ids.places):
                    total.weights[place] = total.weights.get(place, 0) + 1
            case "integer-sum":
                for part in _operands(element, 1):
                    total.add(self._integer(part))
            case "integer-product":
                return product_of(map(self._integer, _operands(element, 1)))
            case "integer-difference":
                total, subtracted = map(self._integer, _operands(element, 2, 2))
                total.add(subtracted, -1)
            case _:
                raise element.error(f"{element} is not supported as a number")
        return total


def _under_negations(parent: Element) -> tuple[Element, bool]:
    element, holds = _operands(parent, 1, 1)[0], True
    while element.tag == "negation":
        element, holds = _operands(element, 1, 1)[0], not holds
    return element, holds


def _operands(element: Element, least: int, most: int | None = None) -> list[Element]:
    _refuse_attributes(element)
    if element.text:
        raise element.error(f"{element} cannot hold the text {quoted(element.text)}")
    found = len(element.children)
    if found < least or (most is not None and found > most):
        needed = f"{'at least ' if most is None else ''}{counted(least, 'operand')}"
        raise element.error(f"{element} takes {needed}, and has {found}")
    return element.children


def _text(element: Element) -> str:
    _refuse_attributes(element)
    if element.children:
        raise element.children[0].error(f"{element} holds only text, not {element.children[0]}")
    return element.text


def _refuse_attributes(element: Element) -> None:
    for attribute in element.attributes:
        if not attribute.startswith("xmlns"):
            raise element.error(f"the attribute {quoted(attribute)} of {element} is not known")


def _named(element: Element, names: Names) -> list[int]:
    positions = []
    for child in _operands(element, 1):
        if child.tag != names.kind:
            raise child.error(f"expected `<{names.kind}>`, found {child}")
        try:
            positions.append(names.as_in_a_file(_text(child)))
        except UnknownName as error:
            raise child.error(str(error)) from None
    return positions
