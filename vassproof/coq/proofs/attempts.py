"""An attempt at a run: the path that one strategy takes from a cut point to the next, and when it does not block."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.formulas import Known, Node
from vassproof.coq.proofs.meanings import State
from vassproof.coq.proofs.sheet import Script
from vassproof.coq.proofs.walks import Frame, Walk, changed_between
from vassproof.coq.proofs.words import speaks_of_words
from vassproof.coq.text import applied
from vassproof.kernel.use import OF_SOME_RUN
from vassproof.language import graph as gr
from vassproof.language.programs import Goto
from vassproof.language.statements import Quantifier
from vassproof.language.variables import Turn

_LONGEST_COPIED_DECISION = 20
# Each maximal number of rounds names those before it, so their terms grow exponentially unless some stay names.
_LONGEST_OPENED_DECISION = 4000
_LARGEST_COPIED_STATE = 24

# The rounds of a flat loop, a successor, or the lemma by which a call returns; given the decisions so far.
Strategy = Callable[[gr.Node, State, Sequence[Node]], Node]


class OpenCut(NamedTuple):
    """A cut point with its induction hypothesis, which is for a smaller measure than that of `state`."""

    hypothesis: str
    frame: Frame
    state: State


@dataclass(frozen=True)
class Origin:
    """Where attempts start: a cut point, or the first node of one way from the head of a `for`.

    `run` proves that the run is here. `rounds` proves the invariant of a flat loop at this node.
    """

    node: gr.Node
    state: State
    knowns: tuple[Known, ...]
    opened: Mapping[gr.Node, OpenCut]
    run: str = ""
    table: str = ""
    is_past_a_head: bool = False
    rounds: str | None = None
    opens_all_names: bool = False


@dataclass
class Attempt:
    """`run` proves `Maybe`: under the `guard`, the run gets to the node, or to one that `same` equates with it."""

    node: gr.Node
    state: State
    run: str
    origin: Origin
    guard: Node = fo.TOP
    script: Script = field(default_factory=list)
    knowns: list[Known] = field(default_factory=list)
    decisions: list[Node] = field(default_factory=list)
    calls: list[tuple[gr.Node, State, Node, str]] = field(default_factory=list)
    same: str | None = None

    def step(self, *arguments: object) -> str:
        return applied("build", self.origin.table, self.run, *arguments)


def attempt_from(walk: Walk, origin: Origin, strategy: Strategy) -> Attempt | None:
    """None if the strategy names a way that is not there."""
    attempt = Attempt(origin.node, origin.state, origin.run, origin)
    has_moved = origin.is_past_a_head
    while not (has_moved and (attempt.node is walk.table.graph.end or attempt.node in walk.cuts)):
        node, way, has_moved = attempt.node, 0, True
        if isinstance(node, gr.Flat):
            _repeat(
                walk,
                attempt,
                node,
                strategy(node, attempt.state, attempt.decisions),
                origin.rounds if node is origin.node else None,
            )
        elif isinstance(node, gr.Closed) or node.successors[1:]:
            way = strategy(node, attempt.state, attempt.decisions).data
            if not 0 <= way < count_ways(walk, node, attempt.state):
                return None
        _pass(walk, attempt, node, way)
        attempt.node = node.successors[0 if isinstance(node, gr.Closed) else way]
    _add_facts(walk, attempt)
    return attempt


def count_ways(walk: Walk, node: gr.Node, state: State) -> int:
    call = walk.table.steps[node].call
    return len(walk.knowledge.at_call(call, state, OF_SOME_RUN) if call else node.successors)


def _add_facts(walk: Walk, attempt: Attempt) -> None:
    attempt.knowns += walk.knowledge.facts_at(
        attempt.state, attempt.guard, applied("maybe_real", attempt.run)
    )


def _extend(walk: Walk, attempt: Attempt, term: str, guard: Node = fo.TOP, records: str = "_") -> None:
    attempt.run, attempt.guard = walk.fresh("Run"), fo.both(attempt.guard, guard)
    attempt.script.append(f"pose proof {applied('maybe_with', records, term)} as {attempt.run}.")


def _repeat(walk: Walk, attempt: Attempt, node: gr.Flat, rounds: Node, invariant: str | None) -> None:
    if speaks_of_words(rounds):  # each fact about the stack would repeat its cases
        knowns = [*attempt.origin.knowns, *attempt.knowns]
        rounds = walk.arithmetic.with_fewer_cases(rounds, [attempt.guard, *(one.formula for one in knowns)])
    if rounds.parts and len(str(rounds)) > _LONGEST_COPIED_DECISION:
        name, proof = walk.fresh("k"), walk.fresh("H")
        attempt.script.append(f"destruct (named_value {rounds}) as [{name} {proof}].")
        attempt.knowns.append(Known(fo.eq(fo.variable(name), rounds), proof))
        if (
            attempt.origin.opens_all_names
            or speaks_of_words(rounds)
            or len(str(rounds)) <= _LONGEST_OPENED_DECISION
        ):
            walk.arithmetic.normal.take_as(fo.variable(name), rounds)
        rounds = fo.variable(name)
    attempt.decisions.append(rounds)
    attempt.knowns += walk.rounds_keep(node, attempt.state, rounds, invariant)
    allowed, attempt.state = walk.after_rounds(node, attempt.state, rounds)
    _extend(
        walk,
        attempt,
        attempt.step(rounds),
        fo.eq(rounds, fo.ZERO) if walk.code(node, attempt.state).is_blind else allowed,
    )


def _pass(walk: Walk, attempt: Attempt, node: gr.Node, way: int) -> None:
    has_rows = bool(walk.table.steps[node].rows)
    if isinstance(node, gr.Assign) and isinstance(node.variable, Turn):
        attempt.state, attempt.same = walk.after_turn(node, attempt.state)
        return
    if isinstance(node, gr.Step) and has_rows:
        fits, attempt.state = walk.after_step(node, attempt.state)
        _extend(walk, attempt, attempt.step(), fo.BOTTOM if walk.code(node, attempt.state).is_blind else fits)
    elif isinstance(node, gr.Closed):
        _call(walk, attempt, node, way)
    elif isinstance(node, gr.Enter) and has_rows:
        rest, run = walk.fresh("Rest"), walk.fresh("Run")
        attempt.script.append(f"destruct {attempt.step()} as (? & {run} & {rest}).")
        attempt.calls.append((node, attempt.state, attempt.guard, rest))
        attempt.run = run
    elif isinstance(node, gr.Leave) and has_rows:
        enter, before, guard, rest = attempt.calls.pop()
        run, ran = walk.fresh("Run"), walk.fresh("H")
        attempt.script.append(f"destruct ({rest} _ _ _ _ {attempt.run} eq_refl) as [{run} {ran}].")
        attempt.run, attempt.guard = run, fo.both(guard, attempt.guard)
        _returned(walk, attempt, enter, before, ran)
    elif isinstance(node, gr.Branch):
        for side in (
            ["proj2"] * way
            + ["proj1"] * (way < len(node.successors) - 1)
            + [""] * isinstance(node.command, Goto)
        ):
            _extend(walk, attempt, f"({side} {attempt.step()})")
    defined, attempt.state, records = walk.after_notes(node, attempt.state)
    for written in records:
        _extend(walk, attempt, attempt.step(), defined, written)


def _call(walk: Walk, attempt: Attempt, node: gr.Node, way: int) -> None:
    before, call = attempt.state, walk.table.call_at(node)
    _add_facts(walk, attempt)
    one = walk.knowledge.at_call(call, before, OF_SOME_RUN)[way]
    new, run, ran, meets = map(walk.fresh, ("x", "Run", "H", "H"))
    lemma = applied("first_if", one.proof) if one.usable.claim.kind is Quantifier.ONE else one.proof
    returns = attempt.step("_ _", applied("fact_of_some", lemma))
    attempt.script += [f"name_vector {attempt.run}."] * (len(walk.vector(before)) > _LARGEST_COPIED_STATE)
    attempt.script.append(f"destruct {returns} as ({new} & {run} & {ran} & {meets}).")
    attempt.run, attempt.guard = run, fo.both(attempt.guard, fo.both(one.premise, one.requires))
    attempt.state = walk.after_call(node, before, new)
    script, known = walk.knowledge.unwrapped(
        one, attempt.state, attempt.guard, lambda: applied("witnessed_if _ _", meets)
    )
    changed = changed_between(before, attempt.state)
    attempt.script += script
    attempt.knowns += [
        known,
        *walk.gains(node, before, attempt.state, attempt.guard, ran, new),
        *walk.naturals(attempt.state, changed, attempt.guard, applied("maybe_real", run)),
    ]
    _returned(walk, attempt, node, before, ran)


def _returned(walk: Walk, attempt: Attempt, node: gr.Node, before: State, ran: str) -> None:
    call, proof = walk.plain_call(node, ran)
    script, knowns = walk.knowledge.of_any_run(call, before, attempt.state, attempt.guard, proof)
    attempt.script += script
    attempt.knowns += knowns + walk.tallies(
        node, before, attempt.state, attempt.guard, ran, attempt.origin.knowns
    )
