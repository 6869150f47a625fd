"""A search for runs that goes where the state equation sees the target nearest, and takes whole cycles at once."""

from __future__ import annotations

import heapq
import itertools
import math
from collections import Counter
from collections.abc import Iterator

from vassproof.language.nets import Transition
from vassproof.search.nets.forward import Reached, Tree
from vassproof.search.nets.linear import Cube, Linear
from vassproof.search.nets.markings import (
    Block,
    Engine,
    Marking,
    fired,
    joined,
    most_times,
    repeated,
    without_zeros,
)
from vassproof.search.nets.state_equation import TINY, StateEquation

_MOST_BLOCKS = 150
_LONGEST_CYCLE = 40
_FEWEST_STEPS_FOR_A_LEAP = 8
# What a step of the run costs, beside one that is still ahead. With 0 the search could go on in one plateau for ever.
_PRICE_OF_DEPTH = 0.1


def towards(cube: Cube, linear: Linear) -> Engine:
    tree, equation = Tree(linear.net), StateEquation(linear.net, linear.columns, [*cube, *linear.traps])
    serial, roots = itertools.count(0, -1), [*tree.roots, *_suggested_roots(tree, equation)]
    yield from (root.run() for root in roots[len(tree.roots) :] if tree.is_target(root.marking))
    equation.leave_the_start()
    queue: list[tuple[float, int, int, Reached]] = [(0, next(serial), 0, root) for root in roots]
    heapq.heapify(queue)
    while queue and not tree.is_full:
        _, _, depth, here = heapq.heappop(queue)
        solution = equation.solution(here.marking)
        yield equation.price
        if solution is None:
            continue
        distance, firings = solution
        ways: list[tuple[float, tuple[Block, ...], Marking]] = [
            (distance + 1 - 2 * min(firings.get(one, 0), 1), (Block((one,)),), after)
            for one, after in tree.successors(here.marking)
        ]
        for share in (0.5, 1) if distance >= _FEWEST_STEPS_FOR_A_LEAP else ():
            counts = {one: int(share * count + TINY) for one, count in firings.items()}
            if steps := list(_leap(here.marking, counts)):
                blocks = tuple(block for block, _ in steps)
                done = sum(len(transitions) * times for transitions, times in blocks)
                ways.append((distance - done, blocks, steps[-1][1]))
                yield 20 * len(steps)
        for estimate, blocks, marking in ways:
            there, is_new = tree.add(marking, here, *blocks)
            if is_new and tree.is_target(marking):
                yield there.run()
            elif is_new:
                heapq.heappush(queue, (estimate + _PRICE_OF_DEPTH * depth, next(serial), depth + 1, there))
        yield 10 * len(ways)


def _suggested_roots(tree: Tree, equation: StateEquation) -> Iterator[Reached]:
    """The start that the state equation likes best, if it is new."""
    start, spare = dict(tree.net.start), tree.net.spare
    if len(spare) > len(tree.net.sources) and equation.solution(start.copy()):
        for place, extra in equation.spare.items():
            whole = math.ceil(extra - TINY)
            start[place] = start.get(place, 0) + min(whole, spare[place] or whole)
        root, is_new = tree.add(without_zeros(start))
        yield from [root] * is_new


def _leap(marking: Marking, counts: dict[Transition, int]) -> Iterator[tuple[Block, Marking]]:
    """Fires up to these counts, the most frequent transition first. What comes round again is repeated at once."""
    recent: list[Transition] = []
    for _ in range(_MOST_BLOCKS):
        by_count = sorted(filter(counts.get, counts), key=counts.__getitem__, reverse=True)
        if not (first := next((one for one in by_count if fired(one, marking) is not None), None)):
            return
        cycles = [
            (first,),
            *(tuple(recent[at:]) for at in reversed(range(len(recent))) if recent[at] is first),
        ]
        blocks = [Block(cycle, _rounds(cycle, marking, counts)) for cycle in cycles]
        block = max(blocks, key=lambda one: one.times * len(one.transitions))
        if block.times * len(block.transitions) > _LONGEST_CYCLE:
            step, recent = repeated(joined(block.transitions), block.times), []
        else:
            block, step, recent = Block((first,)), first, [*recent[-_LONGEST_CYCLE:], first]
        for one in block.transitions:
            counts[one] -= block.times
        marking = fired(step, marking) or {}
        yield block, marking


def _rounds(cycle: tuple[Transition, ...], marking: Marking, counts: dict[Transition, int]) -> int:
    limit = min(counts[one] // times for one, times in Counter(cycle).items())
    return (
        most_times(joined(cycle), marking, limit) if limit > 1 and all(one.is_plain for one in cycle) else 0
    )
