"""Numbers and formulas as Forms.v has them. They are not normalised: each is just what Coq's rules compute."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum, StrEnum
from functools import cached_property, reduce
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

from vassproof.coq.text import applied, boolean, listed, number
from vassproof.language import expressions as ex
from vassproof.language.traversal import postorder
from vassproof.smt.models import Symbol


class Kind(StrEnum):
    """Each is named as in Coq."""

    CONSTANT = "constant"
    VARIABLE = "variable"
    SUM = "+"
    OPPOSITE = "-"
    PRODUCT = "*"
    ITE = "ite"
    QUOTIENT = "quotient"
    POWER = "power"
    VALUATION = "valuation"
    GCD = "Z.gcd"
    LCM = "Z.lcm"
    ORDER = "prime_order"
    CALL = "call"
    TOP = "Top"
    NOT = "Not"
    AND = "And"
    OR = "Or"
    LE = "Le"
    LT = "Lt"
    EQ = "Eq"


_TURN = "turn"
COMPARISONS = (Kind.LE, Kind.LT, Kind.EQ)


class Reach(IntEnum):
    """The part of a proof file in which a variable is in scope: the section of a case, that of a claim, or one script."""

    CASE = 0
    CLAIM = 1
    STEP = 2


class Head(NamedTuple):
    """A function with the functions passed to it. None marks each argument that is a number."""

    function: ex.Function
    name: str
    passed: tuple[Head | None, ...]

    @property
    def symbol(self) -> Symbol:
        return Symbol(self.function, tuple(part and part.symbol for part in self.passed))

    def text(self, numbers: Iterator[str]) -> str:
        return applied(self.name, *[part.text(numbers) if part else next(numbers) for part in self.passed])


@dataclass(frozen=True, eq=False)
class Node:
    """Equal nodes are one object. The `data` is a constant, a variable's text and reach, or a call's `Head`."""

    kind: Kind
    parts: tuple[Node, ...]
    data: Any

    def __str__(self) -> str:
        return self._text

    @cached_property
    def _text(self) -> str:
        parts = [str(part) for part in self.parts]
        match self.kind:
            case Kind.CONSTANT:
                return number(self.data)
            case Kind.VARIABLE:
                return str(self.data[0])
            case Kind.SUM | Kind.PRODUCT:
                return f"({parts[0]} {self.kind} {parts[1]})"
            case Kind.CALL:
                return str(self.data.text(iter(parts)))
            case _:
                return applied(self.kind, *parts)

    @cached_property
    def reach(self) -> Reach:
        own = [self.data[1]] if self.kind is Kind.VARIABLE else []
        return max([Reach.CASE, *own, *(part.reach for part in self.parts)])

    @property
    def value(self) -> int | None:
        return self.data if self.kind is Kind.CONSTANT else None

    def __add__(self, other: Node | int) -> Node:
        return make(Kind.SUM, self, _lifted(other))

    def __mul__(self, other: Node | int) -> Node:
        return make(Kind.PRODUCT, self, _lifted(other))

    def __neg__(self) -> Node:
        return make(Kind.OPPOSITE, self)


_NODES: WeakValueDictionary[tuple[object, ...], Node] = WeakValueDictionary()
_FOLDED: dict[Kind, Callable[..., int]] = {
    Kind.SUM: int.__add__,
    Kind.PRODUCT: int.__mul__,
    Kind.OPPOSITE: int.__neg__,
}


def make(kind: Kind, *parts: Node, data: object = None) -> Node:
    """Coq sees for itself that a sum or product of constants is a constant."""
    if kind in _FOLDED and all(part.kind is Kind.CONSTANT for part in parts):
        return constant(_FOLDED[kind](*[part.data for part in parts]))
    key = (kind, parts, data)
    return _NODES.get(key) or _NODES.setdefault(key, Node(*key))


def constant(value: int) -> Node:
    return make(Kind.CONSTANT, data=int(value))


def variable(text: str, reach: Reach = Reach.STEP) -> Node:
    return make(Kind.VARIABLE, data=(text, reach))


def turn(serial: int) -> Node:
    """The variable of a `for`. Definitions take it as a parameter, so it does not limit their reach."""
    return variable(f"{_TURN}{serial}", Reach.CASE)


def is_turn(node: Node) -> bool:
    return node.kind is Kind.VARIABLE and node.data[0].startswith(_TURN)


def entry(vector: str, index: int) -> Node:
    return variable(applied("entry", vector, index))


def _lifted(value: Node | int) -> Node:
    return value if isinstance(value, Node) else constant(value)


ZERO, ONE, TOP = constant(0), constant(1), make(Kind.TOP)
BOTTOM = make(Kind.NOT, TOP)


def not_(formula: Node) -> Node:
    return make(Kind.NOT, formula)


def and_(left: Node, right: Node) -> Node:
    return make(Kind.AND, left, right)


def or_(left: Node, right: Node) -> Node:
    return make(Kind.OR, left, right)


def le(left: Node, right: Node) -> Node:
    return make(Kind.LE, left, right)


def lt(left: Node, right: Node) -> Node:
    return make(Kind.LT, left, right)


def eq(left: Node, right: Node) -> Node:
    return make(Kind.EQ, left, right)


def natural(value: Node) -> Node:
    return le(ZERO, value)


def ite(test: Node, then: Node, otherwise: Node) -> Node:
    return make(Kind.ITE, test, then, otherwise)


def as_bit(formula: Node) -> Node:
    return ite(formula, ONE, ZERO)


def implies(premise: Node, conclusion: Node) -> Node:
    return or_(not_(premise), conclusion)


def either(test: Node, then: Node, otherwise: Node) -> Node:
    return and_(implies(test, then), or_(test, otherwise))


def iff(left: Node, right: Node) -> Node:
    return either(left, right, not_(right))


def both(*formulas: Node) -> Node:
    """Nested to the right, and without what is trivially true."""
    return nested(and_, [formula for formula in formulas if formula is not TOP], TOP)


def provided(premise: Node, formula: Node) -> Node:
    """An implication, without what is trivially true."""
    return formula if TOP in (premise, formula) else implies(premise, formula)


def nested(join: Callable[[Node, Node], Node], formulas: Sequence[Node], empty: Node) -> Node:
    return reduce(lambda rest, formula: join(formula, rest), reversed(formulas)) if formulas else empty


def total(numbers: Iterable[Node]) -> Node:
    """It ends in 0, as a sum over a list does in Coq."""
    return nested(Node.__add__, [*numbers, ZERO], ZERO)


def any_of(formulas: Sequence[Node]) -> Node:
    return nested(or_, formulas, BOTTOM)


def all_of(formulas: Sequence[Node]) -> Node:
    """A conjunction from which `nth_of` takes the parts."""
    return nested(and_, [*formulas, TOP], TOP)


def nth_of(position: int, proof: str) -> str:
    return conjunct([True] * position + [False], proof)


def conjunct(path: Iterable[bool], proof: str) -> str:
    return applied("conjunct", listed(boolean(way) for way in path), proof)


def less(new: Sequence[Node], old: Sequence[Node]) -> Node:
    """In lexicographic order, where the part that falls was natural."""
    result = BOTTOM
    for after, before in reversed(list(zip(new, old, strict=True))):
        result = or_(and_(lt(after, before), natural(before)), and_(eq(after, before), result))
    return result


def amount(value: Node, defined: Node) -> Node:
    """As `fixed` in Language.v has it."""
    return value if defined is TOP else ite(defined, value, constant(-1))


def within(roots: Iterable[Node], is_open: Callable[[Node], bool] = lambda node: True) -> list[Node]:
    return postorder(roots, lambda node: node.parts if is_open(node) else ())


def leaves(roots: Iterable[Node]) -> list[Node]:
    """The variables, calls and choices that lie in no other of them."""
    kinds = (Kind.VARIABLE, Kind.CALL, Kind.ITE)
    return [node for node in within(roots, lambda node: node.kind not in kinds) if node.kind in kinds]


def substituted(root: Node, values: Mapping[Node, Node]) -> Node:
    done = dict(values)
    for node in within([root], lambda node: node not in values):
        if node not in done:
            done[node] = make(node.kind, *[done[part] for part in node.parts], data=node.data)
    return done[root]


@dataclass(frozen=True)
class Known:
    """A formula that holds. Its proof may be made only once it is needed."""

    formula: Node
    evidence: str | Callable[[], str]

    @cached_property
    def proof(self) -> str:
        return self.evidence if isinstance(self.evidence, str) else self.evidence()
