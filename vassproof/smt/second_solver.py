"""cvc5, which is an optional dependency."""

from __future__ import annotations

from typing import Any

from vassproof.language.source import InputError
from vassproof.smt.budget import BACKSTOP_SECONDS, Budget
from vassproof.smt.models import Model
from vassproof.smt.smtlib import Script

# In cvc5's own units, for one check.
_RESOURCE_LIMIT = 3_000_000
_PRICE_OF_A_CHECK = 100_000


class Disagreement(Exception):
    """The solvers give opposite answers to the query `smtlib`."""

    def __init__(self, smtlib: str) -> None:
        super().__init__(smtlib)
        self.smtlib = smtlib


def require_cvc5() -> Any:
    try:
        import cvc5
    except ImportError:
        raise InputError('cvc5 is not installed; in a clone, run `pip install ".[cvc5]"`') from None
    return cvc5


class Cvc5Session:
    """Checks one script again and again as it grows."""

    def __init__(self, script: Script, budget: Budget, seed: int) -> None:
        from vassproof.smt.second_printer import SecondPrinter  # only cvc5 needs pySMT

        self._script, self._budget, self._seed = script, budget, seed
        self._printer = SecondPrinter(script)
        self._values: dict[str, int] = {}

    def check(self) -> str:
        if self._budget.units <= 0 or self._budget.seconds <= 0:
            return "unknown"
        self._budget.spend(_PRICE_OF_A_CHECK)
        answer, self._values = solve_with_cvc5(self._printer.text(), self._seed)
        return answer

    def model(self) -> Model:
        values = {term: self._values[name] for term, name in self._script.constants.items()}
        return Model(values, self._budget.evaluator)


def solve_with_cvc5(smtlib: str, seed: int) -> tuple[str, dict[str, int]]:
    """Whether the assertions have a model, and if so the values of their constants."""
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
    parser = cvc5.InputParser(solver, symbols)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, smtlib, "query")
    while not (command := parser.nextCommand()).isNull():
        if complaint := command.invoke(solver, symbols):
            raise RuntimeError(f"cvc5: {complaint}")
    result = solver.checkSat()
    if not result.isSat():
        return "unsat" if result.isUnsat() else "unknown", {}
    constants = [term for term in symbols.getDeclaredTerms() if term.getSort().isInteger()]
    return "sat", {str(term): int(solver.getValue(term).getIntegerValue()) for term in constants}
