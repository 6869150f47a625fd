"""Guesses that some counters are never all 0."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property

from vassproof.language import expressions as ex
from vassproof.language.graph import Closed, Flat, Node, Step
from vassproof.language.programs import Change, Loop
from vassproof.language.variables import Counter, Variable
from vassproof.search.hints.problem import Problem
from vassproof.search.hints.samples import Sample


class Traps:
    """Counters of which each step that takes from one leaves something in one. So they never all become 0."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def __call__(self, node: Node, samples: Sequence[Sample], unwanted: Sample) -> Iterator[ex.Expr]:
        empty = [
            one
            for one in self._problem.changing
            if isinstance(one, Counter) and not unwanted.valuation.state[one]
        ]
        trap = set(empty)
        while leaking := {one for takes, leaves in self._steps if not leaves & trap for one in takes & trap}:
            trap -= leaking
        if trap:
            yield ex.Op(">=", (ex.total([one for one in empty if one in trap]), ex.ONE))

    @cached_property
    def _steps(self) -> list[tuple[set[Variable], set[Variable]]]:
        """What each stretch of updates after the first cut point may take from, and surely leaves something in."""
        graph, stretches = self._problem.graph, []
        inner = {
            to
            for node in graph.nodes
            if isinstance(node, Step)
            for to in node.successors
            if isinstance(to, Step)
        }
        inner -= {to for node in graph.nodes if not isinstance(node, Step) for to in node.successors} | {
            *self._problem.nodes
        }
        for node in graph.nodes[self._problem.nodes[0].number :]:
            if isinstance(node, Step | Flat | Closed) and node not in inner:
                stretches.append([node])
                while isinstance(stretches[-1][-1], Step) and stretches[-1][-1].successors[0] in inner:
                    stretches[-1].append(stretches[-1][-1].successors[0])
        return [self._takes_and_leaves(stretch) for stretch in stretches]

    def _takes_and_leaves(self, stretch: Sequence[Node]) -> tuple[set[Variable], set[Variable]]:
        takes: set[Variable] = set()
        leaves: set[Variable] = set()
        for node in stretch:
            command = node.command
            if isinstance(node, Closed):
                takes.update(self._problem.graph.written_by(node))
            elif isinstance(command, Change | Loop):
                for update in command.updates if isinstance(command, Change) else command.flat_body or ():
                    (leaves.add if update.sign > 0 else takes.add)(update.counter)
                    leaves -= {update.counter} if update.sign < 0 else set()
        return takes, leaves
