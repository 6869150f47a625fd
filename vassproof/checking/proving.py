"""A lemma's own proof: with its written hints, and if they do not suffice, with those that the search finds."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cache, partial

from vassproof.checking.diagnosis import OwnProof, own_proof
from vassproof.kernel.obligations import Obligation, Status, all_valid
from vassproof.kernel.prover import Prover
from vassproof.language.statements import Case
from vassproof.resolving.resolver import Lemma, Resolver
from vassproof.search.advisor import Advisor
from vassproof.semantics.evaluate import NoValue
from vassproof.smt.budget import Allowance
from vassproof.smt.solver import Solvers
from vassproof.syntax import tree


class Doubt(Enum):
    """Reasons to spend less on a proof."""

    HOPELESS = auto()  # a simulation refutes the lemma, or it uses an invalid one
    SUSPECT = auto()  # an imported lemma about one of its programs is invalid; written hints still get all
    QUICKLY_REFUTED = auto()  # by a search that takes about as long as the proof has taken
    REFUTED = auto()  # by the full search


Doubts = Callable[[Doubt], bool]


@dataclass(frozen=True)
class Attempt:
    """`proof` is what comes out if the `doubts` that were asked about are as it says."""

    proof: OwnProof
    doubts: dict[Doubt, bool]

    @property
    def was_cut(self) -> bool:
        return any(self.doubts.values())

    def fits(self, doubts: Doubts) -> bool:
        return all(doubts(doubt) == held for doubt, held in self.doubts.items())


@dataclass(frozen=True)
class _Proof:
    """`found` has the text of the hints that the search added to these cases."""

    cases: Sequence[Case]
    obligations: list[Obligation]
    found: tuple[str, ...]

    @property
    def is_valid(self) -> bool:
        return all_valid(self.obligations)


class Proving:
    def __init__(self, resolver: Resolver, solvers: Solvers, hints_only: bool) -> None:
        self._resolver, self._solvers, self._hints_only = resolver, solvers, hints_only
        self.prover = Prover(Advisor(), solvers)

    def attempt(self, lemma: Lemma, doubts: Doubts) -> Attempt:
        """It depends on other lemmas only through `doubts`, which it asks only once the proof proves hard."""
        asked: dict[Doubt, bool] = {}
        proof = self._proof(lemma, cache(lambda doubt: asked.setdefault(doubt, doubts(doubt))))
        return Attempt(own_proof(proof.obligations, self.prover.functions, proof.found), asked)

    def proved_cases(self, lemma: Lemma) -> Sequence[Case] | None:
        """The cases for which the kernel accepts the lemma, with the hints that the search found."""
        proof = self._proof(lemma, lambda doubt: False)
        return proof.cases if proof.is_valid else None

    def _proof(self, lemma: Lemma, doubts: Doubts) -> _Proof:
        allowance = Allowance(partial(doubts, Doubt.HOPELESS))
        thrifty = Prover(Advisor(), replace(self._solvers, allowance=allowance))
        thrifty.functions = self.prover.functions
        proof = self._with_written_hints(lemma, thrifty)
        if proof.is_valid or doubts(Doubt.HOPELESS):
            return proof
        # A step that has failed outright seldom passes with more units.
        has_failed = any(one.status is Status.FAILED for one in proof.obligations)
        searches_first = has_failed or not _has_hints(lemma)
        found = self._with_found_hints(lemma, proof, doubts) if searches_first else None
        if allowance.overrun and not found:
            if doubts(Doubt.REFUTED if has_failed else Doubt.QUICKLY_REFUTED):
                return proof
            proof = self._with_written_hints(lemma, self.prover)
        if not (searches_first or proof.is_valid):
            found = self._with_found_hints(lemma, proof, doubts)
        return found or proof

    def _with_found_hints(self, lemma: Lemma, written: _Proof, doubts: Doubts) -> _Proof | None:
        """Of a proposal only the hints are taken. The statement is the lemma's own."""
        is_unlikely = lemma.source.syntax.kind is tree.LemmaKind.REFUTE or _has_hints(lemma)
        if self._hints_only or (is_unlikely and doubts(Doubt.SUSPECT)):
            return None
        # A lemma whose hints suffice does not even pay for the import.
        from vassproof.search.hints.finder import Finder, inductions

        finder = Finder(self.prover.functions, self._solvers.seed, partial(doubts, Doubt.SUSPECT))
        for parameters in [[], *inductions(lemma)]:
            if (variant := self._resolver.by_induction(lemma, parameters) if parameters else lemma) is None:
                continue
            lines = (f"induction {', '.join(parameters)}",) if parameters else ()
            with suppress(NoValue):  # a guess may be out of reach though the lemma is not
                proof = _checked(self.prover, variant.cases, lines) if parameters else written
                if not proof.is_valid and (proposal := finder.proposal(variant, proof.obligations)):
                    cases = [replace(case, hints=proposal.hints[case]) for case in variant.cases]
                    proof = _checked(self.prover, cases, (*lines, *proposal.lines))
                if proof.is_valid:
                    return proof
        return None

    def _with_written_hints(self, lemma: Lemma, prover: Prover) -> _Proof:
        first = _checked(prover, lemma.cases)
        others = () if first.is_valid else map(partial(_checked, prover), self._other_splits(lemma))
        return next((proof for proof in others if proof.is_valid), first)

    def _other_splits(self, lemma: Lemma) -> Iterator[Sequence[Case]]:
        yield from lemma.other_cases
        if finer := self._resolver.finer(lemma):
            yield finer.cases


def _checked(prover: Prover, cases: Sequence[Case], found: tuple[str, ...] = ()) -> _Proof:
    return _Proof(cases, prover.obligations(cases), found)


def _has_hints(lemma: Lemma) -> bool:
    return any(isinstance(line, tree.Hint | tree.Induction) for line in lemma.source.syntax.lines)
