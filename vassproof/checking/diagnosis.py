"""Obligations without their terms, and with what explains a failure. An explanation never changes a verdict."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import partial
from typing import Any, TypeVar

from vassproof.kernel.functions import Functions
from vassproof.kernel.obligations import Obligation, Status, all_valid
from vassproof.kernel.reasons import Moment, OfFunction, Reason
from vassproof.kernel.states import Fresh, start_env, variables_of
from vassproof.kernel.use import Knowledge
from vassproof.language import expressions as ex
from vassproof.language.levels import LevelSet
from vassproof.language.programs import AbstractCall, Command, Member, Program, footprint, parts, pops, walk
from vassproof.language.shapes import Shapes
from vassproof.language.source import Place
from vassproof.language.statements import Case, Claim, HintKind
from vassproof.language.unfolded import AtAnyLevel, Quantified
from vassproof.semantics.evaluate import NoValue, Valuation
from vassproof.smt.models import Model
from vassproof.smt.terms import FALSE, Term
from vassproof.smt.translate import Env, Translator

_T = TypeVar("_T")


@dataclass(frozen=True)
class Failure:
    """`states` has exact values for which the step fails, unless the solver's were `inexact`.

    `false_part` is the conjunct that fails, and `valuation` the exact values at which it does. The
    fields after those are about the whole claim, or the function.
    """

    states: list[tuple[Moment, dict[Any, int]]] = field(default_factory=list)
    inexact: bool = False
    undefined: bool = False
    false_part: ex.Expr | None = None
    valuation: Valuation | None = None
    pops: bool = False
    has_words: bool = False
    hints: frozenset[HintKind] = frozenset()
    has_induction: bool = False
    has_parameters: bool = False
    recurses: bool = False
    has_measure: bool = False
    # A member of a family that is called, and of which no lemma, `given` or hypothesis speaks.
    unknown_level: str | None = None
    has_uses: bool = False
    inducts_on_the_level: bool = False
    # It has an `all`, and neither a power nor a function.
    has_only_all: bool = False


@dataclass(frozen=True)
class ProofStep:
    """An `Obligation`. `clause` names its claim, if the lemma shows a contract."""

    reason: Reason
    place: Place
    status: Status
    seconds: float
    levels: LevelSet | None
    clause: str | None
    smtlib: str | None
    failure: Failure | None


class Mismatch(Enum):
    """Why a lemma about runs applies to no call."""

    NOT_CALLED = auto()
    STEPS = auto()
    USES_THE_TARGET = auto()


@dataclass(frozen=True)
class Note:
    """Why a `use` may not have helped: its `given` is not known; or without one, the `mismatch`.

    With neither, it is about a call that may start outside its `requires`.
    """

    lemma: str
    place: Place
    given: Place | None = None
    mismatch: Mismatch | None = Mismatch.NOT_CALLED


@dataclass(frozen=True)
class OwnProof:
    """It takes the lemmas that it uses for granted. `found` are the hints that the search added."""

    steps: tuple[ProofStep, ...]
    notes: tuple[Note, ...]
    found: tuple[str, ...]

    @property
    def valid(self) -> bool:
        return all(step.status is Status.VALID for step in self.steps)


def own_proof(obligations: Sequence[Obligation], functions: Functions, found: tuple[str, ...]) -> OwnProof:
    cases = dict.fromkeys(one.case for one in obligations if one.case)
    claimed = (expr for case in cases for claim in case.statement.claims for expr in claim.expressions)
    hinted = (expr for case in cases for expr in case.hints.expressions)
    called = [] if all_valid(obligations) else ex.called_functions(*claimed, *hinted)
    failed = dict.fromkeys((one.case, one.claim) for one in obligations if not one.is_valid)
    notes = [
        note
        for case, claim in failed
        if case and claim
        for note in _notes(case, claim, Translator(functions))
    ]
    return OwnProof(
        tuple(_step(one, functions, called) for one in obligations), tuple(dict.fromkeys(notes)), found
    )


def _step(step: Obligation, functions: Functions, called: Sequence[ex.Function]) -> ProofStep:
    case, claim = step.case, step.claim
    return ProofStep(
        step.reason,
        step.place,
        step.status,
        step.seconds,
        case.levels if case else None,
        claim.name if case and claim and case.statement.shows else None,
        step.answer.smtlib if step.answer else None,
        None if step.is_valid else _failure(step, Translator(functions), called),
    )


def _failure(step: Obligation, translator: Translator, functions: Sequence[ex.Function]) -> Failure:
    called = ex.called_functions(*step.claim.expressions) if step.claim else []
    program = step.claim.program if step.claim else None
    about_the_claim = (
        program is not None and pops(program),
        bool(step.claim and step.claim.has_words),
        frozenset(kind for kind in HintKind if step.case and step.case.hints.of(kind)),
        any(use.is_hypothesis for use in (step.case.uses if step.case else ())),
        bool(step.claim and step.claim.parameters),
        any(function in ex.callees(function) for function in called),
        any(
            f.decreases
            for f in functions
            if isinstance(step.reason, OfFunction) and f.name == step.reason.function
        ),
        _unknown_level(step.case, program) if program and step.case else None,
        bool(step.case and step.case.uses),
        bool(step.case and _inducts_on_the_level(step.case)),
        bool(step.claim and _has_only_all(step.claim, functions)),
    )
    model = step.answer.model if step.answer else None
    if step.answer is None or model is None:
        return Failure([], False, False, None, None, *about_the_claim)
    # The solver's number for a word says nothing of its letters.
    watched = [one for _, state in step.watched for one in state if isinstance(one, ex.Expr)]
    exact, claimed = step.answer.exact and not ex.has_words(*watched), step.claimed
    value = model.value if exact else model.proposed
    states = _or_none(lambda: [(moment, _values(state, model)) for moment, state in step.watched if exact])
    undefined = _or_none(lambda: not model.proposed(step.defined))
    part = _or_none(lambda: _false_part(*claimed, value, translator)) if claimed and not undefined else None
    valuation = _or_none(lambda: _valuation(claimed[1], model)) if claimed and exact else None
    if claimed and valuation is None and len(_conjuncts(claimed[0])) == 1:
        part = None  # it would only repeat the line
    return Failure(states or [], not exact, bool(undefined), part, valuation, *about_the_claim)


def _unknown_level(case: Case, program: Program) -> str | None:
    shapes = Shapes()
    stated = [claim for given in case.statement.givens for claim in given.claims]
    stated += [claim for use in case.uses for claim in use.statement.claims]
    known = {shapes.of(claim.program) for claim in stated if claim.program}
    pending: list[Command] = [program]
    while pending:
        command = pending.pop()
        if isinstance(command, Program) and not known.isdisjoint(map(shapes.of, _unmirrored(command))):
            continue
        if isinstance(command, AbstractCall) and isinstance(command.base, Member):
            return command.base.name
        pending += reversed(parts(command))
    return None


def _unmirrored(call: Program, only_if_lemmas_carry_over: bool = False) -> Iterator[Program]:
    """The call, and what it is inside each of its mirrors. `steps` is a mirror too."""
    yield call
    if call.original:
        mirror, inner = call.original
        if not (only_if_lemmas_carry_over and mirror.target in footprint(inner)):
            yield from _unmirrored(inner, only_if_lemmas_carry_over)


def _inducts_on_the_level(case: Case) -> bool:
    own = [parameter for use in case.uses for _, parameter in use.induction or ()]
    return case.levels is not None and case.levels.parameter in own


def _has_only_all(claim: Claim, functions: Sequence[ex.Function]) -> bool:
    if not functions or any(function.bound is None for function in functions):
        return False
    inside = ex.subexpressions(*claim.expressions, *(function.body for function in functions))
    return not any(isinstance(part, ex.Op) and part.operator == "^" for part in inside)


def _conjuncts(expr: ex.Expr) -> list[ex.Expr]:
    """An `all` and a def at any level keep their text, as their bodies are not what the author wrote."""
    match expr:
        case Quantified() | AtAnyLevel():
            return [expr]
        case ex.Named(_, body):
            return _conjuncts(body)
        case ex.Op("and", operands):
            return [part for operand in operands for part in _conjuncts(operand)]
        case _:
            return [expr]


def _or_none(compute: Callable[[], _T]) -> _T | None:
    """The model may have no value for a term that the query did not need."""
    try:
        return compute()
    except NoValue:
        return None


def _values(state: Mapping[_T, Term], model: Model) -> dict[_T, int]:
    return {name: model.value(term) for name, term in state.items()}


def _valuation(env: Env, model: Model) -> Valuation:
    numbers: Mapping[Any, Term] = env.numbers
    return Valuation(_values(numbers, model), _values(env.state, model), _values(env.start, model))


def _false_part(
    expr: ex.Expr, env: Env, value: Callable[[Term], int], translator: Translator
) -> ex.Expr | None:
    return next((part for part in _conjuncts(expr) if not value(translator.meaning(part, env).holds)), None)


def _notes(case: Case, claim: Claim, translator: Translator) -> Iterator[Note]:
    env, _ = start_env(claim.parameters, variables_of(case, claim))
    knowledge = Knowledge(case, env, translator, Fresh())
    shapes = knowledge.shapes
    calls = [call for call in walk(*claim.programs[:1]) if isinstance(call, Program)]
    called = {shapes.of(one) for call in calls for one in _unmirrored(call, only_if_lemmas_carry_over=True)}
    for use in case.uses:
        for given in use.statement.givens if knowledge.is_closed(use.statement.parameters, use) else ():
            if _or_none(partial(knowledge.contracts.has, given, env)) is FALSE:
                yield Note(use.name, use.place, given.place)
        about = [other.program for other in use.statement.claims]
        applies = any(program is None or shapes.of(program) in called for program in about)
        if not (applies or use.is_hypothesis or claim.target):
            yield Note(use.name, use.place, mismatch=_mismatch(list(filter(None, about)), calls, shapes))
        elif applies and any(_may_miss_a_call(other, claim, shapes) for other in use.statement.claims):
            yield Note(use.name, use.place, mismatch=None)


def _may_miss_a_call(used: Claim, claim: Claim, shapes: Shapes) -> bool:
    """It asks something of the counters, and is not about the whole run."""
    if used.program is None or claim.program is None or shapes.of(used.program) == shapes.of(claim.program):
        return False
    return any(ex.variables(line.expr) for line in used.requires)


def _mismatch(about: Sequence[Program], calls: Sequence[Program], shapes: Shapes) -> Mismatch:
    called = {shapes.of(one) for call in calls for one in _unmirrored(call)}
    for program in about:
        if shapes.of(program) in called:
            return Mismatch.USES_THE_TARGET
        if (counted := program.original) and counted[0].sources is None and shapes.of(counted[1]) in called:
            return Mismatch.STEPS
    return Mismatch.NOT_CALLED
