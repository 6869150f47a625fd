"""Backward coverability: the least markings from which the target can be covered.

A marking that a linear invariant rules out is dropped. Any other is made as small as the markings that runs are known
to reach allow. If that guess leads back to one of those, the run along it is known too, and the search starts again.
Upper bounds in the target and the guards are mostly left out, so a way back need not be a run.
"""

from __future__ import annotations

import heapq
import itertools
from collections import defaultdict
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass

from vassproof.language import expressions as ex
from vassproof.language import nets
from vassproof.language.net_formulas import expression
from vassproof.language.nets import AllOf, Bound, Condition, Transition, Vector
from vassproof.search.nets.forward import Reached, Tree, at_random, breadth_first
from vassproof.search.nets.linear import Linear
from vassproof.search.nets.markings import (
    Block,
    Engine,
    Invariant,
    Marking,
    Run,
    fired,
    weighed,
    without_zeros,
)
from vassproof.search.nets.state_equation import StateEquation, separating_sum

_WORK_FOR_SAMPLES = 60_000
_MOST_SPLITS = 3000
_MOST_TOKENS_IN_A_GUESS = 3
_MOST_TOKENS_TOLD_APART = 16


class _TooMany(Exception):
    pass


@dataclass(eq=False)
class _Need:
    """From a marking above `least`, the `transition` leads above the `next` one. Without those, it is a guess or a goal."""

    least: Marking
    transition: Transition | None = None
    next: _Need | None = None
    is_a_guess: bool = False


def _is_below(low: Vector, high: Vector) -> bool:
    return all(high.get(place, 0) >= count for place, count in low.items())


class _Minimal:
    """Markings, to find one that is below a given marking."""

    def __init__(self) -> None:
        self._by_place: dict[int, list[tuple[frozenset[int], Marking]]] = defaultdict(list)
        self.all: list[Marking] = []

    def add(self, marking: Marking) -> None:
        place = min(marking, key=lambda place: len(self._by_place[place]))
        self._by_place[place].append((frozenset(marking), marking))
        self.all.append(marking)

    def has_below(self, high: Marking) -> bool:
        marked = frozenset(high)
        return any(
            places <= marked and low is not high and _is_below(low, high)
            for place in high
            for places, low in self._by_place.get(place, ())
        )


class _Covered:
    """Which markings of a tree are above a given one. Each set of them is the bits of a number."""

    def __init__(self, tree: Tree) -> None:
        self._tree, self._read = tree, 0
        self._with: dict[tuple[int, int], int] = defaultdict(int)

    def by(self, least: Vector) -> Reached | None:
        seen = self._tree.seen
        for at in range(self._read, len(seen)):
            for place, count in seen[at].marking.items():
                for lower in range(min(count, _MOST_TOKENS_TOLD_APART)):
                    self._with[place, lower + 1] |= 1 << at
        self._read, above = len(seen), (1 << len(seen)) - 1
        for place, count in least.items():
            above &= self._with.get((place, min(count, _MOST_TOKENS_TOLD_APART)), 0)
        while above:
            if _is_below(least, (first := seen[(above & -above).bit_length() - 1]).marking):
                return first
            above &= above - 1
        return None


