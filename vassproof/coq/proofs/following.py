"""Proofs about all runs: they follow a run along each path to the next open cut point."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.formulas import Known, Node
from vassproof.coq.proofs.meanings import State
from vassproof.coq.proofs.sheet import Script, focused
from vassproof.coq.proofs.tables import is_a_decision
from vassproof.coq.proofs.walks import Frame, Walk, changed_between
from vassproof.coq.text import applied
from vassproof.language import graph as gr
from vassproof.language.programs import Goto
from vassproof.language.statements import HintKind
from vassproof.language.variables import Turn


class _OpenCut(NamedTuple):
    """A cut point with its induction hypothesis, which is for a smaller `measure`. `bound` is the budget at the first visit."""

    hypothesis: str
    frame: Frame
    measure: Node
    bound: Node


class WatchedCall(NamedTuple):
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
    opened: Mapping[gr.Node, _OpenCut] = field(default_factory=dict)
    calls: tuple[WatchedCall, ...] = ()
    rounds: str | None = None

    def knowing(self, *knowns: Known) -> Path:
        return replace(self, knowns=(*self.knowns, *knowns))

    @property
    def one_run(self) -> str:
        """A proof of `At`."""
        return applied("one_of_two", self.run) if self.is_of_two else self.run

    @property
    def real(self) -> str:
        return applied("at_real", self.one_run)

    @property
    def step(self) -> str:
        """A proof of what the next row of the table does."""
        return applied("follow_two" if self.is_of_two else "follow", self.table, self.run)


# The script for a path at the end, or at a cut point.
Arrival = Callable[[Path, gr.Node], Script]
# The script for a path at the end.
Ending = Callable[[Path], Script]
# Closes some cases of a path at a cut point, and gives the path in the case that is left.
Pruning = Callable[[Path, gr.Node], tuple[Script, Path]]


class Follower:
    """It follows one run. `Comparer` adds the steps at which two runs may part."""

    def __init__(self, walk: Walk, knowns: tuple[Known, ...]) -> None:
        self._walk, self._knowns = walk, knowns
        self._graph, self._prove = walk.table.graph, walk.arithmetic.prove

    def _start(self) -> Path:
        return Path("Run", self._walk.described, self._walk.env.start, self._knowns, fo.variable("events"))

    def always(self, at_the_end: Ending, prune: Pruning | None = None) -> Script:
        """Proves `Always`. `at_the_end` proves its goal."""
        arrive = self._by_hints(HintKind.INVARIANT, self._finishing(at_the_end), prune)
        return ["intros R events Run.", *self._on(self._start(), self._graph.start, arrive)]

    def exactly(self, goal: Callable[[State], Node]) -> Ending:
        return lambda path: [f"exact {self._prove(path.knowns, goal(path.state))}."]

    def _finishing(self, at_the_end: Ending) -> Ending:
        return lambda path: [f"refine (finish _ {path.step} _).", *at_the_end(path)]

    def _with_facts(self, path: Path) -> Path:
        return path.knowing(*self._walk.knowledge.facts_at(path.state, fo.TOP, path.real))

    def _by_hints(self, kind: HintKind, at_the_end: Ending, prune: Pruning | None = None) -> Arrival:
        def arrive(path: Path, node: gr.Node) -> Script:
            if node is self._graph.end:
                return at_the_end(path)
            script, path = prune(path, node) if prune else ([], path)
            return script + self._at_cut(path, node, kind, arrive)

        return arrive

    def _at_cut(self, path: Path, cut: gr.Node, kind: HintKind, arrive: Arrival) -> Script:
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
            opened={**path.opened, cut: _OpenCut(hypothesis, frame, measure(state, budget), path.budget)},
        )
        path = self._with_facts(
            path.knowing(
                Known(invariant, holds),
                Known(fo.natural(budget), applied("at_bound", path.one_run)),
                *walk.naturals(state, frame.changing, fo.TOP, path.real),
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

    def _on(self, path: Path, node: gr.Node, arrive: Arrival) -> Script:
        is_stop = node is self._graph.end or node in self._walk.cuts
        return arrive(self._with_facts(path), node) if is_stop else self._through(path, node, arrive)

    def _through(self, path: Path, node: gr.Node, arrive: Arrival) -> Script:
        walk, steps = self._walk, self._walk.table.steps[node]
        if steps.rows and is_a_decision(node):
            return self._branch(path, node, 0, arrive)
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
                [f"destruct {path.step} as [{fits} {run}]."],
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
        rule = "two_same" if path.is_of_two else "at_same"
        return f"pose proof ({rule} {same} {path.run}) as {run}.", replace(path, run=run)

    def _turning(self, path: Path, node: gr.Turning, arrive: Arrival) -> Script:
        walk, scripts = self._walk, []
        decision, ways = walk.turning(node, path.state, path.knowns)
        for way in ways:
            line, after = self._moved(path.knowing(*way.knowns), way.same)
            table = walk.described_at(way.node, path.state, after.knowns)
            after = replace(after, table=table, opened=walk.still_open(node, way, path.opened))
            scripts.append([*way.script, line, *self._on(after, way.node, arrive)])
        return [decision, *focused(scripts[0]), *scripts[1]]

    def _noted(self, path: Path, node: gr.Node, arrive: Arrival) -> Script:
        """The updates of records with which the node ends, and the rest of the path."""
        walk, script = self._walk, []
        defined, state, records = walk.after_notes(node, path.state)
        for written in records:
            rule = applied(
                "two_with" if path.is_of_two else "at_with",
                written,
                f"({path.step} {self._prove(path.knowns, defined)})",
            )
            path = replace(path, run=walk.fresh("Run"))
            script.append(f"pose proof {rule} as {path.run}.")
        return script + self._on(replace(path, state=state), node.successors[0], arrive)

    def _branch(self, path: Path, node: gr.Node, way: int, arrive: Arrival) -> Script:
        """The successors from this one on."""
        if way == len(node.successors) - 1:
            return self._taken(path, node, way, arrive)
        first, second = self._past_a_decision(path), self._past_a_decision(path)
        scripts = self._taken(first, node, way, arrive), self._branch(second, node, way + 1, arrive)
        return [f"destruct {path.step} as [{first.run}|{second.run}].", *focused(scripts[0]), *scripts[1]]

    def _past_a_decision(self, path: Path) -> Path:
        return replace(path, run=self._walk.fresh("Run"), budget=path.budget + -1)

    def _taken(self, path: Path, node: gr.Node, way: int, arrive: Arrival) -> Script:
        if not isinstance(node.command, Goto):
            return self._on(path, node.successors[way], arrive)
        after = self._past_a_decision(path)
        jump = applied("two_with" if path.is_of_two else "at_with", "_", path.step)
        return [f"pose proof {jump} as {after.run}.", *self._on(after, node.successors[way], arrive)]

    def _decided(self, path: Path, node: gr.Flat | gr.Closed) -> tuple[Script, Path]:
        """Past a flat loop or a closed call."""
        script, after, pattern, decision = self._passing(path, node)
        return [f"destruct {path.step} as [{decision} {pattern}].", *script], after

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
        changed = changed_between(path.state, state)
        return (
            script,
            replace(after, state=state).knowing(*walk.naturals(state, changed, fo.TOP, after.real), *knowns),
            f"[{proof} {run}]",
            decision,
        )

    def _inside(self, path: Path, node: gr.Node) -> Path:
        """One run, at the start of a watched call."""
        call = WatchedCall(node, path, path.is_of_two)
        return replace(path, run=self._walk.fresh("Run"), is_of_two=False, calls=(*path.calls, call))

    def _enter(self, path: Path, node: gr.Node, arrive: Arrival) -> tuple[Script, Path]:
        inside = self._inside(path, node)
        return [f"pose proof {applied('at_with', '_', path.step)} as {inside.run}."], inside

    def _leave(self, path: Path) -> tuple[Script, Path]:
        walk, call = self._walk, path.calls[-1]
        ran, run = walk.fresh("H"), walk.fresh("Run")
        cmd, proof = walk.plain_call(call.enter, ran)
        script, knowns = walk.knowledge.of_any_run(cmd, call.before.state, path.state, fo.TOP, proof)
        turns: State = {turn: call.before.state[turn] for turn in walk.table.turns}
        state = {**path.state, **turns}
        after = replace(path, run=run, state=state, table=call.before.table, budget=call.before.budget)
        after = replace(after, is_of_two=call.resumes_two, calls=path.calls[:-1])
        return [f"destruct (leave {path.step}) as [{ran} {run}].", *script], after.knowing(*knowns)
