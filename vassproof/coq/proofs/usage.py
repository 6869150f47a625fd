"""Which counters a program may change or test, and that it stays off the stack: by its text, and by induction for a family."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import NamedTuple

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.arithmetic import Arithmetic
from vassproof.coq.proofs.commands import Action, Cmd
from vassproof.coq.proofs.context import Context, any_of
from vassproof.coq.proofs.derivations import Derivation
from vassproof.coq.proofs.formulas import Known, Node, Reach
from vassproof.coq.proofs.meanings import Env
from vassproof.coq.proofs.sheet import Script, dispatched, focused
from vassproof.coq.text import applied, naturals, string
from vassproof.language import expressions as ex
from vassproof.language.levels import INNER_LEVEL, OUTER_LEVEL, value_of
from vassproof.language.programs import DefiningCase, Member, Origin, Unknown, members_in, updates_of
from vassproof.language.traversal import postorder


class Permit(NamedTuple):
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
    return Permit(*(tuple(sorted(unknown | {op.index for cmd in cmds for op in cmd.ops if op.action in kind})) for kind in kinds))


class Usage:
    """In one claim, where `knowns` hold. `given` proves what an unknown program obeys."""

    def __init__(self, context: Context, arithmetic: Arithmetic, knowns: Sequence[Known], given: Callable[[Unknown], str]) -> None:
        self._context, self._arithmetic, self._knowns, self._given = context, arithmetic, knowns, given
        self._amounts: dict[Node, str] = {}
        self._opaque = cache(self._of_opaque)
        self.obeys = cache(self._obeys)

    def natural_amounts(self, amounts: Iterable[ex.Expr], env: Env) -> list[Known]:
        knowns = []
        for expr in dict.fromkeys(amounts):
            meaning = self._context.meanings.of(expr, env)
            if (amount := fo.amount(*meaning)).value is None and amount not in self._amounts:
                proof = self._arithmetic.prove(self._knowns, meaning.is_natural)
                name = self._context.lemma("amount", f"holds {meaning.is_natural}", [f"exact {proof}."], Reach.CLAIM)
                self._amounts[amount] = f"(amount_natural {meaning.value} {meaning.defined} {name} : 0 <= {amount})"
                self._arithmetic.normal.take_as(amount, meaning.value)
                knowns.append(Known(meaning.is_natural, name))
        return knowns

    @property
    def amount_hypotheses(self) -> Script:
        return [f"assert ({self._context.sheet.fresh('M')} : 0 <= {amount}) by exact {proof}." for amount, proof in self._amounts.items()]

    def _obeys(self, cmd: Cmd, permit: Permit) -> str:
        script = [*self.amount_hypotheses, *(f"pose proof {self._opaque(one)}." for one in cmd.opaque), "keeps_permit."]
        return self._context.lemma("obeys", f"only (obeys ps {permit}) {self._context.commands.name(cmd)}", script, Reach.CLAIM)

    def proper(self, cmd: Cmd) -> str:
        return applied("obeys_proper", self.obeys(cmd, permit_of(self._context, cmd)))

    def _of_opaque(self, cmd: Cmd) -> str:
        context, (program, text) = self._context, cmd.data
        if isinstance(program, Unknown):
            return self._given(program)
        plain = "".join(f"{context.layout.texts[counter]} :: " for counter in program.footprint if not counter.index)
        tops = {counter.name: counter.index for counter in program.footprint if counter.index}
        ranges = "".join(f"range {string(name + '[]')} 1 {context.meanings.of(value_of(top), context.env).value} ++ " for name, top in tops.items())
        induction = Induction(context, self._arithmetic, self._knowns, program, f"(confined ({plain}{ranges}[]))")
        positions = naturals(permit_of(context, cmd).raised)
        script = [f"refine (confined_obeys (xs := {plain}{ranges}[]) ps {positions} _ _); [|same_sums].", *induction.script(with_amounts=True)]
        return context.lemma("member", f"only (obeys ps {permit_of(context, cmd)}) (unknown {text})", script, Reach.CLAIM)


class Induction:
    """That each event of a member is `allowed`: for each family that it may call, by induction on the levels of its descent."""

    def __init__(self, context: Context, arithmetic: Arithmetic, knowns: Sequence[Known], member: Member, allowed: str) -> None:
        self._context, self._arithmetic, self._knowns, self._member, self._allowed = context, arithmetic, knowns, member, allowed
        self._level = context.meanings.of(value_of(member.level), context.env).value

    def _env(self, level: Node) -> Env:
        return Env({OUTER_LEVEL: self._level, INNER_LEVEL: level})

    def _descends(self, family: Origin, level: Node) -> Node:
        return self._context.meanings.of(self._member.descent[family], self._env(level)).value

    def _claim(self, family: Origin, level: Node, condition: Node) -> str:
        return f"forall {level}, holds {condition} -> only {self._allowed} (text {self._context.member_text(family, level)})"

    def script(self, with_amounts: bool) -> Script:
        member, fresh, script = self._member, self._context.sheet.fresh, []
        cases = {family: [case for case in member.cases if case.family == family] for family in member.descent}
        for family in postorder([member.family], lambda one: [call.family for case in cases[one] for call in members_in(case.body) if call.family in cases]):
            level, lower = fo.variable(fresh("m")), fo.variable(fresh("k"))
            name, own = fresh("Family"), Known(self._descends(family, level), fresh("H"))
            below = Known(fo.and_(fo.lt(lower, level), self._descends(family, lower)), "K")
            step = self._arithmetic.prove([own, below], fo.and_(fo.lt(lower, level), fo.natural(level)))
            proof = [
                f"intro {level}; induction {level} as [{level} Step] using shorter; intro {own.proof}.",
                f"assert (Lower : {self._claim(family, lower, below.formula)}).",
                *focused([f"intros {lower} K; exact (Step {lower} {step} {fo.conjunct([True], 'K')})."]),
                f"clear Step; pose proof {own.proof} as Descent; as_proposition Descent.",
                *self._by_cases(cases[family], level, [*self._knowns, own], with_amounts),
            ]
            script += [f"assert ({name} : {self._claim(family, level, own.formula)}).", *focused(proof)]
        descends = self._arithmetic.prove(self._knowns, self._descends(member.family, self._level))
        return [*script, f"exact (only_call _ _ _ ({name} {self._level} {descends}))."]

    def _by_cases(self, cases: list[DefiningCase], level: Node, knowns: list[Known], with_amounts: bool) -> Script:
        if impossible := self._arithmetic.contradiction(knowns):
            return [f"exfalso; exact {impossible.proof()}."]
        case, name, env = cases[0], self._context.sheet.fresh("H"), self._env(level)
        condition = self._context.meanings.of(ex.Op("and", case.levels.conditions), env).value
        here = [*knowns, Known(condition, name)]
        if impossible := self._arithmetic.contradiction(here):
            own = [f"exfalso; exact {impossible.proof()}."]
        else:
            event = f"confined_event {self._amounts(case, env, here)}" if with_amounts else "exact I"
            own = [f"pose proof {name} as Case; as_proposition Case.", f"each_event_of_member ltac:(idtac; {event})."]
        rest = self._by_cases(cases[1:], level, [*knowns, Known(fo.not_(condition), name)], with_amounts)
        return [f"destruct (decided {condition}) as [{name}|{name}].", *focused(own), *rest]

    def _amounts(self, case: DefiningCase, env: Env, knowns: list[Known]) -> str:
        meanings = self._context.meanings
        return any_of(
            dispatched(
                "refine (show_natural_number _ _)",
                Derivation(meanings).of(amount, env),
                f"exact {self._arithmetic.prove(knowns, meanings.of(amount, env).is_natural)}",
            )
            for amount in dict.fromkeys(update.amount for update in updates_of(case.body))
            if not isinstance(amount, ex.Const)
        )
