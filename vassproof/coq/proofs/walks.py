"""What following a run and building one share: the states of a claim as vectors, and what each node does to them."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cache

from vassproof.coq.proofs import commands
from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.arithmetic import Arithmetic
from vassproof.coq.proofs.context import Context, Records
from vassproof.coq.proofs.formulas import Known, Node, Reach
from vassproof.coq.proofs.knowledge import Knowledge
from vassproof.coq.proofs.meanings import Env, Meaning, State, conjunction
from vassproof.coq.proofs.sheet import Script, focused
from vassproof.coq.proofs.tables import Table
from vassproof.coq.proofs.usage import permit_of
from vassproof.coq.text import applied, listed
from vassproof.language import graph as gr
from vassproof.language.programs import Program
from vassproof.language.statements import HintKind, Hints, Line
from vassproof.language.traversal import postorder
from vassproof.language.variables import Rounds, Variable


@dataclass(frozen=True)
class Frame:
    """The states that differ from `state` only in the `changing` variables. A vector gives those."""

    state: State
    changing: list[Variable]

    def at(self, vector: str) -> State:
        return {
            **self.state,
            **{variable: fo.entry(vector, position) for position, variable in enumerate(self.changing)},
        }

    def values(self, state: State) -> str:
        return listed(state[variable] for variable in self.changing)


@dataclass(frozen=True)
class Walk:
    """`described` proves that the table describes its program. `env` has the start."""

    context: Context
    arithmetic: Arithmetic
    knowledge: Knowledge
    env: Env
    records: Records
    table: Table
    described: str
    hints: Hints
    cuts: Collection[gr.Node]

    def fresh(self, stem: str) -> str:
        return self.context.sheet.fresh(stem)

    def rule(self, name: str, *arguments: object) -> str:
        return applied(name, self.described, *arguments)

    def vector(self, state: State) -> list[Node]:
        return [state[counter] for counter in self.context.layout.index]

    def vectors(self, state: State) -> tuple[str, str]:
        return listed(self.vector(state)), listed(self.records.vector(state))

    def _with_vector(self, state: State, vector: Sequence[Node]) -> dict[Variable, Node]:
        return {**state, **dict(zip(self.context.layout.index, vector, strict=True))}

    def lines(self, kind: HintKind, node: gr.Node) -> tuple[Line, ...]:
        heads = self.table.graph.heads
        return self.hints.at(kind, heads[node].site) if node in heads else ()

    def meaning(self, lines: Iterable[Line], state: State) -> Meaning:
        return self.context.meanings.of(conjunction(lines), self.env.at(state))

    def naturals(self, state: State, changed: Collection[Variable], guard: Node, real: str) -> list[Known]:
        positions = [(counter, at) for counter, at in self.context.layout.index.items() if counter in changed]
        return [
            Known(fo.provided(guard, fo.natural(state[counter])), applied("real_natural", real, at))
            for counter, at in positions
        ]

    def after_step(self, node: gr.Node, state: State) -> tuple[Node, State]:
        """When its commands do not block, and the state after them."""
        ops, vector = self.table.steps[node].ops, self.vector(state)
        return commands.fits(ops, vector), self._with_vector(state, commands.once(ops, vector))

    def after_rounds(self, node: gr.Flat, state: State, rounds: Node) -> tuple[Node, State]:
        ops, vector = self.table.steps[node].ops, self.vector(state)
        after = self._with_vector(state, commands.times(ops, rounds, vector))
        if node.command.count in after:
            after[node.command.count] += rounds * 1
        return commands.allows(ops, rounds, vector), after

    def after_call(self, node: gr.Node, state: State, vector: str) -> State:
        call = self.table.steps[node].call
        assert call is not None
        counters = list(self.context.layout.index)
        return {
            **state,
            **{counters[at]: fo.entry(vector, at) for at in permit_of(self.context, call).changed},
        }

    def after_notes(self, node: gr.Node, state: State) -> tuple[Node, State, list[str]]:
        """When the node's update of a record is defined, the state after it, and the records after each note."""
        after, defined = dict(state), fo.TOP
        if isinstance(node, gr.Assign):
            after[node.variable], defined = self.context.meanings.of(node.value.expr, self.env.at(state))
        elif isinstance(node, gr.Flat) and node.command.maximal in state:
            after[node.command.maximal] = commands.is_maximal(self.table.steps[node].ops, self.vector(state))
        records, final, texts = self.records.vector(state), self.records.vector(after), []
        for note in self.table.steps[node].notes:
            records[note.record] = final[note.record]
            texts.append(listed(records))
        return defined, after, texts

    def plain_call(self, node: gr.Node, ran: str) -> tuple[commands.Cmd, str]:
        """A call as lemmas speak of it, with the proof that it ran."""
        assert isinstance(node.command, Program)
        followed, plain = self.table.steps[node].call, self.context.cmd(node.command, self.env)
        assert followed is not None
        return plain, ran if plain is followed else applied(
            "ran_unwatched", _same_but_for_notes(self.context, followed, plain, self.described), ran
        )

    def frame(self, cut: gr.Node, state: State, opened: Collection[gr.Node]) -> Frame:
        """What the cycles through a cut point may change, unless they pass one that is open."""
        ahead = postorder(
            cut.successors, lambda node: () if node is cut or node in opened else node.successors
        )
        predecessors: dict[gr.Node, list[gr.Node]] = {}
        for node in (cut, *ahead):
            for successor in node.successors if node not in opened else ():
                predecessors.setdefault(successor, []).append(node)
        return self.frame_of(
            cut, state, postorder(predecessors.get(cut, ()), lambda node: predecessors.get(node, ()))
        )

    def frame_of(self, cut: gr.Node, state: State, nodes: Iterable[gr.Node]) -> Frame:
        # The count of a flat loop is 0 at each arrival.
        own = cut.command.count if isinstance(cut, gr.Flat) else None
        return Frame(
            state, [one for one in self.table.graph.written_by(*nodes) if one in state and one is not own]
        )

    def holding(self, kind: HintKind, cut: gr.Node, frame: Frame, state: State) -> Node:
        """The hint at a cut point, and that its counts are natural."""
        counts = [fo.natural(state[variable]) for variable in frame.changing if isinstance(variable, Rounds)]
        lines = self.lines(kind, cut)
        return fo.both(
            *counts, self.meaning(lines, state).met if lines or kind is HintKind.INVARIANT else fo.BOTTOM
        )

    def each_round(self, node: gr.Node, state: State, knowns: Sequence[Known]) -> tuple[Script, str | None]:
        """Proves the invariant of a flat loop for all its rounds, and gives the name of that."""
        lines = self.lines(HintKind.INVARIANT, node)
        if not isinstance(node, gr.Flat) or not lines:
            return [], None
        name, rounds = self.fresh("Rounds"), fo.variable(self.fresh("k"))
        before = self.after_rounds(node, state, rounds)[1]
        allowed, after = self.after_rounds(node, state, rounds + 1)
        invariant = self.meaning(lines, before).met
        base = self.arithmetic.prove(
            knowns, self.meaning(lines, self.after_rounds(node, state, fo.ZERO)[1]).met
        )
        assumed = [Known(formula, self.fresh("H")) for formula in (fo.natural(rounds), allowed, invariant)]
        step = self.arithmetic.prove(
            [*knowns, *assumed, *self.knowledge.facts_at(before, fo.TOP, None)],
            self.meaning(lines, after).met,
        )
        rule = applied(
            "each_round",
            listed(self.table.steps[node].ops),
            listed(self.vector(state)),
            f"(fun {rounds} => {invariant})",
            "eq_refl",
            base,
            "_",
        )
        return [
            f"unshelve epose proof {rule} as {name}.",
            *focused([f"intros {rounds} {' '.join(one.proof for one in assumed)}; exact {step}."]),
        ], name

    def rounds_keep(self, node: gr.Flat, state: State, rounds: Node, proof: str | None) -> list[Known]:
        allowed, after = self.after_rounds(node, state, rounds)
        invariant = self.meaning(self.lines(HintKind.INVARIANT, node), after).met
        return [Known(fo.provided(allowed, invariant), applied(proof, rounds))] if proof else []


@cache
def _same_but_for_notes(context: Context, followed: commands.Cmd, plain: commands.Cmd, table: str) -> str:
    names = " ".join(map(context.commands.name, (followed, plain)))
    return context.lemma("unwatched", f"equal unwatched {names}", ["same_program fail."], Reach.CLAIM)
