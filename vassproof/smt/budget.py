"""How much work a query may take."""

from __future__ import annotations

import time
from collections.abc import Callable

from vassproof.semantics.evaluate import Evaluator

# Z3 counts its work in units that do not depend on the machine's load. The clock is only a backstop.
RESOURCE_LIMIT = 20_000_000
BACKSTOP_SECONDS = 60


# Shares of the limit. Few proofs that succeed take more than the first, and hardly any the others.
_BEFORE_DOUBT = 0.05
_ALLOWED_PER_QUERY = 0.18
_ALLOWED_PER_PROOF = 0.35


class Allowance:
    """Stops all queries of a proof that has taken long and `is_hopeless`, or that has `overrun` its share.

    Until then it changes no answer.
    """

    def __init__(self, is_hopeless: Callable[[], bool]) -> None:
        self._is_hopeless = is_hopeless
        self._spent = self._before_the_query = 0.0
        self.overrun = False

    def next_query(self) -> None:
        self._before_the_query = self._spent

    def units(self, is_slow: bool) -> float:
        """A check that `is_slow` is not begun without asking."""
        if self.overrun or (
            (is_slow or self._spent > RESOURCE_LIMIT * _BEFORE_DOUBT) and self._is_hopeless()
        ):
            return 0
        last = min(
            self._before_the_query + RESOURCE_LIMIT * _ALLOWED_PER_QUERY, RESOURCE_LIMIT * _ALLOWED_PER_PROOF
        )
        return last - self._spent

    def spend(self, units: float) -> None:
        self._spent += units


class Budget:
    """The work that one query may take, with all its rounds and special cases. It is also charged to `pool`."""

    def __init__(self, effort: float, pool: Budget | None = None, allowance: Allowance | None = None) -> None:
        self.allowance = allowance
        self._units, self._pool = RESOURCE_LIMIT * effort, pool
        self._deadline = time.monotonic() + BACKSTOP_SECONDS
        self.evaluator = Evaluator()

    def part(self, effort: float) -> Budget:
        """For a special case of the same query, which also shares the calls evaluated so far."""
        part = Budget(effort, self, self.allowance)
        part.evaluator = self.evaluator
        return part

    @property
    def units(self) -> float:
        return min(self._units, self._pool.units) if self._pool else self._units

    @property
    def seconds(self) -> float:
        return self._deadline - time.monotonic()

    def spend(self, units: float) -> None:
        self._units -= units
        if self._pool:
            self._pool.spend(units)
