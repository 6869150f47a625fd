"""What a lemma or a contract states, for given values of its parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from vassproof.language import expressions as ex
from vassproof.language.printer import call_text
from vassproof.language.programs import AbstractCall, AbstractProgram, Call, Goto, may_use_stack
from vassproof.language.source import InputError
from vassproof.language.statements import Argument, Claim, Footprint, GhostUpdate, Instance, Line, Statement
from vassproof.resolving.expressions import ExpressionResolver, as_binding, require_fixed
from vassproof.resolving.labels import Labelled, Labels
from vassproof.resolving.levels import Levels
from vassproof.resolving.modules import Entry, check_plain_name
from vassproof.resolving.programs import ProgramResolver, require_one_home
from vassproof.resolving.scope import Binding, Counters, Scope, Value, signature
from vassproof.syntax import tree

_IN_A_CLAUSE = (tree.Description, tree.Condition, tree.Run, tree.Ghosts, tree.After)


class StatementResolver:
    """Statements that are to be compared or combined must come from one resolver."""

    def __init__(self, functions: dict[tree.Function, ex.Function], levels: Levels) -> None:
        self.expressions = ExpressionResolver(functions, levels)
        self.programs = ProgramResolver(self.expressions)

    def fresh(self, name: str) -> ex.Param:
        return ex.Param(f"{name}#{next(self.expressions.serial)}")

    def unknowns(self, declaration: tree.Parameterised) -> dict[str, Binding]:
        """Each parameter bound to an unknown of its sort."""
        bindings: dict[str, Binding] = {}
        place = declaration.place
        for name, sort in signature(declaration).items():
            if sort == "program":
                bindings[name] = AbstractCall(
                    next(self.expressions.serial), place, None, AbstractProgram(name)
                )
            elif sort in ("number", "function"):
                bindings[name] = as_binding(ex.Param(name) if sort == "number" else ex.Function(name, place))
            else:
                bindings[name] = Value(sort, ex.TRUE) if sort == "condition" else Counters(sort, (name,))
        return bindings

    def on_its_parameters(self, entry: Entry) -> Call:
        """A declared program, with an unknown for each parameter."""
        declaration = entry.declaration
        assert isinstance(declaration, tree.Program)
        unknowns = self.unknowns(declaration)
        scope = Scope(entry.module).inside(entry, unknowns, declaration.place)
        text = call_text(declaration.name, list(unknowns))
        return self.programs.body(text, declaration.body, scope, declaration.place)

    def statement(
        self, lemma: tree.Lemma, scope: Scope, assumed: tuple[Line, ...] = ()
    ) -> tuple[Statement, Scope]:
        """The statement under the bindings of `scope`, and the scope of its `ensures`."""
        scope = replace(scope, bindings=_sealed(scope.bindings))
        values = [binding.expr for binding in scope.bindings.values() if isinstance(binding, Value)]
        parameters = ex.parameters(*values)
        lines = lemma.all(tree.ContractLine)
        givens = tuple(self.instance(line.contract, scope) for line in lines if line.kind == "given")
        shown = [line for line in lines if line.kind == "shows"]
        if not shown:
            claim, scope = self._claim(lemma, lemma.name, parameters, scope)
            claim = replace(claim, requires=assumed + claim.requires)
            return Statement(parameters, givens, claim.requires, (claim,), None), scope
        for line in lemma.lines:
            is_ensures = isinstance(line, tree.Condition) and line.kind == "ensures"
            if is_ensures or line in shown[1:] or isinstance(line, tree.Run | tree.Ghosts | tree.After):
                raise InputError("a lemma that `shows` a contract can claim nothing else", line.place)
        requires = assumed + self._conditions(lemma, "requires", scope)
        for required in requires:
            require_fixed(required.expr, "the `requires` of a lemma that shows a contract", required.place)
        instance = self.instance(shown[0].contract, scope)
        claims = tuple(
            replace(claim, parameters=parameters + claim.parameters, requires=requires + claim.requires)
            for claim in instance.claims
        )
        return Statement(parameters, givens, requires, claims, instance), scope

    def instance(self, call: tree.Reference, scope: Scope) -> Instance:
        entry = scope.find(call.name, call.place, "contract")
        assert isinstance(entry, Entry)
        assert isinstance(entry.declaration, tree.Contract)
        bindings = self.programs.arguments(entry.declaration, call, scope)
        return self.contract(entry, bindings, scope, call)

    def contract(
        self, entry: Entry, bindings: Mapping[str, Binding], outer: Scope, at: tree.Node
    ) -> Instance:
        contract = entry.declaration
        assert isinstance(contract, tree.Contract)
        scope = replace(outer.inside(entry, _sealed(bindings), at.place), mentions={}, find_loop=None)
        included = tuple(self.instance(line.contract, scope) for line in contract.all(tree.ContractLine))
        footprints = tuple(
            Footprint(
                line.kind,
                self.programs.program(line.program, scope),
                tuple(member for node in line.counters for member in self.programs.group(node, scope)),
                line.place,
            )
            for line in contract.all(tree.Footprint)
        )
        claims = tuple(self._clause(clause, scope) for clause in contract.all(tree.Lemma))
        if not (claims or included):
            raise InputError(f"the contract `{contract.name}` claims nothing", contract.place)
        outer.mentions.update(scope.mentions)
        counters = frozenset((name, frozenset(members)) for name, members in scope.mentions.items())
        arguments = tuple(map(_argument, bindings.values()))
        return Instance(contract, at.place, arguments, counters, claims, footprints, included)

    def _clause(self, clause: tree.Lemma, scope: Scope) -> Claim:
        for line in clause.lines:
            if not isinstance(line, _IN_A_CLAUSE):
                raise InputError(
                    "a lemma in a contract is only a statement; this line cannot be in it", line.place
                )
        sorts = signature(clause)
        if clause.kind != "lemma" or set(sorts.values()) - {"number"}:
            raise InputError("a contract holds lemmas whose parameters are numbers", clause.place)
        parameters = {name: self.fresh(name) for name in sorts}
        scope = scope.with_bindings({name: as_binding(parameter) for name, parameter in parameters.items()})
        return self._claim(clause, clause.name, tuple(parameters.values()), scope)[0]

    def _claim(
        self, lemma: tree.Lemma, name: str, parameters: tuple[ex.Param, ...], scope: Scope
    ) -> tuple[Claim, Scope]:
        runs = lemma.all(tree.Run)
        if len(runs) > 1:
            raise InputError("a lemma has at most one run line", runs[1].place)
        requires = self._conditions(lemma, "requires", scope)
        kind, program = (
            (runs[0].kind, self.programs.program(runs[0].program, scope)) if runs else (None, None)
        )
        updates: tuple[GhostUpdate, ...] = ()
        if runs and runs[0].target is not None and program is not None:
            claim = Claim(name, lemma.place, parameters, requires, (), kind, require_one_home(program))
            return self._with_target(claim, lemma, runs[0].target, scope), replace(
                scope, find_loop=Labels(program).find_loop
            )
        if program is not None:
            labels = Labels(require_one_home(program))
            scope = replace(scope.with_bindings(self._ghosts(lemma, scope)), find_loop=labels.find_loop)
            updates = self._ghost_updates(lemma, labels, scope)
        elif stray := [*lemma.all(tree.Ghosts), *lemma.all(tree.After)]:
            raise InputError("ghosts watch a run, and this lemma has no run line", stray[0].place)
        ensures = self._conditions(lemma, "ensures", scope)
        if not ensures and kind in (None, "every"):
            raise InputError(f"`{lemma.name}` claims nothing: it needs an `ensures` line", lemma.place)
        for line in () if runs else (*requires, *ensures):
            if any(isinstance(part, ex.Old) for part in ex.subexpressions(line.expr)):
                raise InputError("`old` speaks of a run, and this lemma has no run line", line.place)
        return Claim(name, lemma.place, parameters, requires, ensures, kind, program, updates), scope

    def _with_target(
        self, claim: Claim, lemma: tree.Lemma, node: tree.Block | tree.Reference, scope: Scope
    ) -> Claim:
        ensures = any(line.kind == "ensures" for line in lemma.all(tree.Condition))
        ghosts = any(isinstance(line, tree.Ghosts | tree.After) for line in lemma.lines)
        if claim.kind != "every" or ensures or ghosts:
            raise InputError(
                "`is a run of` goes with `every run of`, and with no `ensures` or ghost", node.place
            )
        for line in claim.requires:
            require_fixed(line.expr, "the `requires` of a lemma with `is a run of`", line.place)
        target = self.programs.program(node, scope)
        if may_use_stack(target):
            raise InputError("the program after `is a run of` cannot use the stack", node.place)
        return replace(claim, target=target)

    def _conditions(self, lemma: tree.Lemma, kind: str, scope: Scope) -> tuple[Line, ...]:
        lines = [line for line in lemma.all(tree.Condition) if line.kind == kind]
        return tuple(Line(self.expressions.condition(line.expression, scope), line.place) for line in lines)

    def _ghosts(self, lemma: tree.Lemma, scope: Scope) -> dict[str, Binding]:
        ghosts: dict[str, Binding] = {}
        for ghost in (name for line in lemma.all(tree.Ghosts) for name in line.names):
            check_plain_name(ghost.name, ghost.place)
            if ghost.name in ghosts or ghost.name in scope.bindings or ghost.name in scope.module.names:
                raise InputError(f"a ghost needs a name of its own, and `{ghost.name}` is taken", ghost.place)
            ghosts[ghost.name] = Value("ghost", ex.Variable(self.fresh(ghost.name).name))
        return ghosts

    def _ghost_updates(self, lemma: tree.Lemma, labels: Labels, scope: Scope) -> tuple[GhostUpdate, ...]:
        updates = []
        for line in lemma.all(tree.After):
            for found in {found.command.site: found for found in labels.find(line.label)}.values():
                if found.in_flat_loop or isinstance(found.command, Goto):
                    raise InputError(
                        "`after` cannot follow a `goto` or a command in a flat loop", line.label.place
                    )
                for name, value in line.assignments:
                    ghost = scope.find(name.name, name.place, "ghost")
                    assert isinstance(ghost, Value)
                    assert isinstance(ghost.expr, ex.Variable)
                    expr = self.expressions.number(value, scope_near(found, labels, scope))
                    updates.append(GhostUpdate(found.command.site, ghost.expr.name, Line(expr, value.place)))
        return tuple(updates)


def scope_near(found: Labelled, labels: Labels, scope: Scope) -> Scope:
    return replace(scope, find_loop=partial(labels.find_loop, near=found))


def _sealed(bindings: Mapping[str, Binding]) -> dict[str, Binding]:
    return {
        name: replace(binding, sealed=True, open_to_hints=False) if isinstance(binding, Call) else binding
        for name, binding in bindings.items()
    }


def _argument(binding: Binding) -> Argument:
    if isinstance(binding, Counters):
        return frozenset(binding.members)
    return binding.expr if isinstance(binding, Value) else binding
