"""What checking a lemma found. It holds no terms, so that a worker can hand it over."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field

from vassproof.kernel.obligations import Obligation
from vassproof.kernel.prover import Proof
from vassproof.language.printer import plain
from vassproof.language.source import Place
from vassproof.language.statements import is_record
from vassproof.resolving.modules import LemmaSource
from vassproof.search.instances import Concrete
from vassproof.semantics.evaluate import NoValue
from vassproof.semantics.evidence import Counterexample

# Named valuations, such as the states before and after a round.
States = list[tuple[str, dict[str, int]]]


@dataclass(frozen=True)
class ProofStep:
    """An `Obligation`. If it failed, `states` has exact values for that, unless the solver's were `inexact`."""

    title: str
    place: Place
    status: str
    seconds: float
    advice: str
    clause: str
    smtlib: str | None
    states: States
    inexact: bool


@dataclass(frozen=True)
class OwnProof:
    """A `Proof`, which takes the lemmas that it uses for granted."""

    steps: tuple[ProofStep, ...]
    notes: tuple[str, ...]
    valid: bool


def own_proof(proof: Proof) -> OwnProof:
    return OwnProof(tuple(map(_step, proof.obligations)), proof.notes, proof.valid)


def _step(step: Obligation) -> ProofStep:
    answer = step.answer
    states: States = []
    if answer and answer.model and answer.exact:
        with suppress(NoValue):
            value = answer.model.value
            states = [(name, {n: value(term) for n, term in state.items()}) for name, state in step.watched]
    smtlib, inexact = (
        (answer.smtlib, answer.status == "sat" and not answer.exact) if answer else (None, False)
    )
    return ProofStep(
        step.title, step.place, step.status, step.seconds, step.advice, step.clause, smtlib, states, inexact
    )


@dataclass(frozen=True)
class Refutation:
    counterexample: Counterexample
    concrete: Concrete
    declared: tuple[str, ...]
    smtlib: str | None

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
    obligations: tuple[ProofStep, ...] = ()
    notes: tuple[str, ...] = ()
    refutation: Refutation | None = None
    seconds: float = field(default=0.0, compare=False)

    @property
    def name(self) -> str:
        return self.source.syntax.name

    @property
    def ok(self) -> bool:
        return self.verdict == ("refuted" if self.source.syntax.kind == "refute" else "proved")
