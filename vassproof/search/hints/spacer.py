"""Guesses from Spacer, Z3's solver for Horn clauses. It gets the segments, with their flat loops summarised."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

from vassproof.kernel.states import State
from vassproof.language import expressions as ex
from vassproof.language.graph import Node
from vassproof.search.hints.problem import Problem
from vassproof.search.hints.samples import Sample
from vassproof.search.horn import Fact, Horn, NoTranslation
from vassproof.search.z3_calls import solved
from vassproof.smt.terms import conjunction, negation

_EFFORT = 0.25
# One of Spacer's units takes much longer than one of a plain query.
_PRICE = 3


class Spacer:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem

    def __call__(self, node: Node, samples: Sequence[Sample], unwanted: Sample) -> list[ex.Expr]:
        return self.solution.get(node, [])

    @cached_property
    def solution(self) -> dict[Node, list[ex.Expr]]:
        """Empty if it finds none."""
        problem, horn = self._problem, Horn()
        with suppress(NoTranslation):
            for way in problem.bare_ways:
                before = [self._fact(*at) for at in way.known[:1] if at[0] in problem.nodes]
                horn.add(before, conjunction(way.hypothesis, negation(problem.goal(way))), None)
                if way.node in problem.nodes:
                    horn.add(before, way.hypothesis, self._fact(way.node, way.state))
            if solved(horn.solver, problem.budget.part(_EFFORT), _PRICE) == "sat":
                return {
                    node: horn.conjuncts(f"at{node.number}", self._arguments(node)) for node in problem.nodes
                }
        return {}

    def _arguments(self, node: Node) -> list[ex.Expr]:
        problem = self._problem
        said = [*problem.claim.expressions, *problem.case.hints.expressions]
        olds = ex.variables(*(part for part in ex.subexpressions(*said) if isinstance(part, ex.Old)))
        # Each further argument slows it down.
        return [
            one
            for one in problem.quantities(node)
            if one in ex.variables(*said) or one not in problem.counts(node)
            if not isinstance(one, ex.Old) or one.body in olds or problem.claim.target
        ]

    def _fact(self, node: Node, state: State) -> Fact:
        return f"at{node.number}", [self._problem.number(one, state) for one in self._arguments(node)]
