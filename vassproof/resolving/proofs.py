"""The hints of a lemma: invariants and the like, the lemmas that it uses, and induction."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress

from vassproof.language import expressions as ex
from vassproof.language.programs import Loop
from vassproof.language.source import InputError, Place, did_you_mean
from vassproof.language.statements import Hints, Line, Statement, Use
from vassproof.resolving.labels import Labelled, Labels
from vassproof.resolving.levels import OutOfRange
from vassproof.resolving.modules import LemmaSource
from vassproof.resolving.scope import Binding, Counters, Scope, Value, arguments_of, signature, sort_of
from vassproof.resolving.statements import StatementResolver, scope_near
from vassproof.syntax import tree

_KINDS_WITH_HINT = {"doomed": ("one",), "decreases": ("some", "one"), "witness": ("some", "one")}


def used_lemma(source: LemmaSource, line: tree.Use) -> LemmaSource | None:
    """The lemma that a `use` names, or None for the induction hypothesis."""
    name, lemmas = line.lemma.name, source.module.lemmas
    if name == "hypothesis" and name not in lemmas:
        if not source.syntax.all(tree.Induction):
            raise InputError("there is no hypothesis without an `induction` line", line.lemma.place)
        return None
    if name not in lemmas:
        raise InputError(f"there is no lemma `{name}`{did_you_mean(name, lemmas)}", line.lemma.place)
    if lemmas[name].syntax.kind == "refute":
        raise InputError(f"`{name}` is a `refute` block: it is false, and cannot be used", line.lemma.place)
    return lemmas[name]


class ProofResolver:
    """With `has_level`, a lemma that is used at a level which does not exist is left out."""

    def __init__(
        self,
        resolver: StatementResolver,
        source: LemmaSource,
        statement: Statement,
        scope: Scope,
        has_level: bool,
    ) -> None:
        self._resolver, self._expressions = resolver, resolver.expressions
        self._source, self._statement, self._scope = source, statement, scope
        self._skipped = (OutOfRange,) if has_level else ()

    def hints(self) -> Hints:
        hints = Hints()
        claim = self._statement.claims[0] if self._statement.shows is None else None
        labels = Labels(claim.program, for_hints=True) if claim and claim.program else None
        for line in self._source.syntax.all(tree.Hint):
            if claim is None or labels is None:
                raise InputError(f"`{line.kind}` speaks of a run, and this lemma has no run line", line.place)
            kinds = _KINDS_WITH_HINT.get(line.kind)
            if kinds and claim.kind not in kinds:
                runs = " or ".join(f"`{kind} run`" for kind in kinds)
                raise InputError(f"`{line.kind}` is a hint for {runs}", line.place)
            if line.kind != "decreases" and len(line.expressions) > 1:
                raise InputError(f"`{line.kind}` takes one expression", line.expressions[1].place)
            resolve = self._expressions.condition
            if line.kind in ("decreases", "witness"):
                resolve = self._expressions.number
            for found in labels.find(line.label):
                _check_target(line, found)
                scope = scope_near(found, labels, self._scope)
                lines = [Line(resolve(node, scope), line.place) for node in line.expressions]
                getattr(hints, line.kind).setdefault(found.command.site, []).extend(lines)
        return hints

    def uses(self) -> tuple[Use, ...]:
        uses = []
        for line in self._source.syntax.all(tree.Use):
            used = used_lemma(self._source, line)
            with suppress(*self._skipped):
                uses.append(self._use(line, used))
        for line_of_induction in self._source.syntax.all(tree.Induction):
            for bindings in self._usual_hypotheses():
                with suppress(OutOfRange):
                    uses.append(self._instantiate(None, bindings, {}, (), line_of_induction.place))
        return tuple(uses)

    def _use(self, line: tree.Use, used: LemmaSource | None) -> Use:
        sorts = signature((used or self._source).syntax)
        bindings: dict[str, Binding] = {}
        bound = []
        for (name, sort), node in zip(sorts.items(), arguments_of(line.lemma, len(sorts)), strict=True):
            if sort != "number":
                bindings[name] = self._resolver.programs.argument(sort, node, self._scope)
                continue
            value: ex.Expr = self._resolver.fresh(name)
            if not (isinstance(node, tree.Name) and node.name == "_"):
                argument = self._expressions.number(node, self._scope)
                if ex.variables(argument):
                    assert isinstance(value, ex.Param)
                    bound.append((value, argument))
                else:
                    value = argument
            bindings[name] = Value(sort, value)
        renaming = self._renaming(line, Scope((used or self._source).module))
        return self._instantiate(used, bindings, renaming, tuple(bound), line.place)

    def _renaming(self, line: tree.Use, theirs: Scope) -> dict[str, tuple[str, ...]]:
        renaming: dict[str, tuple[str, ...]] = {}
        for name, node in line.renaming:
            sort = sort_of(theirs.find(name.name, name.place, "counter", "group", "symbol"))
            if name.name in renaming:
                raise InputError(f"`{name.name}` is renamed twice", name.place)
            binding = self._resolver.programs.argument(sort, node, self._scope)
            assert isinstance(binding, Counters)
            renaming[name.name] = binding.members
        return renaming

    def _instantiate(
        self,
        used: LemmaSource | None,
        bindings: Mapping[str, Binding],
        renaming: Mapping[str, tuple[str, ...]],
        bound: tuple[tuple[ex.Param, ex.Expr], ...],
        place: Place,
    ) -> Use:
        source = used or self._source
        scope = Scope(source.module, bindings, renaming)
        statement, _ = self._resolver.statement(source.syntax, scope)
        require_distinct(scope.mentions, source.syntax.name, place)
        arguments = tuple(binding.expr for binding in bindings.values() if isinstance(binding, Value))
        return Use(source, place, statement, arguments, bound, None if used else self._smaller(bindings))

    def _induction_parameters(self) -> list[str]:
        sorts = signature(self._source.syntax)
        names = [name for line in self._source.syntax.all(tree.Induction) for name in line.parameters]
        for name in names:
            if sorts.get(name.name) != "number":
                message = f"`induction` needs a parameter that is a number, and `{name.name}` is not one"
                raise InputError(message + did_you_mean(name.name, sorts), name.place)
        return [name.name for name in names]

    def _smaller(self, bindings: Mapping[str, Binding]) -> ex.Expr:
        """That the induction parameters are lexicographically below the lemma's own."""
        smaller: ex.Expr = ex.FALSE
        for name in reversed(self._induction_parameters()):
            pair = (_expr(bindings[name]), _expr(self._scope.bindings[name]))
            smaller = ex.Op("or", (ex.Op("<", pair), ex.Op("and", (ex.Op("==", pair), smaller))))
        return smaller

    def _usual_hypotheses(self) -> Iterator[dict[str, Binding]]:
        """One step down in each induction parameter, and wherever a function in the claim recurses."""
        own = {name: self._scope.bindings[name] for name in signature(self._source.syntax)}
        changes: list[dict[str, ex.Expr]] = [
            {name: ex.Op("+", (_expr(own[name]), ex.Op("negate", (ex.ONE,))))}
            for name in self._induction_parameters()
        ]
        claimed = [expr for claim in self._statement.claims for expr in claim.expressions]
        for call in ex.subexpressions(*claimed if self._expressions.levels.parameter is None else ()):
            if isinstance(call, ex.Apply) and not ex.variables(call):
                changes += [
                    {old.name: new for old, new in pairs if isinstance(old, ex.Param) and old.name in own}
                    for pairs in _recursive_arguments(call)
                ]
        for index, change in enumerate(changes):
            if change and change not in changes[:index]:
                yield own | {name: Value("number", value) for name, value in change.items()}


