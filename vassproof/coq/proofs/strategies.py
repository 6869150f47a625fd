"""A search for strategies, where those of the kernel do not suffice for a certificate."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.attempts import Attempt, Origin, Strategy, attempt_from, count_ways
from vassproof.coq.proofs.formulas import Node
from vassproof.coq.proofs.meanings import State
from vassproof.coq.proofs.walks import Walk
from vassproof.coq.proofs.witnesses import witnesses
from vassproof.language import graph as gr

_MOST_PATHS = 512
_MOST_WITNESSES = 100


def find_strategies(walk: Walk, origin: Origin, is_good: Callable[[Attempt], Node]) -> Iterator[Strategy]:
    """Strategies that together work in each state: one for a state that the others miss, until there is none."""
    arithmetic = walk.arithmetic
    paths = [(ways, attempt, is_good(attempt)) for ways, attempt in _paths(walk, origin)]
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


def _paths(walk: Walk, origin: Origin) -> Iterator[tuple[dict[gr.Node, int], Attempt]]:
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
                return fo.variable(walk.fresh("k"))
            if node not in ways:
                pending.extend({**ways, node: way} for way in range(1, count_ways(walk, node, state)))
            return fo.constant(ways.setdefault(node, 0))

        if attempt := attempt_from(walk, origin, strategy):
            yield ways, attempt


def _replaying(ways: Mapping[gr.Node, int], unknown: Sequence[Node], terms: Sequence[Node]) -> Strategy:
    def strategy(node: gr.Node, state: State, decisions: Sequence[Node]) -> Node:
        if node in ways:
            return fo.constant(ways[node])
        return fo.substituted(terms[len(decisions)], dict(zip(unknown, decisions, strict=False)))

    return strategy
