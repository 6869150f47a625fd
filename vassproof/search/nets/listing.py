"""A list of all reachable markings as an invariant, where they are few."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence

from vassproof.language import expressions as ex
from vassproof.language.formulas import all_of, any_of
from vassproof.language.net_formulas import sum_is
from vassproof.search.nets.forward import Tree, breadth_first
from vassproof.search.nets.linear import Linear
from vassproof.search.nets.markings import Engine, Marking, Run, without_zeros

_MOST_LISTED = 3000
_PRICE_OF_A_LISTED_PLACE = 20


def by_listing(linear: Linear) -> Engine:
    """The list is only an invariant if it has each start."""
    net, tree = linear.net, Tree(linear.net)
    choices = [_MOST_LISTED + 1 if most is None else most + 1 for most in net.spare.values()]
    if math.prod(choices) > _MOST_LISTED:
        return
    for extras in itertools.product(*map(range, choices)):
        raised = {place: net.start.get(place, 0) + n for place, n in zip(net.spare, extras, strict=True)}
        root, is_new = tree.add(without_zeros(net.start | raised))
        tree.roots += [root] * is_new
    for found in breadth_first(tree):
        yield found
        if len(tree.seen) > _MOST_LISTED or isinstance(found, Run):
            return
    # Its check is slow, and it teaches little. So the other searches get that much time first.
    yield _PRICE_OF_A_LISTED_PLACE * len(tree.seen) * len(linear.net.places)
    yield linear.invariant([_listed([one.marking for one in tree.seen], linear.net.places)])


def _listed(markings: Sequence[Marking], places: Sequence[int]) -> ex.Expr:
    """Exactly these markings. It splits by the place with the fewest values, and says each shared value once."""
    values = {place: sorted({one.get(place, 0) for one in markings}) for place in places}
    zeros = {place: 1 for place in places if values[place] == [0]}
    parts = [sum_is("==", zeros, 0)] if zeros else []
    parts += [sum_is("==", {p: 1}, values[p][0]) for p in places if p not in zeros and not values[p][1:]]
    if varying := [place for place in places if values[place][1:]]:
        first, cases = min(varying, key=lambda place: len(values[place])), defaultdict(list)
        for marking in markings:
            cases[marking.get(first, 0)].append(marking)
        parts.append(any_of([_listed(cases[value], varying) for value in values[first]]))
    return all_of(parts)
