"""The rule for `use`: what other statements say about this claim's states.

Assumes: each lemma that is used, each clause of a `given`, and the induction hypothesis.
Shows: as premises of each instance, that its arguments are natural, its `given`s known, and its `requires` met.
A lemma about runs applies only to a call with the very same commands. None applies if a `for` in it captures an
argument, or if it takes a program parameter to leave the stack alone that may be seen to use it.
Follows: its `ensures`, if the call returns, with unknown numbers for its own ghosts and loop counts. But if a lemma about
every run of a member gains by the very same `after` lines as this claim, its ghosts are what the call adds to ours.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

from vassproof.kernel.contracts import KnownContracts, are_natural
from vassproof.kernel.induction import is_smaller
from vassproof.kernel.mirrors import captures_a_turn, carried_over
from vassproof.kernel.states import Fresh, State
from vassproof.language import expressions as ex
from vassproof.language.programs import AbstractCall, Program, Unknown, within_for_loops
from vassproof.language.shapes import Shapes
from vassproof.language.statements import Case, Claim, Gain, Quantifier, Statement, Use, may_gain
from vassproof.language.variables import STACK, Ghost, Record, Turn
from vassproof.smt.terms import TRUE, Term, conjunction, implication, negation
from vassproof.smt.translate import Env, FunctionTheory, Partial, Translator
from vassproof.smt.unfolding import Schema

MOST_INSTANCES_AT_A_CALL = 16
OF_ALL_RUNS = (Quantifier.EVERY, Quantifier.NO)
OF_SOME_RUN = (Quantifier.SOME, Quantifier.ONE)


@dataclass(frozen=True)
class AtCall:
    """A known run claim at one call: its `premise` is about the state in which the call starts."""

    claim: Claim
    premise: Term
    env: Env


@dataclass(frozen=True)
class _Known:
    """The law of a mirror has its `weight`. Another call with the same commands may stand where that has no value."""

    claim: Claim
    use: Use | None
    weight: ex.Expr = ex.ONE


def linked_ghosts(claim: Claim, call: Program, gains: Sequence[Gain]) -> dict[Ghost, Ghost]:
    """Our ghost for each of the claim's, if both are updated alike in this call, and only inside it."""
    is_alike = list(claim.gains) == list(gains) and not claim.ghost_updates and claim.kind is Quantifier.EVERY
    sees_all = not any(gain.may_miss for gain in gains)
    if not (is_alike and sees_all and isinstance(call, AbstractCall) and may_gain(call, gains)):
        return {}
    return {theirs.ghost: ours.ghost for theirs, ours in zip(claim.gains, gains, strict=True)}


def _usable(case: Case) -> Iterator[Use]:
    """Those whose statement is a special case of the lemma."""
    on_the_stack = _seen_on_the_stack(case.statement)
    for use in case.uses:
        is_captured = ex.turns(*use.arguments) and any(map(captures_a_turn, use.statement.programs))
        if not is_captured and on_the_stack.isdisjoint(_unknowns(c.target for c in use.statement.claims)):
            yield use


def _seen_on_the_stack(statement: Statement) -> set[Unknown]:
    """The program parameters of whose effect on the stack a `given` speaks.

    One after `is a run of` in the statement itself has none, unless it stands in a `for` that may have no turn.
    """
    given = [claim for instance in statement.givens for claim in instance.claims]
    seen = _unknowns(claim.program for claim in given if STACK in claim.variables)
    return seen - _unknowns((claim.target for claim in (*given, *statement.claims)), in_for_loops=False)


def _unknowns(programs: Iterable[Program | None], in_for_loops: bool = True) -> set[Unknown]:
    return {
        call.base
        for program in filter(None, programs)
        for call, around in within_for_loops(program)
        if isinstance(call, AbstractCall) and isinstance(call.base, Unknown) and (in_for_loops or not around)
    }


