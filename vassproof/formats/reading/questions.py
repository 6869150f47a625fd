"""A condition on a marking, as it is typed on the command line."""

from __future__ import annotations

import re
from functools import cache
from importlib import resources
from itertools import pairwise
from typing import Any

import lark

from vassproof.formats.reading.conditions import Firing, Linear, Unsupported, compared, product_of
from vassproof.formats.reading.net_file import Names, NetFile, UnknownName
from vassproof.formats.reading.quoting import quoting_hint, unquoted_place
from vassproof.formats.reading.words import natural, not_a_natural, quoted
from vassproof.language.limits import MAX_NESTING, MAX_QUESTION_CHARACTERS
from vassproof.language.nets import ALWAYS, NEVER, Condition, all_of, any_of
from vassproof.language.source import InputError, Place, Source

_Tree = lark.Tree[Any]
_OUR_SPELLING = {
    "&": "and",
    "/\\": "and",
    ",": "and",
    "AND": "and",
    "|": "or",
    "\\/": "or",
    "OR": "or",
    "!": "not",
    "~": "not",
    "=>": "==>` or `>=",
    "=<": "<=",
    "->": "==>",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
}


def read_condition(source: Source, file: NetFile, holds: bool) -> Condition:
    """The condition, or its negation."""
    if len(source.text) > MAX_QUESTION_CHARACTERS:
        raise InputError(f"{source.name} is longer than the limit of {MAX_QUESTION_CHARACTERS} characters")
    return _Reader(source, file).read(holds)


@cache
def _grammar() -> lark.Lark:
    text = resources.files(__package__).joinpath("question.lark").read_text("utf-8")
    return lark.Lark(text, parser="lalr", lexer="basic", start="question", propagate_positions=True)


