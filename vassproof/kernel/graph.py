"""A program as a control-flow graph, in which a flat loop is one node."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field

from vassproof.language import expressions as ex
from vassproof.language.programs import (
    Call,
    Change,
    Choice,
    Command,
    Goto,
    Loop,
    Program,
    ZeroTest,
    footprint,
)
from vassproof.language.statements import GhostUpdate, Line
from vassproof.language.traversal import postorder


@dataclass(eq=False, repr=False)
class Node:
    """The kinds:

    step    an update or a zero test          assign  sets a ghost or a loop's count
    flat    a whole flat loop                 call    a call that is known only through lemmas
    branch  goes on to any successor          enter, leave   the ends of a call that lemmas speak of
    end     the end of the run
    """

    kind: str
    command: Command
    successors: list[Node] = field(default_factory=list)
    assignment: tuple[str, Line] | None = None
    entry: Node | None = None
    number: int = 0


class Graph:
    """`treat` says how a call is taken: as a `call` node, `watched` from both ends, or just `inlined`."""

    def __init__(
        self,
        program: Program,
        variables: Collection[str],
        ghost_updates: Iterable[GhostUpdate],
        treat: Callable[[Program], str],
    ) -> None:
        self.variables, self._treat = variables, treat
        self._ghost_updates: dict[int, list[GhostUpdate]] = {}
        for update in ghost_updates:
            self._ghost_updates.setdefault(update.site, []).append(update)
        # Where the hints about a command apply: just before it, or at the head of a loop.
        self.heads: dict[Node, Command] = {}
        self.end = Node("end", program)
        self.start = Node("branch", program, [self._add(program, self.end, {}, [])])
        self.nodes = postorder([self.start], lambda node: node.successors)[::-1]
        for number, node in enumerate(self.nodes):
            node.number = number

    def _add(self, command: Command, after: Node, labels: dict[str, Node], gotos: list[Node]) -> Node:
        for update in reversed(self._ghost_updates.get(command.site, [])):
            after = Node("assign", command, [after], (update.ghost, update.value))
        if isinstance(command, Loop):
            head = Node("branch" if command.flat_body is None else "flat", command, [after])
            if command.flat_body is None:
                again = self._count(command, ex.Op("+", (ex.Variable(command.count), ex.ONE)), head)
                head.successors.append(self._block(command.body, again, labels, gotos))
            first = self._count(command, ex.ZERO, head)
        else:
            head = first = self._other(command, after, labels, gotos)
        self.heads[head] = command
        if command.label is not None:
            labels[command.label] = first
        return first

    def _other(self, command: Command, after: Node, labels: dict[str, Node], gotos: list[Node]) -> Node:
        if isinstance(command, Change | ZeroTest):
            return Node("step", command, [after])
        if isinstance(command, Choice):
            return Node("branch", command, [self._block(b, after, labels, gotos) for b in command.branches])
        if isinstance(command, Goto):
            gotos.append(Node("branch", command))
            return gotos[-1]
        assert isinstance(command, Program)
        treatment = self._treat(command)
        if treatment == "call" or not isinstance(command, Call):
            return Node("call", command, [after])
        first = Node("enter" if treatment == "watched" else "branch", command)
        if treatment == "watched":
            after = Node("leave", command, [after], entry=first)
        labels, gotos = {}, []
        first.successors.append(self._block(command.body, after, labels, gotos))
        for goto in gotos:
            assert isinstance(goto.command, Goto)
            goto.successors += [labels[target] for target in goto.command.targets]
        return first

    def _block(
        self, block: tuple[Command, ...], after: Node, labels: dict[str, Node], gotos: list[Node]
    ) -> Node:
        for command in reversed(block):
            after = self._add(command, after, labels, gotos)
        return after

    def _count(self, loop: Loop, value: ex.Expr, after: Node) -> Node:
        if loop.count not in self.variables:
            return Node("branch", loop, [after])
        return Node("assign", loop, [after], (loop.count, Line(value, loop.place)))

    def written_by(self, *nodes: Node) -> list[str]:
        """Every variable that these nodes may change."""
        return list(dict.fromkeys(name for node in nodes for name in self._written(node)))

    def _written(self, node: Node) -> list[str]:
        if node.assignment is not None:
            return [node.assignment[0]]
        if node.kind == "enter":
            return [saved_as(node, name) for name in self.variables]
        written = footprint(node.command, with_tests=False) if node.kind in ("step", "flat", "call") else []
        if node.kind == "flat" and isinstance(node.command, Loop):
            written += [name for name in (node.command.count, node.command.maximal) if name in self.variables]
        return written


def saved_as(entry: Node, variable: str) -> str:
    """The variable that keeps another's value from the start of a watched call."""
    return f"saved#{entry.number}#{variable}"
