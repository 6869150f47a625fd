"""The verdict on a lemma: from its own proof, the lemmas that it uses, and a counterexample or an example."""

from __future__ import annotations

import time
from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

from vassproof.checking.examples import Examples
from vassproof.checking.outcomes import Outcome, OwnProof, own_proof
from vassproof.kernel.prover import Prover
from vassproof.language.source import InputError
from vassproof.language.statements import Lemma
from vassproof.resolving.modules import LemmaSource
from vassproof.resolving.resolver import Resolver
from vassproof.search.advisor import Advisor
from vassproof.search.instances import Instances
from vassproof.semantics.evaluate import TooLarge
from vassproof.smt.solver import Solvers


@dataclass(frozen=True)
class Tentative:
    """`finding` is right if the lemmas in `assumed` are valid or not as it says."""

    finding: Outcome
    assumed: dict[LemmaSource, bool]
    proof: OwnProof | None


class Ahead(Protocol):
    """Results of `Verifier.tentative` from other processes. They save time, and change no outcome."""

    def proof(self, lemma: LemmaSource) -> OwnProof | None: ...

    def attempts(self, lemma: LemmaSource) -> Iterator[Tentative]: ...


class Verifier:
    """A finding is an outcome, but for what the verdicts of the used lemmas take away from it."""

    def __init__(self, resolver: Resolver, solvers: Solvers | None = None) -> None:
        self._resolver, self._solvers = resolver, solvers or Solvers()
        self.prover = Prover(Advisor(), self._solvers)
        self.ahead: Ahead | None = None
        self._outcomes: dict[LemmaSource, Outcome] = {}
        self._proofs: dict[LemmaSource, OwnProof] = {}
        self._valid: dict[LemmaSource, bool] = {}

    def outcome(self, source: LemmaSource) -> Outcome:
        if source not in self._outcomes:
            used = [self.outcome(other) for other in self._resolver.lemma(source).uses]
            self._outcomes[source] = _resting_on(used, self._finding(source))
        return self._outcomes[source]

    def is_valid(self, source: LemmaSource) -> bool:
        """Whether the statement is proved to be true, be it vacuously."""
        if source not in self._valid:
            used = [self.is_valid(other) for other in self._resolver.lemma(source).uses]
            self._valid[source] = all(used) and self._proof(source).valid
        return self._valid[source]

    def tentative(
        self, source: LemmaSource, invalid: Container[LemmaSource] = (), proof: OwnProof | None = None
    ) -> Tentative:
        """Looks at no other lemma's proof."""
        if proof is not None:
            self._proofs[source] = proof
        assumed: dict[LemmaSource, bool] = {}
        finding = self._find(source, lambda other: assumed.setdefault(other, other not in invalid))
        return Tentative(finding, assumed, self._proofs.get(source))

    def _finding(self, source: LemmaSource) -> Outcome:
        for done in self.ahead.attempts(source) if self.ahead else ():
            if all(self.is_valid(other) == valid for other, valid in done.assumed.items()):
                return done.finding
        return self._find(source, self.is_valid)

    def _proof(self, source: LemmaSource) -> OwnProof:
        if source not in self._proofs:
            done = self.ahead.proof(source) if self.ahead else None
            with _in_reach(source):
                self._proofs[source] = done or own_proof(
                    self.prover.prove(self._resolver.lemma(source).cases)
                )
        return self._proofs[source]

    def _find(self, source: LemmaSource, is_valid: Callable[[LemmaSource], bool]) -> Outcome:
        began = time.perf_counter()
        with _in_reach(source):
            finding = self._decide(self._resolver.lemma(source), is_valid)
        return replace(finding, seconds=time.perf_counter() - began)

    def _decide(self, lemma: Lemma, is_valid: Callable[[LemmaSource], bool]) -> Outcome:
        source = lemma.source
        instances = Instances(self._resolver, self.prover.functions, is_valid)
        examples = Examples(lemma, instances, self.prover, self._solvers.seed)
        expects_refutation = source.syntax.kind == "refute"
        if expects_refutation and (refutation := examples.refutation()):
            return Outcome(source, "refuted", refutation=refutation)
        proof = self._proof(source)
        finding = partial(Outcome, source, obligations=proof.steps, notes=proof.notes)
        used = [is_valid(other) for other in lemma.uses] if proof.valid else []
        if proof.valid and all(used):
            return finding(*examples.vacuity() or ("proved",))
        failures = [step for step in proof.steps if step.status != "valid"]
        if not expects_refutation and (refutation := examples.refutation({step.clause for step in failures})):
            return finding("refuted", refutation=refutation)
        if failures and all(step.status == "unknown" for step in failures):
            return finding("unknown", "A solver reached its resource limit.")
        return finding("unproved", "A proof step fails, and no counterexample to the statement was found.")


def _resting_on(used: list[Outcome], finding: Outcome) -> Outcome:
    lacking = [other for other in used if other.verdict != "proved"]
    if not lacking or finding.refutation or any(step.status != "valid" for step in finding.obligations):
        return finding
    verdict = "unknown" if all(other.verdict == "unknown" for other in lacking) else "unproved"
    reason = "It uses " + "; and ".join(f"`{o.name}`, which is {o.verdict}" for o in lacking) + "."
    return replace(finding, verdict=verdict, reason=reason)


@contextmanager
def _in_reach(source: LemmaSource) -> Iterator[None]:
    try:
        yield
    except TooLarge as error:
        raise InputError(f"`{source.syntax.name}` is out of reach: {error}", source.syntax.place) from None
