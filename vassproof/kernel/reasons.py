"""Why each obligation is needed. `reports/obligations.py` puts these into words."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto

from vassproof.language.source import Place
from vassproof.language.statements import HintKind, Restriction
from vassproof.language.variables import Counters


class Edge(Enum):
    START = auto()
    END = auto()


@dataclass(frozen=True)
class CutPoint:
    """`number` tells apart two occurrences of one command."""

    label: str | None
    place: Place
    is_loop: bool
    hints: frozenset[HintKind]
    number: int


Spot = Edge | CutPoint


class Plain(Enum):
    """Those that need no details."""

    CASES_COVER_ALL_LEVELS = auto()
    LEVEL_IS_RULED_OUT = auto()
    REQUIRES_IS_DEFINED = auto()
    AMOUNT_IS_NATURAL = auto()
    BOUND_IS_DEFINED = auto()
    MAXIMAL_LOOP_HAS_A_SUMMARY = auto()
    ARGUMENTS_ARE_NATURAL = auto()
    GHOST_IS_DEFINED = auto()
    BRANCH_KEEPS_INVARIANT = auto()
    ENSURES_HOLDS = auto()
    NO_WAY_TO_THE_END = auto()
    CYCLES_HAVE_ONE_ENTRY = auto()
    LOOPS_HAVE_MEASURES = auto()
    ONE_HOME_AT_ALL_LEVELS = auto()


class Goal(Enum):
    """What is asked of the segments from one cut point."""

    INVARIANT = auto()
    INVARIANT_AFTER_A_ROUND = auto()
    ENSURES = auto()
    ENSURES_IS_MISSED = auto()
    ENSURES_IS_DEFINED = auto()
    STAYS_DOOMED = auto()
    SOME_WAY_TO_THE_END = auto()
    SOME_WAY_ON = auto()
    AT_MOST_ONE_WAY = auto()


@dataclass(frozen=True)
class OfSegment:
    goal: Goal
    origin: Spot
    arrival: Spot = Edge.END


@dataclass(frozen=True)
class TargetFollows:
    target: str
    origin: Spot


@dataclass(frozen=True)
class SimulationApplies:
    lemma: str


@dataclass(frozen=True)
class BlocksMatch:
    program: str
    target: str


@dataclass(frozen=True)
class KeepsTo:
    """A program keeps to a `footprint` or `lowers` line, but for the `offending` counters."""

    program: str
    restriction: Restriction
    counters: Counters
    offending: Counters


class FunctionGoal(Enum):
    NATURAL = auto()
    DEFINED = auto()
    TERMINATES = auto()
    MEASURE_IS_INDEPENDENT = auto()


@dataclass(frozen=True)
class OfFunction:
    goal: FunctionGoal
    function: str


class FamilyGoal(Enum):
    STARTS_ITS_DESCENT = auto()
    KEEPS_TO_THE_GUESS = auto()
    AMOUNT_IS_NATURAL = auto()


@dataclass(frozen=True)
class OfFamily:
    """About a `member` that is not unfolded, and a defining `case` that it may run."""

    goal: FamilyGoal
    member: str
    case: str = ""


Reason = Plain | OfSegment | TargetFollows | SimulationApplies | BlocksMatch | KeepsTo | OfFunction | OfFamily


class When(Enum):
    PARAMETERS = auto()
    ARGUMENTS = auto()
    INNER_LEVEL = auto()
    AT = auto()
    THEN_AT = auto()
    BEFORE_A_ROUND = auto()
    AFTER_A_ROUND = auto()


@dataclass(frozen=True)
class Moment:
    """Names the values that explain a failure."""

    when: When
    spot: Spot = Edge.START
