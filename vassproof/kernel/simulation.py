"""The rules for `every run of Q is a run of P`, where stack symbols are counted."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from vassproof.kernel.flat_loops import State
from vassproof.kernel.graph import Graph
from vassproof.kernel.segments import Segment, Setting
from vassproof.language.programs import Call, Choice, Command, Goto, Loop, Program, Shapes, parts
from vassproof.language.statements import Claim, is_record
from vassproof.smt import terms
from vassproof.smt.terms import FALSE, Term


def reaches(target: Program, setting: Setting, end: State) -> Term:
    """That some run of a flat program leads from the claim's start to these counters."""
    graph = Graph(target, setting.graph.variables, (), lambda call: "inlined")
    order = {node: node.number for node in graph.nodes if node is not graph.end}
    own = replace(setting, graph=graph, order=order)
    segment = Segment(own, graph.start, setting.env.start, lambda node, env: setting.fresh("decision"))
    if graph.end not in segment.arrivals:
        return FALSE
    reached, state = segment.arrivals[graph.end]
    same = [terms.equal(state[name], end[name]) for name in graph.variables if not is_record(name)]
    found = terms.exists(
        [decision.value for decision in segment.decisions], terms.conjunction(reached, *same)
    )
    return FALSE if found is None else found


class Matching:
    """Cuts both programs into blocks, of which each pair is the same, or is one of the `known` claims."""

    def __init__(self, known: Iterable[Claim]) -> None:
        self._exact, self._counted = Shapes(), Shapes(counting=True)
        self._known = [tuple(self._shapes(_steps([side])) for side in claim.programs) for claim in known]

    def holds(self, program: Program, target: Program) -> bool:
        return self._sequences([program], [target])

    def _shapes(self, steps: Sequence[Command]) -> list[int]:
        return [self._exact.of(step) for step in steps]

    def _sequences(self, left: Sequence[Command], right: Sequence[Command]) -> bool:
        ours, theirs = _steps(left), _steps(right)
        our_shapes, their_shapes = self._shapes(ours), self._shapes(theirs)
        matched, pending = set(), [(0, 0)]
        while pending:
            i, j = position = pending.pop()
            if position in matched:
                continue
            matched.add(position)
            for block, other in self._known:
                if our_shapes[i : i + len(block)] == block and their_shapes[j : j + len(other)] == other:
                    pending.append((i + len(block), j + len(other)))
            if i < len(ours) and j < len(theirs) and self._commands(ours[i], theirs[j]):
                pending.append((i + 1, j + 1))
        return (len(ours), len(theirs)) in matched

    def _commands(self, ours: Command, theirs: Command) -> bool:
        if self._counted.of(ours) == self._counted.of(theirs):
            return True
        if isinstance(ours, Loop) and isinstance(theirs, Loop):
            return self._sequences(ours.body, theirs.body)
        if isinstance(ours, Choice) and isinstance(theirs, Choice):
            return all(any(self._sequences(one, other) for other in theirs.branches) for one in ours.branches)
        return False


def _steps(commands: Sequence[Command]) -> list[Command]:
    """The commands with their calls opened. A call with jumps stays whole, as it is no sequence."""
    steps: list[Command] = []
    for command in commands:
        steps += _steps(command.body) if isinstance(command, Call) and not _jumps(command.body) else [command]
    return steps


def _jumps(commands: Sequence[Command]) -> bool:
    return any(isinstance(c, Goto) or (not isinstance(c, Call) and _jumps(parts(c))) for c in commands)
