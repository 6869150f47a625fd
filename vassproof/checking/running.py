"""All runs of a program from one valuation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from vassproof.checking.arguments import find_runnable, natural
from vassproof.checking.targets import Selection
from vassproof.language.programs import footprint, symbols_of
from vassproof.language.source import InputError, did_you_mean
from vassproof.language.variables import Counter
from vassproof.semantics.evaluate import NoValue
from vassproof.semantics.explore import End, Exploration
from vassproof.semantics.machine import Machine, State
from vassproof.syntax.tree import Sort


@dataclass(frozen=True)
class Ends:
    """`complete` says that no end is missing; `exhaustive`, that also no run is."""

    ends: list[End]
    complete: bool
    configurations: int
    budget: int
    symbols: list[Counter]

    @property
    def exhaustive(self) -> bool:
        return self.complete and not any(end.endless for end in self.ends)


def run_program(
    selection: Selection, text: str, assignments: Sequence[str], zeroing: Sequence[str], budget: int
) -> Ends:
    program, module = find_runnable(selection, text)
    symbols = list(dict.fromkeys([*module.declared(Sort.SYMBOL), *symbols_of(program)]))
    start = State(
        dict.fromkeys([*module.declared(Sort.COUNTER), *sorted(footprint(program), key=str), *symbols], 0)
    )
    assigned: set[Counter] = set()
    for assignment in assignments:
        written, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"expected a start value such as `x=3`, found `{assignment}`")
        name = _counter(written, start)
        if name in assigned and name not in symbols:
            raise InputError(f"`{name}` has two start values")
        assigned.add(name)
        start.values[name] += (number := natural(str(name), value, module))
        if name in symbols and start.values[name] > budget:
            raise InputError(f"a stack of that many `{name}` is beyond the budget of {budget}")
        start.stack += [name] * number if name in symbols else []
    zeroed = [_counter(name, start) for name in zeroing]
    try:
        exploration = Exploration(Machine(program, {}, start.values), start, budget)
    except NoValue as error:
        raise InputError(f"`{text}` cannot run: {error}") from None
    ends = [end for end in exploration.ends if not any(end.state.values[name] for name in zeroed)]
    ends.sort(key=lambda end: (tuple(end.state.values.values()), list(map(str, end.state.stack))))
    return Ends(ends, exploration.complete, exploration.configurations, budget, symbols)


def _counter(text: str, start: State) -> Counter:
    counters = {str(counter): counter for counter in start.values if isinstance(counter, Counter)}
    name = text.strip().replace("′", "'").replace("’", "'").replace("″", "''")
    if name not in counters:
        raise InputError(f"there is no counter `{name}`{did_you_mean(name, counters)}")
    return counters[name]
