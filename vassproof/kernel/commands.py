"""The rule for commands: a segment is one formula for all paths from one node to the next cut points.

Assumes: the summaries of flat code, and what lemmas say of a call that returns.
Shows: nothing. A path is taken if its decisions lead along it, and nothing on it blocks.
Follows: different paths need different decisions. So with unknown decisions the solutions cover every run, and
with the decisions of a strategy each solution is a run that exists.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from vassproof.kernel import stack
from vassproof.kernel.flat_loops import Summary
from vassproof.kernel.states import Fresh, State
from vassproof.kernel.use import OF_SOME_RUN, Knowledge
from vassproof.language.graph import Assign, Branch, Closed, Enter, Flat, Graph, Leave, Node, Step, Turning
from vassproof.language.programs import Change, Loop, ZeroTest
from vassproof.language.statements import Line
from vassproof.language.variables import Counter, Saved, Turn, Variable
from vassproof.smt import terms
from vassproof.smt.terms import FALSE, ONE, TRUE, Term, conjunction, disjunction, equal, implication, negation
from vassproof.smt.translate import Env, Translator

# Gives the rounds of a flat loop, the index of a successor, or that of the lemma by which a call returns.
Strategy = Callable[[Node, Env], Term]


class Arrival(NamedTuple):
    """`reached` holds if the run comes this way without being blocked."""

    reached: Term
    state: State


@dataclass(frozen=True)
class Decision:
    node: Node
    reached: Term
    value: Term
    before: State
    after: State


@dataclass(frozen=True)
class Setting:
    """`order` is topological for the edges that do not lead to a node that it leaves out: the stops.

    Each symbol that is `counted` has the value of its occurrences, in each state of a run.
    """

    graph: Graph
    order: Mapping[Node, int]
    env: Env
    translator: Translator
    knowledge: Knowledge
    fresh: Fresh
    counted: Sequence[Counter] = ()
    _summaries: dict[tuple[object, ...], Summary] = field(default_factory=dict)

    @cached_property
    def _turns(self) -> list[Turn]:
        return [variable for variable in self.graph.variables if isinstance(variable, Turn)]

    def summary(self, command: Change | Loop, state: State) -> Summary:
        """Of the state, an amount reads only the variables of `for` loops."""
        key = (command, *map(state.get, self._turns))
        if key not in self._summaries:
            updates = command.updates if isinstance(command, Change) else command.flat_body or ()
            self._summaries[key] = Summary(updates, self.translator, self.env.at(state))
        return self._summaries[key]

    def after_rounds(self, loop: Loop, state: State, rounds: Term) -> dict[Variable, Term]:
        after = self.summary(loop, state).after(state, rounds)
        if loop.count in after:
            after[loop.count] = rounds
        return after

    def forget(self, state: State, variables: list[Variable]) -> Arrival:
        """Any state that differs from this one in these variables at most."""
        unknowns, naturals = self.fresh.values(variables)
        after = {**state, **unknowns}
        return Arrival(conjunction(naturals, stack.are_counted(self.counted, after, self.translator)), after)


class Segment:
    """`facts` hold of the real run. `defined` is what the ghost updates on the way need.

    It has no path that comes to a node which is `left_out` while the state is still the first one.
    """

    def __init__(
        self,
        setting: Setting,
        origin: Node,
        state: State,
        strategy: Strategy | None = None,
        left_out: Container[Node] = (),
    ) -> None:
        self._setting, self._strategy = setting, strategy
        self._first_state, self._left_out = state, left_out
        self.decisions: list[Decision] = []
        self.facts: list[Term] = []
        self.defined: list[tuple[Line, Term]] = []
        self._incoming: dict[Node, list[Arrival]] = {}
        self._queue: list[tuple[int, Node]] = []
        self._execute(origin, Arrival(TRUE, state))
        while self._queue:
            _, node = heapq.heappop(self._queue)
            self._execute(node, _merge(self._incoming.pop(node)))
        self.arrivals = {node: _merge(arrivals) for node, arrivals in self._incoming.items()}
        for arrival in self.arrivals.values():
            self._read_lemmas(arrival)

    def _go(self, node: Node, reached: Term, state: State) -> None:
        if reached is not FALSE and not (state is self._first_state and node in self._left_out):
            if node not in self._incoming and node in self._setting.order:
                heapq.heappush(self._queue, (self._setting.order[node], node))
            self._incoming.setdefault(node, []).append(Arrival(reached, state))

    def _execute(self, node: Node, arrival: Arrival) -> None:
        if isinstance(node, Turning):
            at = self._setting.env.at(arrival.state)
            goes_on = self._setting.translator.meaning(node.command.goes_on, at).value
            for successor, condition in zip(node.successors, (negation(goes_on), goes_on), strict=True):
                self._go(successor, conjunction(arrival.reached, condition), arrival.state)
            return
        if len(node.successors) > 1:
            way = self._decide(node, arrival.state, "way")
            self.decisions.append(Decision(node, arrival.reached, way, arrival.state, arrival.state))
            for index, successor in enumerate(node.successors):
                self._go(successor, conjunction(arrival.reached, equal(way, index)), arrival.state)
            return
        possible, state = self._effect(node, arrival)
        for successor in node.successors:
            self._go(successor, conjunction(arrival.reached, possible), state)

    def _effect(self, node: Node, arrival: Arrival) -> Arrival:
        """When the node does not block, and the state after it."""
        setting, (reached, state) = self._setting, arrival
        match node:
            case Branch() | Turning():
                return Arrival(TRUE, state)
            case Step():
                if isinstance(node.command, ZeroTest):
                    return Arrival(equal(state[node.command.counter], 0), state)
                return Arrival(
                    self._allows(node.command, state, ONE),
                    setting.summary(node.command, state).after(state, ONE),
                )
            case Flat():
                return self._repeat(node, arrival)
            case Closed():
                return self._call(node, arrival)
            case Assign():
                value, defined = setting.translator.meaning(node.value.expr, setting.env.at(state))
                self.defined.append((node.value, implication(reached, defined)))
                return Arrival(TRUE, {**state, node.variable: value})
            case Enter():
                saved: State = {Saved(v, node.command.site): state[v] for v in setting.graph.variables}
                return Arrival(TRUE, {**state, **saved})
            case Leave():
                entry = setting.env.at(
                    {v: state[Saved(v, node.command.site)] for v in setting.graph.variables}
                )
                self.facts.append(
                    implication(reached, setting.knowledge.of_any_run(node.command, entry, state))
                )
                return Arrival(TRUE, state)

    def _decide(self, node: Node, state: State, name: str) -> Term:
        if self._strategy is not None:
            return self._strategy(node, self._setting.env.at(state))
        return self._setting.fresh(node.command.label or name)

    def _allows(self, command: Change | Loop, state: State, rounds: Term) -> Term:
        summary = self._setting.summary(command, state)
        surely = TRUE if self._strategy is None else summary.stack.surely_allows(state, rounds)
        return summary.allows(state, rounds) if surely is TRUE else surely

    def _repeat(self, node: Flat, arrival: Arrival) -> Arrival:
        loop, rounds = node.command, self._decide(node, arrival.state, "rounds")
        possible = self._allows(loop, arrival.state, rounds)
        after = self._setting.after_rounds(loop, arrival.state, rounds)
        self.decisions.append(Decision(node, arrival.reached, rounds, arrival.state, dict(after)))
        if loop.maximal in after:
            after[loop.maximal] = terms.choose(
                self._setting.summary(loop, after).is_maximal(after), ONE, terms.ZERO
            )
        return Arrival(possible, after)

    def _call(self, node: Closed, arrival: Arrival) -> Arrival:
        """The facts about a call hold only if it returns: a program may have no run at all."""
        setting, way = self._setting, self._decide(node, arrival.state, "returns")
        entry = setting.env.at(arrival.state)
        naturals, after = setting.forget(arrival.state, setting.graph.written_by(node))
        returns = equal(way, 0)
        if self._strategy is not None:
            returns = FALSE
            for index, call in enumerate(setting.knowledge.at_call(node.command, entry, OF_SOME_RUN)):
                taken = conjunction(equal(way, index), call.premise)
                ensures = setting.knowledge.ensures(call, after)
                self.facts.append(implication(conjunction(arrival.reached, taken), ensures))
                returns = disjunction(returns, taken)
        known = conjunction(naturals, setting.knowledge.of_any_run(node.command, entry, after))
        self.facts.append(implication(conjunction(arrival.reached, returns), known))
        self._read_lemmas(arrival)
        self.decisions.append(Decision(node, arrival.reached, way, arrival.state, after))
        return Arrival(returns, after)

    def _read_lemmas(self, arrival: Arrival) -> None:
        facts = self._setting.knowledge.facts_at(self._setting.env.at(arrival.state))
        self.facts.append(implication(arrival.reached, facts))


def _merge(arrivals: list[Arrival]) -> Arrival:
    """The arrivals differ in a decision or at the head of a `for`, so at most one of them is reached."""
    *others, (reached, state) = arrivals
    for other in others:
        shared = [variable for variable in state if variable in other.state]
        state = {v: terms.choose(other.reached, other.state[v], state[v]) for v in shared}
        reached = disjunction(other.reached, reached)
    return Arrival(reached, state)
