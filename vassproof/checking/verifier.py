"""The verdict on a lemma: from its own proof, the lemmas that it uses, and a counterexample or an example."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

from vassproof.checking.examples import Examples
from vassproof.checking.outcomes import Outcome, OwnProof, own_proof
from vassproof.kernel.prover import Prover
from vassproof.kernel.solver import Solvers
from vassproof.language.modules import LemmaSource
from vassproof.language.resolver import Resolver
from vassproof.language.source import InputError
from vassproof.language.statements import Lemma
from vassproof.search.advisor import Advisor
from vassproof.search.instances import Instances
from vassproof.semantics.evaluate import TooLarge


@dataclass(frozen=True)
class Tentative:
    """`outcome` is right if the lemmas that it uses are proved, and those `assumed` are valid."""

    outcome: Outcome
    assumed: frozenset[LemmaSource]
    proof: OwnProof | None


class Verifier:
    """`ahead` may have work that was done elsewhere. It changes no outcome."""

    def __init__(self, resolver: Resolver, solvers: Solvers | None = None) -> None:
        self._resolver, self._solvers = resolver, solvers or Solvers()
        self.prover = Prover(Advisor(), self._solvers)
        self.ahead: Mapping[LemmaSource, Callable[[], Tentative | None]] = {}
        self._outcomes: dict[LemmaSource, Outcome] = {}
        self._proofs: dict[LemmaSource, OwnProof] = {}
        self._valid: dict[LemmaSource, bool] = {}

    def outcome(self, source: LemmaSource) -> Outcome:
        if source not in self._outcomes:
            used = [self.outcome(other) for other in self._resolver.lemma(source).uses]
            lacking = [other for other in used if other.verdict != "proved"]
            done = self._done_ahead(source)
            if done and not lacking and all(self._is_valid(other) for other in done.assumed):
                self._outcomes[source] = done.outcome
            else:
                self._outcomes[source] = self._check(source, lacking, self._is_valid)
        return self._outcomes[source]

    def tentative(self, source: LemmaSource) -> Tentative:
        """Looks at no other lemma's proof."""
        assumed: set[LemmaSource] = set()

        def assume(other: LemmaSource) -> bool:
            assumed.add(other)
            return True

        outcome = self._check(source, [], assume)
        return Tentative(outcome, frozenset(assumed), self._proofs.get(source))

    def _done_ahead(self, source: LemmaSource) -> Tentative | None:
        return self.ahead[source]() if source in self.ahead else None

    def _proof(self, source: LemmaSource) -> OwnProof:
        if source not in self._proofs:
            done = self._done_ahead(source)
            cases = self._resolver.lemma(source).cases
            self._proofs[source] = (done and done.proof) or own_proof(self.prover.prove(cases))
        return self._proofs[source]

    def _is_valid(self, source: LemmaSource) -> bool:
        """Whether the statement is proved to be true, be it vacuously."""
        if source not in self._valid:
            used = [self._is_valid(other) for other in self._resolver.lemma(source).uses]
            self._valid[source] = all(used) and self._proof(source).valid
        return self._valid[source]

    def _check(
        self, source: LemmaSource, lacking: list[Outcome], is_valid: Callable[[LemmaSource], bool]
    ) -> Outcome:
        began = time.perf_counter()
        try:
            outcome = self._decide(self._resolver.lemma(source), lacking, is_valid)
        except TooLarge as error:
            lemma = source.syntax
            raise InputError(f"`{lemma.name}` is out of reach: {error}", lemma.place) from None
        return replace(outcome, seconds=time.perf_counter() - began)

    def _decide(
        self, lemma: Lemma, lacking: list[Outcome], is_valid: Callable[[LemmaSource], bool]
    ) -> Outcome:
        source = lemma.source
        instances = Instances(self._resolver, self.prover.functions, is_valid)
        examples = Examples(lemma, instances, self.prover, self._solvers.seed)
        expects_refutation = source.syntax.kind == "refute"
        if expects_refutation and (refutation := examples.refutation()):
            return Outcome(source, "refuted", refutation=refutation)
        proof = self._proof(source)
        valid = proof.valid and all(map(is_valid, lemma.uses))
        outcome = partial(Outcome, source, obligations=proof.steps, notes=proof.notes)
        failures = [step for step in proof.steps if step.status != "valid"]
        suspects = {step.clause for step in failures}
        if not valid and not expects_refutation and (refutation := examples.refutation(suspects)):
            return outcome("refuted", refutation=refutation)
        if any(step.status == "failed" for step in failures):
            return outcome(
                "unproved", "A proof step fails, and no counterexample to the statement was found."
            )
        if failures:
            return outcome("unknown", "A solver reached its resource limit.")
        if lacking:
            reason = "It uses " + "; and ".join(f"`{o.name}`, which is {o.verdict}" for o in lacking) + "."
            return outcome("unknown" if all(o.verdict == "unknown" for o in lacking) else "unproved", reason)
        assert valid
        return outcome(*examples.vacuity() or ("proved",))
