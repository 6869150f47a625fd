"""The syntax tree: a file as it is written, with no name looked up yet."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum, auto
from typing import TypeVar, dataclass_transform

from vassproof.language.expressions import Operator
from vassproof.language.source import Place
from vassproof.language.statements import HintKind, Quantifier, Restriction

_T = TypeVar("_T")


@dataclass_transform(frozen_default=True, eq_default=False)
def _node(cls: type[_T]) -> type[_T]:
    return dataclass(frozen=True, eq=False, repr=False)(cls)


class Sort(StrEnum):
    """What a name stands for, as messages call it."""

    NUMBER = auto()
    CONDITION = auto()
    COUNTER = auto()
    GROUP = auto()
    SYMBOL = auto()
    WORD = auto()
    LETTER = "symbol of a function"
    GHOST = auto()
    FUNCTION = auto()
    PROGRAM = auto()
    DEF = auto()
    CONTRACT = auto()
    INDEXED = "counter with an index"
    INDEXED_SYMBOL = "symbol with an index"
    FAMILY = "family of programs"
    LEVELLED = "def with a level"


class ConditionKind(StrEnum):
    REQUIRES = auto()
    ENSURES = auto()


class Role(StrEnum):
    """What a line does with a contract."""

    GIVEN = auto()
    SHOWS = auto()
    INCLUDES = auto()


class CaptionKind(StrEnum):
    TITLE = auto()
    SOURCE = auto()
    FINDING = auto()


class HeadingKind(StrEnum):
    RESULT = auto()
    HEADLINE = auto()
    CITED = auto()
    ARGUED = auto()
    COQ = auto()


class LemmaKind(StrEnum):
    LEMMA = auto()
    REFUTE = auto()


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
    """`c[i]`, the range `c[i..last]`, or the member `P[i](arguments)`."""

    name: str
    index: Expression
    last: Expression | None
    arguments: tuple[Expression, ...] = ()


@_node
class Operation(Node):
    """`+`, `and` and `or` take any number of operands; `a - b` is `a + negate(b)`."""

    operator: Operator
    operands: tuple[Expression, ...]


@_node
class Word(Node):
    """Each item is a symbol, a power of one, or a word."""

    items: tuple[Expression, ...]


@_node
class All(Node):
    name: str
    first: Expression
    last: Expression
    body: Expression


Reference = Name | Apply | Indexed
Expression = Literal | Operation | Word | All | Reference


def references_in(node: Node) -> Iterator[Reference]:
    """In an expression at any depth, or in the calls of a block."""
    inner: Sequence[Node | None] = ()
    match node:
        case Name():
            yield node
        case Apply():
            yield node
            inner = node.arguments
        case Indexed():
            yield node
            inner = (node.index, node.last, *node.arguments)
        case Operation(operands=parts) | Word(items=parts):
            inner = parts
        case All():
            inner = (node.first, node.last, node.body)
        case Block():
            inner = [command.program for command in nested(node) if isinstance(command, Invoke)]
        case _:
            pass
    for part in filter(None, inner):
        yield from references_in(part)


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
    symbol: Name | Indexed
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
class For(Node):
    """The `step` is 1 or -1. The body has labels of its own, like a program."""

    name: str
    first: Expression
    last: Expression
    step: int
    body: Block


@_node
class Mirror(Node):
    """The weight is `sign * weight`, or `sign` alone. The body has labels of its own, like a program."""

    sources: tuple[Reference, ...]
    target: Reference
    sign: int
    weight: Expression | None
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


Command = Update | Move | ZeroTest | Stack | Skip | Loop | For | Mirror | Choice | Goto | Invoke | Labelled


def blocks_of(command: Command) -> tuple[Block, ...]:
    if isinstance(command, Choice):
        return command.branches
    return (command.body,) if isinstance(command, Loop | For | Mirror) else ()


def nested(block: Block, into_scopes: bool = True) -> Iterator[Command]:
    """All commands in a block at any depth. A labelled command comes twice: with its label, and without."""
    for command in block.commands:
        yield command
        if isinstance(command, Labelled):
            command = command.command
            yield command
        for inner in blocks_of(command) if into_scopes or not isinstance(command, For | Mirror) else ():
            yield from nested(inner, into_scopes)


def parts_of(node: Node) -> Sequence[Node]:
    """The commands, blocks and calls just inside a part of a program."""
    match node:
        case Block():
            return node.commands
        case Labelled():
            return (node.command,)
        case Invoke():
            return (node.program,)
        case Apply():
            return node.arguments
        case Loop() | For() | Mirror() | Choice():
            return blocks_of(node)
        case _:
            return ()


def turns_in(block: Block) -> list[str]:
    return [command.name for command in nested(block) if isinstance(command, For)]


def labels_in(block: Block) -> list[Name]:
    return [command.label for command in nested(block, into_scopes=False) if isinstance(command, Labelled)]


def targets_in(block: Block) -> list[Name]:
    commands = nested(block, into_scopes=False)
    return [target for command in commands if isinstance(command, Goto) for target in command.targets]


# Lines of lemmas and contracts


@_node
class Description(Node):
    text: str


@_node
class Condition(Node):
    kind: ConditionKind
    expression: Expression


@_node
class Run(Node):
    kind: Quantifier
    program: Block | Reference
    target: Block | Reference | None


@_node
class Hint(Node):
    kind: HintKind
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
    kind: Role
    contract: Reference


@_node
class Footprint(Node):
    kind: Restriction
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
    """`sort` is the word before the name, if there is one."""

    name: str
    sort: str | None


@_node
class Import(Node):
    """A path, or the name of a file that comes with vassproof."""

    path: str | Name


@_node
class Caption(Node):
    """What a report opens with."""

    kind: CaptionKind
    text: str


@_node
class Heading(Node):
    """`name` is what readers see in place of the label. The paper derives it from the results in `basis`."""

    kind: HeadingKind
    label: str
    name: str | None
    text: str
    basis: tuple[Name, ...]

    @property
    def has_lemmas(self) -> bool:
        return self.kind in (HeadingKind.RESULT, HeadingKind.HEADLINE)


@_node
class CoqStep(Heading):
    """A `theorem` that one Coq file states and another proves from the `lemmas`. A file is given as a name."""

    theorem: Name
    statement: Name
    proof: Name
    lemmas: tuple[Name, ...]


@_node
class Declared(Node):
    """One counter, group or symbol; or counters with an index."""

    name: str
    sort: Sort
    indexed: bool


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
class LevelCase(Node):
    name: str
    parity: str | None
    level: Expression
    parameters: tuple[Parameter, ...]


@_node
class FamilyCase(LevelCase):
    body: Block


@_node
class DefCase(LevelCase):
    body: Expression


@_node
class WithLines(Parameterised):
    lines: tuple[Line, ...]

    def all(self, kind: type[_T]) -> list[_T]:
        return [line for line in self.lines if isinstance(line, kind)]

    @property
    def description(self) -> str:
        return " ".join(line.text for line in self.all(Description))


@_node
class Lemma(WithLines):
    kind: LemmaKind

    def conditions(self, kind: ConditionKind) -> list[Condition]:
        return [line for line in self.all(Condition) if line.kind is kind]

    def contracts(self, role: Role) -> list[ContractLine]:
        return [line for line in self.all(ContractLine) if line.kind is role]


@_node
class Contract(WithLines):
    pass


Line = (
    Description | Condition | Run | Hint | Use | Induction | ContractLine | Footprint | Ghosts | After | Lemma
)
TopLevel = (
    Import
    | Caption
    | Heading
    | Declared
    | Definition
    | DefCase
    | Function
    | Program
    | FamilyCase
    | Contract
    | Lemma
)