def require_distinct(mentions: Mapping[str, tuple[str, ...]], lemma: str, place: Place) -> None:
    """A lemma is about distinct counters, so a renaming must keep them apart."""
    owners: dict[str, str] = {}
    for name, members in mentions.items():
        for member in members:
            if owners.setdefault(member, name) != name:
                both = f"`{owners[member]}` and `{name}`"
                raise InputError(f"{both} are distinct in `{lemma}`, but here both hold `{member}`", place)


def _recursive_arguments(call: ex.Apply) -> Iterator[list[tuple[ex.Expr, ex.Expr]]]:
    function = call.function
    if len(call.arguments) == len(function.parameters):
        values = dict(zip(function.parameters, call.arguments, strict=True))
        for inner in ex.subexpressions(function.body):
            if isinstance(inner, ex.Apply) and inner.function is function:
                arguments = [ex.substitute(argument, values) for argument in inner.arguments]
                yield [(old, new) for old, new in zip(call.arguments, arguments, strict=False) if old != new]


def _expr(binding: Binding) -> ex.Expr:
    assert isinstance(binding, Value)
    return binding.expr


def _check_target(line: tree.Hint, found: Labelled) -> None:
    is_flat_loop = isinstance(found.command, Loop) and found.command.flat_body is not None
    if found.in_flat_loop:
        raise InputError(
            f"`{line.label.name}` is inside a flat loop; label the loop itself", line.label.place
        )
    if line.kind == "witness" and not is_flat_loop:
        raise InputError(f"`witness` needs a flat loop, and `{line.label.name}` is not one", line.label.place)
