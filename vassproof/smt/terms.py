"""Integer terms and formulas, in a linear normal form. Equal terms are one object.

Every operation is total: `scale(k, x, e)` is x * k^max(e, 0), a quotient by a divisor that is not
positive is 0, and so is the valuation of 0. Whether an expression is defined is a separate formula.
"""

from __future__ import annotations

import weakref
import zlib
from collections.abc import Container, Hashable, Iterable, Sequence
from functools import partial
from itertools import zip_longest
from operator import attrgetter
from typing import Any, Literal, NamedTuple

from vassproof.semantics import evaluate as exact

_LARGEST_FOLDED_EXPONENT = 100_000
_LARGEST_EXPANDED_PRODUCT = 256

Operation = Literal[
    "variable", "sum", "product", "quotient", "scale", "valuation", "power", "gcd", "lcm", "order", "apply",
    "shared", "if", "le", "eq", "not", "and", "or", "exists",
]  # fmt: skip

# What a solver sees as constants: it has a definition of some, and only facts about the others.
DEFINED = frozenset({"shared", "quotient"})
GUESSED = frozenset({"scale", "apply", "valuation", "power", "gcd", "lcm", "order"})
ATOMS = DEFINED | GUESSED | {"variable"}


class Term:
    """`+ - * // %` and the order comparisons build terms. `==` is identity: use `equal`."""

    __slots__ = ("__weakref__", "args", "data", "op", "rank")
    op: Operation
    args: tuple[Term, ...]
    data: Any
    rank: int

    def __add__(self, other: Term | int) -> Term:
        return combine([(1, self), (1, lift(other))])

    def __sub__(self, other: Term | int) -> Term:
        return combine([(1, self), (-1, lift(other))])

    def __neg__(self) -> Term:
        return combine([(-1, self)])

    def __mul__(self, other: Term | int) -> Term:
        return _multiply(self, lift(other))

    __radd__ = __add__
    __rmul__ = __mul__

    def __floordiv__(self, other: Term | int) -> Term:
        return _quotient(self, lift(other))

    def __mod__(self, other: Term | int) -> Term:
        return self - (self // other) * other

    def __le__(self, other: Term | int) -> Term:
        return _at_most_zero(combine([(1, self), (-1, lift(other))]))

    def __lt__(self, other: Term | int) -> Term:
        return _at_most_zero(combine([(1, self), (-1, lift(other))], 1))

    def __ge__(self, other: Term | int) -> Term:
        return lift(other) <= self

    def __gt__(self, other: Term | int) -> Term:
        return lift(other) < self

    def __bool__(self) -> bool:
        raise TypeError("a term has no truth value in Python")


# Not a WeakValueDictionary, which is written in Python and too slow for this hot path.
_TERMS: dict[Hashable, weakref.ref[Term]] = {}
_rank = attrgetter("rank")


def _make(op: Operation, args: tuple[Term, ...] = (), data: Any = None) -> Term:
    key = (op, args, data)
    known = _TERMS.get(key)
    if known is not None and (term := known()) is not None:
        return term
    term = Term()
    term.op, term.args, term.data = key
    # Summands are ordered by a digest of their content, so a query is the same in every process.
    content = data if op == "sum" else zlib.crc32(f"{op}{data}".encode())
    term.rank = hash((content, *map(_rank, args)))
    _TERMS[key] = weakref.ref(term, partial(_TERMS.pop, key))
    return term


TRUE, FALSE = _make("and"), _make("or")


def truth(value: bool) -> Term:
    return TRUE if value else FALSE


def lift(value: Term | int) -> Term:
    return value if isinstance(value, Term) else _make("sum", (), ((), int(value)))


ZERO, ONE = lift(0), lift(1)


class Name(NamedTuple):
    """Queries show the `text`. The `tag` tells apart unknowns that share it."""

    text: str
    tag: str

    def __str__(self) -> str:
        return f"{self.text}#{self.tag}" if self.tag else self.text


def variable(text: str, tag: str = "") -> Term:
    return _make("variable", (), Name(text, tag))


def linear_form(term: Term) -> tuple[list[tuple[int, Term]], int]:
    if term.op != "sum":
        return [(1, term)], 0
    return list(zip(term.data[0], term.args, strict=True)), term.data[1]


def constant_value(term: Term) -> int | None:
    return term.data[1] if term.op == "sum" and not term.args else None


def combine(summands: Iterable[tuple[int, Term]], constant: int = 0) -> Term:
    weights: dict[Term, int] = {}
    for factor, term in summands:
        if term.op != "sum":
            weights[term] = weights.get(term, 0) + factor
            continue
        inner, offset = term.data
        constant += factor * offset
        for position, atom in enumerate(term.args):
            weights[atom] = weights.get(atom, 0) + factor * inner[position]
    atoms = sorted(filter(weights.get, weights), key=_rank)
    if len(atoms) == 1 and weights[atoms[0]] == 1 and not constant:
        return atoms[0]
    return _make("sum", tuple(atoms), (tuple(map(weights.get, atoms)), constant))


def _at_most_zero(term: Term) -> Term:
    value = constant_value(term)
    return _make("le", (term,)) if value is None else truth(value <= 0)


def _multiply(left: Term, right: Term) -> Term:
    for one, other in ((left, right), (right, left)):
        if (value := constant_value(one)) is not None:
            if other.op == "sum":
                exact.product(value, other.data[1])  # refuses numbers that are too large
            return combine([(value, other)])
    for one, other in ((left, right), (right, left)):
        powers = [(weight, atom) for weight, atom in linear_form(one)[0] if atom.op == "scale"]
        if powers:
            scaled = [(weight, scale(p.data, p.args[0] * other, p.args[1])) for weight, p in powers]
            return combine(scaled) + (one - combine(powers)) * other
    if len(left.args) * len(right.args) > _LARGEST_EXPANDED_PRODUCT:
        left, right = shared(left), shared(right)
    (lefts, left_constant), (rights, right_constant) = linear_form(left), linear_form(right)
    products = [(a * b, product(x, y)) for a, x in lefts for b, y in rights]
    return combine([*products, (right_constant, left), (left_constant, right - right_constant)])


def product(left: Term, right: Term) -> Term:
    """A product that is left to the solver's non-linear arithmetic as it stands."""
    factors = [factor for term in (left, right) for factor in (term.args if term.op == "product" else [term])]
    if len(factors) > _LARGEST_EXPANDED_PRODUCT:
        factors = [shared(left), shared(right)]
    return _make("product", tuple(sorted(factors, key=_rank)))


def scale(base: int, factor: Term, exponent: Term) -> Term:
    """`factor * base^exponent`, for a base of at least 2."""
    value, known = constant_value(factor), constant_value(exponent)
    if known is not None and known <= _LARGEST_FOLDED_EXPONENT:
        return factor * exact.power(base, max(known, 0))
    if value is not None and value != 1:
        return value * scale(base, ONE, exponent)
    return _make("scale", (factor, exponent), base)


def _quotient(dividend: Term, divisor: Term) -> Term:
    top, bottom = constant_value(dividend), constant_value(divisor)
    if bottom is not None and bottom <= 1:
        return dividend if bottom == 1 else ZERO
    if top is not None and bottom is not None:
        return lift(top // bottom)
    return _make("quotient", (dividend, divisor))


def valuation(base: int, term: Term) -> Term:
    """How many times `base` divides `term`."""
    return _make("valuation", (term,), base)


def power(base: Term, exponent: Term) -> Term:
    """`base^max(exponent, 0)`. A statement has `scale` instead where the base is a constant."""
    return _make("power", (base, exponent))


def gcd(left: Term, right: Term) -> Term:
    return _make("gcd", (left, right))


def lcm(left: Term, right: Term) -> Term:
    return _make("lcm", (left, right))


def order(a: Term, b: Term, term: Term) -> Term:
    """How many times a prime divides `term`. It depends on a and b, and divides a more often if a > b > 0."""
    return _make("order", (a, b, term))


def application(symbol: Hashable, arguments: Iterable[Term]) -> Term:
    return _make("apply", tuple(arguments), symbol)


def shared(term: Term) -> Term:
    """The same value as a single summand, so that long sums are not copied on."""
    return _make("shared", (term,)) if term.args and term.op in ("sum", "product") else term


def choose(condition: Term, then: Term, otherwise: Term) -> Term:
    if condition is TRUE or condition is FALSE or then is otherwise:
        return otherwise if condition is FALSE else then
    return _make("if", (condition, then, otherwise))


def equal(left: Term, right: Term | int) -> Term:
    difference = left - right
    value = constant_value(difference)
    return _make("eq", (difference,)) if value is None else truth(value == 0)


def negation(formula: Term) -> Term:
    if formula is TRUE or formula is FALSE:
        return truth(formula is FALSE)
    return formula.args[0] if formula.op == "not" else _make("not", (formula,))


def _connect(neutral: Term, decisive: Term, formulas: tuple[Term, ...]) -> Term:
    kept = dict.fromkeys(formulas)
    kept.pop(neutral, None)
    if decisive in kept:
        return decisive
    return next(iter(kept)) if len(kept) == 1 else _make(neutral.op, tuple(kept))


def conjunction(*formulas: Term) -> Term:
    return _connect(TRUE, FALSE, formulas)


def disjunction(*formulas: Term) -> Term:
    return _connect(FALSE, TRUE, formulas)


def implication(premise: Term, conclusion: Term) -> Term:
    return disjunction(negation(premise), conclusion)


def either(condition: Term, then: Term, otherwise: Term) -> Term:
    if then is otherwise:
        return then
    return conjunction(implication(condition, then), disjunction(condition, otherwise))


def equivalence(left: Term, right: Term) -> Term:
    return either(left, right, negation(right))


def definition(atom: Term) -> Term:
    """A formula that has exactly one solution for a `shared` or `quotient` atom: its value."""
    if atom.op == "shared":
        return equal(atom, atom.args[0])
    dividend, divisor = atom.args
    remainder = dividend - atom * divisor
    return either(divisor > 0, conjunction(remainder >= 0, remainder < divisor), equal(atom, 0))


def exists(variables: Iterable[Term], body: Term) -> Term | None:
    """None if a bound variable ends up in a power or a function, about which no facts could be added."""
    bound = dict.fromkeys(variables)
    dependent = set(bound)
    seen: set[Term] = set()
    parts = [body]
    for part in parts:
        for term in subterms(part, seen):
            seen.add(term)
            if any(arg in dependent for arg in term.args):
                dependent.add(term)
                if term.op in GUESSED:
                    return None
                if term.op in DEFINED:
                    bound[term] = None
                    parts.append(definition(term))
    return _make("exists", (conjunction(*parts), *bound)) if bound else body


def subterms(root: Term, known: Container[Term] = ()) -> list[Term]:
    """Each subterm that is not `known`, after its arguments."""
    found: dict[Term, None] = {}
    path = [] if root in known else [(root, iter(root.args))]
    while path:
        for arg in path[-1][1]:
            if arg not in found and arg not in known:
                path.append((arg, iter(arg.args)))
                break
        else:
            found[path.pop()[0]] = None
    return list(found)


def lexicographically_less(new: Sequence[Term], old: Sequence[Term]) -> Term:
    """A well-founded order on tuples of integers: the part that falls must start from a natural."""
    less = FALSE
    for after, before in reversed(list(zip_longest(new, old, fillvalue=ZERO))):
        less = disjunction(conjunction(after < before, before >= 0), conjunction(equal(after, before), less))
    return less
