"""Reasons why a mutant of a program does what the program does."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace

from vassproof.audit.mutants import Edit
from vassproof.kernel.flat_loops import Summary
from vassproof.kernel.prover import Prover
from vassproof.kernel.states import State
from vassproof.language import expressions as ex
from vassproof.language import programs
from vassproof.language.programs import (
    AbstractCall,
    Call,
    Change,
    Choice,
    Command,
    For,
    Goto,
    Loop,
    Update,
    ZeroTest,
)
from vassproof.language.statements import Claim, Quantifier, as_case
from vassproof.smt import terms
from vassproof.smt.translate import Env, Translator


class Comparison:
    """Both programs are taken on distinct counters, and with the same unknown parameters."""

    def __init__(self, original: Call, mutant: Call, prover: Prover) -> None:
        self._original, self._mutant, self._prover = original, mutant, prover
        numbers = [number for program in (original, mutant) for number in programs.numbers_in(program)]
        self._parameters = ex.parameters(*numbers)
        turns: State = {turn: terms.variable(turn.name, f"turn{turn.serial}") for turn in ex.turns(*numbers)}
        self._env = Env({parameter: terms.variable(parameter.name) for parameter in self._parameters}, turns)

    def same_runs(self, edit: Edit) -> str | None:
        pair = (self._original, self._mutant)
        jumps = any(isinstance(command, Goto) for command in programs.walk(*pair))
        if self._form(self._original.body, jumps) == self._form(self._mutant.body, jumps):
            return "the straight-line code needs and does the same"
        if jumps:
            return None
        inside = [
            command
            for command in programs.walk(*self._original.body)
            if command.place.source is edit.place.source
        ]
        sides = [[c for c in inside if c.place.starts_in(node.place)] for node in edit.pair or ()]
        if sides and not programs.abstract_calls(*sides[0], *sides[1]):
            used = [{name for command in side for name in programs.footprint(command)} for side in sides]
            symbols = [{name for command in side for name in programs.symbols_of(command)} for side in sides]
            commands = list(programs.walk(*sides[0], *sides[1]))
            needed = {c.counter for c in commands if isinstance(c, ZeroTest)}
            needed |= {u.counter for c in commands if isinstance(c, Change) for u in c.updates if u.sign < 0}
            if not used[0] & used[1] & needed and not (all(symbols) and len(symbols[0] | symbols[1]) > 1):
                return "the two commands share no counter that either lowers or tests"
        return None

    def same_ends(self) -> str | None:
        pair = (self._original, self._mutant)
        if any(programs.symbols_of(program) or not programs.is_flat(program) for program in pair):
            return None
        claim = Claim("same ends", self._original.place, self._parameters, (), (), Quantifier.EVERY)
        cases = tuple(as_case(replace(claim, program=one, target=other)) for one, other in (pair, pair[::-1]))
        return "it is proved to reach the same ends from every start" if self._prover.proves(cases) else None

    def _form(self, commands: Sequence[Command], jumps: bool) -> Hashable:
        """The commands, with each stretch of updates replaced by its effect. With `jumps`, a label ends a stretch."""
        form: list[Hashable] = []
        stretch: list[Update] = []
        for command in commands if jumps else programs.opened(commands):
            if (jumps and command.label) or not isinstance(command, Change):
                form += [self._effect(stretch), command.label if jumps else None]
                stretch = []
            match command:
                case Change():
                    stretch += command.updates
                case Choice() | Loop() | Call():
                    blocks = programs.blocks_of(command)
                    form.append((type(command).__name__, *[self._form(block, jumps) for block in blocks]))
                case For():
                    meaning = Translator(self._prover.functions).meaning
                    bounds = [meaning(bound, self._env) for bound in (command.first, command.last)]
                    form.append((command.turn, command.step, *bounds, self._form(command.body, jumps)))
                case Goto():
                    form.append(command.targets)
                case ZeroTest():
                    form.append(command.counter)
                case AbstractCall():
                    form.append(command.program)
        return (*form, self._effect(stretch))

    def _effect(self, updates: list[Update]) -> Hashable:
        effects = Summary(updates, Translator(self._prover.functions), self._env).effects
        needs = {
            name: frozenset(low for low in e.lows if (low >= 0) is not terms.TRUE)
            for name, e in effects.items()
        }
        changes = {
            (name, e.change, needs[name])
            for name, e in effects.items()
            if needs[name] or e.change is not terms.ZERO
        }
        return frozenset(changes), tuple(update for update in updates if update.on_stack)
