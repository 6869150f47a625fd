"""What checking a lemma found. It holds no terms, so that a worker can hand it over."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum, auto

from vassproof.checking.diagnosis import Note, ProofStep
from vassproof.checking.instances import Concrete
from vassproof.language.expressions import as_value, has_words
from vassproof.language.variables import STACK, Counter, Variable
from vassproof.resolving.modules import LemmaSource
from vassproof.semantics.evidence import Counterexample, Fault
from vassproof.semantics.words import written
from vassproof.syntax.tree import LemmaKind


class Verdict(StrEnum):
    PROVED = auto()
    REFUTED = auto()
    UNPROVED = auto()
    UNKNOWN = auto()
    VACUOUS = auto()


class Link(StrEnum):
    """How a lemma rests on a failure."""

    USE = auto()
    CHAIN = auto()  # it uses a lemma that rests on one
    INSTANCE = auto()  # of a `given`
    SUBJECT = auto()  # it speaks of the same program or function, which suggests the same fault


@dataclass(frozen=True)
class Refutation:
    counterexample: Counterexample
    concrete: Concrete
    declared: tuple[Counter, ...]
    smtlib: str | None

    @property
    def parameters(self) -> dict[str, int]:
        values = self.counterexample.start.parameters.items()
        numbers = {p.name: n for p, n in values if isinstance(n, int) and not has_words(as_value(p))}
        return self.concrete.numbers | numbers

    @property
    def words(self) -> dict[str, str]:
        """The parameters that are words, and the stack at the start if the claim speaks of it."""
        start = self.counterexample.start
        values = {**{as_value(p): n for p, n in start.parameters.items()}, STACK: start.values.get(STACK)}
        return {str(one): written(n) for one, n in values.items() if has_words(one) and isinstance(n, int)}

    @property
    def start(self) -> dict[str, int]:
        return self.counters(self.counterexample.start.values)

    @property
    def end(self) -> dict[str, int] | None:
        runs = self.counterexample.runs
        return self.counters(runs[0].end) if runs and self.counterexample.kind is not Fault.ALL_MISS else None

    def counters(self, values: Mapping[Variable, int]) -> dict[str, int]:
        """By name. The declared counters that play no part are 0."""
        return {str(one): values.get(one, 0) for one in (*self.declared, *values) if isinstance(one, Counter)}


@dataclass(frozen=True)
class Outcome:
    """`causes` are the first failures that this one rests on, which have none of their own.

    If it `is_brief`, the reports leave the explanation to them. `found` are the hints that the search added.
    """

    source: LemmaSource
    verdict: Verdict
    reason: str = ""
    obligations: tuple[ProofStep, ...] = ()
    notes: tuple[Note, ...] = ()
    found: tuple[str, ...] = ()
    refutation: Refutation | None = None
    seconds: float = field(default=0.0, compare=False)
    causes: tuple[Outcome, ...] = ()
    link: Link | None = None
    is_brief: bool = False

    @property
    def name(self) -> str:
        return self.source.syntax.name

    @property
    def ok(self) -> bool:
        return self.verdict is (
            Verdict.REFUTED if self.source.syntax.kind is LemmaKind.REFUTE else Verdict.PROVED
        )