class Backward:
    def __init__(self, linear: Linear) -> None:
        self._linear, self._net, self._tree = linear, linear.net, Tree(linear.net)
        self._covered, self._equation = _Covered(self._tree), StateEquation(linear.net, linear.columns)
        self._sums: dict[Bound, dict[int, int]] = {}
        self._allowed: set[frozenset[tuple[int, int]]] = set()
        self._wrong_guesses: list[Marking] = []
        self._raising: dict[int, list[Transition]] = defaultdict(list)
        for one in self._net.transitions:
            for place in {*one.sums, *(place for place, change in one.change.items() if change > 0)}:
                self._raising[place].append(one)

    def search(self) -> Engine:
        try:
            goals = _least_markings(self._net.target)
            for sampler in (breadth_first(self._tree), at_random(self._tree)):
                work = 0
                while work < _WORK_FOR_SAMPLES and (found := next(sampler, None)) is not None:
                    yield found
                    work += found if isinstance(found, int) else _WORK_FOR_SAMPLES
            while (yield from self._attempt(goals)):
                pass
        except _TooMany:
            return

    def _attempt(self, goals: list[Marking]) -> Generator[int | Run | Invariant, None, bool]:
        """Whether it has learnt that a guess was wrong."""
        serial, closed, sums = itertools.count(), _Minimal(), dict[Bound, None]()
        queue = sorted((sum(goal.values()), next(serial), _Need(goal)) for goal in goals)
        while queue:
            need = heapq.heappop(queue)[2]
            yield 20 + len(closed.all) // 20
            if closed.has_below(need.least):
                continue
            if here := self._above(need.least):
                return (yield from self._follow(here, need))
            if found := self._known_sum(need.least):
                sums[found] = None
                continue
            need = self._guess(need)
            if found := (yield from self._new_sum(need.least)):
                sums[found] = None
                continue
            closed.add(need.least)
            for transition in dict.fromkeys(one for place in need.least for one in self._raising[place]):
                for least in _before(transition, need.least):
                    heapq.heappush(queue, (sum(least.values()), next(serial), _Need(least, transition, need)))
                    yield 5
        clauses = [_not_above(one) for one in closed.all if not closed.has_below(one)]
        yield self._linear.invariant([*map(expression, sums), *clauses])
        return False

    def _above(self, least: Marking) -> Reached | None:
        start, spare = self._net.start, self._net.spare
        lacking = {place: count - start.get(place, 0) for place, count in least.items()}
        if all(count <= 0 or (p in spare and count <= (spare[p] or count)) for p, count in lacking.items()):
            return self._tree.add(_joined(start, least))[0]
        return self._covered.by(least)

    def _follow(self, here: Reached | None, need: _Need) -> Generator[Run, None, bool]:
        """Runs forward as far as it can. The next guess on the way is wrong, or is too hard to keep."""
        is_first = True
        while True:
            if need.is_a_guess and is_first:
                self._wrong_guesses.append(need.least)
                is_first = False
            if here and self._tree.is_target(here.marking):
                yield here.run()
            if need.next is None:
                return not is_first
            if here and need.transition:
                after = fired(need.transition, here.marking)
                here = None if after is None else self._tree.add(after, here, Block((need.transition,)))[0]
            need = need.next

    def _guess(self, need: _Need) -> _Need:
        listed = [
            place for place, count in need.least.items() for _ in range(min(count, _MOST_TOKENS_IN_A_GUESS))
        ]
        for size in range(1, min(sum(need.least.values()), _MOST_TOKENS_IN_A_GUESS + 1)):
            for chosen in dict.fromkeys(itertools.islice(itertools.combinations(listed, size), _MOST_SPLITS)):
                if self._is_plausible(least := {place: chosen.count(place) for place in chosen}):
                    return _Need(least, None, need, is_a_guess=True)
        least = need.least
        for place in need.least:
            if self._is_plausible(smaller := {p: count for p, count in least.items() if p != place}):
                least = smaller
        return need if least is need.least else _Need(least, None, need, is_a_guess=True)

    def _is_plausible(self, least: Marking) -> bool:
        return not (self._above(least) or any(_is_below(least, one) for one in self._wrong_guesses))

    def _known_sum(self, least: Marking) -> Bound | None:
        for bound, weights in self._sums.items():
            if weighed(weights, least) > bound.limit:
                return bound
        return None

    def _new_sum(self, least: Marking) -> Generator[int, None, Bound | None]:
        if (key := frozenset(least.items())) in self._allowed:
            return None
        yield self._equation.price
        if self._equation.solution(self._net.start, least) is None:
            yield 10 * self._equation.price
            bounds = [Bound(((place, -1),), -count) for place, count in least.items()]
            found = separating_sum(self._net, self._linear.columns, bounds)
            if found and all(weight > 0 for _, weight in found.weights):
                self._sums[found] = dict(found.weights)
                return self._known_sum(least)
        self._allowed.add(key)
        return None


def _not_above(least: Marking) -> ex.Expr:
    return expression(
        nets.any_of(nets.at_most({place: 1}, count - 1) for place, count in sorted(least.items()))
    )


def _joined(one: Vector, other: Vector) -> Marking:
    return {**one, **{place: max(count, one.get(place, 0)) for place, count in other.items()}}


def _limited(markings: Iterable[Marking]) -> list[Marking]:
    if len(listed := list(itertools.islice(markings, _MOST_SPLITS + 1))) > _MOST_SPLITS:
        raise _TooMany
    return listed


def _with_sum(least: Marking, weights: Vector, total: int) -> Iterator[Marking]:
    """Among them are the least markings above this one in which the weighted sum reaches the total."""
    lacking = total - weighed(weights, least)
    if lacking <= 0:
        yield least
    elif weights:
        (place, weight), *rest = weights.items()
        most = -(-lacking // weight)
        for added in range(most + 1) if rest else [most]:
            count = least.get(place, 0) + added
            yield from _with_sum(without_zeros(least | {place: count}), dict(rest), total - weight * count)


def _least_markings(condition: Condition) -> list[Marking]:
    """Each marking that meets the condition is above one of these."""
    if isinstance(condition, Bound):
        return _limited(
            _with_sum({}, {p: -weight for p, weight in condition.weights if weight < 0}, -condition.limit)
        )
    parts = map(_least_markings, condition.parts)
    if not isinstance(condition, AllOf):
        return _limited(itertools.chain.from_iterable(parts))
    markings: list[Marking] = [{}]
    for part in parts:
        markings = _limited(_joined(one, other) for one in markings for other in part)
    return markings


def _before(transition: Transition, after: Marking) -> list[Marking]:
    change, sums = transition.change, transition.sums
    lacking = {p: count - change.get(p, 0) for p, count in after.items() if p not in sums}
    markings = [_joined(transition.least, {place: count for place, count in lacking.items() if count > 0})]
    for place, weights in sums.items():
        if (total := after.get(place, 0) - change.get(place, 0)) > 0:
            markings = _limited(new for one in markings for new in _with_sum(one, weights, total))
    return [
        one for one in markings if all(one.get(place, 0) <= most for place, most in transition.most.items())
    ]
