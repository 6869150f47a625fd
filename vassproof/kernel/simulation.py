"""The rules for `every run of Q is a run of P`, where stack symbols are counted.

Assumes: the lemmas of this form that are used, and that P does not use the stack.
Shows: that both programs can be cut into blocks that match, pair by pair; or for a flat P, that its summary has
a solution that ends as the run of Q does.
Follows: P has a run with the same start and end, since runs of blocks can be put one after the other.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from vassproof.kernel.commands import Segment, Setting
from vassproof.kernel.obligations import Checker, Obligation, side_condition
from vassproof.kernel.reasons import BlocksMatch, SimulationApplies
from vassproof.kernel.states import State
from vassproof.kernel.use import Knowledge
from vassproof.language.graph import Graph
from vassproof.language.programs import Call, Choice, Command, Goto, Loop, Program, parts
from vassproof.language.shapes import Shapes
from vassproof.language.statements import Claim
from vassproof.language.variables import Counter
from vassproof.smt import terms
from vassproof.smt.terms import FALSE, Term


def block_by_block(
    claim: Claim, hypothesis: Term, knowledge: Knowledge, checker: Checker
) -> list[Obligation]:
    program, target = claim.programs
    applicable, obligations = [], []
    for known in knowledge.simulations():
        obligation = checker.check(
            SimulationApplies(known.claim.name), claim.place, hypothesis, known.premise
        )
        if obligation.is_valid:
            applicable.append(known.claim)
            obligations.append(obligation)
    matches = _Matching(applicable).holds(program, target)
    return [*obligations, side_condition(BlocksMatch(program.text, target.text), claim.place, matches)]


def reaches(target: Program, setting: Setting, end: State) -> Term:
    """That some run of a flat program leads from the claim's start to these counters."""
    graph = Graph(target, setting.graph.variables)
    order = {node: node.number for node in graph.nodes if node is not graph.end}
    own = replace(setting, graph=graph, order=order)
    segment = Segment(own, graph.start, setting.env.start, lambda node, env: setting.fresh("decision"))
    if graph.end not in segment.arrivals:
        return FALSE
    reached, state = segment.arrivals[graph.end]
    same = [terms.equal(state[one], end[one]) for one in graph.variables if isinstance(one, Counter)]
    found = terms.exists(
        [decision.value for decision in segment.decisions], terms.conjunction(reached, *same)
    )
    return FALSE if found is None else found


class _Matching:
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
