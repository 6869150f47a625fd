"""A claim that a proof may use, and the lemma which restates it for the vectors of that proof."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.context import Context, Records
from vassproof.coq.proofs.contracts import Written
from vassproof.coq.proofs.formulas import Node
from vassproof.coq.proofs.meanings import Env, conjunction
from vassproof.coq.proofs.sheet import Script, dispatched, for_integers
from vassproof.coq.text import listed
from vassproof.language import expressions as ex
from vassproof.language.statements import Quantifier, Use
from vassproof.language.variables import Turn

QUANTIFIERS = {
    Quantifier.EVERY: "Every",
    Quantifier.SOME: "Exists",
    Quantifier.ONE: "Unique",
    Quantifier.NO: "Never",
}


@dataclass(frozen=True)
class Provider:
    """Where a statement comes from: a `given`, a used lemma, or a part of the contract that one of them has.

    With a proof of `condition`, the script `obtain(proof)` leaves the statement as the hypothesis S. It holds for all
    values of the `free` parameters, for which `env` has variables, and of the `turns`.
    """

    env: Env
    free: tuple[ex.Param, ...]
    condition: Node
    obtain: Callable[[str], Script]
    turns: tuple[Turn, ...] = ()

    def part(self, script: Script) -> Provider:
        return replace(self, obtain=lambda proof: self.obtain(proof) + script)


class Usable:
    """A claim that holds for all values of its `free` parameters that meet its `premise`."""

    def __init__(
        self, context: Context, provider: Provider, text: Written, own: Sequence[ex.Param], use: Use | None
    ) -> None:
        self._context, self._provider, self._text, self.claim, self.use = (
            context,
            provider,
            text,
            text.claim,
            use,
        )
        self._own = {parameter: fo.variable(context.sheet.fresh("n")) for parameter in own}
        self.free, self.env = (*provider.free, *own), provider.env.binding(self._own)
        self.turns = provider.turns
        self.variables = variables_for(context, self.env, self.free, self.turns)
        self.pre, self.post = conjunction(self.claim.requires), conjunction(self.claim.ensures)
        fixed = [context.meanings.of(self.pre, self.env).met] if self.claim.target else []
        self.premise = fo.all_of([provider.condition, *map(fo.natural, self._own.values()), *fixed])
        self.cmds = [context.cmd(program, self.env) for program in self.claim.programs]

    @cached_property
    def records(self) -> Records:
        return self._text.records(self._context)

    def _lemma(self, statement: str, last: str) -> str:
        """The tactic `last` finds the claim as S."""
        variables = " ".join(map(str, self.variables))
        script = [f"intros {variables} H.", *self._provider.obtain(fo.nth_of(0, "H"))]
        for position, value in enumerate(self._own.values(), 1):
            script.append(f"specialize (S (Build_natural {value} (as_bound {fo.nth_of(position, 'H')}))).")
        stated = f"{for_integers(self.variables)}holds {self.premise} -> {statement}"
        return self._context.lemma("known", stated, [*script, f"{last}."])

    @cached_property
    def about_gains(self) -> str:
        context, env, (program,) = self._context, self.env, self.claim.programs
        gains, cmd = context.gains(self.claim.gains, env), context.commands.name(self.cmds[0])
        readings = f"{context.reading(self.pre, env)} {context.reading(self.post, env, self.records)}"
        reads, same = (
            (context.reads(self.pre, env), context.reads(self.post, env, self.records)),
            context.same_program(program, env),
        )
        last = dispatched(
            f"refine (use_gains {gains} {cmd} {readings} S _ _ _ _ eq_refl _)",
            *reads,
            same,
            same,
            "each_additive",
        )
        return self._lemma(
            f"OfGains ps {gains} {cmd} {listed(one.text for one in self.records.kept)} {readings}", last
        )

    @cached_property
    def name(self) -> str:
        """That of its lemma, which is written at the first use."""
        context, claim, env = self._context, self.claim, self.env
        cmds = " ".join(map(context.commands.name, self.cmds))
        same = [context.same_program(program, env) for program in claim.programs]
        pre, reads_pre = context.reading(self.pre, env), context.reads(self.pre, env)
        if claim.target:
            statement = f"Simulated {cmds}"
            required = fo.nth_of(len(self._own) + 1, "H")
            rule = f"refine (use_simulates (ps := ps) {cmds} {pre} S _ (fun _ => eq_refl) _ _ {required})"
            last = dispatched(rule, reads_pre, *same)
        else:
            post, reads = (
                context.reading(self.post, env, self.records),
                context.reads(self.post, env, self.records),
            )
            statement = (
                f"Used ps {QUANTIFIERS[claim.kind]} {cmds} {pre} {post}"
                if claim.kind
                else f"OfNumbers ps {pre} {post}"
            )
            last = dispatched(
                f"refine ({'use_runs' if cmds else 'use_plainly'} {cmds} {pre} {post} S _ _{' _' * len(same)})",
                reads_pre,
                reads,
                *same,
            )
        return self._lemma(statement, last)


def variables_for(context: Context, env: Env, free: Sequence[ex.Param], turns: Sequence[Turn]) -> list[Node]:
    return [context.meanings.of(parameter, env).value for parameter in free] + list(
        map(context.meanings.turn, turns)
    )
