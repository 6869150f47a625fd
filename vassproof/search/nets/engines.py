"""The searches on a net, in lines of work that can run side by side."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Callable, Iterator

from vassproof.language.nets import Condition, Net
from vassproof.search.nets.backward import Backward
from vassproof.search.nets.forward import Tree, at_random, breadth_first
from vassproof.search.nets.guided import towards
from vassproof.search.nets.linear import Linear
from vassproof.search.nets.listing import by_listing
from vassproof.search.nets.markings import Engine, Invariant, Run
from vassproof.search.nets.reduction import Reduced
from vassproof.search.nets.spacer import by_spacer

_WORK_FOR_SHORT_RUNS = 30_000
_WORK_FOR_LINEAR_INVARIANTS = 300_000
_MOST_PLACES_FOR_SPACER = 100
_MOST_CUBES_AT_ONCE = 6

Line = Callable[[Linear], Engine]


def for_runs(linear: Linear) -> Engine:
    shortest = breadth_first(Tree(linear.net))
    yield from within(_WORK_FOR_SHORT_RUNS, shortest)
    searches = interleaved((1, shortest), (2, at_random(Tree(linear.net))), (5, _guided(linear)))
    yield from itertools.takewhile(lambda _: not linear.rules_out_the_target, searches)


def for_invariants(linear: Linear) -> Engine:
    proof = linear.proof()
    yield from within(_WORK_FOR_LINEAR_INVARIANTS, proof)
    yield from interleaved((3, proof), (3, Backward(linear).search()), (1, by_listing(linear)))


def for_arithmetic(linear: Linear) -> Engine:
    if 0 < len(linear.net.places) <= _MOST_PLACES_FOR_SPACER:
        # If these invariants are enough, the other line finds them too.
        yield from (
            work for work in within(_WORK_FOR_LINEAR_INVARIANTS, linear.proof()) if isinstance(work, int)
        )
        yield from () if linear.rules_out_the_target else by_spacer(linear)


LINES: tuple[Line, ...] = (for_runs, for_invariants, for_arithmetic)


def guesses(net: Net, target: Condition, line: Line, work: float) -> Iterator[Run | Invariant]:
    reduced = Reduced(net, target)
    for found in within(work, line(Linear(reduced))):
        if isinstance(found, Invariant):
            yield found
        elif isinstance(found, Run) and (run := reduced.in_the_net(found)):
            yield run


def within(work: float, engine: Engine) -> Engine:
    while work > 0 and (found := next(engine, None)) is not None:
        work -= found if isinstance(found, int) else 0
        yield found


def interleaved(*engines: tuple[int, Engine]) -> Engine:
    """Each gets its share of the work."""
    queue = [(0.0, at) for at in range(len(engines))]
    while queue:
        spent, at = heapq.heappop(queue)
        share, engine = engines[at]
        if (found := next(engine, None)) is not None:
            heapq.heappush(queue, (spent + (found / share if isinstance(found, int) else 0), at))
            yield found


def _guided(linear: Linear) -> Engine:
    """The parts of the target that were found first get more of the work."""
    cubes = linear.open_cubes()

    def worker() -> Engine:
        while (found := next(cubes, None)) is not None:
            yield from [found] if isinstance(found, int) else towards(found, linear)

    shares = itertools.islice(itertools.chain([4, 2], itertools.repeat(1)), _MOST_CUBES_AT_ONCE)
    return interleaved(*[(share, worker()) for share in shares])
