"""The rule for flat loops: an exact summary of straight-line code, and of a loop around it.

Assumes: the amounts are natural.
Shows: nothing. Round i starts at v + i * change, which is linear in i.
Follows: k rounds can run exactly if k = 0, or both the first and the last can. They end in v + k * change.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from vassproof.kernel.stack import StackEffect
from vassproof.kernel.states import State
from vassproof.language.programs import Update
from vassproof.language.variables import Counter, Variable
from vassproof.smt import terms
from vassproof.smt.terms import ZERO, Term, conjunction, constant_value, disjunction, equal
from vassproof.smt.translate import Env, Translator

_LONGEST_COPIED_SUM = 12


@dataclass(frozen=True)
class Effect:
    """What one round does to one counter.

    `lows` are the changes so far just after its decrements: a round from v is possible exactly
    if v + low is natural for each. `lowered` says that a decrement takes something away.
    """

    change: Term = ZERO
    lows: tuple[Term, ...] = ()
    lowered: Term = terms.FALSE


class Summary:
    def __init__(self, updates: Sequence[Update], translator: Translator, env: Env) -> None:
        self.effects: dict[Counter, Effect] = {}
        self.stack = StackEffect(updates, translator, env)
        for update in updates:
            amount = translator.meaning(update.amount, env).value
            so_far = self.effects.get(update.counter, Effect())
            change, lows, lowered = so_far.change + update.sign * amount, so_far.lows, so_far.lowered
            if update.sign < 0:
                lowered = disjunction(lowered, amount > 0)
                if not any((low <= change) is terms.TRUE for low in lows):
                    lows = (*[low for low in lows if (change <= low) is not terms.TRUE], change)
            self.effects[update.counter] = Effect(change, lows, lowered)

    def allows(self, state: State, rounds: Term) -> Term:
        """Whether that many rounds can run: none, or both the first and the last."""
        always = [rounds >= 0, self.stack.allows(state, rounds)]
        unless_none: list[Term] = []
        for counter, effect in self.effects.items():
            first = state[counter]
            last = first + (rounds - 1) * effect.change
            change = constant_value(effect.change)
            starts = (first, last) if change is None else (last,) if change < 0 else (first,)
            for low in effect.lows:
                # If the round ends at its low point, the condition is also right for no rounds.
                ends_low = low is effect.change and change is not None
                (always if ends_low else unless_none).extend(start + low >= 0 for start in starts)
        return conjunction(*always, disjunction(equal(rounds, 0), conjunction(*unless_none)))

    def after(self, state: State, rounds: Term) -> dict[Variable, Term]:
        result = {**state, **self.stack.after(state, rounds)}
        for counter, effect in self.effects.items():
            value = state[counter] + rounds * effect.change
            result[counter] = terms.shared(value) if len(value.args) > _LONGEST_COPIED_SUM else value
        return result

    def is_maximal(self, exit_state: State) -> Term:
        zeros = [conjunction(e.lowered, equal(exit_state[counter], 0)) for counter, e in self.effects.items()]
        return disjunction(*zeros)
