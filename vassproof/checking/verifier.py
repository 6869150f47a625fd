"""The verdict on a lemma: from its own proof, the lemmas that it uses, and a counterexample or an example."""

from __future__ import annotations

import gc
import time
from collections.abc import Collection, Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Protocol

from vassproof.checking.causes import Causes, IsValid
from vassproof.checking.diagnosis import ProofStep
from vassproof.checking.examples import Examples
from vassproof.checking.instances import Instances
from vassproof.checking.outcomes import Link, Outcome, Refutation, Verdict
from vassproof.checking.proving import Attempt, Doubt, Doubts, Proving
from vassproof.checking.targets import Selection
from vassproof.kernel.obligations import Status
from vassproof.language.source import InputError
from vassproof.language.traversal import postorder
from vassproof.resolving.modules import LemmaSource
from vassproof.resolving.resolver import Lemma, Resolver
from vassproof.semantics.evaluate import TooLarge
from vassproof.smt.solver import Solvers
from vassproof.syntax.tree import LemmaKind


@dataclass(frozen=True)
class Finding:
    """An outcome, but for what other lemmas take away from it. Through the `lost` ones it has no instance."""

    outcome: Outcome
    lost: tuple[LemmaSource, ...] = ()
    was_cut: bool = False


@dataclass(frozen=True)
class Tentative:
    """`finding` is right if the lemmas in `assumed` are valid or not as it says."""

    finding: Finding | None
    assumed: dict[LemmaSource, bool]
    attempt: Attempt | None


class Ahead(Protocol):
    """Results of `Verifier.tentative` from other processes. They save time, and change no outcome."""

    def attempt(self, lemma: LemmaSource) -> Attempt | None: ...

    def results(self, lemma: LemmaSource) -> Iterator[Tentative]: ...


