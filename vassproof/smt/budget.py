"""How much work a query may take."""

from __future__ import annotations

import time

from vassproof.semantics.evaluate import Evaluator

# Z3 counts its work in units that do not depend on the machine's load. The clock is only a backstop.
RESOURCE_LIMIT = 20_000_000
BACKSTOP_SECONDS = 60


class Budget:
    """The work that one query may take, with all its rounds and special cases. It is also charged to `pool`."""

    def __init__(self, effort: float, pool: Budget | None = None) -> None:
        self._units, self._pool = RESOURCE_LIMIT * effort, pool
        self._deadline = time.monotonic() + BACKSTOP_SECONDS
        self.evaluator = Evaluator()

    def part(self, effort: float) -> Budget:
        """For a special case of the same query, which also shares the calls evaluated so far."""
        part = Budget(effort, self)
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
