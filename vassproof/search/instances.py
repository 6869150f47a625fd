"""A lemma about unknown programs, functions or levels, made concrete so that it can be run."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from vassproof.kernel.functions import Functions
from vassproof.kernel.knowledge import Fresh, Knowledge, start_env
from vassproof.language import expressions as ex
from vassproof.language.programs import AbstractCall, Program
from vassproof.language.source import InputError, Place
from vassproof.language.statements import Claim, Instance, Lemma, Statement, Use, as_case
from vassproof.resolving.modules import LemmaSource
from vassproof.resolving.programs import binding_text
from vassproof.resolving.proofs import require_distinct
from vassproof.resolving.resolver import Resolver, constants
from vassproof.resolving.scope import Binding, Scope, Value
from vassproof.resolving.statements import StatementResolver
from vassproof.smt.terms import TRUE
from vassproof.smt.translate import Translator
from vassproof.syntax import tree

_LEVELS_BEYOND_THE_CASES = 3
_MOST_COMBINATIONS = 16

_Renaming = dict[str, tuple[str, ...]]


@dataclass(frozen=True)
class Concrete:
    """`numbers` and `others` say what was put for the lemma's parameters."""

    statement: Statement
    numbers: dict[str, int]
    others: dict[str, str]


class Instances:
    def __init__(
        self, resolver: Resolver, functions: Functions, is_valid: Callable[[LemmaSource], bool]
    ) -> None:
        self._resolver, self._functions, self._is_valid = resolver, functions, is_valid

    def of(self, lemma: Lemma) -> Iterator[Concrete]:
        """Each `given` is met by a proved lemma in scope that shows the contract outright."""
        if not lemma.has_unknowns:
            yield Concrete(lemma.cases[-1].statement, {}, {})
            return
        givens = lemma.cases[-1].statement.givens
        levels = range(len(lemma.cases) + _LEVELS_BEYOND_THE_CASES)
        for numbers in [{lemma.level: level} for level in levels] if lemma.level else [{}]:
            combinations = itertools.product(*[self._providers(lemma.source, given) for given in givens])
            for providers in itertools.islice(combinations, _MOST_COMBINATIONS):
                with suppress(InputError):
                    yield from self._fill(lemma.source, dict(numbers), providers)

    def _providers(self, source: LemmaSource, given: Instance) -> list[LemmaSource]:
        """The nearest before the lemma comes first, as it is the likeliest to be meant."""
        found = []
        lemmas = list(source.module.lemmas.values())
        position = lemmas.index(source)
        for other in [*reversed(lemmas[:position]), *lemmas[position:]]:
            kinds = [line.kind for line in other.syntax.all(tree.ContractLine)]
            if other.syntax.parameters or kinds != ["shows"]:
                continue
            statement = self._resolver.lemma(other).cases[-1].statement
            if statement.shows is None or statement.requires:
                continue
            contracts = [instance.contract for instance in statement.shows.with_included()]
            if given.contract in contracts and self._is_valid(other):
                found.append(other)
        return found

    def _fill(
        self, source: LemmaSource, numbers: dict[str, int], providers: tuple[LemmaSource, ...]
    ) -> Iterator[Concrete]:
        resolver, lemma = self._resolver.statements(), source.syntax
        unknowns = resolver.unknowns(lemma) | constants(numbers)
        generic, _ = resolver.statement(lemma, Scope(source.module, unknowns))
        chosen: dict[str, Binding] = {}
        renaming: _Renaming = {}
        uses = []
        for given, provider in zip(generic.givens, providers, strict=True):
            use, shown = _aligned(resolver, provider, given, renaming, source)
            uses.append(use)
            for ours, theirs in zip(given.arguments, shown.arguments, strict=True):
                for name, unknown in ((n, u) for n, u in unknowns.items() if n not in numbers):
                    if isinstance(ours, AbstractCall) and isinstance(unknown, AbstractCall):
                        if ours.program is unknown.program and isinstance(theirs, Program):
                            chosen.setdefault(name, theirs)
                    elif isinstance(unknown, Value) and ours == unknown.expr and isinstance(theirs, ex.Expr):
                        chosen.setdefault(name, Value(unknown.sort, theirs))
        free = [
            n
            for n, u in unknowns.items()
            if isinstance(u, Value) and u.sort == "function" and n not in chosen
        ]
        for samples in itertools.islice(
            itertools.product(_samples(lemma.place), repeat=len(free)), _MOST_COMBINATIONS
        ):
            filled = chosen | dict(zip(free, samples, strict=True))
            scope = Scope(source.module, unknowns | filled, renaming)
            statement, _ = resolver.statement(lemma, scope)
            require_distinct(scope.mentions, lemma.name, lemma.place)
            if self._givens_hold(statement, tuple(uses), lemma):
                others = {name: binding_text(binding) for name, binding in filled.items()}
                others |= {name: " + ".join(members) or "0" for name, members in renaming.items()}
                yield Concrete(statement, numbers, others)

    def _givens_hold(self, statement: Statement, uses: tuple[Use, ...], lemma: tree.Lemma) -> bool:
        claim = Claim(lemma.name, lemma.place, statement.parameters, (), ())
        env, _ = start_env(claim, [])
        knowledge = Knowledge(as_case(claim, uses=uses), env, Translator(self._functions), Fresh())
        return all(knowledge.is_known(given, env) is TRUE for given in statement.givens)


