"""cvc5, reading the same SMT-LIB text as Z3. It is an optional dependency."""

from __future__ import annotations

from typing import Any

from vassproof.kernel.backend import BACKSTOP_SECONDS, Budget
from vassproof.kernel.models import Model
from vassproof.kernel.smtlib import Script
from vassproof.language.source import InputError

# In cvc5's own units, for one check.
_RESOURCE_LIMIT = 3_000_000
_PRICE_OF_A_CHECK = 100_000


class Disagreement(Exception):
    """The solvers give opposite answers to the query `smtlib`."""

    def __init__(self, smtlib: str) -> None:
        super().__init__("Z3 and cvc5 disagree")
        self.smtlib = smtlib


def require_cvc5() -> Any:
    try:
        import cvc5
    except ImportError:
        raise InputError('cvc5 is not installed; in a clone, run `pip install ".[cvc5]"`') from None
    return cvc5


def solve_with_cvc5(smtlib: str, seed: int) -> tuple[str, dict[str, int]]:
    """The answer to a standalone query, and the values of its constants if it is sat."""
    cvc5 = require_cvc5()
    manager = cvc5.TermManager()
    solver, symbols = cvc5.Solver(manager), cvc5.SymbolManager(manager)
    options = {
        "produce-models": "true",
        "rlimit-per": _RESOURCE_LIMIT,
        "tlimit-per": BACKSTOP_SECONDS * 1000,
        "seed": seed,
    }
    for name, value in options.items():
        solver.setOption(name, str(value))
    # cvc5 must not see the recorded answer, and we ask for the check ourselves.
    lines = [line for line in smtlib.split("\n") if not line.startswith(("(set-info", "(check-sat"))]
    parser = cvc5.InputParser(solver, symbols)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, "\n".join(lines), "query")
    while not (command := parser.nextCommand()).isNull():
        if complaint := command.invoke(solver, symbols):
            raise RuntimeError(f"cvc5: {complaint}")
    result = solver.checkSat()
    if not result.isSat():
        return "unsat" if result.isUnsat() else "unknown", {}
    constants = [term for term in symbols.getDeclaredTerms() if term.getSort().isInteger()]
    return "sat", {str(term): int(solver.getValue(term).getIntegerValue()) for term in constants}


class Cvc5Session:
    def __init__(self, script: Script, budget: Budget, seed: int) -> None:
        self._script, self._budget, self._seed = script, budget, seed
        self._values: dict[str, int] = {}

    def check(self) -> str:
        if self._budget.units <= 0 or self._budget.seconds <= 0:
            return "unknown"
        self._budget.spend(_PRICE_OF_A_CHECK)
        answer, self._values = solve_with_cvc5(self._script.text("unknown"), self._seed)
        return answer

    def model(self) -> Model:
        return Model(
            {term: self._values[name] for name, term in self._script.constants.items()},
            self._budget.evaluator,
        )
