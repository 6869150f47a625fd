"""What must be defined before a run starts: `requires`, the amounts, and a contract's arguments."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from vassproof.kernel.knowledge import Knowledge
from vassproof.language import expressions as ex
from vassproof.language.programs import ANY_LEVEL, AbstractCall, Change, Program, walk
from vassproof.language.source import Place
from vassproof.language.statements import Claim, Instance
from vassproof.smt.terms import TRUE, Term, conjunction, variable
from vassproof.smt.translate import Env, Meaning, Translator


class Requirement(NamedTuple):
    title: str
    place: Place
    premise: Term
    goal: Term | Meaning


def of_claim(claim: Claim, env: Env, translator: Translator) -> Iterator[Requirement]:
    requires = TRUE
    for line in claim.requires:
        meaning = translator.meaning(line.expr, env)
        if meaning.defined is not TRUE:
            yield Requirement("`requires` is defined", line.place, requires, Meaning(TRUE, meaning.defined))
        requires = conjunction(requires, meaning.holds)
    yield from _amounts(claim.programs, requires, env, translator)


def of_contract(
    shown: Instance, requires: Term, env: Env, translator: Translator, knowledge: Knowledge
) -> Iterator[Requirement]:
    yield from _amounts([stated.program for stated in shown.footprints], requires, env, translator)
    for instance in shown.with_included():
        arguments = [argument for argument in instance.arguments if isinstance(argument, ex.Expr)]
        natural = conjunction(*[knowledge.is_natural(argument, env) for argument in arguments])
        if natural is not TRUE:
            yield Requirement("the contract's arguments are natural", instance.place, requires, natural)


def _amounts(
    programs: list[Program], requires: Term, env: Env, translator: Translator
) -> Iterator[Requirement]:
    for command in walk(*programs):
        for update in command.updates if isinstance(command, Change) else ():
            if (natural := translator.meaning(update.amount, env).is_natural) is not TRUE:
                yield Requirement("the amount is a natural number", command.place, requires, natural)
        for amount, lowest in command.program.amounts if isinstance(command, AbstractCall) else ():
            level = variable("any level")
            if (natural := translator.meaning(amount, Env({ANY_LEVEL: level})).is_natural) is not TRUE:
                title = "the family's amounts are natural at each level"
                yield Requirement(title, command.place, level >= lowest, natural)
