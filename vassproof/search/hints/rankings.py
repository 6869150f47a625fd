"""Measures that fall along given runs."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import z3

from vassproof.kernel.existence import LoopMeasures
from vassproof.language import expressions as ex
from vassproof.language.formulas import CONSTANT, Feature, difference, minus
from vassproof.language.graph import Node
from vassproof.language.statements import HintKind
from vassproof.search.hints.problem import Problem
from vassproof.search.hints.samples import Sample, Visits
from vassproof.search.measures import comparison_gaps
from vassproof.search.z3_calls import solved

_MOST_PARTS = 4
_MOST_PAIRS = 60
_EFFORT_FOR_A_SUM = 0.02
_NOTHING = (ex.ZERO, ex.Op("negate", (ex.ZERO,)))

# The states at a cut point before and after one round.
_Pairs = list[tuple[Sample, Sample]]


def rankings(problem: Problem, runs: Sequence[Visits]) -> Iterator[LoopMeasures]:
    found = {
        head: _measure(problem, head, _rounds(problem, head, runs)) for head in problem.runs.cuts.loop_heads
    }
    if all(found.values()):
        yield found


def _rounds(problem: Problem, head: Node, runs: Sequence[Visits]) -> _Pairs:
    inside = {point.node for point in problem.runs.points if head in point.earlier}
    pairs: _Pairs = []
    last = None
    for visits in runs:
        for (before, _), (node, sample) in itertools.pairwise([(problem.graph.start, None), *visits]):
            if node is head and sample is not None:
                pairs += [(last, sample)] if last and before in inside else []
                last = sample
    return pairs


def _measure(problem: Problem, head: Node, pairs: _Pairs) -> tuple[ex.Expr, ...]:
    """Each part is the plainest that never rises, and falls in most of the rounds that are left. Empty if none does."""
    if written := problem.written(HintKind.DECREASES, head):
        return tuple(line.expr for line in written)
    gaps = list(comparison_gaps(line.expr for line in problem.claim.ensures))
    gaps = [ex.total([part for part in ex.children(gap) if part not in _NOTHING]) for gap in gaps]
    bounded = [
        minus(bound, one) for one in (*problem.changing, *problem.counts(head)) for bound in problem.fixed
    ]
    candidates: list[ex.Expr] = [*problem.changing, *gaps, *bounded]
    parts: list[ex.Expr] = []
    while pairs and len(parts) < _MOST_PARTS:
        lefts = ((one, left) for one in candidates if (left := _left(one, pairs)) is not None)
        part, left = min(lefts, key=lambda option: len(option[1]), default=(ex.ZERO, pairs))
        if len(left) == len(pairs):
            return (*parts, *rest) if (rest := _sum(problem, head, pairs)) else ()
        parts, pairs = [*parts, part], left
    return () if pairs else tuple(parts) or (ex.ZERO,)


def _left(measure: ex.Expr, pairs: _Pairs) -> _Pairs | None:
    """The rounds that keep it, if all others lower it."""
    left = []
    for pair in pairs:
        before, after = (sample.value(measure) for sample in pair)
        if before is None or after is None or after > before or after < before < 0:
            return None
        left += [pair] if before == after else []
    return left


def _sum(problem: Problem, head: Node, pairs: _Pairs) -> tuple[ex.Expr, ...]:
    """One with small weights that falls in each round."""
    features, context = [*map(Feature, problem.quantities(head)), CONSTANT], z3.Context()
    optimizer = z3.Optimize(ctx=context)
    plus, less = ([z3.Int(f"{sign}{at}", context) for at in range(len(features))] for sign in "pl")
    for pair in pairs[:: len(pairs) // _MOST_PAIRS + 1] + pairs[-1:]:
        before, after = (
            z3.Sum(
                [
                    value * (p - m)
                    for value, p, m in zip(sample.vector(features) or (), plus, less, strict=True)
                ]
            )
            for sample in pair
        )
        optimizer.add(after < before, after >= 0)
    optimizer.add(*[weight >= 0 for weight in (*plus, *less)])
    optimizer.minimize(z3.Sum([*plus, *less]))
    if solved(optimizer, problem.budget.part(_EFFORT_FOR_A_SUM)) != "sat":
        return ()
    weights = [
        optimizer.model().eval(p - m, model_completion=True).as_long()
        for p, m in zip(plus, less, strict=True)
    ]
    measure = difference(zip(weights, features, strict=True))
    return (measure,) if _left(measure, pairs) == [] else ()
