"""The hints of a lemma: invariants and the like, the lemmas that it uses, and induction."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from vassproof.language import expressions as ex
from vassproof.language.programs import Program
from vassproof.language.source import InputError, Place
from vassproof.language.statements import Claim, HintKind, Hints, Line, Statement, Use
from vassproof.language.variables import Counter, Param, Renaming
from vassproof.resolving.expressions import with_present_turns
from vassproof.resolving.hints import HintReader
from vassproof.resolving.labels import Labels
from vassproof.resolving.levels import NoMeaning, attempt
from vassproof.resolving.modules import LemmaSource
from vassproof.resolving.names import Local, is_wildcard
from vassproof.resolving.scope import Scope, Value
from vassproof.resolving.sorts import arguments_of, signature, sort_of
from vassproof.resolving.statements import StatementResolver, expressions_among
from vassproof.syntax import tree
from vassproof.syntax.tree import Sort


def induction_parameters(lemma: tree.Lemma) -> list[str]:
    return [name.name for line in lemma.all(tree.Induction) for name in line.parameters]


class ProofResolver:
    def __init__(
        self, resolver: StatementResolver, source: LemmaSource, statement: Statement, scope: Scope
    ) -> None:
        self._resolver, self._expressions = resolver, resolver.expressions
        self._source, self._statement, self._scope = source, statement, scope
        clauses = _clause_names(statement.claims) if statement.shows else {}
        self.readers = {
            claim: HintReader(self._expressions, source, claim, scope, clauses.get(claim))
            for claim in statement.claims
            if claim.program is not None
        }

    def hints(self) -> tuple[Hints, dict[tree.Hint, NoMeaning]]:
        """Also those that are left out, as they have no meaning at this level."""
        lines: dict[tuple[HintKind, int], tuple[Line, ...]] = {}
        left_out = {}
        for hint in self._source.syntax.all(tree.Hint):
            if isinstance(found := attempt(partial(self._hint, hint)), NoMeaning):
                left_out[hint] = found
                continue
            for site, line in found:
                lines[hint.kind, site] = (*lines.get((hint.kind, site), ()), line)
        return Hints(lines), left_out

    def _hint(self, hint: tree.Hint) -> list[tuple[int, Line]]:
        label, readers = hint.label, self.readers
        if self._statement.shows is not None:
            clause, _, rest = label.name.partition(".")
            label = tree.Name(label.place, rest)
            readers = {claim: one for claim, one in readers.items() if one.clause == clause and rest}
            if not readers:
                message = "in a lemma that `shows` a contract, a hint's label starts with a clause, as in `clause.label`"
                raise InputError(message, hint.place)
        if not readers:
            raise InputError(f"`{hint.kind}` speaks of a run, and this lemma has no run line", hint.place)
        return [line for reader in readers.values() for line in reader.lines(hint, label)]

    def written_uses(self) -> list[Use | NoMeaning]:
        lines = self._source.syntax.all(tree.Use)
        return [attempt(partial(self._use, line, scope)) for line in lines for scope in self._scopes(line)]

    def _scopes(self, line: tree.Use) -> list[Scope]:
        """One that names the variable of a `for` is taken for each value that the variable has in the text."""
        names = {
            target.name: None
            for node, target in self._scope.references.targets.items()
            if isinstance(target, Local)
            and target.name not in self._scope.values
            and node.place.starts_in(line.place)
        }
        programs = [program for claim in self._statement.claims for program in claim.programs[:1]]
        turns = [values for program in programs for values in Labels(program).turns] if names else [{}]
        found = {
            tuple((name, one[name]) for name in names): None for one in turns if names.keys() <= one.keys()
        }
        return [self._scope.with_values(dict(values)) for values in found] or [self._scope] * (not turns)

    def usual_hypotheses(self, follow_functions: bool) -> list[Use | NoMeaning]:
        return [
            attempt(partial(self._instantiate, None, values, Renaming(), (), line.place))
            for line in self._source.syntax.all(tree.Induction)
            for values in self._usual_arguments(follow_functions)
        ]

    def _use(self, line: tree.Use, scope: Scope) -> Use:
        used = scope.references.used[line]
        values: dict[str, Value] = {}
        bound = []
        sorts = signature((used or self._source).syntax)
        for (name, sort), node in zip(sorts.items(), arguments_of(line.lemma), strict=True):
            if sort not in (Sort.NUMBER, Sort.WORD):
                values[name] = self._resolver.programs.argument(sort, node, scope)
                continue
            values[name] = parameter = self._resolver.fresh(name, sort)
            if not is_wildcard(node):
                argument = with_present_turns(self._expressions.value(sort, node, scope))
                if ex.variables(argument) != ex.turns(argument):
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
        programs = tuple(value for value in values.values() if isinstance(value, Program))
        arguments = expressions_among(values)
        return Use(source.syntax.name, place, statement, arguments, bound, induction, programs, renaming)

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


def _clause_names(claims: Sequence[Claim]) -> dict[Claim, str]:
    """Through `includes`, two clauses can have one name. The later gets a prime."""
    names: dict[Claim, str] = {}
    for claim in claims:
        name = claim.name
        while name in names.values():
            name += "'"
        names[claim] = name
    return names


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
