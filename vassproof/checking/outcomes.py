"""What checking a lemma found."""

from __future__ import annotations

from dataclasses import dataclass, field

from vassproof.kernel.obligations import Obligation
from vassproof.kernel.solver import Answer
from vassproof.language.modules import LemmaSource
from vassproof.language.printer import plain
from vassproof.language.statements import is_record
from vassproof.search.instances import Concrete
from vassproof.semantics.evidence import Counterexample


@dataclass(frozen=True)
class Refutation:
    counterexample: Counterexample
    concrete: Concrete
    declared: tuple[str, ...]
    query: Answer | None

    @property
    def parameters(self) -> dict[str, int]:
        values = self.counterexample.start.parameters.items()
        return self.concrete.numbers | {plain(p.name): value for p, value in values if isinstance(value, int)}

    @property
    def start(self) -> dict[str, int]:
        return self.counters(self.counterexample.start.values)

    @property
    def end(self) -> dict[str, int] | None:
        runs = self.counterexample.runs
        return self.counters(runs[0].end) if runs and self.counterexample.kind != "all miss" else None

    def counters(self, values: dict[str, int]) -> dict[str, int]:
        """The declared counters that play no part are 0."""
        return dict.fromkeys(self.declared, 0) | {n: value for n, value in values.items() if not is_record(n)}


@dataclass(frozen=True)
class Outcome:
    """`verdict` is proved, refuted, unproved, unknown or vacuous."""

    source: LemmaSource
    verdict: str
    reason: str = ""
    obligations: tuple[Obligation, ...] = ()
    notes: tuple[str, ...] = ()
    refutation: Refutation | None = None
    seconds: float = field(default=0.0, compare=False)

    @property
    def name(self) -> str:
        return self.source.syntax.name

    @property
    def ok(self) -> bool:
        return self.verdict == ("refuted" if self.source.syntax.kind == "refute" else "proved")
