"""What a lemma or a contract states, for given values of its parameters."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from vassproof.language import expressions as ex
from vassproof.language.programs import (
    AbstractCall,
    Call,
    Goto,
    Mirror,
    Origin,
    Program,
    Unknown,
    may_use_stack,
    members_in,
    mirrored,
)
from vassproof.language.source import InputError, Place
from vassproof.language.statements import (
    Argument,
    Claim,
    Footprint,
    Gain,
    GhostUpdate,
    Instance,
    Line,
    Quantifier,
    Statement,
    is_counted,
)
from vassproof.language.variables import STEPS, Counter, Ghost, Param, Renaming
from vassproof.resolving.expressions import require_fixed
from vassproof.resolving.labels import Labelled, Labels, at_any_depth
from vassproof.resolving.modules import Entry, Family, LemmaSource
from vassproof.resolving.programs import ProgramResolver, require_one_home
from vassproof.resolving.scope import Scope, Value
from vassproof.resolving.sorts import TYPES, signature
from vassproof.syntax import tree
from vassproof.syntax.tree import ConditionKind, Role, Sort


class StatementResolver:
    """Statements that are to be combined must come from one resolver, which keeps their unknowns apart."""

    def __init__(self, programs: ProgramResolver) -> None:
        self.programs, self.expressions = programs, programs.expressions
        self.names = self.expressions.expansion.names
        self._serials = itertools.count(1)

    def fresh(self, name: str, sort: Sort = Sort.NUMBER) -> Param:
        return Param(name, next(self._serials), TYPES[sort])

    def statement(
        self, source: LemmaSource, scope: Scope, assumed: tuple[Line, ...] = ()
    ) -> tuple[Statement, Scope]:
        """The statement under the values of `scope`, and the scope of its `ensures`."""
        lemma, scope = source.syntax, replace(scope, values=_sealed(scope.values))
        parameters = ex.parameters(*expressions_among(scope.values))
        givens, shown = self.givens(lemma, scope), lemma.contracts(Role.SHOWS)
        if not shown:
            claim, scope = self._claim(lemma, source.entry, parameters, scope)
            claim = replace(claim, requires=assumed + claim.requires)
            return Statement(parameters, givens, claim.requires, (claim,), None), scope
        others = [*lemma.conditions(ConditionKind.ENSURES), *shown[1:]]
        for line in lemma.lines:
            if line in others or isinstance(line, tree.Run | tree.Ghosts | tree.After):
                raise InputError("a lemma that `shows` a contract can claim nothing else", line.place)
        requires = assumed + self._conditions(lemma, ConditionKind.REQUIRES, scope)
        for required in requires:
            require_fixed(required.expr, "the `requires` of a lemma that shows a contract", required.place)
        instance = self._instance(shown[0].contract, scope)
        claims = tuple(
            replace(claim, parameters=parameters + claim.parameters, requires=requires + claim.requires)
            for claim in instance.claims
        )
        return Statement(parameters, givens, requires, claims, instance), scope

    def instantiated(
        self, source: LemmaSource, values: Mapping[str, Value], renaming: Renaming, place: Place
    ) -> Statement:
        """A special case of the lemma. The lemma is about distinct counters, so they must stay apart."""
        references = self.names.of(source.entry)
        if renaming.pairs:
            # The programs that are passed in are not renamed, and no counter of theirs is the lemma's own.
            programs = {n: v for n, v in unknowns(source.syntax).items() if isinstance(v, Program)}
            own, _ = self._apart().statement(source, Scope(references, {**values, **programs}))
            if clash := renaming.clash(own.counters):
                first, second, both = clash
                message = f"`{first}` and `{second}` are distinct in `{source.syntax.name}`, but here both hold `{both}`"
                raise InputError(message, place)
        return self.statement(source, Scope(references, values, renaming))[0]

    def _apart(self) -> StatementResolver:
        """One whose work does not count against this one's limits."""
        expressions = self.expressions.anew()
        return StatementResolver(ProgramResolver(expressions, self.programs.members, self.programs.finely))

    def givens(self, lemma: tree.Lemma, scope: Scope) -> tuple[Instance, ...]:
        return tuple(self._instance(line.contract, scope) for line in lemma.contracts(Role.GIVEN))

    def _instance(self, call: tree.Reference, scope: Scope) -> Instance:
        entry = scope.entry(call)
        return self.contract(entry, self.programs.arguments(entry, call, scope), scope, call.place)

    def contract(self, entry: Entry, values: Mapping[str, Value], outer: Scope, place: Place) -> Instance:
        contract = entry.declaration
        assert isinstance(contract, tree.Contract)
        scope = replace(
            self.expressions.expansion.inside(entry, _sealed(values), outer, place), find_loop=None
        )
        included = tuple(self._instance(line.contract, scope) for line in contract.all(tree.ContractLine))
        footprints = tuple(
            Footprint(
                line.kind,
                self._program(line.program, scope),
                tuple(member for node in line.counters for member in self.programs.group(node, scope)),
                line.place,
            )
            for line in contract.all(tree.Footprint)
        )
        claims = tuple(self._clause(clause, entry, scope) for clause in contract.all(tree.Lemma))
        if not (claims or included):
            raise InputError(f"the contract `{contract.name}` claims nothing", contract.place)
        below = [other.declaration for other in self.names.rests_on(entry)] if scope.renaming.pairs else []
        renamed = scope.renaming.moved(one.name for one in below if isinstance(one, tree.Declared))
        arguments = tuple(map(_argument, values.values()))
        return Instance(
            Origin(contract.name, contract.place), place, arguments, renamed, claims, footprints, included
        )

    def _clause(self, clause: tree.Lemma, contract: Entry, scope: Scope) -> Claim:
        parameters = {name: self.fresh(name) for name in signature(clause)}
        return self._claim(clause, contract, tuple(parameters.values()), scope.with_values(parameters))[0]

    def _program(self, node: tree.Block | tree.Reference, scope: Scope) -> Program:
        return self.programs.numbered(self.programs.program(node, scope))

    def requires(self, lemma: tree.Lemma, within: Entry, scope: Scope) -> tuple[Line, ...]:
        lines = []
        for symbol in self.names.counted_symbols(lemma, within):
            images = (
                scope.renaming(Counter(symbol.declaration.name))
                if isinstance(symbol, Entry)
                else scope.values[symbol.name]
            )
            assert isinstance(images, tuple)
            lines += [Line(is_counted(image), lemma.place) for image in images]
        return (*lines, *self._conditions(lemma, ConditionKind.REQUIRES, scope))

    def _claim(
        self, lemma: tree.Lemma, within: Entry, parameters: tuple[Param, ...], scope: Scope
    ) -> tuple[Claim, Scope]:
        runs = lemma.all(tree.Run)
        if len(runs) > 1:
            raise InputError("a lemma has at most one run line", runs[1].place)
        claim = Claim(lemma.name, lemma.place, parameters, self.requires(lemma, within, scope), ())
        if not runs:
            return self._arithmetic(claim, lemma, scope), scope
        program = require_one_home(self._program(runs[0].program, scope))
        if self.names.counts_steps(lemma, within):
            program = mirrored(Mirror(None, STEPS), program)
        claim, labels = replace(claim, kind=runs[0].kind, program=program), Labels(program)
        if runs[0].target is not None:
            return self._with_target(claim, lemma, runs[0].target, scope), replace(
                scope, find_loop=labels.find_loop
            )
        names = [name.name for line in lemma.all(tree.Ghosts) for name in line.names]
        scope = scope.with_values({name: Ghost(name, next(self._serials)) for name in names})
        scope = replace(scope, find_loop=labels.find_loop)
        deep = self.names.deep_lines(lemma, within)
        updates = self._ghost_updates(lemma, deep, program, labels, scope)
        claim = replace(
            claim, gains=tuple(self._gain(line, *pair, scope) for line in deep for pair in line.assignments)
        )
        ensures = self._ensures(lemma, scope, needed=claim.kind is Quantifier.EVERY)
        return replace(claim, ensures=ensures, ghost_updates=updates), scope

    def _arithmetic(self, claim: Claim, lemma: tree.Lemma, scope: Scope) -> Claim:
        if stray := [*lemma.all(tree.Ghosts), *lemma.all(tree.After)]:
            raise InputError("ghosts watch a run, and this lemma has no run line", stray[0].place)
        ensures = self._ensures(lemma, scope, needed=True)
        for line in (*claim.requires, *ensures):
            if any(isinstance(part, ex.Old) for part in ex.subexpressions(line.expr)):
                raise InputError("`old` speaks of a run, and this lemma has no run line", line.place)
        return replace(claim, ensures=ensures)

    def _ensures(self, lemma: tree.Lemma, scope: Scope, needed: bool) -> tuple[Line, ...]:
        ensures = self._conditions(lemma, ConditionKind.ENSURES, scope)
        if needed and not ensures:
            raise InputError(f"`{lemma.name}` claims nothing: it needs an `ensures` line", lemma.place)
        return ensures

    def _with_target(
        self, claim: Claim, lemma: tree.Lemma, node: tree.Block | tree.Reference, scope: Scope
    ) -> Claim:
        says_more = [
            *lemma.conditions(ConditionKind.ENSURES),
            *lemma.all(tree.Ghosts),
            *lemma.all(tree.After),
        ]
        if claim.kind is not Quantifier.EVERY or says_more:
            raise InputError(
                "`is a run of` goes with `every run of`, and with no `ensures` or ghost", node.place
            )
        for line in claim.requires:
            require_fixed(line.expr, "the `requires` of a lemma with `is a run of`", line.place)
        target = self._program(node, scope)
        if may_use_stack(target):
            raise InputError("the program after `is a run of` cannot use the stack", node.place)
        return replace(claim, target=target)

    def _conditions(self, lemma: tree.Lemma, kind: ConditionKind, scope: Scope) -> tuple[Line, ...]:
        lines = lemma.conditions(kind)
        return tuple(Line(self.expressions.condition(line.expression, scope), line.place) for line in lines)

    def _gain(self, line: tree.After, name: tree.Name, value: tree.Expression, scope: Scope) -> Gain:
        ghost, whole = scope.find(name), self.expressions.number(value, scope)
        assert isinstance(ghost, Ghost)
        first, *rest = (
            value.operands if isinstance(value, tree.Operation) and value.operator == "+" else (value,)
        )
        if not (
            isinstance(first, tree.Name)
            and first.name == name.name
            and len(rest) == 1
            and _is_plain(ex.children(whole)[1])
        ):
            message = f"`{line.label.name}` is in a family or a `for`, so this must be `{ghost} += e` or `{ghost} -= e`"
            raise InputError(
                f"{message}, where e is made of numbers, parameters, counters, `+`, `-` and `*`", value.place
            )
        may_miss = any(isinstance(one, Program) for one in scope.values.values())
        return Gain(line.label.name, name.name, ex.children(whole)[1], may_miss, ghost)

    def _ghost_updates(
        self, lemma: tree.Lemma, deep: list[tree.After], program: Program, labels: Labels, scope: Scope
    ) -> tuple[GhostUpdate, ...]:
        updates = []
        for line in lemma.all(tree.After):
            places = at_any_depth(program, line.label.name) if line in deep else labels.find(line.label)
            bodies = (
                [case.body for member in members_in(program) for case in member.cases] if line in deep else []
            )
            for found in (*places, *(one for body in bodies for one in at_any_depth(body, line.label.name))):
                if found.in_flat_loop or isinstance(found.command, Goto):
                    raise InputError(
                        "`after` cannot follow a `goto` or a command in a flat loop", line.label.place
                    )
            for found in places:
                for name, value in line.assignments:
                    ghost = scope.find(name)
                    assert isinstance(ghost, Ghost)
                    expr = self.expressions.number(value, scope_near(found, labels, scope))
                    updates.append(GhostUpdate(found.command.site, ghost, Line(expr, value.place)))
        return tuple(updates)


