"""Guesses from a linear program: weighted sums that never rise."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import z3

from vassproof.language import expressions as ex
from vassproof.language.formulas import CONSTANT, Feature, compared
from vassproof.language.graph import Assign, Closed, Flat, Node, Step
from vassproof.language.programs import Change, Loop
from vassproof.language.variables import Counter, Rounds, Variable
from vassproof.resolving.levels import linear
from vassproof.search.hints.problem import Problem
from vassproof.search.hints.samples import Sample
from vassproof.search.z3_calls import solved
from vassproof.smt import terms

_EFFORT_FOR_A_SUM = 0.02
_MOST_SUMS = 24


class Sums:
    """A sum that no cycle raises is at most its old value, plus a constant for each place in the program."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._found: list[dict[Node, ex.Expr]] = []
        outermost = [count for node in problem.nodes for count in problem.counts(node)[-1:]]
        self._variables: list[Variable] = list(dict.fromkeys([*problem.changing, *outermost]))

    def __call__(self, node: Node, samples: Sequence[Sample], unwanted: Sample) -> Iterator[ex.Expr]:
        yield from (found[node] for found in self._found)
        if len(self._found) < _MOST_SUMS and (found := self._separating(node, unwanted)):
            self._found.append(found)
            yield found[node]

    @cached_property
    def _program(self) -> tuple[Any, dict[Variable, Any], dict[Node, Any]]:
        """A linear program, with a weight for each variable and a height for each node."""
        context, graph = z3.Context(), self._problem.graph
        optimizer = z3.Optimize(ctx=context)
        weights = {variable: z3.Real(f"w{at}", context) for at, variable in enumerate(self._variables)}
        heights = {graph.start: z3.RealVal(0, context)}
        ways_in = dict.fromkeys(graph.nodes, 0)
        for successor in (successor for node in graph.nodes for successor in node.successors):
            ways_in[successor] += 1
        for node in graph.nodes:
            known, signed = self._effects(node, weights)
            optimizer.add(*[gain <= 0 for gain in signed])
            after = heights[node] if known is None else heights[node] + known
            for successor in node.successors:
                if ways_in[successor] == 1:
                    heights[successor] = after
                else:
                    optimizer.add(
                        heights.setdefault(successor, z3.Real(f"h{successor.number}", context)) >= after
                    )
        sizes = [z3.Real(f"s{at}", context) for at in range(len(weights))]
        optimizer.add(
            *[
                z3.And(size >= weight, size >= -weight)
                for size, weight in zip(sizes, weights.values(), strict=True)
            ]
        )
        optimizer.minimize(z3.Sum(sizes))
        return optimizer, weights, heights

    def _effects(self, node: Node, weights: Mapping[Variable, Any]) -> tuple[Any, list[Any]]:
        """What the node adds to the sum, and gains that may come any number of times."""
        if isinstance(node, Step | Flat) and isinstance(node.command, Change | Loop):
            parts: dict[terms.Term | None, list[Any]] = {}
            setting = self._problem.runs.setting
            for counter, effect in setting.summary(node.command, setting.env.start).effects.items():
                summands, constant = terms.linear_form(effect.change)
                for factor, atom in [*summands, (constant, None)]:
                    parts.setdefault(atom, []).append(factor * weights[counter])
            gains = {atom: z3.Sum(listed) for atom, listed in parts.items()}
            return (None if isinstance(node, Flat) else gains.pop(None, None)), list(gains.values())
        if isinstance(node, Assign) and node.variable in weights and (step := _step(node)) is not None:
            return step * weights[node.variable], []
        free = self._problem.graph.written_by(node) if isinstance(node, Assign | Closed) else []
        return None, [sign * weights[one] for one in free if one in weights for sign in (1, -1)]

    def _separating(self, node: Node, unwanted: Sample) -> dict[Node, ex.Expr] | None:
        if not self._variables:
            return None
        optimizer, weights, heights = self._program
        at = unwanted.valuation
        optimizer.push()
        optimizer.add(
            z3.Sum([(at.state[v] - at.start[v]) * weight for v, weight in weights.items()])
            >= heights[node] + 1
        )
        model = (
            optimizer.model()
            if solved(optimizer, self._problem.budget.part(_EFFORT_FOR_A_SUM)) == "sat"
            else None
        )
        optimizer.pop()
        if model is None:
            return None
        values = {v: model.eval(weight, model_completion=True).as_fraction() for v, weight in weights.items()}
        nonzero = [value for value in values.values() if value]
        if not nonzero:
            return None
        scale = Fraction(
            math.lcm(*(v.denominator for v in nonzero)), math.gcd(*(v.numerator for v in nonzero))
        )
        weighted = [(int(value * scale), Feature(v)) for v, value in values.items()]
        weighted += [
            (-weight, Feature(ex.Old(one.base))) for weight, one in weighted if isinstance(one.base, Counter)
        ]
        found = {}
        for there in self._problem.nodes:
            height = math.floor(model.eval(heights[there], model_completion=True).as_fraction() * scale)
            found[there] = _at_most_zero([*weighted, (-height, CONSTANT)], nonzero[0] > 0)
        return found


def _step(node: Assign) -> int | None:
    """What it adds, if that is a number. An outermost loop's count is 0 before it is set to 0."""
    value = node.value.expr
    if isinstance(node.variable, Rounds) and value == ex.ZERO:
        return 0
    if isinstance(value, ex.Op) and value.operator == "+" and value.operands[0] is node.variable:
        form = linear(ex.Op("+", value.operands[1:]))
        return form[None] if form and len(form) == 1 else None
    return None


def _at_most_zero(weighted: list[tuple[int, Feature]], as_it_stands: bool) -> ex.Expr:
    return (
        compared("<=", weighted)
        if as_it_stands
        else compared(">=", [(-weight, one) for weight, one in weighted])
    )
