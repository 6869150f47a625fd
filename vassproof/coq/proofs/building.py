"""Proofs that a run exists. From each cut point, some strategies are followed, and one of them is shown to work."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.advice import Advice
from vassproof.coq.proofs.arithmetic import Unproved
from vassproof.coq.proofs.attempts import Attempt, OpenCut, Origin, Strategy, attempt_from
from vassproof.coq.proofs.formulas import Known, Node
from vassproof.coq.proofs.meanings import State
from vassproof.coq.proofs.sheet import Script, focused
from vassproof.coq.proofs.strategies import find_strategies
from vassproof.coq.proofs.walks import Walk
from vassproof.coq.proofs.words import speaks_of_words
from vassproof.coq.text import applied, listed
from vassproof.language import expressions as ex
from vassproof.language import graph as gr
from vassproof.language.statements import HintKind


class Builder:
    def __init__(self, walk: Walk, advice: Advice, goal: Callable[[State], Node]) -> None:
        self._walk, self._advice, self._goal, self._graph = walk, advice, goal, walk.table.graph

    def can(self, knowns: Sequence[Known]) -> Script:
        """Proves `Can` from the start."""
        return self._from(Origin(self._graph.start, self._walk.env.start, tuple(knowns), {}))

    def _from(self, origin: Origin, changed: Sequence[ex.Variable] = ()) -> Script:
        walk, node, strategies = self._walk, origin.node, self._advice.strategies.get(origin.node, ())
        if not isinstance(node, gr.Turning):
            return self._set_out(origin, changed, strategies)
        decision, ways = walk.turning(node, origin.state, origin.knowns)
        script = [decision]
        for way in ways:
            opened = walk.still_open(node, way, origin.opened)
            after = Origin(way.node, origin.state, (*origin.knowns, *way.knowns), opened, is_past_a_head=True)
            script += focused(
                [*way.script, f"refine (can_same {way.same} _).", *self._set_out(after, changed, strategies)]
            )
        return script

    def _set_out(
        self, origin: Origin, changed: Sequence[ex.Variable], strategies: Sequence[Strategy]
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
            or self._cases(opened, list(find_strategies(walk, opened, partial(self._is_good, opened))))
        )
        if cases is None:
            raise Unproved
        return script + rounds + cases

    def _cases(self, origin: Origin, strategies: Sequence[Strategy]) -> Script | None:
        """A case for each strategy that is needed. None if in some state they all fail."""
        walk = self._walk
        attempts = [attempt for strategy in strategies if (attempt := attempt_from(walk, origin, strategy))]
        goods = {}
        for attempt in attempts:
            good = self._is_good(origin, attempt)
            goods[id(attempt)] = good, Known(fo.not_(good), walk.fresh("H"))
        found = walk.arithmetic.contradiction(
            [
                *(known for _, known in goods.values()),
                *origin.knowns,
                *(one for attempt in attempts for one in attempt.knowns),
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

    def _is_good(self, origin: Origin, attempt: Attempt) -> Node:
        return fo.and_(attempt.guard, self._ends_well(origin, attempt))

    def _ends_well(self, origin: Origin, attempt: Attempt) -> Node:
        """The goal at the end; at a cut point its invariant, and if that is open, a smaller measure."""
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

    def _arrive(self, origin: Origin, attempt: Attempt, good: Known) -> Script:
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
            Origin(node, state, knowns, {**origin.opened, node: OpenCut(hypothesis, frame, state)}),
            frame.changing,
        )
