"""What `kernel/mirrors.py` carries over to a mirrored call, each as a lemma about vectors."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.arithmetic import Arithmetic
from vassproof.coq.proofs.commands import Cmd, Device
from vassproof.coq.proofs.context import Context, Records
from vassproof.coq.proofs.formulas import Known, Node, Reach
from vassproof.coq.proofs.meanings import Env, conjunction
from vassproof.coq.proofs.permits import Permits, permit_of
from vassproof.coq.proofs.regions import OUTSIDE
from vassproof.coq.proofs.sheet import Script, focused, for_integers
from vassproof.coq.proofs.usable import QUANTIFIERS, Usable, variables_for
from vassproof.coq.text import applied, boolean, naturals
from vassproof.kernel import mirrors
from vassproof.language import expressions as ex
from vassproof.language.programs import Mirror, Program
from vassproof.language.shapes import Shapes
from vassproof.language.statements import Quantifier


def carried(
    context: Context,
    usable: Sequence[Usable],
    permits: Permits,
    arithmetic: Arithmetic,
    program: Program,
    env: Env,
) -> list[Usable]:
    known = {one.claim: one for one in usable}
    for one in mirrors.carried_over([program], list(known), Shapes()):
        known[one.claim] = _Carried(
            context, one, known[one.source] if one.source else None, permits, arithmetic, env
        )
    return list(known.values())[len(usable) :]


class _Carried(Usable):
    """A claim about a mirrored call: one about the call itself carried over, or with no `source`, the mirror's own law."""

    def __init__(
        self,
        context: Context,
        what: mirrors.Carried,
        source: Usable | None,
        permits: Permits,
        arithmetic: Arithmetic,
        env: Env,
    ) -> None:
        self._context, self._what, self._from, self._permits, self._arithmetic = (
            context,
            what,
            source,
            permits,
            arithmetic,
        )
        self.claim, self.use = what.claim, source.use if source else None
        self.free, self.env = (
            source.free if source else (),
            Env({**env.parameters, **(source.env.parameters if source else {})}),
        )
        self.pre, self.post = conjunction(self.claim.requires), conjunction(self.claim.ensures)
        self.cmds = [context.cmd(program, self.env) for program in self.claim.programs]
        manner = context.manner(self.env)
        self._inner, self._device = (
            context.cmd(what.inner, self.env),
            context.commands.device(what.mirror, manner),
        )
        has_turns = self.cmds[0].turns or ex.turns(what.mirror.weight)
        self._region = manner.region(what.around) if has_turns else OUTSIDE
        own = [loop.turn for loop in what.around] if has_turns else []
        self.turns = tuple(dict.fromkeys([*(source.turns if source else ()), *own]))
        self.variables = variables_for(context, self.env, self.free, self.turns)
        weight = context.meanings.of(what.mirror.weight, self.env).is_natural
        self.premise = fo.all_of(
            [source.premise if source else fo.TOP, weight, *(one.formula for one in self._region.ranges)]
        )

    @cached_property
    def records(self) -> Records:
        return self._from.records if self._from else Records()

    def _obeys(self, cmd: Cmd) -> str:
        ranges = [fo.nth_of(position, "H") for position, _ in enumerate(self._region.ranges, 2)]
        return applied(
            self._permits.obeys(cmd, permit_of(self._context, cmd), self._region),
            *self._region.turns,
            *ranges,
        )

    def _rewrites(self, name: str, device: Device, inner: Cmd, outer: Cmd) -> Script:
        cmds = self._context.commands
        return [
            f"assert ({name} : equal exactly (rewritten {device} {cmds.name(inner)}) {cmds.name(outer)}) by same_program fail."
        ]

    @cached_property
    def name(self) -> str:
        context, device, kind = self._context, self._device, self.claim.kind
        assert kind is not None
        variables = " ".join(map(str, self.variables))
        pre, post = context.reading(self.pre, self.env), context.reading(self.post, self.env, self.records)
        script = [
            f"intros {variables} H; pose proof {context.disjoint} as D; pose proof {self._obeys(self._inner)} as Obeys.",
            *self._rewrites("E", device, self._inner, self.cmds[0]),
        ]
        if self._from is None:
            script += self._law()
        else:
            follows = "(stepping_follows _)" if device.sources is None else "(echo_follows _ _ _ _)"
            given = applied(self._from.name, *self._from.variables, fo.nth_of(0, "H"))
            given = applied("proj1", given) if self._from.claim.kind is Quantifier.ONE else given
            arguments = [device.target, device, "D Obeys eq_refl E (fun _ => eq_refl)", follows, given]
            if kind.claims_a_run:
                script += [f"refine {applied('carried_of_some', *arguments, '_')}.", *self._room(self._from)]
            else:
                script.append(f"exact {applied('carried_of_all', *arguments)}.")
        used = f"Used ps {QUANTIFIERS[kind]} {context.commands.name(self.cmds[0])} {pre} {post}"
        statement = f"{for_integers(self.variables)}holds {self.premise} -> {used}"
        return context.lemma("carried", statement, script, Reach.CLAIM)

    def _arguments(self) -> list[object]:
        sources = self._device.sources
        return [
            self._device.target,
            "D Obeys eq_refl",
            *([] if sources is None else [naturals(sources), "eq_refl"]),
        ]

    def _law(self) -> Script:
        device, env = self._device, self._context.on_vectors(self.env, Records())
        before, after = (fo.entry(vector, device.target) for vector in "ov")
        if device.sources is None:
            law = Known(fo.le(before, after), applied("stepping_law", *self._arguments(), "E R"))
        else:
            weight = device.weight if device.is_against else -device.weight
            same = fo.eq(
                after + weight * _sum("v", device.sources), before + weight * _sum("o", device.sources)
            )
            against = boolean(device.is_against)
            law = Known(same, applied("echo_law_holds", *self._arguments(), against, device.weight, "E R"))
        proof = self._arithmetic.prove(
            [law, Known(self.premise, "H")], self._context.meanings.of(self.post, env).met
        )
        return [f"intros o v R _; exists []; exact {proof}."]

    def _room(self, source: Usable) -> Script:
        context, device, what = self._context, self._device, self._what
        env = context.on_vectors(self.env, Records(), old="v")
        knowns = [Known(context.meanings.of(self.pre, env).met, "M"), Known(self.premise, "H")]
        script = [
            f"intros v M; split; [exact {self._arithmetic.prove(knowns, context.meanings.of(source.pre, env).met)}|]."
        ]
        if device.sources is None:
            return [*script, f"exact {applied('stepping_room', *self._arguments(), 'v')}."]
        natural, target = fo.natural(device.weight), fo.entry("v", device.target)
        if not device.is_against:
            enough = self._arithmetic.prove(
                knowns, fo.and_(natural, fo.le(device.weight * _sum("v", device.sources), target))
            )
            return [*script, f"exact {applied('echo_room', *self._arguments(), device.weight, 'v', enough)}."]
        original = mirrors.innermost(what.inner).original
        assert original is not None
        return script + self._paid(original[0], context.cmd(original[1], self.env), knowns)

    def _paid(self, mirror: Mirror, paid: Cmd, knowns: list[Known]) -> Script:
        device, payer = self._device, self._context.commands.device(mirror, self._context.manner(self.env))
        others = [one for one in payer.sources or () if one not in (device.sources or ())]
        most = fo.le(device.weight * _sum("v", [payer.target, *others]), fo.entry("v", device.target))
        enough = self._arithmetic.prove(
            knowns, fo.and_(fo.natural(device.weight), fo.and_(fo.le(fo.ONE, payer.weight), most))
        )
        numbers = [payer.target, naturals(payer.sources or ()), naturals(others), payer.weight, device.weight]
        proof = applied(
            "paid_room", *self._arguments(), *numbers, "v", self._obeys(paid), "eq_refl Paid eq_refl", enough
        )
        return focused([*self._rewrites("Paid", payer, paid, self._inner), f"exact {proof}."])


def _sum(vector: str, positions: Sequence[int]) -> Node:
    return fo.total(fo.entry(vector, position) for position in positions)
