"""The program of a child process that answers queries with cvc5.

cvc5 holds Python's global lock and cannot be cancelled, so only a process of its own can be stopped at once.
It imports nothing of vassproof, to start quickly.
"""

from __future__ import annotations

import ctypes
import os
import pickle
import signal
import sys

import cvc5

_PR_SET_PDEATHSIG = 1


def _solve(smtlib: str, options: dict[str, str]) -> tuple[str, dict[str, int]]:
    manager = cvc5.TermManager()
    solver, symbols = cvc5.Solver(manager), cvc5.SymbolManager(manager)
    for name, value in options.items():
        solver.setOption(name, value)
    parser = cvc5.InputParser(solver, symbols)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, smtlib, "query")
    while not (command := parser.nextCommand()).isNull():
        if complaint := command.invoke(solver, symbols):
            raise RuntimeError(complaint)
    result = solver.checkSat()
    if not result.isSat():
        return "unsat" if result.isUnsat() else "unknown", {}
    constants = [term for term in symbols.getDeclaredTerms() if term.getSort().isInteger()]
    return "sat", {str(term): int(solver.getValue(term).getIntegerValue()) for term in constants}


def _serve(parent: int) -> None:
    """Replies to each pickled query with its answer, or with the text of an error."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.set_int_max_str_digits(0)
    if sys.platform == "linux":  # elsewhere, a killed parent is noticed only after the query
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            return
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        try:
            reply = pickle.dumps(_solve(*pickle.load(sys.stdin.buffer)))
        except Exception as error:
            reply = pickle.dumps(str(error))
        sys.stdout.buffer.write(reply)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
