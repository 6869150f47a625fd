"""The verdict on a lemma: its proof, or a counterexample, and the check for vacuity."""

from __future__ import annotations

import time
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

from vassproof.checking.outcomes import Outcome, Refutation
from vassproof.kernel.backend import Budget
from vassproof.kernel.obligations import Checker
from vassproof.kernel.prover import Prover
from vassproof.kernel.solver import Solver, Solvers
from vassproof.kernel.translate import Translator
from vassproof.language import expressions as ex
from vassproof.language.modules import LemmaSource
from vassproof.language.resolver import Resolver
from vassproof.language.source import InputError
from vassproof.language.statements import Claim, Lemma, Line, as_case, is_record
from vassproof.search.advisor import Advisor
from vassproof.search.counterexamples import Search
from vassproof.search.instances import Instances
from vassproof.semantics.evaluate import TooLarge
from vassproof.semantics.evidence import Start

# Shares of the resource limit: for one query of a search, and for all searches of a lemma.
_EFFORT_PER_QUERY = 0.25
_EFFORT_PER_LEMMA = 1.5


class Verifier:
    def __init__(self, resolver: Resolver, solvers: Solvers | None = None) -> None:
        solvers = solvers or Solvers()
        # What a search finds is checked by the interpreter, so it needs no second solver.
        self._searching = Solvers(seed=solvers.seed)
        self._resolver = resolver
        self.prover = Prover(resolver, Advisor(), solvers)
        self._instances = Instances(resolver, self.prover)
        self._outcomes: dict[LemmaSource, Outcome] = {}

    def outcome(self, source: LemmaSource) -> Outcome:
        if source not in self._outcomes:
            lemma = self._resolver.lemma(source)
            used = [self.outcome(other) for other in lemma.uses]
            began = time.perf_counter()
            try:
                outcome = self._decide(lemma, used)
            except TooLarge as error:
                raise InputError(
                    f"`{source.syntax.name}` is out of reach: {error}", source.syntax.place
                ) from None
            self._outcomes[source] = replace(outcome, seconds=time.perf_counter() - began)
        return self._outcomes[source]

    def _decide(self, lemma: Lemma, used: list[Outcome]) -> Outcome:
        source = lemma.source
        solver, translator = Solver(self._searching, _EFFORT_PER_QUERY), Translator(self.prover.functions)
        checker = Checker(solver, translator, pool=Budget(_EFFORT_PER_LEMMA))
        expects_refutation = source.syntax.kind == "refute"
        if expects_refutation and (refutation := self._refute(lemma, checker)):
            return Outcome(source, "refuted", refutation=refutation)
        proof = self.prover.prove(source)
        outcome = Outcome(source, "proved", "", proof.obligations, proof.notes)
        suspects = {obligation.clause for obligation in proof.obligations if obligation.status != "valid"}
        if (
            not proof.valid
            and not expects_refutation
            and (refutation := self._refute(lemma, checker, suspects))
        ):
            return replace(outcome, verdict="refuted", refutation=refutation)
        statuses = {obligation.status for obligation in proof.obligations}
        lacking = [other for other in used if other.verdict != "proved"]
        if "failed" in statuses:
            verdict, reason = (
                "unproved",
                "A proof step fails, and no counterexample to the statement was found.",
            )
        elif "unknown" in statuses:
            verdict, reason = "unknown", "A solver reached its resource limit."
        elif lacking:
            verdict = "unknown" if all(other.verdict == "unknown" for other in lacking) else "unproved"
            reason = "It uses " + "; and ".join(f"`{o.name}`, which is {o.verdict}" for o in lacking) + "."
        else:
            assert proof.valid
            verdict, reason = self._vacuity(lemma, checker) or ("proved", "")
        return replace(outcome, verdict=verdict, reason=reason)

    def _refute(self, lemma: Lemma, checker: Checker, suspects: Collection[str] = ()) -> Refutation | None:
        """The clauses whose proofs failed get the budget first."""
        for concrete in self._instances.of(lemma):
            for claim in sorted(concrete.statement.claims, key=lambda claim: claim.name not in suspects):
                with suppress(TooLarge):
                    search = Search(claim, checker)
                    if found := search.counterexample(self._proves_no_run):
                        declared = lemma.source.module.declared("counter") if claim.program else []
                        return Refutation(found, concrete, tuple(declared), search.answer)
        return None

    def _proves_no_run(self, start: Start) -> bool:
        values: list[tuple[ex.Expr, object]] = [(p, start.parameters[p]) for p in start.claim.parameters]
        values += [(ex.Variable(name), value) for name, value in start.values.items() if not is_record(name)]
        there = [ex.Op("==", (name, ex.Const(value))) for name, value in values if isinstance(value, int)]
        claim = replace(
            start.claim, kind="no", requires=tuple(Line(expr, start.claim.place) for expr in there)
        )
        return self.prover.prove_cases((as_case(claim),)).valid

    def _vacuity(self, lemma: Lemma, checker: Checker) -> tuple[str, str] | None:
        """None once each claim has an example that was checked exactly. Else a verdict and why."""
        general = lemma.cases[-1].statement
        lacking = dict(enumerate(general.claims))
        has_instance = False
        for concrete in self._instances.of(lemma):
            has_instance = True
            claims = concrete.statement.claims
            lacking = {
                at: claim for at, claim in lacking.items() if not Search(claims[at], checker).has_example()
            }
            if not lacking:
                return None
        if general.givens and not has_instance:
            givens = " and ".join(f"`{given.place.text}`" for given in general.givens)
            return (
                "vacuous",
                f"No proved lemma in scope shows an instance of {givens} that fits this statement.",
            )
        position, claim = next(iter(lacking.items()))
        if not lemma.level and not general.givens and self._always_has_a_run(lemma, claim, checker):
            return None
        clause = f"In `{claim.name}`: " if general.shows else ""
        if self._is_empty(lemma, position, runs=False):
            return "vacuous", f"{clause}`requires` cannot be met."
        if claim.kind == "every" and self._is_empty(lemma, position, runs=True):
            return "vacuous", f"{clause}No start that meets `requires` has a complete run."
        wanted = "a start that meets `requires`" + (
            " and has a complete run" if claim.kind == "every" else ""
        )
        return "unknown", f"{clause}The proof holds, but it may be vacuous: the search did not find {wanted}."

    def _always_has_a_run(self, lemma: Lemma, claim: Claim, checker: Checker) -> bool:
        """For runs too long to find: some start meets `requires`, and the kernel proves that each has a run."""
        (case,) = lemma.cases
        if (
            claim.kind != "every"
            or case.statement.shows
            or any(p.sort == "function" for p in lemma.source.syntax.parameters)
        ):
            return False
        some = replace(claim, kind="some", ensures=(), target=None)
        case = replace(case, statement=replace(case.statement, claims=(some,)))
        return Search(some, checker).has_example() and self.prover.prove_cases((case,)).valid

    def _is_empty(self, lemma: Lemma, position: int, runs: bool) -> bool:
        def emptiness(claim: Claim) -> Claim:
            if runs and claim.program is not None:
                return replace(claim, kind="no", ensures=(), target=None)
            return Claim(
                claim.name, claim.place, claim.parameters, claim.requires, (Line(ex.FALSE, claim.place),)
            )

        cases = []
        for case in lemma.cases:
            claims = case.statement.claims
            statement = replace(
                case.statement, claims=(emptiness(claims[position % len(claims)]),), shows=None
            )
            cases.append(replace(case, statement=statement))
        return self.prover.prove_cases(tuple(cases)).valid
