"""Linear invariants, taken up as long as they let a marking of the target through."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from functools import cached_property

from vassproof.language import expressions as ex
from vassproof.language import nets
from vassproof.language.formulas import Feature, weighted_sum
from vassproof.language.net_formulas import expression, sum_is, tokens
from vassproof.language.nets import AllOf, Bound, Condition
from vassproof.search.lattice import Lattice
from vassproof.search.nets.markings import Engine, Invariant, Marking, tester, weighed, without_zeros
from vassproof.search.nets.reduction import Reduced
from vassproof.search.nets.state_equation import StateEquation, columns_of, separating_sum
from vassproof.search.nets.traps import Traps
from vassproof.search.nets.unknowns import Markings
from vassproof.semantics.evaluate import Valuation, evaluate
from vassproof.smt.terms import Term

_MOST_TRIES = 100
_NEARLY_WHOLE = 1e-4
_MOST_PLACES_FOR_A_LATTICE = 120
_MOST_PARTS_TO_DROP = 12
_PRICE_OF_A_QUERY, _PRICE_OF_A_PART = 3000, 500

Cube = Sequence[Bound]


class Linear:
    """Each part that is `known` holds at the start, and each transition keeps it."""

    def __init__(self, net: Reduced) -> None:
        self.net, self.columns, self._traps = net, columns_of(net), Traps(net)
        self.markings = Markings(net.places)
        self.known: dict[ex.Expr, Term] = {}
        self.traps: list[Bound] = []
        self.rules_out_the_target = False
        self._target = self.markings.term(expression(net.target))

    def invariant(self, parts: Sequence[ex.Expr]) -> Invariant:
        empty = [sum_is("==", dict.fromkeys(self.net.empty, 1), 0)] if self.net.empty else []
        return Invariant((*parts, *empty))

    def proof(self) -> Engine:
        while isinstance(marking := self._example(), dict):
            yield self._price()
            known = len(self.known)
            end = yield from self._end_within(_cube(self.net.target, marking))
            if end is not None and not all(_holds(part, end) for part in self.lattice):
                # The state equation knows no congruences, so it can only be asked about this one marking.
                self._learn(*self.lattice)
                sides = [((p, sign), sign * marking.get(p, 0)) for p in self.net.places for sign in (1, -1)]
                yield from self._end_within([Bound((weight,), limit) for weight, limit in sides])
            elif end is not None:
                return
            if len(self.known) == known:
                return
        if self.rules_out_the_target:
            yield self.invariant(self._needed())

    def open_cubes(self) -> Iterator[int | Cube]:
        """Parts of the target that the state equation and the traps allow."""
        seen: list[Term] = []
        while isinstance(marking := self._example(*seen), dict):
            yield self._price()
            known, cube = len(self.known), _cube(self.net.target, marking)
            if (yield from self._end_within(cube)) is not None or len(self.known) == known:
                yield cube
                seen.append(self.markings.term(expression(nets.negated(AllOf(tuple(cube))))))

    def _example(self, *further: Term) -> Marking | bool:
        found = self.markings.example([self._target, *self.known.values(), *further])
        self.rules_out_the_target |= found is False and not further
        return found

    def _price(self) -> int:
        return _PRICE_OF_A_QUERY + _PRICE_OF_A_PART * len(self.known)

    def _learn(self, *parts: ex.Expr) -> None:
        self.known.update({part: self.markings.term(part) for part in parts})

    def _end_within(self, cube: Cube) -> Generator[int, None, Marking | None]:
        """A marking that the state equation and all traps allow, or the nearest if the tries are used up.

        A case with a fraction of a token is split in two. For each case without a solution, it learns the reason.
        """
        cases, end = [list(cube)], None
        for _ in range(_MOST_TRIES):
            if not cases:
                return None
            bounds = [*cases[-1], *self.traps]
            equation = StateEquation(self.net, self.columns, bounds)
            yield 8 * equation.price + self._traps.price
            if equation.solution(self.net.start) is None:
                if found := separating_sum(self.net, self.columns, bounds):
                    self._learn(expression(found))
                cases.pop()
            elif trap := self._traps.outside(equation.end):
                self.traps.append(trap)
                self._learn(expression(trap))
            else:
                end = without_zeros({place: round(count) for place, count in equation.end.items()})
                off = {place: abs(count - end.get(place, 0)) for place, count in equation.end.items()}
                if max(off.values(), default=0) < _NEARLY_WHOLE:
                    return end
                place, case = max(off, key=off.__getitem__), cases.pop()
                below = Bound(((place, 1),), int(equation.end[place]))
                cases += [[*case, Bound(((place, -1),), -below.limit - 1)], [*case, below]]
        return end

    @cached_property
    def lattice(self) -> list[ex.Expr]:
        """The equations and congruences that each column keeps."""
        places, start = self.net.places, self.net.start
        if len(places) > _MOST_PLACES_FOR_A_LATTICE:
            return []
        lattice, parts = Lattice(len(places), integral=True), list[ex.Expr]()
        for column in self.columns:
            lattice.add([column.change.get(place, 0) for place in places])
        for listed, modulus in [*((one, 0) for one in lattice.equations()), *lattice.congruences()]:
            weights = without_zeros(dict(zip(places, listed, strict=True)))
            value = weighed(weights, start)
            if modulus:
                total = weighted_sum((weight, Feature(tokens(place))) for place, weight in weights.items())
                parts.append(ex.Op("==", (ex.Op("%", (total, ex.Const(modulus))), ex.Const(value % modulus))))
            else:
                parts.append(sum_is("==", weights, value))
        return parts

    def _needed(self) -> list[ex.Expr]:
        """A long list is not read anyway."""
        kept = dict(self.known)
        for part in self.known if 1 < len(kept) <= _MOST_PARTS_TO_DROP else ():
            others = {other: term for other, term in kept.items() if other is not part}
            kept = kept if self.markings.example([self._target, *others.values()]) is not False else others
        return list(kept)


def _holds(part: ex.Expr, marking: Marking) -> bool:
    return bool(evaluate(part, Valuation({one: marking.get(one.serial, 0) for one in ex.parameters(part)})))


def _cube(condition: Condition, marking: Marking) -> list[Bound]:
    """Few bounds that hold in the marking and imply the condition."""
    if isinstance(condition, Bound):
        return [condition]
    if isinstance(condition, AllOf):
        return list(dict.fromkeys(bound for part in condition.parts for bound in _cube(part, marking)))
    return min((_cube(part, marking) for part in condition.parts if tester(part)(marking)), key=len)