class _Reader:
    def __init__(self, source: Source, file: NetFile) -> None:
        self._source, self._ids, self._firing = source, file.ids, Firing(file.net)

    def read(self, holds: bool) -> Condition:
        try:
            tree = _grammar().parse(self._source.text)
        except lark.UnexpectedCharacters as error:
            raise self._unexpected(error.pos_in_stream or 0, error.char) from None
        except lark.UnexpectedToken as error:
            raise self._unexpected(error.token.start_pos or 0, str(error.token)) from None
        self._refuse_deep_nesting(tree)
        self._refuse_unquoted_name()
        try:
            return self._condition(tree, holds)
        except Unsupported as error:
            raise self._error(str(error), tree) from None

    def _refuse_deep_nesting(self, tree: _Tree) -> None:
        level = [tree]
        for _ in range(MAX_NESTING):
            level = [child for parent in level for child in parent.children if isinstance(child, lark.Tree)]
        if level:
            raise self._error(f"this is nested more than {MAX_NESTING} levels deep", level[0])

    def _condition(self, tree: _Tree, holds: bool) -> Condition:
        both, either = (all_of, any_of) if holds else (any_of, all_of)
        parts: list[Any] = tree.children
        match tree.data:
            case "implication":
                return either([self._condition(parts[0], not holds), self._condition(parts[1], holds)])
            case "disjunction":
                return either([self._condition(part, holds) for part in parts])
            case "conjunction":
                return both([self._condition(part, holds) for part in parts])
            case "negated":
                return self._condition(parts[0], not holds)
            case "comparison":
                sides = [self._number(part) for part in parts[::2]]
                if not any(side.weights for side in sides):
                    self._refuse_numbered_place(parts[::2])
                relations = ["==" if relation == "=" else str(relation) for relation in parts[1::2]]
                links = zip(pairwise(sides), relations, strict=True)
                return both([compared(left, relation, right, holds) for (left, right), relation in links])
            case "true" | "false":
                return ALWAYS if (tree.data == "true") == holds else NEVER
            case "deadlock":
                return self._firing.deadlock(holds)
            case "fireable":
                return self._firing.some_fireable(
                    [self._find(name, self._ids.transitions) for name in parts], holds
                )
            case _:
                self._number(tree)
                raise self._error(
                    "this is a number, and a condition is needed; compare it, as in `... >= 1`", tree
                )

    def _number(self, tree: _Tree) -> Linear:
        parts: list[Any] = tree.children
        total = Linear()
        match tree.data:
            case "number":
                number = natural(parts[0])
                if number is None:
                    raise self._error(not_a_natural("this", parts[0]), tree)
                total.constant = number
            case "place":
                total.weights[self._find(parts[0], self._ids.places)] = 1
            case "minus":
                total.add(self._number(parts[0]), -1)
            case "sum":
                for sign, part in zip(["+", *parts[1::2]], parts[::2], strict=True):
                    total.add(self._number(part), 1 if sign == "+" else -1)
            case "product":
                try:
                    return product_of(map(self._number, parts))
                except Unsupported as error:
                    raise self._error(str(error), tree) from None
            case _:
                hint = self._quoting_hint(tree.meta.start_pos)
                raise self._error(f"this is a condition, and a number is needed{hint}", tree)
        return total

    def _refuse_numbered_place(self, sides: list[_Tree]) -> None:
        """In `3 >= 1`, the place that is called 3 is surely meant."""
        for number in (tree for side in sides for tree in side.find_data("number")):
            if (word := str(number.children[0])) in self._ids.places:
                raise self._error(
                    f"this compares only numbers; write the place {quoted(word)} in double quotes", number
                )

    def _refuse_unquoted_name(self) -> None:
        text = self._source.text
        tokens = ((token.start_pos or 0, token.end_pos or 0) for token in _grammar().lex(text))
        if span := unquoted_place(text, tokens, self._ids.places):
            word = quoted(text[slice(*span)])
            message = (
                f"{word} is the name of a place: put it in double quotes, or add a space if it is not meant"
            )
            raise InputError(message, Place(self._source, *span))

    def _find(self, token: lark.Token, names: Names) -> int:
        word = re.sub(r'\\(["\\])', r"\1", token[1:-1]) if token.type == "QUOTED" else str(token)
        try:
            return names.as_typed(word)
        except UnknownName as error:
            message, start = str(error), token.start_pos or 0
            if word not in names and word in self._ids.transitions:
                message = (
                    f"{quoted(word)} is a transition, not a place; `fireable(...)` asks whether it can fire"
                )
            elif word not in names and word in self._ids.places:
                message = f"{quoted(word)} is a place, not a transition"
            hint = self._quoting_hint(start) if token.type == "WORD" and word not in self._ids.places else ""
            if hint:
                message = f"the net has no {names.kind} {quoted(word)}{hint}"
            raise InputError(message, Place(self._source, start, start + len(token))) from None

    def _quoting_hint(self, at: int) -> str:
        return quoting_hint(self._source.text, at, self._ids)

    def _unexpected(self, at: int, found: str) -> InputError:
        text = self._source.text
        if not found:
            message = "the question ends too early" if text.strip() else "the question is empty"
            return InputError(message, Place(self._source, len(text.rstrip()), len(text)))
        hint = self._quoting_hint(at)
        for theirs, ours in _OUR_SPELLING.items():
            if not hint and theirs in text[max(0, at - len(theirs) + 1) : at + len(theirs)]:
                hint = f"; write `{ours}`"
        if not hint and found.isidentifier() and text[:at].rstrip()[-1:].isdigit():
            hint = "; an operator is missing, such as `*` or `and`"
        message = (
            "this quote is not closed" if found == '"' else f"{quoted(found)} is not expected here{hint}"
        )
        return InputError(message, Place(self._source, at, at + len(found)))

    def _error(self, message: str, tree: _Tree) -> InputError:
        return InputError(message, Place(self._source, tree.meta.start_pos, tree.meta.end_pos))
