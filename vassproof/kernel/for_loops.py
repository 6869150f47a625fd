"""The rule for a `for` whose bounds are not numbers: it is a loop over a variable that only the loop sets.

Assumes: nothing. The range of the variable is put to the other rules as one more invariant, and the turns that
are left as a measure.
Shows: that the bounds are defined, and that each amount is natural, for all turns of the loops around them.
Follows: the head leads to the next turn exactly while the variable has not passed the last bound, so the paths
through it are those of the body, written out for each turn.
"""

from __future__ import annotations

from collections.abc import Iterator

from vassproof.kernel.states import State
from vassproof.language import expressions as ex
from vassproof.language.programs import Change, Command, For, for_loops, within_for_loops
from vassproof.language.statements import HintKind, Hints, Line
from vassproof.smt import terms
from vassproof.smt.terms import TRUE, Term, conjunction, implication
from vassproof.smt.translate import Env, Translator


def with_ranges(hints: Hints, program: Command) -> Hints:
    lines = dict(hints.lines)
    for loop in for_loops(program):
        later, earlier = (loop.last, loop.turn)[:: loop.step]
        left = ex.Op("+", (later, ex.Op("negate", (earlier,))))
        has_just_ended = ex.Op(
            "or", (ex.Op(">=", (left, ex.Const(-1))), ex.Op("==", (loop.turn, loop.first)))
        )
        in_range = Line(ex.Op("and", (loop.has_begun, has_just_ended)), loop.place)
        lines[HintKind.INVARIANT, loop.site] = (in_range, *hints.at(HintKind.INVARIANT, loop.site))
        lines[HintKind.DECREASES, loop.site] = (Line(left, loop.place),)
    return Hints(lines)


def proper_numbers(program: Command, env: Env, translator: Translator) -> Iterator[tuple[Command, Term]]:
    """For each command, that its amounts are natural or its bounds defined, unless that is plain."""
    for command, around in within_for_loops(program):
        turns: State = {
            loop.turn: terms.variable(loop.turn.name, f"turn{loop.turn.serial}") for loop in around
        }
        here = env.at({**env.state, **turns})
        conditions = []
        if isinstance(command, Change):
            conditions = [translator.meaning(update.amount, here).is_natural for update in command.updates]
        elif isinstance(command, For):
            conditions = [translator.meaning(bound, here).defined for bound in (command.first, command.last)]
        for condition in conditions:
            if condition is not TRUE:
                is_run = conjunction(*[translator.meaning(loop.is_in_range, here).value for loop in around])
                yield command, implication(is_run, condition)
