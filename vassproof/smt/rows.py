"""Comparisons of polynomials, and whether they conflict as linear arithmetic. Nothing here is trusted."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import z3

from vassproof.smt.backend import units_so_far
from vassproof.smt.budget import Budget
from vassproof.smt.polynomials import Monomial, Polynomial

_VALUE = re.compile(r"(m\d+) \(\) Int\s+\(?(-?) ?(\d{1,100})\b")
# Our own work, in Z3's units.
_PRICE_OF_A_QUESTION, PRICE_OF_A_ROW = 600, 150


class Step(NamedTuple):
    """The product is 0 since `left` is; or else it is natural since both are."""

    is_zero: bool
    left: Polynomial
    right: Polynomial


Needs = frozenset[Step]


class Row(NamedTuple):
    """The side is 0, or else natural. That follows linearly from the case and the steps that it `needs`."""

    is_zero: bool
    side: Polynomial
    needs: Needs = frozenset()


class Rule(NamedTuple):
    premises: Sequence[Row]
    conclusions: Sequence[Row]


class Spent(Exception):
    """The budget is."""


class Point:
    """A value for each monomial. An earlier one often answers a question without Z3."""

    def __init__(self, values: dict[Monomial, int]) -> None:
        self._values = values
        self._sides: dict[Polynomial, int] = {}

    def meets(self, rows: Iterable[Row]) -> bool:
        for is_zero, side, _ in rows:
            if (value := self._sides.get(side)) is None:
                value = self._sides[side] = sum(w * self._values.get(m, 0) for m, w in side.weights.items())
            if value < 0 or (is_zero and value):
                return False
        return True


class Linear:
    """Rows as linear arithmetic, with an unknown for each monomial."""

    def __init__(self, context: Any, budget: Budget, sort: str, units: int) -> None:
        self._context, self._budget, self._sort = context, budget, sort
        self._solver = z3.SimpleSolver(ctx=context)
        self._solver.set(rlimit=units, timeout=max(1, int(budget.seconds * 1000)), ctrl_c=False)
        self._names: dict[Monomial, str] = {}
        self._switches: dict[tuple[bool, Polynomial], Any] = {}
        self._lines: list[str] = []
        self._units = units_so_far(self._solver)
        self._has_model = False

    def _switch(self, row: Row) -> Any:
        if (switch := self._switches.get(row[:2])) is None:
            parts = ["0"]
            for monomial, weight in row.side.weights.items():
                if monomial and monomial not in self._names:
                    self._names[monomial] = f"m{len(self._names)}"
                    self._lines.append(f"(declare-fun {self._names[monomial]} () {self._sort})")
                number = str(weight) if weight > 0 else f"(- {-weight})"
                parts.append(f"(* {number} {self._names[monomial]})" if monomial else number)
            name, relation = f"s{len(self._switches)}", "=" if row.is_zero else ">="
            self._lines.append(f"(declare-fun {name} () Bool)")
            self._lines.append(f"(assert (=> {name} ({relation} (+ 0 {' '.join(parts)}) 0)))")
            switch = self._switches[row[:2]] = z3.Bool(name, self._context)
            self._budget.spend(PRICE_OF_A_ROW)
        return switch

    def conflict(self, rows: Sequence[Row]) -> list[Row] | None:
        if self._budget.units <= 0 or self._budget.seconds <= 0:
            raise Spent
        switches = [self._switch(row).ast for row in rows]
        if self._lines:
            self._solver.from_string("\n".join(self._lines))
            self._lines = []
        # Z3's Python layer takes longer to check its arguments than Z3 takes to answer.
        context, array = self._context.ref(), (z3.Ast * len(switches))(*switches)
        answer = z3.Z3_solver_check_assumptions(context, self._solver.solver, len(array), array)
        before, self._units = self._units, units_so_far(self._solver)
        self._budget.spend(self._units - before + _PRICE_OF_A_QUESTION)
        self._has_model = answer == z3.Z3_L_TRUE
        if answer != z3.Z3_L_FALSE:
            return None
        core = self._solver.unsat_core()
        used = {z3.Z3_ast_vector_get(context, core.vector, index).value for index in range(len(core))}
        return [row for row, switch in zip(rows, switches, strict=True) if switch.value in used]

    def points(self) -> Iterator[Point]:
        """The last answer's model in the integers, if it had one."""
        if self._has_model:
            found = {
                name: int(sign + digits)
                for name, sign, digits in _VALUE.findall(self._solver.model().sexpr())
            }
            yield Point({(): 1} | {monomial: found.get(name, 0) for monomial, name in self._names.items()})