def _may_be_assumed(clause: Claim, theory: FunctionTheory) -> bool:
    """Whether each function in its `ensures` is proved to end, and to be natural if it is passed on.

    A call of any other is read as undefined though it may have a value, so a true clause would be read as false.
    """
    ensures = [line.expr for line in clause.ensures]
    called = ex.called_functions(*ensures)
    parts = ex.subexpressions(*ensures, *(function.body for function in called))
    passed = [part.function for part in parts if isinstance(part, ex.Apply) and ex.is_partial(part)]
    ends = all(theory.may_call(Partial(one, ())) is TRUE for one in called if theory.is_recursive(one))
    return ends and all(map(theory.is_natural, passed))


class Knowledge:
    def __init__(
        self, case: Case, own: Env, translator: Translator, fresh: Fresh, claims: Sequence[Claim] = ()
    ) -> None:
        """It also knows what follows for the mirrored calls in the `claims`."""
        self._own, self._translator, self._fresh = own, translator, fresh
        self._numbers = tuple(own.numbers.values())
        self._gains = [gain for claim in claims for gain in claim.gains]
        self.shapes = Shapes()
        self.contracts = KnownContracts(self.shapes, translator)
        for given in case.statement.givens:
            self.contracts.add(given, TRUE)
        clauses = [claim for given in case.statement.givens for claim in given.claims]
        self._known = [_Known(claim, None) for claim in clauses if _may_be_assumed(claim, translator.theory)]
        # An induction hypothesis comes first, because a used lemma may need it for its `given`.
        for use in sorted(_usable(case), key=lambda use: not use.is_hypothesis):
            statement = use.statement
            self._known += [_Known(claim, use) for claim in statement.claims]
            if statement.shows is not None and self.is_closed(statement.parameters, use):
                requires = translator.of_lines(statement.requires, own).holds
                self.contracts.add(statement.shows, conjunction(self._applies(use, own), requires))
        uses = {known.claim: known.use for known in self._known}
        self._stated = set(uses)
        programs = [program for claim in claims for program in claim.programs[:1]]
        for one in carried_over(programs, list(uses), self.shapes):
            uses[one.claim] = uses[one.source] if one.source else None
            self._known.append(
                _Known(one.claim, uses[one.claim], ex.ONE if one.source else one.mirror.weight)
            )
        self._arithmetic = [known for known in self._known if known.claim.program is None]
        self._about: dict[int, list[_Known]] = {}
        for known in self._known:
            if known.claim.program is not None:
                self._about.setdefault(self.shapes.of(known.claim.program), []).append(known)
        self.schemas = [
            Schema(len(self._open(known)), cache(partial(self._fact, known, own)), self._numbers)
            for known in self._arithmetic
            if self._open(known)
        ]

    def is_closed(self, parameters: Sequence[ex.Param], use: Use | None) -> bool:
        """Whether no argument depends on the state, or on the turn of a `for`, or is left open."""
        has_turns = use is not None and ex.turns(*use.arguments)
        return not has_turns and all(parameter in self._own.parameters for parameter in parameters)

    @property
    def has_facts(self) -> bool:
        return bool(self._arithmetic)

    def facts_at(self, env: Env) -> Term:
        """The arithmetic lemmas, read in a state that a run reaches."""
        return conjunction(
            *[self._fact(known, env, ()) for known in self._arithmetic if not self._open(known)]
        )

    def speaks_of(self, program: Program, kinds: Sequence[Quantifier], with_hypotheses: bool = True) -> bool:
        return any(
            known.claim.kind in kinds and (with_hypotheses or not (known.use and known.use.is_hypothesis))
            for known in self._about.get(self.shapes.of(program), [])
        )

    def at_call(self, program: Program, entry: Env, kinds: Sequence[Quantifier]) -> list[AtCall]:
        return [
            self._instantiate(known, entry, values)
            for known in self._about.get(self.shapes.of(program), [])
            if known.claim.kind in kinds
            for values in itertools.islice(self._guesses(known), MOST_INSTANCES_AT_A_CALL)
        ]

    def simulations(self) -> list[AtCall]:
        """The known `is a run of` claims whose premises do not depend on the state."""
        return [
            self._instantiate(known, self._own, ())
            for known in self._known
            if known.claim.target is not None and self.is_closed(known.claim.parameters, known.use)
        ]

    def ensures(self, call: AtCall, after: State, gained: State | None = None) -> Term:
        """The claim's own ghosts and loop counts have some values, but we do not know which."""
        records: State = {v: self._fresh(v) for v in call.claim.variables if isinstance(v, Record)}
        # An argument is read where the call starts, and a `for` in the call may set the same variable.
        turns: State = {v: value for v, value in call.env.state.items() if isinstance(v, Turn)}
        return self._translator.of_lines(
            call.claim.ensures, call.env.at({**after, **records, **turns, **(gained or {})})
        ).holds

    def of_any_run(self, program: Program, entry: Env, after: State) -> Term:
        """What holds of all runs of a program also holds of the runs of one that it simulates."""
        facts = []
        own = len(calls := self.at_call(program, entry, OF_ALL_RUNS))
        for simulation, target in [(call, call.claim.target) for call in calls if call.claim.target]:
            # The target may speak of a parameter that was left open. It is one program only for one value.
            calls += [
                replace(call, premise=conjunction(simulation.premise, call.premise))
                for call in self.at_call(target, entry, OF_ALL_RUNS)
                if all(
                    simulation.env.parameters.get(p, value) is value
                    for p, value in call.env.parameters.items()
                )
            ]
        # The target leaves the stack alone.
        unmoved = {**after, STACK: entry.state[STACK]} if STACK in after else after
        for position, call in enumerate(calls):
            is_stated = position < own and call.claim in self._stated
            ghosts = linked_ghosts(call.claim, program, self._gains) if is_stated else {}
            gained: State = {theirs: after[ours] - entry.state[ours] for theirs, ours in ghosts.items()}
            ensures = self.ensures(call, after if position < own else unmoved, gained)
            facts.append(
                implication(
                    call.premise, ensures if call.claim.kind is Quantifier.EVERY else negation(ensures)
                )
            )
        return conjunction(*facts)

    def _open(self, known: _Known) -> list[ex.Param]:
        bound = dict(known.use.bound) if known.use else {}
        return [p for p in known.claim.parameters if p not in self._own.parameters and p not in bound]

    def _guesses(self, known: _Known) -> Iterator[tuple[Term, ...]]:
        return itertools.product(self._numbers, repeat=len(self._open(known)))

    def _fact(self, known: _Known, env: Env, values: Sequence[Term]) -> Term:
        instance = self._instantiate(known, env, values)
        return implication(instance.premise, self.ensures(instance, env.state))

    def _instantiate(self, known: _Known, here: Env, values: Sequence[Term]) -> AtCall:
        parameters: dict[ex.Param | ex.Function, Term | Partial] = dict(self._own.parameters)
        parameters |= zip(self._open(known), values, strict=True)
        premises = [value >= 0 for value in values]
        for parameter, argument in known.use.bound if known.use else ():
            parameters[parameter], defined = self._translator.meaning(argument, here)
            premises.append(defined)
        env = Env(parameters, here.state, here.state)
        premises.append(self._translator.meaning(known.weight, env).defined)
        premises.append(self._applies(known.use, env) if known.use else TRUE)
        premises.append(self._translator.of_lines(known.claim.requires, env).holds)
        return AtCall(known.claim, conjunction(*premises), env)

    def _applies(self, use: Use, env: Env) -> Term:
        givens = [self.contracts.has(given, env) for given in use.statement.givens]
        natural = [are_natural([argument], env, self._translator) for argument in use.arguments]
        return conjunction(*givens, *natural, is_smaller(use, env, self._translator))
