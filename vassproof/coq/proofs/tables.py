"""The kernel's graph of a program as a table of Tables.v, with the place that each node stands for."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

from vassproof.coq.mentions import RecordKind
from vassproof.coq.proofs.commands import Cmd, Form, Marks, Note, Op, straight
from vassproof.coq.proofs.context import Context
from vassproof.coq.proofs.formulas import Node, Reach
from vassproof.coq.proofs.meanings import Env
from vassproof.coq.proofs.permits import Permits, changed_by, permit_of
from vassproof.coq.proofs.regions import OUTSIDE, Region
from vassproof.coq.proofs.sheet import Script, focused
from vassproof.coq.text import applied, listed, naturals
from vassproof.language import graph as gr
from vassproof.language.programs import Goto, Loop, Program, ZeroTest, for_loops, within_for_loops
from vassproof.language.variables import Ghost, Turn

# What is left to do in one call, as a linked list, and the calls under way with their bodies.
_Rest = tuple[Cmd, "_Rest"] | None
_Place = tuple[tuple[Cmd, _Rest], ...]


@dataclass(eq=False)
class _Row:
    """`text` has a hole for each of the `targets`."""

    place: _Place
    text: str
    targets: list[_Row | gr.Node] = field(default_factory=list)


class Checked(NamedTuple):
    """`places` names a function of the `turns`. Each region has a lemma which says that its nodes describe the program."""

    places: str
    lemmas: Mapping[Region, str]


@dataclass
class Steps:
    """What a node of the graph does in the table. One with no `rows` does nothing there."""

    rows: list[_Row] = field(default_factory=list)
    ops: list[Op] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    call: Cmd | None = None


class Table:
    """The calls in `followed` are watched. Any other watched call of the graph is taken as its body."""

    def __init__(
        self,
        context: Context,
        graph: gr.Graph,
        program: Program,
        env: Env,
        marks: Mapping[int, Marks],
        followed: Collection[object] = (),
        gains: str = "",
    ) -> None:
        self._context, self.graph, self.followed = context, graph, followed
        closed = {node.command for node in graph.heads if isinstance(node, gr.Closed)}
        gaining = {node.command: gains for node in graph.heads if graph.gained_by(node)}
        self.manner = replace(
            context.manner(env),
            marks=marks,
            is_shut=closed.__contains__,
            is_followed=followed.__contains__,
            gains=lambda call: gaining.get(call, ""),
        )
        self.cmd = context.commands.of(program, self.manner)
        self.around = dict(within_for_loops(program))
        self.turns = {loop.turn: context.meanings.turn(loop.turn) for loop in for_loops(program)}
        self.steps: dict[gr.Node, Steps] = {}
        self._after_call: dict[object, _Place] = {}
        places: dict[gr.Node, _Place] = {graph.start: ((self.cmd, (self.cmd, None)),)}
        for node in graph.nodes:
            self.steps[node] = steps = Steps()
            for successor, place in zip(
                node.successors, self._add(node, steps, self._settled(places[node])), strict=True
            ):
                places.setdefault(successor, place)
        self._rows = {
            row: number
            for number, row in enumerate(row for steps in self.steps.values() for row in steps.rows)
        }

    def at(self, node: gr.Node | _Row) -> int:
        while not isinstance(node, _Row):
            node = [*self.steps[node].rows, *node.successors][0]
        return self._rows[node]

    def call_at(self, node: gr.Node) -> Cmd:
        """Of a closed or watched call, or the body of a `for`."""
        call = self.steps[node].call
        assert call is not None
        return call

    def region(self, node: gr.Node) -> Region:
        return self.manner.region(self.around[node.command])

    def _from_turn(self, loop: Cmd, offset: int = 0) -> Cmd:
        """The rest of a `for`, from the turn that its variable has, or from the next."""
        first = loop.data.turn + offset if offset else loop.data.turn
        return self._context.commands.make(Form.FOR, loop.data._replace(first=first), *loop.parts)

    def _notes(self, notes: tuple[Note, ...]) -> Cmd:
        return self._context.commands.make(Form.NOTES, notes)

    def _settled(self, place: _Place) -> _Place:
        while place:
            (body, rest), outer = place[0], place[1:]
            if rest is None:
                place = outer
                continue
            head, tail = rest
            if head.form in (Form.DO, Form.NOTES) and not head.data:
                place = ((body, tail), *outer)
            elif head.form is Form.SEQ:
                place = ((body, (head.parts[0], (head.parts[1], tail))), *outer)
            elif head.form is Form.LABEL:
                place = (
                    (body, (self._notes(head.data[1]), (head.parts[0], (self._notes(head.data[2]), tail)))),
                    *outer,
                )
            elif head.form is Form.CALL:
                place = ((head.parts[0], (head.parts[0], None)), (body, tail), *outer)
            else:
                break
        return place

    def _from(self, label: str, cmd: Cmd, rest: _Rest) -> _Rest:
        match cmd.form:
            case Form.SEQ | Form.CHOICE:
                first, second = cmd.parts
                return self._from(
                    label, first, (second, rest) if cmd.form is Form.SEQ else rest
                ) or self._from(label, second, rest)
            case Form.LOOP:
                return self._from(label, cmd.parts[0], (self._notes(cmd.data), (cmd, rest)))
            case Form.LABEL:
                return (
                    (cmd, rest)
                    if cmd.data[0] == label
                    else self._from(label, cmd.parts[0], (self._notes(cmd.data[2]), rest))
                )
            case _:
                return None

    def _add(self, node: gr.Node, steps: Steps, place: _Place) -> list[_Place]:
        """Makes the node's rows, and gives the place of each successor."""
        if not node.successors or (isinstance(node, gr.Leave) and node.command in self.followed):
            steps.rows.append(_Row(place, "Stop"))
            return [self._after_call[node.command] for _ in node.successors]
        if is_a_decision(node):
            return list(self._branches(node, steps, place))
        head = _head(place)
        if isinstance(node, gr.Turning):
            steps.rows.append(_Row(place, _OPEN))
            steps.call = head.parts[0]
            return [_with(place), _with(place, steps.call, self._from_turn(head, node.command.step))]
        if isinstance(node, gr.Assign) and isinstance(node.variable, Turn):
            steps.rows.append(_Row(place, _OPEN))
            return [_with(place, self._from_turn(head))]
        if isinstance(node, gr.Step) and (isinstance(node.command, ZeroTest) or node.command.updates):
            steps.ops = list(head.data)
            place = self._row(steps, place, f"Run {listed(steps.ops)} {{}}", _with(place))
        elif isinstance(node, gr.Flat):
            steps.ops = straight(head.parts[0])
            place = self._row(
                steps,
                place,
                f"Repeat {listed(steps.ops)} {naturals(note.record for note in head.data)} {{}}",
                _with(place),
            )
            place = self._assigned(steps, place, lambda note: note.kind is RecordKind.MAXIMAL)
        elif isinstance(node, gr.Closed):
            steps.call, permit = head.parts[0], permit_of(self._context, head)
            kind = "Closed"
            if steps.call.form is Form.NOTING:
                kind, steps.call = f"Noting {steps.call.data}", steps.call.parts[0]
            place = self._row(
                steps,
                place,
                f"{kind} {self._context.commands.name(steps.call)} {permit} {naturals(changed_by(self._context, head))} {{}}",
                _with(place),
            )
        elif isinstance(node, gr.Enter) and node.command in self.followed:
            steps.call, self._after_call[node.command] = head.parts[0], _with(place)
            leave = next(
                one for one in self.graph.nodes if isinstance(one, gr.Leave) and one.command is node.command
            )
            steps.rows.append(
                _Row(
                    place,
                    f"Watched {self._context.commands.name(steps.call)} {{}} {{}}",
                    [*node.successors, *leave.successors],
                )
            )
            return [((steps.call, (steps.call, None)),)]
        elif isinstance(node, gr.Assign) and isinstance(node.variable, Ghost):
            place = self._assigned(steps, place, lambda note: not steps.notes)
        elif isinstance(node.command, Loop):
            place = self._assigned(steps, place, lambda note: True)
        for row, target in zip(steps.rows, [*steps.rows[1:], node.successors[0]], strict=False):
            row.targets = [target]
        return [place]

    def _row(self, steps: Steps, place: _Place, text: str, after: _Place) -> _Place:
        steps.rows.append(_Row(place, text))
        return self._settled(after)

    def _assigned(self, steps: Steps, place: _Place, is_its_own: Callable[[Note], bool]) -> _Place:
        while place and (head := _head(place)).form is Form.NOTES and is_its_own(note := head.data[0]):
            steps.notes.append(note)
            place = self._row(
                steps,
                place,
                f"Assign {note.record} {note.effect} {{}}",
                _with(place, self._notes(head.data[1:])),
            )
        return place

    def _branches(self, node: gr.Node, steps: Steps, place: _Place) -> Iterator[_Place]:
        """A chain of forks, of which each leaves for one successor."""
        head = _head(place)
        if isinstance(node.command, Loop):
            steps.rows.append(_Row(place, "Fork {} {}", [*node.successors]))
            yield from (_with(place), _with(place, head.parts[0], self._notes(head.data), head))
            return
        fork: list[_Row | gr.Node] = []
        for successor in (*node.successors[:-1], None):
            arm = head
            if successor is not None:
                steps.rows.append(row := _Row(_with(place, head), "Fork {} {}"))
                fork.append(row)
                fork, (arm, head) = row.targets, head.parts
            target = successor or node.successors[-1]
            if isinstance(node.command, Goto):
                steps.rows.append(_Row(_with(place, arm), "Jump {}", [target]))
                yield ((place[0][0], self._from(arm.data, place[0][0], None)), *place[1:])
            else:
                yield _with(place, arm)
            fork.append(steps.rows[-1] if isinstance(node.command, Goto) else target)

    def _places(self) -> str:
        context, name = self._context, self._context.commands.name
        names: dict[int, tuple[str, list[Node]]] = {id(None): ("[]", [])}

        def rest_text(rest: _Rest) -> str:
            if rest is not None and id(rest) not in names:
                text = f"{name(rest[0])} :: {rest_text(rest[1])}"
                turns = list(dict.fromkeys([*rest[0].turns, *names[id(rest[1])][1]]))
                names[id(rest)] = context.define(text, Reach.CLAIM, turns=turns), turns
            return names[id(rest)][0]

        @cache
        def outer_text(frames: tuple[str, ...]) -> str:
            return context.define(listed(frames), Reach.CLAIM, "place", list(self.turns.values()))

        def place_text(place: _Place) -> str:
            texts = [f"({name(body)}, {rest_text(rest)})" for body, rest in place]
            return f"{texts[0]} :: {outer_text(tuple(texts[1:]))}" if place else "[]"

        return self._function(listed(place_text(row.place) for row in self._rows), "list place")

    def _function(self, text: str, typed: str) -> str:
        """The name of a definition that takes all turns."""
        defined = self._context.define(text, Reach.CLAIM, typed, list(self.turns.values()))
        return defined.lstrip("(").split()[0]

    def checked(self, permits: Permits, stackless: Callable[[Cmd], Script]) -> Checked:
        """Writes the nodes. Amounts are natural only inside the ranges, so each region has a table of its own."""
        regions: dict[Region, dict[gr.Node, Steps]] = {OUTSIDE: {}}
        for node, steps in self.steps.items():
            regions.setdefault(self.region(node), {})[node] = steps
        places = self._places()
        return Checked(
            places,
            {one: self._describes(one, own, places, permits, stackless) for one, own in regions.items()},
        )

    def _describes(
        self,
        region: Region,
        own: Mapping[gr.Node, Steps],
        places: str,
        permits: Permits,
        stackless: Callable[[Cmd], Script],
    ) -> str:
        context, name, turns = self._context, self._context.commands.name, list(self.turns.values())
        texts = {
            row: _filled(row.text, map(self.at, row.targets)) for steps in own.values() for row in steps.rows
        }
        nodes = self._function(listed(texts.get(row, _OPEN) for row in self._rows), "list node")
        script: Script = []
        for call in dict.fromkeys(
            steps.call for node, steps in own.items() if isinstance(node, gr.Closed) and steps.call
        ):
            script.append(
                f"pose proof {applied(permits.obeys(call, permit_of(context, call), region), *region.arguments)}."
            )
            if context.layout.tracks_stack and 0 not in changed_by(context, call):
                script += [f"assert (only stackless {name(call)}).", *focused(stackless(call))]
        table = f"z {applied(nodes, *turns)} {name(self.cmd)}"
        script += [
            f"refine (checked {table} {applied(places, *turns)} {context.disjoint} eq_refl eq_refl _).",
            f"unfold {nodes}; unfold {places} at 2; each_node.",
        ]
        return permits.by_its_events(
            "table", region, f"describes {table} (words_at {applied(places, *turns)})", script, turns
        )


def is_a_decision(node: gr.Node) -> bool:
    """A `goto` is one in Semantics.v even if it has a single target."""
    return isinstance(node, gr.Branch) and (len(node.successors) > 1 or isinstance(node.command, Goto))


def _filled(text: str, numbers: Iterator[int]) -> str:
    for number in numbers:
        text = text.replace("{}", str(number), 1)
    return text


def _head(place: _Place) -> Cmd:
    return place[0][1][0] if place and place[0][1] else _NOTHING


def _with(place: _Place, *cmds: Cmd) -> _Place:
    """The place with these commands instead of its first."""
    body, rest = place[0]
    assert rest is not None
    tail = rest[1]
    for cmd in reversed(cmds):
        tail = (cmd, tail)
    return ((body, tail), *place[1:])


_OPEN = "Open"
_NOTHING = Cmd(Form.DO, (), ())
