"""A program as a vector addition system with states. Straight-line code is one transition."""

from __future__ import annotations

import collections
from dataclasses import dataclass, field

from vassproof.formats.effects import Effect
from vassproof.formats.names import Names
from vassproof.language.graph import Flat, Graph, Node, Step
from vassproof.language.programs import Change, Program
from vassproof.language.variables import Counter


@dataclass
class Transition:
    """`tests` are its zero tests: each says that a counter has a certain value before the transition."""

    source: str
    target: str
    effect: Effect
    tests: list[tuple[Counter, int]] = field(default_factory=list)


class Vass:
    """Counters go by the names in `names`. The states have such names already."""

    def __init__(self, program: Program, counters: list[Counter]) -> None:
        self.counters, self.names = counters, Names(counters)
        graph = Graph(program, counters)
        ways_in = collections.Counter(successor for node in graph.nodes for successor in node.successors)
        inner = [n for n in graph.nodes if isinstance(n, Flat) or len(n.successors) > 1 or ways_in[n] > 1]
        self._states = {graph.start: self.names.fresh("start")}
        self._states |= {n: self.names.fresh(f"q{at}") for at, n in enumerate(inner, 1) if n is not graph.end}
        self._states[graph.end] = self.names.fresh("done")
        self.states = list(self._states.values())
        self.start, self.end = self._states[graph.start], self._states[graph.end]
        self.transitions: list[Transition] = []
        for node, state in self._states.items():
            if isinstance(node, Flat):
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
        for command in (node.command for node in path if isinstance(node, Step)):
            if isinstance(command, Change):
                transition.effect.extend(command.updates)
            else:
                transition.tests.append((command.counter, -transition.effect.change.get(command.counter, 0)))
        transition.target = self._states[successor]
        return transition
