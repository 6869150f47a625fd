"""Look for a start and runs that refute a claim, or that show it not to be vacuous.

The solver proposes numbers. Only `semantics.evidence` can accept them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import TypeVar

from vassproof.kernel.commands import Setting
from vassproof.kernel.obligations import Checker
from vassproof.kernel.states import Fresh, State, start_env
from vassproof.kernel.uniqueness import same_run
from vassproof.kernel.use import Knowledge
from vassproof.language.graph import Graph, Node
from vassproof.language.programs import updates_of
from vassproof.language.statements import Claim, Hints, Quantifier, as_case
from vassproof.language.variables import Variable
from vassproof.search.acceleration import Cycle, cycles, heads_of, self_loops
from vassproof.search.sampling import by_sampling, by_small_starts
from vassproof.search.small_models import smallest
from vassproof.search.unrolling import BoundedRun, Unrolling
from vassproof.search.witnesses import maximal_plans
from vassproof.semantics import evidence
from vassproof.semantics.evaluate import NoValue
from vassproof.semantics.evidence import Counterexample, Fault, Start
from vassproof.semantics.explore import Exploration, Wanted
from vassproof.smt import terms
from vassproof.smt.models import Model
from vassproof.smt.refinement import with_small_exponents
from vassproof.smt.solver import Answer
from vassproof.smt.terms import TRUE, Term, conjunction, disjunction, negation
from vassproof.smt.translate import Meaning

_BOUNDS = (0, 1, 2, 4, 8, 16, 32)
_BOUNDS_WITH_ACCELERATION = 3
_LARGEST_UNROLLING = 3000
_MOST_STARTS = 12
_MOST_REJECTED_MODELS = 4
# Configurations for all explorations of one search. Each takes up to half of what is left.
EXPLORATION_BUDGET = 160_000

_Found = TypeVar("_Found")
_Accept = Callable[[Start, list[list[int]]], _Found | None]
# A formula, and the runs that a model of it describes.
_Question = tuple[Term, Sequence[BoundedRun]]


class Search:
    """For a claim with no unknown program or function. `answer` is the query behind the last find."""

    def __init__(self, claim: Claim, checker: Checker, configurations: int = EXPLORATION_BUDGET) -> None:
        self._claim, self._checker = claim, checker
        self._translator = translator = checker.translator
        self._env, naturals = start_env(claim.parameters, claim.variables)
        amounts = [update.amount for update in updates_of(claim.program)] if claim.program else []
        self._requires = conjunction(
            naturals,
            translator.of_lines(claim.requires, self._env).holds,
            *[translator.meaning(amount, self._env).is_natural for amount in amounts],
        )
        values = [*self._env.numbers.values(), *self._env.start.values()]
        self._unknowns = [value for value in values if value.op == "variable"]
        self.answer: Answer | None = None
        self._cyclic = self._gave_up = False
        self._configurations_left = configurations
        self._cycles: dict[Node, list[Cycle]] = {}
        self._unrollings: Sequence[int] = _BOUNDS
        self._tried: set[tuple[object, ...]] = set()
        if claim.program is not None:
            graph = Graph(claim.program, self._env.start, claim.ghost_updates)
            fresh = Fresh()
            knowledge = Knowledge(as_case(claim), self._env, translator, fresh)
            self._setting = Setting(graph, {}, self._env, translator, knowledge, fresh)
            self._cyclic = bool(heads_of(graph))

    def accelerate(self) -> bool:
        """From now on, cycles are accelerated. False if the program has none to accelerate."""
        self._cycles = cycles(self._setting.graph) if self._cyclic else {}
        # With its self-loops accelerated, a `goto` program is like one with flat loops, and is unrolled as far.
        if self._cycles and not self_loops(self._setting.graph):
            self._unrollings = _BOUNDS[:_BOUNDS_WITH_ACCELERATION]
        return bool(self._cycles)

    def has_example(self) -> bool:
        if self._claim.kind is not Quantifier.EVERY:
            return bool(
                self._find(lambda _: (TRUE, []), lambda start, _: evidence.is_example(start, None), [0])
            )

        def question(bound: int) -> _Question:
            run = Unrolling(self._setting, bound, self._cycles).run()
            return run.completes, [run]

        def accept(start: Start, runs: list[list[int]]) -> bool:
            return evidence.is_example(start, runs[0])

        return bool(
            self._find(question, accept, self._bounds()) or self._find_by_exploring(lambda *_: True, accept)
        )

    def counterexample(self, proves_no_run: Callable[[Start], bool]) -> Counterexample | None:
        kind, found = self._claim.kind, None
        if self._claim.target is not None:
            return by_small_starts(self._claim)
        if kind is not Quantifier.SOME:
            found = self._find(self._violation, evidence.refute_by_runs, self._bounds(), minimise=True)
        if found is None and kind is None:
            found = by_sampling(self._claim)
        if found is None and kind in (Quantifier.EVERY, Quantifier.NO):
            found = self._find_by_exploring(
                lambda start, end: (start.failing_line(end) is None) == (kind is Quantifier.NO),
                evidence.refute_by_runs,
            )
        if found is None and kind is not None and kind.claims_a_run and not self._cycles:
            found = self._start_without_run(proves_no_run)
        return found

    @property
    def _is_spent(self) -> bool:
        return self._checker.pool is not None and self._checker.pool.units <= 0

    def _bounds(self) -> list[int]:
        if not self._cyclic:
            return [0]
        size = len(self._setting.graph.nodes)
        return [bound for bound in self._unrollings if bound * size <= _LARGEST_UNROLLING]

    def _violation(self, bound: int) -> _Question:
        if self._claim.kind is None:
            return self._misses(self._env.start), []
        unrolling = Unrolling(self._setting, bound, self._cycles)
        run = unrolling.run()
        if self._claim.kind is Quantifier.EVERY:
            return conjunction(run.completes, self._misses(run.end)), [run]
        if self._claim.kind is Quantifier.NO:
            return self._succeeds(run), [run]
        other = unrolling.run()
        differ = negation(same_run(unrolling.setting, run.segment, other.segment))
        return conjunction(self._succeeds(run), self._succeeds(other), differ), [run, other]

    def _succeeds(self, run: BoundedRun) -> Term:
        return conjunction(run.completes, self._ensures(run.end).holds)

    def _ensures(self, state: State) -> Meaning:
        return self._translator.of_lines(self._claim.ensures, self._env.at(state))

    def _misses(self, state: State) -> Term:
        value, defined = self._ensures(state)
        return conjunction(defined, negation(value))

    def _find(
        self,
        question: Callable[[int], _Question],
        accept: _Accept[_Found],
        bounds: list[int],
        minimise: bool = False,
    ) -> _Found | None:
        """Try each bound with small exponents, and then, if that was a restriction, with any."""
        unrestricted: list[_Question] = []

        def questions() -> Iterator[_Question]:
            for bound in bounds:
                if self._is_spent:
                    break
                formula, runs = question(bound)
                formula = conjunction(self._requires, formula)
                restricted = with_small_exponents(formula)
                if restricted is not formula and bound <= 2:
                    unrestricted.append((formula, runs))
                yield restricted, runs
                if self._gave_up:
                    break
            yield from unrestricted

        rejected = 0
        for formula, runs in questions():
            unknowns = [*self._unknowns, *(unknown for run in runs for unknown in run.unknowns)]
            for model in self._models(formula, unknowns, minimise, _MOST_REJECTED_MODELS):
                with suppress(NoValue):
                    if found := accept(self._start(model), [run.decisions(model) for run in runs]):
                        return found
                rejected += 1
            if rejected >= _MOST_REJECTED_MODELS:
                break  # the order of the stack is in the way, which more unrolling does not help
        return None

    def _models(self, formula: Term, unknowns: list[Term], minimise: bool, most: int) -> Iterator[Model]:
        """Exact models that differ in the unknowns."""
        for _ in range(most):
            answer = self._checker.solve(formula)
            self._gave_up = answer.status == "unknown"
            if not answer.exact:
                return
            self.answer = smallest(self._checker, formula, answer, unknowns) if minimise else answer
            model = self.answer.model
            assert model is not None
            yield model
            formula = conjunction(
                formula, negation(conjunction(*[terms.equal(u, model.value(u)) for u in unknowns]))
            )

    def _start(self, model: Model) -> Start:
        parameters = {p: model.value(self._env.numbers[p]) for p in self._claim.parameters}
        counters = {name: model.value(value) for name, value in self._env.start.items()}
        return Start(self._claim, parameters, counters)

    def _small_starts(self, condition: Term, most: int) -> Iterator[Start]:
        formula = conjunction(self._requires, condition)
        for variant in dict.fromkeys((with_small_exponents(formula), formula)):
            for start in map(self._start, self._models(variant, self._unknowns, True, most)):
                if (values := (*start.parameters.values(), *start.values.values())) not in self._tried:
                    self._tried.add(values)
                    yield start

    def _explore(self, start: Start, wanted: Wanted | None = None) -> Exploration:
        exploration = start.explore(max(self._configurations_left // 2, 1000), wanted)
        self._configurations_left -= exploration.configurations
        return exploration

    def _find_by_exploring(
        self, is_promising: Callable[[Start, Mapping[Variable, int]], bool], accept: _Accept[_Found]
    ) -> _Found | None:
        """From a start that `requires` pins down, the interpreter gets further than unrolling does."""
        for start in self._small_starts(TRUE, 2) if self._cyclic and not self._cycles else ():
            with suppress(NoValue):
                wanted = partial(is_promising, start)
                exploration = self._explore(start, wanted)
                for end in exploration.ends:
                    if wanted(end.state.values) and (found := accept(start, [exploration.decisions(end)])):
                        return found
        return None

    def _start_without_run(self, proves_no_run: Callable[[Start], bool]) -> Counterexample | None:
        for suspect, most in () if self._is_spent else self._suspects():
            for start in self._small_starts(suspect, most):
                with suppress(NoValue):
                    exploration = self._explore(start)
                    if found := evidence.refute_by_exhaustion(start, exploration):
                        return found
                    if not exploration.complete and start.meets_requires() and proves_no_run(start):
                        return Counterexample(Fault.PROVED_MISS, start)
        return None

    def _suspects(self) -> Iterator[tuple[Term, int]]:
        """Conditions that a start without a good run meets, and how many such starts to try."""
        unrolling = Unrolling(self._setting, self._bounds()[:3][-1])
        run = unrolling.run()
        plans = maximal_plans(unrolling.setting, Hints(), run.segment.decisions)
        maximal_fails = negation(disjunction(*[self._succeeds(unrolling.run(plan)) for plan in plans]))
        yield maximal_fails, 2
        if (succeeds := terms.exists(run.unknowns, self._succeeds(run))) is not None:
            yield negation(succeeds), _MOST_STARTS
        if succeeds is None or self._gave_up:
            yield maximal_fails, _MOST_STARTS
