"""Runs on plain numbers, with each flat loop in one step. Symbols are only counted."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from vassproof.language import expressions as ex
from vassproof.language.graph import (
    Assign,
    Branch,
    Closed,
    Enter,
    Flat,
    Graph,
    Leave,
    Node,
    Step,
    Turning,
)
from vassproof.language.programs import Loop, Update, ZeroTest, walk
from vassproof.language.statements import Claim
from vassproof.language.variables import Counter, Variable
from vassproof.search.acceleration import self_loops
from vassproof.semantics.evaluate import Evaluator, NoValue, Undefined, Valuation

_MOST_BITS = 2000
# The rounds that count as maximal for a flat loop that nothing bounds.
_ROUNDS_WITHOUT_BOUND = 3
# The decision to take a state's self-loop as often as it goes. The interpreter cannot replay it.
LEAP = -1

Values = Mapping[Variable, int]


@dataclass(frozen=True, eq=False, slots=True)
class Trail:
    """A run as far as `node`. `decision` was made at the last node before it that decides something."""

    node: Node
    values: Values
    before: Trail | None = None
    decision: int = 0
    # How often the run has jumped back or repeated a loop that is not flat.
    laps: int = 0
    # How many of those laps went to the first node of the graph that any has gone to, which is `outermost`.
    outer_laps: int = 0
    outermost: int | None = None

    def history(self) -> list[Trail]:
        trails: list[Trail] = [self]
        while (before := trails[-1].before) is not None:
            trails.append(before)
        return trails[::-1]

    def decisions(self) -> list[int]:
        """In the form that the interpreter replays."""
        return [trail.decision for trail in self.history() if trail.before and _decides(trail.before.node)]


def _decides(node: Node) -> bool:
    return isinstance(node, Flat) or (len(node.successors) > 1 and not isinstance(node, Turning))


# The decisions to try at a trail's node, in order, given the largest that is possible there.
Policy = Callable[[Trail, int], Sequence[int]]


@dataclass(frozen=True)
class _Effect:
    """For each counter, what a round needs and how it changes it."""

    entries: list[tuple[Counter, int, int]]
    lowered: list[Counter]

    def most_rounds(self, values: Values) -> int | None:
        most = None
        for counter, need, change in self.entries:
            if values[counter] < need:
                return 0
            if change < 0:
                rounds = (values[counter] - need) // -change + 1
                most = rounds if most is None or rounds < most else most
        return most

    def repeat(self, rounds: int, values: dict[Variable, int]) -> None:
        for counter, _, change in self.entries:
            values[counter] += rounds * change


class Walker:
    """For a claim without abstract calls. It keeps up the records that are among the `variables`."""

    def __init__(self, claim: Claim, variables: Collection[Variable], stops: Collection[int] = ()) -> None:
        assert claim.program is not None
        self.graph = Graph(claim.program, variables, claim.ghost_updates)
        self._stops = {node for node, command in self.graph.heads.items() if command.site in stops}
        loops = [command for command in walk(claim.program) if isinstance(command, Loop)]
        self._inner = {inner for loop in loops for inner in walk(*loop.body)}
        self._effects: dict[tuple[object, ...], dict[Node, _Effect]] = {}
        self._has_turns = bool(ex.turns(*claim.expressions))
        self.steps = 0

    def site(self, trail: Trail) -> int | None:
        """That of the stop at which the trail is."""
        return self.graph.heads[trail.node].site if trail.node in self._stops else None

    def is_outermost_loop(self, node: Node) -> bool:
        return isinstance(node.command, Loop) and node.command not in self._inner

    @cached_property
    def self_loops(self) -> dict[Node, Flat]:
        return {head: Flat(loop, [head]) for head, loop in self_loops(self.graph).items()}

    def _leap(
        self, trail: Trail, start: Valuation, effects: dict[Node, _Effect], evaluator: Evaluator
    ) -> Trail | None:
        values = dict(trail.values)
        effect = self._effect(self.self_loops[trail.node], values, start, effects, evaluator)
        rounds = effect.most_rounds(values)
        if not rounds or rounds.bit_length() > _MOST_BITS:
            return None
        effect.repeat(rounds, values)
        return replace(trail, values=values, before=trail, decision=LEAP)

    def walk(
        self, start: Valuation, policy: Policy, most_steps: int, breadth_first: bool = False
    ) -> Iterator[Trail]:
        """Each new configuration at a decision, a stop or the end. `steps` counts the work of all walks."""
        effects = self._effects.setdefault(tuple(start.parameters.values()), {})
        evaluator, last_step = Evaluator(), self.steps + most_steps
        pending = deque([iter([(Trail(self.graph.start, start.start), 0)])])
        seen: set[tuple[Any, ...]] = set()
        while pending and self.steps < last_step:
            if (way := next(pending[0 if breadth_first else -1], None)) is None:
                (pending.popleft if breadth_first else pending.pop)()
                continue
            try:
                trail = self._follow(*way, start, effects, evaluator)
                if trail is None or (key := (trail.node, *trail.values.values())) in seen:
                    continue
                seen.add(key)
                most = self._most(trail, start, effects, evaluator)
            except NoValue:
                continue
            yield trail
            if trail.node is not self.graph.end:
                asks = _decides(trail.node) or (trail.node in self._stops and trail.node in self.self_loops)
                decisions = policy(trail, most) if asks else (0,)
                pending.append(iter([(trail, decision) for decision in decisions]))

    def _most(
        self, trail: Trail, start: Valuation, effects: dict[Node, _Effect], evaluator: Evaluator
    ) -> int:
        if not isinstance(trail.node, Flat):
            return len(trail.node.successors) - 1
        most = self._effect(trail.node, trail.values, start, effects, evaluator).most_rounds(trail.values)
        return _ROUNDS_WITHOUT_BOUND if most is None else most

    def _follow(
        self,
        trail: Trail,
        decision: int,
        start: Valuation,
        effects: dict[Node, _Effect],
        evaluator: Evaluator,
    ) -> Trail | None:
        """On to the next decision, stop or end. None if the run is blocked."""
        if decision == LEAP:
            return self._leap(trail, start, effects, evaluator)
        node, values = trail.node, dict(trail.values)
        laps, outer_laps, outermost = trail.laps, trail.outer_laps, trail.outermost
        for _ in self.graph.nodes:
            self.steps += 1
            match node:
                case Step(ZeroTest() as test):
                    if values[test.counter]:
                        return None
                case Step() | Flat():
                    effect, rounds = (
                        self._effect(node, values, start, effects, evaluator),
                        decision if isinstance(node, Flat) else 1,
                    )
                    most = effect.most_rounds(values)
                    if (most is not None and most < rounds) or rounds.bit_length() > _MOST_BITS:
                        return None
                    effect.repeat(rounds, values)
                    if isinstance(node, Flat):
                        records = {
                            node.command.count: rounds,
                            node.command.maximal: int(0 in map(values.get, effect.lowered)),
                        }
                        values.update(
                            (record, value) for record, value in records.items() if record in values
                        )
                case Assign():
                    values[node.variable] = evaluator.value(
                        node.value.expr, Valuation(start.parameters, values, start.start)
                    )
                case Turning():
                    decision = evaluator.value(node.command.goes_on, replace(start, state=values))
                case Branch() | Closed() | Enter() | Leave():
                    pass
            following = node.successors[decision if len(node.successors) > 1 else 0]
            if following.number <= node.number:
                if outermost is None or following.number < outermost:
                    outer_laps, outermost = 0, following.number
                laps, outer_laps = laps + 1, outer_laps + (following.number == outermost)
            node = following
            if _decides(node) or node in self._stops or node is self.graph.end:
                return Trail(node, values, trail, decision, laps, outer_laps, outermost)
        return None  # a cycle that decides nothing

    def _effect(
        self,
        node: Step | Flat,
        values: Values,
        start: Valuation,
        effects: dict[Node, _Effect],
        evaluator: Evaluator,
    ) -> _Effect:
        """In a `for`, an amount may differ from turn to turn."""
        if self._has_turns:
            return _effect(node, replace(start, state=values), {}, evaluator)
        return _effect(node, start, effects, evaluator)


def _effect(
    node: Step | Flat, start: Valuation, effects: dict[Node, _Effect], evaluator: Evaluator
) -> _Effect:
    if node not in effects:
        command = node.command
        assert not isinstance(command, ZeroTest)
        updates: Sequence[Update] = (
            (command.flat_body or ()) if isinstance(command, Loop) else command.updates
        )
        needs: dict[Counter, int] = {}
        changes: dict[Counter, int] = {}
        lowered = []
        for update in updates:
            if (amount := evaluator.value(update.amount, start)) < 0:
                raise Undefined("an amount is negative")
            change = changes[update.counter] = changes.get(update.counter, 0) + update.sign * amount
            needs[update.counter] = max(needs.get(update.counter, 0), -change)
            lowered += [update.counter] if update.sign < 0 < amount else []
        effects[node] = _Effect(
            [(counter, needs[counter], change) for counter, change in changes.items()], lowered
        )
    return effects[node]
