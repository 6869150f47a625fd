"""Guesses at each cut point, of which only those are taken up that a failed check calls for.

A check that fails gives a state before a segment and one after it. If a guess rules out the first, it is taken
up. Otherwise the second state has to be lived with, and the guesses that it refutes go.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from vassproof.language import expressions as ex
from vassproof.language.formulas import merged
from vassproof.language.graph import Node
from vassproof.language.statements import HintKind
from vassproof.search.hints.problem import At, Found, Problem
from vassproof.search.hints.samples import Sample, Samples
from vassproof.smt import terms
from vassproof.smt.models import Model
from vassproof.smt.refinement import with_small_exponents
from vassproof.smt.solver import Answer
from vassproof.smt.terms import Term, conjunction

# Given a cut point, the states that must be let in there, and one to rule out: conditions that might do both.
Source = Callable[[Node, Sequence[Sample], Sample], Iterable[ex.Expr]]

_MOST_REPAIRS = 200
_MOST_OPERATIONS = 10_000
# Our own work in the solver's units, so that the budget bounds it too.
_PRICE_OF_AN_OPERATION = 15
_PRICE_OF_A_CHARACTER = 30
_PRICE_OF_AN_INEXACT_ANSWER = 750_000


class Pool:
    def __init__(self, problem: Problem, samples: Samples, sources: Sequence[Source]) -> None:
        self._problem, self.sources = problem, list(sources)
        self._samples = {node: list(samples.get(node, ())) for node in problem.nodes}
        # In the order in which they were taken up.
        self.taken: list[tuple[Node, ex.Expr]] = []
        self._tried: set[tuple[Node, ex.Expr]] = set()

    def at(self, node: Node) -> list[ex.Expr]:
        return [guess for there, guess in self.taken if there is node]

    def found(self, kind: HintKind) -> list[Found]:
        problem = self._problem
        return [
            Found(kind, problem.command(node), merged(self.at(node)))
            for node in problem.nodes
            if self.at(node)
        ]

    def holds(self, *states: At) -> Term:
        return conjunction(
            *[self._problem.term(guess, state) for node, state in states for guess in self.at(node)]
        )

    def strengthen(self, model: Model, states: Sequence[At]) -> bool:
        """Take up a guess that rules out one of these states, if there is one."""
        unwanted = [
            (node, self._problem.sample(model, state)) for node, state in states if node in self._samples
        ]
        for source in self.sources:
            for node, sample in unwanted:
                for guess in source(node, self._samples[node], sample):
                    if self._problem.budget.units <= 0:
                        return False
                    if (node, guess) not in self._tried and self._separates(node, guess, sample):
                        self.taken.append((node, guess))
                        return True
        return False

    def _separates(self, node: Node, guess: ex.Expr, unwanted: Sample) -> bool:
        """A long guess is tried on the latest samples only."""
        size, budget = sum(1 for _ in ex.subexpressions(guess)), self._problem.budget
        budget.spend(2 * size * _PRICE_OF_AN_OPERATION)
        if unwanted.value(guess):
            return False
        self._tried.add((node, guess))
        for sample in self._samples[node][: -_MOST_OPERATIONS // size - 1 : -1]:
            budget.spend(size * _PRICE_OF_AN_OPERATION)
            if sample.refutes(guess):
                return False
        return True

    def refuted(self, model: Model, at: At) -> list[ex.Expr]:
        return [guess for guess in self.at(at[0]) if not model.proposed(self._problem.term(guess, at[1]))]

    def weaken(self, model: Model, at: At) -> bool:
        """Let this state in, if a guess keeps it out."""
        if refuted := self.refuted(model, at):
            self._samples[at[0]].append(self._problem.sample(model, at[1]))
            self.taken = [
                (node, guess) for node, guess in self.taken if node is not at[0] or guess not in refuted
            ]
        return bool(refuted)


@dataclass(frozen=True)
class Check:
    """`violation` must have no model under the guesses as they stand. `repair` says if it could change them."""

    violation: Callable[[], Term]
    repair: Callable[[Model], bool]


def settle(problem: Problem, checks: Sequence[Check], pools: Sequence[Pool]) -> bool:
    """Whether the guesses could be made to pass all checks. Those that did not change are answered from memory."""
    for _ in range(_MOST_REPAIRS):
        answers = ((check, _solve(problem, check.violation())) for check in checks)
        check, answer = next(
            ((check, answer) for check, answer in answers if answer.status != "unsat"), (None, None)
        )
        if check is None or answer is None:
            _trim(problem, checks, pools)
            return True
        if problem.budget.units <= 0:
            break
        if not (check.repair(answer.model) if answer.model else _drop_the_hardest(pools)):
            break
    return False


def _solve(problem: Problem, formula: Term) -> Answer:
    """A model with small exponents is quicker to find, and can be evaluated."""
    if formula not in problem.answers:
        for query in dict.fromkeys([with_small_exponents(formula), formula]):
            answer = problem.answers[formula] = problem.checker.solve(query)
            problem.budget.spend(len(answer.smtlib) * _PRICE_OF_A_CHARACTER)
            if answer.model:
                problem.budget.spend(0 if answer.exact else _PRICE_OF_AN_INEXACT_ANSWER)
                break
    return problem.answers[formula]


def _drop_the_hardest(pools: Sequence[Pool]) -> bool:
    """After the solver gave up: the latest guess that is not linear."""
    for pool in pools:
        for entry in reversed(pool.taken):
            if not _is_linear(entry[1]):
                pool.taken.remove(entry)
                return True
    return False


def _is_linear(expr: ex.Expr) -> bool:
    return not any(
        isinstance(part, ex.Apply)
        or (
            isinstance(part, ex.Op)
            and (
                part.operator == "^"
                or (part.operator in ("*", "/", "%") and not any(map(ex.is_constant, part.operands)))
            )
            and not ex.is_constant(part)
        )
        for part in ex.subexpressions(expr)
    )


def _trim(problem: Problem, checks: Sequence[Check], pools: Sequence[Pool]) -> None:
    """Leave out each guess that the checks can do without. The last one taken up is seldom among them."""
    for pool in pools:
        for entry in list(pool.taken):
            before = pool.taken
            pool.taken = [other for other in before if other is not entry]
            formulas = (check.violation() for check in reversed(checks))
            if not all(one is terms.FALSE or _solve(problem, one).status == "unsat" for one in formulas):
                pool.taken = before
