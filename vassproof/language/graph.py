"""A program as a control-flow graph, in which a flat loop is one node."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from enum import Enum, auto

from vassproof.language import expressions as ex
from vassproof.language.programs import (
    AbstractCall,
    Call,
    Change,
    Choice,
    Command,
    For,
    Goto,
    Loop,
    Program,
    ZeroTest,
    footprint,
    may_change_stack,
    mixes_symbols,
)
from vassproof.language.statements import Gain, GhostUpdate, Line, may_gain
from vassproof.language.traversal import postorder
from vassproof.language.variables import STACK, Contents, Prefix, Saved, Variable


class Treatment(Enum):
    """How a call is taken: only through lemmas, with lemmas read at its two ends, or just as its body."""

    CLOSED = auto()
    WATCHED = auto()
    INLINED = auto()


@dataclass(eq=False, repr=False)
class _Node:
    command: Command
    successors: list[Node]
    number: int = field(default=0, kw_only=True)


@dataclass(eq=False, repr=False)
class Branch(_Node):
    """Goes on to any successor. The end of the run has none."""


@dataclass(eq=False, repr=False)
class Turning(_Node):
    """The head of a `for`. It decides nothing: the first successor is the exit, and the second the next turn."""

    command: For


@dataclass(eq=False, repr=False)
class Step(_Node):
    command: Change | ZeroTest


@dataclass(eq=False, repr=False)
class Flat(_Node):
    """A whole flat loop."""

    command: Loop


@dataclass(eq=False, repr=False)
class Assign(_Node):
    """Sets a ghost, a loop's count, or the variable of a `for`."""

    variable: Variable
    value: Line


@dataclass(eq=False, repr=False)
class Closed(_Node):
    """A call that is known only through lemmas."""

    command: Program


@dataclass(eq=False, repr=False)
class Enter(_Node):
    """The start of a watched call, which saves the state."""

    command: Call


@dataclass(eq=False, repr=False)
class Leave(_Node):
    """The end of a watched call."""

    command: Call


Node = Branch | Turning | Step | Flat | Assign | Closed | Enter | Leave


def reachable(start: Node) -> list[Node]:
    """In postorder."""
    return postorder([start], lambda node: node.successors)


@dataclass
class _Jumps:
    """The labels and the `goto`s of one call."""

    labels: dict[str, Node] = field(default_factory=dict)
    gotos: list[tuple[Goto, Node]] = field(default_factory=list)


class Graph:
    """It keeps up only those records of loops that are among the `variables`.

    If the stack is among them, a flat loop that mixes symbols is taken round by round.
    """

    def __init__(
        self,
        program: Program,
        variables: Collection[Variable],
        ghost_updates: Iterable[GhostUpdate] = (),
        treat: Callable[[Call], Treatment] = lambda call: Treatment.INLINED,
        gains: Collection[Gain] = (),
    ) -> None:
        self.variables, self._treat, self._gains = variables, treat, gains
        self._ghost_updates: dict[int, list[GhostUpdate]] = {}
        for update in ghost_updates:
            self._ghost_updates.setdefault(update.site, []).append(update)
        # Where the hints about a command apply: just before it, or at the head of a loop.
        self.heads: dict[Node, Command] = {}
        self.end: Node = Branch(program, [])
        self.start: Node = Branch(program, [self._add(program, self.end, _Jumps())])
        self.nodes = reachable(self.start)[::-1]
        for number, node in enumerate(self.nodes):
            node.number = number

    def _add(self, command: Command, after: Node, jumps: _Jumps) -> Node:
        for update in reversed(self._ghost_updates.get(command.site, [])):
            after = Assign(command, [after], update.ghost, update.value)
        head = self._head(command, after, jumps)
        self.heads[head] = command
        first = self._count(command, ex.ZERO, head) if isinstance(command, Loop) else head
        if isinstance(command, For):
            first = Assign(command, [head], command.turn, Line(command.first, command.place))
        if command.label is not None:
            jumps.labels[command.label] = first
        return first

    def _head(self, command: Command, after: Node, jumps: _Jumps) -> Node:
        match command:
            case Change() | ZeroTest():
                return Step(command, [after])
            case Choice():
                return Branch(command, [self._block(branch, after, jumps) for branch in command.branches])
            case Goto():
                jumps.gotos.append((command, Branch(command, [])))
                return jumps.gotos[-1][1]
            case Loop():
                if command.flat_body is not None and not (
                    STACK in self.variables and mixes_symbols(command.flat_body)
                ):
                    return Flat(command, [after])
                head = Branch(command, [after])
                again = self._count(command, ex.Op("+", (command.count, ex.ONE)), head)
                head.successors.append(self._block(command.body, again, jumps))
                return head
            case For():
                turning = Turning(command, [after])
                again = Assign(command, [turning], command.turn, Line(command.next_turn, command.place))
                turning.successors.append(self._block(command.body, again, jumps))
                return turning
            case AbstractCall():
                return Closed(command, [after])
            case Call():
                return self._call(command, after)

    def _call(self, call: Call, after: Node) -> Node:
        match self._treat(call):
            case Treatment.CLOSED:
                return Closed(call, [after])
            case Treatment.WATCHED:
                return Enter(call, [self._body(call, Leave(call, [after]))])
            case Treatment.INLINED:
                return Branch(call, [self._body(call, after)])

    def _body(self, call: Call, after: Node) -> Node:
        jumps = _Jumps()
        first = self._block(call.body, after, jumps)
        for goto, node in jumps.gotos:
            node.successors += [jumps.labels[target] for target in goto.targets]
        return first

    def _block(self, block: tuple[Command, ...], after: Node, jumps: _Jumps) -> Node:
        for command in reversed(block):
            after = self._add(command, after, jumps)
        return after

    def _count(self, loop: Loop, value: ex.Expr, after: Node) -> Node:
        if loop.count not in self.variables:
            return Branch(loop, [after])
        return Assign(loop, [after], loop.count, Line(value, loop.place))

    def written_by(self, *nodes: Node) -> list[Variable]:
        """Every variable that these nodes may change."""
        return list(dict.fromkeys(variable for node in nodes for variable in self._written(node)))

    def _written(self, node: Node) -> Iterable[Variable]:
        match node:
            case Assign():
                return [node.variable]
            case Enter():
                return [Saved(variable, node.command.site) for variable in self.variables]
            case Step() | Closed():
                changed = footprint(node.command, with_tests=False)
                contents = [Contents(one) for one in changed if isinstance(one, Prefix)]
                return [
                    *changed,
                    *filter(self.variables.__contains__, contents),
                    *self._stack_of(node),
                    *self.gained_by(node),
                ]
            case Flat():
                records = [one for one in (node.command.count, node.command.maximal) if one in self.variables]
                return [*footprint(node.command), *records, *self._stack_of(node)]
            case Branch() | Turning() | Leave():
                return []

    def gained_by(self, node: Node) -> list[Variable]:
        """The ghosts that a closed call may update."""
        may = isinstance(node, Closed) and may_gain(node.command, self._gains)
        return list(dict.fromkeys(gain.ghost for gain in self._gains if may))

    def _stack_of(self, node: Node) -> list[Variable]:
        return [STACK] if STACK in self.variables and may_change_stack(node.command) else []
