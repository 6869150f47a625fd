"""Guesses from what all samples have in common: linear and polynomial equations, congruences and bounds."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce

from vassproof.language import expressions as ex
from vassproof.language.formulas import CONSTANT, Feature, compared, times, weighted_sum
from vassproof.language.graph import Node
from vassproof.search.hints.problem import Problem
from vassproof.search.hints.samples import Sample
from vassproof.search.lattice import Lattice

_MOST_PRODUCTS = 45
_VALUES_OF_A_FACTOR = 4
_MOST_FIXED_PRODUCTS = 4
_SPARE_SAMPLES = 4
_LARGEST_WEIGHT = 1000
_MOST_TERMS_WITH_PRODUCTS = 8
_LARGEST_MODULUS = 64
_LARGEST_CONSTANT = 3
_MOST_PAIRED = 12

Equation = list[tuple[int, Feature]]


class Hull:
    """The equations among some features, which follow a list of samples as it grows.

    There are none until `spare` different samples have confirmed what the others showed.
    """

    def __init__(self, features: Sequence[Feature], integral: bool = False, spare: int = 0) -> None:
        self._spare = spare
        self._vectors: set[tuple[int, ...]] = set()
        self.features, self.lattice = features, Lattice(len(features), integral)
        self._read = 0
        self._equations: list[Equation] | None = None

    def equations(self, samples: Sequence[Sample]) -> list[Equation]:
        for sample in samples[self._read :]:
            if (vector := sample.vector(self.features)) and tuple(vector) not in self._vectors:
                self._vectors.add(tuple(vector))
                self._equations = None if self.lattice.add(vector) else self._equations
        self._read = len(samples)
        if len(self._vectors) < len(self.lattice.independent) + self._spare:
            return []
        if self._equations is None:
            self._equations = [self.weighted(weights) for weights in self.lattice.equations()]
        return self._equations

    def weighted(self, weights: Iterable[int]) -> Equation:
        return [(weight, feature) for weight, feature in zip(weights, self.features, strict=True) if weight]

    @property
    def independent(self) -> list[ex.Expr]:
        return [self.features[at].base for at in self.lattice.independent if self.features[at] != CONSTANT]


def linear_hull(problem: Problem, node: Node, integral: bool = False) -> Hull:
    return Hull([*map(Feature, problem.quantities(node)), CONSTANT], integral)


def with_products(problem: Problem, quantities: Sequence[ex.Expr], samples: Sequence[Sample]) -> Hull:
    """If there are too many, those with a fixed factor come first. Factors with few values would fit by chance."""
    varied = [
        one for one in quantities if len({sample.value(one) for sample in samples}) >= _VALUES_OF_A_FACTOR
    ]
    pairs = [
        pair
        for pair in itertools.combinations_with_replacement(quantities, 2)
        if pair[1] in varied and (pair[0] in varied or pair[1] in problem.fixed)
    ]
    pairs.sort(key=lambda pair: pair[1] not in problem.fixed)
    # The earlier features are given by the later ones.
    products = sorted(
        pairs[:_MOST_PRODUCTS], key=lambda pair: (pair[0] in problem.fixed, pair[1] in problem.fixed)
    )
    products += itertools.product(
        [one for one in varied if one not in problem.fixed], _fixed_products(problem)
    )
    moving = [Feature(one) for one in quantities if one not in problem.fixed]
    fixed = [Feature(one) for one in quantities if one in problem.fixed]
    return Hull([*moving, *(Feature(*pair) for pair in products), *fixed, CONSTANT], spare=_SPARE_SAMPLES)


def _fixed_products(problem: Problem) -> list[ex.Expr]:
    """Those of all but one factor of a longer product in `ensures`."""
    found: dict[ex.Expr, None] = {}
    for part in ex.subexpressions(*(line.expr for line in problem.claim.ensures)):
        if len(factors := ex.flattened("*", part)) > 2:
            fixed = [one for one in factors if isinstance(one, ex.Old) or one in problem.fixed]
            for chosen in itertools.combinations(fixed, len(factors) - 1) if len(fixed) > 1 else ():
                found[reduce(times, chosen)] = None
    return list(found)[:_MOST_FIXED_PRODUCTS]


def is_plausible(problem: Problem, equation: Equation) -> bool:
    """Too few samples meet equations with wild weights. And `requires` says all there is about what is fixed."""
    has_product = any(feature.factor != ex.ONE for _, feature in equation)
    if has_product and len(equation) > _MOST_TERMS_WITH_PRODUCTS:
        return False
    moves = any(part not in problem.fixed and part != ex.ONE for _, feature in equation for part in feature)
    return moves and all(
        abs(weight) <= _LARGEST_WEIGHT for weight, feature in equation if feature != CONSTANT or has_product
    )


class Equations:
    """For one pool, whose samples only grow."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._linear = {node: linear_hull(problem, node, integral=True) for node in problem.nodes}
        self._products: dict[Node, Hull] = {}
        self._cases: dict[tuple[Node, ex.Expr], Hull] = {}

    def linear(self, node: Node, samples: Sequence[Sample], unwanted: Sample) -> Iterator[ex.Expr]:
        return self._of(self._linear[node], samples)

    def _of(self, hull: Hull, samples: Sequence[Sample]) -> Iterator[ex.Expr]:
        if not samples:
            yield ex.FALSE
            return
        for equation in sorted(hull.equations(samples), key=len):
            if is_plausible(self._problem, equation):
                yield compared("==", equation)

    def polynomial(self, node: Node, samples: Sequence[Sample], unwanted: Sample) -> Iterator[ex.Expr]:
        if self._problem.sampler.walker is not None and samples:
            if node not in self._products:
                self._linear[node].equations(samples)
                self._products[node] = with_products(self._problem, self._linear[node].independent, samples)
            yield from self._of(self._products[node], samples)

    def congruences(self, node: Node, samples: Sequence[Sample], unwanted: Sample) -> Iterator[ex.Expr]:
        hull = self._linear[node]
        hull.equations(samples)
        for weights, whole in hull.lattice.congruences():
            for modulus in (one for one in range(2, _LARGEST_MODULUS + 1) if whole % one == 0):
                weighted = hull.weighted(weight % modulus for weight in weights)
                moving = [(w, f) for w, f in weighted if f != CONSTANT and f.base not in self._problem.fixed]
                rest = [(-w % modulus, f) for w, f in weighted if (w, f) not in moving]
                if moving:
                    left, right = (
                        ex.Op("%", (weighted_sum(side), ex.Const(modulus))) for side in (moving, rest)
                    )
                    yield ex.Op("==", (left, weighted_sum(rest) if ex.is_constant(right) else right))

    def by_cases(self, node: Node, samples: Sequence[Sample], unwanted: Sample) -> Iterator[ex.Expr]:
        """Equations that hold in every other round, or while some counter is positive."""
        problem = self._problem
        parities = [ex.Op("%", (count, ex.Const(2))) for count in problem.counts(node)[:1]]
        cases = [ex.Op("==", (parity, value)) for parity in parities for value in (ex.ZERO, ex.ONE)]
        cases += [ex.Op(">", (one, ex.ZERO)) for one in problem.changing[:_MOST_PAIRED]]
        for case in filter(unwanted.value, cases):
            hull = self._cases.setdefault((node, case), linear_hull(problem, node))
            within = [sample for sample in samples if sample.value(case)]
            if len(within) >= _SPARE_SAMPLES:
                yield from (ex.Op("==>", (case, equation)) for equation in self._of(hull, within))

    def bounds(self, node: Node, samples: Sequence[Sample], unwanted: Sample) -> Iterator[ex.Expr]:
        """On one quantity, on the difference of two, and on their sum, with a small constant."""
        quantities = [Feature(one) for one in self._problem.quantities(node)]
        vectors = [vector for sample in samples if (vector := sample.vector(quantities))]
        here = unwanted.vector(quantities)
        moving = [at for at, one in enumerate(quantities) if one.base not in self._problem.fixed][
            :_MOST_PAIRED
        ]
        shapes = [((at, 1),) for at in moving]
        shapes += [
            ((at, 1), (other, sign))  # type: ignore[misc]
            for sign in (-1, 1)
            for at in moving
            for other in range(at + 1, len(quantities))
            if sign < 0 or other in moving
        ]
        for shape in shapes if vectors and here else ():
            *values, value = (
                sum(weight * vector[at] for at, weight in shape) for vector in (*vectors, here or [])
            )
            bound = max(values) if value > max(values) else min(values)
            if not min(values) <= value <= max(values) and abs(bound) <= _LARGEST_CONSTANT:
                weighted = [*((weight, quantities[at]) for at, weight in shape), (-bound, CONSTANT)]
                yield compared("<=" if value > bound else ">=", weighted)
