"""A program as a vector addition system with states. Straight-line code is one transition."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

from vassproof.formats.effects import Effect
from vassproof.formats.names import Names
from vassproof.kernel.graph import Graph, Node
from vassproof.language.programs import Change, Loop, Program, ZeroTest


@dataclass
class Transition:
    """`tests` are its zero tests: each says that a counter has a certain value before the transition."""

    source: str
    target: str
    effect: Effect
    tests: list[tuple[str, int]] = field(default_factory=list)


class Vass:
    """Counters go by the names in `names`. The states have such names already."""

    def __init__(self, program: Program, counters: list[str]) -> None:
        self.counters, self.names = counters, Names(counters)
        graph = Graph(program, counters, (), lambda call: "inlined")
        ways_in = Counter(successor for node in graph.nodes for successor in node.successors)
        inner = [n for n in graph.nodes if n.kind == "flat" or len(n.successors) > 1 or ways_in[n] > 1]
        self._states = {graph.start: self.names.fresh("start")}
        self._states |= {n: self.names.fresh(f"q{at}") for at, n in enumerate(inner, 1) if n is not graph.end}
        self._states[graph.end] = self.names.fresh("done")
        self.states = list(self._states.values())
        self.start, self.end = self._states[graph.start], self._states[graph.end]
        self.transitions: list[Transition] = []
        for node, state in self._states.items():
            if node.kind == "flat" and isinstance(node.command, Loop):
                self.transitions.append(
                    Transition(state, state, Effect().extend(node.command.flat_body or ()))
                )
            self.transitions += [self._follow(node, successor) for successor in node.successors]

    def _follow(self, origin: Node, successor: Node) -> Transition:
        transition = Transition(self._states[origin], "", Effect())
        path = [origin]
        while successor not in self._states:
            path.append(successor)
            (successor,) = successor.successors
        for command in (node.command for node in path if node.kind == "step"):
            if isinstance(command, Change):
                transition.effect.extend(command.updates)
            elif isinstance(command, ZeroTest):
                transition.tests.append((command.counter, -transition.effect.change.get(command.counter, 0)))
        transition.target = self._states[successor]
        return transition
