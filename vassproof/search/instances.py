"""Proposals for what to put for a lemma's level, programs and functions. `checking/instances.py` checks them."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from vassproof.language import expressions as ex
from vassproof.language.programs import AbstractCall, Program
from vassproof.language.source import InputError, Place
from vassproof.language.statements import Argument, Instance
from vassproof.language.variables import Counter, Counters, Renaming
from vassproof.resolving.modules import Key, LemmaSource
from vassproof.resolving.resolver import Lemma, Resolver
from vassproof.resolving.scope import Value
from vassproof.resolving.statements import StatementResolver, unknowns
from vassproof.syntax import tree
from vassproof.syntax.tree import Role, Sort

_LEVELS_BEYOND_THE_CASES = 3
_DEEP_LEVELS = (*range(33), 40, 50, 64, 101)
_MOST_COMBINATIONS = 16

_Images = dict[Counter, Counters]


@dataclass(frozen=True)
class Proposal:
    """`numbers` and `others` are for the lemma's parameters. The `providers`, renamed, are to show its `given`s."""

    numbers: dict[str, int]
    others: dict[str, Value]
    renaming: Renaming
    providers: tuple[tuple[LemmaSource, Renaming], ...]


def low_levels(lemma: Lemma) -> range:
    has_bounds = len(lemma.shaping) > bool(lemma.level)
    return range(len(lemma.cases) + _LEVELS_BEYOND_THE_CASES + has_bounds)


def deep_levels(lemma: Lemma) -> list[int]:
    return [level for level in _DEEP_LEVELS if lemma.shaping and level not in low_levels(lemma)]


def proposals(
    lemma: Lemma, resolver: Resolver, is_valid: Callable[[LemmaSource], bool], levels: Iterable[int]
) -> Iterator[Proposal]:
    choices = [
        list(filter(is_valid, _providers(lemma.source, given, resolver)))
        for given in lemma.cases[-1].statement.givens
    ]
    for numbers in _numbers(lemma.shaping, levels):
        for providers in itertools.islice(itertools.product(*choices), _MOST_COMBINATIONS):
            with suppress(InputError):
                yield from _filled(lemma.source, numbers, providers, resolver.statements())


def _numbers(names: list[str], levels: Iterable[int]) -> Iterator[dict[str, int]]:
    """For each level, some values of which it is the largest."""
    for level in levels if names else [0]:
        values = itertools.product(range(level, -1, -1), repeat=len(names))
        for chosen in itertools.islice(
            (one for one in values if not one or level in one), _MOST_COMBINATIONS
        ):
            yield dict(zip(names, chosen, strict=True))


def _providers(source: LemmaSource, given: Instance, resolver: Resolver) -> Iterator[LemmaSource]:
    """Lemmas that show the contract outright. The nearest before this one is the likeliest to be meant."""
    lemmas = list(source.module.lemmas.values())
    position = list(source.module.lemmas).index(source.syntax.name)
    for other in [*reversed(lemmas[:position]), *lemmas[position:]]:
        if other.syntax.contracts(Role.SHOWS) and not (
            other.syntax.parameters or other.syntax.contracts(Role.GIVEN)
        ):
            statement = resolver.lemma(other).cases[-1].statement
            shown = statement.shows.with_included() if statement.shows and not statement.requires else ()
            if any(instance.contract == given.contract for instance in shown):
                yield other


def _filled(
    source: LemmaSource,
    numbers: dict[str, int],
    providers: tuple[LemmaSource, ...],
    resolver: StatementResolver,
) -> Iterator[Proposal]:
    place = source.syntax.place
    free = {name: value for name, value in unknowns(source.syntax).items() if name not in numbers}
    generic = resolver.instantiated(
        source, {**free, **{n: ex.Const(v) for n, v in numbers.items()}}, Renaming(), place
    )
    chosen: dict[str, Value] = {}
    ours: _Images = {}
    renamed = []
    for given, provider in zip(generic.givens, providers, strict=True):
        renaming, shown = _aligned(resolver, provider, given, source)
        renamed.append((provider, renaming))
        ours |= _groups_that_give_way(source, given, shown)
        for wanted, offered in zip(given.arguments, shown.arguments, strict=True):
            if not isinstance(offered, frozenset):
                chosen = {name: offered for name, value in free.items() if _is_same(wanted, value)} | chosen
    functions = [n for n, v in free.items() if isinstance(v, ex.Apply) and n not in chosen]
    chosen = {name: chosen[name] for name in free if name in chosen}
    for samples in itertools.islice(
        itertools.product(_samples(place), repeat=len(functions)), _MOST_COMBINATIONS
    ):
        others = chosen | dict(zip(functions, samples, strict=True))
        yield Proposal(numbers, others, Renaming(tuple(ours.items())), tuple(renamed))


def _is_same(argument: Argument, unknown: Value) -> bool:
    if isinstance(argument, AbstractCall) and isinstance(unknown, AbstractCall):
        return argument.program is unknown.program
    return not isinstance(argument, Program) and argument == unknown


def _aligned(
    resolver: StatementResolver, provider: LemmaSource, given: Instance, user: LemmaSource
) -> tuple[Renaming, Instance]:
    """The provider on the counters of `given`. Its other counters get out of the way."""

    def shown(renaming: Renaming) -> tuple[list[Counter], Instance]:
        statement = resolver.instantiated(provider, {}, renaming, given.place)
        assert statement.shows is not None
        found = next(found for found in statement.shows.with_included() if found.contract == given.contract)
        return statement.counters, found

    counters, as_written = shown(Renaming())
    contract = provider.module.names[Key(given.contract.name)].declaration
    assert isinstance(contract, tree.Contract)
    images: _Images = {}
    for parameter, ours, theirs in zip(
        contract.parameters, given.arguments, as_written.arguments, strict=True
    ):
        if isinstance(ours, frozenset) and isinstance(theirs, frozenset) and len(theirs) == 1:
            (own,) = theirs
            if parameter.sort != Sort.GROUP or own in provider.module.declared(Sort.GROUP):
                images[own] = tuple(sorted(ours, key=str))
    taken = {member for members in images.values() for member in members}
    for counter in counters:
        if counter in taken and counter not in images:
            names = (f"{counter}{'_inner' * times}" for times in itertools.count(1))
            images[counter] = (Counter(next(name for name in names if Key(name) not in user.module.names)),)
    renaming = Renaming(tuple(images.items()))
    return renaming, shown(renaming)[1]


def _groups_that_give_way(user: LemmaSource, given: Instance, shown: Instance) -> _Images:
    """Where the provider's groups are fixed, ours take their counters."""
    groups, images = {*user.module.declared(Sort.GROUP)}, {}
    for ours, theirs in zip(given.arguments, shown.arguments, strict=True):
        if (
            isinstance(ours, frozenset)
            and isinstance(theirs, frozenset)
            and ours != theirs
            and len(ours & groups) == 1
        ):
            (group,) = ours & groups
            images[group] = tuple(sorted(theirs - (ours - groups), key=str))
    return images


def _samples(place: Place) -> list[Value]:
    n = ex.Param("n")
    bodies: dict[str, ex.Expr] = {
        "n": n,
        "n + 1": ex.Op("+", (n, ex.ONE)),
        "0": ex.ZERO,
        "2 * n": ex.Op("+", (n, n)),
        "n % 2": ex.Op("%", (n, ex.Const(2))),
    }
    return [
        ex.Apply(ex.Function(f"(n -> {text})", place, False, body=body), ()) for text, body in bodies.items()
    ]
