"""What holds of each event of a member of a family, by induction on the levels of its descent."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.arithmetic import Arithmetic, Contradiction, conjuncts_without
from vassproof.coq.proofs.context import Context, any_of
from vassproof.coq.proofs.derivations import Derivation
from vassproof.coq.proofs.formulas import Kind, Known, Node, Reach
from vassproof.coq.proofs.meanings import Env
from vassproof.coq.proofs.members import MemberTexts
from vassproof.coq.proofs.sheet import Script, dispatched, each_part, focused
from vassproof.coq.text import applied, indexed_name, listed
from vassproof.kernel.families import kept_numbers
from vassproof.language import expressions as ex
from vassproof.language import programs
from vassproof.language.levels import INNER_LEVEL, OUTER_LEVEL, value_of
from vassproof.language.programs import Command, DefiningCase, For, Member, Origin, Turns
from vassproof.language.variables import Counter, Index, Param, Prefix
from vassproof.resolving.modules import Entry


def amounts_in(program: Command) -> Iterator[tuple[ex.Expr, tuple[For, ...]]]:
    """Each number that must be natural, with the `for` loops around it."""
    for command, around in programs.within_for_loops(program):
        numbers = [mirror.weight for mirror in programs.mirrors_on(command)]
        if isinstance(command, programs.Change):
            numbers = [update.amount for update in command.updates]
        elif isinstance(command, programs.AbstractCall) and isinstance(member := command.base, Member):
            numbers += member.passed_numbers.values()
            yield from amounts_in(member.cases[0].body) if isinstance(member, Turns) else ()
        yield from ((one, around) for one in numbers)


def _is_call_on_counters(node: Node) -> bool:
    """The solver would seek values for it in vain."""
    return node.kind is Kind.CALL and node.reach > Reach.CASE


def _is_beyond_levels(node: Node) -> bool:
    return node.kind is Kind.CALL or (
        node.kind is Kind.PRODUCT and all(part.value is None for part in node.parts)
    )


class Induction:
    """That each event is off the stack; or if `is_confined`, that it keeps to the footprint and has a natural amount."""

    def __init__(
        self,
        context: Context,
        arithmetic: Arithmetic,
        knowns: Sequence[Known],
        member: Member,
        env: Env,
        is_confined: bool = False,
    ) -> None:
        self._context, self._arithmetic, self._member, self._is_confined = (
            context,
            arithmetic,
            member,
            is_confined,
        )
        self._knowns, self._manner = conjuncts_without(knowns, _is_call_on_counters), context.manner(env)
        self._texts = MemberTexts(context.declarations, context.layout, self._manner)
        self._level = self._manner.amount(value_of(member.level))
        self._allowed = f"(confined {self.counters})" if is_confined else "stackless"
        called = [member, *programs.members_in(*(case.body for case in member.cases))]
        self._parameters = {one.family: one.parameters for one in called}
        self._slots = {p: fo.variable(context.sheet.fresh("p")) for one in called for p in one.parameters}
        self._kept = {p: self._manner.amount(value) for p, value in kept_numbers(member).items()}

    @property
    def counters(self) -> str:
        """The footprint as a list, with one range for each prefix and the counters next to it."""
        footprint, rest, ranges = self._member.footprint, list(self._member.footprint), ""
        for prefix in (one for one in footprint if isinstance(one, Prefix) and one.index):
            rest, last, zero = (
                [one for one in rest if one is not prefix],
                prefix.index,
                Counter(prefix.name, Index(None, 0)),
            )
            while last and Counter(prefix.name, last + 1) in rest:
                rest.remove(Counter(prefix.name, last := last + 1))
            assert last is not None
            rest = [one for one in rest if one is not zero]
            ranges += f"range {indexed_name(prefix.name)} {int(zero not in footprint)} {self._manner.amount(value_of(last))} ++ "
        return f"({''.join(f'{self._texts.counter(one)} :: ' for one in rest)}{ranges}[])"

    def _env(self, level: Node) -> Env:
        numbers = {p: node for p, node in self._slots.items() if isinstance(p, Param)}
        return Env({OUTER_LEVEL: self._level, INNER_LEVEL: level}).binding(numbers)

    def _descends(self, family: Origin, level: Node) -> Node:
        return self._context.meanings.of(self._member.descent[family], self._env(level)).value

    def _by_sort(self, family: Origin) -> tuple[list[Node], list[Node]]:
        counters = [self._slots[p] for p in self._parameters[family] if not isinstance(p, Param)]
        return counters, [self._slots[p] for p in self._parameters[family] if isinstance(p, Param)]

    def _about_arguments(self, family: Origin) -> list[str]:
        said = []
        for parameter in self._parameters[family] if self._is_confined else ():
            slot = self._slots[parameter]
            said.append(f"0 <= {slot}" if isinstance(parameter, Param) else f"In {slot} {self.counters}")
            said += (
                [f"{slot} = {self._kept[parameter]}"]
                if isinstance(parameter, Param) and parameter in self._kept
                else []
            )
        return said

    def _claim(self, family: Origin, level: Node, condition: Node) -> str:
        arguments = [
            applied("Const", self._slots[p]) if isinstance(p, Param) else str(self._slots[p])
            for p in self._parameters[family]
        ]
        premises = " /\\ ".join([f"holds {condition}", *self._about_arguments(family), "True"])
        only = (
            f"only {self._allowed} (text {self._texts.called(family, [applied('Const', level), *arguments])})"
        )
        pattern = ", ".join(map(listed, self._by_sort(family)))
        claim = f"match xs, ns with {pattern} => {premises} -> {only} | _, _ => True end"
        return f"forall ({level} : Z) (xs : list counter) (ns : list Z), {claim}"

    def _introduced(self, family: Origin, level: Node) -> str:
        patterns = [
            "".join(f"[|{slot} " for slot in slots) + "[|]" + "]" * len(slots)
            for slots in self._by_sort(family)
        ]
        return f"intros {level} {' '.join(patterns)}; try exact I"

    def _each_event(self, tactic: str, amounts: str) -> str:
        event = f"confined_event {amounts}" if self._is_confined else "exact I"
        return f"{tactic} ltac:(idtac; {event}) {amounts}."

    def script(self) -> Script:
        declarations, script = self._context.declarations, []
        entries = {
            entry: family for family in self._member.descent if (entry := declarations.at(family.place))
        }
        for group in declarations.in_order(entries):
            if cycle := {entries[entry]: entry for entry in group if entry in entries}:
                script += self._cycle(cycle)
        return [*script, "apply only_call.", self._each_event("each_event_inside", "ltac:(fail)")]

    def _cycle(self, cycle: dict[Origin, Entry]) -> Script:
        """Proves the claim of each of these families, by induction on the stage."""
        fresh, prove = self._context.sheet.fresh, self._arithmetic.prove
        size, offsets, first = self._context.declarations.stages(next(iter(cycle.values())))
        bound, level, lower = (fo.variable(fresh(stem)) for stem in "smk")

        def stage(family: Origin, level: Node) -> Node:
            result = fo.constant(size) * level + offsets[cycle[family]]
            for low, listed_stage in first[cycle[family]].items():
                result = fo.ite(fo.eq(level, fo.constant(low)), fo.constant(listed_stage), result)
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
            names = {said: fresh("P") for said in self._about_arguments(family)}
            step = [
                f"{self._introduced(family, level)}; intros ({' & '.join([own.proof, *names.values(), '_'])}).",
                f"specialize (Step {stage(family, level)} {falls}).",
                *(f"pose proof {taken(other, 'Step')}." for other in cycle),
                f"clear Step; pose proof {own.proof} as Descent; as_proposition Descent.",
            ]
            knowns = [*self._knowns, own, *self._of_numbers(family, names)]
            steps.append(
                step
                + self._by_cases(
                    [case for case in self._member.cases if case.family == family], level, knowns
                )
            )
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
            own, above = Known(self._descends(family, level), "H"), stage(family, level) + 1
            premises = applied("conj", prove([own], before(family, level, above)), "P")
            proof = applied(
                taken(family, f"(All {above})"), level, *map(listed, self._by_sort(family)), premises
            )
            script.append(
                f"assert ({fresh('Family')} : {self._claim(family, level, own.formula)}) "
                f"by ({self._introduced(family, level)}; intros [H P]; exact {proof})."
            )
        return [*script, "clear All."]

    def _of_numbers(self, family: Origin, names: dict[str, str]) -> Iterator[Known]:
        for parameter in self._parameters[family] if self._is_confined else ():
            if isinstance(parameter, Param):
                slot = self._slots[parameter]
                yield Known(fo.natural(slot), applied("as_form", names[f"0 <= {slot}"]))
                if kept := self._kept.get(parameter):
                    yield Known(fo.eq(slot, kept), applied("identity_fact", names[f"{slot} = {kept}"]))

    def _by_cases(self, cases: list[DefiningCase], level: Node, knowns: list[Known]) -> Script:
        if impossible := self._ruled_out(knowns) if cases else self._arithmetic.contradiction(knowns):
            return [f"exfalso; exact {impossible.proof()}."]
        case, name, env = cases[0], self._context.sheet.fresh("H"), self._env(level)
        condition = self._context.meanings.of(ex.Op("and", case.levels.conditions), env).value
        here = [*knowns, Known(condition, name)]
        if impossible := self._ruled_out(here):
            own = [f"exfalso; exact {impossible.proof()}."]
        else:
            amounts = self._amounts(case, env, here) if self._is_confined else "ltac:(fail)"
            own = [
                f"pose proof {name} as Case; as_proposition Case.",
                self._each_event("each_event_of_member", amounts),
            ]
        rest = self._by_cases(cases[1:], level, [*knowns, Known(fo.not_(condition), name)])
        return [f"destruct (decided {condition}) as [{name}|{name}].", *focused(own), *rest]

    def _ruled_out(self, knowns: list[Known]) -> Contradiction | None:
        """Most cases are possible, and to see that among hard facts takes seconds."""
        return self._arithmetic.contradiction(conjuncts_without(knowns, _is_beyond_levels))

    def _amounts(self, case: DefiningCase, env: Env, knowns: list[Known]) -> str:
        """Inside a `for`, the tactic first names the turns, and shows that they are in their ranges."""
        meanings, tactics = self._context.meanings, []
        for amount, around in dict.fromkeys(amounts_in(case.body)):
            if not isinstance(amount, ex.Const):
                region = self._context.manner(env).region(around)
                proof = self._arithmetic.prove([*knowns, *region.knowns], meanings.of(amount, env).is_natural)
                tactic = dispatched(
                    "refine (show_natural_number _ _)", Derivation(meanings).of(amount, env), f"exact {proof}"
                )
                for one, known in reversed(list(zip(region.ranges, region.knowns, strict=True))):
                    in_range = f"assert ({known.proof} : holds {one.formula}) by (turns_as_propositions; from_arithmetic)"
                    tactic = f"match goal with _ : holds (is_turn _ _ _ ?{one.turn}) |- _ => {in_range}; {tactic} end"
                tactics.append(tactic)
        return any_of(tactics)
