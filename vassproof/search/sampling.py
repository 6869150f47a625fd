"""Examples and counterexamples by trying values, without the solver."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from contextlib import suppress

from vassproof.language import expressions as ex
from vassproof.language.programs import walk
from vassproof.language.statements import Claim, Quantifier
from vassproof.semantics.evaluate import Evaluator, NoValue
from vassproof.semantics.evidence import Counterexample, Start, is_example, refute_by_runs, refute_simulation

_LADDER = (10, 11, 20, 35, 64, 101, 200, 501)
_MOST_UNKNOWNS = 4
_LARGEST_SUM = 12
# All starts together may cost this many commands, counting each program once per start.
_MOST_WORK = 4000
_BUDGET_PER_START = 300
_MOST_IN_A_ROW = 128
_PLAIN_VALUES = (0, 1, 2)


def has_plain_example(claim: Claim) -> bool:
    """Often any start will do, such as the one with the same small value wherever `requires` names no other."""
    named = _named_values(claim)
    for value in _PLAIN_VALUES:
        start = Start(
            claim, dict.fromkeys(claim.parameters, value), dict.fromkeys(claim.variables, value) | named
        )
        with suppress(NoValue):
            if is_example(start, None) and (
                claim.kind is not Quantifier.EVERY or has_a_run(start, _BUDGET_PER_START)
            ):
                return True
    return False


def has_a_run(start: Start, configurations: int) -> bool:
    exploration = start.explore(configurations, lambda end: True)
    return any(is_example(start, exploration.decisions(end)) for end in exploration.ends[:1])


def _named_values(claim: Claim) -> dict[ex.Variable, int]:
    values: dict[ex.Variable, int] = {}
    for part in (part for line in claim.requires for part in ex.flattened("and", line.expr)):
        match part:
            case ex.Op("==" | ">=", (ex.Variable() as variable, ex.Const(value))):
                values[variable] = max(values.get(variable, 0), value)
            case _:
                pass
    return values


def by_small_starts(claim: Claim) -> Counterexample | None:
    """For `is a run of`: compare the ends of both programs, from the starts with the least sums, and a few full ones."""
    unknowns = [*claim.parameters, *claim.variables]
    heaps = (
        heap
        for total in range(_LARGEST_SUM)
        for heap in itertools.combinations_with_replacement(unknowns, total)
    )
    even = [tuple(unknowns) * value for value in (1, 3, 8)]
    size = sum(1 for _ in walk(*claim.programs))
    for heap in [*itertools.islice(heaps, _MOST_WORK // size), *even]:
        start = Start(
            claim, {p: heap.count(p) for p in claim.parameters}, {v: heap.count(v) for v in claim.variables}
        )
        if found := refute_simulation(start, _BUDGET_PER_START):
            return found
    return None


def by_sampling(claim: Claim) -> Counterexample | None:
    """For arithmetic: plain evaluation reaches arguments that are too large to unfold."""
    parameters, counters = claim.parameters, claim.variables
    evaluator = Evaluator()  # one budget of calls for all samples

    def refute(values: list[int]) -> Counterexample | None:
        by_name = dict(zip(counters, values[len(parameters) :], strict=True))
        return refute_by_runs(
            Start(claim, dict(zip(parameters, values, strict=False)), by_name, evaluator), []
        )

    for values in _samples(len(parameters) + len(counters)):
        if found := refute(values):
            for position in range(len(values)):
                passes = -1
                while passes + 1 < values[position]:
                    tried = (passes + values[position]) // 2
                    if smaller := refute([*values[:position], tried, *values[position + 1 :]]):
                        found, values[position] = smaller, tried
                    else:
                        passes = tried
            return found
    return None


def _samples(size: int) -> Iterator[list[int]]:
    """A single unknown counts up. Then all unknowns are large, or just one."""
    yield from ([value] for value in range(_MOST_IN_A_ROW if size == 1 else 0))
    for large in _LADDER if size else ():
        yield [large] * size
        for position in range(min(size, _MOST_UNKNOWNS) if size > 1 else 0):
            for small in (0, 1, 2):
                yield [large if index == position else small for index in range(size)]
