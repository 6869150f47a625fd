"""The rule for what must be defined before a run starts.

Assumes: of each line of `requires`, the lines before it.
Shows: that each line of `requires` is defined; and under `requires`, that each amount is natural, and so is each
argument of a contract that is shown.
Follows: no proof depends on the value of an undefined expression. The other rules count an invariant or
`ensures` as met only where it is defined.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from vassproof.kernel import families
from vassproof.kernel.contracts import are_natural
from vassproof.kernel.for_loops import proper_numbers
from vassproof.kernel.obligations import Checker, Obligation
from vassproof.kernel.reasons import Plain
from vassproof.kernel.states import at_the_start
from vassproof.language.programs import For, Program
from vassproof.language.statements import Claim, Instance
from vassproof.smt.terms import TRUE, Term, conjunction
from vassproof.smt.translate import Env, Meaning


def of_claim(claim: Claim, known: Term, env: Env, checker: Checker) -> Iterator[Obligation]:
    requires = TRUE
    for line in claim.requires:
        meaning = checker.translator.meaning(line.expr, env)
        if meaning.defined is not TRUE:
            hypothesis, goal = conjunction(known, requires), Meaning(TRUE, meaning.defined)
            yield checker.check(Plain.REQUIRES_IS_DEFINED, line.place, hypothesis, goal, at_the_start(env))
        requires = conjunction(requires, meaning.holds)
    yield from _amounts(claim.programs, conjunction(known, requires), env, checker)
    if claim.program is not None:
        yield from families.one_home(claim.program, conjunction(known, requires), env, checker)


def of_contract(shown: Instance, hypothesis: Term, env: Env, checker: Checker) -> Iterator[Obligation]:
    yield from _amounts([stated.program for stated in shown.footprints], hypothesis, env, checker)
    for instance in shown.with_included():
        if (natural := are_natural(instance.arguments, env, checker.translator)) is not TRUE:
            yield checker.check(
                Plain.ARGUMENTS_ARE_NATURAL, instance.place, hypothesis, natural, at_the_start(env)
            )


def _amounts(
    programs: Iterable[Program], hypothesis: Term, env: Env, checker: Checker
) -> Iterator[Obligation]:
    for program in programs:
        for command, is_proper in proper_numbers(program, env, checker.translator):
            reason = Plain.BOUND_IS_DEFINED if isinstance(command, For) else Plain.AMOUNT_IS_NATURAL
            yield checker.check(reason, command.place, hypothesis, is_proper, at_the_start(env))
        yield from families.amounts(program, hypothesis, env, checker)
