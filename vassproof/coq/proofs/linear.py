"""Formulas as linear arithmetic, in which each other term is an unknown. Z3 says which of them contradict each other."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

import z3

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.formulas import COMPARISONS, Kind, Node
from vassproof.coq.text import Uncertifiable
from vassproof.smt.budget import BACKSTOP_SECONDS, RESOURCE_LIMIT

Literal = tuple[Node, bool]
_SMTLIB = {
    Kind.SUM: "+",
    Kind.OPPOSITE: "-",
    Kind.PRODUCT: "*",
    Kind.NOT: "not",
    Kind.AND: "and",
    Kind.OR: "or",
}
_SMTLIB |= {Kind.LE: "<=", Kind.LT: "<", Kind.EQ: "="}


class Undecided(Uncertifiable):
    def __init__(self) -> None:
        super().__init__("Z3 reached its resource limit while a proof was being taken apart.")


def is_linear(node: Node) -> bool:
    if node.kind is Kind.PRODUCT:
        return any(part.kind is Kind.CONSTANT for part in node.parts)
    return node.kind in _SMTLIB or node.kind in (Kind.CONSTANT, Kind.TOP)


def unknowns(roots: Iterable[Node]) -> list[Node]:
    return [node for node in fo.within(roots, is_linear) if not is_linear(node)]


def comparisons(roots: Iterable[Node]) -> list[Node]:
    return [
        node
        for node in fo.within(roots, lambda node: node.kind not in COMPARISONS)
        if node.kind in COMPARISONS
    ]


class Model:
    def __init__(self, model: Any, problem: Problem) -> None:
        self._model, self._problem = model, problem
        self.value = cache(self._value)

    def _value(self, node: Node) -> int:
        if not is_linear(node) or (node.kind in COMPARISONS and not self._problem.has_arithmetic):
            if (known := self._problem.constant(node)) is None:
                return 0
            value = self._model.eval(known, model_completion=True)
            return int(z3.is_true(value) if node.kind in COMPARISONS else value.as_long())
        match node.kind, [self.value(part) for part in node.parts]:
            case Kind.CONSTANT, _:
                return int(node.data)
            case Kind.SUM, [left, right]:
                return left + right
            case Kind.PRODUCT, [left, right]:
                return left * right
            case Kind.OPPOSITE, [value]:
                return -value
            case Kind.NOT, [value]:
                return not value
            case Kind.LE | Kind.LT | Kind.EQ, [left, right]:
                return (
                    left <= right
                    if node.kind is Kind.LE
                    else left < right
                    if node.kind is Kind.LT
                    else left == right
                )
            case kind, values:
                return any(values) if kind is Kind.OR else all(values)

    def reasons(self, formula: Node) -> Iterator[Literal]:
        """Comparisons that suffice to give the formula its value."""
        value = bool(self.value(formula))
        if formula.kind in COMPARISONS:
            yield formula, value
        elif formula.kind is (Kind.OR if value else Kind.AND):
            yield from self.reasons(next(part for part in formula.parts if bool(self.value(part)) == value))
        else:
            for part in formula.parts:
                yield from self.reasons(part)


class Problem:
    """Without arithmetic, each comparison is an unknown truth value."""

    def __init__(self, context: Any, has_arithmetic: bool = True, effort: float = 3) -> None:
        self.has_arithmetic, self._context = has_arithmetic, context
        self._solver = z3.SimpleSolver(ctx=context)
        self._solver.set(
            rlimit=int(effort * RESOURCE_LIMIT), timeout=int(effort * BACKSTOP_SECONDS * 1000), ctrl_c=False
        )
        self._texts: dict[Node, str] = {}
        self._constants: dict[Node, Any] = {}
        self._switches: dict[Node, Any] = {}
        self._lines: list[str] = []

    def constant(self, node: Node) -> Any:
        if node in self._texts and node not in self._constants:
            self._constants[node] = (z3.Bool if node.kind in COMPARISONS else z3.Int)(
                self._texts[node], self._context
            )
        return self._constants.get(node)

    def _text(self, root: Node) -> str:
        def is_open(node: Node) -> bool:
            return (
                node not in self._texts
                and is_linear(node)
                and (self.has_arithmetic or node.kind not in COMPARISONS)
            )

        for node in fo.within([root], is_open):
            if node in self._texts:
                continue
            if not is_open(node):
                text = f"x{len(self._texts)}"
                self._lines.append(f"(declare-fun {text} () {'Bool' if node.kind in COMPARISONS else 'Int'})")
            elif node.kind is Kind.CONSTANT:
                text = str(node.data) if node.data >= 0 else f"(- {-node.data})"
            else:
                parts = " ".join(self._texts[part] for part in node.parts)
                text = f"({_SMTLIB[node.kind]} {parts})" if parts else "true"
            self._texts[node] = text
        return self._texts[root]

    def add(self, formula: Node) -> None:
        self._lines.append(f"(assert {self._text(formula)})")

    def _switch(self, formula: Node) -> Any:
        if formula not in self._switches:
            text, name = self._text(formula), f"s{len(self._switches)}"
            self._lines += [f"(declare-fun {name} () Bool)", f"(assert (=> {name} {text}))"]
            self._switches[formula] = z3.Bool(name, self._context)
        return self._switches[formula]

    def _core(self, formulas: Sequence[Node]) -> list[Node] | None:
        switches = [self._switch(formula) for formula in formulas]
        if self._lines:
            self._solver.from_string("\n".join(self._lines))
            self._lines = []
        # Z3's Python layer takes longer to check its arguments than Z3 takes to answer.
        context, solver = self._context.ref(), self._solver.solver
        array = (z3.Ast * len(switches))(*[switch.ast for switch in switches])
        answer = z3.Z3_solver_check_assumptions(context, solver, len(array), array)
        if answer == z3.Z3_L_UNDEF:
            raise Undecided
        if answer == z3.Z3_L_TRUE:
            return None
        core = self._solver.unsat_core()
        used = {z3.Z3_ast_vector_get(context, core.vector, index).value for index in range(len(core))}
        return [
            formula for formula, switch in zip(formulas, switches, strict=True) if switch.ast.value in used
        ]

    def is_contradiction(self, formulas: Sequence[Node]) -> bool:
        return self._core(formulas) is not None

    def contradiction(self, formulas: Sequence[Node]) -> list[Node] | None:
        """Some of the formulas that cannot hold together, none of which can be spared. Else there is a `model`."""
        core = self._core(formulas)
        for formula in reversed(core or []):
            with suppress(Undecided):
                if (
                    core
                    and formula in core
                    and (smaller := self._core([f for f in core if f is not formula])) is not None
                ):
                    core = smaller
        return core

    def model(self) -> Model:
        return Model(self._solver.model(), self)
