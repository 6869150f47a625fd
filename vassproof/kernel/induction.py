"""The rule for `induction`.

Assumes: the lemma itself, for other arguments.
Shows: as a premise of each such instance, that its arguments are natural, and lexicographically smaller
than the lemma's own in the `induction` parameters.
Follows: the lemma for all arguments, since that order is well founded. A base case has no smaller instance.
"""

from __future__ import annotations

from vassproof.language.statements import Use
from vassproof.smt.terms import FALSE, TRUE, Term, conjunction, disjunction, equal
from vassproof.smt.translate import Env, Translator


def is_smaller(use: Use, env: Env, translator: Translator) -> Term:
    """For a `use` whose arguments are defined and natural. One of another lemma needs no more."""
    if use.induction is None:
        return TRUE
    smaller = FALSE
    for pair in reversed(use.induction):
        new, own = (translator.meaning(expr, env).value for expr in pair)
        smaller = disjunction(new < own, conjunction(equal(new, own), smaller))
    return smaller
