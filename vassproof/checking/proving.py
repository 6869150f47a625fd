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
    SUSPECT = auto()  # in a file that it imports, a lemma about one of its programs is invalid
    NEAR_A_FAULT = auto()  # the same, or such a lemma comes before it in its own file
    AMONG_FAULTS = auto()  # two such lemmas are invalid, so the fault is likely in the program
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


class Proving:
    def __init__(self, resolver: Resolver, solvers: Solvers, hints_only: bool) -> None:
        self._resolver, self._solvers, self._hints_only = resolver, solvers, hints_only
        self.prover = Prover(Advisor(), solvers)

    def attempt(self, lemma: Lemma, doubts: Doubts) -> Attempt:
        """It depends on other lemmas only through `doubts`, which it asks only once the proof proves hard."""
        asked: dict[Doubt, bool] = {}
        return Attempt(self._proof(lemma, cache(lambda doubt: asked.setdefault(doubt, doubts(doubt)))), asked)

    def _proof(self, lemma: Lemma, doubts: Doubts) -> OwnProof:
        allowance = Allowance(lambda: doubts(Doubt.AMONG_FAULTS) or doubts(Doubt.HOPELESS))
        thrifty = Prover(Advisor(), replace(self._solvers, allowance=allowance))
        thrifty.functions = self.prover.functions
        obligations, functions = self._obligations(lemma, thrifty), self.prover.functions
        if all_valid(obligations) or doubts(Doubt.HOPELESS):
            return own_proof(obligations, functions, ())
        # A step that has failed outright seldom passes with more units.
        has_failed = any(one.status is Status.FAILED for one in obligations)
        searches_first = has_failed or not _has_hints(lemma)
        found = self._with_found_hints(lemma, obligations, doubts) if searches_first else None
        if allowance.overrun and not found:
            if doubts(Doubt.NEAR_A_FAULT) or doubts(Doubt.REFUTED if has_failed else Doubt.QUICKLY_REFUTED):
                return own_proof(obligations, functions, ())
            obligations = self._obligations(lemma, self.prover)
        if not (searches_first or all_valid(obligations)):
            found = self._with_found_hints(lemma, obligations, doubts)
        obligations, lines = found or (obligations, ())
        return own_proof(obligations, functions, lines)

    def _with_found_hints(
        self, lemma: Lemma, written: list[Obligation], doubts: Doubts
    ) -> tuple[list[Obligation], tuple[str, ...]] | None:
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
            lines: tuple[str, ...] = (f"induction {', '.join(parameters)}",) if parameters else ()
            with suppress(NoValue):  # a guess may be out of reach though the lemma is not
                obligations = self.prover.obligations(variant.cases) if parameters else written
                if not all_valid(obligations) and (proposal := finder.proposal(variant, obligations)):
                    cases = [replace(case, hints=proposal.hints[case]) for case in variant.cases]
                    obligations, lines = self.prover.obligations(cases), (*lines, *proposal.lines)
                if all_valid(obligations):
                    return obligations, lines
        return None

    def _obligations(self, lemma: Lemma, prover: Prover) -> list[Obligation]:
        obligations = prover.obligations(lemma.cases)
        others = () if all_valid(obligations) else map(prover.obligations, self._other_splits(lemma))
        return next(filter(all_valid, others), obligations)

    def _other_splits(self, lemma: Lemma) -> Iterator[Sequence[Case]]:
        if lemma.cases_ruling_out != lemma.cases:
            yield lemma.cases_ruling_out
        if finer := self._resolver.finer(lemma):
            yield finer.cases


def _has_hints(lemma: Lemma) -> bool:
    return any(isinstance(line, tree.Hint | tree.Induction) for line in lemma.source.syntax.lines)
