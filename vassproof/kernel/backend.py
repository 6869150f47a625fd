"""Z3, reading a script."""

from __future__ import annotations

from typing import Any

import z3

from vassproof.kernel.models import Model
from vassproof.kernel.smtlib import Script

# Z3 counts its work in units that do not depend on the machine's load. The clock is only a backstop.
RESOURCE_LIMIT = 20_000_000
_BACKSTOP_MILLISECONDS = 30_000


class Z3Session:
    """Checks one script again and again as it grows."""

    def __init__(self, script: Script, context: z3.Context, effort: float) -> None:
        self._script, self._context, self._effort = script, context, effort
        self._solver: Any = None
        self._lines_read = 0
        self._constants: dict[str, Any] = {}

    def check(self) -> str:
        script = self._script
        hard = script.quantified or script.nonlinear
        if self._solver is None or hard:
            # Z3 uses its procedures for quantifiers and products only on a solver's first check.
            self._solver = z3.Solver(ctx=self._context) if hard else z3.SimpleSolver(ctx=self._context)
            self._solver.set(
                rlimit=int(RESOURCE_LIMIT * self._effort), timeout=_BACKSTOP_MILLISECONDS, random_seed=0
            )
            self._lines_read = 0
        self._solver.from_string("\n".join(script.lines[self._lines_read :]))
        self._lines_read = len(script.lines)
        answer = str(self._solver.check())
        if answer == "unknown" and "keyboard" in self._solver.reason_unknown():
            raise KeyboardInterrupt
        return answer

    def model(self) -> Model:
        model = self._solver.model()
        values = {}
        for name, term in self._script.constants.items():
            if name not in self._constants:
                self._constants[name] = z3.Int(name, self._context)
            values[term] = model.eval(self._constants[name], model_completion=True).as_long()
        return Model(values)


def new_context() -> Any:
    return z3.Context()
