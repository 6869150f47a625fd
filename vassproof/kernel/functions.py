"""The rule for recursive functions.

Assumes: within a group that call each other, that the smaller calls have values; and that they are natural, if
that is being shown.
Shows: that each body is defined for all natural arguments, and that each call within the group lowers a measure
which does not use the group. If it can, also that each body is natural.
Follows: the equations have exactly one solution, so the solver may be given them. Until then no call has a value.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache

from vassproof.kernel.obligations import Checker, Obligation, all_valid, side_condition
from vassproof.kernel.reasons import FunctionGoal, Moment, OfFunction, When
from vassproof.language import expressions as ex
from vassproof.smt import terms
from vassproof.smt.models import Symbol
from vassproof.smt.solver import Solver, Solvers
from vassproof.smt.terms import TRUE, Term, conjunction
from vassproof.smt.translate import Env, Partial, Translator

Measures = Mapping[ex.Function, tuple[ex.Expr, ...]]


@dataclass(frozen=True)
class _Checked:
    terminates: bool
    natural: bool
    obligations: list[Obligation] = field(default_factory=list)
    measures: Measures = field(default_factory=dict)


class Functions:
    """Checks each function when it is first asked about. `guess_measures` is not trusted."""

    def __init__(
        self, guess_measures: Callable[[list[ex.Function]], Iterable[Measures]], solvers: Solvers
    ) -> None:
        self._guess_measures, self._solvers = guess_measures, solvers
        self._checked: dict[ex.Function, _Checked] = {}
        self._callees = cache(ex.callees)

    def is_recursive(self, function: ex.Function) -> bool:
        return function in self._callees(function)

    def may_call(self, call: Partial) -> Term:
        return terms.truth(self._check(call.function).terminates)

    def is_natural(self, function: ex.Function) -> bool:
        return self._check(function).natural

    def measure(self, function: ex.Function) -> tuple[ex.Expr, ...] | None:
        """What each call of a recursive function lowers, if that is proved."""
        return self._check(function).measures.get(function)

    def may_unfold(self, symbol: Symbol) -> bool:
        outer, *passed = symbol.functions
        if outer.is_opaque:
            return False
        return self._check(outer).terminates and all(map(self.is_natural, passed))

    def obligations(self, exprs: Iterable[ex.Expr]) -> list[Obligation]:
        """Those of every recursive function that the expressions rest on."""
        used = [function for function in ex.called_functions(*exprs) if self.is_recursive(function)]
        return list({id(o): o for function in used for o in self._check(function).obligations}.values())

    def _check(self, function: ex.Function) -> _Checked:
        if function.is_unknown or function.bound:
            return _Checked(True, function.is_unknown)
        if function not in self._checked:
            group = [other for other in self._callees(function) if function in self._callees(other)]
            # The result must not depend on which of them is asked about first.
            group.sort(key=lambda member: (member.place.source.name, member.place.start))
            self._checked |= dict.fromkeys(group or [function], self._check_group(group or [function]))
        return self._checked[function]

    def _check_group(self, group: list[ex.Function]) -> _Checked:
        solver = Solver(self._solvers)
        recursive = self.is_recursive(group[0])

        def attempt(aim: FunctionGoal, natural: bool, measures: Measures | None) -> list[Obligation]:
            obligations = []
            for function in group:
                theory = _Defining(self, group if recursive else [], natural, measures, function)
                checker = Checker(solver, Translator(theory))
                body = checker.translator.body(theory.call)
                goal = body.is_natural if natural and not function.is_condition else body.defined
                numbers = dict(
                    zip(
                        ex.parameters(*map(ex.as_value, function.parameters)),
                        theory.call.numbers,
                        strict=True,
                    )
                )
                naturals = conjunction(*[number >= 0 for number in numbers.values()])
                reason, watched = OfFunction(aim, function.name), ((Moment(When.ARGUMENTS), numbers),)
                obligations.append(checker.check(reason, function.place, naturals, goal, watched))
            return obligations

        defined = attempt(FunctionGoal.NATURAL, True, None)
        natural = all_valid(defined)
        if not recursive:
            return _Checked(True, natural)
        if not natural:
            defined = attempt(FunctionGoal.DEFINED, False, None)
        terminates: list[Obligation] = []
        for measures in self._guess_measures(group) if all_valid(defined) else ():
            measured = [expr for function in group for expr in measures[function]]
            if not set(ex.called_functions(*measured)) & set(group):
                tried = attempt(FunctionGoal.TERMINATES, natural, measures)
                if all_valid(tried):
                    return _Checked(True, natural, defined + tried, measures)
                terminates = terminates or tried
        if all_valid(defined + terminates):
            reason = OfFunction(FunctionGoal.MEASURE_IS_INDEPENDENT, group[0].name)
            terminates = [side_condition(reason, group[0].place, False)]
        return _Checked(False, False, defined + terminates)


class _Defining:
    """The theory inside a recursive definition: a call of the group has a value only if it is smaller."""

    def __init__(
        self,
        outer: Functions,
        group: list[ex.Function],
        natural: bool,
        measures: Measures | None,
        at: ex.Function,
    ) -> None:
        self._outer, self._group, self._natural, self._measures = outer, group, natural, measures
        unknowns = [
            Partial(p, ()) if isinstance(p, ex.Function) else terms.variable(p.name) for p in at.parameters
        ]
        self.call = Partial(at, tuple(unknowns))

    def is_recursive(self, function: ex.Function) -> bool:
        return self._outer.is_recursive(function)

    def may_call(self, call: Partial) -> Term:
        if call.function not in self._group:
            return self._outer.may_call(call)
        if self._measures is None:
            return TRUE
        new, old = (self._measure(one, self._measures[one.function]) for one in (call, self.call))
        return terms.lexicographically_less(new, old)

    def _measure(self, call: Partial, measure: tuple[ex.Expr, ...]) -> list[Term]:
        env = Env(dict(zip(call.function.parameters, call.arguments, strict=True)))
        return [Translator(self).meaning(part, env).value for part in measure]

    def is_natural(self, function: ex.Function) -> bool:
        return self._natural if function in self._group else self._outer.is_natural(function)

    def may_unfold(self, symbol: Symbol) -> bool:
        return not set(symbol.functions) & set(self._group) and self._outer.may_unfold(symbol)
