"""Guesses from what the author wrote: the parts of the statement, of the lemmas that it uses, and the file's defs."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property

from vassproof.language import expressions as ex
from vassproof.language.formulas import all_of, minus, negated
from vassproof.language.graph import Flat, Node
from vassproof.language.statements import HintKind, Quantifier
from vassproof.language.variables import Counter, Ghost, Record
from vassproof.search.hints.problem import Problem
from vassproof.search.hints.samples import Sample

_MOST_LITERALS = 120
_ORDERS: tuple[ex.Operator, ...] = ("==", "<=", ">=", "<", ">")


class Statement:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._guesses, self._literals = cache(self._find_guesses), cache(self._find_literals)
        self._defs = cache(self._find_defs)
        self._truths: dict[ex.Expr, dict[Sample, bool]] = {}

    def guesses(self, node: Node, samples: Sequence[Sample], unwanted: Sample) -> list[ex.Expr]:
        return self._guesses(node)

    def as_written(self, node: Node, samples: Sequence[Sample], unwanted: Sample) -> list[ex.Expr]:
        """The conjuncts of `ensures` and `requires`."""
        return self._conjuncts

    @cached_property
    def _conjuncts(self) -> list[ex.Expr]:
        claim = self._problem.claim
        ensures = [line.expr for line in claim.ensures]
        stated = [negated(all_of(ensures))] if claim.kind is Quantifier.NO else ensures
        parts = [
            part
            for expr in (*stated, *(line.expr for line in claim.requires))
            for part in ex.flattened("and", expr)
        ]
        return self._usable(parts)

    def cases_by_name(self, node: Node, samples: Sequence[Sample], unwanted: Sample) -> Iterator[ex.Expr]:
        """A def that fails, or else another, or a part of the statement."""
        defs = [
            one
            for one in (*self._own, *self._defs(node))
            if isinstance(one, ex.Named) and ex.is_condition(one)
        ]
        others = [
            *filter(_is_comparison, self._own),
            *(ex.Op("==", (ghost, ex.ZERO)) for ghost in self._ghosts),
        ]
        pairs = self._pairs(list(dict.fromkeys([*defs, *others])), samples, unwanted)
        return (pair for pair in pairs if any(one in defs for one in ex.children(pair)))

    def either_or(self, node: Node, samples: Sequence[Sample], unwanted: Sample) -> Iterator[ex.Expr]:
        return self._pairs(self._literals(node), samples, unwanted)

    def _pairs(
        self, literals: Sequence[ex.Expr], samples: Sequence[Sample], unwanted: Sample
    ) -> Iterator[ex.Expr]:
        """Two conditions that both fail here, of which each sample meets one."""
        failing = [literal for literal in literals if not unwanted.value(literal)]
        masks = [self._mask(literal, samples) for literal in failing]
        everywhere = (1 << len(samples)) - 1
        for second in range(len(failing)):
            for first in range(second):
                if masks[first] | masks[second] == everywhere and everywhere not in (
                    masks[first],
                    masks[second],
                ):
                    yield ex.Op("or", (failing[first], failing[second]))

    def _mask(self, literal: ex.Expr, samples: Sequence[Sample]) -> int:
        """A bit for each sample that meets it."""
        truths = self._truths.setdefault(literal, {})
        truths.update({sample: not sample.refutes(literal) for sample in samples if sample not in truths})
        return sum(truths[sample] << at for at, sample in enumerate(samples))

    @cached_property
    def _own(self) -> list[ex.Expr]:
        claim, hints = self._problem.claim, self._problem.case.hints
        lines = [*claim.ensures, *claim.requires, *hints.of(HintKind.INVARIANT, HintKind.DOOMED)]
        return self._usable(_conditions(line.expr for line in lines))

    @cached_property
    def _theirs(self) -> list[ex.Expr]:
        case = self._problem.case
        claims = [claim for given in case.statement.givens for claim in given.claims]
        claims += [claim for use in case.uses for claim in use.statement.claims]
        lines = [line for claim in claims if claim.program for line in (*claim.ensures, *claim.requires)]
        parts = _conditions(line.expr for line in lines)
        return self._usable(
            part for part in parts if not any(isinstance(v, Record) for v in ex.variables(part))
        )

    def _find_defs(self, node: Node) -> list[ex.Expr]:
        problem = self._problem
        return self._usable(problem.reader.defs(problem.command(node)))

    def _usable(self, exprs: Iterable[ex.Expr]) -> list[ex.Expr]:
        """Those that speak of something that changes, and of nothing that the claim lacks."""
        problem = self._problem
        known = {*problem.graph.variables, *problem.claim.parameters}
        return [
            expr
            for expr in dict.fromkeys(exprs)
            if known.issuperset([*ex.variables(expr), *ex.parameters(expr)])
            and any(isinstance(v, Record) or v in problem.changing for v in ex.variables(expr))
        ]

    def _find_guesses(self, node: Node) -> list[ex.Expr]:
        defs = self._defs(node)
        conditions = [*self._own, *filter(ex.is_condition, defs), *self._theirs]
        sides = [part.operands for part in conditions if isinstance(part, ex.Op) and _is_comparison(part)]
        quantities = [*(one for one in defs if not ex.is_condition(one)), *(minus(*pair) for pair in sides)]
        so_far = [changed for pair in sides for changed in self._so_far(node, pair)]
        so_far += [changed for pair in (*sides, *so_far) for changed in self._with_partners(pair)]
        guesses = [*conditions, *map(negated, self._own)]
        guesses += [ex.Op(order, pair) for pair in (*sides, *so_far) for order in _ORDERS]
        guesses += [
            ex.Op(order, (one, ex.Old(one)))
            for one in filter(_is_of_now, quantities)
            for order in _ORDERS[:3]
        ]
        guesses += [ex.Op(order, (ghost, ex.ZERO)) for ghost in self._ghosts for order in _ORDERS[:3]]
        return list(dict.fromkeys(guesses))

    @cached_property
    def _ghosts(self) -> list[Ghost]:
        return [one for one in self._problem.changing if isinstance(one, Ghost)]

    def _so_far(self, node: Node, sides: tuple[ex.Expr, ...]) -> Iterator[tuple[ex.Expr, ...]]:
        """A comparison with the rounds so far, or those that are left, in the place of a number that gives them all."""
        numbers = dict.fromkeys(
            part for part in ex.subexpressions(*sides) if isinstance(part, ex.Param | ex.Old)
        )
        for number, count in itertools.product(numbers, self._problem.counts(node)):
            for instead in (count, minus(number, count)):
                yield tuple(_replaced(side, number, instead) for side in sides)

    def _with_partners(self, sides: tuple[ex.Expr, ...]) -> Iterator[tuple[ex.Expr, ...]]:
        """A comparison with a counter joined by another, out of which a flat loop fills it."""
        for counter, partner in self._partners:
            if counter in ex.variables(*sides) and partner not in ex.variables(*sides):
                yield tuple(_replaced(side, counter, ex.total([counter, partner])) for side in sides)

    @cached_property
    def _partners(self) -> list[tuple[Counter, Counter]]:
        bodies = [
            node.command.flat_body or () for node in self._problem.graph.nodes if isinstance(node, Flat)
        ]
        pairs = [pair for body in bodies for pair in itertools.product(body, body)]
        return list(
            dict.fromkeys((gain.counter, loss.counter) for gain, loss in pairs if gain.sign > 0 > loss.sign)
        )

    def _find_literals(self, node: Node) -> list[ex.Expr]:
        defs = list(filter(ex.is_condition, self._defs(node)))
        own = [part for part in self._own if isinstance(part, ex.Named) or _is_comparison(part)]
        parts = [*own, *(ex.Op("==", (ghost, ex.ZERO)) for ghost in self._ghosts), *defs]
        literals = [*parts, *map(negated, parts)]
        literals += [negated(ex.Old(part)) for part in (*own, *defs) if _is_of_now(part)]
        for one in own:
            literals += [ex.Op(order, one.operands) for order in _ORDERS if isinstance(one, ex.Op)]
        literals += [part for part in _conditions(defs) if _is_comparison(part)]
        literals += [ex.Op(order, (one, ex.ZERO)) for one in self._problem.changing for order in ("==", ">")]
        literals += [ex.Op("==", (count, ex.ZERO)) for count in self._problem.counts(node)]
        return list(dict.fromkeys(literals))[:_MOST_LITERALS]


def _conditions(exprs: Iterable[ex.Expr]) -> Iterator[ex.Expr]:
    """Each condition in these, also inside defs, the outer ones first. A conjunction comes as its parts."""
    pending = list(exprs)
    for expr in pending:
        if ex.is_condition(expr) and not isinstance(expr, ex.Const):
            if not (isinstance(expr, ex.Op) and expr.operator == "and"):
                yield expr
            pending += ex.children(expr) if not isinstance(expr, ex.Old) else ()


def _is_comparison(expr: ex.Expr) -> bool:
    return (
        isinstance(expr, ex.Op) and expr.operator in ex.COMPARISONS and not ex.is_condition(expr.operands[0])
    )


def _is_of_now(expr: ex.Expr) -> bool:
    """Whether it has a value at the start too."""
    return not any(isinstance(part, ex.Old | Record) for part in ex.subexpressions(expr))


def _replaced(expr: ex.Expr, old: ex.Expr, new: ex.Expr) -> ex.Expr:
    if expr == old:
        return new
    if isinstance(expr, ex.Old) or old not in ex.subexpressions(expr):
        return expr
    return ex.with_children(expr, tuple(_replaced(child, old, new) for child in ex.children(expr)))
