"""A refutation of linear formulas for `by_cases_of` in Forms.v: conflicts for `lia`, and a tree of cases over them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.formulas import COMPARISONS, Kind, Node
from vassproof.coq.proofs.linear import Literal, Problem, comparisons, unknowns
from vassproof.coq.proofs.sheet import Sheet
from vassproof.coq.text import Uncertifiable, applied, listed

_MOST_CONFLICTS = 3000
_MOST_CASES = 30_000
_TOO_MANY = "A step of its proof falls into too many cases."

_Path = dict[Node, bool]
# A tree, and the comparisons above it that it rests on.
_Closed = tuple[str, set[Node]]


def refutation(premises: Sequence[Node], sheet: Sheet) -> str:
    """A term that takes a proof of each premise to False."""
    atoms = {atom: position for position, atom in enumerate(comparisons(premises))}
    conflicts = _conflicts(premises, sheet.z3_context)
    tree = _Cases(premises, conflicts, atoms).tree()
    lists = listed(listed(f"({atoms[atom]}, {str(sign).lower()})" for atom, sign in one) for one in conflicts)

    def skeleton(formula: Node) -> str:
        if formula.kind in COMPARISONS:
            return applied("SAtom", atoms[formula])
        return applied(f"S{formula.kind}", *map(skeleton, formula.parts))

    def write(general: Callable[[Node], Node]) -> tuple[str, str]:
        statement = f"refuted {listed(map(general, atoms))} {listed(map(skeleton, premises))}"
        return statement, f"refute ({lists}%nat : list (list literal)) {tree}"

    return sheet.for_all(unknowns(premises), write)


def _conflicts(premises: Sequence[Node], context: Any) -> list[list[Literal]]:
    """Sets of comparisons that cannot hold together, enough to refute the premises by logic alone."""
    logic, arithmetic = Problem(context, has_arithmetic=False), Problem(context)
    for premise in premises:
        logic.add(premise)
    found: dict[Node, list[Literal]] = {}
    while (needed := logic.contradiction(list(found))) is None:
        model = logic.model()
        literals = {atom if sign else fo.not_(atom): (atom, sign) for one in premises for atom, sign in model.reasons(one)}
        conflict = arithmetic.contradiction(list(literals))
        assert conflict is not None
        found[fo.not_(fo.both(*conflict))] = [literals[literal] for literal in conflict]
        if len(found) > _MOST_CONFLICTS:
            raise Uncertifiable(_TOO_MANY)
    return [found[clause] for clause in needed]


class _Cases:
    def __init__(self, premises: Sequence[Node], conflicts: list[list[Literal]], atoms: dict[Node, int]) -> None:
        self._atoms, self._cases = atoms, 0
        self._leaves = {premise: applied("Premise", position) for position, premise in enumerate(premises)}
        for position, conflict in enumerate(conflicts):
            clause = fo.not_(fo.both(*[atom if sign else fo.not_(atom) for atom, sign in conflict]))
            self._leaves.setdefault(clause, applied("Conflict", position))

    def tree(self) -> str:
        return self._close({}, list(self._leaves))[0]

    def _close(self, path: _Path, formulas: list[Node]) -> _Closed:
        self._cases += 1
        if self._cases > _MOST_CASES:
            raise Uncertifiable(_TOO_MANY)
        path, forced = dict(path), []
        while True:
            before, formulas = len(forced), [formula for formula in formulas if _value(formula, path) is not True]
            for formula in formulas:
                if (value := _value(formula, path)) is False:
                    return self._under(forced, path, self._leaf(formula, path))
                for atom, sign in [] if value else list(_forced(formula, True, path)):
                    if atom not in path:
                        forced.append((atom, self._leaf(formula, {**path, atom: not sign})))
                        path[atom] = sign
            if len(forced) == before:
                break
        choices = min((list(_open(formula, path)) for formula in formulas), key=len)
        atom = choices[0]
        result = self._close({**path, atom: True}, formulas)
        if atom in result[1]:
            other = self._close({**path, atom: False}, formulas)
            result = self._split(atom, result, other) if atom in other[1] else other
        return self._under(forced, path, result)

    def _leaf(self, formula: Node, path: _Path) -> _Closed:
        return self._leaves[formula], set(_grounds(formula, path))

    def _under(self, forced: list[tuple[Node, _Closed]], path: _Path, result: _Closed) -> _Closed:
        """Only those of the forced comparisons that the result rests on get a case of their own."""
        for atom, otherwise in reversed(forced):
            if atom in result[1]:
                result = self._split(atom, *((result, otherwise) if path[atom] else (otherwise, result)))
        return result

    def _split(self, atom: Node, if_true: _Closed, if_false: _Closed) -> _Closed:
        return applied("Split", self._atoms[atom], if_true[0], if_false[0]), (if_true[1] | if_false[1]) - {atom}


def _value(formula: Node, path: _Path) -> bool | None:
    kind = formula.kind
    if kind is Kind.AND or kind is Kind.OR:
        decisive = kind is Kind.OR
        if (left := _value(formula.parts[0], path)) is decisive or (right := _value(formula.parts[1], path)) is decisive:
            return decisive
        return None if None in (left, right) else not decisive
    if kind is Kind.NOT:
        return None if (inner := _value(formula.parts[0], path)) is None else not inner
    return kind is Kind.TOP or path.get(formula)


def _forced(formula: Node, wanted: bool, path: _Path) -> Iterator[Literal]:
    """Comparisons whose opposite alone would give the formula the other value."""
    if formula.kind in COMPARISONS:
        yield formula, wanted
    elif formula.kind is Kind.NOT:
        yield from _forced(formula.parts[0], not wanted, path)
    else:
        undecided = [part for part in formula.parts if _value(part, path) is None]
        if len(undecided) == 1 or wanted == (formula.kind is Kind.AND):
            for part in undecided:
                yield from _forced(part, wanted, path)


def _grounds(formula: Node, path: _Path) -> Iterator[Node]:
    """The comparisons that give the formula its value."""
    value, parts = _value(formula, path), formula.parts
    if formula.kind in COMPARISONS:
        yield formula
        return
    if formula.kind is (Kind.OR if value else Kind.AND):
        parts = (next(part for part in parts if _value(part, path) is value),)
    for part in parts:
        yield from _grounds(part, path)


def _open(formula: Node, path: _Path) -> Iterator[Node]:
    if _value(formula, path) is None:
        yield from [formula] if formula.kind in COMPARISONS else (one for part in formula.parts for one in _open(part, path))
