"""Resolved programs: calls are expanded in place, unless the callee is abstract."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any, TypeVar, cast

from vassproof.language import expressions as ex
from vassproof.language.expressions import Expr
from vassproof.language.levels import LevelSet
from vassproof.language.source import Place
from vassproof.language.variables import Counter, Counters, Index, Maximal, Param, Rounds, Slot, Turn


@dataclass(frozen=True)
class Origin:
    """The declaration of a family or a contract."""

    name: str
    place: Place


@dataclass(frozen=True, eq=False)
class _Command:
    """`site` numbers this occurrence: a program that is called twice has each command twice."""

    site: int
    place: Place
    label: str | None


@dataclass(frozen=True)
class Update:
    """Adds `sign * amount` to a counter, or pushes or pops that many of a symbol."""

    counter: Counter
    sign: int
    amount: Expr
    on_stack: bool = False


@dataclass(frozen=True)
class Mirror:
    """Follows each change of a source by `sign * weight` times that change of the target.

    Without `sources`, it follows every update by adding 1 to the target.
    """

    sources: Counters | None
    target: Counter
    sign: int = 1
    weight: Expr = ex.ONE

    def after(self, update: Update) -> tuple[Update, ...]:
        if self.sources is None:
            return (Update(self.target, 1, ex.ONE),)
        amounts = [amount for amount in (update.amount, self.weight) if amount != ex.ONE]
        amount = ex.Op("*", tuple(amounts)) if amounts[1:] else [*amounts, ex.ONE][0]
        return (Update(self.target, self.sign * update.sign, amount),) * (update.counter in self.sources)


@dataclass(frozen=True, eq=False)
class Change(_Command):
    updates: tuple[Update, ...]


@dataclass(frozen=True, eq=False)
class ZeroTest(_Command):
    counter: Counter


@dataclass(frozen=True, eq=False)
class Loop(_Command):
    body: tuple[Command, ...]
    entered_by_jump: bool

    @cached_property
    def flat_body(self) -> tuple[Update, ...] | None:
        """The updates of one round, if the body holds nothing else."""
        if self.entered_by_jump or not all(
            isinstance(command, Change | Call) for command in walk(*self.body)
        ):
            return None
        inner = list(walk(*self.body))
        if any(command.label for command in inner) and any(isinstance(c, Call) and c.sealed for c in inner):
            return None  # a ghost may follow that label, as it does when the sealed program is not flat
        return tuple(update for command in inner if isinstance(command, Change) for update in command.updates)

    @cached_property
    def count(self) -> Rounds:
        return Rounds(self.label, self.site)

    @cached_property
    def maximal(self) -> Maximal:
        return Maximal(self.label, self.site)


@dataclass(frozen=True, eq=False)
class For(_Command):
    """The `body`, which is one sealed call, for each `turn` from `first` to `last`. The `step` is 1 or -1.

    A `for` whose bounds are numbers is written out instead, as a call.
    """

    turn: Turn
    first: Expr
    last: Expr
    step: int
    body: tuple[Command, ...]

    def _in_order(self, earlier: Expr, later: Expr) -> Expr:
        return ex.Op("<=" if self.step > 0 else ">=", (earlier, later))

    @property
    def has_begun(self) -> Expr:
        return self._in_order(self.first, self.turn)

    @property
    def goes_on(self) -> Expr:
        return self._in_order(self.turn, self.last)

    @property
    def is_in_range(self) -> Expr:
        return ex.Op("and", (self.has_begun, self.goes_on))

    @property
    def next_turn(self) -> Expr:
        return ex.Op("+", (self.turn, ex.Const(self.step)))


@dataclass(frozen=True, eq=False)
class Choice(_Command):
    branches: tuple[tuple[Command, ...], ...]


@dataclass(frozen=True, eq=False)
class Goto(_Command):
    """The targets are distinct labels of the nearest enclosing call."""

    targets: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Call(_Command):
    """It may be a member of a `family`, and may have been passed to a lemma or a contract as an argument.

    The body of a `for` has that variable and its value as its `turn`. A call in a `mirror` has its `original`.
    """

    name: str
    body: tuple[Command, ...]
    arguments: tuple[str, ...] = ()
    family: Origin | None = None
    is_argument: bool = False
    turn: tuple[str, Expr] | None = None
    original: tuple[Mirror, Call] | None = None

    @property
    def text(self) -> str:
        return f"{self.name}({', '.join(self.arguments)})" if self.arguments else self.name

    @property
    def sealed(self) -> bool:
        """A statement cannot name the labels in such a call, as it also speaks of other programs in that place."""
        return self.is_argument or self.family is not None or self.turn is not None

    @property
    def is_whole_for(self) -> bool:
        """Whether it is a `for` that is written out, with a call for each turn."""
        return self.turn is not None and self.name.startswith("for ")

    @cached_property
    def size(self) -> int:
        """The number of its commands. It is quick to find even where calls share a body."""
        return sum(map(_size, self.body))


def _size(command: Command) -> int:
    return 1 + (command.size if isinstance(command, Call) else sum(map(_size, parts(command))))


@dataclass(frozen=True, eq=False)
class Unknown:
    """A program parameter, with the footprint that a `given` states."""

    name: str
    footprint: Counters = ()


@dataclass(frozen=True, eq=False)
class DefiningCase:
    """One case of a family, at `INNER_LEVEL`. Each member that its body calls is left abstract.

    Its body keeps each `for`, and an index may be the variable of one.
    """

    family: Origin
    levels: LevelSet
    body: Call


@dataclass(frozen=True)
class Member:
    """A member of a family that is not unfolded. `cases` are all those of each family that it may call.

    It passes `arguments` for the `parameters` that the family's cases name. The other fields are guesses, which
    the kernel checks against the cases. `descent` has a condition for each family: if this member, at
    `OUTER_LEVEL`, runs that family at `INNER_LEVEL`, then it holds.
    """

    family: Origin
    level: Index
    footprint: Counters = ()
    has_stack: bool = False
    cases: tuple[DefiningCase, ...] = field(default=(), compare=False)
    descent: Mapping[Origin, Expr] = field(default_factory=dict, compare=False)
    parameters: tuple[Slot | Param, ...] = field(default=(), compare=False)
    arguments: tuple[Expr, ...] = ()
    name: str = field(default="", compare=False)

    @property
    def passed_counters(self) -> list[Counter]:
        return [argument for argument in self.arguments if isinstance(argument, Counter)]

    @property
    def passed_numbers(self) -> dict[Param, Expr]:
        pairs = zip(self.parameters, self.arguments, strict=True)
        return {parameter: argument for parameter, argument in pairs if isinstance(parameter, Param)}


@dataclass(frozen=True)
class Turns(Member):
    """A `for` over indices up to a symbolic level. Its first case is that `for`, which names the lemma's own level.

    Two have the same `structure` only if they have the same commands.
    """

    structure: Hashable = None


@dataclass(frozen=True)
class Mirrored:
    mirror: Mirror
    inner: Abstract

    @property
    def name(self) -> str:
        return self.inner.name

    @property
    def footprint(self) -> Counters:
        return tuple(dict.fromkeys([*self.inner.footprint, self.mirror.target]))


Abstract = Unknown | Member | Mirrored


@dataclass(frozen=True, eq=False)
class AbstractCall(_Command):
    program: Abstract

    @property
    def base(self) -> Unknown | Member:
        return unmirrored(self.program)

    @property
    def original(self) -> tuple[Mirror, AbstractCall] | None:
        if isinstance(self.program, Mirrored):
            return self.program.mirror, replace(self, program=self.program.inner)
        return None

    @property
    def text(self) -> str:
        return self.program.name


Command = Change | ZeroTest | Loop | For | Choice | Goto | Call | AbstractCall
Program = Call | AbstractCall
_C = TypeVar("_C", bound=Command)


def unmirrored(program: Abstract) -> Unknown | Member:
    return unmirrored(program.inner) if isinstance(program, Mirrored) else program


def mirrors_on(command: Command) -> list[Mirror]:
    """The outermost first."""
    original = command.original if isinstance(command, Program) else None
    return [original[0], *mirrors_on(original[1])] if original else []


def mirrored(mirror: Mirror, program: _C) -> _C:
    @cache
    def changed(command: Command) -> Command:
        match command:
            case Change():
                return replace(
                    command,
                    updates=tuple(new for one in command.updates for new in (one, *mirror.after(one))),
                )
            case AbstractCall():
                return replace(command, program=Mirrored(mirror, command.program))
            case Call():
                return with_parts(command, changed, original=(mirror, command))
            case _:
                return with_parts(command, changed)

    return cast(_C, changed(program))


def blocks_of(command: Command) -> tuple[tuple[Command, ...], ...]:
    if isinstance(command, Choice):
        return command.branches
    return (command.body,) if isinstance(command, Loop | For | Call) else ()


def parts(command: Command) -> tuple[Command, ...]:
    return tuple(itertools.chain(*blocks)) if (blocks := blocks_of(command)) else ()


def with_parts(command: _C, change: Callable[[Command], Command], **fields: Any) -> _C:
    """The command with each of its own parts changed, and with these other fields."""
    if blocks := tuple([tuple([change(part) for part in block]) for block in blocks_of(command)]):
        fields |= {"branches": blocks} if isinstance(command, Choice) else {"body": blocks[0]}
    return replace(command, **fields)


def walk(*commands: Command) -> Iterator[Command]:
    """These commands and all inside them, in the order written."""
    pending = list(reversed(commands))
    while pending:
        command = pending.pop()
        yield command
        pending.extend(reversed(parts(command)))


def opened(commands: Iterable[Command]) -> Iterator[Command]:
    """The commands with each call replaced by its body. For programs without jumps."""
    for command in commands:
        yield from opened(command.body) if isinstance(command, Call) else [command]


def numbered(command: _C, sites: Iterator[int]) -> _C:
    """The same commands, with a new site for each occurrence."""
    return with_parts(command, lambda part: numbered(part, sites), site=next(sites))


def updates_of(program: Command) -> list[Update]:
    return [update for command in walk(program) if isinstance(command, Change) for update in command.updates]


def for_loops(*programs: Command) -> list[For]:
    return [command for command in walk(*programs) if isinstance(command, For)]


def abstract_calls(*programs: Command) -> list[AbstractCall]:
    return [command for command in walk(*programs) if isinstance(command, AbstractCall)]


def own_numbers(command: Command) -> list[Expr]:
    """The amounts, bounds and weights of this very command, and the numbers that it passes to a member."""
    if isinstance(command, Change):
        return [update.amount for update in command.updates]
    if isinstance(command, For):
        return [command.first, command.last]
    member = command.base if isinstance(command, AbstractCall) else None
    passed = member.passed_numbers.values() if isinstance(member, Member) else ()
    return [*(mirror.weight for mirror in mirrors_on(command)), *passed]


def numbers_in(program: Command) -> list[Expr]:
    """Those of all its commands, also inside a `for` over indices."""
    loops = [member.cases[0].body for member in members_in(program) if isinstance(member, Turns)]
    return [number for command in walk(program, *loops) for number in own_numbers(command)]


def free_turns(program: Command) -> list[Turn]:
    """The variables that its numbers name, and that none of its own loops sets there."""
    return [
        turn
        for command, around in within_for_loops(program)
        for turn in ex.turns(*own_numbers(command))
        if all(loop.turn is not turn for loop in around)
    ]


def within_for_loops(program: Command) -> Iterator[tuple[Command, tuple[For, ...]]]:
    """Each command, with the `for` loops around it, outermost first."""
    pending: list[tuple[Command, tuple[For, ...]]] = [(program, ())]
    while pending:
        command, around = pending.pop()
        yield command, around
        inside = (*around, command) if isinstance(command, For) else around
        pending += [(part, inside) for part in reversed(parts(command))]


def pops(program: Command) -> bool:
    return any(update.on_stack and update.sign < 0 for update in updates_of(program))


def mixes_symbols(updates: Iterable[Update]) -> bool:
    """Whether they do more to the stack than to push one symbol, or than to pop one."""
    return len({(update.counter, update.sign) for update in updates if update.on_stack}) > 1


def symbols_of(program: Command) -> list[Counter]:
    """What the program's own commands push or pop."""
    return list(dict.fromkeys(update.counter for update in updates_of(program) if update.on_stack))


