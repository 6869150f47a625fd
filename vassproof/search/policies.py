"""Simple ways for a walk to decide."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from random import Random

from vassproof.language.graph import Flat, Node, reachable
from vassproof.language.programs import Loop
from vassproof.search.walks import LEAP, Policy, Trail, Walker

_FEW_ROUNDS = 16


def maximal(walker: Walker, most_laps: int, leave_first: bool = False, with_fewer: bool = False) -> Policy:
    """Each loop as often as it can. With `leave_first`, an outermost loop is first left, in each round.

    With `with_fewer`, a flat loop then also takes fewer rounds.
    """

    @cache
    def at_a_jump(node: Node) -> list[int]:
        ways = range(len(node.successors))
        leaving = [way for way in ways if node not in reachable(node.successors[way])]
        staying = [LEAP] * (node in walker.self_loops) + [way for way in ways if way not in leaving]
        return leaving + staying if leave_first else staying + leaving

    def policy(trail: Trail, most: int) -> Sequence[int]:
        node = trail.node
        if isinstance(node, Flat):
            fewer = range(most - 1, -1, -1) if most <= 12 else (most - 1, 0, 1, most - 2, 2, most // 2)
            return (most, *fewer) if with_fewer else (most,)
        if not isinstance(node.command, Loop):
            return () if trail.laps > most_laps else at_a_jump(node)
        if trail.laps >= most_laps:
            return (0,)
        return (0, 1) if leave_first and walker.is_outermost_loop(node) else (1, 0)

    return policy


def every_way(trail: Trail, most: int) -> Sequence[int]:
    """But of the rounds of a long flat loop, only the fewest and the most."""
    return (
        range(most + 1)
        if most <= 2 * _FEW_ROUNDS
        else (*range(_FEW_ROUNDS), *range(most - _FEW_ROUNDS, most + 1))
    )


def at_random(random: Random) -> Policy:
    """It favours long runs and maximal rounds, and falls back on them where a zero test blocks."""

    def policy(trail: Trail, most: int) -> Sequence[int]:
        if isinstance(trail.node, Flat):
            return list(
                dict.fromkeys([random.choice([most, random.randint(0, most), max(most - 1, 0), 0]), most])
            )
        if isinstance(trail.node.command, Loop):
            return (1, 0) if random.random() < 0.8 else (0, 1)
        return random.sample(range(most + 1), most + 1)

    return policy


def one_round_each(habit: Policy) -> Policy:
    """It passes through every command, and uses up little."""
    return lambda trail, most: (min(most, 1), most) if isinstance(trail.node, Flat) else habit(trail, most)


def all_branches(trail: Trail, most: int) -> Sequence[int]:
    """With flat loops maximal."""
    return (most,) if isinstance(trail.node, Flat) else range(most + 1)
