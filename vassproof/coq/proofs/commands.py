"""Resolved programs as terms of Semantics.v, whose counters are positions in a layout."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cache, cached_property
from typing import Any, NamedTuple

from vassproof.coq.mentions import RecordKind
from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.formulas import Node, Reach
from vassproof.coq.proofs.layout import Layout
from vassproof.coq.proofs.regions import Range, Region
from vassproof.coq.text import applied, boolean, listed, naturals, number, string
from vassproof.language import expressions as ex
from vassproof.language import programs
from vassproof.language.programs import AbstractCall, Command, Member, Unknown, Update
from vassproof.language.traversal import postorder


class Action(StrEnum):
    ADD = "Add"
    TAKE = "Take"
    TEST = "Test"
    PUSH = "Push"
    POP = "Pop"


class Op(NamedTuple):
    action: Action
    position: int
    amount: Node

    @property
    def lowers(self) -> bool:
        return self.action in (Action.TAKE, Action.POP)

    @property
    def on_stack(self) -> bool:
        return self.action in (Action.PUSH, Action.POP)

    @property
    def change(self) -> Node:
        return -self.amount if self.lowers else self.amount

    def at(self, turns: Mapping[Node, Node]) -> Op:
        return self._replace(amount=fo.substituted(self.amount, turns)) if turns else self

    def __str__(self) -> str:
        return f"Change {self.action} {self.position} {self.amount}"


class Device(NamedTuple):
    """A mirror, with positions for its counters. The one that counts `steps` has no sources."""

    sources: tuple[int, ...] | None
    target: int
    is_against: bool
    weight: Node

    @property
    def ops(self) -> list[Op]:
        return [Op(action, self.target, self.weight) for action in (Action.ADD, Action.TAKE)]

    def __str__(self) -> str:
        target = applied("counter_at ps", self.target)
        if self.sources is None:
            return applied("stepping", target)
        sources = applied("map (counter_at ps)", naturals(self.sources))
        return applied("echo", sources, target, boolean(self.is_against), self.weight)


class Note(NamedTuple):
    """The `event` that sets a record, and its `effect` on vectors."""

    kind: RecordKind
    record: int
    event: str
    effect: str


class Marks(NamedTuple):
    """The notes before a labelled command, after each of its rounds, and after it."""

    before: tuple[Note, ...] = ()
    each_round: tuple[Note, ...] = ()
    after: tuple[Note, ...] = ()


class Form(StrEnum):
    DO = "Do"  # data: ops
    NOTES = "notes"  # data: notes
    SEQ = "Seq"
    CHOICE = "Choice"
    LOOP = "Loop"  # data: notes
    LABEL = "Label"  # data: the label, the notes before, those after
    FOR = "turning"  # data: the range of the turns that are left
    GOTO = "Goto"  # data: the label
    CALL = "Call"
    SHUT = "shut"  # a call that a table does not enter
    MIRRORED = "rewritten"  # data: a `Device`; its part is opaque, or mirrored too
    NOTING = "noting"  # data: the text of the gains; its part is opaque or mirrored
    OPAQUE = "unknown"  # data: an unknown program or a member, its text, and the parameters in that


@dataclass(frozen=True, eq=False)
class Cmd:
    form: Form
    parts: tuple[Cmd, ...]
    data: Any

    @cached_property
    def reach(self) -> Reach:
        own = [number.reach for number in self._numbers]
        own += [self.data.first.reach, self.data.last.reach] if self.form is Form.FOR else []
        has_notes = (self.form in (Form.NOTES, Form.LOOP, Form.NOTING) and self.data) or (
            self.form is Form.LABEL and any(self.data[1:])
        )
        return max([Reach.CLAIM if has_notes else Reach.CASE, *own, *(part.reach for part in self.parts)])

    @cached_property
    def turns(self) -> list[Node]:
        """The variables of the `for` loops around it that it depends on."""
        numbers = self._numbers
        inner = [turn for part in self.parts for turn in part.turns]
        if self.form is Form.FOR:
            numbers, inner = (
                [self.data.first, self.data.last],
                [one for one in inner if one is not self.data.turn],
            )
        return list(dict.fromkeys([*filter(fo.is_turn, fo.within(numbers)), *inner]))

    @property
    def _own_ops(self) -> Sequence[Op]:
        return self.data if self.form is Form.DO else self.data.ops if self.form is Form.MIRRORED else ()

    @property
    def _numbers(self) -> list[Node]:
        return list(self.data[2]) if self.form is Form.OPAQUE else [op.amount for op in self._own_ops]

    def within(self) -> list[Cmd]:
        return postorder([self], lambda cmd: cmd.parts)

    @property
    def ops(self) -> Iterator[Op]:
        return (op for cmd in self.within() for op in cmd._own_ops)

    @property
    def opaque(self) -> list[Cmd]:
        return [cmd for cmd in self.within() if cmd.form is Form.OPAQUE]


@dataclass(frozen=True)
class Manner:
    """How to turn a program into a `Cmd`. `marks` are by site. A call that `is_shut` keeps its form in a lemma about it."""

    amount: Callable[[ex.Expr], Node]
    marks: Mapping[int, Marks] = field(default_factory=dict)
    is_shut: Callable[[Command], bool] = lambda command: False
    is_followed: Callable[[Command], bool] = lambda command: False
    gains: Callable[[Command], str] = lambda command: ""

    def range(self, loop: programs.For) -> Range:
        return Range(loop.step, *map(self.amount, (loop.first, loop.last, loop.turn)))

    def region(self, around: Sequence[programs.For]) -> Region:
        return Region(tuple(map(self.range, around)))


class Commands:
    """Programs with the same commands are one `Cmd`. `define` gives a term a name, if its reach allows."""

    def __init__(
        self,
        layout: Layout,
        opaque: Callable[[Unknown | Member, Manner], str],
        define: Callable[[str, Reach, str, Sequence[Node]], str],
    ) -> None:
        self._layout, self._opaque, self._define = layout, opaque, define
        self.make = cache(self._make)
        self.names: dict[Cmd, str] = {}

    @staticmethod
    def _make(form: Form, data: object, *parts: Cmd) -> Cmd:
        return Cmd(form, parts, data)

    def of(self, command: Command, manner: Manner) -> Cmd:
        """Without its own label."""
        if manner.is_shut(command):
            plain, gains = self.of(command, Manner(manner.amount)), manner.gains(command)
            return self.make(Form.SHUT, None, self.make(Form.NOTING, gains, plain) if gains else plain)
        match command:
            case programs.Change():
                return self.make(Form.DO, tuple(self._op(update, manner) for update in command.updates))
            case programs.ZeroTest():
                return self.make(Form.DO, (Op(Action.TEST, self._layout.index[command.counter], fo.ZERO),))
            case programs.Loop():
                return self.make(
                    Form.LOOP,
                    manner.marks.get(command.site, Marks()).each_round,
                    self._block(command.body, manner),
                )
            case programs.For():
                return self.make(Form.FOR, manner.range(command), self.of(command.body[0], manner))
            case programs.Choice():
                return self._nested(Form.CHOICE, [self._block(branch, manner) for branch in command.branches])
            case programs.Goto():
                return self._nested(Form.CHOICE, [self.make(Form.GOTO, target) for target in command.targets])
            case AbstractCall():
                if command.original:
                    mirror, inner = command.original
                    return self.make(
                        Form.MIRRORED, self.device(mirror, manner), self.of(inner, Manner(manner.amount))
                    )
                named = tuple(map(manner.amount, ex.parameters(*programs.numbers_in(command))))
                return self.make(Form.OPAQUE, (command.base, self._opaque(command.base, manner), named))
            case programs.Call():
                body = command.body
                is_wrapper = (
                    len(body) == 1
                    and isinstance(body[0], programs.Program)
                    and body[0].site not in manner.marks
                )
                call = (
                    self.of(body[0], manner)
                    if is_wrapper
                    else self.make(Form.CALL, None, self._block(body, manner))
                )
                return self.make(Form.SHUT, None, call) if manner.is_followed(command) else call

    def device(self, mirror: programs.Mirror, manner: Manner) -> Device:
        index = self._layout.index
        sources = None if mirror.sources is None else tuple(index[one] for one in mirror.sources)
        return Device(sources, index[mirror.target], mirror.sign < 0, manner.amount(mirror.weight))

    def _op(self, update: Update, manner: Manner) -> Op:
        actions = (Action.PUSH, Action.POP) if update.on_stack else (Action.ADD, Action.TAKE)
        return Op(actions[update.sign < 0], self._layout.index[update.counter], manner.amount(update.amount))

    def _block(self, block: Sequence[Command], manner: Manner) -> Cmd:
        parts = []
        for command in block:
            cmd, marks = self.of(command, manner), manner.marks.get(command.site, Marks())
            parts.append(
                cmd
                if command.label is None
                else self.make(Form.LABEL, (command.label, marks.before, marks.after), cmd)
            )
        return self._nested(Form.SEQ, parts) if parts else self.make(Form.DO, ())

    def _nested(self, form: Form, parts: list[Cmd]) -> Cmd:
        result = parts[-1]
        for part in reversed(parts[:-1]):
            result = self.make(form, None, part, result)
        return result

    def name(self, root: Cmd) -> str:
        for cmd in postorder([root], lambda cmd: () if cmd in self.names else cmd.parts):
            if cmd not in self.names:
                self.names[cmd] = self._define(
                    self._text(cmd, [self.names[part] for part in cmd.parts]), cmd.reach, "", cmd.turns
                )
        return self.names[root]

    def _text(self, cmd: Cmd, parts: list[str]) -> str:
        match cmd.form:
            case Form.DO:
                return f"(Do (events ps {listed(cmd.data)}))"
            case Form.NOTES:
                return applied("Do", _events(cmd.data))
            case Form.SEQ | Form.CHOICE:
                return applied(cmd.form, *parts)
            case Form.LOOP:
                return applied("Loop", *parts, _events(cmd.data))
            case Form.LABEL:
                label, before, after = cmd.data
                return applied("Label", string(label), _events(before), *parts, _events(after))
            case Form.FOR:
                step, first, last, turn = cmd.data
                return applied("turning", number(step), first, last, f"(fun {turn} : Z => {parts[0]})")
            case Form.GOTO:
                return applied("Goto", string(cmd.data))
            case Form.CALL:
                return applied("Call", '(Some "")', *parts)
            case Form.SHUT:
                return applied("Call", "None", *parts)
            case Form.NOTING:
                return applied("noting", cmd.data, *parts)
            case Form.MIRRORED:
                return applied("Call", "None", applied("rewritten", cmd.data, *parts))
            case Form.OPAQUE:
                return applied("unknown", cmd.data[1])

    def end_of_claim(self) -> None:
        """The names that a claim's section gave are gone."""
        self.names = {cmd: name for cmd, name in self.names.items() if cmd.reach is Reach.CASE}


