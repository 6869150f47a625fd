"""The run that iterates every loop maximally, with whole flat loops in one step and a real stack.

A loop that is not flat repeats as long as the counters last that it only ever lowers. The block that
mixes two symbols pushes the input word for the triple on a and b.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from gmpy2 import mpz

from vassproof.formats.effects import Effect
from vassproof.language.programs import Change, Command, Loop, Update, opened, symbols_of
from vassproof.language.variables import Counter

# Stretches of one symbol, each as [symbol, length]. In a stack the top comes last.
Word = list[list[Any]]


def input_word(mark: Counter, filler: Counter | None, a: int, b: int) -> Word:
    """The library's `Word(mark, filler, a, b)`, as a stack."""
    return [one for step in reversed(range(b)) for one in ([mark, 1], [filler, mpz(3 * a) << 2 * step])]


class Stuck(Exception):
    """A loop is not maximal, or a command is blocked."""

    def __init__(self, command: Command, left: dict[Counter, int]) -> None:
        self.command, self.left = command, left


class _Piece:
    """Straight-line code that has at most one symbol, and only pushes or only pops it."""

    def __init__(self, command: Command, updates: Sequence[Update]) -> None:
        effect = Effect().extend(updates)
        self.command, self.units = command, effect.units
        self.raised = {update.counter for update in updates if update.sign > 0}
        self.changes = list(effect.change.items())
        self.bounds = [(name, need, -effect.change[name]) for name, need in effect.need.items()]
        stacked = {(update.counter, update.sign) for update in updates if update.on_stack}
        assert len(stacked) <= 1
        self.symbol = stacked.pop()[0] if stacked else None
        self.pushed = effect.change[self.symbol] if self.symbol else 0
        self.times = mpz(0)


class _Cycle:
    def __init__(self, loop: Loop) -> None:
        steps = list(opened(loop.body))
        self.body = [_compile(step) for step in steps]
        # A round in which no inner loop runs.
        updates = [update for step in steps if isinstance(step, Change) for update in step.updates]
        self.raised: set[Counter] = set().union(*[part.raised for part in self.body])
        needs = Effect().extend(updates).need
        self.drivers = [(name, need) for name, need in needs.items() if name not in self.raised]
        self.mixes = symbols_of(loop) if any(u.on_stack and u.sign > 0 for u in updates) else []
        self.bare_round = _Piece(loop, updates) if self.mixes else None
        assert self.drivers


def _compile(command: Command) -> _Piece | _Cycle:
    if isinstance(command, Change):
        return _Piece(command, command.updates)
    assert isinstance(command, Loop)
    return _Cycle(command) if command.flat_body is None else _Piece(command, command.flat_body)


class GoodRun:
    """`stack` is that of the start. `decisions`, if asked for, are in the form that the interpreter replays."""

    def __init__(
        self,
        program: Command,
        start: Mapping[Counter, int],
        stack: Word,
        tick: Callable[[], None],
        with_decisions: bool = False,
    ) -> None:
        self._tick, self._with_decisions = tick, with_decisions
        self._stack = [list(stretch) for stretch in stack]
        self.values: dict[Counter, Any] = {name: mpz(value) for name, value in start.items()}
        self.decisions: list[int] = []
        body = [_compile(step) for step in opened([program])]
        self._run(body)
        self.steps = int(sum(piece.units * piece.times for piece in _pieces(body)))

    def _decide(self, *decisions: int) -> None:
        if self._with_decisions:
            self.decisions += map(int, decisions)

    def _run(self, body: Sequence[_Piece | _Cycle]) -> None:
        for step in body:
            if isinstance(step, _Cycle):
                self._cycle(step)
            elif isinstance(step.command, Change):
                self._repeat(step, 1)
            else:
                rounds = self._most_rounds(step)
                self._decide(rounds)
                self._repeat(step, rounds, checked=True)
                if all(self.values[name] for name, _, _ in step.bounds):
                    raise self._stuck(step)

    def _cycle(self, cycle: _Cycle) -> None:
        if cycle.bare_round is None:
            while all(self.values[name] >= need for name, need in cycle.drivers):
                self._decide(1)
                self._run(cycle.body)
                self._tick()
        else:
            (mark,) = (symbol for symbol in cycle.mixes if symbol != cycle.bare_round.symbol)
            word = input_word(mark, cycle.bare_round.symbol, *(self.values[Counter(name)] for name in "ab"))
            self._push_word(cycle, cycle.bare_round, word[::-1])
        self._decide(0)

    def _push_word(self, cycle: _Cycle, bare_round: _Piece, word: Word) -> None:
        """The word is in the order of the pops, so its end is pushed first."""

        def push(piece: _Piece, times: Any) -> None:
            self._repeat(piece, times)
            if piece.symbol and times:
                assert word[-1][0] == piece.symbol
                word[-1][1] -= piece.pushed * times
                if not word[-1][1]:
                    word.pop()

        def fitting(piece: _Piece) -> Any:
            return word[-1][1] // piece.pushed if word and word[-1][0] == piece.symbol else 0

        inner_loops = [piece for piece in _pieces(cycle.body) if isinstance(piece.command, Loop)]
        while word:
            bare = max(fitting(bare_round) - 1, 0)
            push(bare_round, bare)
            self._decide(*([1, *[0] * len(inner_loops)] * bare if self._with_decisions else []), 1)
            for piece in _pieces(cycle.body):
                rounds = fitting(piece) if piece in inner_loops else 1
                self._decide(*[rounds] * (piece in inner_loops))
                push(piece, rounds)

    def _most_rounds(self, piece: _Piece) -> Any:
        most = None
        for name, need, drop in piece.bounds:
            value = self.values[name]
            if name == piece.symbol:
                value = self._stack[-1][1] if self._stack and self._stack[-1][0] == name else 0
            if value < need:
                return 0
            if drop > 0:
                rounds = value if need == drop == 1 else (value - (need - drop)) // drop
                most = rounds if most is None or rounds < most else most
        return most

    def _repeat(self, piece: _Piece, times: Any, checked: bool = False) -> None:
        if not times:
            return
        if not checked and (most := self._most_rounds(piece)) is not None and most < times:
            raise self._stuck(piece)
        values = self.values
        for name, change in piece.changes:
            values[name] += times if change == 1 else change * times
        piece.times += times
        if piece.symbol is not None:
            _extend(self._stack, piece.symbol, piece.pushed * times)

    def _stuck(self, piece: _Piece) -> Stuck:
        return Stuck(piece.command, {name: int(self.values[name]) for name, _, _ in piece.bounds})


def _extend(word: Word, symbol: Counter, length: Any) -> None:
    """A negative length takes letters off the end."""
    if word and word[-1][0] == symbol:
        word[-1][1] += length
        if not word[-1][1]:
            word.pop()
    else:
        assert length > 0
        word.append([symbol, length])


def _pieces(body: Sequence[_Piece | _Cycle]) -> Iterator[_Piece]:
    for step in body:
        if isinstance(step, _Piece):
            yield step
        else:
            yield from _pieces([*step.body, *([step.bare_round] if step.bare_round else [])])