def own_accesses(command: Command) -> list[tuple[Counter, bool]]:
    """Each counter that this very command changes or tests, and whether that is on the stack."""
    if isinstance(command, Change):
        return [(update.counter, update.on_stack) for update in command.updates]
    if isinstance(command, ZeroTest):
        return [(command.counter, False)]
    # In the text of a member, two counters that look different may be one. So any target may be changed.
    return [(mirror.target, False) for mirror in mirrors_on(command)]


def accesses(program: Command) -> Iterator[tuple[Command, Counter, bool]]:
    return ((command, *access) for command in walk(program) for access in own_accesses(command))


def named_by(command: Command) -> list[Counter]:
    """The counters that this very command changes, tests, mirrors, or passes to a member."""
    sources = [one for mirror in mirrors_on(command) for one in mirror.sources or ()]
    member = command.base if isinstance(command, AbstractCall) else None
    return (
        [counter for counter, _ in own_accesses(command)]
        + sources
        + (member.passed_counters if isinstance(member, Member) else [])
    )


def members_in(*programs: Command) -> dict[Member, Place]:
    """The members of families that are not unfolded, each with a place where it is called."""
    return {call.base: call.place for call in abstract_calls(*programs) if isinstance(call.base, Member)}


def may_use_stack(program: Command) -> bool:
    return bool(symbols_of(program)) or any(member.has_stack for member in members_in(program))


