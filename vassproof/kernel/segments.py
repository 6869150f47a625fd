"""Symbolic execution from one node to the next cut points, over all paths at once.

Each way through has its decisions: how many rounds, which branch. Without a strategy they are
unknowns, and the segment describes every run. With one, it describes a run that exists.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from vassproof.kernel.flat_loops import State, Summary
from vassproof.kernel.graph import Graph, Node, saved_as
from vassproof.kernel.knowledge import Fresh, Knowledge
from vassproof.language.programs import Change, Command, Loop, Program, ZeroTest
from vassproof.language.statements import Line, is_record
from vassproof.smt import terms
from vassproof.smt.terms import FALSE, ONE, TRUE, Term, conjunction, disjunction, equal, implication
from vassproof.smt.translate import Env, Translator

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
    """`order` is topological for the edges that do not lead to a node that it leaves out: the stops."""

    graph: Graph
    order: Mapping[Node, int]
    env: Env
    translator: Translator
    knowledge: Knowledge
    fresh: Fresh
    _summaries: dict[Command, Summary] = field(default_factory=dict)

    def summary(self, node: Node) -> Summary:
        command = node.command
        if command not in self._summaries:
            assert isinstance(command, Change | Loop)
            updates = command.updates if isinstance(command, Change) else command.flat_body or ()
            self._summaries[command] = Summary(updates, self.translator, self.env)
        return self._summaries[command]

    def after_rounds(self, node: Node, state: State, rounds: Term) -> dict[str, Term]:
        after = self.summary(node).after(state, rounds)
        if isinstance(node.command, Loop) and node.command.count in after:
            after[node.command.count] = rounds
        return after

    def forget(self, state: State, names: list[str]) -> Arrival:
        """Any state that differs from this one in these variables at most."""
        unknowns = {name: self.fresh(name) for name in names}
        naturals = [
            v >= 0 for name, v in unknowns.items() if not is_record(name) or name.startswith("count(")
        ]
        return Arrival(conjunction(*naturals), {**state, **unknowns})


class Segment:
    """`facts` hold of the real run. `defined` is what the ghost updates on the way need."""

    def __init__(
        self, setting: Setting, origin: Node, state: State, strategy: Strategy | None = None
    ) -> None:
        self._setting, self._strategy = setting, strategy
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
        if reached is not FALSE:
            if node not in self._incoming and node in self._setting.order:
                heapq.heappush(self._queue, (self._setting.order[node], node))
            self._incoming.setdefault(node, []).append(Arrival(reached, state))

    def _execute(self, node: Node, arrival: Arrival) -> None:
        reached, state = arrival
        setting, command = self._setting, node.command
        env = setting.env.at(state)
        possible = TRUE
        if len(node.successors) > 1:
            way = self._decide(node, env)
            self.decisions.append(Decision(node, reached, way, state, state))
            for index, successor in enumerate(node.successors):
                self._go(successor, conjunction(reached, equal(way, index)), state)
            return
        if node.kind == "step" and isinstance(command, ZeroTest):
            possible = equal(state[command.counter], 0)
        elif node.kind in ("step", "flat"):
            possible, state = self._repeat(
                node, arrival, self._decide(node, env) if node.kind == "flat" else ONE
            )
        elif node.kind == "call":
            possible, state = self._call(node, arrival, self._decide(node, env))
        elif node.assignment is not None:
            name, line = node.assignment
            value, defined = setting.translator.meaning(line.expr, env)
            self.defined.append((line, implication(reached, defined)))
            state = {**state, name: value}
        elif node.kind == "enter":
            state = {**state, **{saved_as(node, name): state[name] for name in setting.graph.variables}}
        elif node.entry is not None and isinstance(command, Program):
            entry = env.at({name: state[saved_as(node.entry, name)] for name in setting.graph.variables})
            self.facts.append(implication(reached, setting.knowledge.of_any_run(command, entry, state)))
        for successor in node.successors:
            self._go(successor, conjunction(reached, possible), state)

    def _decide(self, node: Node, env: Env) -> Term:
        if self._strategy is not None:
            return self._strategy(node, env)
        return self._setting.fresh(
            node.command.label or {"flat": "rounds", "call": "returns"}.get(node.kind, "way")
        )

    def _repeat(self, node: Node, arrival: Arrival, rounds: Term) -> Arrival:
        summary = self._setting.summary(node)
        possible = summary.allows(arrival.state, rounds)
        if summary.pops and self._strategy is not None:
            # Only the number of each symbol is known, so no pop is sure to find its symbol on top.
            possible = equal(rounds, 0)
        after = self._setting.after_rounds(node, arrival.state, rounds)
        if isinstance(node.command, Loop):
            self.decisions.append(Decision(node, arrival.reached, rounds, arrival.state, dict(after)))
            if node.command.maximal in after:
                after[node.command.maximal] = terms.choose(summary.is_maximal(after), ONE, terms.ZERO)
        return Arrival(possible, after)

    def _call(self, node: Node, arrival: Arrival, way: Term) -> Arrival:
        """The facts about a call hold only if it returns: a program may have no run at all."""
        setting, program = self._setting, node.command
        assert isinstance(program, Program)
        entry = setting.env.at(arrival.state)
        naturals, after = setting.forget(arrival.state, setting.graph.written_by(node))
        returns = equal(way, 0)
        if self._strategy is not None:
            returns = FALSE
            for index, call in enumerate(setting.knowledge.at_call(program, entry, "some", "one")):
                taken = conjunction(equal(way, index), call.premise)
                ensures = setting.knowledge.ensures(call, after)
                self.facts.append(implication(conjunction(arrival.reached, taken), ensures))
                returns = disjunction(returns, taken)
        known = conjunction(naturals, setting.knowledge.of_any_run(program, entry, after))
        self.facts.append(implication(conjunction(arrival.reached, returns), known))
        self._read_lemmas(arrival)
        self.decisions.append(Decision(node, arrival.reached, way, arrival.state, after))
        return Arrival(returns, after)

    def _read_lemmas(self, arrival: Arrival) -> None:
        facts = self._setting.knowledge.facts_at(self._setting.env.at(arrival.state))
        self.facts.append(implication(arrival.reached, facts))


def _merge(arrivals: list[Arrival]) -> Arrival:
    """The arrivals differ in some decision, so at most one of them is reached."""
    *others, (reached, state) = arrivals
    for other in others:
        shared_names = [name for name in state if name in other.state]
        state = {name: terms.choose(other.reached, other.state[name], state[name]) for name in shared_names}
        reached = disjunction(other.reached, reached)
    return Arrival(reached, state)


def same_run(setting: Setting, first: Segment, second: Segment) -> Term:
    """That two executions of one segment from one state are the same run.

    Each decision must agree, given that the earlier ones do: only then are the states equal, and
    not just equal in the sums of their groups.
    """
    theirs = {decision.node: decision for decision in second.decisions}
    same = TRUE
    for one in reversed(first.decisions):
        other = theirs.get(one.node)
        if other is None:
            continue
        shown = agree = equal(one.value, other.value)
        if one.node.kind == "call":
            assert isinstance(one.node.command, Program)
            knowledge = setting.knowledge
            unique = knowledge.at_call(one.node.command, setting.env.at(one.before), "one")
            shown = disjunction(
                *[
                    conjunction(
                        call.premise, knowledge.ensures(call, one.after), knowledge.ensures(call, other.after)
                    )
                    for call in unique
                ]
            )
            agree = conjunction(
                *[equal(one.after[n], other.after[n]) for n in setting.graph.written_by(one.node)]
            )
        both = conjunction(one.reached, other.reached)
        same = conjunction(implication(both, shown), implication(implication(both, agree), same))
    return same
