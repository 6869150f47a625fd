"""What the lemmas that a claim may use say about its states and calls. It follows `kernel/use.py`."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.arithmetic import Pattern
from vassproof.coq.proofs.commands import Cmd
from vassproof.coq.proofs.context import Context
from vassproof.coq.proofs.formulas import Known, Node
from vassproof.coq.proofs.meanings import Env, State
from vassproof.coq.proofs.sheet import Script
from vassproof.coq.proofs.usable import Usable
from vassproof.coq.text import applied, string
from vassproof.kernel.use import MOST_INSTANCES_AT_A_CALL, OF_ALL_RUNS, linked_ghosts
from vassproof.language import expressions as ex
from vassproof.language.programs import Program
from vassproof.language.statements import Gain, Quantifier
from vassproof.language.variables import STACK


@dataclass(frozen=True)
class Applied:
    """A usable claim with values for its parameters, read where a call starts."""

    usable: Usable
    values: tuple[Node, ...]
    env: Env
    premise: Node
    requires: Node

    @property
    def proof(self) -> str:
        return applied(self.usable.name, *self.values)


def gain_of(result: str, ghost: object) -> Node:
    """What a closed call with this result adds to the ghost."""
    return fo.variable(applied("snd", result, applied("Ghost", string(str(ghost)))))


class Knowledge:
    """A `guard` says when the state or the call is real, and `real` or `ran` proves that under it."""

    def __init__(self, context: Context, usable: Sequence[Usable], env: Env) -> None:
        self._context, self._usable, self._env = context, list(usable), env
        self.gains: Sequence[Gain] = ()
        self._numbers = [value for value in env.parameters.values() if isinstance(value, Node)]

    def add(self, usable: Sequence[Usable]) -> None:
        self._usable += usable

    def _open(self, usable: Usable) -> list[ex.Param]:
        bound = dict(usable.use.bound) if usable.use else {}
        return [parameter for parameter in usable.free if parameter not in bound]

    def applied(self, usable: Usable, state: State, guesses: Sequence[Node] = ()) -> Applied:
        turns: State = {turn: state.get(turn, fo.ZERO) for turn in usable.turns}
        state = {**state, **turns}
        meanings, here = self._context.meanings, self._env.at(state)
        values = dict(zip(self._open(usable), guesses, strict=True))
        values |= {
            parameter: meanings.of(argument, here).value
            for parameter, argument in (usable.use.bound if usable.use else ())
        }
        env = Env(usable.env.binding(values).parameters, state, state)
        given = [*(values[parameter] for parameter in usable.free), *turns.values()]
        premise = fo.substituted(usable.premise, dict(zip(usable.variables, given, strict=True)))
        return Applied(usable, tuple(given), env, premise, meanings.of(usable.pre, env).met)

    def _fact(self, usable: Usable, state: State, guard: Node, real: str, guesses: Sequence[Node]) -> Known:
        one = self.applied(usable, state, guesses)
        formula = fo.provided(
            fo.both(guard, one.premise, one.requires), self._context.meanings.of(usable.post, one.env).met
        )
        return Known(formula, lambda: applied("fact_of_numbers", one.proof, real))

    def facts_at(self, state: State, guard: Node, real: str | None) -> list[Known]:
        """Of a state that is not known to be real, only the lemmas that name no counter speak."""
        arithmetic = [usable for usable in self._usable if not usable.cmds and not self._open(usable)]
        return [
            self._fact(usable, state, guard, real or _START, ())
            for usable in arithmetic
            if real or not (usable.claim.counters or STACK in usable.claim.variables)
        ]

    def patterns(self) -> Iterator[Pattern]:
        for usable in self._usable:
            if not usable.cmds and (count := len(self._open(usable))):
                yield Pattern(
                    count, partial(self._fact, usable, self._env.start, fo.TOP, _START), self._numbers
                )

    def at_call(self, cmd: Cmd, state: State, kinds: Sequence[Quantifier]) -> list[Applied]:
        return [
            self.applied(usable, state, guesses)
            for usable in self._usable
            if usable.cmds[:1] == [cmd] and usable.claim.kind in kinds
            for guesses in itertools.islice(
                itertools.product(self._numbers, repeat=len(self._open(usable))), MOST_INSTANCES_AT_A_CALL
            )
        ]

    def simulations(self) -> list[Applied]:
        return [
            self.applied(usable, self._env.start)
            for usable in self._usable
            if usable.claim.target and not usable.free
        ]

    def ensures(self, one: Applied, after: State, records: str = "[]") -> Node:
        kept = self._context.on_vectors(one.env, one.usable.records, noted=records)
        state = {
            **one.env.state,
            **kept.state,
            **{shown: after[shown] for shown in self._context.layout.index},
        }
        return self._context.meanings.of(
            one.usable.post, Env(one.env.parameters, state, one.env.start, kept.labelled)
        ).met

    def of_any_run(
        self, cmd: Cmd, before: State, after: State, guard: Node, ran: str
    ) -> tuple[Script, list[Known]]:
        """What holds of all runs of a program also holds of the runs of one that it simulates."""
        script: Script = []
        knowns: list[Known] = []
        calls: list[tuple[Applied, Node, Applied | None]] = [
            (one, guard, None) for one in self.at_call(cmd, before, OF_ALL_RUNS)
        ]
        for one, _, _ in list(calls):
            for target in one.usable.cmds[1:]:
                calls += [
                    (other, fo.both(guard, one.premise), one)
                    for other in self.at_call(target, before, OF_ALL_RUNS)
                ]
        for one, condition, through in calls:
            if not one.usable.claim.target:
                lines, known = self.unwrapped(
                    one,
                    {**after, STACK: before[STACK]} if through and STACK in after else after,
                    fo.both(condition, one.premise, one.requires),
                    partial(self._of_all, one, through, ran),
                )
                script, knowns = script + lines, [*knowns, known]
        return script, knowns

    def of_gains(
        self, call: Program, cmd: Cmd, before: State, after: State, guard: Node, ran: str, result: str
    ) -> Iterator[Known]:
        for one in self.at_call(cmd, before, [Quantifier.EVERY]):
            if type(one.usable) is Usable and (ghosts := linked_ghosts(one.usable.claim, call, self.gains)):
                gained: State = {ghost: gain_of(result, ghost) for ghost in ghosts}
                state = {
                    **one.env.state,
                    **gained,
                    **{shown: after[shown] for shown in self._context.layout.index},
                }
                ensures = self._context.meanings.of(one.usable.post, one.env.at(state)).met
                proof = applied("fact_of_gains", applied(one.usable.about_gains, *one.values), ran)
                yield Known(fo.provided(fo.both(guard, one.premise, one.requires), ensures), proof)

    def unwrapped(
        self, one: Applied, after: State, condition: Node, witnessed: Callable[[], str]
    ) -> tuple[Script, Known]:
        """That the call meets `ensures` under the condition, with some values for the claim's own records."""
        records, name = self._context.sheet.fresh("r"), self._context.sheet.fresh("H")
        ensures = self.ensures(one, after, records)
        formula = fo.provided(
            condition, fo.not_(ensures) if one.usable.claim.kind is Quantifier.NO else ensures
        )
        if one.usable.records.kept:
            return [f"destruct {witnessed()} as [{records} {name}]."], Known(formula, name)
        return [], Known(formula, lambda: applied("unwitnessed", witnessed(), "(fun _ => eq_refl)"))

    def _of_all(self, one: Applied, through: Applied | None, ran: str) -> str:
        ran = applied("ran_simulated", self._context.disjoint, through.proof, ran) if through else ran
        return applied("fact_of_all", one.proof, ran)


_START = "(fun _ : holds Top => Start)"
