"""A net as a counter program, with a counter for each place and a program for each transition."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from vassproof.formats.names import Names
from vassproof.language import expressions as ex
from vassproof.language.formulas import all_of
from vassproof.language.net_formulas import tokens
from vassproof.language.nets import Net, Transition
from vassproof.language.programs import Call, Change, Choice, Command, Loop, Update, ZeroTest
from vassproof.language.source import Place, Source
from vassproof.language.variables import Counter
from vassproof.syntax.tokens import STARTS_A_LINE

# In some line of a saved file, each of these would mean something else than a place or a transition.
_TAKEN = "Net Start with decreases old count maximal min max gcd lcm all for mirror steps stack top below length occurrences"
NOWHERE = Place(Source("the net", ""), 0, 0)

_Amounts = Iterable[tuple[Counter, int]]


class NetProgram:
    """`whole` fires any transitions. Transfers and upper bounds need `helpers`, which are 0 between two transitions.

    Each loop in a transition runs until its first counter is 0.
    """

    def __init__(self, net: Net) -> None:
        self.net, self.names, self._sites = (
            net,
            Names(reserved=[*_TAKEN.split(), *STARTS_A_LINE]),
            itertools.count(),
        )
        self.places = [Counter(self.names.fresh(place)) for place in net.places]
        self._as_counters: dict[ex.Param | ex.Function, ex.Expr] = {
            tokens(place): counter for place, counter in enumerate(self.places)
        }
        self._names = {one: self.names.fresh(one.name) for one in net.transitions}
        self._helpers: dict[str, Counter] = {}
        self.transitions = [self.call(one) for one in net.transitions]
        self.helpers = list(self._helpers.values())
        branches: list[tuple[Command, ...]] = [(call,) for call in self.transitions]
        branches += [(self._change([]),) for _ in range(2 - len(branches))]
        self.firing = self.loop([Choice(self._site(), NOWHERE, None, tuple(branches))], "fire")
        self.whole = self.block("Net", [self.firing])
        self.start = all_of(list(self._start()))

    def about_counters(self, about_places: ex.Expr) -> ex.Expr:
        return ex.substitute(about_places, self._as_counters)

    def _start(self) -> Iterator[ex.Expr]:
        empty: list[ex.Expr] = []
        for place, counter in enumerate(self.places):
            count, spare = self.net.start.get(place, 0), self.net.spare.get(place, 0)
            if spare == count == 0:
                empty.append(counter)
                continue
            yield ex.Op("==" if spare == 0 else ">=", (counter, ex.Const(count)))
            yield from [ex.Op("<=", (counter, ex.Const(count + spare)))] if spare else ()
        if empty or self.helpers:
            yield ex.Op("==", (ex.total([*empty, *self.helpers]), ex.ZERO))

    def _site(self) -> int:
        return next(self._sites)

    def block(self, name: str, body: Iterable[Command]) -> Call:
        return Call(self._site(), NOWHERE, None, name, tuple(body))

    def loop(self, body: Iterable[Command], label: str | None = None) -> Loop:
        return Loop(self._site(), NOWHERE, label, tuple(body), entered_by_jump=False)

    def call(self, transition: Transition) -> Call:
        commands = [one for one in self._commands(transition) if not isinstance(one, Change) or one.updates]
        return self.block(self._names[transition], commands)

    def _change(self, amounts: _Amounts) -> Change:
        updates = [Update(counter, 1 if n > 0 else -1, ex.Const(abs(n))) for counter, n in amounts if n]
        return Change(self._site(), NOWHERE, None, tuple(updates))

    def _adding(self, vector: Mapping[int, int], sign: int = 1) -> Change:
        return self._change((self.places[place], sign * count) for place, count in vector.items())

    def _commands(self, transition: Transition) -> Iterator[Command]:
        least, taken, given = (
            transition.least,
            self._adding(transition.least, -1),
            defaultdict(int, transition.least),
        )
        for place, change in transition.change.items():
            given[place] += change
        if transition.is_plain:
            yield replace(taken, updates=(*taken.updates, *self._adding(given).updates))
            return
        yield taken
        for place, most in transition.most.items():
            yield from self._at_most(self.places[place], most - least.get(place, 0))
        if transition.sums:
            yield from (self._adding(least), *self._transfers(transition))
        yield self._adding(transition.change if transition.sums else given)

    def _helper(self, wish: str) -> Counter:
        if wish not in self._helpers:
            self._helpers[wish] = Counter(self.names.fresh(wish))
        return self._helpers[wish]

    def _emptying(self, counter: Counter, for_each: _Amounts = ()) -> tuple[Command, Command]:
        return self.loop([self._change([(counter, -1), *for_each])]), ZeroTest(
            self._site(), NOWHERE, None, counter
        )

    def _at_most(self, counter: Counter, most: int) -> Iterator[Command]:
        if most <= 0:
            yield from (ZeroTest(self._site(), NOWHERE, None, counter), self._change([(counter, most)]))
            return
        room, held = self._helper("room"), self._helper("held")
        yield self._change([(room, most)])
        yield from self._emptying(counter, [(room, -1), (held, 1)])
        yield from self._emptying(held, [(counter, 1)])
        yield from self._emptying(room)

    def _transfers(self, transition: Transition) -> Iterator[Command]:
        """Tokens for a place that is itself emptied wait in a helper, so that all move at once."""
        moving = {source: flow for source, flow in transition.flows.items() if flow != {source: 1}}
        filled = {place for flow in moving.values() for place in flow}
        waiting = {place: self._helper(f"next_{self.places[place]}") for place in moving if place in filled}
        for source, flow in moving.items():
            yield from self._emptying(
                self.places[source], [(waiting.get(p, self.places[p]), n) for p, n in flow.items()]
            )
        for place, helper in waiting.items():
            yield from self._emptying(helper, [(self.places[place], 1)])
