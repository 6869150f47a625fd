"""Invariants for `every run` and `no run`."""

from __future__ import annotations

from functools import partial

from vassproof.language.statements import HintKind, Quantifier
from vassproof.search.hints.pool import Check, Pool, settle
from vassproof.search.hints.problem import Found, Problem, Way
from vassproof.search.hints.sources import Sources
from vassproof.smt.models import Model
from vassproof.smt.terms import Term, conjunction, negation


def of_all_runs(problem: Problem) -> list[Found] | None:
    samples = problem.sampler.at_random
    if _is_hopeless(problem):
        return None
    for sources in Sources(problem).of_all_runs():
        if problem.budget.units <= 0:
            break
        pool = Pool(problem, samples, sources)
        checks = [
            Check(partial(_violation, problem, pool, way), partial(_repair, pool, way))
            for way in problem.ways
        ]
        if settle(problem, checks, [pool]):
            return pool.found(HintKind.INVARIANT)
    return None


def _is_hopeless(problem: Problem) -> bool:
    """Whether a sample breaks the claim or a written invariant."""
    claim, sampler = problem.claim, problem.sampler
    for node, samples in sampler.at_random.items():
        if any(
            one.refutes(line.expr) for line in problem.written(HintKind.INVARIANT, node) for one in samples
        ):
            return True
    if claim.kind is Quantifier.NO:
        return any(all(end.value(line.expr) for line in claim.ensures) for end in sampler.ends)
    return any(end.refutes(line.expr) for line in claim.ensures for end in sampler.ends)


def _violation(problem: Problem, pool: Pool, way: Way) -> Term:
    goal = conjunction(problem.goal(way), pool.holds(way.arrival))
    return conjunction(way.hypothesis, pool.holds(*way.known), negation(goal))


def _repair(pool: Pool, way: Way, model: Model) -> bool:
    return pool.strengthen(model, way.known) or pool.weaken(model, way.arrival)
