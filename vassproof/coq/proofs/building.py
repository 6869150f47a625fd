"""Proofs that a run exists. From each cut point, some strategies are followed, and one of them is shown to work."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.arithmetic import Unproved
from vassproof.coq.proofs.formulas import Known, Node
from vassproof.coq.proofs.meanings import State
from vassproof.coq.proofs.sheet import Script, focused
from vassproof.coq.proofs.walks import Frame, Walk
from vassproof.coq.proofs.witnesses import witnesses
from vassproof.coq.proofs.words import speaks_of_words
from vassproof.coq.text import applied, listed
from vassproof.kernel.use import OF_SOME_RUN
from vassproof.language import expressions as ex
from vassproof.language import graph as gr
from vassproof.language.programs import Goto
from vassproof.language.statements import HintKind, Quantifier
from vassproof.language.variables import Turn

_MOST_PATHS = 512
_MOST_WITNESSES = 100
_LONGEST_COPIED_DECISION = 20
# Each maximal number of rounds names those before it, so their terms grow exponentially unless some stay names.
_LONGEST_OPENED_DECISION = 4000
_LARGEST_COPIED_STATE = 24

# The rounds of a flat loop, a successor, or the lemma by which a call returns; given the decisions so far.
Strategy = Callable[[gr.Node, State, Sequence[Node]], Node]


@dataclass(frozen=True)
class Advice:
    """What made the kernel's proof work."""

    strategies: Mapping[gr.Node, Sequence[Strategy]] = field(default_factory=dict)
    measures: Mapping[gr.Node, Sequence[ex.Expr]] = field(default_factory=dict)


class _Open(NamedTuple):
    hypothesis: str
    frame: Frame
    state: State


@dataclass
class _Attempt:
    """`run` proves `Maybe`: under the `guard`, the run gets to the node, or to one that `same` equates with it."""

    node: gr.Node
    state: State
    run: str
    origin: _Origin
    guard: Node = fo.TOP
    script: Script = field(default_factory=list)
    knowns: list[Known] = field(default_factory=list)
    decisions: list[Node] = field(default_factory=list)
    calls: list[tuple[gr.Node, State, Node, str]] = field(default_factory=list)
    same: str | None = None

    def step(self, *arguments: object) -> str:
        return applied("build", self.origin.table, self.run, *arguments)


@dataclass(frozen=True)
class _Origin:
    """`run` proves that the run is here. `rounds` proves the invariant of a flat loop at this node.

    From the head of a `for`, it is the first node of one way.
    """

    node: gr.Node
    state: State
    knowns: tuple[Known, ...]
    opened: Mapping[gr.Node, _Open]
    run: str = ""
    table: str = ""
    is_past_a_head: bool = False
    rounds: str | None = None
    opens_all_names: bool = False