def unknowns(declaration: tree.Parameterised | Family, counter: type[Counter] = Counter) -> dict[str, Value]:
    """Each parameter as an unknown of its sort. Nothing is known of the footprint of a program."""
    values: dict[str, Value] = {}
    place = declaration.place
    for name, sort in signature(declaration).items():
        if sort is Sort.PROGRAM:
            values[name] = AbstractCall(0, place, None, Unknown(name))
        elif sort is Sort.FUNCTION:
            values[name] = ex.as_value(ex.Function(name, place))
        elif sort in (Sort.NUMBER, Sort.WORD):
            values[name] = Param(name, type=TYPES[sort])
        else:
            values[name] = ex.TRUE if sort is Sort.CONDITION else (counter(name),)
    return values


def expressions_among(values: Mapping[str, Value]) -> tuple[ex.Expr, ...]:
    return tuple(value for value in values.values() if isinstance(value, ex.Expr))


def scope_near(found: Labelled, labels: Labels, scope: Scope) -> Scope:
    """A parameter or a ghost hides the variable of a `for`."""
    values = {**found.turns, **scope.values}
    return replace(scope, values=values, find_loop=partial(labels.find_loop, near=found))


def _is_plain(expr: ex.Expr) -> bool:
    """Whether it has a value in each state, which depends on nothing that a run records."""
    if isinstance(expr, ex.Named) or (isinstance(expr, ex.Op) and expr.operator in ("+", "*", "negate")):
        return all(map(_is_plain, ex.children(expr)))
    return isinstance(expr, ex.Const | Param | Counter)


def _sealed(values: Mapping[str, Value]) -> dict[str, Value]:
    return {name: replace(v, is_argument=True) if isinstance(v, Call) else v for name, v in values.items()}


def _argument(value: Value) -> Argument:
    return frozenset(value) if isinstance(value, tuple) else value
