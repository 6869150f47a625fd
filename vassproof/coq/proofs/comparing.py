"""The parts of a `one run` proof that speak of all runs: `ensures` is defined, and two runs that meet it are the same."""

from __future__ import annotations

from dataclasses import replace
from functools import cache, partial

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.following import Arrival, Ending, Follower, Path, WatchedCall
from vassproof.coq.proofs.formulas import Known, Node, Reach
from vassproof.coq.proofs.knowledge import Applied
from vassproof.coq.proofs.meanings import State
from vassproof.coq.proofs.sheet import Script, each_case, focused
from vassproof.coq.proofs.walks import Frame, Walk
from vassproof.coq.text import Uncertifiable, applied
from vassproof.language import graph as gr
from vassproof.language.expressions import variables
from vassproof.language.statements import HintKind, Line, Quantifier


class Comparer(Follower):
    """It follows two runs side by side, and uses the `doomed` hints. `post` names the reading of `ensures`."""

    def __init__(self, walk: Walk, knowns: tuple[Known, ...], ensures: tuple[Line, ...], post: str) -> None:
        super().__init__(walk, knowns)
        self._ensures, self._post = ensures, post
        self._doom = cache(self._doom_is_final)

    def always_defined(self) -> Script:
        return self.always(
            self.exactly(lambda end: self._walk.meaning(self._ensures, end).defined),
            partial(self._undoomed, tactic="exact", rule="doomed_is_defined"),
        )

    def at_most_one(self) -> Script:
        arrive = self._by_hints(HintKind.INVARIANT, lambda path: [f"exact {path.step}."], self._never_doomed)
        start = replace(self._start(), is_of_two=True)
        return ["intros G events Run.", *self._on(start, self._graph.start, arrive)]

    def _never_doomed(self, path: Path, cut: gr.Node) -> tuple[Script, Path]:
        """For a run that meets `ensures`."""
        return self._undoomed(path, cut, "destruct", "doomed_never_meets")

    def _undoomed(self, path: Path, cut: gr.Node, tactic: str, rule: str) -> tuple[Script, Path]:
        """The tactic closes by the rule the case that the `doomed` hint holds here."""
        walk = self._walk
        if not (lines := walk.lines(HintKind.DOOMED, cut)):
            return [], path
        doomed, name, (lemma, frame) = walk.meaning(lines, path.state).met, walk.fresh("H"), self._doom(cut)
        holds = self._prove(
            [*path.knowns, Known(doomed, name)], walk.holding(HintKind.DOOMED, cut, frame, path.state)
        )
        ends = applied(lemma, "_ _", frame.values(path.state), holds, path.one_run)
        return [
            f"destruct (decided {doomed}) as [{name}|{name}].",
            *focused([f"{tactic} ({rule} (post := {self._post} (olds z)) {ends})."]),
        ], path.knowing(Known(fo.not_(doomed), name))

    def _doom_is_final(self, cut: gr.Node) -> tuple[str, Frame]:
        walk = self._walk
        frame = walk.frame_of(cut, walk.env.start, self._graph.nodes)
        state = frame.at("x")
        doomed = Known(walk.holding(HintKind.DOOMED, cut, frame, state), "Doomed")
        path = replace(self._start(), state=state).knowing(doomed)
        path = path.knowing(*walk.naturals(state, frame.changing, fo.TOP, path.real))
        arrive = self._by_hints(
            HintKind.DOOMED,
            self._finishing(self.exactly(lambda end: walk.meaning(self._ensures, end).missed)),
        )
        at = applied("@At z", walk.words(state), "events", walk.table.at(cut), *walk.vectors(state), "R")
        ends = f"Ends (z := z) R (fun v r => holds (missed ({self._post} (olds z) v r)))"
        statement = f"forall R events x, holds {doomed.formula} -> {at} -> {ends}"
        return walk.context.lemma(
            "doom", statement, ["intros R events x Doomed Run.", *arrive(path, cut)], Reach.CLAIM
        ), frame

    def _proving(self, goal: Node) -> Ending:
        return self.exactly(lambda state: goal)

    def _viable(self, then: Ending) -> Arrival:
        """For one of two runs that meet `ensures`: all that counts is that it goes on undoomed."""

        def arrive(path: Path, node: gr.Node) -> Script:
            if node is self._graph.end:
                met = self._walk.meaning(self._ensures, path.state).met
                return then(path.knowing(Known(met, applied("met_at_the_end", path.step))))
            script, path = self._never_doomed(path, node)
            return script + then(path)

        return arrive

    def _through(self, path: Path, node: gr.Node, arrive: Arrival) -> Script:
        if path.is_of_two and isinstance(node, gr.Leave) and self._walk.table.steps[node].rows:
            return [f"exact {path.step}."]
        return super()._through(path, node, arrive)

    def _branch(self, path: Path, node: gr.Node, way: int, arrive: Arrival) -> Script:
        """Both runs take this way, or both a later one. If they part, they cannot both meet `ensures`."""
        if not path.is_of_two or way == len(node.successors) - 1:
            return super()._branch(path, node, way, arrive)
        first, second = self._past_a_decision(path), self._past_a_decision(path)
        scripts = self._taken(first, node, way, arrive), self._branch(second, node, way + 1, arrive)

        def other(viable: Path) -> Script:
            alone = replace(second, is_of_two=False, knowns=viable.knowns)
            return self._branch(alone, node, way + 1, self._viable(self._proving(fo.BOTTOM)))

        return [
            f"destruct {path.step} as [{first.run}|[{second.run}|[{first.run} {second.run}]]].",
            *focused(*scripts),
            "apply absurd_form.",
            *self._taken(replace(first, is_of_two=False), node, way, self._viable(other)),
        ]

    def _decided(self, path: Path, node: gr.Flat | gr.Closed) -> tuple[Script, Path]:
        """Two runs must be shown to pass it in the same way."""
        if not path.is_of_two:
            return super()._decided(path, node)
        walk = self._walk
        script, first, pattern, decision = self._passing(path, node)
        more, second, other_pattern, other_decision = self._passing(path, node)
        same, proof, run = walk.fresh("Same"), walk.fresh("H"), walk.fresh("Run")
        script = [
            f"destruct {path.step} as ({decision} & {other_decision} & {pattern} & {other_pattern} & {same}).",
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
            else fo.any_of(ways)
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
            script += [f"unshelve epose proof ({same} _) as {run}.", *focused(each_case(proof, ones))]
        return script, replace(first, run=run, is_of_two=True)

    def _unique_at(self, node: gr.Node, state: State) -> list[Applied]:
        call = self._walk.table.call_at(node)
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

    def _enter(self, path: Path, node: gr.Node, arrive: Arrival) -> tuple[Script, Path]:
        """Two runs are first shown to be the same inside the call. It is then followed once more, as one run."""
        if not path.is_of_two:
            return super()._enter(path, node, arrive)
        walk, inside = self._walk, self._inside(path, node)
        same, rest, proof = map(walk.fresh, ("same", "Rest", "H"))
        both = replace(path, run=walk.fresh("Run"), calls=(*path.calls, WatchedCall(node, path, False)))
        return [
            f"destruct {path.step} as ({same} & {both.run} & {rest}).",
            f"assert ({proof} : {same}).",
            *focused(self._on(both, node.successors[0], arrive)),
            f"pose proof ({rest} {proof}) as {inside.run}.",
        ], inside
