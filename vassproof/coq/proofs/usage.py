"""Which counters a program may change or test, and that it stays off the stack: by its text, and by induction for a family."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import NamedTuple

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.arithmetic import Arithmetic, about_levels
from vassproof.coq.proofs.commands import Action, Cmd
from vassproof.coq.proofs.context import Context, any_of
from vassproof.coq.proofs.derivations import Derivation
from vassproof.coq.proofs.formulas import Known, Node, Reach
from vassproof.coq.proofs.meanings import Env
from vassproof.coq.proofs.regions import OUTSIDE, Region
from vassproof.coq.proofs.sheet import Script, dispatched, each_part, focused
from vassproof.coq.text import applied, naturals, string
from vassproof.language import expressions as ex
from vassproof.language.levels import INNER_LEVEL, OUTER_LEVEL, value_of
from vassproof.language.programs import (
    Change,
    Command,
    DefiningCase,
    For,
    Member,
    Origin,
    Unknown,
    within_for_loops,
)
from vassproof.resolving.modules import Entry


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
    return Permit(
        *(
            tuple(sorted(unknown | {op.position for cmd in cmds for op in cmd.ops if op.action in kind}))
            for kind in kinds
        )
    )


def changed_by(context: Context, call: Cmd) -> list[int]:
    """The entries of a vector that it may change."""
    may_stack = any(op.action in (Action.PUSH, Action.POP) for op in call.ops) or any(
        isinstance(program := one.data[0], Unknown) or program.has_stack for one in call.opaque
    )
    return [0] * (context.layout.tracks_stack and may_stack) + permit_of(context, call).changed


class Usage:
    """In one claim, where `knowns` hold. `given` proves what an unknown program obeys."""

    def __init__(
        self,
        context: Context,
        arithmetic: Arithmetic,
        knowns: Sequence[Known],
        given: Callable[[Unknown], str],
    ) -> None:
        self._context, self._arithmetic, self._knowns, self._given = context, arithmetic, knowns, given
        self._amounts: dict[tuple[Node, Region], str] = {}
        self._opaque = cache(self._of_opaque)
        self.obeys, self.tallies = cache(self._obeys), cache(self._tallies)

    def natural_amounts(self, programs: Iterable[Command], env: Env) -> list[Known]:
        """Gives what that says outside all `for` loops."""
        context, knowns = self._context, []
        for expr, around in dict.fromkeys(pair for program in programs for pair in _amounts_in(program)):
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
        """They come before any turn has a name."""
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
        context, (program, text) = self._context, cmd.data
        if isinstance(program, Unknown):
            return self._given(program)
        plain = "".join(
            f"{context.layout.texts[counter]} :: " for counter in program.footprint if not counter.index
        )
        tops = {counter.name: counter.index for counter in program.footprint if counter.index}
        ranges = "".join(
            f"range {string(name + '[]')} 1 {context.meanings.of(value_of(top), context.env).value} ++ "
            for name, top in tops.items()
        )
        induction = Induction(
            context, self._arithmetic, self._knowns, program, f"(confined ({plain}{ranges}[]))"
        )
        positions = naturals(permit_of(context, cmd).raised)
        script = [
            f"refine (confined_obeys (xs := {plain}{ranges}[]) ps {positions} _ _); [|same_sums].",
            *induction.script(with_amounts=True),
        ]
        return context.lemma(
            "member", f"only (obeys ps {permit_of(context, cmd)}) (unknown {text})", script, Reach.CLAIM
        )


def _amounts_in(program: Command) -> list[tuple[ex.Expr, tuple[For, ...]]]:
    changes = [(one, around) for one, around in within_for_loops(program) if isinstance(one, Change)]
    return [(update.amount, around) for change, around in changes for update in change.updates]


class Induction:
    """That each event of a member is `allowed`: for each family that it may call, by induction on the levels of its descent."""

    def __init__(
        self, context: Context, arithmetic: Arithmetic, knowns: Sequence[Known], member: Member, allowed: str
    ) -> None:
        self._context, self._arithmetic, self._member, self._allowed = context, arithmetic, member, allowed
        self._knowns = about_levels(knowns)
        self._level = context.meanings.of(value_of(member.level), context.env).value
        self._names: dict[Origin, str] = {}

    def _env(self, level: Node) -> Env:
        return Env({OUTER_LEVEL: self._level, INNER_LEVEL: level})

    def _descends(self, family: Origin, level: Node) -> Node:
        return self._context.meanings.of(self._member.descent[family], self._env(level)).value

    def _claim(self, family: Origin, level: Node, condition: Node) -> str:
        return f"forall {level}, holds {condition} -> only {self._allowed} (text {self._context.member_text(family, level)})"

    def script(self, with_amounts: bool) -> Script:
        member, declarations, script = self._member, self._context.declarations, []
        entries = {entry: family for family in member.descent if (entry := declarations.at(family.place))}
        for group in declarations.in_order(entries):
            if cycle := {entries[entry]: entry for entry in group if entry in entries}:
                script += self._cycle(cycle, with_amounts)
        descends = self._arithmetic.prove(self._knowns, self._descends(member.family, self._level))
        return [*script, f"exact (only_call _ _ _ ({self._names[member.family]} {self._level} {descends}))."]

    def _cycle(self, cycle: dict[Origin, Entry], with_amounts: bool) -> Script:
        """Proves the claim of each of these families, by induction on the stage."""
        fresh, prove = self._context.sheet.fresh, self._arithmetic.prove
        size, offsets, first = self._context.declarations.stages(next(iter(cycle.values())))
        bound, level, lower = (fo.variable(fresh(stem)) for stem in "smk")

        def stage(family: Origin, level: Node) -> Node:
            result = fo.constant(size) * level + offsets[cycle[family]]
            for low, listed in first[cycle[family]].items():
                result = fo.ite(fo.eq(level, fo.constant(low)), fo.constant(listed), result)
            return result

        def before(family: Origin, level: Node, bound: Node) -> Node:
            return fo.and_(fo.lt(stage(family, level), bound), self._descends(family, level))

        def taken(family: Origin, proof: str) -> str:
            return (
                "(proj1 " + "(proj2 " * (position := list(cycle).index(family)) + proof + ")" * (position + 1)
            )

        steps = []
        for family in cycle:
            own = Known(before(family, level, bound), fresh("H"))
            falls = prove([own], fo.and_(fo.lt(stage(family, level), bound), fo.natural(bound)))
            step = [f"intros {level} {own.proof}; specialize (Step {stage(family, level)} {falls})."]
            step += [f"pose proof {taken(other, 'Step')}." for other in cycle]
            step.append(f"clear Step; pose proof {own.proof} as Descent; as_proposition Descent.")
            cases = [case for case in self._member.cases if case.family == family]
            steps.append(step + self._by_cases(cases, level, [*self._knowns, own], with_amounts))
        claims = "".join(
            f"({self._claim(family, lower, before(family, lower, bound))}) /\\ " for family in cycle
        )
        script = [f"assert (All : forall {bound}, {claims}True)."]
        script += focused(
            [
                f"intro {bound}; induction {bound} as [{bound} Step] using shorter.",
                *each_part([*steps, ["exact I."]]),
            ]
        )
        for family in cycle:
            name = self._names[family] = fresh("Family")
            own, above = Known(self._descends(family, level), "H"), stage(family, level) + 1
            proof = applied(
                taken(family, f"(All {above})"), level, prove([own], before(family, level, above))
            )
            script.append(
                f"assert ({name} : {self._claim(family, level, own.formula)}) by (intros {level} H; exact {proof})."
            )
        return [*script, "clear All."]

    def _by_cases(
        self, cases: list[DefiningCase], level: Node, knowns: list[Known], with_amounts: bool
    ) -> Script:
        if impossible := self._arithmetic.contradiction(knowns):
            return [f"exfalso; exact {impossible.proof()}."]
        case, name, env = cases[0], self._context.sheet.fresh("H"), self._env(level)
        condition = self._context.meanings.of(ex.Op("and", case.levels.conditions), env).value
        here = [*knowns, Known(condition, name)]
        if impossible := self._arithmetic.contradiction(here):
            own = [f"exfalso; exact {impossible.proof()}."]
        else:
            event = f"confined_event {self._amounts(case, env, here)}" if with_amounts else "exact I"
            own = [
                f"pose proof {name} as Case; as_proposition Case.",
                f"each_event_of_member ltac:(idtac; {event}).",
            ]
        rest = self._by_cases(cases[1:], level, [*knowns, Known(fo.not_(condition), name)], with_amounts)
        return [f"destruct (decided {condition}) as [{name}|{name}].", *focused(own), *rest]

    def _amounts(self, case: DefiningCase, env: Env, knowns: list[Known]) -> str:
        meanings = self._context.meanings
        outside = [amount for amount, around in _amounts_in(case.body) if not around]
        return any_of(
            dispatched(
                "refine (show_natural_number _ _)",
                Derivation(meanings).of(amount, env),
                f"exact {self._arithmetic.prove(knowns, meanings.of(amount, env).is_natural)}",
            )
            for amount in dict.fromkeys(outside)
            if not isinstance(amount, ex.Const)
        )
