"""Hints for a whole lemma whose written ones do not suffice. They are only proposed."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from vassproof.kernel.functions import Functions
from vassproof.kernel.obligations import Checker, Obligation, all_valid
from vassproof.kernel.prover import ClaimProof
from vassproof.kernel.reasons import OfSegment, Plain, TargetFollows
from vassproof.language import expressions as ex
from vassproof.language.programs import cycle_heads, may_use_stack, members_in, walk
from vassproof.language.statements import Case, Claim, HintKind, Hints
from vassproof.resolving.hints import HintReader
from vassproof.resolving.proofs import induction_parameters
from vassproof.resolving.resolver import Lemma
from vassproof.resolving.sorts import signature
from vassproof.search.advisor import Advisor
from vassproof.search.hints import stacks, text
from vassproof.search.hints.good_runs import of_good_runs
from vassproof.search.hints.invariants import of_all_runs
from vassproof.search.hints.problem import Found, Problem, with_hints
from vassproof.search.nets.claims import ClaimNet
from vassproof.smt.budget import RESOURCE_LIMIT, Budget
from vassproof.smt.solver import Solver, Solvers
from vassproof.smt.translate import Translator
from vassproof.syntax.tree import Sort

# As multiples of what one obligation may take.
_EFFORT_FOR_A_LEMMA = 2
_EFFORT_FOR_A_SUSPECT = 0.25
_EFFORT_FOR_A_QUERY = 0.25
_MOST_GUESSES_WITH_ORDER = 4
_OF_CYCLES = (Plain.GHOST_IS_DEFINED, Plain.CYCLES_HAVE_ONE_ENTRY, Plain.LOOPS_HAVE_MEASURES)


@dataclass(frozen=True)
class Proposal:
    """All `hints` of each case, and as `lines` those that the search added."""

    hints: dict[Case, Hints]
    lines: tuple[str, ...]


class _WaryBudget(Budget):
    def __init__(self, is_suspect: Callable[[], bool]) -> None:
        super().__init__(_EFFORT_FOR_A_LEMMA)
        self._is_suspect = is_suspect

    @property
    def units(self) -> float:
        left = super().units
        is_late = left < RESOURCE_LIMIT * (_EFFORT_FOR_A_LEMMA - _EFFORT_FOR_A_SUSPECT)
        return 0 if is_late and self._is_suspect() else left


class Finder:
    """For one lemma. The search is a short one if it `is_suspect`."""

    def __init__(self, functions: Functions, seed: int, is_suspect: Callable[[], bool]) -> None:
        self._functions = functions
        self._solver = Solver(Solvers("z3", seed), _EFFORT_FOR_A_QUERY)
        self._budget = _WaryBudget(is_suspect)

    def proposal(self, lemma: Lemma, obligations: Sequence[Obligation]) -> Proposal | None:
        """`obligations` are those with the written hints."""
        failing = dict.fromkeys((one.case, one.claim) for one in obligations if not one.is_valid)
        if not all(one.is_valid or _hints_may_help(one) for one in obligations):
            return None
        found: dict[Claim, list[Found]] = {}
        for case, claim in reversed(failing):
            if case is None or claim is None or (added := self._for_claim(lemma, case, claim)) is None:
                return None
            found[claim] = added
        hints = {
            case: with_hints(
                case, [hint for claim in case.statement.claims for hint in found.get(claim, ())]
            ).hints
            for case in lemma.cases
        }
        return Proposal(hints, tuple(text.lines(lemma, found)))

    def _for_claim(self, lemma: Lemma, case: Case, claim: Claim) -> list[Found] | None:
        checker = Checker(self._solver, Translator(self._functions), pool=self._budget)
        if stacks.needs_order(case, claim):
            return self._with_order(case, claim, lemma.readers[claim], checker)
        net = ClaimNet.of(claim)
        searches = [partial(self._from_samples, case, claim, lemma.readers[claim], checker)]
        if net:
            searches.insert(0 if net.is_large else 1, partial(self._from_the_net, case, claim, net))
        return next((found for search in searches if (found := search()) is not None), None)

    def _from_samples(
        self, case: Case, claim: Claim, reader: HintReader, checker: Checker
    ) -> list[Found] | None:
        problem = Problem(case, claim, reader, checker)
        if not problem.nodes or claim.kind is None:
            return None
        if not claim.kind.claims_a_run:
            return None if (found := of_all_runs(problem)) is None else problem.with_cut_points(found)
        return self._first_that_proves(case, claim, _of_good_runs(problem))

    def _from_the_net(self, case: Case, claim: Claim, net: ClaimNet) -> list[Found] | None:
        found = [Found(HintKind.INVARIANT, head, (expr,)) for head, expr in (net.invariants() or {}).items()]
        return self._first_that_proves(case, claim, [found])

    def _with_order(
        self, case: Case, claim: Claim, reader: HintReader, checker: Checker
    ) -> list[Found] | None:
        commands = {command.site: command for command in walk(*claim.programs)}

        def about_numbers() -> Iterator[list[Found]]:
            yield []
            problem = Problem(*stacks.counted(case, claim), reader, checker)
            if problem.nodes and claim.kind and claim.kind.claims_a_run:
                yield from itertools.islice(_of_good_runs(problem), _MOST_GUESSES_WITH_ORDER)
            elif problem.nodes:
                yield from filter(None, [of_all_runs(problem)])

        guesses = (
            [*(replace(hint, command=commands[hint.command.site]) for hint in numbers), *order]
            for numbers in about_numbers()
            for order in stacks.about_order(claim)
        )
        return self._first_that_proves(case, claim, guesses)

    def _first_that_proves(
        self, case: Case, claim: Claim, guesses: Iterable[list[Found]]
    ) -> list[Found] | None:
        for hints in filter(None, guesses):
            proof = ClaimProof(with_hints(case, hints), claim, Translator(self._functions), self._solver)
            if all_valid(proof.obligations(Advisor())):
                return hints
        return None


def _of_good_runs(problem: Problem) -> Iterator[list[Found]]:
    for found in map(problem.with_cut_points, of_good_runs(problem)):
        # The kernel's own guesses often find the measures.
        yield from ([hint for hint in found if hint.kind is not HintKind.DECREASES], found)


def _hints_may_help(failed: Obligation) -> bool:
    """Only the rules that cut a run into segments read hints."""
    is_of_segments = isinstance(failed.reason, OfSegment | TargetFollows) or failed.reason in _OF_CYCLES
    program = failed.claim.program if failed.claim else None
    return is_of_segments and program is not None and bool(cycle_heads(program) or may_use_stack(program))


def inductions(lemma: Lemma) -> Iterator[list[str]]:
    """The level of a family that is not unfolded; or what is passed to recursive functions, singly and together."""
    syntax, statement = lemma.source.syntax, lemma.cases[-1].statement
    if induction_parameters(syntax):
        return
    if lemma.level and members_in(*statement.programs):
        yield [lemma.level.name]
        return
    claimed = [expr for claim in statement.claims for expr in claim.expressions]
    calls = [
        call
        for call in ex.subexpressions(*claimed)
        if isinstance(call, ex.Apply) and any(f in ex.callees(f) for f in ex.called_functions(call))
    ]
    names = [one.name for one in ex.parameters(*calls) if signature(syntax).get(one.name) is Sort.NUMBER]
    yield from ([name] for name in names)
    yield from [names] if len(names) > 1 else ()
