"""Exact models of a formula, as small as a few queries can make them."""

from __future__ import annotations

from collections.abc import Sequence

from vassproof.kernel.obligations import Checker
from vassproof.smt import terms
from vassproof.smt.solver import Answer
from vassproof.smt.terms import Term, conjunction

_MOST_QUERIES = 48


def smallest(checker: Checker, formula: Term, found: Answer, unknowns: Sequence[Term]) -> Answer:
    """Lower the sum of the unknowns: try small sums first, and then bisect."""
    size = terms.combine((1, unknown) for unknown in unknowns)
    formula = conjunction(formula, *[unknown >= 0 for unknown in unknowns])
    too_small = -1
    for _ in range(_MOST_QUERIES):
        assert found.model is not None
        enough = sum(abs(found.model.value(unknown)) for unknown in unknowns)
        if enough <= too_small + 1:
            break
        tried = min((too_small + enough) // 2, max(7, (too_small + 1) ** 2))
        answer = checker.solve(conjunction(formula, size <= tried))
        if answer.exact:
            found = answer
        elif answer.status == "unknown":
            break
        else:
            too_small = tried
    return found
