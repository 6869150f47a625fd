"""A smaller net for the search. Its invariants are the net's own, and its runs can be made so."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from vassproof.language import nets
from vassproof.language.nets import AllOf, Bound, Condition, Net, Transition
from vassproof.search.nets.markings import Block, Run, fired, folded, joined, repeated, tester, without_zeros

_MOST_DOUBLINGS = 256


class Reduced:
    """It leaves out the places that stay `empty`, that nothing reads, or that can start with as many tokens as any run needs.

    If the net is plain, each other place that may start with any number of tokens gets a transition that is a `source`.
    """

    def __init__(self, net: Net, target: Condition) -> None:
        self._net, self._target = net, target
        markable, live = _markable(net)
        self.empty = [place for place in range(len(net.places)) if place not in markable]
        target = _rewritten(target, lambda bound: _only(bound, markable))
        self._ample = {place for place, most in net.spare.items() if most is None}
        self._ample -= {p for bound in nets.bounds_in(target) for p, weight in bound.weights if weight > 0}
        for one in live:
            self._ample -= {*one.most, *one.sums, *(p for weights in one.sums.values() for p in weights)}
        self.target = _rewritten(
            target, lambda bound: nets.ALWAYS if any(p in self._ample for p, _ in bound.weights) else bound
        )
        kept = (markable - self._ample) & _read(live, self.target)
        self.places = sorted(kept)
        self.start = {place: count for place, count in net.start.items() if place in kept}
        self.spare = {place: most for place, most in net.spare.items() if place in kept}
        self._originals: dict[Transition, Transition] = {}
        for one in live:
            least, change = ({p: n for p, n in part.items() if p in kept} for part in (one.least, one.change))
            most = {place: count for place, count in one.most.items() if place in kept}
            sums = {
                p: {q: n for q, n in row.items() if q in kept} for p, row in one.sums.items() if p in kept
            }
            if change or sums:
                self._originals[replace(one, least=least, change=change, most=most, sums=sums)] = one
        self.transitions = list(self._originals)
        is_plain = all(one.is_plain for one in self.transitions)
        unbounded = [place for place, most in self.spare.items() if most is None and is_plain]
        self.sources = {place: Transition("", {}, {place: 1}) for place in unbounded}

    def in_the_net(self, run: Run) -> Run | None:
        """What sources add, and what the run needs of the places that were left out, is there from the start."""
        start, blocks = defaultdict(int, {**self._net.start, **run.start}), []
        for transitions, times in run.blocks:
            for place in (p for one in transitions if one not in self._originals for p in one.change):
                start[place] += times
            blocks.append(
                Block(tuple(self._originals[t] for t in transitions if t in self._originals), times)
            )
        steps = [
            one
            for transitions, times in blocks
            for one in (transitions if times == 1 else [repeated(joined(transitions), times)])
        ]
        needed, reaches = joined(steps).least, tester(self._target)
        start.update({place: max(start[place], needed.get(place, 0)) for place in self._ample})
        end = without_zeros(start)
        for step in steps:
            if (after := fired(step, end)) is None:
                return None
            end = after
        wanted = self._ample & {p for bound in nets.bounds_in(self._target) for p, _ in bound.weights}
        for extra in [0, *(1 << doublings for doublings in range(_MOST_DOUBLINGS))]:
            if reaches(end | {place: end.get(place, 0) + extra for place in wanted}):
                start.update({place: start[place] + extra for place in wanted})
                return Run(without_zeros(start), folded(blocks))
        return None


def _markable(net: Net) -> tuple[set[int], list[Transition]]:
    """The places that get a token, and the transitions that fire, if one token is enough for any use."""
    lacking = {one: len(one.least) for one in net.transitions}
    readers: dict[int, list[Transition]] = defaultdict(list)
    for one in net.transitions:
        for place in one.least:
            readers[place].append(one)
    markable: set[int] = set()
    flows: dict[int, list[int]] = defaultdict(list)
    places, ready = [*net.start, *net.spare], [one for one in net.transitions if not one.least]
    while places or ready:
        if ready:
            one = ready.pop()
            places += [place for place, change in one.change.items() if change > 0]
            for place, source in ((p, q) for p, weights in one.sums.items() for q in weights):
                (places if source in markable else flows[source]).append(place)
        elif (place := places.pop()) not in markable:
            markable.add(place)
            places += flows[place]
            for one in readers[place]:
                lacking[one] -= 1
                ready += [] if lacking[one] else [one]
    return markable, [one for one in net.transitions if not lacking[one]]


def _read(transitions: list[Transition], target: Condition) -> set[int]:
    read = {place for bound in nets.bounds_in(target) for place, _ in bound.weights}
    for one in transitions:
        read.update(
            one.least, one.most, *one.sums.values(), (p for p, change in one.change.items() if change < 0)
        )
    return read


def _only(bound: Bound, places: set[int]) -> Condition:
    return nets.at_most({place: weight for place, weight in bound.weights if place in places}, bound.limit)


def _rewritten(condition: Condition, rewrite: Callable[[Bound], Condition]) -> Condition:
    if isinstance(condition, Bound):
        return rewrite(condition)
    combined = nets.all_of if isinstance(condition, AllOf) else nets.any_of
    return combined(_rewritten(part, rewrite) for part in condition.parts)
