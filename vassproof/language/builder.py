"""Lark's parse tree to our syntax tree, one case per rule of the grammar."""

from __future__ import annotations

from typing import Any

import lark

from vassproof.language import syntax
from vassproof.language.limits import MAX_NESTING
from vassproof.language.source import InputError, Place, Source

# Rules whose children are the fields of a node, in order.
_PLAIN: dict[str, Any] = {
    "after": lambda place, label, *assignments: syntax.After(place, label, assignments),
    "apply": lambda place, name, *arguments: syntax.Apply(place, name, arguments),
    "block": lambda place, *commands: syntax.Block(place, commands),
    "choice": lambda place, *branches: syntax.Choice(place, branches),
    "condition": syntax.Condition,
    "conditional": lambda place, *operands: syntax.Operation(place, "if", operands),
    "contract": lambda place, name, parameters, *lines: syntax.Contract(place, name, parameters, lines),
    "definition": syntax.Definition,
    "description": syntax.Description,
    "family": syntax.FamilyCase,
    "footprint": syntax.Footprint,
    "ghost": lambda place, *names: syntax.Ghosts(place, names),
    "goto": lambda place, *targets: syntax.Goto(place, targets),
    "heading": syntax.Heading,
    "hint": syntax.Hint,
    "import_": syntax.Import,
    "includes": lambda place, contract: syntax.ContractLine(place, "includes", contract),
    "indexed": syntax.Indexed,
    "induction": lambda place, *names: syntax.Induction(place, names),
    "infix": lambda place, left, operator, right: syntax.Operation(place, operator, (left, right)),
    "instance": syntax.ContractLine,
    "invoke": syntax.Invoke,
    "label": syntax.Name,
    "labelled": syntax.Labelled,
    "loop": syntax.Loop,
    "name": syntax.Name,
    "number": lambda place, digits: syntax.Literal(place, int(digits)),
    "parameter": lambda place, sort, name: syntax.Parameter(place, name, sort),
    "program": syntax.Program,
    "run": syntax.Run,
    "skip": syntax.Skip,
    "truth": lambda place, word: syntax.Literal(place, word == "true"),
    "use": lambda place, lemma, *renaming: syntax.Use(place, lemma, renaming),
    "zero_test": syntax.ZeroTest,
}


class Builder:
    def __init__(self, source: Source) -> None:
        self._source = source

    def build(self, tree: Any, depth: int = 0) -> Any:
        if isinstance(tree, lark.Token):
            return tree.value[1:-1] if tree.type == "STRING" else tree.value
        if tree is None:
            return None
        meta = tree.meta
        place = Place(self._source, *((0, 0) if meta.empty else (meta.start_pos, meta.end_pos)))
        if depth > MAX_NESTING:
            raise InputError(f"this is nested more than {MAX_NESTING} levels deep", place)
        children = [self.build(child, depth + 1) for child in tree.children]
        if tree.data in _PLAIN:
            return _PLAIN[tree.data](place, *children)
        return _node(tree.data, place, children)


def _node(rule: str, place: Place, children: list[Any]) -> Any:
    match rule, children:
        case "file", _:
            return tuple(node for child in children for node in (child if type(child) is list else [child]))
        case "declare", [sort, *names]:
            return [syntax.Declared(at, name, sort.removesuffix("s")) for at, name in names]
        case "declared", [name, brackets]:
            return place, name if brackets is None else f"{name}[]"
        case "function", [name, parameters, body, decreases]:
            return syntax.Function(place, name, parameters, body, decreases or ())
        case "lemma", [kind, name, parameters, *lines]:
            return syntax.Lemma(place, name, parameters, tuple(lines), kind)
        case "assignment", [name, operator, value]:
            return name, value if operator == "=" else _sum(place, [name, operator[0], value])
        case "update", [counter, sign, amount]:
            return syntax.Update(place, counter, 1 if sign == "+=" else -1, amount)
        case "move", [source, *arrow, target]:
            return syntax.Move(place, source, target, int(arrow[0][1:-2]) if arrow else 1)
        case "stack", [kind, symbol, amount]:
            return syntax.Stack(place, symbol, 1 if kind == "push" else -1, amount)
        case "prefix", [operator, operand]:
            return syntax.Operation(place, "not" if operator == "not" else "negate", (operand,))
        case "disjunction" | "conjunction", _:
            return syntax.Operation(place, children[1], tuple(children[::2]))
        case "comparison", _:
            return _comparison(place, children)
        case "sum", _:
            return _sum(place, children)
        case "parameters" | "expressions" | "renaming" | "brackets", _:
            return tuple(children)
    (only,) = children
    return only


def _sum(place: Place, children: list[Any]) -> syntax.Operation:
    signed = [
        operand if sign == "+" else syntax.Operation(operand.place, "negate", (operand,))
        for sign, operand in zip(children[1::2], children[2::2], strict=True)
    ]
    return syntax.Operation(place, "+", (children[0], *signed))


def _comparison(place: Place, children: list[Any]) -> syntax.Operation:
    """`a <= b < c` is `a <= b and b < c`."""
    links = tuple(
        syntax.Operation(place, children[at], (children[at - 1], children[at + 1]))
        for at in range(1, len(children), 2)
    )
    return links[0] if len(links) == 1 else syntax.Operation(place, "and", links)