def _events(notes: Sequence[Note]) -> str:
    return listed(note.event for note in notes)


# What Views.v computes of straight-line code.


def once(ops: Sequence[Op], vector: Sequence[Node]) -> list[Node]:
    result = list(vector)
    for op in ops:
        result[op.position] = (
            result[op.position] if op.action is Action.TEST else result[op.position] + op.change
        )
    return result


def times(ops: Sequence[Op], rounds: Node, vector: Sequence[Node]) -> list[Node]:
    result = list(vector)
    for op in ops:
        result[op.position] += rounds * op.change
    return result


def fits(ops: Sequence[Op], vector: Sequence[Node]) -> Node:
    guards = []
    for op in ops:
        value = vector[op.position]
        guards.append(
            fo.le(op.amount, value)
            if op.lowers
            else fo.eq(value, fo.ZERO)
            if op.action is Action.TEST
            else fo.TOP
        )
        vector = once([op], vector)
    return fo.both(*guards)


def allows(ops: Sequence[Op], rounds: Node, vector: Sequence[Node]) -> Node:
    ends = fo.both(fits(ops, vector), fits(ops, times(ops, rounds + -1, vector)))
    return fo.and_(fo.natural(rounds), fo.provided(fo.lt(fo.ZERO, rounds), ends))


def is_maximal(ops: Sequence[Op], vector: Sequence[Node]) -> Node:
    zeros = [
        fo.and_(fo.lt(fo.ZERO, op.amount), fo.eq(vector[op.position], fo.ZERO)) for op in ops if op.lowers
    ]
    return fo.as_bit(fo.any_of([*zeros, fo.BOTTOM]))


def straight(cmd: Cmd) -> list[Op]:
    return list(cmd.data) if cmd.form is Form.DO else [op for part in cmd.parts for op in straight(part)]
