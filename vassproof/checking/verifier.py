"""The verdict on a lemma: from its own proof, the lemmas that it uses, and a counterexample or an example."""

from __future__ import annotations

import time
from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

from vassproof.checking.diagnosis import OwnProof, own_proof
from vassproof.checking.examples import Examples
from vassproof.checking.instances import Instances
from vassproof.checking.outcomes import Outcome, Verdict
from vassproof.kernel.obligations import Status, all_valid
from vassproof.kernel.prover import Prover
from vassproof.language.source import InputError
from vassproof.language.traversal import postorder
from vassproof.resolving.modules import LemmaSource
from vassproof.resolving.resolver import Lemma, Resolver
from vassproof.search.advisor import Advisor
from vassproof.semantics.evaluate import TooLarge
from vassproof.smt.solver import Solvers
from vassproof.syntax.tree import LemmaKind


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
        for lemma in self.unchecked(source):
            used = [self._outcomes[other] for other in self._resolver.lemma(lemma).uses]
            self._outcomes[lemma] = _resting_on(used, self._finding(lemma))
        return self._outcomes[source]

    def unchecked(self, source: LemmaSource) -> list[LemmaSource]:
        """The lemma, after those that it uses, as far as they have no outcome yet."""
        return self._lacking(source, self._outcomes)

    def _lacking(self, source: LemmaSource, known: Container[LemmaSource]) -> list[LemmaSource]:
        order = postorder([source], lambda lemma: () if lemma in known else self._resolver.lemma(lemma).uses)
        return [lemma for lemma in order if lemma not in known]

    def is_valid(self, source: LemmaSource) -> bool:
        """Whether the statement is proved to be true, be it vacuously."""
        for lemma in self._lacking(source, self._valid):
            used = [self._valid[other] for other in self._resolver.lemma(lemma).uses]
            self._valid[lemma] = all(used) and self._proof(lemma).valid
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
                self._proofs[source] = done or self._own_proof(self._resolver.lemma(source))
        return self._proofs[source]

    def _own_proof(self, lemma: Lemma) -> OwnProof:
        obligations = self.prover.obligations(lemma.cases)
        if not all_valid(obligations) and (finer := self._resolver.finer(lemma)):
            second = self.prover.obligations(finer.cases)
            obligations = second if all_valid(second) else obligations
        return own_proof(obligations, self.prover.functions)

    def _find(self, source: LemmaSource, is_valid: Callable[[LemmaSource], bool]) -> Outcome:
        began = time.perf_counter()
        with _in_reach(source):
            finding = self._decide(self._resolver.lemma(source), is_valid)
        return replace(finding, seconds=time.perf_counter() - began)

    def _decide(self, lemma: Lemma, is_valid: Callable[[LemmaSource], bool]) -> Outcome:
        source = lemma.source
        instances = Instances(self._resolver, self.prover, is_valid)
        examples = Examples(lemma, instances, self.prover, self._solvers.seed)
        expects_refutation = source.syntax.kind is LemmaKind.REFUTE
        if expects_refutation and (refutation := examples.refutation()):
            return Outcome(source, Verdict.REFUTED, refutation=refutation)
        proof = self._proof(source)
        finding = partial(Outcome, source, obligations=proof.steps, notes=proof.notes)
        used = [is_valid(other) for other in lemma.uses] if proof.valid else []
        if proof.valid and all(used):
            return finding(*examples.vacuity() or (Verdict.PROVED,))
        failures = [step for step in proof.steps if step.status is not Status.VALID]
        if not expects_refutation and (refutation := examples.refutation({step.clause for step in failures})):
            return finding(Verdict.REFUTED, refutation=refutation)
        if failures and all(step.status is Status.UNKNOWN for step in failures):
            return finding(Verdict.UNKNOWN, "A solver reached its resource limit.")
        return finding(
            Verdict.UNPROVED, "A proof step fails, and no counterexample to the statement was found."
        )


def _resting_on(used: list[Outcome], finding: Outcome) -> Outcome:
    lacking = [other for other in used if other.verdict is not Verdict.PROVED]
    if (
        not lacking
        or finding.refutation
        or any(step.status is not Status.VALID for step in finding.obligations)
    ):
        return finding
    verdict = (
        Verdict.UNKNOWN if all(other.verdict is Verdict.UNKNOWN for other in lacking) else Verdict.UNPROVED
    )
    reason = "It uses " + "; and ".join(f"`{o.name}`, which is {o.verdict}" for o in lacking) + "."
    return replace(finding, verdict=verdict, reason=reason)


@contextmanager
def _in_reach(source: LemmaSource) -> Iterator[None]:
    try:
        yield
    except TooLarge as error:
        raise InputError(f"`{source.syntax.name}` is out of reach: {error}", source.syntax.place) from None
