"""Which lemmas of a run stand behind a failure. That can shorten a search or a message, and never makes a proof."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from vassproof.checking.outcomes import Link, Outcome
from vassproof.kernel.obligations import Status
from vassproof.resolving.modules import LemmaSource
from vassproof.resolving.resolver import Resolver
from vassproof.search.suspects import Kinship

# In a run of no more lemmas than this, each gets the full search.
_FEW_LEMMAS = 20

IsValid = Callable[[LemmaSource], bool]


class Causes:
    """A lemma that is `named`, or is not in the `run`, gets the full search and the full message."""

    def __init__(
        self, resolver: Resolver, run: Sequence[LemmaSource], named: Collection[LemmaSource]
    ) -> None:
        self._resolver, self._kinship = resolver, Kinship(run, resolver.names)
        self._unnamed = set(run) - set(named)
        self._may_be_cut = self._unnamed if len(run) > _FEW_LEMMAS else set()

    def uses_invalid(self, source: LemmaSource, is_valid: IsValid) -> bool:
        return source in self._may_be_cut and not all(map(is_valid, self._resolver.lemma(source).uses))

    def invalid_kin(self, source: LemmaSource, is_valid: IsValid) -> LemmaSource | None:
        """A lemma whose fault this one might share."""
        for other in self._kinship.imported(source) if source in self._may_be_cut else ():
            if not is_valid(other) and all(map(is_valid, self._resolver.lemma(other).uses)):
                return other
        return None

    def put_down_to(self, others: Sequence[Outcome], link: Link, outcome: Outcome) -> Outcome:
        causes = {
            cause.source: cause for other in others if not other.ok for cause in other.causes or [other]
        }
        if not causes:
            return outcome
        has_more_to_say = outcome.refutation or any(
            step.status is not Status.VALID for step in outcome.obligations
        )
        is_brief = outcome.source in (self._may_be_cut if has_more_to_say else self._unnamed)
        return replace(outcome, causes=tuple(causes.values()), link=link, is_brief=is_brief)
