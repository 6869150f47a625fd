"""Closed forms of the maximal run, such as x + y == 3^count. Other runs mostly stay on one side of them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, cached_property

from vassproof.language import expressions as ex
from vassproof.language.formulas import CONSTANT, Feature, compared, difference, minus
from vassproof.language.graph import Node
from vassproof.language.variables import Counter
from vassproof.search.hints.equations import Equation, Hull, is_plausible, linear_hull, with_products
from vassproof.search.hints.problem import Problem
from vassproof.search.hints.samples import Sample, by_node
from vassproof.search.lattice import Lattice

_MOST_RATIOS = 3
_MOST_IDLE = 3
_MOST_SAMPLES = 150
_ORDERS: tuple[ex.Operator, ...] = ("==", "<=", ">=")


class Growth:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._sampler = problem, problem.sampler
        self._forms = cache(self._find_forms)

    def closed_forms(self, node: Node, samples: Sequence[Sample], unwanted: Sample) -> list[ex.Expr]:
        return self._forms(node) if self._sampler.walker else []

    def _find_forms(self, node: Node) -> list[ex.Expr]:
        equations: list[Equation] = []
        for runs in (self._sampler.maximal, self._sampler.maximal_from_anywhere):
            samples = _spread(by_node(runs).get(node, []))
            linear = linear_hull(self._problem, node)
            found = list(linear.equations(samples))
            idle = [
                only for (_, only), *others in found if not others and only.base in self._problem.changing
            ]
            for hull in (
                with_products(self._problem, linear.independent, samples),
                *self.with_powers(linear.independent),
            ):
                found += hull.equations(samples)
            plausible = [equation for equation in found if samples and is_plausible(self._problem, equation)]
            equations += [
                *plausible,
                *(more for one in plausible for more in _with_idle(one, idle[:_MOST_IDLE])),
            ]
        equations += self._by_logarithms(node)
        return list(dict.fromkeys(compared(order, equation) for equation in equations for order in _ORDERS))

    def _by_logarithms(self, node: Node) -> Iterator[Equation]:
        """A counter that is its start value times a power, whose exponent is linear in the other quantities."""
        problem, samples = self._problem, _spread(self._sampler.with_maximal_flat_loops.get(node, []))
        idle = [Feature(one) for one in problem.changing if not any(sample.value(one) for sample in samples)]
        for counter in (one for one in problem.changing if isinstance(one, Counter)):
            known = [(s, s.valuation.state[counter], s.valuation.start[counter]) for s in samples]
            ratios = [(sample, Fraction(now, old)) for sample, now, old in known if old]
            base = min((ratio for _, ratio in ratios if ratio > 1), default=Fraction(1))
            if base == 1 or base.denominator > 1 or not all(ratio for _, ratio in ratios):
                continue
            features = [*(Feature(one) for one in problem.quantities(node) if one is not counter), CONSTANT]
            lattice = Lattice(len(features) + 1, integral=False)
            for sample, ratio in ratios:
                exponent = round(math.log(ratio.numerator, base.numerator))
                lattice.add(
                    [
                        exponent if base**exponent == ratio else -ratio.numerator,
                        *(sample.vector(features) or ()),
                    ]
                )
            for first, *weights in itertools.islice(lattice.equations(), 1):
                if first == 1:
                    power = ex.Op(
                        "^",
                        (
                            ex.Const(base.numerator),
                            difference(zip([-w for w in weights], features, strict=True)),
                        ),
                    )
                    equation = [(1, Feature(counter)), (-1, Feature(ex.Old(counter), power))]
                    yield from (equation, *_with_idle(equation, idle[:_MOST_IDLE]))

    def with_powers(self, quantities: Sequence[ex.Expr]) -> Iterator[Hull]:
        """For a ratio p/q: sums of the quantities times q^rounds, against sums of fixed ones times p^rounds."""
        fixed = [*(one for one in quantities if one in self._problem.fixed), ex.ONE]
        for clock, *bases in self._ratios:
            fast, slow = (ex.ONE if base == ex.ONE else ex.Op("^", (base, clock)) for base in bases)
            yield Hull(
                [
                    *(Feature(one, slow) for one in (*quantities, ex.ONE)),
                    *(Feature(one, fast) for one in fixed),
                ]
            )

    @cached_property
    def _ratios(self) -> list[tuple[ex.Expr, ...]]:
        """What counts the rounds of a cycle, and by what a counter's gain is multiplied in each."""
        found: dict[tuple[ex.Expr, ...], int] = {}
        steps = (1, 2) if self._sampler.walker and self._sampler.walker.self_loops else (1,)
        for visits in (
            (*self._sampler.maximal, *self._sampler.maximal_from_anywhere) if self._sampler.walker else ()
        ):
            # A state with a self-loop is seen twice in a round: before that loop and after it.
            for (node, samples), step in itertools.product(by_node([visits]).items(), steps):
                columns = {
                    one: [s.valuation.state[one] for s in samples[step::step][:5]]
                    for one in self._problem.changing
                }
                gains = {
                    one: [b - a for a, b in itertools.pairwise(column)] for one, column in columns.items()
                }
                clocks: list[ex.Expr] = [*self._problem.counts(node)[:1]]
                clocks += [minus(ex.Old(one), one) for one, gain in gains.items() if set(gain) == {-1}]
                clocks += [minus(one, ex.Old(one)) for one, gain in gains.items() if set(gain) == {1}]
                for gain in gains.values():
                    ratios = {Fraction(b, a) if a else Fraction(0) for a, b in itertools.pairwise(gain)}
                    if (
                        clocks
                        and len(gain) > 2
                        and len(ratios) == 1
                        and (ratio := ratios.pop()) > 0
                        and ratio != 1
                    ):
                        for fraction in self._fractions(ratio, samples[0]):
                            found[clocks[0], *fraction] = found.get((clocks[0], *fraction), 0) + 1
        ranked = sorted(found, key=lambda key: -found[key])
        numbers = [key for key in ranked if isinstance(key[1], ex.Const)][:_MOST_RATIOS]
        # Parameters count only if they explain more runs than any number does.
        return [key for key in ranked[:_MOST_RATIOS] if found[key] > found[numbers[0]]] + numbers

    def _fractions(self, ratio: Fraction, sample: Sample) -> Iterator[tuple[ex.Expr, ex.Expr]]:
        """Its numerator and denominator as numbers, and as parameters that have this ratio in the sample."""
        yield ex.Const(ratio.numerator), ex.Const(ratio.denominator)
        parameters: list[ex.Expr] = [one for one in self._problem.fixed if isinstance(one, ex.Param)]
        for above, below in itertools.product(parameters, [ex.ONE, *parameters]):
            if sample.value(above) and sample.value(above) == ratio * (sample.value(below) or 0):
                yield above, below


