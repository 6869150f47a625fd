"""Z3's optimiser and Horn solver. They only make guesses, so they are called apart from the trusted solver."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import z3

from vassproof.smt.budget import Budget
from vassproof.smt.interruptible import interruptibly

# Z3 does not count our own work around a check.
_PRICE_OF_A_CHECK = 40_000


def solved(solver: Any, budget: Budget, price: int = 1) -> str:
    """`sat`, `unsat` or `unknown`. Each unit of Z3's costs `price` of the budget's."""

    def check() -> str:
        with suppress(z3.Z3Exception):
            return str(solver.check())
        return "unknown"

    if (units := int(budget.units / price)) <= 0:
        return "unknown"
    before = _units(solver)
    solver.set("rlimit", units)
    solver.set("timeout", int(budget.seconds * 1000) + 1)
    solver.set("ctrl_c", False)
    answer = interruptibly(check, solver.ctx.interrupt)
    budget.spend(price * (_units(solver) - before) + _PRICE_OF_A_CHECK)
    return answer


def _units(solver: Any) -> int:
    statistics = solver.statistics()
    return int(statistics.get_key_value("rlimit count")) if "rlimit count" in statistics.keys() else 0  # noqa: SIM118
