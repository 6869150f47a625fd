"""Turns the body of an `all`, or of a def that is not unfolded, into a function of all that it reads."""

from __future__ import annotations

from weakref import WeakValueDictionary

from vassproof.language import expressions as ex
from vassproof.language.source import Place
from vassproof.language.variables import Param, Type, Variable

_FIRST, _LAST, _BOUND = Param("first", -10), Param("last", -10), Param("j", -10)
# Equal conditions are one function, so that the solver sees at once where their arguments agree.
_FUNCTIONS: WeakValueDictionary[tuple[ex.Expr, tuple[Type | ex.Function, ...]], ex.Function] = (
    WeakValueDictionary()
)


class Closure:
    """`slots` has a parameter for each part that is taken out: a largest one that is always defined, and lacks `own`."""

    def __init__(self, own: Param, in_one_piece: bool) -> None:
        self._own, self._in_one_piece = own, in_one_piece
        self.slots: dict[ex.Expr, Param | ex.Function] = {}

    def body(self, expr: ex.Expr, is_old: bool = False) -> ex.Expr:
        if self._is_taken_out(expr):
            argument = ex.Old(expr) if is_old and ex.variables(expr) else expr
            return ex.as_value(
                self.slots.setdefault(argument, Param(f"a{len(self.slots)}", -10, ex.type_of(expr)))
            )
        if isinstance(expr, ex.Old):
            return self.body(expr.body, is_old=True)
        if isinstance(expr, ex.Apply) and expr.function.is_unknown:
            self.slots.setdefault(ex.as_value(expr.function), expr.function)
        return ex.with_children(expr, tuple([self.body(part, is_old) for part in ex.children(expr)]))

    def _is_taken_out(self, expr: ex.Expr) -> bool:
        if isinstance(expr, Param | Variable):
            return expr != self._own
        if isinstance(expr, ex.Op) and expr.operator == "letter":
            return True
        return self._in_one_piece and self._is_polynomial(expr) and not ex.is_constant(expr)

    def _is_polynomial(self, expr: ex.Expr) -> bool:
        if isinstance(expr, ex.Apply) or (
            isinstance(expr, ex.Op) and expr.operator not in ("+", "*", "negate")
        ):
            return False
        return expr != self._own and all(map(self._is_polynomial, ex.children(expr)))


def for_all(variable: Param, first: ex.Expr, last: ex.Expr, condition: ex.Expr, place: Place) -> ex.Apply:
    closure = Closure(variable, in_one_piece=True)
    body, slots = ex.substitute(closure.body(condition), {variable: _BOUND}), tuple(closure.slots.values())
    key = body, tuple(slot.type if isinstance(slot, Param) else slot for slot in slots)
    new = ex.Function(
        "all", place, False, (_FIRST, _LAST, *slots), Type.CONDITION, body, bound=_BOUND, is_opaque=True
    )
    return ex.Apply(_FUNCTIONS.setdefault(key, new), (first, last, *closure.slots))