def may_change_stack(program: Command) -> bool:
    """A program parameter may, whatever its footprint is."""
    return may_use_stack(program) or any(isinstance(call.base, Unknown) for call in abstract_calls(program))


def raised_by(program: Command) -> list[Counter]:
    """What the program may add to or push."""
    unknown = [one for call in abstract_calls(program) for one in footprint(call)]
    return [update.counter for update in updates_of(program) if update.sign > 0] + unknown


def footprint(program: Command, with_tests: bool = True) -> list[Counter]:
    """Every counter, group and symbol that the program may change, or test."""
    counters: list[Counter] = []
    for command in walk(program):
        if isinstance(command, Change):
            counters += [update.counter for update in command.updates]
        elif isinstance(command, ZeroTest) and with_tests:
            counters.append(command.counter)
        elif isinstance(command, AbstractCall):
            counters += command.program.footprint
    return list(dict.fromkeys(counters))


def counters_in(program: Command) -> list[Counter]:
    """Its footprint, and those that a `mirror` names though it changes none."""
    mirrors = {mirror: None for command in walk(program) for mirror in mirrors_on(command)}
    return [
        *footprint(program),
        *(one for mirror in mirrors for one in (*(mirror.sources or ()), mirror.target)),
    ]


def cycle_heads(program: Command) -> list[Command]:
    """Each loop that is not flat, each `for`, and each command that a `goto` jumps back to, in the order written."""
    heads: set[Command] = set()
    pending: list[tuple[Command, dict[str | None, Command]]] = [(program, {})]
    while pending:
        command, labelled = pending.pop()
        labelled[command.label] = command
        if isinstance(command, Goto):
            heads.update(labelled[target] for target in command.targets if target in labelled)
        elif isinstance(command, For) or (isinstance(command, Loop) and command.flat_body is None):
            heads.add(command)
        inner = {} if isinstance(command, Call) else labelled
        pending += [(part, inner) for part in reversed(parts(command))]
    return [command for command in walk(program) if command in heads]


def is_flat(program: Command) -> bool:
    """Whether the program has no abstract call, no `goto` and only flat loops."""
    return not any(
        isinstance(command, AbstractCall | Goto | For)
        or (isinstance(command, Loop) and command.flat_body is None)
        for command in walk(program)
    )