class Verifier:
    """`run` lists the lemmas that are checked together, each after those that it uses.

    One of them that rests on a failure gets a short search, unless it is `named`.
    """

    def __init__(
        self,
        resolver: Resolver,
        solvers: Solvers | None = None,
        run: Sequence[LemmaSource] = (),
        named: Collection[LemmaSource] = (),
        hints_only: bool = False,
    ) -> None:
        self._resolver, self._solvers = resolver, solvers or Solvers()
        self._proving = Proving(resolver, self._solvers, hints_only)
        self.prover = self._proving.prover
        self.ahead: Ahead | None = None
        self._causes = Causes(resolver, run, named)
        self._outcomes: dict[LemmaSource, Outcome] = {}
        self._attempts: dict[LemmaSource, Attempt] = {}
        self._refutations: dict[tuple[LemmaSource, Doubt], Refutation | None] = {}
        self._valid: dict[LemmaSource, bool] = {}
        # An instance may come from a lemma that uses the one in hand, so both of these can come round again.
        self._being_simulated: set[LemmaSource] = set()
        self._being_traced: set[LemmaSource] = set()

    @staticmethod
    def of(
        selection: Selection,
        targets: Collection[object],
        solvers: Solvers | None = None,
        hints_only: bool = False,
    ) -> Verifier:
        """A lemma is named if it is among the `targets`, or is selected alone."""
        named = [one for one in selection.lemmas if one.syntax.name in targets or len(selection.lemmas) == 1]
        return Verifier(selection.resolver, solvers, selection.with_used, named, hints_only)

    def outcome(self, source: LemmaSource) -> Outcome:
        for lemma in self.unchecked(source):
            if lemma not in self._outcomes:
                self._outcomes[lemma] = self._with_causes(self._finding(lemma))
        return self._outcomes[source]

    def recall(self, source: LemmaSource, verdict: Verdict) -> None:
        """Takes a verdict on trust. The caller has seen it for the same lemma, resting on the same text."""
        self._outcomes.setdefault(source, Outcome(source, verdict))
        if verdict in (Verdict.PROVED, Verdict.REFUTED):
            self._valid.setdefault(source, verdict is Verdict.PROVED)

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
            self._valid[lemma] = all(used) and self._has_a_proof(self._resolver.lemma(lemma))
        return self._valid[source]

    def _has_a_proof(self, lemma: Lemma) -> bool:
        attempt = self.known_attempt(lemma.source)
        if attempt is None or attempt.was_cut:
            examples, _ = self._examples(lemma, self.is_valid)
            attempt = self._attempt(lemma, partial(self._doubts, lemma, examples, self.is_valid))
        return attempt.proof.valid

    def tentative(
        self, source: LemmaSource, invalid: Container[LemmaSource], hurried: bool, attempt: Attempt | None
    ) -> Tentative:
        """Looks at no other lemma's proof. If `hurried`, it gives up where the full search would start."""
        if attempt is not None:
            self._attempts[source] = attempt
        assumed: dict[LemmaSource, bool] = {}
        finding = self._find(source, lambda other: assumed.setdefault(other, other not in invalid), hurried)
        return Tentative(finding, assumed, self._attempts.get(source))

    def _finding(self, source: LemmaSource) -> Finding:
        for done in self.ahead.results(source) if self.ahead else ():
            if done.finding and all(self.is_valid(other) == valid for other, valid in done.assumed.items()):
                return done.finding
        finding = self._find(source, self.is_valid)
        assert finding is not None
        return finding

    def known_attempt(self, source: LemmaSource) -> Attempt | None:
        return self._attempts.get(source) or (self.ahead.attempt(source) if self.ahead else None)

    def _attempt(self, lemma: Lemma, doubts: Doubts) -> Attempt:
        attempt = self.known_attempt(lemma.source)
        with _in_reach(lemma.source):
            if attempt is None or not attempt.fits(doubts):
                attempt = self._proving.attempt(lemma, doubts)
        self._attempts[lemma.source] = attempt
        return attempt

    def _doubts(self, lemma: Lemma, examples: Examples, is_valid: IsValid, doubt: Doubt) -> bool:
        source = lemma.source
        if doubt is Doubt.SUSPECT:
            return self._causes.invalid_kin(source, is_valid) is not None
        if doubt is not Doubt.HOPELESS and source not in self._being_simulated:
            with _within(self._being_simulated, source):
                return self._refutation(source, examples, is_valid, doubt) is not None
        if self._causes.uses_invalid(source, is_valid):
            return True
        if source in self._being_simulated:
            return False
        with _within(self._being_simulated, source):
            return examples.glance is not None

    def _examples(self, lemma: Lemma, is_valid: IsValid) -> tuple[Examples, Instances]:
        instances = Instances(self._resolver, self.prover, is_valid)
        return Examples(lemma, instances, self.prover, self._solvers.seed), instances

    def _refutation(
        self, source: LemmaSource, examples: Examples, is_valid: IsValid, doubt: Doubt
    ) -> Refutation | None:
        """It is remembered unless it rests on a worker's assumptions."""
        known = self._refutations if is_valid == self.is_valid else {}
        if (source, doubt) not in known:
            if doubt is Doubt.QUICKLY_REFUTED:
                known[source, doubt] = examples.fair_refutation
            elif self._causes.invalid_kin(source, is_valid):
                known[source, doubt] = examples.shallow_refutation
            else:
                known[source, doubt] = examples.full_refutation
        return known[source, doubt]

    def _find(self, source: LemmaSource, is_valid: IsValid, hurried: bool = False) -> Finding | None:
        began = time.perf_counter()
        with _in_reach(source):
            finding = self._decide(self._resolver.lemma(source), is_valid, hurried)
        gc.collect(0)  # a solver's context is large, and a cycle of small objects may keep it
        return finding and replace(
            finding, outcome=replace(finding.outcome, seconds=time.perf_counter() - began)
        )

    def _decide(self, lemma: Lemma, is_valid: IsValid, hurried: bool) -> Finding | None:
        source = lemma.source
        examples, instances = self._examples(lemma, is_valid)
        expects_refutation = source.syntax.kind is LemmaKind.REFUTE
        if expects_refutation:
            refutation = examples.likely_refutation()
            if not refutation:
                if hurried:
                    return None
                refutation = self._refutation(source, examples, is_valid, Doubt.REFUTED)
            if refutation:
                return Finding(Outcome(source, Verdict.REFUTED, refutation=refutation))

        doubts = partial(self._doubts, lemma, examples, is_valid)
        postponed: set[Doubt] = set()

        def doubts_in_a_hurry(doubt: Doubt) -> bool:
            if doubt is Doubt.REFUTED:
                postponed.add(doubt)
            return doubt in postponed or doubts(doubt)

        attempt = self._attempt(lemma, doubts_in_a_hurry if hurried else doubts)
        proof, was_cut = attempt.proof, attempt.was_cut
        outcome = partial(Outcome, source, obligations=proof.steps, notes=proof.notes, found=proof.found)
        is_short = cache(partial(self._causes.uses_invalid, source, is_valid))
        search = Doubt.QUICKLY_REFUTED if attempt.doubts.get(Doubt.QUICKLY_REFUTED) else Doubt.REFUTED
        if postponed or (hurried and search is Doubt.REFUTED and not (proof.valid or is_short())):
            return None
        used = [is_valid(other) for other in lemma.uses]
        failures = [step for step in proof.steps if step.status is not Status.VALID]
        refutation = None
        if failures or not all(used):
            if not expects_refutation:
                examples.suspects = {step.clause for step in failures}
                refutation = (
                    examples.short_refutation()
                    if is_short()
                    else self._refutation(source, examples, is_valid, search)
                )
                was_cut |= is_short()
            found = (
                outcome(Verdict.REFUTED, refutation=refutation)
                if refutation
                else outcome(*_why_not(failures))
            )
        else:
            found = outcome(*examples.vacuity() or (Verdict.PROVED,))
        lacks_instance = not found.ok and (expects_refutation or not failures) and not examples.has_instance
        return Finding(found, tuple(instances.lost) if lacks_instance else (), was_cut and not refutation)

    def _with_causes(self, finding: Finding) -> Outcome:
        source = finding.outcome.source
        used = [self._outcomes[other] for other in self._resolver.lemma(source).uses]
        lacking = [other for other in used if other.verdict is not Verdict.PROVED]
        outcome = _resting_on(lacking, finding)
        if outcome.ok:
            return outcome
        link = Link.CHAIN if any(other.causes for other in lacking) else Link.USE
        with _within(self._being_traced, source):
            if not lacking:
                link, lacking = Link.INSTANCE, self._outcomes_in_reach(finding.lost)
            kin = None if lacking else self._causes.invalid_kin(source, self.is_valid)
            if kin:
                link, lacking = Link.SUBJECT, self._outcomes_in_reach([kin])
        return self._causes.put_down_to(lacking, link, outcome)

    def _outcomes_in_reach(self, sources: Iterable[LemmaSource]) -> list[Outcome]:
        return [self.outcome(one) for one in sources if self._being_traced.isdisjoint(self.unchecked(one))]


