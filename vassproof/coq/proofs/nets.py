"""The proof of a lemma about a large net, which Coq finds by computing. See Nets.v.

A general proof writes all counters at each step. This one has only the hints, but no other lemma can use it.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import fields
from functools import partial

from vassproof.coq.declarations import Declarations, is_group
from vassproof.coq.proofs.sheet import OPEN_SCOPES, lemma
from vassproof.coq.text import applied, number, require, string, typed_list
from vassproof.language import expressions as ex
from vassproof.language import nets
from vassproof.language.formulas import all_of
from vassproof.language.nets import AllOf, Bound, Condition
from vassproof.language.programs import (
    Call,
    Change,
    Choice,
    Command,
    Loop,
    ZeroTest,
    blocks_of,
    footprint,
    walk,
)
from vassproof.language.statements import Case, Claim, HintKind, Quantifier
from vassproof.language.variables import Counter
from vassproof.resolving.modules import LemmaSource
from vassproof.search.nets.conditions import NotLinear, as_a_place, condition, start_of
from vassproof.search.nets.rounds import rounds_of
from vassproof.semantics.evaluate import NoValue
from vassproof.semantics.evidence import is_good_run
from vassproof.syntax import tree

# Of counters times commands. Below it the general proof is quick, and it never has to search.
_LARGE = 600
_ROW = 50
_MOST_ROUNDS = 1_000_000


def net_file(source: LemmaSource, cases: Sequence[Case], declarations: Declarations) -> str | None:
    case, entries = cases[0], [source.entry, *declarations.below(source.entry)]
    statement = case.statement
    if cases[1:] or case.levels or case.uses or statement.givens or statement.shows or statement.parameters:
        return None
    (claim,) = statement.claims
    if not _is_a_large_net(claim) or any(is_group(one) or not _is_plain(one.declaration) for one in entries):
        return None
    with suppress(NotLinear, NoValue):
        _linear(claim, [line.expr for line in (*claim.requires, *claim.ensures)])
        if (
            tactic := _by_running(case, claim)
            if claim.kind is Quantifier.SOME
            else _by_invariant(case, claim)
        ):
            name = declarations.stated(source.entry)
            header = [require(["Nets"], imported=True), require(["Statements"]), *OPEN_SCOPES]
            proof = lemma("certified", name, [f"unfold {name}.", f"{tactic}."])
            return "\n".join([*header, proof, ""])
    return None


def _is_a_large_net(claim: Claim) -> bool:
    commands = list(walk(*claim.programs))
    updates = [update for one in commands if isinstance(one, Change) for update in one.updates]
    return (
        claim.target is None
        and len(claim.variables) * len(updates) > _LARGE
        and all(isinstance(one, Counter) and one.index is None for one in claim.variables)
        and all(isinstance(one, Call | Change | Choice | Loop | ZeroTest) for one in commands)
        and all(isinstance(update.amount, ex.Const) and not update.on_stack for update in updates)
    )


def _is_plain(node: object) -> bool:
    """Whether Statements.v has it in the few forms that Nets.v reads."""
    if isinstance(node, tuple):
        return all(map(_is_plain, node))
    if isinstance(node, tree.All | tree.For | tree.Mirror):
        return False
    return not isinstance(node, tree.Node) or all(_is_plain(getattr(node, one.name)) for one in fields(node))


def _linear(claim: Claim, exprs: Sequence[ex.Expr]) -> Condition:
    places = {variable: at for at, variable in enumerate(claim.variables)}
    return condition(all_of(exprs), partial(as_a_place, places))


def _by_invariant(case: Case, claim: Claim) -> str | None:
    whole: Command | None = claim.program
    while isinstance(whole, Call) and len(whole.body) == 1:
        whole = whole.body[0]
    if (
        claim.kind is Quantifier.ONE
        or not isinstance(whole, Loop)
        or case.hints.sites(*HintKind) != {whole.site}
    ):
        return None
    inside = list(walk(*whole.body))
    branches = sum(len(one.branches) - 1 for one in inside if isinstance(one, Choice))
    if _paths(whole.body) != branches + 1:
        return None
    if {one for one in inside if isinstance(one, Loop)} - set(
        _emptying([whole.body, *(b for c in inside for b in blocks_of(c))])
    ):
        return None
    invariant = _linear(claim, [line.expr for line in case.hints.at(HintKind.INVARIANT, whole.site)])
    return f"net_keeps {_text(nets.all_of([invariant, *_unchanged(claim)]), claim.counters)}"


def _unchanged(claim: Claim) -> Iterator[Condition]:
    """What `requires` says of counters that nothing changes. The kernel needs no invariant for that."""
    written = {one for program in claim.programs for one in footprint(program, with_tests=False)}
    start, spare = start_of(claim)
    places = [place for place, counter in enumerate(claim.variables) if counter not in written]
    yield nets.at_most({place: 1 for place in places if place not in start and place not in spare}, 0)
    for place in (place for place in places if place in start or place in spare):
        yield nets.at_least({place: 1}, least := start.get(place, 0))
        yield (
            nets.ALWAYS if (extra := spare.get(place, 0)) is None else nets.at_most({place: 1}, least + extra)
        )
    parts = [part for line in claim.requires for part in ex.flattened("and", line.expr)]
    yield _linear(claim, [part for part in parts if written.isdisjoint(ex.variables(part))])


def _paths(block: Sequence[Command]) -> int:
    paths = 1
    for command in block:
        paths *= max(1, sum(map(_paths, blocks_of(command))))
    return paths


def _emptying(blocks: Sequence[Sequence[Command]]) -> Iterator[Loop]:
    """The flat loops that take one token from a counter which is tested next."""
    for loop, test in (pair for block in blocks for pair in itertools.pairwise(block)):
        if isinstance(loop, Loop) and isinstance(test, ZeroTest):
            own = [(one.sign, one.amount) for one in loop.flat_body or () if one.counter is test.counter]
            yield from [loop] if own == [(-1, ex.ONE)] else ()


def _by_running(case: Case, claim: Claim) -> str | None:
    commands = list(walk(*claim.programs))
    loops, (start, spare) = [one for one in commands if isinstance(one, Loop)], start_of(claim)
    labels = [one.label for one in loops if one.label]
    if spare or len(set(labels)) < len(labels) or any(isinstance(one, Choice) for one in commands):
        return None
    hints = [line.expr for loop in loops for line in case.hints.at(HintKind.WITNESS, loop.site)]
    if any(one.flat_body is None for one in loops) or not all(map(ex.is_constant, hints)):
        return None
    values = {claim.variables[place]: count for place, count in start.items()}
    rounds = list(rounds_of(case, values))
    if sum(rounds) > _MOST_ROUNDS or not is_good_run(claim, values, rounds):
        return None
    pairs = zip(loops, rounds, strict=True)
    listed = (f"({string(loop.label)}, {times}%N)" for loop, times in pairs if loop.label)
    return f"net_runs {typed_list('(string * N)', listed)}"


def _text(whole: Condition, counters: Sequence[Counter]) -> str:
    if isinstance(whole, Bound):
        summands = [
            f"(summand {number(-weight)} {string(counters[place].name)})" for place, weight in whole.weights
        ]
        # Coq's time to read a list grows with the square of its length.
        rows = [typed_list("(Z * counter)", summands[at : at + _ROW]) for at in range(0, len(summands), _ROW)]
        return f"(NotNegative (Linear {number(whole.limit)} (List.concat {typed_list('weights', rows)})))"
    is_all, parts = isinstance(whole, AllOf), whole.parts
    if len(parts) <= 1:
        return _text(parts[0], counters) if parts else "always" if is_all else "never"
    halves = [type(whole)(parts[: len(parts) // 2]), type(whole)(parts[len(parts) // 2 :])]
    return applied("Both" if is_all else "OneOf", *(_text(half, counters) for half in halves))
