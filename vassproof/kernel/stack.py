"""The rule for the stack: a symbol is taken for a counter of its occurrences.

Assumes: nothing about the order of the symbols.
Shows: for a run that is claimed to exist, that it pops nothing.
Follows: each real run is a run of the counter program, so `every`, `no` and "at most one" carry over. A run
of the counter program that pops nothing is a real one.
"""

from __future__ import annotations

from vassproof.kernel.flat_loops import Summary
from vassproof.kernel.states import State
from vassproof.smt.terms import Term, equal


def surely_allows(summary: Summary, state: State, rounds: Term) -> Term:
    """When that many rounds can run on a real stack, whatever its order."""
    return equal(rounds, 0) if summary.pops else summary.allows(state, rounds)
