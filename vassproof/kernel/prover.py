"""The rule for a whole lemma. This is the only place where a proof is made.

Assumes: the lemmas that it uses, and its `given`s.
Shows: the obligations of each claim in each case, and those of the functions, families and contracts in it.
Follows: the lemma holds for all values of its parameters and counters. It may be vacuous.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Protocol

from vassproof.kernel import (
    contracts,
    definedness,
    families,
    for_loops,
    invariants,
    simulation,
    stack,
    uniqueness,
)
from vassproof.kernel.commands import Setting
from vassproof.kernel.cut_points import CutPoints
from vassproof.kernel.existence import Attempt, some_run
from vassproof.kernel.functions import Functions, Measures
from vassproof.kernel.invariants import Runs
from vassproof.kernel.obligations import Checker, Obligation, all_valid, side_condition
from vassproof.kernel.reasons import Plain
from vassproof.kernel.states import Fresh, at_the_start, start_env, variables_of
from vassproof.kernel.use import OF_ALL_RUNS, OF_SOME_RUN, Knowledge
from vassproof.language import expressions as ex
from vassproof.language.graph import Graph, Treatment
from vassproof.language.programs import Call, Loop, Program, abstract_calls, is_flat, pops, walk
from vassproof.language.statements import Case, Claim, HintKind, Quantifier, may_gain
from vassproof.language.variables import STACK
from vassproof.smt.solver import Solver, Solvers
from vassproof.smt.terms import TRUE, conjunction
from vassproof.smt.translate import Translator


class Advisor(Protocol):
    """Makes suggestions. Wrong ones can only make a proof fail."""

    def function_measures(self, group: list[ex.Function]) -> Iterable[Measures]: ...

    def find_run(self, runs: Runs) -> Attempt | None: ...


class Prover:
    def __init__(self, advisor: Advisor, solvers: Solvers) -> None:
        self._advisor, self._solvers = advisor, solvers
        self.functions = Functions(advisor.function_measures, solvers)

    def obligations(self, cases: Sequence[Case]) -> list[Obligation]:
        solver = Solver(self._solvers)
        claimed = [expr for case in cases for claim in case.statement.claims for expr in claim.expressions]
        obligations = self.functions.obligations([*claimed, *(e for c in cases for e in c.hints.expressions)])
        for case in cases:
            shows = case.statement.shows
            obligations += [
                replace(one, case=case) for one in (contracts.restrictions(shows) if shows else ())
            ]
            for claim in case.statement.claims:
                found = ClaimProof(case, claim, Translator(self.functions), solver).obligations(self._advisor)
                obligations += [replace(one, case=case, claim=claim) for one in found]
            guesses = families.guesses(case, Checker(solver, Translator(self.functions)))
            obligations += [replace(one, case=case) for one in guesses]
        if any(case.levels for case in cases):
            obligations.append(families.cover_all_levels(cases, cases[0].statement.claims[0].place))
        return obligations

    def proves(self, cases: Sequence[Case]) -> bool:
        return all_valid(self.obligations(cases))

    def is_instance(self, case: Case, arguments: Iterable[ex.Expr]) -> bool:
        """Whether a statement, with these arguments filled in, has each `given` met by one of the `uses`."""
        env, translator = start_env(case.statement.parameters)[0], Translator(self.functions)
        known = Knowledge(
            replace(case, statement=replace(case.statement, givens=())), env, translator, Fresh()
        )
        met = [known.contracts.has(given, env) for given in case.statement.givens]
        return conjunction(contracts.are_natural(arguments, env, translator), *met) is TRUE


def may_follow_stack(case: Case, claim: Claim) -> bool:
    """Whether the order of the stack can block a run, though the case does not speak of it."""
    return any(map(pops, claim.programs[:1])) and STACK not in variables_of(case, claim)


class ClaimProof:
    """It follows the stack as a word if the case speaks of that, or else only if it is told to."""

    def __init__(
        self, case: Case, claim: Claim, translator: Translator, solver: Solver, follows_stack: bool = False
    ) -> None:
        self._case, self._claim, self._translator, self._fresh = case, claim, translator, Fresh()
        self._variables = dict.fromkeys([*variables_of(case, claim), *[STACK] * follows_stack])
        self.env, naturals = start_env(claim.parameters, list(self._variables))
        self.knowledge = Knowledge(case, self.env, translator, self._fresh, [claim])
        self._checker = Checker(solver, translator, self.knowledge.schemas)
        self._known = conjunction(naturals, self.knowledge.facts_at(self.env))
        self._hypothesis = conjunction(self._known, translator.of_lines(claim.requires, self.env).holds)

    def obligations(self, advisor: Advisor) -> list[Obligation]:
        claim, obligations = self._claim, list(self._defined())
        if claim.program is None:
            reason = Plain.ENSURES_HOLDS if self._case.has_meaning else Plain.LEVEL_IS_RULED_OUT
            watched = at_the_start(self.env)
            return obligations + self._checker.check_lines(
                reason, self._hypothesis, claim.ensures, self.env, watched
            )
        if claim.target is not None:
            blocks = simulation.block_by_block(claim, self._hypothesis, self.knowledge, self._checker)
            is_concrete = not abstract_calls(claim.program)
            if all_valid(blocks) or not (is_concrete and is_flat(claim.target)):
                return obligations + blocks
        found = self._of_runs(self.runs(claim.program), advisor)
        if not all_valid(found) and any(
            isinstance(call, Call) and is_flat(call) and self.knowledge.speaks_of(call, OF_SOME_RUN)
            for call in walk(claim.program)
        ):
            second = self._of_runs(self.runs(claim.program, prefer_lemmas=True), advisor)
            found = second if all_valid(second) else found
        if not all_valid(found) and STACK not in self._variables and may_follow_stack(self._case, claim):
            proof = ClaimProof(self._case, claim, self._translator, self._checker.solver, follows_stack=True)
            ordered = proof.obligations(advisor)
            if all_valid(ordered) or claim.kind is Quantifier.SOME:
                return ordered
        return obligations + found

    def _defined(self) -> Iterator[Obligation]:
        statement = self._case.statement
        yield from definedness.of_claim(self._claim, self._known, self.env, self._checker)
        if statement.shows is not None and self._claim is statement.claims[0]:
            hypothesis = conjunction(
                self._known, self._translator.of_lines(statement.requires, self.env).holds
            )
            yield from definedness.of_contract(statement.shows, hypothesis, self.env, self._checker)

    def runs(self, program: Program, prefer_lemmas: bool = False) -> Runs:
        claim, hints = self._claim, for_loops.with_ranges(self._case.hints, program)
        graph = Graph(
            program,
            self._variables,
            claim.ghost_updates,
            partial(self._treatment, program, prefer_lemmas),
            claim.gains,
        )
        cuts = CutPoints(graph, hints.sites(HintKind.INVARIANT, HintKind.DOOMED, HintKind.DECREASES))
        counted = stack.counted_symbols(claim) if STACK in self._variables else []
        setting = Setting(graph, cuts.order, self.env, self._translator, self.knowledge, self._fresh, counted)
        return Runs(claim, hints, setting, cuts, self._checker, self._hypothesis)

    def _of_runs(self, runs: Runs, advisor: Advisor) -> list[Obligation]:
        for node in runs.graph.nodes:
            if (
                node.successors[1:]
                and isinstance(node.command, Loop)
                and node.command.maximal in self._variables
            ):
                return [side_condition(Plain.MAXIMAL_LOOP_HAS_A_SUMMARY, node.command.place, False)]
        obligations = list(invariants.flat_loop_invariants(runs))
        match self._claim.kind:
            case Quantifier.EVERY | Quantifier.NO:
                obligations += invariants.all_runs(runs)
            case Quantifier.SOME:
                obligations += some_run(runs, advisor.find_run)
            case Quantifier.ONE:
                obligations += [*some_run(runs, advisor.find_run), *invariants.all_runs(runs)]
                obligations += [*uniqueness.doom_is_final(runs), *uniqueness.at_most_one(runs)]
            case None:
                raise AssertionError("arithmetic has no runs")
        return obligations or [side_condition(Plain.NO_WAY_TO_THE_END, self._claim.place, True)]

    def _treatment(self, whole: Program, prefer_lemmas: bool, call: Call) -> Treatment:
        """A call that lemmas speak of is left closed, unless it is flat or the lemma looks inside it."""
        knowledge = self.knowledge
        is_whole = knowledge.shapes.of(call) == knowledge.shapes.of(whole)
        useful = OF_ALL_RUNS if self._claim.kind in OF_ALL_RUNS else tuple(Quantifier)
        if knowledge.speaks_of(call, useful, with_hypotheses=not is_whole):
            sites = self._case.hints.sites(*HintKind) | {update.site for update in self._claim.ghost_updates}
            looks_inside = any(
                inner.site in sites
                or (
                    isinstance(inner, Loop)
                    and (inner.count in self._variables or inner.maximal in self._variables)
                )
                for inner in walk(*call.body)
            )
            if not (looks_inside or may_gain(call, self._claim.gains)) and (
                prefer_lemmas or not is_flat(call)
            ):
                return Treatment.CLOSED
        return Treatment.WATCHED if knowledge.speaks_of(call, OF_ALL_RUNS) else Treatment.INLINED
