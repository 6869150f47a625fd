"""A counterexample to a lemma, or the example that shows it not to be vacuous."""

from __future__ import annotations

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

from vassproof.checking.instances import Instances
from vassproof.checking.outcomes import Refutation, Verdict
from vassproof.kernel.obligations import Checker
from vassproof.kernel.prover import Prover
from vassproof.language import expressions as ex
from vassproof.language.programs import may_use_stack
from vassproof.language.statements import Claim, Line, Quantifier, as_case
from vassproof.language.variables import Counter
from vassproof.resolving.resolver import Lemma
from vassproof.search.counterexamples import Search
from vassproof.search.sampling import has_plain_example
from vassproof.semantics.evaluate import TooLarge
from vassproof.semantics.evidence import Start
from vassproof.smt.budget import Budget
from vassproof.smt.solver import Solver, Solvers
from vassproof.smt.translate import Translator
from vassproof.syntax.tree import Sort

# Shares of the resource limit: for one query of a search, and for all searches of a lemma.
_EFFORT_PER_QUERY = 0.25
_EFFORT_PER_LEMMA = 1.5


class Examples:
    def __init__(self, lemma: Lemma, instances: Instances, prover: Prover, seed: int) -> None:
        self._lemma, self._instances, self._prover = lemma, instances, prover
        # What a search finds is checked by the interpreter, so it needs no second solver.
        solver = Solver(Solvers(seed=seed), _EFFORT_PER_QUERY)
        self._checker = Checker(solver, Translator(prover.functions), pool=Budget(_EFFORT_PER_LEMMA))

    def refutation(self, suspects: Collection[str | None] = ()) -> Refutation | None:
        """The clauses whose proofs failed get the budget first."""
        for concrete in self._instances.of(self._lemma):
            for claim in sorted(concrete.statement.claims, key=lambda claim: claim.name not in suspects):
                with suppress(TooLarge):
                    search = Search(claim, self._checker)
                    if found := search.counterexample(self._proves_no_run):
                        declared = self._lemma.source.module.declared(Sort.COUNTER) if claim.program else []
                        query = search.answer.smtlib if search.answer else None
                        return Refutation(found, concrete, tuple(declared), query)
        return None

    def _proves_no_run(self, start: Start) -> bool:
        values: list[tuple[ex.Expr, object]] = [(p, start.parameters[p]) for p in start.claim.parameters]
        values += [(one, value) for one, value in start.values.items() if isinstance(one, Counter)]
        there = [ex.Op("==", (name, ex.Const(value))) for name, value in values if isinstance(value, int)]
        claim = replace(
            start.claim, kind=Quantifier.NO, requires=tuple(Line(expr, start.claim.place) for expr in there)
        )
        return self._prover.proves([as_case(claim)])

    def vacuity(self) -> tuple[Verdict, str] | None:
        """None once each claim has an example that was checked exactly. Else a verdict and why."""
        general = self._lemma.cases[-1].statement
        lacking = dict(enumerate(general.claims))
        has_instance = False
        for concrete in self._instances.of(self._lemma):
            has_instance = True
            claims = concrete.statement.claims
            lacking = {at: claim for at, claim in lacking.items() if not self._has_example(claims[at])}
            if not lacking:
                return None
        if general.givens and not has_instance:
            givens = " and ".join(f"`{given.place.text}`" for given in general.givens)
            reason = f"No proved lemma in scope shows an instance of {givens} that fits this statement."
            return Verdict.VACUOUS, reason
        position, claim = next(iter(lacking.items()))
        if not self._lemma.has_unknowns and self._always_has_a_run(claim):
            return None
        clause = f"In `{claim.name}`: " if general.shows else ""
        if self._is_empty(position, runs=False):
            return Verdict.VACUOUS, f"{clause}`requires` cannot be met."
        if claim.kind is Quantifier.EVERY and self._is_empty(position, runs=True):
            return Verdict.VACUOUS, f"{clause}No start that meets `requires` has a complete run."
        wanted = "a start that meets `requires`" + " and has a complete run" * (
            claim.kind is Quantifier.EVERY
        )
        reason = f"{clause}The proof holds, but it may be vacuous: the search did not find {wanted}."
        if claim.kind is Quantifier.EVERY and any(map(may_use_stack, claim.programs)):
            reason += " The order of the stack may block every run, which the proof rules cannot show."
        return Verdict.UNKNOWN, reason

    def _has_example(self, claim: Claim) -> bool:
        with suppress(TooLarge):  # an instance may be out of reach though the lemma is not
            return has_plain_example(claim) or Search(claim, self._checker).has_example()
        return False

    def _always_has_a_run(self, claim: Claim) -> bool:
        """For runs too long to find: some start meets `requires`, and the kernel proves that each has a run."""
        (case,) = self._lemma.cases
        if claim.kind is not Quantifier.EVERY or case.statement.shows:
            return False
        some = replace(claim, kind=Quantifier.SOME, ensures=(), target=None)
        case = replace(case, statement=replace(case.statement, claims=(some,)))
        return self._has_example(some) and self._prover.proves([case])

    def _is_empty(self, position: int, runs: bool) -> bool:
        def emptiness(claim: Claim) -> Claim:
            if runs and claim.program is not None:
                return replace(claim, kind=Quantifier.NO, ensures=(), target=None)
            never = Line(ex.FALSE, claim.place)
            return Claim(claim.name, claim.place, claim.parameters, claim.requires, (never,))

        cases = []
        for case in self._lemma.cases:
            claims = case.statement.claims
            claim = emptiness(claims[position % len(claims)])
            cases.append(replace(case, statement=replace(case.statement, claims=(claim,), shows=None)))
        return self._prover.proves(cases)
