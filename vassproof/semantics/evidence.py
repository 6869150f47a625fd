"""Examples and counterexamples. They are made only here, from numbers that pass exact evaluation."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

from vassproof.language import expressions as ex
from vassproof.language.programs import accesses, symbols_of
from vassproof.language.statements import Claim, Line, Quantifier, is_counted
from vassproof.language.variables import STACK, Counter, Record, Variable
from vassproof.semantics import words
from vassproof.semantics.evaluate import Closure, Evaluator, NoValue, TooLarge, Valuation
from vassproof.semantics.explore import Exploration, Wanted
from vassproof.semantics.machine import MAX_STACK, Machine, State
from vassproof.semantics.replay import Step, replay


@dataclass(frozen=True)
class Run:
    """A complete run. `stack` is the stack that it starts from, bottom first."""

    decisions: tuple[int, ...]
    stack: tuple[Counter, ...]
    steps: list[Step]
    end: dict[Variable, int]


class Fault(StrEnum):
    """What is wrong at a start."""

    FAILS = "fails"  # the values, or the one run, miss the `failing` line of `ensures`
    MEETS = "meets"  # a run meets the `ensures` of a `no run` claim
    TWO_RUNS = "two runs"  # both runs meet the `ensures` of a `one run` claim
    ALL_MISS = "all miss"  # each of the `ends` that runs can reach misses `ensures`; a run shows one of them
    NO_MATCH = "no match"  # no run of the target ends as this run does
    PROVED_MISS = (
        "proved miss"  # there are too many runs to list, and the kernel proved that each misses `ensures`
    )


@dataclass(frozen=True)
class Counterexample:
    kind: Fault
    start: Start
    runs: tuple[Run, ...] = ()
    failing: Line | None = None
    ends: int = 0


def stack_symbols(claim: Claim, is_declared: Callable[[Counter], bool]) -> tuple[Counter, ...]:
    """Its declared symbols, and each counter that it pushes, pops or puts in a word, and does not use as a counter."""
    used = {counter: on_stack for one in claim.programs[:1] for _, counter, on_stack in accesses(one)}
    letters = {
        part.operands[0]
        for part in ex.subexpressions(*claim.expressions)
        if isinstance(part, ex.Op) and part.operator == "letter"
    }
    return tuple(one for one in claim.counters if is_declared(one) or used.get(one, one in letters))


class Start:
    """Values for the parameters and counters of a claim, and for the stack if it speaks of that.

    If it does, `symbols` must be its `stack_symbols`: a start is real only if each is on the stack as often as its
    value says. If not, those that the program leaves alone may lie at the bottom, and are left out.

    Any method may raise `NoValue`.
    """

    def __init__(
        self,
        claim: Claim,
        parameters: Mapping[ex.Param, int],
        counters: Mapping[Variable, int],
        evaluator: Evaluator | None = None,
        symbols: Sequence[Counter] = (),
    ) -> None:
        self._evaluate = (evaluator or Evaluator()).value
        self.claim = claim
        self.parameters: dict[ex.Param | ex.Function, int | Closure] = {
            p: parameters[p] for p in claim.parameters
        }
        self.values = {name: 0 if isinstance(name, Record) else counters[name] for name in claim.variables}
        self._symbols = symbols_of(claim.program) if claim.program else []
        self._counted = [
            one for one in (*self._symbols, *symbols) if STACK in self.values and one in self.values
        ]

    def valuation(self, state: Mapping[Variable, int]) -> Valuation:
        return Valuation(self.parameters, state, self.values)

    def meets_requires(self) -> bool:
        numbers = [*self.values.values(), *self.parameters.values()]
        naturals = all(isinstance(number, int) and number >= 0 for number in numbers)
        conditions = [is_counted(symbol) for symbol in self._counted]
        conditions += [line.expr for line in self.claim.requires]
        return naturals and all(self._evaluate(expr, self.valuation(self.values)) for expr in conditions)

    def failing_line(self, end: Mapping[Variable, int]) -> Line | None:
        return next(
            (line for line in self.claim.ensures if not self._evaluate(line.expr, self.valuation(end))), None
        )

    def run(self, decisions: Sequence[int], stack: Sequence[Counter] | None = None) -> Run | None:
        """Without a given stack, the symbols lie in the order in which this run pops them."""
        if STACK in self.values:
            stack = self._stack_topped_with([])
        elif stack is None:
            probe = State(dict(self.values), [None] * len(self._stack_topped_with([])))
            if probe.stack and replay(self._machine(), probe, decisions) is None:
                return None
            stack = self._stack_topped_with(probe.seen)
        state = State(dict(self.values), list(stack))
        steps = replay(self._machine(), state, decisions)
        return None if steps is None else Run(tuple(decisions), tuple(stack), steps, state.values)

    def explore(self, budget: int, wanted: Wanted | None = None) -> Exploration:
        state = State(dict(self.values), [*self._stack_topped_with([])])
        return Exploration(self._machine(), state, budget, wanted)

    def _machine(self) -> Machine:
        assert self.claim.program is not None
        return Machine(self.claim.program, self.parameters, self.values, self.claim.ghost_updates)

    def _stack_topped_with(self, popped: list[Counter]) -> list[Counter]:
        stated = words.stretches(self.values.get(STACK, 0))
        if max(sum(self.values[one] for one in self._symbols), sum(times for _, times in stated)) > MAX_STACK:
            raise TooLarge(f"the stack holds more than {MAX_STACK} symbols")
        if STACK in self.values:
            # A symbol may have the name of the hidden counter for `steps`.
            named = {str(counter): counter for counter in (*self.claim.counters, *self._symbols)}
            return [
                one for name, times in reversed(stated) for one in [named.get(name) or Counter(name)] * times
            ]
        below = [
            symbol for symbol in self._symbols for _ in range(self.values[symbol] - popped.count(symbol))
        ]
        return below + popped[::-1]


def is_example(start: Start, decisions: Sequence[int] | None) -> bool:
    """Whether the start meets `requires`, and the decisions, if any, make a complete run from it."""
    try:
        return start.meets_requires() and (decisions is None or start.run(decisions) is not None)
    except NoValue:
        return False


def is_good_run(claim: Claim, given: Mapping[Variable, int], decisions: Sequence[int]) -> bool:
    """Whether the start meets `requires`, and the decisions lead from it to `ensures`. Other counters start at 0."""
    assert claim.program is not None
    start = Start(claim, {}, defaultdict(int, given))
    machine, state = Machine(claim.program, {}, start.values, claim.ghost_updates), State(dict(start.values))
    try:
        is_a_run = start.meets_requires() and replay(machine, state, decisions, is_shown=False) is not None
        return is_a_run and start.failing_line(state.values) is None
    except NoValue:
        return False


def refute_by_runs(start: Start, decisions: Sequence[Sequence[int]]) -> Counterexample | None:
    """Takes no run for arithmetic, one for `every` and `no`, and two for `one`."""
    try:
        runs: list[Run] = []
        for decided in decisions if start.meets_requires() else ():
            if run := start.run(decided, runs[0].stack if runs else None):
                runs.append(run)
        if len(runs) != len(decisions) or not start.meets_requires():
            return None
        failing = [start.failing_line(end) for end in [run.end for run in runs] or [start.values]]
    except NoValue:
        return None
    match start.claim.kind, runs, failing:
        case (None, [], [Line() as line]) | (Quantifier.EVERY, [_], [Line() as line]):
            return Counterexample(Fault.FAILS, start, tuple(runs), line)
        case Quantifier.NO, [_], [None]:
            return Counterexample(Fault.MEETS, start, tuple(runs))
        case Quantifier.ONE, [first, second], [None, None] if first.decisions != second.decisions:
            return Counterexample(Fault.TWO_RUNS, start, tuple(sorted(runs, key=lambda run: run.decisions)))
        case _:
            return None


def refute_by_exhaustion(start: Start, exploration: Exploration) -> Counterexample | None:
    """For `some` and `one`: the exploration from this start saw every end, and each misses `ensures`."""
    try:
        if start.claim.kind not in (Quantifier.SOME, Quantifier.ONE) or not (
            exploration.complete and start.meets_requires()
        ):
            return None
        failing = [start.failing_line(end.state.values) for end in exploration.ends]
        if None in failing:
            return None
        if not failing:
            return Counterexample(Fault.ALL_MISS, start)
        run = start.run(exploration.decisions(exploration.ends[-1]))
    except NoValue:
        return None
    return Counterexample(Fault.ALL_MISS, start, (run,) if run else (), failing[-1], len(failing))


def refute_simulation(start: Start, budget: int) -> Counterexample | None:
    """A run whose end is not among all the ends of the claim's target."""
    assert start.claim.target is not None
    try:
        target = Exploration(
            Machine(start.claim.target, start.parameters, start.values), State(dict(start.values)), budget
        )
        if not (target.complete and start.meets_requires()):
            return None
        reachable = {tuple(end.state.values.values()) for end in target.ends}
        ours = start.explore(budget)
        unmatched = next(
            (end for end in ours.ends if tuple(end.state.values.values()) not in reachable), None
        )
        run = start.run(ours.decisions(unmatched)) if unmatched else None
    except NoValue:
        return None
    return Counterexample(Fault.NO_MATCH, start, (run,), ends=len(reachable)) if run else None
