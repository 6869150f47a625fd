"""The lemmas, `given`s and induction hypotheses that one case may use, and what they say of its programs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache, partial

from vassproof.coq.mentions import counted_parameters
from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.apartness import names_of
from vassproof.coq.proofs.commands import Cmd
from vassproof.coq.proofs.context import Context
from vassproof.coq.proofs.contracts import Part, Written, all_parts, are_same, carried_over, taking
from vassproof.coq.proofs.derivations import Derivation, written
from vassproof.coq.proofs.descents import Induction
from vassproof.coq.proofs.formulas import Node
from vassproof.coq.proofs.meanings import Env, conjunction
from vassproof.coq.proofs.permits import permit_of
from vassproof.coq.proofs.sheet import (
    Script,
    each_case,
    each_part,
    focused,
    for_integers,
    sentence,
)
from vassproof.coq.proofs.usable import Provider, Usable, variables_for
from vassproof.coq.statements import Statements
from vassproof.coq.terms import program_parameters
from vassproof.coq.text import Uncertifiable, applied, naturals
from vassproof.language import expressions as ex
from vassproof.language.programs import AbstractCall, Member, Mirrored, Program, Unknown, numbers_in
from vassproof.language.statements import Case, Footprint, Instance, Restriction, Use
from vassproof.language.variables import Turn
from vassproof.resolving.modules import LemmaSource
from vassproof.resolving.sorts import signature
from vassproof.syntax.tree import Sort


class Uses:
    """The `Given` and `Hypothesis_` of the lemma `source` are in scope. A counterexample has neither."""

    def __init__(self, context: Context, case: Case, source: LemmaSource, has_givens: bool = True) -> None:
        self._context, self._user = context, source
        self._contracts: list[tuple[Instance, Provider]] = []
        self._footprints: list[tuple[Footprint, Provider]] = []
        self.usable: list[Usable] = []
        givens = case.statement.givens if has_givens else ()
        self._counted = counted_parameters(source.syntax, source.entry, context.declarations.names)
        self._premises = len(givens) + len(self._counted) + 1
        premises = Provider(context.env, (), fo.TOP, lambda proof: ["pose proof Given as S."])
        for position, given in enumerate(givens):
            self._add(given, premises.part(taking(position, self._premises)), None)
        self.obeys = cache(self._obeys)
        self._stackless = cache(self._stays_off_the_stack)
        for use in sorted(case.uses, key=lambda use: not use.is_hypothesis):
            self._use(use)

    def _add(self, instance: Instance, provider: Provider, use: Use | None) -> None:
        whole: tuple[Part, Script] = (instance, [])
        for part, script in [whole, *all_parts(instance, self._context)]:
            if isinstance(part, Written):
                self.usable.append(
                    Usable(self._context, provider.part(script), part, part.claim.parameters, use)
                )
            elif isinstance(part, Instance) and not (provider.free or provider.turns):
                self._contracts.append((part, provider.part(script)))
            elif isinstance(part, Footprint) and use is None:
                self._footprints.append((part, provider.part(script)))

    def _use(self, use: Use) -> None:
        context, statement = self._context, use.statement
        used = self._user if use.is_hypothesis else self._user.module.lemmas[use.name]
        free = tuple(
            parameter for parameter in statement.parameters if parameter not in context.env.parameters
        )
        env = context.env.binding({parameter: fo.variable(context.sheet.fresh("n")) for parameter in free})
        conditions = [context.meanings.argument(argument, env)[1] for argument in use.arguments]
        smaller = fo.less(
            *([context.meanings.of(pair[side], env).value for pair in use.induction or ()] for side in (0, 1))
        )
        givens = [self.condition_for(given, env) for given in statement.givens]
        condition = fo.all_of([*conditions, smaller if use.is_hypothesis else fo.TOP, *givens])
        turns = _turns_of(use, context, env)
        values = variables_for(context, env, free, turns)
        name = cache(partial(self._instance, use, used, env, free, condition, values))
        provider = Provider(
            env, free, condition, lambda proof: [f"pose proof {applied(name(), *values, proof)} as S."], turns
        )
        if statement.shows is None:
            self.usable.append(
                Usable(context, provider, Written(statement.claims[0], used.syntax, used.entry), (), use)
            )
            return
        pre = conjunction(statement.requires)

        def shown(proof: str) -> Script:
            rule = f"eapply (use_shown (ps := ps) {context.reading(pre, env)}) in S"
            return [
                *provider.obtain(fo.nth_of(0, proof)),
                sentence(rule, "", context.reads(pre, env), f"exact {fo.nth_of(1, proof)}"),
            ]

        self._add(
            statement.shows,
            Provider(env, free, fo.all_of([condition, context.meanings.of(pre, env).met]), shown, turns),
            use,
        )

    def _matching(self, wanted: Instance, env: Env) -> list[tuple[Instance, Provider]]:
        return [pair for pair in self._contracts if are_same(pair[0], wanted, self._context, env)]

    def condition_for(self, wanted: Instance, env: Env) -> Node:
        """When the contract is known to hold."""
        return fo.nested(
            fo.or_, [provider.condition for _, provider in self._matching(wanted, env)], fo.BOTTOM
        )

    def contract(
        self, wanted: Instance, env: Env, condition: Node, proof: str, is_as_given: bool = False
    ) -> Script:
        """Proves it, from a proof of its `condition_for`."""
        script, matching = [f"pose proof {proof} as C."], self._matching(wanted, env)
        for count in range(len(matching), 0, -1):
            if fo.any_of([provider.condition for _, provider in matching[:count]]) is condition:
                cases = [
                    provider.obtain("C")
                    + (
                        ["exact S."]
                        if is_as_given
                        and provider.condition is fo.TOP
                        and known.arguments == wanted.arguments
                        else carried_over(known, self._context, env)
                    )
                    for known, provider in matching[:count]
                ]
                return script + each_case("C", cases)
        return [*script, "discriminate C."]

    def _instance(
        self,
        use: Use,
        used: LemmaSource,
        env: Env,
        free: tuple[ex.Param, ...],
        condition: Node,
        variables: Sequence[Node],
    ) -> str:
        """The lemma which says that the used claim holds for the arguments, under the condition."""
        context, declarations = self._context, self._context.declarations
        names, stated = (
            names_of(used, declarations),
            [root.declaration.name for root in declarations.roots(used.entry)],
        )
        roots, derivation = (
            context.layout.arguments(names, stated, use.renaming),
            Derivation(context.meanings),
        )
        parameters = {**context.parameters.written, **{p: applied("Const", env.parameters[p]) for p in free}}
        programs = dict(zip(program_parameters(used.syntax), use.programs, strict=True))
        arguments, values, texts, script, proofs = enumerate(use.arguments), [], [], [], []
        for name, sort in signature(used.syntax).items():
            if sort is Sort.PROGRAM:
                texts.append(self.program_text(programs[name], env))
                proofs.append(texts[-1])
                continue
            position, expr = next(arguments)
            value, defined = context.meanings.argument(expr, env)
            texts.append(written(expr, context.meanings, parameters))
            proof, value_text = context.sheet.fresh("A"), context.meanings.theory.text(value)
            if sort is Sort.FUNCTION:
                rule = f"function_of {texts[-1]} {value_text} {defined}"
            else:
                rule = f"number_of {texts[-1]} {value_text} {context.meanings.of(expr, env).defined}"
                values.append(value_text)
            posed = f"unshelve epose proof ({rule} _ {fo.nth_of(position, 'H')}) as {proof}"
            script.append(sentence(posed, f"intro; {derivation.whole(expr, env)}", ""))
            proofs += [texts[-1], *[value_text] * (sort is Sort.FUNCTION), proof]
        if use.is_hypothesis:
            theorem = applied("Hypothesis_", *values, fo.nth_of(len(use.arguments), "H"))
        else:
            module = context.sheet.needing(declarations.module_of(used.entry))
            theorem = applied(f"{module}.general", *values)
        givens = [
            self.contract(given, env, part, fo.nth_of(position, "H"), not use.renaming.pairs)
            for position, given, part in _with_conditions(
                use.statement.givens, condition, len(use.arguments) + 1
            )
        ]
        givens += [
            self.without_stack(programs[name], env)
            for name in counted_parameters(used.syntax, used.entry, declarations.names)
        ]
        script = [
            f"intros {' '.join(map(str, variables))} H.",
            *script,
            f"refine {applied(theorem, *roots.values(), '_', *proofs, '_')}.",
        ]
        script += [*focused([f"{context.layout.apartness}."]), *each_part([*givens, ["exact I."]])]
        claim = applied(
            f"General.{Statements(declarations).part_of(used.entry, 'claim')}",
            *[roots[name] for name in stated],
            *texts,
        )
        return context.lemma("use", f"{for_integers(variables)}holds {condition} -> {claim}", script)

    def program_text(self, program: Program, env: Env) -> str:
        """An argument of a lemma."""
        if isinstance(program, AbstractCall) and not isinstance(program.program, Mirrored):
            return self._context.program_text(program.program, self._context.manner(env))
        return applied("block", self._context.commands.name(self._context.cmd(program, env)))

    def without_stack(self, program: Program, env: Env) -> Script:
        cmd = self._context.cmd(program, env)
        rule = f"apply (only_same _ _ {self._context.commands.name(cmd)})"
        return [sentence(rule, self._context.same_program(program, env), ""), *self.stackless(cmd)]

    def stackless(self, cmd: Cmd) -> Script:
        return [*(f"pose proof {self._stackless(one)}." for one in cmd.opaque), "keeps_off_the_stack."]

    def _stays_off_the_stack(self, cmd: Cmd) -> str:
        context, (program, text, _) = self._context, cmd.data
        return context.lemma(
            "stackless", f"only stackless (unknown {text})", self._off_the_stack(cmd, program)
        )

    def _off_the_stack(self, cmd: Cmd, program: Unknown | Member) -> Script:
        context = self._context
        if isinstance(program, Member):
            return Induction(
                context, context.arithmetic, context.parameters.knowns, program, context.env
            ).script()
        if program.name in self._counted:
            position = self._premises - 1 - len(self._counted) + self._counted.index(program.name)
            return ["pose proof Given as S.", *taking(position, self._premises), "exact S."]
        for usable in self.usable:
            if (
                usable.cmds[1:] == [cmd]
                and not usable.free
                and (proof := context.arithmetic.try_to_prove(context.parameters.knowns, usable.premise))
            ):
                return [f"exact (proj1 (proj2 (proj2 ({usable.name} {proof}))))."]
        raise Uncertifiable(f"It is not known that `{program.name}` stays off the stack.")

    def _obeys(self, program: Unknown) -> str:
        """From the last footprint that a `given` states for it, as in the resolver."""
        context = self._context
        stated, provider = next(
            pair
            for pair in reversed(self._footprints)
            if pair[0].kind is Restriction.FOOTPRINT
            and isinstance(pair[0].program, AbstractCall)
            and pair[0].program.program.name == program.name
        )
        cmd = context.cmd(stated.program, context.env)
        permit, positions = (
            permit_of(context, cmd),
            naturals(context.layout.index[counter] for counter in stated.counters),
        )
        rule = f"refine (obeys_more {permit} (footprint_obeys (ps := ps) (is := {positions}) (same_footprint _ _ S)) eq_refl)"
        script = [
            *provider.obtain("top"),
            sentence(
                rule, f"apply equal_sym; {context.same_program(stated.program, context.env)}", "same_sums"
            ),
        ]
        return context.lemma("footprint", f"only (obeys ps {permit}) (unknown {cmd.data[1]})", script)


def _turns_of(use: Use, context: Context, env: Env) -> tuple[Turn, ...]:
    """The variables of the user's `for` loops that its arguments name."""
    free = {node for program in use.programs for node in context.cmd(program, env).turns}
    inside = [
        turn
        for one in use.programs
        for turn in ex.turns(*numbers_in(one))
        if context.meanings.turn(turn) in free
    ]
    return tuple(dict.fromkeys([*ex.turns(*use.arguments, *dict(use.bound).values()), *inside]))


def _with_conditions(
    givens: Sequence[Instance], condition: Node, first: int
) -> Iterator[tuple[int, Instance, Node]]:
    """Each with its position and its part in the conjunction."""
    for _ in range(first):
        condition = condition.parts[1]
    for position, given in enumerate(givens, first):
        yield position, given, condition.parts[0]
        condition = condition.parts[1]
