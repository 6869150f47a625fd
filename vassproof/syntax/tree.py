"""The syntax tree: a file as it is written, with no name looked up yet."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeVar, dataclass_transform

from vassproof.language.source import Place

_T = TypeVar("_T")


@dataclass_transform(frozen_default=True, eq_default=False)
def _node(cls: type[_T]) -> type[_T]:
    return dataclass(frozen=True, eq=False, repr=False)(cls)


@_node
class Node:
    place: Place


# Expressions


@_node
class Literal(Node):
    value: int | bool


@_node
class Name(Node):
    name: str


@_node
class Apply(Node):
    name: str
    arguments: tuple[Expression, ...]


@_node
class Indexed(Node):
    """`c[i]`, or the range `c[i..last]`."""

    name: str
    index: Expression
    last: Expression | None


@_node
class Operation(Node):
    """`+`, `and` and `or` take any number of operands; `a - b` is `a + negate(b)`."""

    operator: str
    operands: tuple[Expression, ...]


Reference = Name | Apply | Indexed
Expression = Literal | Operation | Reference


# Commands


@_node
class Update(Node):
    counter: Reference
    sign: int
    amount: Expression


@_node
class Move(Node):
    source: Reference
    target: Reference
    amount: int


@_node
class ZeroTest(Node):
    counter: Reference


@_node
class Stack(Node):
    symbol: Name
    sign: int
    amount: Expression | None


@_node
class Skip(Node):
    pass


@_node
class Block(Node):
    commands: tuple[Command, ...]


@_node
class Loop(Node):
    body: Block


@_node
class Choice(Node):
    branches: tuple[Block, ...]


@_node
class Goto(Node):
    targets: tuple[Name, ...]


@_node
class Invoke(Node):
    program: Reference


@_node
class Labelled(Node):
    label: Name
    command: Command


Command = Update | Move | ZeroTest | Stack | Skip | Loop | Choice | Goto | Invoke | Labelled


def blocks_of(command: Command) -> tuple[Block, ...]:
    if isinstance(command, Choice):
        return command.branches
    return (command.body,) if isinstance(command, Loop) else ()


def nested(block: Block) -> Iterator[Command]:
    """All commands in a block at any depth. A labelled command comes twice: with its label, and without."""
    for command in block.commands:
        yield command
        if isinstance(command, Labelled):
            command = command.command
            yield command
        for inner in blocks_of(command):
            yield from nested(inner)


# Lines of lemmas and contracts


@_node
class Description(Node):
    text: str


@_node
class Condition(Node):
    kind: str
    expression: Expression


@_node
class Run(Node):
    kind: str
    program: Block | Reference
    target: Block | Reference | None


@_node
class Hint(Node):
    kind: str
    label: Name
    expressions: tuple[Expression, ...]


@_node
class Use(Node):
    lemma: Reference
    renaming: tuple[tuple[Name, Expression], ...]


@_node
class Induction(Node):
    parameters: tuple[Name, ...]


@_node
class ContractLine(Node):
    """`given`, `shows` or `includes`."""

    kind: str
    contract: Reference


@_node
class Footprint(Node):
    """`footprint` or `lowers`."""

    kind: str
    program: Reference
    counters: tuple[Expression, ...]


@_node
class Ghosts(Node):
    names: tuple[Name, ...]


@_node
class After(Node):
    label: Name
    assignments: tuple[tuple[Name, Expression], ...]


# Declarations


@_node
class Parameter(Node):
    name: str
    sort: str | None


@_node
class Import(Node):
    path: str


@_node
class Heading(Node):
    """`result`, `headline`, `cited` or `argued`."""

    kind: str
    label: str
    text: str

    @property
    def has_lemmas(self) -> bool:
        return self.kind in ("result", "headline")


@_node
class Declared(Node):
    """One counter, group or symbol. The name of indexed counters ends in `[]`."""

    name: str
    sort: str


@_node
class Parameterised(Node):
    name: str
    parameters: tuple[Parameter, ...]


@_node
class Definition(Parameterised):
    body: Expression


@_node
class Function(Parameterised):
    body: Expression
    decreases: tuple[Expression, ...]


@_node
class Program(Parameterised):
    body: Block


@_node
class FamilyCase(Node):
    name: str
    parity: str | None
    level: Expression
    body: Block


@_node
class WithLines(Parameterised):
    lines: tuple[Node, ...]

    def all(self, kind: type[_T]) -> list[_T]:
        return [line for line in self.lines if isinstance(line, kind)]

    @property
    def description(self) -> str:
        return " ".join(line.text for line in self.all(Description))


@_node
class Lemma(WithLines):
    kind: str


@_node
class Contract(WithLines):
    pass
