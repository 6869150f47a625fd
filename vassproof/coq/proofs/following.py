"""Proofs about all runs: they follow one run, or two side by side, along each path to the next open cut point."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.formulas import Known, Node, Reach
from vassproof.coq.proofs.knowledge import Applied
from vassproof.coq.proofs.meanings import State
from vassproof.coq.proofs.sheet import Script, focused
from vassproof.coq.proofs.walks import Frame, Walk
from vassproof.coq.text import Uncertifiable, applied
from vassproof.language import graph as gr
from vassproof.language.expressions import variables
from vassproof.language.programs import Goto
from vassproof.language.statements import HintKind, Line, Quantifier
from vassproof.language.variables import Turn


class _Open(NamedTuple):
    """A cut point with its induction hypothesis, which is for a smaller `measure`. `bound` is the budget at the first visit."""

    hypothesis: str
    frame: Frame
    measure: Node
    bound: Node


class _Call(NamedTuple):
    """A watched call that is under way. Two runs may be compared again after it."""

    enter: gr.Node
    before: Path
    resumes_two: bool


@dataclass(frozen=True)
class Path:
    """`run` proves `At`, or `Two` if the path `is_of_two`, with at most `budget` events to go in the `table`."""

    run: str
    table: str
    state: State
    knowns: tuple[Known, ...]
    budget: Node
    is_of_two: bool = False
    opened: Mapping[gr.Node, _Open] = field(default_factory=dict)
    calls: tuple[_Call, ...] = ()
    rounds: str | None = None

    def knowing(self, *knowns: Known) -> Path:
        return replace(self, knowns=(*self.knowns, *knowns))


# The script for a path at the end, or at a cut point.
_Arrival = Callable[[Path, gr.Node], Script]


class Follower:
    """`post` names the reading of `ensures`. Only a claim that `has_doom` may use `doomed` hints."""

    def __init__(
        self, walk: Walk, knowns: tuple[Known, ...], ensures: tuple[Line, ...], post: str, has_doom: bool
    ) -> None:
        self._walk, self._knowns, self._ensures, self._post, self._has_doom = (
            walk,
            knowns,
            ensures,
            post,
            has_doom,
        )
        self._graph, self._prove = walk.table.graph, walk.arithmetic.prove
        self._doom = cache(self._doom_is_final)

    def _start(self, is_of_two: bool) -> Path:
        return Path(
            "Run", self._walk.described, self._walk.env.start, self._knowns, fo.variable("events"), is_of_two
        )

    def always(self, at_the_end: Callable[[Path], Script]) -> Script:
        """Proves `Always`. `at_the_end` proves its goal."""
        doomed = f"exact (doomed_is_defined (post := {self._post} (olds z)) {{}})."
        return [
            "intros R events Run.",
            *self._on(
                self._start(False), self._graph.start, self._by_hints(HintKind.INVARIANT, at_the_end, doomed)
            ),
        ]

    def at_most_one(self) -> Script:
        return [
            "intros G events Run.",
            *self._on(
                self._start(True),
                self._graph.start,
                self._by_hints(HintKind.INVARIANT, lambda path: [], self._never),
            ),
        ]

    @property
    def _never(self) -> str:
        return f"destruct (doomed_never_meets (post := {self._post} (olds z)) {{}})."

    def exactly(self, goal: Callable[[State], Node]) -> Callable[[Path], Script]:
        return lambda path: [f"exact {self._prove(path.knowns, goal(path.state))}."]

    def _one(self, path: Path) -> str:
        return applied("one_of_two", path.run) if path.is_of_two else path.run

    def _real(self, path: Path) -> str:
        return applied("at_real", self._one(path))

    def _step(self, path: Path) -> str:
        return applied("follow_two" if path.is_of_two else "follow", path.table, path.run)

    def _with_facts(self, path: Path) -> Path:
        return path.knowing(*self._walk.knowledge.facts_at(path.state, fo.TOP, self._real(path)))

    def _by_hints(
        self, kind: HintKind, at_the_end: Callable[[Path], Script], if_doomed: str | None
    ) -> _Arrival:
        def arrive(path: Path, node: gr.Node) -> Script:
            if node is self._graph.end:
                return (
                    [f"exact {self._step(path)}."]
                    if path.is_of_two
                    else [f"refine (finish _ {self._step(path)} _).", *at_the_end(path)]
                )
            script, path = self._undoomed(path, node, if_doomed) if if_doomed else ([], path)
            return script + self._at_cut(path, node, kind, arrive)

        return arrive

    def _at_cut(self, path: Path, cut: gr.Node, kind: HintKind, arrive: _Arrival) -> Script:
        walk = self._walk

        def holding(frame: Frame, state: State, budget: Node, bound: Node) -> tuple[Node, Node]:
            return fo.le(budget, bound), walk.holding(kind, cut, frame, state)

        def measure(state: State, budget: Node) -> Node:
            return walk.range(cut, state).left if isinstance(cut, gr.Turning) else budget

        if known := path.opened.get(cut):
            falls = fo.and_(fo.lt(measure(path.state, path.budget), known.measure), fo.natural(known.measure))
            proof = self._in_parts(path, falls, *holding(known.frame, path.state, path.budget, known.bound))
            arguments = path.budget, known.frame.values(path.state), proof, path.run
            return [f"exact {applied(known.hypothesis, *arguments)}."]
        frame = walk.frame(cut, path.state, path.opened)
        events, vector, hypothesis, holds, run = map(walk.fresh, ("m", "x", "IH", "H", "Run"))
        state, budget = frame.at(vector), fo.variable(events)
        invariant = fo.and_(*holding(frame, state, budget, path.budget))
        first = self._in_parts(path, *holding(frame, path.state, path.budget, path.budget))
        functions = [
            *(f"(fun {events} {vector} => {node})" for node in (invariant, measure(state, budget))),
            *(f"(fun {vector} => {text})" for text in (walk.words(state), *walk.vectors(state))),
        ]
        rule = applied(
            "two_at_cut" if path.is_of_two else "at_cut",
            *functions,
            frame.values(path.state),
            path.run,
            first,
            "_",
        )
        path = replace(
            path,
            run=run,
            state=state,
            budget=budget,
            opened={**path.opened, cut: _Open(hypothesis, frame, measure(state, budget), path.budget)},
        )
        path = self._with_facts(
            path.knowing(
                Known(invariant, holds),
                Known(fo.natural(budget), applied("at_bound", self._one(path))),
                *walk.naturals(state, frame.changing, fo.TOP, self._real(path)),
            )
        )
        path = replace(path, table=walk.described_at(cut, state, path.knowns))
        rounds, name = walk.each_round(cut, state, path.knowns) if kind is HintKind.INVARIANT else ([], None)
        return [
            f"refine {rule}.",
            f"intros {events} {vector} {hypothesis} {holds} {run}.",
            *rounds,
            *self._through(replace(path, rounds=name), cut, arrive),
        ]

    def _in_parts(self, path: Path, first: Node, *rest: Node) -> str:
        """The bounds on the events are proved apart from the invariant, so that other paths can share its proof."""
        proof, others = self._prove(path.knowns, first), fo.nested(fo.and_, rest, fo.TOP)
        return (
            f"(@together {first} {others} {proof} (fun _ => {self._in_parts(path, *rest)}))"
            if rest
            else proof
        )

    def _undoomed(self, path: Path, cut: gr.Node, if_doomed: str) -> tuple[Script, Path]:
        walk = self._walk
        if not (self._has_doom and (lines := walk.lines(HintKind.DOOMED, cut))):
            return [], path
        doomed, name, (lemma, frame) = walk.meaning(lines, path.state).met, walk.fresh("H"), self._doom(cut)
        holds = self._prove(
            [*path.knowns, Known(doomed, name)], walk.holding(HintKind.DOOMED, cut, frame, path.state)
        )
        ends = applied(lemma, "_ _", frame.values(path.state), holds, self._one(path))
        return [
            f"destruct (decided {doomed}) as [{name}|{name}].",
            *focused([if_doomed.replace("{}", ends)]),
        ], path.knowing(Known(fo.not_(doomed), name))

    def _doom_is_final(self, cut: gr.Node) -> tuple[str, Frame]:
        walk = self._walk
        frame = walk.frame_of(cut, walk.env.start, self._graph.nodes)
        state = frame.at("x")
        doomed = Known(walk.holding(HintKind.DOOMED, cut, frame, state), "Doomed")
        path = replace(self._start(False), state=state).knowing(doomed)
        path = path.knowing(*walk.naturals(state, frame.changing, fo.TOP, self._real(path)))
        arrive = self._by_hints(
            HintKind.DOOMED, self.exactly(lambda end: walk.meaning(self._ensures, end).missed), None
        )
        at = applied("@At z", walk.words(state), "events", walk.table.at(cut), *walk.vectors(state), "R")
        ends = f"Ends (z := z) R (fun v r => holds (missed ({self._post} (olds z) v r)))"
        statement = f"forall R events x, holds {doomed.formula} -> {at} -> {ends}"
        return walk.context.lemma(
            "doom", statement, ["intros R events x Doomed Run.", *arrive(path, cut)], Reach.CLAIM
        ), frame

    def _on(self, path: Path, node: gr.Node, arrive: _Arrival) -> Script:
        is_stop = node is self._graph.end or node in self._walk.cuts
        return arrive(self._with_facts(path), node) if is_stop else self._through(path, node, arrive)

    def _through(self, path: Path, node: gr.Node, arrive: _Arrival) -> Script:
        walk, steps = self._walk, self._walk.table.steps[node]
        if (
            isinstance(node, gr.Branch)
            and steps.rows
            and (node.successors[1:] or isinstance(node.command, Goto))
        ):
            return self._branch(path, node, 0, arrive)
        if isinstance(node, gr.Leave) and steps.rows and path.is_of_two:
            return [f"exact {self._step(path)}."]
        if isinstance(node, gr.Turning):
            return self._turning(path, node, arrive)
        if isinstance(node, gr.Assign) and isinstance(node.variable, Turn):
            after, same = walk.after_turn(node, path.state)
            line, path = self._moved(replace(path, state=after), same)
            return [line, *self._on(path, node.successors[0], arrive)]
        script: Script = []
        if isinstance(node, gr.Step) and steps.rows:
            fits, run = walk.fresh("H"), walk.fresh("Run")
            formula, state = walk.after_step(node, path.state)
            script, path = (
                [f"destruct {self._step(path)} as [{fits} {run}]."],
                replace(path, run=run, state=state).knowing(Known(formula, fits)),
            )
        elif isinstance(node, gr.Flat | gr.Closed):
            script, path = self._decided(
                self._with_facts(path) if isinstance(node, gr.Closed) else path, node
            )
        elif isinstance(node, gr.Enter) and steps.rows:
            script, path = self._enter(path, node, arrive)
        elif isinstance(node, gr.Leave) and steps.rows:
            script, path = self._leave(path)
        return script + self._noted(path, node, arrive)

    def _moved(self, path: Path, same: str) -> tuple[str, Path]:
        """To a node with the same words."""
        run = self._walk.fresh("Run")
        return f"pose proof ({'two' if path.is_of_two else 'at'}_same {same} {path.run}) as {run}.", replace(
            path, run=run
        )

    def _turning(self, path: Path, node: gr.Turning, arrive: _Arrival) -> Script:
        walk, scripts = self._walk, []
        decision, ways = walk.turning(node, path.state, path.knowns)
        for way in ways:
            line, after = self._moved(path.knowing(*way.knowns), way.same)
            table = walk.described_at(way.node, path.state, after.knowns)
            after = replace(after, table=table, opened=walk.still_open(node, way, path.opened))
            scripts.append([*way.script, line, *self._on(after, way.node, arrive)])
        return [decision, *focused(scripts[0]), *scripts[1]]

    def _noted(self, path: Path, node: gr.Node, arrive: _Arrival) -> Script:
        """The updates of records with which the node ends, and the rest of the path."""
        walk, script = self._walk, []
        defined, state, records = walk.after_notes(node, path.state)
        for written in records:
            rule = applied(
                "two_with" if path.is_of_two else "at_with",
                written,
                f"({self._step(path)} {self._prove(path.knowns, defined)})",
            )
            path = replace(path, run=walk.fresh("Run"))
            script.append(f"pose proof {rule} as {path.run}.")
        return script + self._on(replace(path, state=state), node.successors[0], arrive)

    def _branch(self, path: Path, node: gr.Node, way: int, arrive: _Arrival) -> Script:
        """The successors from this one on."""
        walk = self._walk
        if way == len(node.successors) - 1:
            return self._taken(path, node, way, arrive)
        first, second = (replace(path, run=walk.fresh("Run"), budget=path.budget + -1) for _ in range(2))
        scripts = [self._taken(first, node, way, arrive), self._branch(second, node, way + 1, arrive)]
        if not path.is_of_two:
            return [
                f"destruct {self._step(path)} as [{first.run}|{second.run}].",
                *focused(scripts[0]),
                *scripts[1],
            ]

        def other(viable: Path) -> Script:
            return self._branch(
                replace(second, is_of_two=False, knowns=viable.knowns),
                node,
                way + 1,
                self._viable(self._proving(fo.BOTTOM)),
            )

        parted = [
            "apply absurd_form.",
            *self._taken(replace(first, is_of_two=False), node, way, self._viable(other)),
        ]
        return [
            f"destruct {self._step(path)} as [{first.run}|[{second.run}|[{first.run} {second.run}]]].",
            *focused(*scripts),
            *parted,
        ]

    def _taken(self, path: Path, node: gr.Node, way: int, arrive: _Arrival) -> Script:
        if not isinstance(node.command, Goto):
            return self._on(path, node.successors[way], arrive)
        after = replace(path, run=self._walk.fresh("Run"), budget=path.budget + -1)
        jump = applied("two_with" if path.is_of_two else "at_with", "_", self._step(path))
        return [f"pose proof {jump} as {after.run}.", *self._on(after, node.successors[way], arrive)]

    def _proving(self, goal: Node) -> Callable[[Path], Script]:
        return self.exactly(lambda state: goal)

    def _viable(self, then: Callable[[Path], Script]) -> _Arrival:
        """For one of two runs that meet `ensures`: all that counts is that it goes on undoomed."""

        def arrive(path: Path, node: gr.Node) -> Script:
            if node is self._graph.end:
                met = self._walk.meaning(self._ensures, path.state).met
                return then(path.knowing(Known(met, applied("met_at_the_end", self._step(path)))))
            script, path = self._undoomed(path, node, self._never)
            return script + then(path)

        return arrive

    def _decided(self, path: Path, node: gr.Flat | gr.Closed) -> tuple[Script, Path]:
        """Past a flat loop or a closed call. Two runs must be shown to pass it in the same way."""
        walk = self._walk
        script, first, pattern, decision = self._passing(path, node)
        if not path.is_of_two:
            return [f"destruct {self._step(path)} as [{decision} {pattern}].", *script], first
        more, second, other_pattern, other_decision = self._passing(path, node)
        same, proof, run = walk.fresh("Same"), walk.fresh("H"), walk.fresh("Run")
        script = [
            f"destruct {self._step(path)} as ({decision} & {other_decision} & {pattern} & {other_pattern} & {same}).",
            *script,
            *more,
        ]
        unique = [] if isinstance(node, gr.Flat) else self._unique_at(node, path.state)
        ways = [
            fo.both(
                fo.both(one.premise, one.requires),
                fo.both(*[walk.knowledge.ensures(one, end.state) for end in (first, second)]),
            )
            for one in unique
        ]
        goal = (
            fo.eq(fo.variable(decision), fo.variable(other_decision))
            if isinstance(node, gr.Flat)
            else fo.nested(fo.or_, ways, fo.BOTTOM)
        )

        def other(viable: Path) -> Script:
            both = replace(second, knowns=(*viable.knowns, *second.knowns[len(path.knowns) :]))
            return self._noted(both, node, self._viable(self._proving(goal)))

        script += [
            f"assert ({proof} : holds {goal}).",
            *focused(self._noted(first, node, self._viable(other))),
        ]
        if isinstance(node, gr.Flat):
            script.append(f"pose proof ({same} {proof}) as {run}.")
        else:
            ones = [
                [f"refine (fact_of_one (second_if {one.proof}) (fun _ _ => eq_refl) _); exact {proof}."]
                for one in unique
            ] or [[f"discriminate {proof}."]]
            by_cases = [
                line
                for one in ones[:-1]
                for line in (f"apply one_of in {proof} as [{proof}|{proof}].", *focused(one))
            ]
            script += [f"unshelve epose proof ({same} _) as {run}.", *focused(by_cases + ones[-1])]
        return script, replace(first, run=run, is_of_two=True)

    def _unique_at(self, node: gr.Node, state: State) -> list[Applied]:
        call = self._walk.table.steps[node].call
        assert call is not None
        found = self._walk.knowledge.at_call(call, state, [Quantifier.ONE])
        if found and not (
            found := [
                one
                for one in found
                if not set(one.usable.records.variables) & set(variables(one.usable.post))
            ]
        ):
            raise Uncertifiable("It needs a `one run` lemma whose `ensures` speaks of ghosts or counts.")
        return found

    def _passing(self, path: Path, node: gr.Flat | gr.Closed) -> tuple[Script, Path, str, str]:
        """One run past the node. The rule's result is taken apart by the pattern, after the name of its decision."""
        walk = self._walk
        decision, proof, run = map(walk.fresh, ("k", "H", "Run"))
        after = replace(path, run=run, is_of_two=False, rounds=None)
        script: Script = []
        if isinstance(node, gr.Flat):
            allowed, state = walk.after_rounds(node, path.state, fo.variable(decision))
            knowns = [
                Known(allowed, proof),
                *walk.rounds_keep(node, path.state, fo.variable(decision), path.rounds),
            ]
            after = replace(after, budget=path.budget + -1)
        else:
            state = walk.after_call(node, path.state, decision)
            call, ran = walk.plain_call(node, proof)
            script, knowns = walk.knowledge.of_any_run(call, path.state, state, fo.TOP, ran)
            knowns += walk.tallies(node, path.state, state, fo.TOP, proof, path.knowns)
            knowns += walk.gains(node, path.state, state, fo.TOP, proof, decision)
        changed = [variable for variable, value in state.items() if value is not path.state[variable]]
        return (
            script,
            replace(after, state=state).knowing(
                *walk.naturals(state, changed, fo.TOP, self._real(after)), *knowns
            ),
            f"[{proof} {run}]",
            decision,
        )

    def _enter(self, path: Path, node: gr.Node, arrive: _Arrival) -> tuple[Script, Path]:
        walk = self._walk
        inside = replace(
            path,
            run=walk.fresh("Run"),
            is_of_two=False,
            calls=(*path.calls, _Call(node, path, path.is_of_two)),
        )
        if not path.is_of_two:
            return [f"pose proof {applied('at_with', '_', self._step(path))} as {inside.run}."], inside
        same, rest, proof = map(walk.fresh, ("same", "Rest", "H"))
        both = replace(path, run=walk.fresh("Run"), calls=(*path.calls, _Call(node, path, False)))
        script = [
            f"destruct {self._step(path)} as ({same} & {both.run} & {rest}).",
            f"assert ({proof} : {same}).",
        ]
        return [
            *script,
            *focused(self._on(both, node.successors[0], arrive)),
            f"pose proof ({rest} {proof}) as {inside.run}.",
        ], inside

    def _leave(self, path: Path) -> tuple[Script, Path]:
        walk, call = self._walk, path.calls[-1]
        ran, run = walk.fresh("H"), walk.fresh("Run")
        cmd, proof = walk.plain_call(call.enter, ran)
        script, knowns = walk.knowledge.of_any_run(cmd, call.before.state, path.state, fo.TOP, proof)
        turns: State = {turn: call.before.state[turn] for turn in walk.table.turns}
        state = {**path.state, **turns}
        after = replace(path, run=run, state=state, table=call.before.table, budget=call.before.budget)
        after = replace(after, is_of_two=call.resumes_two, calls=path.calls[:-1])
        return [f"destruct (leave {self._step(path)}) as [{ran} {run}].", *script], after.knowing(*knowns)
