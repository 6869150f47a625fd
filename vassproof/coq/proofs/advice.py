"""The measures and strategies with which the kernel proves that a run exists, for a certificate to follow."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.arithmetic import Unproved
from vassproof.coq.proofs.attempts import Strategy
from vassproof.coq.proofs.formulas import Node
from vassproof.coq.proofs.meanings import State
from vassproof.coq.proofs.walks import Walk
from vassproof.kernel.commands import Setting
from vassproof.kernel.existence import Attempt
from vassproof.kernel.invariants import Runs
from vassproof.language import expressions as ex
from vassproof.language import graph as gr
from vassproof.search.measures import loop_measures
from vassproof.search.witnesses import Plan, find_segment
from vassproof.semantics.evaluate import NoValue
from vassproof.smt.terms import Term
from vassproof.smt.translate import Env


@dataclass(frozen=True)
class Advice:
    """What made the kernel's proof work."""

    strategies: Mapping[gr.Node, Sequence[Strategy]] = field(default_factory=dict)
    measures: Mapping[gr.Node, Sequence[ex.Expr]] = field(default_factory=dict)


def advice_for(runs: Runs, walk: Walk) -> Advice:
    normal, kernel = walk.arithmetic.normal, runs.setting

    def as_terms(state: State) -> dict[ex.Variable, Term]:
        return {variable: normal.term(state.get(variable, fo.ZERO)) for variable in runs.graph.variables}

    numbers: dict[ex.Param | ex.Function, Term] = {
        p: normal.term(walk.context.meanings.of(p, walk.env).value) for p in kernel.env.numbers
    }
    env = Env(numbers, start=as_terms(walk.env.start))
    setting = Setting(
        kernel.graph, kernel.order, env, walk.arithmetic.translator, kernel.knowledge, kernel.fresh
    )

    def strategy(plan: Plan) -> Strategy:
        def decide(node: gr.Node, state: State, decisions: Sequence[Node]) -> Node:
            return normal.node(replace(plan, setting=setting)(node, env.at(as_terms(state))))

        return decide

    for measures in loop_measures(runs):
        strategies = {}
        for task in Attempt(runs, measures).tasks:
            with suppress(NoValue):
                strategies[task.point.node] = list(map(strategy, find_segment(task)))
            if not task.outcome.is_valid:
                break
        else:
            return Advice(strategies, measures)
    raise Unproved
