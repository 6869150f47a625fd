"""Guesses at what a recursive function or a loop lowers."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator

from vassproof.kernel.existence import LoopMeasures
from vassproof.kernel.functions import Measures
from vassproof.kernel.invariants import Runs
from vassproof.language import expressions as ex
from vassproof.language.graph import Flat, Node, Step, reachable
from vassproof.language.programs import Loop, updates_of
from vassproof.language.statements import HintKind

_MOST_FUNCTION_GUESSES = 24
_MOST_RINGS = 8
_MOST_LOOP_GUESSES = 8


def function_measures(group: list[ex.Function]) -> Iterator[Measures]:
    for last in sorted(group, key=_only_passes_on)[:_MOST_RINGS]:
        yield from _ring_measures([f for f in ex.callees(last) if f in group])


def _only_passes_on(function: ex.Function) -> bool:
    calls = [part for part in ex.subexpressions(function.body) if isinstance(part, ex.Apply)]
    return all(isinstance(argument, ex.Param) for call in calls for argument in call.arguments)


def _ring_measures(group: list[ex.Function]) -> Iterator[Measures]:
    """In a group that calls in a ring, a call may keep the measure if it moves on in the ring."""
    guesses = itertools.islice(itertools.product(*map(_function_guesses, group)), _MOST_FUNCTION_GUESSES)
    for guess in guesses:
        for step in (-1, 1) if len(group) > 1 else (0,):
            ranks = [ex.Const(len(group) + step * position) for position in range(len(group))]
            yield {
                function: (*measure, rank)
                for function, measure, rank in zip(group, guess, ranks, strict=True)
            }


def _function_guesses(function: ex.Function) -> list[tuple[ex.Expr, ...]]:
    if function.decreases:
        return [function.decreases]
    numbers: list[ex.Expr] = [
        p if p.type is ex.Type.NUMBER else ex.Op("length", (p,))
        for p in function.parameters
        if isinstance(p, ex.Param) and p.type is not ex.Type.SYMBOL
    ]
    guesses = [(*numbers[first:], *numbers[:first]) for first in range(len(numbers))]
    guesses += [tuple(reversed(numbers)), (ex.total(numbers),)]
    return list(dict.fromkeys(guesses + [(gap,) for gap in comparison_gaps([function.body])]))


def comparison_gaps(exprs: Iterable[ex.Expr]) -> Iterator[ex.Expr]:
    """The distances between the sides of each comparison, both ways round."""
    for part in ex.subexpressions(*exprs):
        if (
            isinstance(part, ex.Op)
            and part.operator in ex.COMPARISONS
            and ex.type_of(part.operands[0]) is ex.Type.NUMBER
        ):
            left, right = part.operands if part.operator in ("<", "<=") else reversed(part.operands)
            yield ex.Op("+", (right, ex.Op("negate", (left,))))
            yield ex.Op("+", (left, ex.Op("negate", (right,))))


def loop_measures(runs: Runs) -> Iterator[LoopMeasures]:
    heads = runs.cuts.loop_heads
    guesses = itertools.product(*[_loop_guesses(runs, head) for head in heads])
    for guess in itertools.islice(guesses, _MOST_LOOP_GUESSES):
        yield dict(zip(heads, guess, strict=True))


def _loop_guesses(runs: Runs, head: Node) -> list[tuple[ex.Expr, ...]]:
    """First the counters that only fall, then the bounds in the invariant, then any that can fall."""
    if hinted := runs.lines(HintKind.DECREASES, head):
        return [tuple(line.expr for line in hinted)]
    if isinstance(head.command, Loop):
        updates = updates_of(head.command)
    else:
        onward = reachable(head)
        updates = [u for node in onward if isinstance(node, Step | Flat) for u in updates_of(node.command)]
    lowered = list(dict.fromkeys(update.counter for update in reversed(updates) if update.sign < 0))
    raised = {update.counter for update in updates if update.sign > 0}
    guesses: list[ex.Expr] = [counter for counter in lowered if counter not in raised]
    if len(guesses) > 1:
        guesses.insert(1, ex.total(list(guesses)))
    bounds = [
        part
        for line in runs.lines(HintKind.INVARIANT, head)
        for part in ex.subexpressions(line.expr)
        if isinstance(part, ex.Op) and part.operator in ("<", "<=", ">", ">=")
    ]
    guesses += [next(comparison_gaps([bound])) for bound in bounds]
    guesses += lowered
    return [(guess,) for guess in dict.fromkeys(guesses or [ex.ZERO])]