def _why_not(failures: list[ProofStep]) -> tuple[Verdict, str]:
    if failures and all(step.status is Status.UNKNOWN for step in failures):
        return Verdict.UNKNOWN, "A solver reached its resource limit."
    return Verdict.UNPROVED, "A proof step fails, and no counterexample to the statement was found."


@contextmanager
def _within(members: set[LemmaSource], source: LemmaSource) -> Iterator[None]:
    members.add(source)
    try:
        yield
    finally:
        members.discard(source)


def _resting_on(lacking: list[Outcome], finding: Finding) -> Outcome:
    outcome = finding.outcome
    fails_itself = not finding.was_cut and any(
        step.status is not Status.VALID for step in outcome.obligations
    )
    if not lacking or outcome.refutation or fails_itself:
        return outcome
    verdict = (
        Verdict.UNKNOWN if all(other.verdict is Verdict.UNKNOWN for other in lacking) else Verdict.UNPROVED
    )
    reason = "It uses " + "; and ".join(f"`{o.name}`, which is {o.verdict}" for o in lacking) + "."
    return replace(outcome, verdict=verdict, reason=reason)


@contextmanager
def _in_reach(source: LemmaSource) -> Iterator[None]:
    try:
        yield
    except TooLarge as error:
        raise InputError(f"`{source.syntax.name}` is out of reach: {error}", source.syntax.place) from None
