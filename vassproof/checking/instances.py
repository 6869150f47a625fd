"""A lemma about unknown programs, functions or levels, made concrete so that it can be run.

The search proposes what to fill in. A proposal counts only once it is shown to be a special case of the lemma.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from vassproof.kernel.prover import Prover
from vassproof.language import expressions as ex
from vassproof.language.programs import AbstractCall, For, for_loops, walk
from vassproof.language.source import InputError
from vassproof.language.statements import Case, Statement, Use
from vassproof.language.variables import Renaming
from vassproof.resolving.modules import LemmaSource
from vassproof.resolving.resolver import Lemma, Resolver
from vassproof.resolving.scope import Value, value_text
from vassproof.resolving.statements import expressions_among, unknowns
from vassproof.search.instances import Proposal, deep_levels, low_levels, proposals

# The commands of a deep level, and of all of them together.
_LARGEST_LEVEL = 3000
_ALL_LEVELS = 20_000


@dataclass(frozen=True)
class Special:
    """A special case of a lemma: its statement with these `values` and this `renaming`, and the uses that show its `given`s."""

    case: Case
    values: dict[str, Value] = field(default_factory=dict)
    renaming: Renaming = field(default_factory=Renaming)


@dataclass(frozen=True)
class Concrete:
    """`numbers` and `others` say what was put for the lemma's parameters and groups."""

    special: Special
    numbers: dict[str, int]
    others: dict[str, str]

    @property
    def statement(self) -> Statement:
        return self.special.case.statement


class Instances:
    """`lost` has the lemmas that would have shown a `given`, had they been valid."""

    def __init__(self, resolver: Resolver, prover: Prover, is_valid: Callable[[LemmaSource], bool]) -> None:
        self._resolver, self._prover, self._is_valid = resolver, prover, is_valid
        self.lost: dict[LemmaSource, None] = {}

    def of(self, lemma: Lemma) -> Iterator[Concrete]:
        if not (lemma.has_unknowns or for_loops(*lemma.cases[-1].statement.programs)):
            yield Concrete(Special(Case(lemma.cases[-1].statement)), {}, {})
        else:
            yield from self._at(lemma, low_levels(lemma))

    def at_deep_levels(self, lemma: Lemma) -> Iterator[Concrete]:
        """One for each level, until the programs grow too large."""
        total = 0
        for level in deep_levels(lemma):
            if concrete := next(self._at(lemma, [level]), None):
                yield concrete
            size = sum(1 for _ in walk(*concrete.statement.programs)) if concrete else _LARGEST_LEVEL // 2
            if size > _LARGEST_LEVEL or (total := total + size) > _ALL_LEVELS:
                return

    def _provides(self, provider: LemmaSource) -> bool:
        if not (is_valid := self._is_valid(provider)):
            self.lost[provider] = None
        return is_valid

    def _at(self, lemma: Lemma, levels: Iterable[int]) -> Iterator[Concrete]:
        for proposal in proposals(lemma, self._resolver, self._provides, levels):
            if special := self.special_case(lemma.source, proposal):
                others = {name: value_text(value) for name, value in proposal.others.items()}
                others |= {str(group): value_text(members) for group, members in proposal.renaming.pairs}
                yield Concrete(special, proposal.numbers, others)

    def special_case(self, source: LemmaSource, proposal: Proposal) -> Special | None:
        """None unless each renaming keeps counters apart, and valid lemmas show each `given` for these arguments."""
        resolver, place = self._resolver.statements(), source.syntax.place
        numbers: dict[str, Value] = {name: ex.Const(value) for name, value in proposal.numbers.items()}
        filled = numbers | proposal.others
        if any(
            provider.syntax.parameters or not self._is_valid(provider) for provider, _ in proposal.providers
        ):
            return None
        try:
            statement = resolver.instantiated(
                source, unknowns(source.syntax) | filled, proposal.renaming, place
            )
            uses = tuple(
                Use(
                    provider.syntax.name,
                    place,
                    resolver.instantiated(provider, {}, renaming, place),
                    renaming=renaming,
                )
                for provider, renaming in proposal.providers
            )
        except InputError:
            return None
        is_concrete = not any(
            isinstance(command, AbstractCall | For) for command in walk(*statement.programs)
        )
        case = Case(statement, uses=uses)
        is_instance = is_concrete and self._prover.is_instance(case, expressions_among(filled))
        return Special(case, filled, proposal.renaming) if is_instance else None
