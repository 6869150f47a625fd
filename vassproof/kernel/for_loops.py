"""The rule for a `for` whose bounds are not numbers: it is a loop over a variable that only the loop sets.

Assumes: nothing. The range of the variable is put to the other rules as one more invariant, and the turns that
are left as a measure.
Shows: that the bounds are defined, and that each amount is natural, for all turns of the loops around them.
Follows: the head leads to the next turn exactly while the variable has not passed the last bound, so the paths
through it are those of the body, written out for each turn.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from vassproof.kernel.states import State
from vassproof.language import expressions as ex
from vassproof.language.programs import (
    AbstractCall,
    Change,
    Command,
    For,
    Member,
    for_loops,
    mirrors_on,
    within_for_loops,
)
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


def each_command(
    program: Command, env: Env, translator: Translator, tag: str = ""
) -> Iterator[tuple[Command, Env, Callable[[], Term]]]:
    """Each with unknown turns of the loops around it, and when it is run with those."""
    for command, around in within_for_loops(program):
        turns: State = {
            loop.turn: terms.variable(loop.turn.name, f"turn{loop.turn.serial}{tag}") for loop in around
        }
        here = env.at({**env.state, **turns}) if around else env
        yield command, here, partial(_is_run, around, here, translator)


def _is_run(around: Sequence[For], env: Env, translator: Translator) -> Term:
    """A range that names what the environment lacks is left out."""
    known = [
        loop.is_in_range
        for loop in around
        if all(parameter in env.parameters for parameter in ex.parameters(loop.is_in_range))
    ]
    return conjunction(*[translator.meaning(condition, env).value for condition in known])


def proper_numbers(program: Command, env: Env, translator: Translator) -> Iterator[tuple[Command, Term]]:
    """For each command, that its amounts and weights are natural or its bounds defined, unless that is plain."""
    for command, here, is_run in each_command(program, env, translator):
        conditions = [translator.meaning(mirror.weight, here).is_natural for mirror in mirrors_on(command)]
        if isinstance(command, Change):
            conditions = [translator.meaning(update.amount, here).is_natural for update in command.updates]
        elif isinstance(command, For):
            conditions = [translator.meaning(bound, here).defined for bound in (command.first, command.last)]
        elif isinstance(command, AbstractCall) and isinstance(member := command.base, Member):
            conditions += [
                translator.meaning(number, here).is_natural for number in member.passed_numbers.values()
            ]
        for condition in conditions:
            if condition is not TRUE:
                yield command, implication(is_run(), condition)
