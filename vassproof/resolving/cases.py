"""The cases into which a lemma is split by its level."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial

from vassproof.language import expressions as ex
from vassproof.language.levels import LevelSet
from vassproof.language.programs import AbstractCall, Unknown
from vassproof.language.source import InputError
from vassproof.language.statements import Case, Claim, Line, Restriction, Use, as_statement
from vassproof.language.variables import Param
from vassproof.resolving.hints import HintReader
from vassproof.resolving.labels import NoLabel
from vassproof.resolving.levels import Levels, NoMeaning, Survey, Symbolic, attempt
from vassproof.resolving.modules import LemmaSource
from vassproof.resolving.proofs import ProofResolver, induction_parameters
from vassproof.resolving.scope import Scope, Value
from vassproof.resolving.statements import StatementResolver, expressions_among, unknowns
from vassproof.semantics.evaluate import NoValue, Valuation, evaluate
from vassproof.syntax import tree


class Splitter:
    """`resolver_for` makes a new resolver. Each case has its own, and shares nothing with the others."""

    def __init__(self, source: LemmaSource, resolver_for: Callable[[Levels], StatementResolver]) -> None:
        self._source, self._lemma, self._resolver_for = source, source.syntax, resolver_for
        self._unknowns = unknowns(self._lemma)
        self._inductive = [Param(name) for name in induction_parameters(self._lemma)]
        self.readers: dict[Claim, HintReader] = {}
        self._left_out: dict[Case, dict[tree.Hint, NoMeaning]] = {}
        self._without_zero: dict[Case, Case] = {}
        # Under induction, the last turn of each `for` over indices in the statement is written out.
        self._last_turns: list[int] = []
        self._unfolds_turns: int | None = None

    def cases(self) -> tuple[Case, ...]:
        cases = self._split()
        left_out = [self._left_out[case] for case in cases if case.has_meaning]
        for hint, fault in left_out[-1].items():
            is_for_low_levels = isinstance(fault, NoLabel) or all(map(_is_guarded, hint.expressions))
            if not is_for_low_levels or all(hint in others for others in left_out):
                raise fault
        return cases

    def _split(self) -> tuple[Case, ...]:
        """A survey finds the level, if there is one, and how many low levels must be taken one by one."""
        survey = partial(Survey, ex.parameters(*expressions_among(self._unknowns)), self._inductive)
        surveys = [survey(0)]
        only = self._case(surveys[0], None)
        if self._last_turns and surveys[0].parameter in self._inductive:
            self._unfolds_turns = min(self._last_turns)
            self._case(surveys[0], None)
        parameter = surveys[0].parameter
        if parameter is None:
            return (only,)
        parities: list[int | None] = [None]
        if surveys[0].needs_parity:
            surveys.append(survey(1))
            self._case(surveys[1], None)
            parities = [0, 1]
        least = max(one.least for one in surveys)
        if self._unfolds_turns is not None and _rules_out(only.statement.requires, parameter, least - 1):
            # No hypothesis speaks of the lower turns at this level, so it is written out on its own.
            least += 1
        high = [LevelSet(parameter, least, True, parity) for parity in parities]
        general = [self._case(Symbolic(levels, parameter in self._inductive), levels) for levels in high]
        means_zero = surveys[0].has_met_zero
        return (*(self._low_case(LevelSet(parameter, level), means_zero) for level in range(least)), *general)

    def _scope(self, resolver: StatementResolver, where: LevelSet | None) -> Scope:
        fixed = {where.parameter.name: ex.Const(where.least)} if where and not where.upwards else {}
        return Scope(resolver.names.of(self._source.entry), {**self._unknowns, **fixed})

    def _case(self, levels: Levels, where: LevelSet | None) -> Case:
        levels.unfolds_turns = self._unfolds_turns
        resolver = self._resolver_for(levels)
        scope = self._scope(resolver, where)
        assumed = (
            [Line(expr, self._lemma.place) for expr in where.conditions] if where and where.upwards else []
        )
        programs = self._programs(self._resolver_for(levels), scope)
        statement, scope = resolver.statement(self._source, scope.with_values(programs), tuple(assumed))
        self._last_turns = list(levels.last_turns)
        proof = ProofResolver(resolver, self._source, statement, scope)
        (hints, left_out), uses = proof.hints(), proof.written_uses()
        for use in uses if where is None and levels.parameter is None else ():
            if isinstance(use, NoMeaning):
                raise use  # there is no other level at which it might have one
        uses += proof.usual_hypotheses(follow_functions=levels.parameter is None)
        case = Case(statement, hints, tuple(use for use in uses if isinstance(use, Use)), where)
        self._left_out[case] = left_out
        self.readers |= proof.readers
        return case

    def _programs(self, resolver: StatementResolver, scope: Scope) -> Mapping[str, Value]:
        """Each program parameter, with the footprint that a `given` states for it."""
        calls = {name: value for name, value in scope.values.items() if isinstance(value, AbstractCall)}
        stated = {
            footprint.program.program: tuple(dict.fromkeys(footprint.counters))
            for given in (resolver.givens(self._lemma, scope) if calls else ())
            for footprint in given.footprints
            if footprint.kind is Restriction.FOOTPRINT and isinstance(footprint.program, AbstractCall)
        }
        for parameter in self._lemma.parameters:
            if parameter.name in calls and calls[parameter.name].program not in stated:
                message = (
                    f"nothing is known of `{parameter.name}`: it needs a `given` contract with a `footprint`"
                )
                raise InputError(message, parameter.place)
        return {
            name: replace(call, program=Unknown(name, stated[call.program])) for name, call in calls.items()
        }

    def others(self, cases: tuple[Case, ...]) -> list[tuple[Case, ...]]:
        without_zero = tuple(self._without_zero.get(case, case) for case in cases)
        found = (self._ruling_out(cases), without_zero, self._ruling_out(without_zero))
        return [other for other in dict.fromkeys(found) if other != cases]

    def _ruling_out(self, cases: tuple[Case, ...]) -> tuple[Case, ...]:
        """These cases, but that each low level which lost a hint is taken to be ruled out by `requires`."""
        return tuple(
            self._ruled_out(case.levels)
            if case.levels and not case.levels.upwards and self._left_out.get(case)
            else case
            for case in cases
        )

    def _low_case(self, where: LevelSet, means_zero: bool) -> Case:
        """A lemma that gets to the index 0 only at a low level may well mean to rule that level out."""
        levels, from_one = Levels(), Levels()
        from_one.lowest_index = 1
        try:
            case = self._at(levels, where)
        except InputError:
            if means_zero or not levels.has_met_zero:
                raise
            return self._at(from_one, where)
        if levels.has_met_zero and not means_zero:
            self._without_zero[case] = self._at(from_one, where)
        return case

    def _at(self, levels: Levels, where: LevelSet) -> Case:
        case = attempt(partial(self._case, levels, where))
        return case if isinstance(case, Case) else self._ruled_out(where)

    def _ruled_out(self, where: LevelSet) -> Case:
        """That those parts of `requires` which have a meaning at this level cannot be met."""
        resolver, lemma = self._resolver_for(Levels()), self._lemma
        scope = self._scope(resolver, where)
        parts = [
            (attempt(partial(resolver.expressions.condition, node, scope)), line.place)
            for line in lemma.conditions(tree.ConditionKind.REQUIRES)
            for node in _conjuncts(line.expression)
        ]
        requires = tuple(Line(expr, place) for expr, place in parts if not isinstance(expr, NoMeaning))
        parameters = ex.parameters(*expressions_among(scope.values))
        claim = Claim(lemma.name, lemma.place, parameters, requires, (Line(ex.FALSE, lemma.place),))
        return Case(as_statement(claim), levels=where, has_meaning=False)


def _rules_out(requires: tuple[Line, ...], parameter: Param, level: int) -> bool:
    """Whether this level is no natural, or a part that speaks of the level alone is false at it."""
    for part in (part for line in requires for part in ex.flattened("and", line.expr)):
        if ex.is_constant(there := ex.substitute(part, {parameter: ex.Const(level)})):
            with suppress(NoValue):
                if not evaluate(there, Valuation()):
                    return True
    return level < 0


def _is_guarded(node: tree.Expression) -> bool:
    return isinstance(node, tree.Operation) and node.operator in ("==>", "if")


def _conjuncts(node: tree.Expression) -> tuple[tree.Expression, ...]:
    return node.operands if isinstance(node, tree.Operation) and node.operator == "and" else (node,)
