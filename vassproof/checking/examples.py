"""A counterexample to a lemma, or the example that shows it not to be vacuous."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property

from vassproof.checking.instances import Concrete, Instances
from vassproof.checking.outcomes import Refutation, Verdict
from vassproof.kernel.obligations import Checker
from vassproof.kernel.prover import Prover
from vassproof.language import expressions as ex
from vassproof.language.programs import cycle_heads, may_use_stack, walk
from vassproof.language.statements import Claim, Line, Quantifier, as_case
from vassproof.language.variables import Counter
from vassproof.resolving.modules import Key
from vassproof.resolving.resolver import Lemma
from vassproof.resolving.sorts import sort_of
from vassproof.search.counterexamples import EXPLORATION_BUDGET, Search
from vassproof.search.sampling import has_plain_example
from vassproof.search.simulation import Simulation
from vassproof.search.stacks import OnStacks
from vassproof.semantics.evaluate import NoValue, TooLarge
from vassproof.semantics.evidence import Counterexample, Fault, Start, stack_symbols
from vassproof.smt.budget import Budget
from vassproof.smt.solver import Solver, Solvers
from vassproof.smt.translate import Translator
from vassproof.syntax.tree import Sort

# Shares of the resource limit: for one query of a search, and for all queries of one stage.
_EFFORT_PER_QUERY = 0.25
_EFFORT_AT_FIRST = 0.05
_EFFORT_IF_LIKELY = 0.1
_FAIR_EFFORT = 0.35
_EFFORT_PER_LEMMA = 1.5
_EFFORT_FOR_DEPTH = 0.25
_CONFIGURATIONS_AT_FIRST = 2000
# Steps of simulation: for one claim at a time, and for all claims and instances of a lemma.
_GLANCE = (2500, 7500)
_CLOSE_LOOK = (25_000, 400_000)
_AT_DEEP_LEVELS = (2000, 100_000)
_STEPS_FOR_AN_EXAMPLE = 1500
_SMALL_PROGRAM = 40
_MOST_DOUBTFUL_STARTS = 2
_MOST_DEEP_EXAMPLES = 3

_Claims = Iterable[tuple[Concrete, Claim]]


class Examples:
    """The searches for a counterexample come in stages, from cheap to costly. The clauses in `suspects` go first."""

    def __init__(self, lemma: Lemma, instances: Instances, prover: Prover, seed: int) -> None:
        self._lemma, self._prover, self._seed = lemma, prover, seed
        self._low, self._deep = _Replayed(instances.of(lemma)), _Replayed(instances.at_deep_levels(lemma))
        self._simulation, self._stacks = cache(Simulation), cache(OnStacks)
        self._checker = self._new_checker(_EFFORT_PER_LEMMA)
        self._were_cut = False
        self.suspects: Collection[str | None] = ()

    @property
    def has_instance(self) -> bool:
        return any(self._low)

    def _new_checker(self, effort: float) -> Checker:
        # What a search finds is checked by the interpreter, so it needs no second solver.
        solver = Solver(Solvers(seed=self._seed), _EFFORT_PER_QUERY)
        return Checker(solver, Translator(self._prover.functions), pool=Budget(effort))

    def _on_stacks(self, claim: Claim, whole: Claim | None = None) -> OnStacks:
        """If the claim is a part of a `whole` one, that says which counters are on the stack."""
        return self._stacks(claim, stack_symbols(whole or claim, self._is_a_declared_symbol))

    def _is_a_declared_symbol(self, counter: Counter) -> bool:
        entry = self._lemma.source.module.names.get(Key(counter.name, counter.index is not None))
        return entry is not None and sort_of(entry.declaration) in (Sort.SYMBOL, Sort.INDEXED_SYMBOL)

    @cached_property
    def glance(self) -> Refutation | None:
        """What a few milliseconds of simulation find."""
        return self._simulated(itertools.cycle(_claims(self._low)), *_GLANCE)

    def likely_refutation(self) -> Refutation | None:
        """For a claim that is meant to be false."""
        return (
            self._in_a_large_net
            or self._solved(_claims(self._low), _EFFORT_IF_LIKELY, EXPLORATION_BUDGET)
            or self.glance
        )

    @cached_property
    def _in_a_large_net(self) -> Refutation | None:
        return self._in_a_net(is_large=True)

    def _in_a_net(self, is_large: bool) -> Refutation | None:
        from vassproof.search.nets.claims import (
            ClaimNet,
        )  # a lemma that is proved need not pay for the import

        for concrete, claim in _claims(itertools.islice(self._low, 1)):
            if (net := ClaimNet.of(claim)) and net.is_large == is_large and (found := net.counterexample()):
                return self._refutation(found, concrete, None)
        return None

    @cached_property
    def full_refutation(self) -> Refutation | None:
        stages = [self._deep_refutation, self._unrolled_refutation]
        if self._lemma.cases[-1].statement.givens:  # a simulation seldom gets through a contract's instance
            stages.reverse()
        found = (stage() for stage in (*stages, self._last_refutation))
        return self._quick_refutation or next(filter(None, found), None)

    @cached_property
    def shallow_refutation(self) -> Refutation | None:
        """The full search, without the stages for deep counterexamples."""
        return self._quick_refutation or self._unrolled_refutation()

    @cached_property
    def fair_refutation(self) -> Refutation | None:
        """With about as many units as a hard proof has had, before that gets all the rest."""
        return self._quick_refutation or self._solved(_claims(self._low), _FAIR_EFFORT, EXPLORATION_BUDGET)

    @cached_property
    def _quick_refutation(self) -> Refutation | None:
        """The solver's counterexample is the smallest, if it had the units to make it so."""
        if self._in_a_large_net:
            return self._in_a_large_net
        found = self._solved(_claims(self._low, self.suspects), _EFFORT_AT_FIRST, _CONFIGURATIONS_AT_FIRST)
        if found and not self._were_cut:
            return found
        return min(filter(None, [found, self.glance]), key=_size, default=None)

    def short_refutation(self) -> Refutation | None:
        """A glance, and a few queries about small programs."""
        small = itertools.takewhile(lambda pair: _is_small(pair[1]), _claims(self._low))
        return self.glance or self._solved(small, _EFFORT_AT_FIRST / 2, _CONFIGURATIONS_AT_FIRST)

    def _deep_refutation(self) -> Refutation | None:
        """With cycles accelerated, by long simulations, as a net, and at deep levels."""
        return (
            self._solved(_claims(self._low), _EFFORT_FOR_DEPTH, 0, accelerated=True)
            or self._simulated(itertools.cycle(filter(_has_a_cycle, _claims(self._low))), *_CLOSE_LOOK)
            or self._in_a_net(is_large=False)
            or self._at_a_deep_level()
        )

    def _at_a_deep_level(self) -> Refutation | None:
        found = self._simulated(_claims(self._deep), *_AT_DEEP_LEVELS)
        lower = list(itertools.takewhile(lambda one: found and one is not found.concrete, self._deep))
        # The levels just below may fail too, from starts that are harder to hit.
        while lower and (smaller := self._simulated(_claims([lower.pop()]), _CLOSE_LOOK[0], _CLOSE_LOOK[0])):
            found = smaller
        return found

    def _unrolled_refutation(self) -> Refutation | None:
        """With all of the solver's budget."""
        return self._solved(_claims(self._low, self.suspects), _EFFORT_PER_LEMMA, EXPLORATION_BUDGET)

    def _last_refutation(self) -> Refutation | None:
        """By the solver at deep levels, or by a proof about a start from which a simulation saw no good run."""
        return (
            self._solved(_claims(self._deep), _EFFORT_FOR_DEPTH, _CONFIGURATIONS_AT_FIRST)
            or self._proved_miss()
        )

    def _solved(
        self, claims: _Claims, effort: float, configurations: int, accelerated: bool = False
    ) -> Refutation | None:
        checker, found = self._new_checker(effort), None
        assert checker.pool is not None
        # Such a proof has a budget of its own.
        proves_no_run = self._proves_no_run if effort > _EFFORT_AT_FIRST else lambda start: False
        for concrete, claim in claims:
            if claim.has_words:
                run = None if accelerated else self._on_stacks(claim).counterexample(configurations)
                if run:
                    return self._refutation(run, concrete, None)
                continue
            with suppress(TooLarge):
                search = Search(claim, checker, configurations)
                if (not accelerated or search.accelerate()) and (run := search.counterexample(proves_no_run)):
                    found = self._refutation(run, concrete, search.answer.smtlib if search.answer else None)
            if found or (checker.pool.units <= 0 and effort < _EFFORT_PER_LEMMA):
                break
        self._were_cut = checker.pool.units <= 0
        return found

    def _simulated(self, claims: _Claims, steps_each: int, steps: int) -> Refutation | None:
        for concrete, claim in claims:
            share = steps_each // len(concrete.statement.claims)
            steps -= 1 + share // 4  # for making the instance
            if _can_be_simulated(claim):
                simulation = self._simulation(claim)
                before = simulation.work
                if found := simulation.counterexample(share):
                    return self._refutation(found, concrete, None)
                steps -= simulation.work - before
            if steps <= 0:
                break
        return None

    def _proved_miss(self) -> Refutation | None:
        doubtful = (
            (concrete, start)
            for concrete, claim in _claims(self._low)
            if _can_be_simulated(claim)
            for start in self._simulation(claim).doubtful
        )
        for concrete, start in itertools.islice(doubtful, _MOST_DOUBTFUL_STARTS):
            with suppress(NoValue):
                if start.meets_requires() and self._proves_no_run(start):
                    return self._refutation(Counterexample(Fault.PROVED_MISS, start), concrete, None)
        return None

    def _refutation(self, found: Counterexample, concrete: Concrete, query: str | None) -> Refutation:
        declared = self._lemma.source.module.declared(Sort.COUNTER) if found.start.claim.program else []
        return Refutation(found, concrete, tuple(declared), query)

    def _proves_no_run(self, start: Start) -> bool:
        values: list[tuple[ex.Expr, object]] = [(p, start.parameters[p]) for p in start.claim.parameters]
        values += [(one, value) for one, value in start.values.items() if isinstance(one, Counter)]
        there = [ex.Op("==", (name, ex.Const(value))) for name, value in values if isinstance(value, int)]
        claim = replace(
            start.claim, kind=Quantifier.NO, requires=tuple(Line(expr, start.claim.place) for expr in there)
        )
        return self._prover.proves([as_case(claim)])

    def vacuity(self) -> tuple[Verdict, str] | None:
        """None once each claim has an example that was checked exactly. Else a verdict and why."""
        general = self._lemma.cases[-1].statement
        lacking = dict(enumerate(general.claims))
        if _crosses_off(lacking, self._low, self._has_example):
            return None
        if general.givens and not self.has_instance:
            givens = " and ".join(f"`{given.place.text}`" for given in general.givens)
            reason = f"No proved lemma in scope shows an instance of {givens} that fits this statement."
            return Verdict.VACUOUS, reason
        position, claim = next(iter(lacking.items()))
        if not self._lemma.has_unknowns and self._always_has_a_run(claim):
            return None
        clause = f"In `{claim.name}`: " if general.shows else ""
        if self._is_empty(position, runs=False):
            return Verdict.VACUOUS, f"{clause}`requires` cannot be met."
        if claim.kind is Quantifier.EVERY and self._is_empty(position, runs=True):
            return Verdict.VACUOUS, f"{clause}No start that meets `requires` has a complete run."
        few = itertools.islice(self._low, _MOST_DEEP_EXAMPLES)
        if _crosses_off(lacking, self._deep, self._has_example) or _crosses_off(
            lacking, few, self._has_deep_example
        ):
            return None
        claim = next(iter(lacking.values()))
        clause = f"In `{claim.name}`: " if general.shows else ""
        wanted = "a start that meets `requires`" + " and has a complete run" * (
            claim.kind is Quantifier.EVERY
        )
        reason = f"{clause}The proof holds, but it may be vacuous: the search did not find {wanted}."
        if claim.kind is Quantifier.EVERY and any(map(may_use_stack, claim.programs)):
            reason += " The order of the stack may block every run."
        return Verdict.UNKNOWN, reason

    def _has_example(self, claim: Claim, whole: Claim | None = None) -> bool:
        if claim.has_words:
            return self._on_stacks(claim, whole).has_example()
        with suppress(TooLarge):  # an instance may be out of reach though the lemma is not
            return (
                has_plain_example(claim)
                or (claim.program is not None and Simulation(claim).has_example(_STEPS_FOR_AN_EXAMPLE))
                or Search(claim, self._checker).has_example()
            )
        return False

    def _has_deep_example(self, claim: Claim) -> bool:
        with suppress(TooLarge):
            search = Search(claim, self._new_checker(_EFFORT_FOR_DEPTH))
            return (
                claim.program is not None
                and not claim.has_words
                and (
                    (search.accelerate() and search.has_example())
                    or Simulation(claim).has_example(_CLOSE_LOOK[1])
                )
            )
        return False

    def _always_has_a_run(self, claim: Claim) -> bool:
        """For runs too long to find: some start meets `requires`, and the kernel proves that each has a run."""
        (case,) = self._lemma.cases
        if claim.kind is not Quantifier.EVERY or case.statement.shows:
            return False
        some = replace(claim, kind=Quantifier.SOME, ensures=(), target=None)
        case = replace(case, statement=replace(case.statement, claims=(some,)))
        return self._has_example(
            replace(some, kind=None, program=None, ghost_updates=()), claim
        ) and self._prover.proves([case])

    def _is_empty(self, position: int, runs: bool) -> bool:
        def emptiness(claim: Claim) -> Claim:
            if runs and claim.program is not None:
                return replace(claim, kind=Quantifier.NO, ensures=(), target=None)
            never = Line(ex.FALSE, claim.place)
            return Claim(claim.name, claim.place, claim.parameters, claim.requires, (never,))

        cases = []
        for case in self._lemma.cases:
            claims = case.statement.claims
            claim = emptiness(claims[position % len(claims)])
            cases.append(replace(case, statement=replace(case.statement, claims=(claim,), shows=None)))
        return self._prover.proves(cases)


