"""Terms to SMT-LIB, through pySMT. The solver reads the very text that `--dump-smt` writes."""

from __future__ import annotations

import io
import re
from typing import Any

from pysmt.environment import Environment
from pysmt.smtlib.printers import SmtDagPrinter, SmtPrinter
from pysmt.typing import INT

from vassproof.kernel.terms import Term, linear_form, subterms

_UNINTERPRETED = ("scale", "apply", "valuation")
_NAMED = ("variable", "shared", "quotient", *_UNINTERPRETED)
# A larger formula is written with `let`, because sharing may hide an exponential size.
_LARGEST_PLAIN_FORMULA = 400


class Script:
    """A growing list of declarations and assertions.

    Each power and function call gets a constant of its own. Beside a quantifier that is all it gets,
    because Z3 decides quantified linear arithmetic only without uninterpreted functions.
    """

    def __init__(self, quantified: bool) -> None:
        self.lines: list[str] = []
        self.constants: dict[str, Term] = {}
        self.quantified, self.nonlinear = quantified, False
        self._environment = Environment()
        self._manager = self._environment.formula_manager
        self._nodes: dict[Term, Any] = {}
        self._functions: dict[object, Any] = {}
        self._sizes: dict[Term, int] = {}
        self._buffer = io.StringIO()
        with self._environment:
            self._plain_printer = SmtPrinter(self._buffer)

    @property
    def logic(self) -> str:
        return f"{'' if self.quantified else 'QF_UF'}{'NIA' if self.nonlinear else 'LIA'}"

    def add(self, formula: Term) -> list[Term]:
        """Assert the formula, and return the free atoms that occur for the first time."""
        new = list(subterms(formula, self._nodes))
        bound = {atom for term in new if term.op == "exists" for atom in term.args[1:]}
        atoms = []
        with self._environment:
            for term in new:
                args = [self._nodes[arg] for arg in term.args]
                self._sizes[term] = 1 if term.op in _NAMED else 1 + sum(self._sizes[arg] for arg in term.args)
                if term.op not in _NAMED:
                    self._nodes[term] = self._operation(term, args)
                    continue
                # A user's name keeps only letters and digits, and the number makes it unique.
                name = f"{_safe(term.data if term.op == 'variable' else term.op)}_{len(self._nodes)}"
                self._nodes[term] = self._manager.Symbol(name, INT)
                if term not in bound:
                    atoms.append(term)
                    self._declare(name, term, args)
            self._assert(self._nodes[formula], self._sizes[formula])
        return atoms

    def _assert(self, node: Any, size: int) -> None:
        (self._plain_printer if size <= _LARGEST_PLAIN_FORMULA else SmtDagPrinter(self._buffer)).printer(node)
        self.lines.append(f"(assert {self._buffer.getvalue()})")
        self._buffer.seek(0)
        self._buffer.truncate()

    def text(self, status: str) -> str:
        header = [f"(set-logic {self.logic})", f"(set-info :status {status})"]
        return "\n".join([*header, *self.lines, "(check-sat)", ""])

    def _declare(self, name: str, term: Term, args: list[Any]) -> None:
        self.constants[name] = term
        self.lines.append(f"(declare-fun {name} () Int)")
        if term.op in _UNINTERPRETED and args and not self.quantified:
            key = (term.op, term.data)
            if key not in self._functions:
                stem = _safe(str(term.data) if term.op == "apply" else f"{term.op}{term.data}")
                name = f"{stem}_f{len(self._functions)}"
                sort = self._environment.type_manager.FunctionType(INT, [INT] * len(args))
                self._functions[key] = self._manager.Symbol(name, sort)
                self.lines.append(f"(declare-fun {name} ({' '.join(['Int'] * len(args))}) Int)")
            call = self._manager.Function(self._functions[key], args)
            self._assert(
                self._manager.Equals(self._nodes[term], call), sum(self._sizes[arg] for arg in term.args)
            )

    def _operation(self, term: Term, args: list[Any]) -> Any:
        make = self._manager
        match term.op:
            case "sum":
                summands, constant = linear_form(term)
                parts = [
                    arg if weight == 1 else make.Times(make.Int(weight), arg)
                    for (weight, _), arg in zip(summands, args, strict=True)
                ]
                return make.Plus(parts + ([make.Int(constant)] if constant or not parts else []))
            case "product":
                self.nonlinear = True
                return make.Times(args)
            case "le":
                return make.LE(args[0], make.Int(0))
            case "eq":
                return make.Equals(args[0], make.Int(0))
            case "exists":
                return make.Exists(args[1:], args[0])
        return {"not": make.Not, "and": make.And, "or": make.Or, "if": make.Ite}[term.op](*args)


def _safe(name: str) -> str:
    kept = re.sub(r"[^A-Za-z0-9]+", "_", name.partition("#")[0].replace("'", "p"))[:40]
    return kept if kept[:1].isalpha() else f"v{kept}"
