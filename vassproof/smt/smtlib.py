"""Terms to SMT-LIB. Z3 reads the very text that `--dump-smt` writes."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import Literal

from vassproof.smt.terms import ATOMS, GUESSED, Term, subterms

Satisfiable = Literal["sat", "unsat", "unknown"]

_OPERATORS = {"not": "not", "and": "and", "or": "or", "if": "ite", "product": "*"}
# A longer text gets a name with `let`, because sharing may hide an exponential size.
_LONGEST_COPIED_TEXT = 400


class Script:
    """A growing list of declarations and assertions.

    Each power and function call gets a constant of its own, and is tied to it in `calls`. Beside a quantifier
    the constant is all, because Z3 decides quantified linear arithmetic only without uninterpreted functions.
    In a `linear` script each product is a constant too, of which nothing is said. That only adds models.
    """

    def __init__(self, linear: bool = False) -> None:
        self.atoms = ATOMS | {"product"} if linear else ATOMS
        self.lines: list[str] = []
        self.formulas: list[Term] = []
        self.constants: dict[Term, str] = {}
        self.calls: dict[Term, str] = {}
        self.quantified = self.nonlinear = False
        self._functions: dict[object, str] = {}
        # None if the text needs a `let`, which reaches no further than one assertion.
        self._texts: dict[Term, str | None] = {}

    @property
    def logic(self) -> str:
        return f"{'' if self.quantified else 'QF_UF'}{'NIA' if self.nonlinear else 'LIA'}"

    def text(self, status: Satisfiable) -> str:
        header = [f"(set-logic {self.logic})", f"(set-info :status {status})"]
        return "\n".join([*header, *self.lines, "(check-sat)", ""])

    def add(self, formula: Term) -> list[Term]:
        """Assert the formula, and return the free atoms that occur for the first time."""
        texts, atoms = self._texts, []
        new = subterms(formula, texts)
        bound = {atom for term in new if term.op == "exists" for atom in term.args[1:]}
        if bound and "product" in self.atoms:
            raise AssertionError("a product under a quantifier is no constant")
        self.quantified |= bool(bound)
        for term in new:
            if term.op in self.atoms:
                # A user's name keeps only letters and digits, and the number makes it unique.
                name = texts[term] = (
                    f"{_safe(term.data.text if term.op == 'variable' else term.op)}_{len(texts)}"
                )
                if term not in bound:
                    atoms.append(term)
                    self._declare(term, name)
                continue
            self.nonlinear |= term.op == "product"
            args = [text for arg in term.args if (text := texts[arg]) is not None]
            whole = _operation(term, args) if len(args) == len(term.args) else None
            texts[term] = whole if whole and len(whole) <= _LONGEST_COPIED_TEXT else None
        self.formulas.append(formula)
        self.lines.append(f"(assert {self._with_lets(formula)})")
        return atoms

    def _declare(self, atom: Term, name: str) -> None:
        self.constants[atom] = name
        self.lines.append(f"(declare-fun {name} () Int)")
        if atom.op in GUESSED and atom.args and not self.quantified:
            key = (atom.op, atom.data)
            if key not in self._functions:
                stem = _safe(str(atom.data) if atom.op == "apply" else f"{atom.op}{atom.data or ''}")
                function = self._functions[key] = f"{stem}_f{len(self._functions)}"
                self.lines.append(f"(declare-fun {function} ({' '.join(['Int'] * len(atom.args))}) Int)")
            self.calls[atom] = self._functions[key]
            arguments = " ".join(map(self._with_lets, atom.args))
            self.lines.append(f"(assert (= {name} ({self._functions[key]} {arguments})))")

    def _with_lets(self, root: Term) -> str:
        names: dict[Term, str] = {}
        lets: list[str] = []
        pending = [] if self._texts[root] else [root]
        while pending:
            term = pending[-1]
            if term.op == "exists":  # the names for its body must lie inside it
                args = [self._with_lets(arg) for arg in term.args]
            else:
                args = [self._texts[arg] or names.get(arg, "") for arg in term.args]
            if not all(args):
                pending += [arg for arg, text in zip(term.args, args, strict=True) if not text]
            elif pending.pop() not in names:
                names[term] = f"?{len(names)}"
                lets.append(f"(let (({names[term]} {_operation(term, args)})) ")
        return self._texts[root] or f"{''.join(lets)}{names[root]}{')' * len(lets)}"


def _operation(term: Term, args: list[str]) -> str:
    if term.op == "sum":
        weights, constant = term.data
        parts = [a if w == 1 else f"(* {_number(w)} {a})" for w, a in zip(weights, args, strict=True)]
        if constant or not parts:
            parts.append(_number(constant))
        return parts[0] if len(parts) == 1 else f"(+ {' '.join(parts)})"
    if term.op in ("le", "eq"):
        return f"({'<=' if term.op == 'le' else '='} {args[0]} 0)"
    if term.op == "exists":
        return f"(exists ({' '.join(f'({name} Int)' for name in args[1:])}) {args[0]})"
    if not args:
        return "true" if term.op == "and" else "false"
    return f"({_OPERATORS[term.op]} {' '.join(args)})"


def _number(value: int) -> str:
    return str(value) if value >= 0 else f"(- {-value})"


@lru_cache(maxsize=4096)
def _safe(name: str) -> str:
    kept = re.sub(r"[^A-Za-z0-9]+", "_", name.replace("'", "p"))[:40]
    return kept if kept[:1].isalpha() else f"v{kept}"