class _Replayed:
    """Instances are costly to make, and several searches go through the first few."""

    def __init__(self, instances: Iterator[Concrete]) -> None:
        self._rest = instances

    def __iter__(self) -> Iterator[Concrete]:
        self._rest, again = itertools.tee(self._rest)
        return again


def _claims(instances: Iterable[Concrete], suspects: Collection[str | None] = ()) -> _Claims:
    for concrete in instances:
        for claim in sorted(concrete.statement.claims, key=lambda claim: claim.name not in suspects):
            yield concrete, claim


def _crosses_off(
    lacking: dict[int, Claim], instances: Iterable[Concrete], has_example: Callable[[Claim], bool]
) -> bool:
    """Removes the claims that have an example in some instance. True once none is left."""
    for concrete in instances:
        for position in [at for at in lacking if has_example(concrete.statement.claims[at])]:
            del lacking[position]
        if not lacking:
            return True
    return False


def _is_small(claim: Claim) -> bool:
    return sum(1 for _ in walk(*claim.programs)) <= _SMALL_PROGRAM


def _has_a_cycle(pair: tuple[Concrete, Claim]) -> bool:
    """Without one, the solver sees all runs at once."""
    return any(map(cycle_heads, pair[1].programs))


def _can_be_simulated(claim: Claim) -> bool:
    return claim.program is not None and claim.target is None and not claim.has_words


def _size(refutation: Refutation) -> int:
    return sum(refutation.parameters.values()) + sum(refutation.start.values())
