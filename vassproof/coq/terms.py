"""Expressions and programs in the notation of Language.v, straight from the syntax tree."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import reduce

from vassproof.coq.spelling import Spelling
from vassproof.coq.text import listed, string
from vassproof.language.expressions import COMPARISONS, Operator
from vassproof.resolving.modules import CAN_BE_HIDDEN, BuiltIn, Entry
from vassproof.resolving.names import Local, References, label_of
from vassproof.resolving.sorts import arguments_of, signature
from vassproof.syntax import tree
from vassproof.syntax.tree import Sort

# Coq's levels: a higher one binds less tightly.
ARGUMENT, _CALL, _LOOSEST = 0, 10, 200
_LEVELS: dict[Operator, int] = {
    "^": 30,
    "negate": 35,
    "*": 40,
    "/": 40,
    "%": 40,
    "+": 50,
    "not": 75,
    "and": 80,
}
_LEVELS |= {"or": 85, "==>": 90, "<==>": 95, "if": _LOOSEST, "min": _CALL, "max": _CALL}
_LEVELS |= dict.fromkeys(COMPARISONS, 70)
_NAMES_IN_COQ = {BuiltIn.STACK: "STACK", BuiltIn.TOP: "top_of", BuiltIn.BELOW: "below_top"}
_NAMES_IN_COQ |= {BuiltIn.LENGTH: "length_of", BuiltIn.OCCURRENCES: "occurrences"}
_LONGEST_BLOCK_ON_A_LINE = 80


@dataclass(frozen=True)
class Terms:
    """For the text of one declaration. The labels in the `sealed` parameters are hidden."""

    spelling: Spelling
    references: References
    declared: Callable[[Entry], str]
    sealed: Collection[str] = ()
    seal: str = "sealed"

    def expression(self, node: tree.Expression, context: int = _LOOSEST) -> str:
        match node:
            case tree.Literal():
                return str(node.value).upper()
            case tree.Operation():
                return _bracketed(self._operation(node), _LEVELS[node.operator], context)
            case tree.All():
                first, last = (self.expression(bound, ARGUMENT) for bound in (node.first, node.last))
                each = f"(fun {self.spelling.parameter(node.name)} => {self.expression(node.body)})"
                return _bracketed(f"for_all {first} {last} {each}", _CALL, context)
            case tree.Word():
                return self._word(node.items)
            case tree.Name() | tree.Apply() | tree.Indexed():
                words = self._reference(node)
                return _bracketed(" ".join(words), _CALL if words[1:] else ARGUMENT, context)

    def all_of(self, conditions: Sequence[tree.Expression], counted: Sequence[Entry | Local] = ()) -> str:
        """The `counted` symbols are on the stack as often as their values say."""
        level = _LEVELS["and"] - 1 if len(conditions) + len(counted) > 1 else _LOOSEST - 1
        names = [
            self.declared(one) if isinstance(one, Entry) else self.spelling.parameter(one.name)
            for one in counted
        ]
        texts = [f"occurrences (letter {name}) STACK == {name}" for name in names]
        return "\n    and ".join(texts + [self.expression(node, level) for node in conditions]) or "TRUE"

    def _word(self, items: Sequence[tree.Expression]) -> str:
        parts, letter = [], None
        for item in items:
            if letter := self.references.as_letter(item):
                times = self.expression(letter[1], ARGUMENT) if letter[1] else "1"
                parts.append(f"copies {self._argument(Sort.LETTER, letter[0])} {times}")
            else:
                parts.append(self.expression(item, _CALL))
        return f"({' ++ '.join(parts + ['EMPTY'] * bool(letter))})" if items else "EMPTY"

    def _argument(self, sort: Sort, node: tree.Expression) -> str:
        text = self.expression(node, ARGUMENT)
        if sort is not Sort.LETTER:
            return text
        assert isinstance(node, tree.Reference)
        target = self.references.targets[node]
        return text if isinstance(target, Local) and target.sort is Sort.LETTER else f"(letter {text})"

    def _operation(self, node: tree.Operation) -> str:
        operator, (first, *rest) = node.operator, node.operands
        level = _LEVELS[operator]
        match operator:
            case "if":
                test, then = (self.expression(part, level - 1) for part in (first, rest[0]))
                return f"If {test} then {then} else {self.expression(rest[1])}"
            case "not":
                return f"not {self.expression(first, level)}"
            case "negate":
                return f"- {self.expression(first, _CALL)}"
            case "+":
                return " ".join([self.expression(first, level), *map(self._summand, rest)])
            case _:
                left = self.expression(first, level if operator in ("*", "/", "%") else level - 1)
                sign = "mod" if operator == "%" else operator
                return f" {sign} ".join([left, *(self.expression(part, level - 1) for part in rest)])

    def _summand(self, node: tree.Expression) -> str:
        level = _LEVELS["+"] - 1
        if isinstance(node, tree.Operation) and node.operator == "negate":
            return f"- {self.expression(node.operands[0], level)}"
        return f"+ {self.expression(node, level)}"

    def _reference(self, node: tree.Reference) -> list[str]:
        """A name with its arguments. They are passed as expressions, so a def is an abbreviation here too."""
        target = self.references.targets[node]
        if isinstance(target, BuiltIn):
            if target in CAN_BE_HIDDEN:
                return [
                    _NAMES_IN_COQ.get(target, target),
                    *map(self._argument, CAN_BE_HIDDEN[target], arguments_of(node)),
                ]
            if target in (BuiltIn.COUNT, BuiltIn.MAXIMAL):
                return [target, label_text(label_of(node))]
            first, *others = [self.expression(argument, ARGUMENT) for argument in arguments_of(node)]
            return [target, reduce(lambda a, b: f"({target} {a} {b})", others[:-1], first), *others[-1:]]
        if isinstance(target, Local):
            name = self.spelling.parameter(target.name)
            if target.name in self.sealed and target.sort is Sort.PROGRAM:
                return [self.seal, name]
        else:
            name = self.declared(target)
        if isinstance(node, tree.Indexed):
            indices = [self.expression(index, ARGUMENT) for index in (node.index, node.last) if index]
            arguments = [self.expression(argument, ARGUMENT) for argument in node.arguments]
            return ["sum", name, *indices] if node.last else [name, *indices, *arguments]
        if isinstance(target, Entry) and isinstance(target.declaration, tree.Function):
            return [name, *map(self._argument, signature(target.declaration).values(), arguments_of(node))]
        return [name, *(self.expression(argument, ARGUMENT) for argument in arguments_of(node))]

    def program(self, node: tree.Block | tree.Reference) -> str:
        return (
            f"(block {self.block(node)})" if isinstance(node, tree.Block) else self.expression(node, ARGUMENT)
        )

    def block(self, block: tree.Block) -> str:
        commands = list(map(self._command, block.commands))
        if len(line := " ;; ".join(commands)) <= _LONGEST_BLOCK_ON_A_LINE and "\n" not in line:
            return f"({line})" if commands else "skip"
        return "(\n" + textwrap.indent(" ;;\n".join(commands), "  ") + ")"

    def _command(self, node: tree.Command) -> str:
        match node:
            case tree.Labelled():
                return f"{string(node.label.name)} ::: {self._command(node.command)}"
            case tree.Update():
                amount = self.expression(node.amount, _LEVELS["+"])
                return f"{self.expression(node.counter)} {'+=' if node.sign > 0 else '-='} {amount}"
            case tree.Move(amount=1):
                return f"{self.expression(node.source)} --> {self.expression(node.target)}"
            case tree.Move():
                source, target = (self.expression(end, ARGUMENT) for end in (node.source, node.target))
                return f"move {source} {node.amount} {target}"
            case tree.ZeroTest():
                return f"zero_test {self.expression(node.counter, ARGUMENT)}"
            case tree.Stack():
                amount = self.expression(node.amount, ARGUMENT) if node.amount else "1"
                return (
                    f"{'push' if node.sign > 0 else 'pop'} {self.expression(node.symbol, ARGUMENT)} {amount}"
                )
            case tree.Skip():
                return "skip"
            case tree.Loop():
                return f"loop {self.block(node.body)}"
            case tree.For():
                first, last = (self.expression(bound, ARGUMENT) for bound in (node.first, node.last))
                body = f"(fun {self.spelling.parameter(node.name)} => {self.block(node.body)})"
                return f"for_{'up' if node.step > 0 else 'down'} {first} {last} {body}"
            case tree.Mirror():
                sources, target = (
                    listed(map(self.expression, node.sources)),
                    self.expression(node.target, ARGUMENT),
                )
                weight = self.expression(node.weight, ARGUMENT) if node.weight else "1"
                return f"mirror{'_against' * (node.sign < 0)} {sources} {target} {weight} {self.block(node.body)}"
            case tree.Choice():
                return _choice(list(map(self.block, node.branches)))
            case tree.Goto():
                targets = dict.fromkeys(target.name for target in node.targets)
                return _choice([f"(goto {string(target)})" for target in targets])
            case tree.Invoke():
                return self.expression(node.program)


def label_text(label: tree.Name) -> str:
    return listed(map(string, label.name.split(".")))


def program_parameters(declaration: tree.Parameterised) -> list[str]:
    return [name for name, sort in signature(declaration).items() if sort is Sort.PROGRAM]


def _choice(branches: list[str]) -> str:
    """Without the brackets around it."""
    return reduce(lambda rest, branch: f"(choice {branch} {rest})", reversed(branches))[1:-1]


def _bracketed(text: str, level: int, context: int) -> str:
    return f"({text})" if level > context else text
