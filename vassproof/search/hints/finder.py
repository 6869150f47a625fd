"""Hints for a whole lemma whose written ones do not suffice. A proof with them is the kernel's alone."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from vassproof.kernel.obligations import Checker, Obligation, all_valid
from vassproof.kernel.prover import ClaimProof, Prover
from vassproof.language import expressions as ex
from vassproof.language.programs import cycle_heads, members_in
from vassproof.language.statements import Case, Claim, HintKind
from vassproof.resolving.proofs import induction_parameters
from vassproof.resolving.resolver import Lemma, Resolver
from vassproof.resolving.sorts import signature
from vassproof.search.advisor import Advisor
from vassproof.search.hints import text
from vassproof.search.hints.good_runs import of_good_runs
from vassproof.search.hints.invariants import of_all_runs
from vassproof.search.hints.problem import Found, Problem, with_hints
from vassproof.semantics.evaluate import NoValue
from vassproof.smt.budget import Budget
from vassproof.smt.solver import Solver, Solvers
from vassproof.smt.translate import Translator
from vassproof.syntax.tree import Sort

# As multiples of what one obligation may take.
_EFFORT_FOR_A_LEMMA = 2
_EFFORT_FOR_A_QUERY = 0.25


@dataclass(frozen=True)
class Completed:
    """The kernel's obligations, all valid, for the lemma with the `lines` added to it."""

    obligations: list[Obligation]
    lines: tuple[str, ...]


class Finder:
    """For one lemma."""

    def __init__(self, resolver: Resolver, prover: Prover, seed: int) -> None:
        self._resolver, self._prover = resolver, prover
        self._solver = Solver(Solvers("z3", seed), _EFFORT_FOR_A_QUERY)
        self._budget = Budget(_EFFORT_FOR_A_LEMMA)

    def complete(self, lemma: Lemma, obligations: Sequence[Obligation]) -> Completed | None:
        """`obligations` are those with the written hints."""
        with suppress(NoValue):  # a guess may be out of reach though the lemma is not
            if completed := self._with_hints(lemma, obligations):
                return completed
        for parameters in _inductions(lemma):
            with suppress(NoValue):
                other = self._resolver.by_induction(lemma, parameters)
                if other and (completed := self._with_hints(other, self._prover.obligations(other.cases))):
                    return Completed(
                        completed.obligations, (f"induction {', '.join(parameters)}", *completed.lines)
                    )
        return None

    def _with_hints(self, lemma: Lemma, obligations: Sequence[Obligation]) -> Completed | None:
        failing = dict.fromkeys((one.case, one.claim) for one in obligations if not one.is_valid)
        if not failing:
            return Completed(list(obligations), ())
        if not all(claim and claim.program and cycle_heads(claim.program) for _, claim in failing):
            return None
        found: dict[Claim, list[Found]] = {}
        for case, claim in reversed(failing):
            if case is None or claim is None or (hints := self._for_claim(lemma, case, claim)) is None:
                return None
            found[claim] = hints
        cases = [
            with_hints(case, [hint for claim in case.statement.claims for hint in found.get(claim, ())])
            for case in lemma.cases
        ]
        checked = self._prover.obligations(cases)
        return Completed(checked, tuple(text.lines(lemma, found))) if all_valid(checked) else None

    def _for_claim(self, lemma: Lemma, case: Case, claim: Claim) -> list[Found] | None:
        checker = Checker(self._solver, Translator(self._prover.functions), pool=self._budget)
        problem = Problem(case, claim, lemma.readers[claim], checker)
        if not problem.nodes or claim.kind is None:
            return None
        if not claim.kind.claims_a_run:
            return None if (found := of_all_runs(problem)) is None else problem.with_cut_points(found)
        for found in map(problem.with_cut_points, of_good_runs(problem)):
            # The kernel's own guesses often find the measures.
            for hints in ([hint for hint in found if hint.kind is not HintKind.DECREASES], found):
                proof = ClaimProof(with_hints(case, hints), claim, checker.translator, self._solver)
                if hints and all_valid(proof.obligations(Advisor())):
                    return hints
        return None


def _inductions(lemma: Lemma) -> Iterator[list[str]]:
    """The level of a family that is not unfolded; or what is passed to recursive functions, singly and together."""
    syntax, statement = lemma.source.syntax, lemma.cases[-1].statement
    if induction_parameters(syntax):
        return
    if lemma.level and members_in(*statement.programs):
        yield [lemma.level.name]
        return
    claimed = [expr for claim in statement.claims for expr in claim.expressions]
    calls = [
        call
        for call in ex.subexpressions(*claimed)
        if isinstance(call, ex.Apply) and any(f in ex.callees(f) for f in ex.called_functions(call))
    ]
    names = [one.name for one in ex.parameters(*calls) if signature(syntax).get(one.name) is Sort.NUMBER]
    yield from ([name] for name in names)
    yield from [names] if len(names) > 1 else ()
