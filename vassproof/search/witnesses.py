"""Runs to try for `some run`: maximal iteration, a quantifier, changes to one loop, and runs learned from failures."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import reduce

from vassproof.kernel.commands import Decision, Segment, Setting
from vassproof.kernel.existence import Task
from vassproof.kernel.flat_loops import Summary
from vassproof.kernel.obligations import Checker, Status
from vassproof.kernel.states import State
from vassproof.kernel.use import OF_SOME_RUN
from vassproof.language import expressions as ex
from vassproof.language.formulas import minus
from vassproof.language.graph import Closed, Flat, Node
from vassproof.language.programs import symbols_of
from vassproof.language.statements import HintKind, Hints
from vassproof.language.variables import STACK
from vassproof.search.measures import comparison_gaps
from vassproof.semantics.evaluate import NoValue
from vassproof.smt import terms
from vassproof.smt.models import Model
from vassproof.smt.terms import ONE, ZERO, Term, choose, conjunction, equal
from vassproof.smt.translate import Env
from vassproof.smt.words import first, stretch

_MOST_PATHS = 32
_MOST_LEARNED = 12
_NO_ROUND, _FIRST_GAP = 1, 2  # among the candidates


@dataclass(frozen=True)
class Plan:
    """A strategy: loops take their `witness` hint or else are maximal, but for what is listed here.

    `fixed` has plain numbers, and `picked` has positions among a loop's candidates.
    """

    setting: Setting
    hints: Hints
    fixed: Mapping[Node, int]
    picked: Mapping[Node, int] = field(default_factory=dict)
    gaps: Sequence[ex.Expr] = ()

    def __call__(self, node: Node, env: Env) -> Term:
        if node in self.fixed or not isinstance(node, Flat):
            return terms.lift(self.fixed.get(node, 0))
        if (hinted := self.hints.at(HintKind.WITNESS, node.command.site)) and node not in self.picked:
            return self.setting.translator.meaning(hinted[0].expr, env).value
        return next(
            itertools.islice(
                _candidates(self.setting, node, env.state, self.gaps), self.picked.get(node, 0), None
            )
        )


def most_rounds(summary: Summary, state: State) -> Term:
    """How often the loop can run; 0 if nothing bounds that."""
    bounds = []
    for counter, effect in summary.effects.items():
        if (effect.change >= 0) is not terms.TRUE:
            bounds += [(state[counter] + low) // -effect.change + 1 for low in effect.lows]
    if summary.stack.pops and STACK in state:
        word = state[STACK]
        bounds.append(
            choose(equal(first(word), summary.stack.letter), stretch(word) // summary.stack.amount, ZERO)
        )
    if not bounds:
        return ZERO
    least = reduce(lambda left, right: choose(left <= right, left, right), bounds)
    simple = all(low is effect.change for effect in summary.effects.values() for low in effect.lows)
    return least if simple else choose(summary.allows(state, ONE), least, ZERO)


def _candidates(setting: Setting, node: Flat, state: State, gaps: Sequence[ex.Expr]) -> Iterator[Term]:
    """`gaps` are the differences that the goal compares with 0. A loop may run until one is closed."""
    most = most_rounds(setting.summary(node.command, state), state)
    yield from (most, ZERO)
    for gap in gaps:
        before, after = (
            setting.translator.meaning(
                gap, setting.env.at(setting.after_rounds(node.command, state, rounds))
            ).value
            for rounds in (ZERO, ONE)
        )
        step = terms.constant_value(after - before)
        yield (before if step < 0 else -before) // abs(step) if step else ZERO
    plain = [
        *setting.env.numbers.values(),
        *(at[name] for at in (state, setting.env.start) for name in setting.graph.variables),
    ]
    yield from plain
    yield from (most - 1, most // 2)
    yield from (most - value for value in plain)
    yield from (value + step for value in plain for step in (-1, 1))


def maximal_plans(setting: Setting, hints: Hints, decisions: list[Decision]) -> list[Plan]:
    """Maximal iteration along each path, as far as there are few."""
    ways: dict[Node, int] = {}
    for decision in decisions:
        node = decision.node
        if isinstance(node, Closed):
            entry = setting.env.at(decision.before)
            ways[node] = max(1, len(setting.knowledge.at_call(node.command, entry, OF_SOME_RUN)))
        elif not isinstance(node, Flat):
            ways[node] = len(node.successors)
    paths = itertools.islice(itertools.product(*map(range, ways.values())), _MOST_PATHS)
    return [Plan(setting, hints, dict(zip(ways, path, strict=True))) for path in paths]


def find_segment(task: Task) -> list[Plan]:
    """The plans that were tried last. If the task is now done, they did it, or else a quantifier."""
    setting, hints = task.runs.setting, task.runs.hints
    segment, good = task.attempt(lambda node, env: setting.fresh("decision"))
    plans = maximal_plans(setting, hints, segment.decisions)
    if task.try_strategies(plans).is_valid:
        return plans
    quantified = task.try_quantifier()
    if quantified and quantified.answer and (quantified.is_valid or quantified.answer.exact):
        return plans
    gaps = _gaps(task)
    loops = [decision.node for decision in segment.decisions if isinstance(decision.node, Flat)]
    closing = itertools.islice(itertools.product(plans, loops, range(len(gaps))), _MOST_LEARNED)
    closers = [replace(plan, picked={loop: _FIRST_GAP + gap}, gaps=gaps) for plan, loop, gap in closing]
    failure = task.try_strategies(plans + closers)
    if failure.status is Status.FAILED and loops:
        skipping = itertools.islice(itertools.product(plans, reversed(loops)), _MOST_LEARNED)
        skippers = [replace(plan, picked={loop: _NO_ROUND}) for plan, loop in skipping]
        if task.try_strategies(plans + skippers).is_valid:
            return plans + skippers
    plans += closers
    for _ in range(_MOST_LEARNED):
        model = failure.answer.model if failure.answer else None
        plan = learned_plan(task, segment, good, model, task.checker) if model else None
        if plan is None:
            break
        plans.append(plan)
        failure = task.try_strategies(plans)
    return plans


def _gaps(task: Task) -> list[ex.Expr]:
    goals = [*task.runs.claim.ensures, *task.runs.hints.of(HintKind.INVARIANT)]
    symbols = symbols_of(task.runs.graph.start.command) if STACK in task.runs.graph.variables else []
    pushed = [minus(symbol, ex.Old(symbol)) for symbol in symbols]
    return [*pushed, *list(comparison_gaps(line.expr for line in goals))[::2]]


def learned_plan(task: Task, segment: Segment, good: Term, model: Model, checker: Checker) -> Plan | None:
    """Find a good segment for the very state of this model, and generalise its decisions."""
    setting = task.runs.setting
    state = [*task.point.state.values(), *setting.env.start.values(), *setting.env.numbers.values()]
    unknowns = {t for value in state for t in terms.subterms(value)}
    there = [
        terms.equal(t, value) for t, value in model.assigned.items() if t in unknowns and t.op == "variable"
    ]
    found = checker.solve(conjunction(task.point.context, *there, *segment.facts, good))
    return _generalise(setting, segment.decisions, found.model, _gaps(task)) if found.model else None


def _generalise(setting: Setting, decisions: list[Decision], model: Model, gaps: Sequence[ex.Expr]) -> Plan:
    fixed, picked = {}, {}
    for decision in decisions:
        node, value = decision.node, model.proposed(decision.value)
        with suppress(NoValue):
            candidates = enumerate(
                _candidates(setting, node, decision.before, gaps) if isinstance(node, Flat) else ()
            )
            position = next((index for index, term in candidates if model.proposed(term) == value), None)
            if position is not None:
                picked[node] = position
        if node not in picked:
            fixed[node] = value
    return Plan(setting, Hints(), fixed, picked, gaps)
