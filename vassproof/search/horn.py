"""Terms as Horn clauses for Z3, and Z3's formulas back as expressions."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import z3

from vassproof.language import expressions as ex
from vassproof.language.formulas import CONSTANT, Feature, compared, negated
from vassproof.smt import terms
from vassproof.smt.terms import Term

# The name of a relation, and its arguments.
Fact = tuple[str, Sequence[Term]]

_COMPARISONS: dict[int, ex.Operator] = {
    z3.Z3_OP_EQ: "==", z3.Z3_OP_LE: "<=", z3.Z3_OP_LT: "<", z3.Z3_OP_GE: ">=", z3.Z3_OP_GT: ">",
}  # fmt: skip
_OTHERS: dict[int, ex.Operator] = {
    z3.Z3_OP_AND: "and", z3.Z3_OP_OR: "or", z3.Z3_OP_EQ: "<==>", z3.Z3_OP_IMPLIES: "==>", z3.Z3_OP_ITE: "if",
    z3.Z3_OP_ADD: "+", z3.Z3_OP_MUL: "*", z3.Z3_OP_UMINUS: "negate", z3.Z3_OP_MOD: "%", z3.Z3_OP_IDIV: "/",
}  # fmt: skip


class NoTranslation(Exception):
    pass


class Horn:
    """A power is a relation with two clauses. A call of a function may have any value."""

    def __init__(self) -> None:
        self.context = z3.Context()
        self.solver = z3.SolverFor("HORN", ctx=self.context)
        self._powers: set[int] = set()
        # A relation that Z3 inlines comes back with quantifiers.
        for option in ("inline_linear", "inline_eager", "slice"):
            self.solver.set(f"fp.xform.{option}", False)

    def relation(self, name: str, size: int) -> Any:
        return z3.Function(name, *[z3.IntSort(self.context)] * size, z3.BoolSort(self.context))

    def add(self, premises: Iterable[Fact], guard: Term, conclusion: Fact | None) -> None:
        values: dict[Term, Any] = {}
        unknowns: list[Any] = []
        powers: list[Any] = []

        def value(root: Term) -> Any:
            for term in terms.subterms(root, values):
                args = [values[arg] for arg in term.args]
                if term.op != "variable" and term.op not in terms.GUESSED:
                    values[term] = self._operation(term, args)
                    continue
                values[term] = z3.Int(f"v{len(unknowns)}", self.context)
                unknowns.append(values[term])
                powers.extend([self._power(term.data)(*args, values[term])] if term.op == "scale" else [])
            return values[root]

        def holds(fact: Fact) -> Any:
            return self.relation(fact[0], len(fact[1]))(*map(value, fact[1]))

        before, after = (
            [*map(holds, premises), value(guard)],
            holds(conclusion) if conclusion else value(terms.FALSE),
        )
        rule = z3.Implies(z3.And(*before, *powers), after)
        self.solver.add(z3.ForAll(unknowns, rule) if unknowns else rule)

    def conjuncts(self, name: str, arguments: Sequence[ex.Expr]) -> list[ex.Expr]:
        """Of the relation, in the solution that was found."""
        unknowns = [z3.Var(at, z3.IntSort(self.context)) for at in range(len(arguments))]
        body = self.solver.model()[self.relation(name, len(arguments))]
        if isinstance(body, z3.FuncInterp):
            body = z3.substitute_vars(body.else_value(), *unknowns)
        return [] if body is None else ex.flattened("and", expression(body, arguments))

    def _power(self, base: int) -> Any:
        name = f"power{base}"
        if base not in self._powers:
            self._powers.add(base)
            x, e, result = map(terms.variable, ("x", "e", "result"))
            self.add([], e <= 0, (name, (x, e, x)))
            self.add([(name, (x, e, result))], e >= 0, (name, (x, e + 1, base * result)))
        return self.relation(name, 3)

    def _operation(self, term: Term, args: list[Any]) -> Any:
        match term.op:
            case "sum":
                weights, constant = term.data
                parts = [
                    arg if weight == 1 else weight * arg for weight, arg in zip(weights, args, strict=True)
                ]
                return z3.Sum(parts + ([z3.IntVal(constant, self.context)] if constant or not parts else []))
            case "product" | "shared":
                return math.prod(args[1:], start=args[0])
            case "quotient":
                return args[0] / args[1]
            case "le":
                return args[0] <= 0
            case "eq":
                return args[0] == 0
            case "and" | "or" if not args:
                return z3.BoolVal(term.op == "and", self.context)
            case "not" | "and" | "or" | "if":
                return {"not": z3.Not, "and": z3.And, "or": z3.Or, "if": z3.If}[term.op](*args)
            case _:
                raise NoTranslation


def expression(formula: Any, arguments: Sequence[ex.Expr]) -> ex.Expr:
    """The body of a relation in Z3's model."""
    if z3.is_var(formula):
        return arguments[int(z3.get_var_index(formula))]
    if z3.is_int_value(formula) or z3.is_true(formula) or z3.is_false(formula):
        return ex.Const(formula.as_long() if z3.is_int_value(formula) else z3.is_true(formula))
    if not z3.is_app(formula):
        raise NoTranslation
    kind, operands = (
        formula.decl().kind(),
        tuple(expression(child, arguments) for child in formula.children()),
    )
    if kind == z3.Z3_OP_NOT:
        return negated(operands[0])
    if kind in _COMPARISONS and not ex.is_condition(operands[0]):
        return compared(_COMPARISONS[kind], [*_weighted(operands[0], 1), *_weighted(operands[1], -1)])
    if kind not in _OTHERS:
        raise NoTranslation
    return ex.Op(_OTHERS[kind], operands)


def _weighted(expr: ex.Expr, weight: int) -> list[tuple[int, Feature]]:
    match expr:
        case ex.Const(value):
            return [(weight * value, CONSTANT)]
        case ex.Op("+", operands):
            return [part for operand in operands for part in _weighted(operand, weight)]
        case ex.Op("*", (ex.Const(value), other)):
            return _weighted(other, weight * value)
        case _:
            return [(weight, Feature(expr))]
