"""The kernel's graph of a program as a table of Tables.v, with the place that each node stands for."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache

from vassproof.coq.mentions import RecordKind
from vassproof.coq.proofs.commands import Cmd, Form, Marks, Note, Op, straight
from vassproof.coq.proofs.context import Context
from vassproof.coq.proofs.formulas import Reach
from vassproof.coq.proofs.meanings import Env
from vassproof.coq.proofs.usage import Usage, permit_of
from vassproof.coq.text import listed, naturals
from vassproof.language import graph as gr
from vassproof.language.programs import Goto, Loop, Program, ZeroTest
from vassproof.language.variables import Ghost

# What is left to do in one call, as a linked list, and the calls under way with their bodies.
_Rest = tuple[Cmd, "_Rest"] | None
_Place = tuple[tuple[Cmd, _Rest], ...]


@dataclass(eq=False)
class _Row:
    """`text` has a hole for each of the `targets`."""

    place: _Place
    text: str
    targets: list[_Row | gr.Node] = field(default_factory=list)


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
    ) -> None:
        self._context, self.graph, self.followed = context, graph, followed
        closed = {node.command for node in graph.heads if isinstance(node, gr.Closed)}
        manner = replace(
            context.manner(env), marks=marks, is_shut=closed.__contains__, is_followed=followed.__contains__
        )
        self.cmd = context.commands.of(program, manner)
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
        if isinstance(node, gr.Branch) and (node.successors[1:] or isinstance(node.command, Goto)):
            return list(self._branches(node, steps, place))
        head = _head(place)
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
            place = self._row(
                steps,
                place,
                f"Closed {self._context.commands.name(steps.call)} {permit} {naturals(permit.changed)} {{}}",
                _with(place),
            )
        elif isinstance(node, gr.Enter) and node.command in self.followed:
            steps.call, self._after_call[node.command] = head.parts[0], _with(place)
            leave = next(
                (
                    one
                    for one in self.graph.nodes
                    if isinstance(one, gr.Leave) and one.command is node.command
                ),
                None,
            )
            assert leave is not None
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

    def checked(self, usage: Usage) -> str:
        """Writes the nodes, and gives the proof that they describe the program."""
        context = self._context
        name = context.commands.name
        names: dict[int, str] = {}

        def rest_text(rest: _Rest) -> str:
            if rest is not None and id(rest) not in names:
                names[id(rest)] = context.define(f"{name(rest[0])} :: {rest_text(rest[1])}", Reach.CLAIM)
            return "[]" if rest is None else names[id(rest)]

        @cache
        def outer_text(frames: tuple[tuple[Cmd, int], ...]) -> str:
            return context.define(
                listed(f"({name(body)}, {names.get(rest, '[]')})" for body, rest in frames),
                Reach.CLAIM,
                "place",
            )

        def place_text(place: _Place) -> str:
            texts = [f"({name(body)}, {rest_text(rest)})" for body, rest in place]
            return (
                f"{texts[0]} :: {outer_text(tuple((body, id(rest)) for body, rest in place[1:]))}"
                if place
                else "[]"
            )

        places = context.define(
            listed(place_text(row.place) for row in self._rows), Reach.CLAIM, "list place"
        )
        nodes = context.define(
            listed(_filled(row.text, map(self.at, row.targets)) for row in self._rows), Reach.CLAIM
        )
        closed = dict.fromkeys(
            steps.call for node, steps in self.steps.items() if isinstance(node, gr.Closed) and steps.call
        )
        script = [
            *usage.amount_hypotheses,
            *(f"pose proof {usage.obeys(call, permit_of(context, call))}." for call in closed),
        ]
        script += [
            f"refine (checked z {nodes} {name(self.cmd)} {places} {context.disjoint} eq_refl eq_refl _).",
            f"unfold {nodes}; unfold {places} at 2; each_node.",
        ]
        return context.lemma("table", f"describes z {nodes} {name(self.cmd)}", script, Reach.CLAIM)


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


_NOTHING = Cmd(Form.DO, (), ())
