"""The hints of a lemma: invariants and the like, the lemmas that it uses, and induction."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial

from vassproof.language import expressions as ex
from vassproof.language.programs import Loop
from vassproof.language.source import InputError, Place
from vassproof.language.statements import HintKind, Hints, Line, Quantifier, Statement, Use
from vassproof.language.variables import Counter, Param, Renaming
from vassproof.resolving.labels import Labelled, Labels
from vassproof.resolving.levels import NoMeaning, attempt
from vassproof.resolving.modules import LemmaSource
from vassproof.resolving.names import is_wildcard
from vassproof.resolving.scope import Scope, Value
from vassproof.resolving.sorts import arguments_of, signature, sort_of
from vassproof.resolving.statements import StatementResolver, expressions_among, scope_near
from vassproof.syntax import tree
from vassproof.syntax.tree import Sort

_CLAIMS_WITH_HINT = {
    HintKind.INVARIANT: tuple(Quantifier),
    HintKind.DOOMED: (Quantifier.ONE,),
    HintKind.DECREASES: (Quantifier.SOME, Quantifier.ONE),
    HintKind.WITNESS: (Quantifier.SOME, Quantifier.ONE),
}


def induction_parameters(lemma: tree.Lemma) -> list[str]:
    return [name.name for line in lemma.all(tree.Induction) for name in line.parameters]


class ProofResolver:
    def __init__(
        self, resolver: StatementResolver, source: LemmaSource, statement: Statement, scope: Scope
    ) -> None:
        self._resolver, self._expressions = resolver, resolver.expressions
        self._source, self._statement, self._scope = source, statement, scope

    def hints(self) -> Hints:
        lines: dict[tuple[HintKind, int], tuple[Line, ...]] = {}
        claim = self._statement.claims[0] if self._statement.shows is None else None
        labels = Labels(claim.program, for_hints=True) if claim and claim.program else None
        for line in self._source.syntax.all(tree.Hint):
            if claim is None or labels is None:
                raise InputError(f"`{line.kind}` speaks of a run, and this lemma has no run line", line.place)
            if claim.kind not in (kinds := _CLAIMS_WITH_HINT[line.kind]):
                runs = " or ".join(f"`{kind} run`" for kind in kinds)
                raise InputError(f"`{line.kind}` is a hint for {runs}", line.place)
            if line.kind is not HintKind.DECREASES and len(line.expressions) > 1:
                raise InputError(f"`{line.kind}` takes one expression", line.expressions[1].place)
            is_condition = line.kind in (HintKind.INVARIANT, HintKind.DOOMED)
            for found in labels.find(line.label):
                _check_target(line, found)
                scope, key = scope_near(found, labels, self._scope), (line.kind, found.command.site)
                exprs = [self._expressions.typed(node, scope, is_condition) for node in line.expressions]
                lines[key] = (*lines.get(key, ()), *(Line(expr, line.place) for expr in exprs))
        return Hints(lines)

    def written_uses(self) -> list[Use | NoMeaning]:
        return [attempt(partial(self._use, line)) for line in self._source.syntax.all(tree.Use)]

    def usual_hypotheses(self, follow_functions: bool) -> list[Use | NoMeaning]:
        return [
            attempt(partial(self._instantiate, None, values, Renaming(), (), line.place))
            for line in self._source.syntax.all(tree.Induction)
            for values in self._usual_arguments(follow_functions)
        ]

    def _use(self, line: tree.Use) -> Use:
        scope, used = self._scope, self._scope.references.used[line]
        values: dict[str, Value] = {}
        bound = []
        sorts = signature((used or self._source).syntax)
        for (name, sort), node in zip(sorts.items(), arguments_of(line.lemma), strict=True):
            if sort is not Sort.NUMBER:
                values[name] = self._resolver.programs.argument(sort, node, scope)
                continue
            values[name] = parameter = self._resolver.fresh(name)
            if not is_wildcard(node):
                argument = self._expressions.number(node, scope)
                if ex.variables(argument):
                    bound.append((parameter, argument))
                else:
                    values[name] = argument
        pairs = []
        for counter, node in line.renaming:
            image = self._resolver.programs.argument(sort_of(scope.entry(counter).declaration), node, scope)
            assert isinstance(image, tuple)
            pairs.append((Counter(counter.name), image))
        return self._instantiate(used, values, Renaming(tuple(pairs)), tuple(bound), line.place)

    def _instantiate(
        self,
        used: LemmaSource | None,
        values: Mapping[str, Value],
        renaming: Renaming,
        bound: tuple[tuple[Param, ex.Expr], ...],
        place: Place,
    ) -> Use:
        source = used or self._source
        statement = self._resolver.instantiated(source, values, renaming, place)
        pairs = [
            (values[name], self._scope.values[name])
            for name in induction_parameters(source.syntax)
            if not used
        ]
        induction = None if used else tuple((_number(new), _number(own)) for new, own in pairs)
        return Use(source.syntax.name, place, statement, expressions_among(values), bound, induction)

    def _usual_arguments(self, follow_functions: bool) -> Iterator[dict[str, Value]]:
        """One step down in each induction parameter, and wherever a function in the claim recurses."""
        own = {name: self._scope.values[name] for name in signature(self._source.syntax)}
        changes: list[dict[str, ex.Expr]] = [
            {name: ex.Op("+", (_number(own[name]), ex.Op("negate", (ex.ONE,))))}
            for name in induction_parameters(self._source.syntax)
        ]
        claimed = [expr for claim in self._statement.claims for expr in claim.expressions]
        for call in ex.subexpressions(*claimed if follow_functions else ()):
            if isinstance(call, ex.Apply) and not ex.variables(call):
                changes += [
                    {
                        old.name: new
                        for old, new in pairs
                        if isinstance(old, Param) and old == own.get(old.name)
                    }
                    for pairs in _recursive_arguments(call)
                ]
        for index, change in enumerate(changes):
            if change and change not in changes[:index]:
                yield {**own, **change}


def _recursive_arguments(call: ex.Apply) -> Iterator[list[tuple[ex.Expr, ex.Expr]]]:
    function = call.function
    if not ex.is_partial(call):
        values = dict(zip(function.parameters, call.arguments, strict=True))
        for inner in ex.subexpressions(function.body):
            if isinstance(inner, ex.Apply) and inner.function is function:
                arguments = [ex.substitute(argument, values) for argument in inner.arguments]
                yield [(old, new) for old, new in zip(call.arguments, arguments, strict=False) if old != new]


def _number(value: Value) -> ex.Expr:
    assert isinstance(value, ex.Expr)
    return value


def _check_target(line: tree.Hint, found: Labelled) -> None:
    is_flat_loop = isinstance(found.command, Loop) and found.command.flat_body is not None
    if found.in_flat_loop:
        raise InputError(
            f"`{line.label.name}` is inside a flat loop; label the loop itself", line.label.place
        )
    if line.kind is HintKind.WITNESS and not is_flat_loop:
        raise InputError(f"`witness` needs a flat loop, and `{line.label.name}` is not one", line.label.place)
