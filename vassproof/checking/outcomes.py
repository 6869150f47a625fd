"""What checking a lemma found. It holds no terms, so that a worker can hand it over."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum, auto

from vassproof.checking.diagnosis import Note, ProofStep
from vassproof.checking.instances import Concrete
from vassproof.language.variables import Counter, Variable
from vassproof.resolving.modules import LemmaSource
from vassproof.semantics.evidence import Counterexample, Fault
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
        return self.concrete.numbers | {p.name: value for p, value in values if isinstance(value, int)}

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
