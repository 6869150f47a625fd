"""Tactics which show that an expression in a statement has the meaning that the resolver gave it."""

from __future__ import annotations

from collections.abc import Mapping

from vassproof.coq.proofs.formulas import Node
from vassproof.coq.proofs.meanings import Env, Meanings, in_pairs
from vassproof.coq.proofs.sheet import dispatched
from vassproof.coq.text import Uncertifiable, applied, number
from vassproof.language import expressions as ex
from vassproof.language.variables import Counter, Stack, Turn

_RULES = {
    "+": "add",
    "*": "mul",
    "/": "div",
    "%": "mod",
    "^": "pow",
    "negate": "negate",
    "min": "min",
    "max": "max",
    "gcd": "gcd",
    "lcm": "lcm",
}
_RULES |= {"==": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge", "if": "if"}
_RULES |= {name: name for name in ex.ON_WORDS}
_ON_CONDITIONS = {
    "not": "not",
    "and": "and",
    "or": "or",
    "==>": "implies",
    "<==>": "iff",
    "==": "iff",
    "!=": "differ",
    "if": "if_test",
}
_WRITTEN = {
    "+": "arithmetic Z.add {} {}", "*": "arithmetic Z.mul {} {}", "/": "division Z.div {} {}", "%": "division Z.modulo {} {}",
    "^": "exponential {} {}", "negate": "negative {}", "min": "min {} {}", "max": "max {} {}", "if": "Ite {} {} {}",
    "not": "Ite {} FALSE TRUE", "and": "Ite {} {} FALSE", "or": "Ite {} TRUE {}", "==>": "Ite {} {} TRUE",
    "==": "comparison Z.eqb {} {}", "<==>": "comparison Z.eqb {} {}", "!=": "comparison (fun m n => negb (m =? n)%Z) {} {}",
    "<": "comparison Z.ltb {} {}", "<=": "comparison Z.leb {} {}",
    ">": "comparison (fun m n => (n <? m)%Z) {} {}", ">=": "comparison (fun m n => (n <=? m)%Z) {} {}",
    "repeat": "copies {} {}", "concat": "arithmetic Word.concat {} {}", "empty": "EMPTY", "top": "top_of {} {}",
    "below": "below_top {} {}", "gcd": "gcd {} {}", "lcm": "lcm {} {}", "length": "length_of {}",
}  # fmt: skip


class Derivation:
    """`records` has the position of each record, and `noted` proves that the vector holds them."""

    def __init__(
        self, meanings: Meanings, records: Mapping[Node, int] | None = None, noted: str = ""
    ) -> None:
        self._meanings, self._records, self._noted = meanings, records or {}, noted

    def whole(self, expr: ex.Expr, env: Env) -> str:
        """For a goal whose meaning is already written out."""
        rule = "passes_as" if ex.is_partial(expr) else "den_as"
        return dispatched(f"refine ({rule} _ _ _)", self.of(expr, env), "exact eq_refl", "exact eq_refl")

    def of(self, expr: ex.Expr, env: Env) -> str:
        if _is_sum(expr):
            return f"leaf {self._meanings.of(expr, env).value}"
        match expr:
            case ex.Const(value):
                return f"refine den_{str(value).lower()}"
            case ex.Variable() | ex.Param():
                position = self._records[self._meanings.of(expr, env).value]
                return dispatched(f"eapply (den_noted {position})", f"exact {self._noted}", "reflexivity")
            case ex.Old(body):
                return self._by(
                    "den_old_test" if ex.is_condition(body) else "den_old", env.at(env.start), body
                )
            case ex.Named(_, body):
                return self.of(body, env.inside(expr))
            case ex.Apply(function, arguments):
                calls = self._meanings.theory
                if function.is_unknown:
                    given = calls.parameter(function).is_function
                    return (
                        self._by(f"call_function {given}", env, *arguments)
                        if arguments
                        else f"refine ({given} _)"
                    )
                if ex.is_partial(expr) and not calls.is_natural(function):
                    raise Uncertifiable(f"`{function.name}` is passed on, but is not known to be natural.")
                # A hypothesis has no implicit arguments.
                implicit = " _ _ _" * len(arguments) * (function in calls.recursion.cycle)
                return self._by(
                    calls.name("passes" if ex.is_partial(expr) else "den", function) + implicit,
                    env,
                    *arguments,
                )
            case ex.Op():
                pair = in_pairs(expr)
                rules = _ON_CONDITIONS if ex.is_condition(pair.operands[-1]) else _RULES
                return self._by(f"den_{rules[pair.operator]}", env, *pair.operands)

    def _by(self, rule: str, env: Env, *operands: ex.Expr) -> str:
        return dispatched(
            f"refine {applied(rule, *'_' * len(operands))}", *[self.of(one, env) for one in operands]
        )


def _is_sum(expr: ex.Expr) -> bool:
    """Groups, ranges and levels are sums that the resolver may have grouped in its own way."""
    if isinstance(expr, ex.Named) or (isinstance(expr, ex.Op) and expr.operator in ("+", "negate")):
        return all(map(_is_sum, ex.children(expr)))
    if isinstance(expr, ex.Op):
        return expr.operator in ("letter", "empty")
    return isinstance(expr, ex.Param | Counter | Stack | Turn | ex.Const) and not ex.is_condition(expr)


def written(expr: ex.Expr, meanings: Meanings, parameters: Mapping[ex.Param, str]) -> str:
    """An argument of a lemma, as a statement would have it."""
    parts = (
        [] if isinstance(expr, ex.Op) else [written(part, meanings, parameters) for part in ex.children(expr)]
    )
    match expr:
        case ex.Const(value):
            return applied("Const", number(int(value)))
        case ex.Param():
            return parameters[expr]
        case Turn():
            return applied("Const", meanings.turn(expr))
        case ex.Named():
            return parts[0]
        case ex.Old():
            return applied("Old", *parts)
        case ex.Apply(function, _):
            return applied(meanings.theory.written(function), *parts)
        case ex.Op():
            pair = in_pairs(expr)
            return f"({_WRITTEN[pair.operator].format(*[written(part, meanings, parameters) for part in pair.operands])})"
        case ex.Variable():
            raise AssertionError("such an argument is bound to a parameter")
