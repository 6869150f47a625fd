"""Which products of comparisons refute one case of a formula. A poor choice costs time, never soundness.

Equations are substituted, positive factors are cancelled, and what is left is multiplied out until
it is contradictory as linear arithmetic in the monomials.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from vassproof.smt.budget import Budget
from vassproof.smt.polynomials import Monomial, Polynomial, single, without
from vassproof.smt.rows import PRICE_OF_A_ROW, Linear, Needs, Point, Row, Rule, Step

_MOST_PASSES = 6
_MOST_SUBSTITUTIONS = 80
_MOST_POINTS = 12
_LONGEST_ROW = 60
_HIGHEST_DEGREE = 12
_UNITS_FOR_A_QUESTION, _UNITS_FOR_PRODUCTS = 20_000, 600_000


class Refuted(Exception):
    def __init__(self, needs: Needs) -> None:
        super().__init__()
        self.needs = needs


class Case:
    """Its methods raise `Refuted` or `Spent`. `divisors` are the sums that are worth cancelling."""

    def __init__(
        self, context: Any, budget: Budget, divisors: Sequence[Polynomial], kept: Iterable[int]
    ) -> None:
        """The `kept` unknowns are not substituted for."""
        self._context, self._budget, self._divisors, self._kept = context, budget, divisors, set(kept)
        self._linear = Linear(context, budget, "Int", _UNITS_FOR_A_QUESTION)
        self._rows: dict[tuple[bool, Polynomial], Row] = {}
        self._solved: list[tuple[Monomial, Row]] = []
        self._signs: dict[Monomial, Row] = {}
        self._sign_rows: list[Row] = []
        self._rules: list[Rule] = []
        self._points: list[Point] = []

    def assume(self, rows: Iterable[Row], rules: Iterable[Rule] = ()) -> None:
        """A rule counts once its premises follow."""
        self._rules += rules
        for row in rows:
            self._add(self._reduced(row))
        self._apply_rules()
        for _ in range(_MOST_PASSES):
            self._substitute()
            self._find_signs()
            self._refute(self._linear, self._all)
            if not (self._apply_rules() | self._find_equations() or self._cancel()):
                break

    @property
    def _all(self) -> list[Row]:
        return [*self._rows.values(), *self._sign_rows]

    def _add(self, row: Row) -> bool:
        side = row.side
        if not side.degree:
            if side.constant < 0 or (row.is_zero and side):
                raise Refuted(row.needs)
            return False
        if row.is_zero:
            common = math.gcd(*side.weights.values()) * (1 if side.weights[side.leading] > 0 else -1)
            side = Polynomial((monomial, weight // common) for monomial, weight in side.weights.items())
        else:
            side = side.tightened()
        if (row.is_zero, side) in self._rows or len(side) > _LONGEST_ROW or side.degree > _HIGHEST_DEGREE:
            return False
        self._rows[row.is_zero, side] = Row(row.is_zero, side, row.needs)
        return True

    def _refute(self, linear: Linear, rows: Sequence[Row]) -> None:
        if (core := linear.conflict(rows)) is not None:
            raise Refuted(_needs(linear.conflict(core[::-1]) or core))

    def _why_not(self, side: Polynomial) -> Needs | None:
        """What shows that the side is negative."""
        if not side.degree:
            return frozenset() if side.constant < 0 else None
        if known := self._rows.get((False, -side - 1)):
            return known.needs
        rows = [*self._all, Row(False, side)]
        if any(point.meets(rows[::-1]) for point in self._points[::-1][:_MOST_POINTS]):
            return None
        if (core := self._linear.conflict(rows)) is not None:
            return _needs(core)
        self._points += self._linear.points()
        return None

    def _why(self, row: Row) -> Needs | None:
        is_zero, side, needs = self._reduced(row)
        for one in (side, -side)[: 1 + is_zero]:
            if (more := self._why_not(-one - 1)) is None:
                return None
            needs |= more
        return needs

    def _apply_rules(self) -> bool:
        rules, self._rules, is_new = self._rules, [], False
        known: dict[Row, Needs | None] = {}
        for rule in rules:
            needs: Needs = frozenset()
            for premise in rule.premises:
                if premise not in known:
                    known[premise] = self._why(premise)
                if (more := known[premise]) is None:
                    self._rules.append(rule)
                    break
                needs |= more
            else:
                for row in rule.conclusions:
                    is_new |= self._add(self._reduced(row._replace(needs=needs)))
        return is_new

    def _reduced(self, row: Row) -> Row:
        for monomial, equation in self._solved:
            row = _rewritten(row, monomial, equation)
        return row

    def _substitute(self) -> None:
        while len(self._solved) < _MOST_SUBSTITUTIONS:
            done = {equation.side for _, equation in self._solved}
            factors = {n for row in self._rows.values() for m in row.side.weights if m[1:] for n in m}
            choices = [
                ((len(m), abs(weight), row.side.degree, m[0] in factors, len(row.side), -m[-1]), m, row)
                for row in self._rows.values()
                if row.is_zero and row.side not in done
                for m, weight in row.side.weights.items()
                if self._can_go(m, row.side)
            ]
            if not choices:
                return
            _, monomial, equation = min(choices, key=lambda choice: choice[0])
            self._solved.append((monomial, equation))
            rows, self._rows = self._rows, {}
            for row in rows.values():
                if row is not equation:
                    self._add(_rewritten(row, monomial, equation))
                elif monomial[1:] or abs(row.side.weights[monomial]) > 1:
                    self._add(row)

    def _can_go(self, monomial: Monomial, side: Polynomial) -> bool:
        """Substituting for it comes to an end if it has an unknown to itself."""
        own = set(monomial).difference(*(other for other in side.weights if other != monomial))
        return bool(own if len(side) - bool(side.constant) == 1 else own - self._kept)

    def _find_signs(self) -> None:
        """For each factor and product, that it is positive or else that it is natural."""
        monomials = dict.fromkeys(m for row in self._rows.values() for m in row.side.weights if m[1:])
        self._signs, self._sign_rows = {}, []
        for unknown in dict.fromkeys(n for monomial in monomials for n in monomial):
            for least in (1, 0):
                if (needs := self._why_not(-single((unknown,)) + (least - 1))) is not None:
                    self._signs[unknown,] = Row(False, single((unknown,)) - least, needs)
                    break
        self._sign_rows = [row for monomial in monomials if (row := self._sign(monomial))]

    def _sign(self, monomial: Monomial) -> Row | None:
        if monomial[1:] and monomial not in self._signs:
            first, rest = self._sign(monomial[:1]), self._sign(monomial[1:])
            if first and rest:
                is_positive = bool(first.side.constant and rest.side.constant)
                left, right = (row if is_positive else _weakened(row) for row in (first, rest))
                self._signs[monomial] = Row(False, single(monomial) - is_positive, _times(left, right).needs)
        return self._signs.get(monomial)

    def _find_equations(self) -> bool:
        is_new = False
        for row in list(self._rows.values()):
            if not row.is_zero and (needs := self._why_not(row.side - 1)) is not None:
                is_new |= self._add(Row(True, row.side, row.needs | needs))
        return is_new

    def _cancel(self) -> bool:
        """From d * a + b >= 0 to a bound on a, where b is small enough."""
        factors = [_weakened(row) for monomial, row in self._signs.items() if not monomial[1:]]
        for divisor in self._divisors:
            row = self._reduced(Row(False, divisor))
            if len(row.side) > 1 and (needs := self._why_not(-row.side - 1)) is not None:
                factors.append(row._replace(needs=row.needs | needs))
        is_new = False
        for row, factor in itertools.product(list(self._rows.values()), factors):
            quotient = row.side.divided(factor.side)[0] if row.side.degree > 1 else Polynomial()
            for side in (quotient, -quotient)[: 1 + row.is_zero] if quotient.degree else ():
                found = None
                for bound in (side + 1, side, side - 1):
                    otherwise = _times(factor, Row(False, -bound - 1))
                    if (False, bound) in self._rows:
                        found = None
                    elif (needs := self._why_not(otherwise.side)) is not None:
                        found = Row(False, bound, needs | otherwise.needs)
                    else:
                        break
                if found and self._why_not(-found.side - 1) is None:
                    is_new |= self._add(found)
        return is_new

    def multiply(self, rounds: int, most: int, goes_higher: bool = False) -> None:
        """Each round adds products that can cancel a monomial of the one before, up to `most` in all."""
        given = self._essential()
        rows = {row[:2]: row for row in (*given, *self._sign_rows)}
        if goes_higher:
            positive = [_weakened(row) for m, row in self._signs.items() if not m[1:] and row.side.constant]
            higher = [_times(row, one) for row in given if row.side.degree > 1 for one in positive]
            rows |= {row[:2]: row for row in higher}
        degree = max((row.side.degree for row in rows.values()), default=0)
        linear = Linear(self._context, self._budget, "Real", _UNITS_FOR_PRODUCTS)
        products = _Products(given, self._sign, degree)
        for _ in range(rounds):
            wanted = dict.fromkeys(one for row in rows.values() for one in _occurrences(row) if one[0][1:])
            for partners in (0, 1):
                new = (
                    row for monomial, sign in wanted for row in products.with_(monomial, not sign, partners)
                )
                before = len(rows)
                for row in itertools.islice(new, max(0, most - len(rows))):
                    rows.setdefault(row[:2], row)
                self._budget.spend((len(rows) - before) * PRICE_OF_A_ROW)
                if len(rows) > before:
                    signs = {m: self._sign(m) for row in rows.values() for m in row.side.weights if m[1:]}
                    self._refute(linear, _useful([*rows.values(), *filter(None, signs.values())]))

    def _essential(self) -> list[Row]:
        """Without those that the others imply, and those that an unknown outside all products can always meet."""
        factors = {n for row in self._rows.values() for m in row.side.weights if m[1:] for n in m}
        rows = _useful(list(self._rows.values()), factors)
        for row in sorted(rows, key=lambda row: -len(row.side)):
            others = [other for other in rows if other is not row]
            if not row.is_zero and self._linear.conflict([*others, Row(False, -row.side - 1)]) is not None:
                rows = others
        return rows


class _Products:
    """Products of one or two rows and a monomial. None is given twice."""

    def __init__(self, rows: Sequence[Row], sign: Any, degree: int) -> None:
        self._rows, self._sign, self._degree = rows, sign, degree
        self._given: set[tuple[int, int, Monomial]] = set()
        self._parts = [
            (position, monomial, weight > 0)
            for position, row in enumerate(rows)
            for monomial, weight in row.side.weights.items()
            if monomial and (row.is_zero or len(row.side) > 1)
        ]

    def with_(self, monomial: Monomial, is_positive: bool, partners: int) -> Iterator[Row]:
        """Those that have the monomial with this sign."""
        parts = [part for part in self._parts if without(monomial, part[1]) is not None]
        for index, (first, part, sign) in enumerate(parts):
            rest, is_zero = without(monomial, part) or (), self._rows[first].is_zero
            if not partners:
                yield from self._product(first, -1, rest) if rest and (is_zero or sign == is_positive) else ()
                continue
            for second, other, other_sign in () if is_zero else parts[index:]:
                last = without(rest, other)
                if (
                    last is not None
                    and not self._rows[second].is_zero
                    and (sign == other_sign) == is_positive
                ):
                    yield from self._product(first, second, last)

    def _product(self, first: int, second: int, monomial: Monomial) -> Iterator[Row]:
        if (first, second, monomial) in self._given:
            return
        self._given.add((first, second, monomial))
        row, *others = [self._rows[position] for position in (first, second) if position >= 0]
        if sum(one.side.degree for one in (row, *others)) + len(monomial) > self._degree:
            return
        if monomial:
            if (sign := Row(False, single(monomial)) if row.is_zero else self._sign(monomial)) is None:
                return
            others.append(_weakened(sign))
        for other in others:
            row = _times(row, other)
        yield row


def _needs(rows: Iterable[Row]) -> Needs:
    return frozenset().union(*[row.needs for row in rows])


def _weakened(sign: Row) -> Row:
    return sign._replace(side=sign.side - sign.side.constant)


def _times(row: Row, other: Row) -> Row:
    step = Step(row.is_zero, row.side, other.side)
    return Row(row.is_zero, row.side * other.side, row.needs | other.needs | {step})


def _rewritten(row: Row, monomial: Monomial, equation: Row) -> Row:
    weight = equation.side.weights[monomial]
    while len(row.side) <= _LONGEST_ROW and (cofactor := row.side.cofactor(monomial)):
        needs = row.needs | equation.needs
        side = row.side * abs(weight) - cofactor * equation.side * (1 if weight > 0 else -1)
        row = Row(
            row.is_zero, side, needs | {Step(True, equation.side, cofactor)} if cofactor.degree else needs
        )
    return row


def _occurrences(row: Row) -> Iterator[tuple[Monomial, bool]]:
    for monomial, weight in row.side.weights.items():
        if monomial:
            yield monomial, weight > 0
            if row.is_zero:
                yield monomial, weight < 0


def _useful(rows: list[Row], factors: set[int] | None = None) -> list[Row]:
    """Without each row that has a monomial which no row can cancel, unless that has one of the factors."""
    while True:
        signs = {one for row in rows for one in _occurrences(row)}
        free = {m for m, sign in signs if (m, not sign) not in signs and not (factors and m[0] in factors)}
        if not free:
            return rows
        rows = [row for row in rows if free.isdisjoint(row.side.weights)]
