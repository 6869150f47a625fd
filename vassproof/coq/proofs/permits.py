"""Which counters a program may change or test, and that it stays off the stack: by its text, and by induction for a family."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import NamedTuple

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.arithmetic import Arithmetic
from vassproof.coq.proofs.commands import Action, Cmd
from vassproof.coq.proofs.context import Context
from vassproof.coq.proofs.descents import Induction, amounts_in
from vassproof.coq.proofs.formulas import Known, Node, Reach
from vassproof.coq.proofs.meanings import Env
from vassproof.coq.proofs.regions import OUTSIDE, Region
from vassproof.coq.proofs.sheet import Script, focused
from vassproof.coq.text import applied, naturals
from vassproof.language.programs import (
    Command,
    Unknown,
)
from vassproof.language.variables import Contents


class Permit(NamedTuple):
    """The positions of the counters that a program may raise, lower and test."""

    raised: tuple[int, ...]
    lowered: tuple[int, ...]
    tested: tuple[int, ...]

    @property
    def changed(self) -> list[int]:
        return sorted({*self.raised, *self.lowered})

    def __str__(self) -> str:
        return applied("Permit", *map(naturals, self))


def permit_of(context: Context, *cmds: Cmd) -> Permit:
    index = context.layout.index
    unknown = {index[counter] for cmd in cmds for one in cmd.opaque for counter in one.data[0].footprint}
    kinds = ((Action.ADD, Action.PUSH), (Action.TAKE, Action.POP), (Action.TEST,))
    return Permit(
        *(
            tuple(sorted(unknown | {op.position for cmd in cmds for op in cmd.ops if op.action in kind}))
            for kind in kinds
        )
    )


def changed_by(context: Context, call: Cmd) -> list[int]:
    """The entries of a vector that it may change."""
    may_stack = any(op.on_stack for op in call.ops) or any(
        isinstance(program := one.data[0], Unknown) or program.has_stack for one in call.opaque
    )
    changed = permit_of(context, call).changed
    contents = [
        at for one, at in context.layout.index.items() if isinstance(one, Contents) and at - 1 in changed
    ]
    return [0] * (context.layout.tracks_stack and may_stack) + changed + contents


class Permits:
    """Proves that the programs of one claim, where `knowns` hold, obey permits. `given` does so for an unknown one."""

    def __init__(
        self,
        context: Context,
        arithmetic: Arithmetic,
        knowns: Sequence[Known],
        given: Callable[[Unknown], str],
    ) -> None:
        self._context, self._arithmetic, self._knowns, self._given = context, arithmetic, knowns, given
        self._amounts: dict[tuple[Node, Region], str] = {}
        self._env = context.env
        self._opaque = cache(self._of_opaque)
        self.obeys, self.tallies = cache(self._obeys), cache(self._tallies)

    def natural_amounts(self, programs: Iterable[Command], env: Env) -> list[Known]:
        """Proves that each amount is natural. Gives that as a known for those outside all `for` loops."""
        context, knowns, self._env = self._context, [], env
        for expr, around in dict.fromkeys(pair for program in programs for pair in amounts_in(program)):
            meaning, region = context.meanings.of(expr, env), context.manner(env).region(around)
            if (amount := fo.amount(*meaning)).value is None and (amount, region) not in self._amounts:
                proof = self._arithmetic.prove([*self._knowns, *region.knowns], meaning.is_natural)
                stated = region.stated(f"holds {meaning.is_natural}", [f"exact {proof}."])
                name = context.lemma("amount", *stated, Reach.CLAIM)
                self._amounts[amount, region] = applied(
                    "amount_natural", *meaning, applied(name, *region.arguments)
                )
                if not around:
                    self._arithmetic.normal.take_as(amount, meaning.value)
                    knowns.append(Known(meaning.is_natural, name))
        return knowns

    @property
    def amount_hypotheses(self) -> Script:
        """Asserts that each amount is natural. It must come before any turn has a name."""
        script: Script = []
        for (amount, region), proof in self._amounts.items():
            statement, lines = region.stated(f"0 <= {amount}", [f"exact {proof}."])
            script += [f"assert ({self._context.sheet.fresh('M')} : {statement}).", *focused(lines)]
        return script

    def by_its_events(
        self, stem: str, region: Region, statement: str, script: Script, turns: Sequence[Node] = ()
    ) -> str:
        """A lemma whose proof needs the amounts to be natural."""
        statement, script = region.stated(statement, script, turns)
        return self._context.lemma(stem, statement, [*self.amount_hypotheses, *script], Reach.CLAIM)

    def _only(self, stem: str, allowed: str, cmd: Cmd, region: Region, tactic: str) -> str:
        script = [*(f"pose proof {self._opaque(one)}." for one in cmd.opaque), f"{tactic}."]
        return self.by_its_events(stem, region, f"only {allowed} {self._context.commands.name(cmd)}", script)

    def _obeys(self, cmd: Cmd, permit: Permit, region: Region = OUTSIDE) -> str:
        return self._only("obeys", f"(obeys ps {permit})", cmd, region, "keeps_permit")

    def _tallies(self, cmd: Cmd, position: int, region: Region) -> str:
        """That only pushes and pops change this symbol."""
        tactic = f"keeps_tally {self._context.disjoint} {position}%nat"
        return self._only("tallies", f"(tallied (counter_at ps {position}))", cmd, region, tactic)

    def proper(self, cmd: Cmd) -> str:
        return applied("obeys_proper", self.obeys(cmd, permit_of(self._context, cmd)))

    def _of_opaque(self, cmd: Cmd) -> str:
        context, (program, text, _) = self._context, cmd.data
        if isinstance(program, Unknown):
            return self._given(program)
        induction = Induction(context, self._arithmetic, self._knowns, program, self._env, is_confined=True)
        permit = permit_of(context, cmd)
        script = [
            f"refine (confined_obeys (xs := {induction.counters}) ps {naturals(permit.raised)} _ _); [|same_sums].",
            *induction.script(),
        ]
        return self.by_its_events("member", OUTSIDE, f"only (obeys ps {permit}) (unknown {text})", script)
