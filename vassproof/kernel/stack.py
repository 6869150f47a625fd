"""The rules for the stack. A symbol is a counter of its occurrences, and a proof may also follow the stack as a word.

Assumes: that straight-line code only pushes one symbol, or only pops one.
Shows: for a run that is claimed to exist, that each pop finds its symbols on top of that word; or without the word,
that it pops nothing.
Follows: each real run is a run of the counter program, and ends in that word. A run of the counter program whose
pops find their symbols is a real one. A push or a pop changes a symbol's value as it does its occurrences.
"""

from __future__ import annotations

from collections.abc import Iterable

from vassproof.kernel.states import State
from vassproof.language import expressions as ex
from vassproof.language.programs import Program, Update, abstract_calls, accesses, footprint, mixes_symbols
from vassproof.language.statements import Claim, is_counted
from vassproof.language.variables import STACK, Counter
from vassproof.smt import terms, words
from vassproof.smt.terms import TRUE, Term, conjunction, equal
from vassproof.smt.translate import Env, Translator


class StackEffect:
    """What some rounds of straight-line code do to the stack."""

    def __init__(self, updates: Iterable[Update], translator: Translator, env: Env) -> None:
        self._updates = [update for update in updates if update.on_stack]
        self._translator = translator
        self.pops = any(update.sign < 0 for update in self._updates)
        self.amount = terms.combine((1, translator.meaning(one.amount, env).value) for one in self._updates)

    @property
    def letter(self) -> Term:
        assert not mixes_symbols(self._updates)
        return self._translator.letter(self._updates[0].counter)

    def allows(self, state: State, rounds: Term) -> Term:
        if not (self.pops and STACK in state):
            return TRUE
        return words.begins_with(self.letter, rounds * self.amount, state[STACK])

    def surely_allows(self, state: State, rounds: Term) -> Term:
        """What a run that is claimed to exist must meet as well."""
        return equal(rounds, 0) if self.pops and STACK not in state else TRUE

    def after(self, state: State, rounds: Term) -> State:
        if not (self._updates and STACK in state):
            return {}
        letter, height = self.letter, rounds * self.amount
        return {
            STACK: words.below(state[STACK], height)
            if self.pops
            else words.block(letter, height, state[STACK])
        }


def counted_symbols(claim: Claim) -> list[Counter]:
    """Those that `requires` says are counted, and that nothing but `push` and `pop` can change."""
    required = [part for line in claim.requires for part in ex.flattened("and", line.expr)]
    changed = [counter for program in claim.programs[:1] for counter in _changed_otherwise(program)]
    return [one for one in claim.counters if one not in changed and is_counted(one) in required]


def _changed_otherwise(program: Program) -> list[Counter]:
    unknown = [one for call in abstract_calls(program) for one in footprint(call)]
    return unknown + [counter for _, counter, on_stack in accesses(program) if not on_stack]


def are_counted(symbols: Iterable[Counter], state: State, translator: Translator) -> Term:
    return conjunction(
        *[equal(words.occurrences(translator.letter(one), state[STACK]), state[one]) for one in symbols]
    )
