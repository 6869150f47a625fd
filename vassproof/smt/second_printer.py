"""A script as pySMT builds and prints it, so that the second opinion is also one on our own printer."""

from __future__ import annotations

from typing import Any

from pysmt.environment import Environment
from pysmt.smtlib.printers import to_smtlib
from pysmt.typing import INT

from vassproof.smt.smtlib import Script
from vassproof.smt.terms import Term, linear_form, subterms


class SecondPrinter:
    """Follows one script as it grows."""

    def __init__(self, script: Script) -> None:
        self._script = script
        self._environment = Environment()
        self._make = self._environment.formula_manager
        self._nodes: dict[Term, Any] = {}
        self._functions: dict[str, Any] = {}
        self._lines: list[str] = []
        self._formulas_read = 0

    def text(self) -> str:
        with self._environment:
            for formula in self._script.formulas[self._formulas_read :]:
                for term in subterms(formula, self._nodes):
                    args = [self._nodes[arg] for arg in term.args]
                    build = self._atom if term.op in self._script.atoms else self._operation
                    self._nodes[term] = build(term, args)
                self._assert(self._nodes[formula])
        self._formulas_read = len(self._script.formulas)
        return "\n".join([f"(set-logic {self._script.logic})", *self._lines])

    def _assert(self, node: Any) -> None:
        self._lines.append(f"(assert {to_smtlib(node)})")

    def _declared(self, name: str, sort: Any) -> Any:
        self._lines.append(f"(declare-fun {name} {sort.as_smtlib()})")
        return self._make.Symbol(name, sort)

    def _atom(self, atom: Term, args: list[Any]) -> Any:
        if atom not in self._script.constants:
            return self._make.FreshSymbol(INT, "bound%d")
        constant = self._declared(self._script.constants[atom], INT)
        if name := self._script.calls.get(atom):
            if name not in self._functions:
                sort = self._environment.type_manager.FunctionType(INT, [INT] * len(args))
                self._functions[name] = self._declared(name, sort)
            self._assert(self._make.Equals(constant, self._make.Function(self._functions[name], args)))
        return constant

    def _operation(self, term: Term, args: list[Any]) -> Any:
        make = self._make
        match term.op:
            case "sum":
                summands, constant = linear_form(term)
                parts = [make.Times(make.Int(w), arg) for (w, _), arg in zip(summands, args, strict=True)]
                return make.Plus(*parts, make.Int(constant))
            case "le":
                return make.LE(args[0], make.Int(0))
            case "eq":
                return make.Equals(args[0], make.Int(0))
            case "exists":
                return make.Exists(args[1:], args[0])
            case _:
                operations = {
                    "product": make.Times,
                    "not": make.Not,
                    "and": make.And,
                    "or": make.Or,
                    "if": make.Ite,
                }
                return operations[term.op](*args)
