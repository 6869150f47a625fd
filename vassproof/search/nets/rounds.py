"""The one run of a program without choices, whose loops have a constant `witness` or else empty their first counter."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping

from vassproof.language.programs import Change, Command, Loop, Update, walk
from vassproof.language.statements import Case, HintKind
from vassproof.language.variables import Variable
from vassproof.semantics.evaluate import Valuation, evaluate


def rounds_of(case: Case, start: Mapping[Variable, int]) -> Iterator[int]:
    """Of each loop in turn."""
    values = defaultdict(int, start)
    in_loops: set[Command] = set()
    for command in walk(*case.statement.programs):
        updates: tuple[Update, ...] = ()
        if isinstance(command, Loop):
            updates, witness = command.flat_body or (), case.hints.at(HintKind.WITNESS, command.site)
            first = values[updates[0].counter] if updates else 0
            yield (times := evaluate(witness[0].expr, Valuation()) if witness else first)
            in_loops.update(walk(*command.body))
        elif isinstance(command, Change) and command not in in_loops:
            updates, times = command.updates, 1
        for update in updates:
            values[update.counter] += times * update.sign * evaluate(update.amount, Valuation())
