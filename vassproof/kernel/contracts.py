"""The rules for contracts.

Assumes: of a `given`, its clauses; and that an unknown program changes only its footprint.
Shows: for `shows`, each clause, that the arguments are natural, and by its text that each program keeps to its
`footprint` and `lowers` lines. For a `given` of a lemma that is used or refuted, that the same contract is
known for the same arguments and the same declared counters.
Follows: a lemma with a `given` holds for each program, function and number that meets the contract.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial

from vassproof.kernel.obligations import Obligation, side_condition
from vassproof.kernel.reasons import KeepsTo
from vassproof.language import expressions as ex
from vassproof.language.programs import Program, footprint, raised_by
from vassproof.language.shapes import Shapes
from vassproof.language.statements import Argument, Instance, Restriction
from vassproof.smt import terms
from vassproof.smt.terms import FALSE, Term, conjunction, equal
from vassproof.smt.translate import Env, Translator


def restrictions(shown: Instance) -> Iterator[Obligation]:
    for stated in shown.footprints:
        match stated.kind:
            case Restriction.FOOTPRINT:
                offending = [one for one in footprint(stated.program) if one not in stated.counters]
            case Restriction.LOWERS:
                offending = [one for one in stated.counters if one in raised_by(stated.program)]
        reason = KeepsTo(stated.program.text, stated.kind, stated.counters, tuple(offending))
        yield side_condition(reason, stated.place, not offending)


def are_natural(arguments: Iterable[Argument], env: Env, translator: Translator) -> Term:
    """When each number among them is natural, and each function takes all naturals to naturals."""
    return conjunction(
        *[
            translator.passed_function(argument, env)[1]
            if isinstance(argument, ex.Apply) and ex.is_partial(argument)
            else translator.meaning(argument, env).is_natural
            for argument in arguments
            if isinstance(argument, ex.Expr)
        ]
    )


class KnownContracts:
    def __init__(self, shapes: Shapes, translator: Translator) -> None:
        self._shapes, self._translator = shapes, translator
        self._instances: list[tuple[Instance, Term]] = []

    def add(self, instance: Instance, condition: Term) -> None:
        self._instances += [(found, condition) for found in instance.with_included()]

    def has(self, wanted: Instance, env: Env) -> Term:
        """When the contract is known to hold for these very arguments."""
        return terms.disjunction(
            *[
                conjunction(condition, *map(partial(self._same, env), known.arguments, wanted.arguments))
                for known, condition in self._instances
                if (known.contract, known.renamed) == (wanted.contract, wanted.renamed)
            ]
        )

    def _same(self, env: Env, left: Argument, right: Argument) -> Term:
        if isinstance(left, Program) and isinstance(right, Program):
            return terms.truth(self._shapes.of(left) == self._shapes.of(right))
        if not (isinstance(left, ex.Expr) and isinstance(right, ex.Expr)):
            return terms.truth(left == right)
        translator = self._translator
        natural = are_natural((left, right), env, translator)
        if isinstance(left, ex.Apply) and isinstance(right, ex.Apply) and ex.is_partial(left):
            one, other = (translator.passed_function(side, env)[0] for side in (left, right))
            return (
                conjunction(natural, *map(equal, one.numbers, other.numbers))
                if one.symbol == other.symbol
                else FALSE
            )
        return conjunction(natural, equal(*[translator.meaning(side, env).value for side in (left, right)]))