def _aligned(
    resolver: StatementResolver,
    provider: LemmaSource,
    given: Instance,
    our_renaming: _Renaming,
    user: LemmaSource,
) -> tuple[Use, Instance]:
    """The provider on the counters of `given`. Where its groups are fixed, ours give way instead."""

    def shown(scope: Scope) -> tuple[Use, Instance]:
        statement, _ = resolver.statement(provider.syntax, scope)
        assert statement.shows is not None
        require_distinct(scope.mentions, provider.syntax.name, given.place)
        found = next(found for found in statement.shows.with_included() if found.contract is given.contract)
        return Use(provider, given.place, statement, (), (), None), found

    as_written = Scope(provider.module)
    renaming: _Renaming = {}
    arguments = zip(given.contract.parameters, given.arguments, shown(as_written)[1].arguments, strict=True)
    for parameter, ours, theirs in arguments:
        if isinstance(ours, frozenset) and isinstance(theirs, frozenset) and len(theirs) == 1:
            is_fixed = parameter.sort == "group" and not theirs <= {*provider.module.declared("group")}
            renaming |= {} if is_fixed else {min(theirs): tuple(sorted(ours))}
    taken = {member for members in renaming.values() for member in members}
    renaming |= {
        name: (f"{name}_inner",) for name in as_written.mentions if name in taken and name not in renaming
    }
    use, found = shown(Scope(provider.module, renaming=renaming))
    groups = {*user.module.declared("group")}
    for ours, theirs in zip(given.arguments, found.arguments, strict=True):
        if (
            isinstance(ours, frozenset)
            and isinstance(theirs, frozenset)
            and ours != theirs
            and len(ours & groups) == 1
        ):
            our_renaming[min(ours & groups)] = tuple(sorted(theirs - (ours - groups)))
    return use, found


def _samples(place: Place) -> list[Binding]:
    n = ex.Param("n")
    bodies: dict[str, ex.Expr] = {
        "n": n,
        "n + 1": ex.Op("+", (n, ex.ONE)),
        "0": ex.ZERO,
        "2 * n": ex.Op("+", (n, n)),
        "n % 2": ex.Op("%", (n, ex.Const(2))),
    }
    functions = [ex.Function(f"(n -> {text})", place, False, body=body) for text, body in bodies.items()]
    return [Value("function", ex.Apply(function, ())) for function in functions]
