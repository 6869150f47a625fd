"""A refutation of linear formulas for `by_cases_of` in Forms.v: conflicts for `lia`, and a tree of cases over them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.formulas import COMPARISONS, Kind, Node
from vassproof.coq.proofs.linear import Literal, Problem, comparisons, unknowns
from vassproof.coq.proofs.sheet import Sheet
from vassproof.coq.text import Uncertifiable, applied, typed_list

_MOST_CONFLICTS = 3000
_MOST_CASES = 30_000
_TOO_MANY = "A step of its proof falls into too many cases."

_Path = dict[Node, bool]
# A tree, and the comparisons above it that it rests on.
_Closed = tuple[str, set[Node]]


@dataclass
class _Join:
    needs_all: bool
    parts: list[_Rest]


# What is left of a formula under a path, with negations only at the comparisons.
_Rest = bool | tuple[Node, bool] | _Join


def refutation(premises: Sequence[Node], sheet: Sheet) -> str:
    """A term that takes a proof of each premise to False."""
    atoms = {atom: position for position, atom in enumerate(comparisons(premises))}
    conflicts = _conflicts(premises, sheet.z3_context)
    tree = _Cases(premises, conflicts, atoms).tree()
    lists = [
        "".join(f"({'is_so' if sign else 'is_not'} {atoms[atom]} " for atom, sign in one)
        + "nil"
        + ")" * len(one)
        for one in conflicts
    ]

    def skeleton(formula: Node) -> str:
        if formula.kind in COMPARISONS:
            return applied("SAtom", atoms[formula])
        return applied(f"S{formula.kind}", *map(skeleton, formula.parts))

    # Coq reads these faster where no variable is in scope.
    shapes = sheet.constant(typed_list("skeleton", map(skeleton, premises)), "list skeleton")
    cases = (
        sheet.constant(typed_list("(list literal)", lists), "list (list literal)"),
        sheet.constant(tree, "tree"),
    )

    def write(general: Callable[[Node], Node]) -> tuple[str, str]:
        forms = typed_list("form", map(general, atoms))
        return f"refuted {forms} {shapes}", f"refute {' '.join(cases)}"

    return sheet.for_all(unknowns(premises), write)


def _conflicts(premises: Sequence[Node], context: Any) -> list[list[Literal]]:
    """Sets of comparisons that cannot hold together, enough to refute the premises by logic alone."""
    logic, arithmetic = Problem(context, has_arithmetic=False), Problem(context)
    for premise in premises:
        logic.add(premise)
    found: dict[Node, list[Literal]] = {}
    while (needed := logic.contradiction(list(found))) is None:
        model = logic.model()
        literals = {
            atom if sign else fo.not_(atom): (atom, sign)
            for one in premises
            for atom, sign in model.reasons(one)
        }
        conflict = arithmetic.contradiction(list(literals))
        assert conflict is not None
        found[fo.not_(fo.both(*conflict))] = [literals[literal] for literal in conflict]
        if len(found) > _MOST_CONFLICTS:
            raise Uncertifiable(_TOO_MANY)
    return [found[clause] for clause in needed]


class _Cases:
    """Splits on a comparison only where none is forced, and drops each split that its cases do not rest on."""

    def __init__(
        self, premises: Sequence[Node], conflicts: list[list[Literal]], atoms: dict[Node, int]
    ) -> None:
        self._atoms, self._cases = atoms, 0
        self._leaves = {premise: applied("Premise", position) for position, premise in enumerate(premises)}
        for position, conflict in enumerate(conflicts):
            clause = fo.not_(fo.both(*[atom if sign else fo.not_(atom) for atom, sign in conflict]))
            self._leaves.setdefault(clause, applied("Conflict", position))

    def tree(self) -> str:
        return self._close({}, {formula: _rest_of(formula, True) for formula in self._leaves})[0]

    def _close(self, path: _Path, rests: dict[Node, _Rest]) -> _Closed:
        self._cases += 1
        if self._cases > _MOST_CASES:
            raise Uncertifiable(_TOO_MANY)
        path, rests = dict(path), dict(rests)
        forced: list[tuple[Node, Node]] = []
        while True:
            before = len(forced)
            for formula in list(rests):
                rest = rests[formula] = _simplified(rests[formula], path)
                if rest is False:
                    return self._under(forced, path, self._leaf(formula, path))
                if rest is True:
                    del rests[formula]
                for atom, sign in _forced(rest):
                    if atom not in path:
                        forced.append((atom, formula))
                        path[atom] = sign
            if len(forced) == before:
                break
        atom, sign = _first(min(rests.values(), key=_ways))
        result = self._close({**path, atom: sign}, rests)
        if atom in result[1]:
            other = self._close({**path, atom: not sign}, rests)
            result = self._split(atom, sign, result, other) if atom in other[1] else other
        return self._under(forced, path, result)

    def _leaf(self, formula: Node, path: _Path) -> _Closed:
        grounds = _grounds(formula, False, path)
        assert grounds is not None
        return self._leaves[formula], set(grounds)

    def _under(self, forced: list[tuple[Node, Node]], path: _Path, result: _Closed) -> _Closed:
        """Undoes the forced comparisons. Each that the result rests on gets a case in which its formula is false."""
        for atom, formula in reversed(forced):
            sign = path.pop(atom)
            if atom in result[1]:
                result = self._split(atom, sign, result, self._leaf(formula, {**path, atom: not sign}))
        return result

    def _split(self, atom: Node, sign: bool, with_sign: _Closed, without: _Closed) -> _Closed:
        trees = (with_sign[0], without[0]) if sign else (without[0], with_sign[0])
        return applied("Split", self._atoms[atom], *trees), (with_sign[1] | without[1]) - {atom}


def _rest_of(formula: Node, sign: bool) -> _Rest:
    if formula.kind in COMPARISONS:
        return formula, sign
    if formula.kind is Kind.NOT:
        return _rest_of(formula.parts[0], not sign)
    return _joined((formula.kind is not Kind.OR) == sign, (_rest_of(part, sign) for part in formula.parts))


def _joined(needs_all: bool, rests: Iterable[_Rest]) -> _Rest:
    parts: list[_Rest] = []
    for rest in rests:
        if rest is (not needs_all):
            return rest
        if rest is not needs_all:
            parts += rest.parts if isinstance(rest, _Join) and rest.needs_all == needs_all else [rest]
    return _Join(needs_all, parts) if parts[1:] else parts[0] if parts else needs_all


def _simplified(rest: _Rest, path: _Path) -> _Rest:
    if isinstance(rest, tuple):
        return path[rest[0]] == rest[1] if rest[0] in path else rest
    return (
        _joined(rest.needs_all, (_simplified(part, path) for part in rest.parts))
        if isinstance(rest, _Join)
        else rest
    )


def _forced(rest: _Rest) -> list[Literal]:
    parts = rest.parts if isinstance(rest, _Join) and rest.needs_all else [rest]
    return [part for part in parts if isinstance(part, tuple)]


def _ways(rest: _Rest) -> int:
    if not isinstance(rest, _Join):
        return 1
    return min(map(_ways, rest.parts)) if rest.needs_all else len(rest.parts)


def _first(rest: _Rest) -> Literal:
    assert not isinstance(rest, bool)
    return (
        rest
        if isinstance(rest, tuple)
        else _first(min(rest.parts, key=_ways) if rest.needs_all else rest.parts[0])
    )


def _grounds(formula: Node, value: bool, path: _Path) -> list[Node] | None:
    """Comparisons on the path that give the formula this value, if it has it."""
    if formula.kind in COMPARISONS:
        return [formula] if path.get(formula) is value else None
    if formula.kind is Kind.NOT:
        return _grounds(formula.parts[0], not value, path)
    needs_all, grounds = (formula.kind is not Kind.OR) == value, []
    for part in formula.parts:
        found = _grounds(part, value, path)
        if (found is None) == needs_all:
            return found
        grounds += found or []
    return grounds if needs_all else None