class Builder:
    def __init__(self, walk: Walk, advice: Advice, goal: Callable[[State], Node]) -> None:
        self._walk, self._advice, self._goal, self._graph = walk, advice, goal, walk.table.graph

    def can(self, knowns: Sequence[Known]) -> Script:
        """Proves `Can` from the start."""
        return self._from(_Origin(self._graph.start, self._walk.env.start, tuple(knowns), {}))

    def _from(self, origin: _Origin, changed: Sequence[ex.Variable] = ()) -> Script:
        walk, node, strategies = self._walk, origin.node, self._advice.strategies.get(origin.node, ())
        if not isinstance(node, gr.Turning):
            return self._set_out(origin, changed, strategies)
        decision, ways = walk.turning(node, origin.state, origin.knowns)
        script = [decision]
        for way in ways:
            opened = walk.still_open(node, way, origin.opened)
            after = _Origin(
                way.node, origin.state, (*origin.knowns, *way.knowns), opened, is_past_a_head=True
            )
            script += focused(
                [*way.script, f"refine (can_same {way.same} _).", *self._set_out(after, changed, strategies)]
            )
        return script

    def _set_out(
        self, origin: _Origin, changed: Sequence[ex.Variable], strategies: Sequence[Strategy]
    ) -> Script:
        walk = self._walk
        state, sees, run = map(walk.fresh, ("s", "Sees", "Run"))
        start = applied(f"set_out (L := {walk.words(origin.state)})", walk.table.at(origin.node), sees)
        script, real = [f"intros {state} {sees}; pose proof {start} as {run}."], applied("maybe_real", run)
        knowns = (
            *origin.knowns,
            *walk.naturals(origin.state, changed, fo.TOP, real),
            *walk.knowledge.facts_at(origin.state, fo.TOP, real),
        )
        rounds, name = (
            ([], None) if origin.is_past_a_head else walk.each_round(origin.node, origin.state, knowns)
        )
        table = walk.described_at(origin.node, origin.state, knowns)
        origin = replace(origin, knowns=knowns, run=run, rounds=name, table=table)
        opened = replace(origin, opens_all_names=True)
        cases = (
            self._cases(origin, strategies)
            or self._cases(opened, strategies)
            or self._cases(opened, list(self._found(opened)))
        )
        if cases is None:
            raise Unproved
        return script + rounds + cases

    def _cases(self, origin: _Origin, strategies: Sequence[Strategy]) -> Script | None:
        walk = self._walk
        attempts = [attempt for strategy in strategies if (attempt := self._attempt(origin, strategy))]
        goods = {}
        for attempt in attempts:
            good = fo.and_(attempt.guard, self._is_good(origin, attempt))
            goods[id(attempt)] = good, Known(fo.not_(good), walk.fresh("H"))
        found = walk.arithmetic.contradiction(
            [
                *(known for _, known in goods.values()),
                *origin.knowns,
                *(one for a in attempts for one in a.knowns),
            ]
        )
        if found is None:
            return None
        script, used = [], set(found.used)
        for attempt in attempts:
            good, known = goods[id(attempt)]
            script += attempt.script if used & {known, *attempt.knowns} else []
            if known in used:
                script += [
                    f"destruct (decided {good}) as [{known.proof}|{known.proof}].",
                    *focused(self._arrive(origin, attempt, Known(good, known.proof))),
                ]
        return [*script, f"exfalso; exact {found.proof()}."]

    def _measure(self, cut: gr.Node, state: State) -> list[Node]:
        return [
            self._walk.context.meanings.of(part, self._walk.env.at(state)).value
            for part in self._advice.measures.get(cut, ())
        ]

    def _is_good(self, origin: _Origin, attempt: _Attempt) -> Node:
        walk, node, state = self._walk, attempt.node, attempt.state
        if node is self._graph.end:
            return self._goal(state)
        known = origin.opened.get(node)
        invariant = walk.holding(
            HintKind.INVARIANT, node, known.frame if known else walk.frame(node, state, origin.opened), state
        )
        return (
            fo.and_(invariant, fo.less(self._measure(node, state), self._measure(node, known.state)))
            if known
            else invariant
        )

    def _arrive(self, origin: _Origin, attempt: _Attempt, good: Known) -> Script:
        walk, node, proof = self._walk, attempt.node, fo.conjunct([True], good.proof)
        script = [f"refine {applied('arrive', attempt.run, fo.conjunct([False], good.proof), '_')}."]
        script += [f"refine (can_same {attempt.same} _)."] if attempt.same else []
        if node is self._graph.end:
            return [*script, f"apply (stop {origin.table}); [reflexivity | exact {proof}]."]
        if known := origin.opened.get(node):
            return [*script, f"exact {applied(known.hypothesis, known.frame.values(attempt.state), proof)}."]
        frame = walk.frame(node, attempt.state, origin.opened)
        vector, hypothesis, holds = map(walk.fresh, ("x", "IH", "H"))
        state = frame.at(vector)
        invariant = walk.holding(HintKind.INVARIANT, node, frame, state)
        functions = [
            f"(fun {vector} => {text})"
            for text in (
                invariant,
                walk.words(state),
                *walk.vectors(state),
                listed(self._measure(node, state)),
            )
        ]
        script += [
            f"refine {applied('can_at_cut', *functions, frame.values(attempt.state), '(fun _ => eq_refl)', proof, '_')}.",
            f"intros {vector} {hypothesis} {holds}.",
        ]
        if speaks_of_words(invariant):  # the words of the first arrival would only distract the solver
            good = Known(attempt.guard, fo.conjunct([False], good.proof))
        knowns = (*origin.knowns, *attempt.knowns, good, Known(invariant, holds))
        return script + self._from(
            _Origin(node, state, knowns, {**origin.opened, node: _Open(hypothesis, frame, state)}),
            frame.changing,
        )

    def _attempt(self, origin: _Origin, strategy: Strategy) -> _Attempt | None:
        """None if the strategy names a way that is not there."""
        attempt = _Attempt(origin.node, origin.state, origin.run, origin)
        has_moved = origin.is_past_a_head
        while not (has_moved and (attempt.node is self._graph.end or attempt.node in self._walk.cuts)):
            node, way, has_moved = attempt.node, 0, True
            if isinstance(node, gr.Flat):
                self._repeat(
                    attempt,
                    node,
                    strategy(node, attempt.state, attempt.decisions),
                    origin.rounds if node is origin.node else None,
                )
            elif isinstance(node, gr.Closed) or node.successors[1:]:
                way = strategy(node, attempt.state, attempt.decisions).data
                if not 0 <= way < self._ways(node, attempt.state):
                    return None
            self._pass(attempt, node, way)
            attempt.node = node.successors[0 if isinstance(node, gr.Closed) else way]
        self._read_lemmas(attempt)
        return attempt

    def _ways(self, node: gr.Node, state: State) -> int:
        call = self._walk.table.steps[node].call
        return len(self._walk.knowledge.at_call(call, state, OF_SOME_RUN) if call else node.successors)

    def _read_lemmas(self, attempt: _Attempt) -> None:
        attempt.knowns += self._walk.knowledge.facts_at(
            attempt.state, attempt.guard, applied("maybe_real", attempt.run)
        )

    def _then(self, attempt: _Attempt, term: str, guard: Node = fo.TOP, records: str = "_") -> None:
        attempt.run, attempt.guard = self._walk.fresh("Run"), fo.both(attempt.guard, guard)
        attempt.script.append(f"pose proof {applied('maybe_with', records, term)} as {attempt.run}.")

    def _repeat(self, attempt: _Attempt, node: gr.Flat, rounds: Node, invariant: str | None) -> None:
        walk = self._walk
        if speaks_of_words(rounds):  # each fact about the stack would repeat its cases
            knowns = [*attempt.origin.knowns, *attempt.knowns]
            rounds = walk.arithmetic.with_fewer_cases(
                rounds, [attempt.guard, *(one.formula for one in knowns)]
            )
        if rounds.parts and len(str(rounds)) > _LONGEST_COPIED_DECISION:
            name, proof = walk.fresh("k"), walk.fresh("H")
            attempt.script.append(f"destruct (named_value {rounds}) as [{name} {proof}].")
            attempt.knowns.append(Known(fo.eq(fo.variable(name), rounds), proof))
            if (
                attempt.origin.opens_all_names
                or speaks_of_words(rounds)
                or len(str(rounds)) <= _LONGEST_OPENED_DECISION
            ):
                walk.arithmetic.normal.take_as(fo.variable(name), rounds)
            rounds = fo.variable(name)
        attempt.decisions.append(rounds)
        attempt.knowns += walk.rounds_keep(node, attempt.state, rounds, invariant)
        allowed, attempt.state = walk.after_rounds(node, attempt.state, rounds)
        self._then(
            attempt,
            attempt.step(rounds),
            fo.eq(rounds, fo.ZERO) if walk.code(node, attempt.state).is_blind else allowed,
        )

    def _pass(self, attempt: _Attempt, node: gr.Node, way: int) -> None:
        walk = self._walk
        has_rows = bool(walk.table.steps[node].rows)
        if isinstance(node, gr.Assign) and isinstance(node.variable, Turn):
            attempt.state, attempt.same = walk.after_turn(node, attempt.state)
            return
        if isinstance(node, gr.Step) and has_rows:
            fits, attempt.state = walk.after_step(node, attempt.state)
            self._then(
                attempt, attempt.step(), fo.BOTTOM if walk.code(node, attempt.state).is_blind else fits
            )
        elif isinstance(node, gr.Closed):
            self._call(attempt, node, way)
        elif isinstance(node, gr.Enter) and has_rows:
            rest, run = walk.fresh("Rest"), walk.fresh("Run")
            attempt.script.append(f"destruct {attempt.step()} as (? & {run} & {rest}).")
            attempt.calls.append((node, attempt.state, attempt.guard, rest))
            attempt.run = run
        elif isinstance(node, gr.Leave) and has_rows:
            enter, before, guard, rest = attempt.calls.pop()
            run, ran = walk.fresh("Run"), walk.fresh("H")
            attempt.script.append(f"destruct ({rest} _ _ _ _ {attempt.run} eq_refl) as [{run} {ran}].")
            attempt.run, attempt.guard = run, fo.both(guard, attempt.guard)
            self._returned(attempt, enter, before, ran)
        elif isinstance(node, gr.Branch):
            for side in (
                ["proj2"] * way
                + ["proj1"] * (way < len(node.successors) - 1)
                + [""] * isinstance(node.command, Goto)
            ):
                self._then(attempt, f"({side} {attempt.step()})")
        defined, attempt.state, records = walk.after_notes(node, attempt.state)
        for written in records:
            self._then(attempt, attempt.step(), defined, written)

    def _call(self, attempt: _Attempt, node: gr.Node, way: int) -> None:
        walk, before, call = self._walk, attempt.state, self._walk.table.steps[node].call
        assert call is not None
        self._read_lemmas(attempt)
        one = walk.knowledge.at_call(call, before, OF_SOME_RUN)[way]
        new, run, ran, meets = map(walk.fresh, ("x", "Run", "H", "H"))
        lemma = applied("first_if", one.proof) if one.usable.claim.kind is Quantifier.ONE else one.proof
        returns = attempt.step("_ _", applied("fact_of_some", lemma))
        attempt.script += [f"name_vector {attempt.run}."] * (len(walk.vector(before)) > _LARGEST_COPIED_STATE)
        attempt.script.append(f"destruct {returns} as ({new} & {run} & {ran} & {meets}).")
        attempt.run, attempt.guard = run, fo.both(attempt.guard, fo.both(one.premise, one.requires))
        attempt.state = walk.after_call(node, before, new)
        script, known = walk.knowledge.unwrapped(
            one, attempt.state, attempt.guard, lambda: applied("witnessed_if _ _", meets)
        )
        changed = [variable for variable, value in attempt.state.items() if value is not before[variable]]
        attempt.script += script
        attempt.knowns += [
            known,
            *walk.gains(node, before, attempt.state, attempt.guard, ran, new),
            *walk.naturals(attempt.state, changed, attempt.guard, applied("maybe_real", run)),
        ]
        self._returned(attempt, node, before, ran)

    def _returned(self, attempt: _Attempt, node: gr.Node, before: State, ran: str) -> None:
        call, proof = self._walk.plain_call(node, ran)
        script, knowns = self._walk.knowledge.of_any_run(call, before, attempt.state, attempt.guard, proof)
        attempt.script += script
        attempt.knowns += knowns + self._walk.tallies(
            node, before, attempt.state, attempt.guard, ran, attempt.origin.knowns
        )

    def _found(self, origin: _Origin) -> Iterator[Strategy]:
        """Strategies that together work in each state: one for a state that the others miss, until there is none."""
        arithmetic = self._walk.arithmetic
        paths = [(ways, a, fo.and_(a.guard, self._is_good(origin, a))) for ways, a in self._paths(origin)]
        context = [known.formula for known in origin.knowns]
        missed = list(context)
        for _ in range(_MOST_WITNESSES):
            model = arithmetic.solve(missed).model
            if model is None:
                return
            there = [
                fo.eq(arithmetic.normal.node(t), fo.constant(value))
                for t, value in model.assigned.items()
                if t.op == "variable"
            ]
            for ways, attempt, good in paths:
                if found := arithmetic.solve([*context, *there, good]).model:
                    unknown = list(map(arithmetic.normal.term, attempt.decisions))
                    terms = [
                        arithmetic.normal.node(term)
                        for term in witnesses(arithmetic.normal.term(good), unknown, found)
                    ]
                    yield _replaying(ways, attempt.decisions, terms)
                    for decision, term in reversed(list(zip(attempt.decisions, terms, strict=True))):
                        good = fo.substituted(good, {decision: term})
                    missed.append(fo.not_(good))
                    break
            else:
                return

    def _paths(self, origin: _Origin) -> Iterator[tuple[dict[gr.Node, int], _Attempt]]:
        """Each path to the next cut point, with unknowns for its numbers of rounds."""
        pending: list[dict[gr.Node, int]] = [{}]
        for _ in range(_MOST_PATHS):
            if not pending:
                return
            ways = pending.pop()

            def strategy(
                node: gr.Node, state: State, decisions: Sequence[Node], ways: dict[gr.Node, int] = ways
            ) -> Node:
                if isinstance(node, gr.Flat):
                    return fo.variable(self._walk.fresh("k"))
                if node not in ways:
                    pending.extend({**ways, node: way} for way in range(1, self._ways(node, state)))
                return fo.constant(ways.setdefault(node, 0))

            if attempt := self._attempt(origin, strategy):
                yield ways, attempt


def _replaying(ways: Mapping[gr.Node, int], unknown: Sequence[Node], terms: Sequence[Node]) -> Strategy:
    def strategy(node: gr.Node, state: State, decisions: Sequence[Node]) -> Node:
        if node in ways:
            return fo.constant(ways[node])
        return fo.substituted(terms[len(decisions)], dict(zip(unknown, decisions, strict=False)))

    return strategy
