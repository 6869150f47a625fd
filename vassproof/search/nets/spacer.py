"""Invariants from Spacer, Z3's solver for Horn clauses. It is told the linear ones."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from vassproof.language import expressions as ex
from vassproof.language import nets
from vassproof.language.net_formulas import expression, tokens
from vassproof.search.horn import Horn, NoTranslation
from vassproof.search.nets.linear import Linear
from vassproof.search.nets.markings import Engine
from vassproof.search.z3_calls import solved
from vassproof.smt import terms
from vassproof.smt.budget import Budget

_EFFORT = 5
_REACHED = "reached"


def by_spacer(linear: Linear) -> Engine:
    known = list(dict.fromkeys([*linear.lattice, *linear.known]))
    horn = _clauses(linear, known)
    if solved(horn.solver, Budget(_EFFORT)) == "sat":
        with suppress(NoTranslation):
            yield linear.invariant([*known, *horn.conjuncts(_REACHED, list(map(tokens, linear.net.places)))])


def _clauses(linear: Linear, known: Sequence[ex.Expr]) -> Horn:
    """They have a solution if the target is unreachable."""
    net, unknowns, horn = linear.net, linear.markings.unknowns, Horn()
    here = (_REACHED, list(unknowns.values()))

    def where(condition: nets.Condition) -> terms.Term:
        parts = map(linear.markings.term, [*known, expression(condition)])
        return terms.conjunction(*[unknown >= 0 for unknown in unknowns.values()], *parts)

    start = [nets.at_least({place: 1}, count) for place, count in net.start.items()]
    for place in net.places:
        if (spare := net.spare.get(place, 0)) is not None:
            start.append(nets.at_most({place: 1}, net.start.get(place, 0) + spare))
    horn.add([], where(nets.all_of(start)), here)
    for one in net.transitions:
        after = [
            terms.combine(
                [(n, unknowns[p]) for p, n in one.sums.get(place, {place: 1}).items()],
                one.change.get(place, 0),
            )
            for place in net.places
        ]
        horn.add([here], where(nets.enabled(one)), (_REACHED, after))
    horn.add([here], where(net.target), None)
    return horn
