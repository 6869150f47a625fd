"""Lark's parse tree to our syntax tree, one case per rule of the grammar."""

from __future__ import annotations

from typing import Any

import lark

from vassproof.language.limits import MAX_NESTING
from vassproof.language.source import InputError, Place, Source
from vassproof.language.statements import HintKind, Quantifier, Restriction
from vassproof.syntax import tree

# Rules whose children are the fields of a node, in order.
_PLAIN: dict[str, Any] = {
    "after": lambda place, label, *assignments: tree.After(place, label, assignments),
    "all": tree.All,
    "apply": lambda place, name, *arguments: tree.Apply(place, name, arguments),
    "block": lambda place, *commands: tree.Block(place, commands),
    "caption": tree.Caption,
    "choice": lambda place, *branches: tree.Choice(place, branches),
    "condition": tree.Condition,
    "conditional": lambda place, *operands: tree.Operation(place, "if", operands),
    "contract": lambda place, name, parameters, *lines: tree.Contract(place, name, parameters, lines),
    "def_case": tree.DefCase,
    "definition": tree.Definition,
    "description": tree.Description,
    "family": tree.FamilyCase,
    "footprint": tree.Footprint,
    "for_": lambda place, name, first, step, last, body: tree.For(place, name, first, last, step, body),
    "ghost": lambda place, *names: tree.Ghosts(place, names),
    "goto": lambda place, *targets: tree.Goto(place, targets),
    "hint": tree.Hint,
    "import_": tree.Import,
    "includes": lambda place, contract: tree.ContractLine(place, tree.Role.INCLUDES, contract),
    "indexed": lambda place, name, index, last, arguments: tree.Indexed(
        place, name, index, last, arguments or ()
    ),
    "induction": lambda place, *names: tree.Induction(place, names),
    "infix": lambda place, left, operator, right: tree.Operation(place, operator, (left, right)),
    "instance": tree.ContractLine,
    "invoke": tree.Invoke,
    "label": tree.Name,
    "labelled": tree.Labelled,
    "loop": tree.Loop,
    "name": tree.Name,
    "number": lambda place, digits: tree.Literal(place, int(digits)),
    "parameter": lambda place, sort, name: tree.Parameter(place, name, sort),
    "path": tree.Name,
    "program": tree.Program,
    "result_label": tree.Name,
    "run": tree.Run,
    "skip": tree.Skip,
    "truth": lambda place, word: tree.Literal(place, word == "true"),
    "use": lambda place, lemma, *renaming: tree.Use(place, lemma, renaming),
    "word": lambda place, *items: tree.Word(place, items),
    "zero_test": tree.ZeroTest,
}
# Rules that match one keyword.
_KEYWORDS: dict[str, Any] = {
    "caption_kind": tree.CaptionKind,
    "condition_kind": tree.ConditionKind,
    "direction": lambda first, *rest: 1 if first == ".." else -1,
    "footprint_kind": Restriction,
    "heading_kind": tree.HeadingKind,
    "hint_kind": HintKind,
    "instance_kind": tree.Role,
    "lemma_kind": tree.LemmaKind,
    "run_kind": Quantifier,
    "sort": lambda plural: tree.Sort(plural.removesuffix("s")),
}


class Builder:
    def __init__(self, source: Source) -> None:
        self._source = source

    def build(self, parsed: Any, depth: int = 0) -> Any:
        if isinstance(parsed, lark.Token):
            return parsed.value[1:-1] if parsed.type == "STRING" else parsed.value
        if parsed is None:
            return None
        meta = parsed.meta
        place = Place(self._source, *((0, 0) if meta.empty else (meta.start_pos, meta.end_pos)))
        if depth > MAX_NESTING:
            raise InputError(f"this is nested more than {MAX_NESTING} levels deep", place)
        children = [self.build(child, depth + 1) for child in parsed.children]
        if parsed.data in _PLAIN:
            return _PLAIN[parsed.data](place, *children)
        if parsed.data in _KEYWORDS:
            return _KEYWORDS[parsed.data](*children)
        return _node(parsed.data, place, children)


def _node(rule: str, place: Place, children: list[Any]) -> Any:
    match rule, children:
        case "file", _:
            return tuple(node for child in children for node in (child if type(child) is list else [child]))
        case "declare", [sort, *names]:
            return [tree.Declared(at, name, sort, indexed) for at, name, indexed in names]
        case "declared", [name, brackets]:
            return place, name, brackets is not None
        case "function", [name, parameters, body, decreases]:
            return tree.Function(place, name, parameters, body, decreases or ())
        case "lemma", [kind, name, parameters, *lines]:
            return tree.Lemma(place, name, parameters, tuple(lines), kind)
        case "heading", [kind, label, name, text, basis]:
            return tree.Heading(place, kind, label, name, text, basis or ())
        case "coq_step", [label, name, text, basis, (theorem, statement), proof, *premises]:
            lemmas = tuple(name for line in premises for name in line)
            heading = tree.HeadingKind.COQ, label, name, text, basis or ()
            return tree.CoqStep(place, *heading, theorem, statement, proof, lemmas)
        case "assignment", [name, operator, value]:
            return name, value if operator == "=" else _sum(place, [name, operator[0], value])
        case "update", [counter, sign, amount]:
            return tree.Update(place, counter, 1 if sign == "+=" else -1, amount)
        case "move", [source, *arrow, target]:
            return tree.Move(place, source, target, int(arrow[0][1:-2]) if arrow else 1)
        case "stack", [kind, symbol, amount]:
            return tree.Stack(place, symbol, 1 if kind == "push" else -1, amount)
        case "mirror", [sources, target, weight, body]:
            is_negative = isinstance(weight, tree.Operation) and weight.operator == "negate"
            return tree.Mirror(
                place,
                sources,
                target,
                -1 if is_negative else 1,
                weight.operands[0] if is_negative else weight,
                body,
            )
        case "prefix", [operator, operand]:
            return tree.Operation(place, "not" if operator == "not" else "negate", (operand,))
        case "disjunction" | "conjunction", _:
            return tree.Operation(place, children[1], tuple(children[::2]))
        case "comparison", _:
            return _comparison(place, children)
        case "sum", _:
            return _sum(place, children)
        case (
            "parameters"
            | "expressions"
            | "arguments"
            | "counters"
            | "renaming"
            | "basis"
            | "brackets"
            | "theorem"
            | "premises",
            _,
        ):
            return tuple(children)
        case _:
            (only,) = children
            return only


def _sum(place: Place, children: list[Any]) -> tree.Operation:
    signed = [
        operand if sign == "+" else tree.Operation(operand.place, "negate", (operand,))
        for sign, operand in zip(children[1::2], children[2::2], strict=True)
    ]
    return tree.Operation(place, "+", (children[0], *signed))


def _comparison(place: Place, children: list[Any]) -> tree.Operation:
    """`a <= b < c` is `a <= b and b < c`."""
    links = tuple(
        tree.Operation(place, children[at], (children[at - 1], children[at + 1]))
        for at in range(1, len(children), 2)
    )
    return links[0] if len(links) == 1 else tree.Operation(place, "and", links)
