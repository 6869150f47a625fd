"""What following a run and building one share: the states of a claim as vectors, and what each node does to them."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, TypeVar

from vassproof.coq.proofs import commands
from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.arithmetic import Arithmetic
from vassproof.coq.proofs.context import Context, Records
from vassproof.coq.proofs.formulas import Known, Node, Reach
from vassproof.coq.proofs.knowledge import Knowledge, gain_of
from vassproof.coq.proofs.meanings import Env, Meaning, State, conjunction
from vassproof.coq.proofs.permits import Permits, changed_by
from vassproof.coq.proofs.piles import Code
from vassproof.coq.proofs.regions import OUTSIDE, Range
from vassproof.coq.proofs.sheet import Script, focused
from vassproof.coq.proofs.tables import Checked, Table
from vassproof.coq.proofs.words import operation
from vassproof.coq.text import applied, listed, number
from vassproof.language import graph as gr
from vassproof.language.programs import Program, may_change_stack
from vassproof.language.statements import HintKind, Hints, Line
from vassproof.language.traversal import postorder
from vassproof.language.variables import STACK, Counter, Rounds, Variable

_T = TypeVar("_T")


def changed_between(before: State, after: State) -> list[Variable]:
    return [variable for variable, value in after.items() if value is not before[variable]]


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


class Way(NamedTuple):
    """From the head of a `for`. After the `script`, the `knowns` hold, and `same` proves that the same words are left."""

    node: gr.Node
    script: Script
    knowns: tuple[Known, ...]
    same: str


@dataclass(frozen=True)
class Walk:
    """One claim with one table of its program. `env` has the start.

    Each symbol that is `counted` is on the stack as often as its value says.
    """

    context: Context
    arithmetic: Arithmetic
    knowledge: Knowledge
    env: Env
    records: Records
    table: Table
    checked: Checked
    permits: Permits
    hints: Hints
    cuts: Collection[gr.Node]
    counted: Sequence[Counter]

    def fresh(self, stem: str) -> str:
        return self.context.sheet.fresh(stem)

    def _turns(self, state: State) -> dict[Node, Node]:
        return {node: state[turn] for turn, node in self.table.turns.items()}

    def _at(self, formula: Node, state: State) -> Node:
        return fo.substituted(formula, self._turns(state))

    def _places(self, state: State) -> str:
        return applied(self.checked.places, *self._turns(state).values())

    def words(self, state: State | None = None) -> str:
        """The words from each node on. They depend on the turns."""
        return applied("words_at", self._places(state or self.env.start))

    def _in_range(self, node: gr.Node, state: State, knowns: Sequence[Known]) -> list[str]:
        ranges = self.table.region(node).ranges
        return [self.arithmetic.prove(knowns, self._at(one.formula, state)) for one in ranges]

    def described_at(self, node: gr.Node, state: State, knowns: Sequence[Known]) -> str:
        """The proof that a table with this node describes the program."""
        lemma = self.checked.lemmas[self.table.region(node)]
        return applied(lemma, *self._turns(state).values(), *self._in_range(node, state, knowns))

    @property
    def described(self) -> str:
        return self.described_at(self.table.graph.start, self.env.start, ())

    def range(self, node: gr.Turning, state: State) -> Range:
        own = self.table.manner.range(node.command)
        return Range(own.step, *[self._at(one, state) for one in (own.first, own.last, own.turn)])

    def turning(self, node: gr.Turning, state: State, knowns: Sequence[Known]) -> tuple[str, list[Way]]:
        """The tactic that decides at the head of a `for`, with its two goals: another turn, and the exit."""
        own, (proof, same, inside) = self.range(node, state), map(self.fresh, ("H", "Same", "H"))
        call = self.table.call_at(node)
        turns, variable = self._turns(state), self.table.turns[node.command.turn]
        others = "".join(f"let {turn} := {turns[turn]} in " for turn in call.turns if turn is not variable)
        body = f"({others}fun {variable} : Z => {self.context.commands.name(call)})"
        rule = applied(
            "turn", self._places(state), self.table.at(node), number(own.step), own.turn, own.last, body,
            *map(self.table.at, node.successors), "(conj eq_refl (conj eq_refl (conj eq_refl eq_refl)))",
        )  # fmt: skip
        goes_on, ends = Known(own.goes_on, proof), Known(fo.not_(own.goes_on), proof)
        script = [
            f"assert ({inside} : holds {own.formula}) by exact {self.arithmetic.prove([*knowns, goes_on], own.formula)}."
        ]
        ways = [
            Way(node.successors[1], script, (Known(own.formula, inside),), same),
            Way(node.successors[0], [], (ends,), same),
        ]
        return f"destruct {rule} as [[{proof} {same}]|[{proof} {same}]].", ways

    def after_turn(self, node: gr.Assign, state: State) -> tuple[State, str]:
        """The state with the next value of a `for` variable, and the proof that the same words are left."""
        after = {**state, node.variable: self._at(self.table.manner.amount(node.value.expr), state)}
        ends = (
            self._places(state),
            self.table.at(node),
            self._places(after),
            self.table.at(node.successors[0]),
        )
        return after, applied("same_place", *ends, "eq_refl")

    def still_open(self, node: gr.Turning, way: Way, opened: Mapping[gr.Node, _T]) -> dict[gr.Node, _T]:
        """An induction inside a `for` ends with the turn, and the one on its turns at the exit."""
        return {
            cut: value
            for cut, value in opened.items()
            if node.command not in self.table.around[cut.command]
            and (cut is not node or way.node is node.successors[1])
        }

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

    def code(self, node: gr.Node, state: State) -> Code:
        return Code([op.at(self._turns(state)) for op in self.table.steps[node].ops], self.context.layout)

    def after_step(self, node: gr.Node, state: State) -> tuple[Node, State]:
        """When its commands do not block, and the state after them."""
        code, vector = self.code(node, state), self.vector(state)
        return code.allows(vector), self._with_vector(state, code.after(vector))

    def after_rounds(self, node: gr.Flat, state: State, rounds: Node) -> tuple[Node, State]:
        code, vector = self.code(node, state), self.vector(state)
        after = self._with_vector(state, code.after(vector, rounds))
        if node.command.count in after:
            after[node.command.count] += rounds * 1
        return code.allows(vector, rounds), after

    def after_call(self, node: gr.Node, state: State, vector: str) -> State:
        call = self.table.call_at(node)
        counters, ghosts = list(self.context.layout.index), self.table.graph.gained_by(node)
        gained = {ghost: state[ghost] + gain_of(vector, ghost) for ghost in ghosts}
        vector = applied("fst", vector) if ghosts else vector
        return {
            **state,
            **gained,
            **{counters[at]: fo.entry(vector, at) for at in changed_by(self.context, call)},
        }

    def tallies(
        self, node: gr.Node, before: State, after: State, guard: Node, ran: str, knowns: Sequence[Known]
    ) -> list[Known]:
        """A closed call changes the value of a counted symbol as it does its occurrences."""
        call, region, facts = self.table.steps[node].call, self.table.region(node), []
        for symbol in (
            self.counted if isinstance(node, gr.Closed) and after.get(STACK) is not before.get(STACK) else ()
        ):
            at, turns = self.context.layout.index[symbol], map(self._turns(before).get, region.turns)
            only = applied(
                self.permits.tallies(call, at, region), *turns, *self._in_range(node, before, knowns)
            )
            same = fo.eq(
                self._found(symbol, after) + before[symbol], self._found(symbol, before) + after[symbol]
            )
            facts.append(
                Known(
                    fo.provided(guard, same),
                    applied("ran_tallied (ps := ps)", at, "eq_refl", only, self._plain_run(node, ran)),
                )
            )
        return facts

    def _found(self, symbol: Counter, state: State) -> Node:
        return operation("occurrences", self.context.layout.letter(symbol), state[STACK])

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

    def _plain_run(self, node: gr.Node, ran: str) -> str:
        return applied("gained_ran", ran) if self.table.graph.gained_by(node) else ran

    def gains(
        self, node: gr.Node, before: State, after: State, guard: Node, ran: str, result: str
    ) -> list[Known]:
        """What lemmas say of the ghosts that gain in a closed call."""
        call = self.table.steps[node].call
        if not (isinstance(node, gr.Closed) and call and self.table.graph.gained_by(node)):
            return []
        return list(self.knowledge.of_gains(node.command, call, before, after, guard, ran, result))

    def plain_call(self, node: gr.Node, ran: str) -> tuple[commands.Cmd, str]:
        """A call as lemmas speak of it, with the proof that it ran."""
        assert isinstance(node.command, Program)
        followed, plain = self.table.call_at(node), self.context.cmd(node.command, self.env)
        ran = self._plain_run(node, ran)
        return plain, ran if plain is followed else applied(
            "ran_unwatched", _same_but_for_notes(self.context, followed, plain, self.checked.places), ran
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

    def frame_of(self, cut: gr.Node, state: State, nodes: Sequence[gr.Node]) -> Frame:
        # The count of a flat loop is 0 at each arrival.
        own = cut.command.count if isinstance(cut, gr.Flat) else None
        # The vector may hold the stack where the kernel does not follow it.
        acting = [node.command for node in nodes if isinstance(node, gr.Step | gr.Flat | gr.Closed)]
        written = [*self.table.graph.written_by(*nodes), *[STACK] * any(map(may_change_stack, acting))]
        return Frame(state, [one for one in dict.fromkeys(written) if one in state and one is not own])

    def holding(self, kind: HintKind, cut: gr.Node, frame: Frame, state: State) -> Node:
        """The hint at a cut point, and what the kernel assumes of any state there."""
        counts = [fo.natural(state[variable]) for variable in frame.changing if isinstance(variable, Rounds)]
        if STACK in frame.changing:
            counts += [fo.eq(self._found(symbol, state), state[symbol]) for symbol in self.counted]
        counts += [self._at(one.formula, state) for one in self.table.region(cut).ranges]
        counts += [self.range(cut, state).has_begun] if isinstance(cut, gr.Turning) else []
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
            "each_round ps",
            listed(self.code(node, state).ops),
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
    """The `table` only keys the cache: the lemma is gone when the section of its claim ends."""
    names = " ".join(map(context.commands.name, (followed, plain)))
    stated = OUTSIDE.stated(f"equal unwatched {names}", ["same_program fail."], plain.turns)
    return applied(context.lemma("unwatched", *stated, Reach.CLAIM), *"_" * len(plain.turns))
