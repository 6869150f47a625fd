"""Markings that runs reach: breadth first, and by random walks."""

from __future__ import annotations

import itertools
import random
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from vassproof.language.nets import Transition
from vassproof.search.nets.markings import (
    Block,
    Engine,
    Marking,
    Run,
    fired,
    most_times,
    repeated,
    tester,
    without_zeros,
)
from vassproof.search.nets.reduction import Reduced

_SPARE_TOKENS = (0, 1, 2, 3, 5, 8)
_MIXED_STARTS = 20
# Tokens in all stored markings, counted by place.
_MOST_STORED = 5_000_000
_SHORTEST_WALK, _LONGEST_WALK = 20, 2000
_MOST_TIMES_AT_ONCE = 1000


@dataclass(eq=False, slots=True)
class Reached:
    marking: Marking
    parent: Reached | None = None
    blocks: tuple[Block, ...] = ()

    def run(self) -> Run:
        path = [self]
        while path[-1].parent:
            path.append(path[-1].parent)
        return Run(path[-1].marking, tuple(block for one in reversed(path) for block in one.blocks))


class Tree:
    """Each marking that was `seen`, with the first way to it. The `roots` are some of the starts."""

    def __init__(self, net: Reduced) -> None:
        self.net, self.is_target = net, tester(net.target)
        self.seen: list[Reached] = []
        self._by_marking: dict[frozenset[tuple[int, int]], Reached] = {}
        self._stored = 0
        moves = [*net.transitions, *net.sources.values()]
        readers = Counter(place for one in moves for place in one.least)
        # A transition is only tried when the rarest of its places has a token.
        self._watching: dict[int | None, list[Transition]] = defaultdict(list)
        for one in moves:
            self._watching[min(one.least, key=readers.__getitem__, default=None)].append(one)
        self.roots = list(dict.fromkeys(self.add(start)[0] for start in _starts(net)))

    @property
    def is_full(self) -> bool:
        return self._stored > _MOST_STORED

    def add(self, marking: Marking, parent: Reached | None = None, *blocks: Block) -> tuple[Reached, bool]:
        """And whether it is new."""
        if known := self._by_marking.get(key := frozenset(marking.items())):
            return known, False
        self._by_marking[key] = new = Reached(marking, parent, blocks)
        self.seen.append(new)
        self._stored += len(marking) + 4
        return new, True

    def successors(self, marking: Marking) -> Iterator[tuple[Transition, Marking]]:
        for place in (None, *marking):
            for one in self._watching.get(place, ()):
                if (after := fired(one, marking)) is not None:
                    yield one, after


def _starts(net: Reduced) -> Iterator[Marking]:
    spare, chance = {p: most for p, most in net.spare.items() if p not in net.sources}, random.Random(0)
    extras = [dict.fromkeys(spare, count) for count in _SPARE_TOKENS]
    extras += [{place: chance.choice(_SPARE_TOKENS) for place in spare} for _ in range(_MIXED_STARTS)]
    extras.append({place: most or 0 for place, most in spare.items()})
    for extra in extras:
        within = {place: min(count, spare[place] or count) for place, count in extra.items()}
        yield without_zeros(net.start | {place: net.start.get(place, 0) + n for place, n in within.items()})


def _price(marking: Marking, successors: int) -> int:
    return (1 + successors) * (5 + len(marking) // 2)


def breadth_first(tree: Tree) -> Engine:
    """It ends if there are no more markings."""
    yield from (root.run() for root in tree.roots if tree.is_target(root.marking))
    for here in tree.seen:
        successors = list(tree.successors(here.marking))
        for transition, marking in successors:
            there, is_new = tree.add(marking, here, Block((transition,)))
            if is_new and tree.is_target(marking):
                yield there.run()
        yield _price(here.marking, len(successors))
        if tree.is_full:
            return


def at_random(tree: Tree) -> Engine:
    """Each walk has its own favourites among the transitions, and some walks repeat a transition many times."""
    chance = random.Random(0)
    for walks in itertools.count():
        if tree.is_full:
            return
        here, bias, repeats = chance.choice(tree.roots), chance.choice((0, 2, 8)), chance.choice((0, 0.3))
        liking: dict[Transition, float] = {}
        for _ in range(chance.randint(_SHORTEST_WALK, min(_SHORTEST_WALK + 2 * walks, _LONGEST_WALK))):
            successors = list(tree.successors(here.marking))
            yield _price(here.marking, 2 + len(successors))
            if not successors:
                break
            weights = [liking.setdefault(one, chance.random() ** bias) for one, _ in successors]
            ((transition, marking),), times = chance.choices(successors, weights), 1
            if transition.is_plain and chance.random() < repeats:
                times = most_times(transition, here.marking, chance.choice((2, 10, _MOST_TIMES_AT_ONCE)))
                marking = fired(repeated(transition, times), here.marking) or {}
            here, is_new = tree.add(marking, here, Block((transition,), times))
            if is_new and tree.is_target(marking):
                yield here.run()
