"""Terms for the decisions of a run, where the kernel had a quantifier. It is Cooper's elimination, led by a model."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from vassproof.smt import terms
from vassproof.smt.models import Model
from vassproof.smt.terms import Term


class _Literal(NamedTuple):
    """With modulus None the term is at most 0. Else it is a multiple of the modulus, which may be 0."""

    term: Term
    modulus: int | None


def witnesses(formula: Term, decisions: Sequence[Term], model: Model) -> list[Term]:
    """A term for each decision, in those before it, which makes the formula true in the model and in states like it."""
    projection = _Projection(decisions, model)
    projection.note(formula)
    for quotient in projection.quotients:
        projection.eliminated(quotient)
    return [projection.eliminated(decision) for decision in reversed(decisions)][::-1]


class _Projection:
    def __init__(self, decisions: Sequence[Term], model: Model) -> None:
        self._decisions, self._value = set(decisions), model.proposed
        self._literals: list[_Literal] = []
        self.quotients: dict[Term, None] = {}

    def note(self, formula: Term) -> None:
        """Adds comparisons that give the formula its value in the model."""
        value = bool(self._value(formula))
        if formula.op in ("le", "eq"):
            term = self._linear(formula.args[0])
            if value:
                self._literals.append(_Literal(term, None if formula.op == "le" else 0))
            else:
                self._literals.append(_Literal((term if self._value(term) < 0 else -term) + 1, None))
        elif formula.op == ("or" if value else "and"):
            self.note(next(part for part in formula.args if bool(self._value(part)) == value))
        else:
            for part in formula.args:
                self.note(part)

    def _linear(self, term: Term) -> Term:
        summands, constant = terms.linear_form(term)
        return terms.combine([(weight, self._atom(atom)) for weight, atom in summands], constant)

    def _atom(self, atom: Term) -> Term:
        if (
            atom in self._decisions
            or atom in self.quotients
            or self._decisions.isdisjoint(terms.subterms(atom))
        ):
            return atom
        if atom.op == "if":
            self.note(atom.args[0])
            return self._linear(atom.args[1 if self._value(atom.args[0]) else 2])
        if atom.op == "shared":
            return self._linear(atom.args[0])
        if atom.op == "quotient" and (divisor := terms.constant_value(atom.args[1])):
            remainder = self._linear(atom.args[0]) - atom * divisor
            self._literals += [_Literal(-remainder, None), _Literal(remainder + 1 - divisor, None)]
            self.quotients[atom] = None
            return atom
        return terms.lift(self._value(atom))  # only a guess, which may well fit too few states

    def eliminated(self, unknown: Term) -> Term:
        weights = {
            one: {atom: weight for weight, atom in terms.linear_form(one.term)[0]}.get(unknown, 0)
            for one in self._literals
        }
        about = {one: weight for one, weight in weights.items() if weight}
        scale = math.lcm(*about.values())
        # Each becomes a statement about `scale * unknown`, with a sign.
        scaled = [
            (
                weight // abs(weight),
                (one.term - weight * unknown) * (scale // abs(weight)),
                one.modulus and one.modulus * scale // abs(weight),
            )
            for one, weight in about.items()
        ]
        value = self._best(
            scaled, scale * self._value(unknown), math.lcm(scale, *[modulus or 1 for _, _, modulus in scaled])
        )
        self._literals = [one for one in weights if one not in about] + [_Literal(value, scale)] * (scale > 1)
        self._literals += [_Literal(sign * value + rest, modulus) for sign, rest, modulus in scaled]
        return value // scale

    def _best(self, scaled: list[tuple[int, Term, int | None]], value: int, period: int) -> Term:
        """An equation's solution, or else the nearest bound, moved to the value's remainder."""
        for sign, rest, modulus in scaled:
            if modulus == 0:
                return -sign * rest
        bounds = [
            (abs(self._value(-sign * rest) - value), sign, -sign * rest)
            for sign, rest, modulus in scaled
            if modulus is None
        ]
        lower = [bound for bound in bounds if bound[1] < 0]
        if not bounds:
            return terms.lift(value % period)
        distance, sign, bound = min(lower or bounds, key=lambda one: one[0])
        return bound - sign * (distance % period)
