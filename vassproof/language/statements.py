"""Resolved lemmas: what is claimed, and the hints for proving it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from vassproof.language.expressions import Expr, Param, variables
from vassproof.language.programs import Program, footprint, updates_of
from vassproof.language.source import Place
from vassproof.resolving.modules import LemmaSource
from vassproof.syntax import tree


@dataclass(frozen=True)
class Line:
    expr: Expr
    place: Place


@dataclass(frozen=True)
class GhostUpdate:
    """Sets a ghost each time that the command at `site` finishes."""

    site: int
    ghost: str
    value: Line


@dataclass(frozen=True, eq=False)
class Claim:
    """`kind` is every, some, one or no; or None, for plain arithmetic.

    With a `target`, the claim is that for every run, one of the target has the same start and end.
    """

    name: str
    place: Place
    parameters: tuple[Param, ...]
    requires: tuple[Line, ...]
    ensures: tuple[Line, ...]
    kind: str | None = None
    program: Program | None = None
    ghost_updates: tuple[GhostUpdate, ...] = ()
    target: Program | None = None

    @property
    def programs(self) -> list[Program]:
        return [program for program in (self.program, self.target) if program is not None]

    @cached_property
    def expressions(self) -> list[Expr]:
        lines = [*self.requires, *self.ensures, *(update.value for update in self.ghost_updates)]
        return [line.expr for line in lines] + [
            u.amount for program in self.programs for u in updates_of(program)
        ]

    @cached_property
    def variables(self) -> list[str]:
        touched = [name for program in self.programs for name in footprint(program)]
        ghosts = [update.ghost for update in self.ghost_updates]
        return list(dict.fromkeys([*touched, *variables(*self.expressions), *ghosts]))


def is_record(variable: str) -> bool:
    """Ghosts, `count` and `maximal` only watch a run. They start at 0."""
    return "#" in variable


@dataclass(frozen=True)
class Footprint:
    """For `footprint`, the program uses only these counters. For `lowers`, it never raises them."""

    kind: str
    program: Program
    counters: tuple[str, ...]
    place: Place


Argument = Expr | Program | frozenset[str]


@dataclass(frozen=True, eq=False)
class Instance:
    """A contract with its arguments filled in.

    `counters` holds what each declared counter that the contract names stands for here.
    """

    contract: tree.Contract
    place: Place
    arguments: tuple[Argument, ...]
    counters: frozenset[tuple[str, frozenset[str]]]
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


@dataclass(frozen=True, eq=False)
class Use:
    """Another lemma's statement with arguments filled in, or an induction hypothesis.

    It holds if all of `arguments` are defined and natural, and `smaller` is true. A parameter in
    `bound` takes its value from the state; any other that is left in the statement may be anything.
    """

    source: LemmaSource
    place: Place
    statement: Statement
    arguments: tuple[Expr, ...]
    bound: tuple[tuple[Param, Expr], ...]
    smaller: Expr | None


@dataclass
class Hints:
    """Proof hints, by the site of the command that they are about."""

    invariant: dict[int, list[Line]] = field(default_factory=dict)
    doomed: dict[int, list[Line]] = field(default_factory=dict)
    decreases: dict[int, list[Line]] = field(default_factory=dict)
    witness: dict[int, list[Line]] = field(default_factory=dict)

    @property
    def tables(self) -> tuple[dict[int, list[Line]], ...]:
        return self.invariant, self.doomed, self.decreases, self.witness

    @property
    def expressions(self) -> list[Expr]:
        return [line.expr for table in self.tables for lines in table.values() for line in lines]


@dataclass(frozen=True, eq=False)
class Case:
    """A lemma with a level has a case for each low level and one for the rest. Others have one."""

    title: str
    statement: Statement
    hints: Hints
    uses: tuple[Use, ...]


def as_case(claim: Claim, title: str = "", uses: tuple[Use, ...] = ()) -> Case:
    return Case(title, Statement(claim.parameters, (), claim.requires, (claim,), None), Hints(), uses)


@dataclass(frozen=True, eq=False)
class Lemma:
    source: LemmaSource
    cases: tuple[Case, ...]
    level: str | None
    uses: tuple[LemmaSource, ...]

    @property
    def has_unknowns(self) -> bool:
        """Whether a level, a `given` or a function must be filled in before the statement can be run."""
        takes_function = any(parameter.sort == "function" for parameter in self.source.syntax.parameters)
        return bool(self.level or self.cases[-1].statement.givens or takes_function)
