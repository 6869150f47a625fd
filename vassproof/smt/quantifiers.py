"""The trusted facts about `all`.

To the solver, `all j in a..b: e` is an unknown number, its first miss: the least j >= a that is above b, or for
which e does not hold. The `all` is true if that is above b. Each fact is true of all integers.
"""

from __future__ import annotations

from vassproof.smt.terms import Term, conjunction, disjunction, equal, implication, negation
from vassproof.smt.translate import Partial, Translator


def is_first_miss(term: Term) -> bool:
    return term.op == "apply" and term.data.function.bound is not None


def _holds(miss: Term, number: Term, translator: Translator) -> Term:
    return translator.each(Partial.of(miss.data, iter(miss.args)), number).holds


def starts(miss: Term) -> Term:
    return miss >= miss.args[0]


def misses(miss: Term, translator: Translator) -> Term:
    return disjunction(miss > miss.args[1], negation(_holds(miss, miss, translator)))


def is_first(miss: Term, number: Term, translator: Translator) -> Term:
    first, last = miss.args[:2]
    is_earlier = conjunction(number >= first, number <= last, number < miss)
    return implication(is_earlier, _holds(miss, number, translator))


def misses_at(miss: Term, number: Term, translator: Translator) -> Term:
    """It follows from `misses`, but a solver may not see that equal numbers give equal products and quotients."""
    is_there = conjunction(number <= miss.args[1], equal(number, miss))
    return implication(is_there, negation(_holds(miss, number, translator)))
