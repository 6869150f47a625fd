"""Z3, reading a script."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, cast

import z3

from vassproof.smt.budget import Budget
from vassproof.smt.interruptible import interruptibly
from vassproof.smt.models import Model
from vassproof.smt.smtlib import Satisfiable, Script

# A unit takes longer with quantifiers, products, or the long numbers of facts about large exponents.
_PRICE_OF_HARD_QUERIES = 5
_PRICE_OF_UNKNOWN_PRODUCTS = 2
_LONG_NUMBER = re.compile(r" \d{20}")
# Z3 does not count our own work around a check.
_PRICE_OF_A_CHECK = 40_000


class Z3Session:
    """Checks one script again and again as it grows."""

    def __init__(self, script: Script, context: z3.Context, budget: Budget, seed: int) -> None:
        self._script, self._context, self._budget, self._seed = script, context, budget, seed
        self._solver: Any = None
        self._lines_read = 0
        self._has_long_facts = False
        self._constants: dict[str, Any] = {}

    def check(self) -> Satisfiable:
        script, budget = self._script, self._budget
        if self._solver is not None:
            self._has_long_facts |= any(map(_LONG_NUMBER.search, script.lines[self._lines_read :]))
        is_hard = script.quantified or script.nonlinear or self._has_long_facts
        price = (
            _PRICE_OF_HARD_QUERIES
            if is_hard
            else _PRICE_OF_UNKNOWN_PRODUCTS
            if "product" in script.atoms
            else 1
        )
        for solver, share in self._solvers():
            units, seconds = int(budget.units * share / price), budget.seconds
            if units <= 0 or seconds <= 0:
                break
            allowance = budget.allowance
            allowed = min(units, int(allowance.units(self._has_long_facts) / price)) if allowance else units
            answer = self._check_with(solver, allowed, seconds, price) if allowed > 0 else "unknown"
            if answer != "unknown":
                return answer
            if allowance and allowed < units:
                allowance.overrun = True
                break
        return "unknown"

    def _check_with(self, solver: Any, units: int, seconds: float, price: int) -> Satisfiable:
        if solver is not self._solver:
            self._solver, self._lines_read = solver, 0
        # Z3's own handler would turn Ctrl-C into `canceled`, which it also says at a limit.
        solver.set(rlimit=units, timeout=int(seconds * 1000) + 1, random_seed=self._seed, ctrl_c=False)
        answer, spent = interruptibly(self._read_and_check, self._cancel)
        cost = price * spent + _PRICE_OF_A_CHECK
        self._budget.spend(cost)
        if self._budget.allowance:
            self._budget.allowance.spend(cost)
        return answer

    def _read_and_check(self) -> tuple[Satisfiable, int]:
        """The answer, and the units that it took."""
        solver, lines = self._solver, self._script.lines
        solver.from_string("\n".join(lines[self._lines_read :]))
        self._lines_read = len(lines)
        before = units_so_far(solver)
        return cast(Satisfiable, str(solver.check())), units_so_far(solver) - before

    def _cancel(self) -> None:
        with suppress(z3.Z3Exception):  # that of the cancelled call
            self._context.interrupt()

    def _solvers(self) -> Iterator[tuple[Any, float]]:
        """The solvers to try in turn, each with its share of what is left of the budget."""
        script, context = self._script, self._context
        if not (script.quantified or script.nonlinear):
            yield z3.SimpleSolver(ctx=context) if self._solver is None else self._solver, 1
            return
        yield z3.SimpleSolver(ctx=context), 0.2
        if script.nonlinear:
            yield z3.Solver(ctx=context), 1
        else:
            yield z3.Then("simplify", "qe-light", "qsat", ctx=context).solver(), 1

    def model(self) -> Model:
        model = self._solver.model()
        values = {}
        for term, name in self._script.constants.items():
            if name not in self._constants:
                self._constants[name] = z3.Int(name, self._context)
            values[term] = model.eval(self._constants[name], model_completion=True).as_long()
        return Model(values, self._budget.evaluator)


def units_so_far(solver: Any) -> int:
    counted = re.search(r":rlimit-count\s+(\d+)", repr(solver.statistics()))  # quicker than by key
    return int(counted[1]) if counted else 0


def new_context() -> Any:
    return z3.Context()