class Exponentials:
    """Equations with powers that all samples of one pool meet."""

    def __init__(self, problem: Problem, growth: Growth) -> None:
        self._problem, self._growth = problem, growth
        self._hulls: dict[Node, list[Hull]] = {}

    def __call__(self, node: Node, samples: Sequence[Sample], unwanted: Sample) -> Iterator[ex.Expr]:
        if node not in self._hulls:
            linear = linear_hull(self._problem, node)
            linear.equations(samples)
            quantities = list(dict.fromkeys([*self._problem.changing, *linear.independent]))
            self._hulls[node] = list(self._growth.with_powers(quantities))
        for hull in self._hulls[node] if samples else ():
            for equation in hull.equations(samples):
                if len({feature.factor for _, feature in equation}) > 1 and is_plausible(
                    self._problem, equation
                ):
                    yield compared("==", equation)


def _spread(samples: list[Sample]) -> list[Sample]:
    return samples[:: len(samples) // _MOST_SAMPLES + 1]


def _with_idle(equation: Equation, idle: Sequence[Feature]) -> Iterator[Equation]:
    """What is 0 on the maximal run may hold a part of the first quantity on another."""
    weight, (base, factor) = equation[0]
    others = [one for one in idle if one.base != base]
    for size in range(1, len(others) + 1):
        for chosen in itertools.combinations(others, size):
            yield [equation[0], *((weight, Feature(one.base, factor)) for one in chosen), *equation[1:]]
