"""Facts that tie a term which is not linear to its definition, to its normal form, and to terms like it."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.formulas import Kind, Known, Node
from vassproof.coq.proofs.linear import Model
from vassproof.coq.proofs.normal import Normal
from vassproof.coq.proofs.sheet import Sheet
from vassproof.coq.text import applied, listed

_RING = (Kind.CONSTANT, Kind.SUM, Kind.OPPOSITE, Kind.PRODUCT)
_FUNCTIONS = (Kind.POWER, Kind.GCD, Kind.LCM, Kind.ORDER)
_COMPUTED = "ltac:(vm_compute; reflexivity)"


def by_ring(sheet: Sheet, left: Node, right: Node) -> str:
    """A proof that two polynomials are equal. The left may be a power with a constant exponent."""
    if left is right:
        return "eq_refl"
    exponent = left.parts[1].value if left.kind is Kind.POWER else None
    roots = [left if exponent is None else left.parts[0], right]
    opaque = [node for node in fo.within(roots, lambda node: node.kind in _RING) if node.kind not in _RING]

    def write(general: Callable[[Node], Node]) -> tuple[str, str]:
        unfolded = (
            ""
            if exponent is None
            else f"change ({general(roots[0])} ^ {max(exponent, 0)} = {general(right)}); "
        )
        return f"{general(left)} = {general(right)}", f"{unfolded}ring"

    return sheet.for_all(opaque, write)


class Links:
    def __init__(self, sheet: Sheet, normal: Normal) -> None:
        self._sheet, self._normal = sheet, normal

    def of(self, atom: Node) -> Iterator[Known]:
        parts = atom.parts
        if atom.kind is Kind.ITE:
            yield Known(
                fo.either(parts[0], *[fo.eq(atom, part) for part in parts[1:]]), applied("ite_fact", *parts)
            )
            return
        if atom.kind is Kind.QUOTIENT:
            dividend, divisor = parts
            bounds = fo.and_(fo.le(atom * divisor, dividend), fo.lt(dividend, atom * divisor + divisor))
            yield Known(
                fo.either(fo.lt(fo.ZERO, divisor), bounds, fo.eq(atom, fo.ZERO)),
                applied("quotient_fact", *parts),
            )
        term = self._normal.term(atom)
        if (normal := self._normal.node(term)) is atom or (
            atom.kind is Kind.QUOTIENT and term.op != "quotient"
        ):
            return
        new = [self._normal.node(self._normal.term(part)) for part in parts]
        between = fo.make(atom.kind, *new, data=atom.data)
        base = new[0].value if atom.kind is Kind.POWER and new[1].value is None else None
        if base is not None and base < 0:
            yield self._equal(atom, new, between, lambda: "eq_refl")
            half = fo.make(Kind.QUOTIENT, new[1], fo.constant(2))
            sign = fo.ite(fo.eq(new[1], fo.constant(2) * half), fo.ONE, fo.constant(-1))
            signed = fo.eq(between, sign * fo.make(Kind.POWER, -new[0], new[1]))
            yield Known(fo.implies(fo.natural(new[1]), signed), applied("negative_base", -base, new[1]))
        elif base in (0, 1):
            yield self._equal(atom, new, normal, lambda: applied("one_base" if base else "zero_base", new[1]))
        elif atom.kind is not Kind.PRODUCT and all(part.value is not None for part in new):
            yield self._equal(atom, new, normal, lambda: _COMPUTED)
        elif atom.kind is not Kind.QUOTIENT or between is normal:
            yield self._equal(atom, new, normal, partial(by_ring, self._sheet, between, normal))

    def value_at(self, call: Node, numbers: Sequence[int], value: int) -> Known:
        return self._equal(call, list(map(fo.constant, numbers)), fo.constant(value), lambda: _COMPUTED)

    def _equal(self, atom: Node, new: Sequence[Node], result: Node, identity: Callable[[], str]) -> Known:
        """`identity` proves that the atom with the new parts is the result."""
        return congruence(atom.parts, partial(fo.make, atom.kind, data=atom.data), new, result, identity)

    def broken_congruences(self, atoms: Sequence[Node], model: Model) -> Iterator[Known]:
        """For powers and calls to which the model gives equal arguments and different values."""
        alike: dict[object, list[Node]] = {}
        for atom in atoms:
            term = self._normal.term(atom)
            if term.op in ("scale", "apply", "valuation", "quotient") and self._normal.node(term) is atom:
                values = [model.value(self._normal.node(argument)) for argument in term.args]
                alike.setdefault((term.op, term.data, *values), []).append(atom)
            if atom.kind in _FUNCTIONS:
                alike.setdefault((atom.kind, *map(model.value, atom.parts)), []).append(atom)
        for same in alike.values():
            for first, second in itertools.combinations(
                sorted(same, key=lambda atom: atom.kind is Kind.POWER), 2
            ):
                if model.value(first) != model.value(second):
                    yield self._between(first, second)

    def _between(self, first: Node, second: Node) -> Known:
        if first.kind is not Kind.PRODUCT:
            return self._equal(first, second.parts, second, lambda: "eq_refl")
        factor, power = first.parts

        def scaled(factor: Node, exponent: Node) -> Node:
            return factor * fo.make(Kind.POWER, power.parts[0], exponent)

        new = [self._normal.node(argument) for argument in self._normal.term(second).args]
        return congruence(
            [factor, power.parts[1]], scaled, new, second, partial(by_ring, self._sheet, scaled(*new), second)
        )


def congruence(
    old: Sequence[Node],
    build: Callable[..., Node],
    new: Sequence[Node],
    result: Node,
    identity: Callable[[], str],
) -> Known:
    changed = [position for position, part in enumerate(old) if part is not new[position]]
    holes = [
        fo.entry("l", changed.index(position)) if position in changed else part
        for position, part in enumerate(old)
    ]
    pairs = listed(f"({old[position]}, {new[position]})" for position in changed)
    formula = fo.provided(
        fo.both(*[fo.eq(old[position], new[position]) for position in changed]), fo.eq(build(*old), result)
    )
    return Known(
        formula, lambda: applied("congruence_fact", f"(fun l => {build(*holes)})", pairs, result, identity())
    )
