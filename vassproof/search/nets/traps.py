"""Traps: places of which each transition that takes from one leaves a token in one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container

from vassproof.language.nets import Bound, Transition
from vassproof.search.nets.markings import weighed
from vassproof.search.nets.reduction import Reduced


class Traps:
    def __init__(self, net: Reduced) -> None:
        self._net = net
        self._takes = {
            one: [*one.sums, *(p for p, n in one.change.items() if n < 0)] for one in net.transitions
        }
        self._leaves = {one: _surely_marked_by(one) for one in net.transitions}
        self._takers: dict[int, list[Transition]] = defaultdict(list)
        self._leavers: dict[int, list[Transition]] = defaultdict(list)
        for one in net.transitions:
            for place in self._takes[one]:
                self._takers[place].append(one)
            for place in self._leaves[one]:
                self._leavers[place].append(one)
        self.price = 2 * len(net.transitions) + len(net.places)

    def outside(self, marked: Container[int]) -> Bound | None:
        """That a small trap has a token, as it has at the start. It has none of these places."""
        largest = {place for place in self._net.places if place not in marked}
        left = {one: sum(place in largest for place in leaves) for one, leaves in self._leaves.items()}
        leaking = [one for one in left if not left[one]]
        for one in leaking:
            for place in filter(largest.__contains__, self._takes[one]):
                largest.remove(place)
                for other in self._leavers[place]:
                    left[other] -= 1
                    leaking += [] if left[other] else [other]
        trap = [place for place in self._net.start if place in largest][:1]
        members = set(trap)
        for one in (one for place in trap for one in self._takers[place]):
            if members.isdisjoint(self._leaves[one]):
                trap.append(next(filter(largest.__contains__, self._leaves[one])))
                members.add(trap[-1])
        return Bound(tuple((place, -1) for place in sorted(trap)), -1) if trap else None


def _surely_marked_by(transition: Transition) -> list[int]:
    def fewest(place: int) -> int:
        weights = transition.sums.get(place, {place: 1})
        return weighed(transition.least, weights) + transition.change.get(place, 0)

    return [
        place for place in {**transition.least, **transition.change, **transition.sums} if fewest(place) > 0
    ]
