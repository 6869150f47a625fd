"""Resolved lemmas: what is claimed, and the hints for proving it."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum, auto
from functools import cached_property

from vassproof.language.expressions import Expr, Op, has_words, variables
from vassproof.language.levels import LevelSet
from vassproof.language.programs import (
    Command,
    Origin,
    Program,
    counters_in,
    for_loops,
    members_in,
    numbers_in,
    walk,
)
from vassproof.language.source import Place
from vassproof.language.variables import STACK, Counter, Counters, Ghost, Param, Renaming, Variable


class Quantifier(StrEnum):
    """How many runs meet `ensures`."""

    EVERY = auto()
    SOME = auto()
    ONE = auto()
    NO = auto()

    @property
    def claims_a_run(self) -> bool:
        return self in (Quantifier.SOME, Quantifier.ONE)


class Restriction(StrEnum):
    """For `footprint`, a program uses only certain counters. For `lowers`, it never raises them."""

    FOOTPRINT = auto()
    LOWERS = auto()


class HintKind(StrEnum):
    INVARIANT = auto()
    DOOMED = auto()
    DECREASES = auto()
    WITNESS = auto()


@dataclass(frozen=True)
class Line:
    expr: Expr
    place: Place


@dataclass(frozen=True)
class GhostUpdate:
    """Sets a ghost each time that the command at `site` finishes."""

    site: int
    ghost: Ghost
    value: Line


@dataclass(frozen=True)
class Gain:
    """Adds `amount` to the ghost of this `name` after each command with the `label`, at any depth of a member or a `for`.

    A claim with a `program` parameter does not see the labels in that, so it `may_miss` some.
    """

    label: str
    name: str
    amount: Expr
    may_miss: bool
    ghost: Ghost = field(compare=False)


def may_gain(command: Command, gains: Collection[Gain]) -> bool:
    """Whether a member in it may run a command with one of their labels."""
    labels = {gain.label for gain in gains}
    bodies = [case.body for member in members_in(command) for case in member.cases] if gains else []
    return any(inner.label in labels for inner in walk(*bodies))


@dataclass(frozen=True, eq=False)
class Claim:
    """Plain arithmetic has no `kind` and no `program`.

    With a `target`, the claim is that for every run, one of the target has the same start and end. Where a command
    of `gains` is not hidden in a member, it is among the `ghost_updates` too.
    """

    name: str
    place: Place
    parameters: tuple[Param, ...]
    requires: tuple[Line, ...]
    ensures: tuple[Line, ...]
    kind: Quantifier | None = None
    program: Program | None = None
    ghost_updates: tuple[GhostUpdate, ...] = ()
    target: Program | None = None
    gains: tuple[Gain, ...] = ()

    @property
    def programs(self) -> list[Program]:
        return [program for program in (self.program, self.target) if program is not None]

    @cached_property
    def expressions(self) -> list[Expr]:
        lines = [*self.requires, *self.ensures, *(update.value for update in self.ghost_updates)]
        gained = [part for gain in self.gains for part in (gain.ghost, gain.amount)]
        return (
            [line.expr for line in lines]
            + gained
            + [e for program in self.programs for e in numbers_in(program)]
        )

    @cached_property
    def has_words(self) -> bool:
        return has_words(*self.expressions)

    @cached_property
    def variables(self) -> list[Variable]:
        touched = [counter for program in self.programs for counter in counters_in(program)]
        ghosts = [update.ghost for update in self.ghost_updates]
        turns = [loop.turn for loop in for_loops(*self.programs)]
        return list(dict.fromkeys([*touched, *variables(*self.expressions), *ghosts, *turns]))

    @property
    def counters(self) -> list[Counter]:
        return [variable for variable in self.variables if isinstance(variable, Counter)]


@dataclass(frozen=True)
class Footprint:
    kind: Restriction
    program: Program
    counters: Counters
    place: Place


Argument = Expr | Program | frozenset[Counter]


@dataclass(frozen=True, eq=False)
class Instance:
    """A contract with its arguments filled in.

    `renamed` has those declared counters of the contract that stand for others here.
    """

    contract: Origin
    place: Place
    arguments: tuple[Argument, ...]
    renamed: frozenset[tuple[Counter, frozenset[Counter]]]
    own_claims: tuple[Claim, ...]
    own_footprints: tuple[Footprint, ...]
    included: tuple[Instance, ...]

    def with_included(self) -> Iterator[Instance]:
        for instance in self.included:
            yield from instance.with_included()
        yield self

    @property
    def claims(self) -> list[Claim]:
        return [claim for instance in self.with_included() for claim in instance.own_claims]

    @property
    def footprints(self) -> list[Footprint]:
        return [found for instance in self.with_included() for found in instance.own_footprints]


@dataclass(frozen=True, eq=False)
class Statement:
    """For all parameters: if the `givens` hold, so do the `claims`.

    A lemma that `shows` a contract does so under `requires`, which each of its claims repeats.
    """

    parameters: tuple[Param, ...]
    givens: tuple[Instance, ...]
    requires: tuple[Line, ...]
    claims: tuple[Claim, ...]
    shows: Instance | None

    @property
    def _instances(self) -> list[Instance]:
        named = [*self.givens, *filter(None, [self.shows])]
        return [instance for outer in named for instance in outer.with_included()]

    @property
    def _all_claims(self) -> list[Claim]:
        return [*self.claims, *(claim for given in self.givens for claim in given.claims)]

    @property
    def programs(self) -> list[Program]:
        """Each that it speaks of anywhere."""
        found = [program for claim in self._all_claims for program in claim.programs]
        for instance in self._instances:
            found += [argument for argument in instance.arguments if isinstance(argument, Program)]
            found += [stated.program for stated in instance.own_footprints]
        return found

    @property
    def counters(self) -> list[Counter]:
        """Each that it speaks of anywhere."""
        found = [counter for program in self.programs for counter in counters_in(program)]
        found += [counter for claim in self._all_claims for counter in claim.counters]
        for instance in self._instances:
            groups = [argument for argument in instance.arguments if isinstance(argument, frozenset)]
            found += [counter for group in groups for counter in sorted(group, key=str)]
            found += [counter for stated in instance.own_footprints for counter in stated.counters]
        return list(dict.fromkeys(found))


@dataclass(frozen=True, eq=False)
class Use:
    """Another lemma's statement with its `arguments` and `programs` filled in, or an induction hypothesis.

    A parameter in `bound` takes its value from the state; any other that is left in the statement may be
    anything. For a hypothesis, `induction` pairs the argument for each induction parameter with the lemma's own.
    """

    name: str
    place: Place
    statement: Statement
    arguments: tuple[Expr, ...] = ()
    bound: tuple[tuple[Param, Expr], ...] = ()
    induction: tuple[tuple[Expr, Expr], ...] | None = None
    programs: tuple[Program, ...] = ()
    renaming: Renaming = field(default_factory=Renaming)

    @property
    def is_hypothesis(self) -> bool:
        return self.induction is not None


@dataclass(frozen=True)
class Hints:
    """Proof hints, by their kind and the site of the command that they are about."""

    lines: Mapping[tuple[HintKind, int], tuple[Line, ...]] = field(default_factory=dict)

    def at(self, kind: HintKind, site: int) -> tuple[Line, ...]:
        return self.lines.get((kind, site), ())

    def of(self, *kinds: HintKind) -> list[Line]:
        return [
            line
            for wanted in kinds
            for (kind, _), lines in self.lines.items()
            if kind is wanted
            for line in lines
        ]

    def sites(self, *kinds: HintKind) -> set[int]:
        return {site for kind, site in self.lines if kind in kinds}

    @property
    def expressions(self) -> list[Expr]:
        return [line.expr for line in self.of(*HintKind)]


@dataclass(frozen=True, eq=False)
class Case:
    """A lemma with a level has a case for each low level, and one or two for the rest. Others have one.

    At a level where the lemma has no meaning, the statement is that `requires` cannot be met.
    """

    statement: Statement
    hints: Hints = field(default_factory=Hints)
    uses: tuple[Use, ...] = ()
    levels: LevelSet | None = None
    has_meaning: bool = True


def is_counted(symbol: Counter) -> Expr:
    """That the symbol's value is the number of times that it is on the stack, as at any real start."""
    return Op("==", (Op("occurrences", (Op("letter", (symbol,)), STACK)), symbol))


def as_statement(claim: Claim) -> Statement:
    return Statement(claim.parameters, (), claim.requires, (claim,), None)


def as_case(claim: Claim) -> Case:
    return Case(as_statement(claim))
