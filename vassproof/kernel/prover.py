"""Lemmas to obligations. This is the only place where a proof is made."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from vassproof.kernel import definedness
from vassproof.kernel.cut_points import CutPoints
from vassproof.kernel.existence import Advisor, some_run
from vassproof.kernel.functions import Functions
from vassproof.kernel.graph import Graph
from vassproof.kernel.knowledge import Fresh, Knowledge, start_env, variables_of
from vassproof.kernel.obligations import Checker, Obligation, all_valid, side_condition
from vassproof.kernel.runs import Runs
from vassproof.kernel.segments import Setting
from vassproof.kernel.simulation import Matching
from vassproof.language.programs import (
    AbstractCall,
    Loop,
    Program,
    footprint,
    is_flat,
    raised_by,
    walk,
)
from vassproof.language.statements import Case, Claim, Footprint
from vassproof.smt.solver import Solver, Solvers
from vassproof.smt.terms import conjunction
from vassproof.smt.translate import Translator


@dataclass(frozen=True)
class Proof:
    """`valid` says that the statement is true if the lemmas that it uses are. It may be vacuous."""

    obligations: tuple[Obligation, ...]
    notes: tuple[str, ...]
    valid: bool


class Prover:
    def __init__(self, advisor: Advisor, solvers: Solvers) -> None:
        self._advisor, self._solvers = advisor, solvers
        self.functions = Functions(advisor.function_measures, solvers)

    def prove(self, cases: tuple[Case, ...]) -> Proof:
        solver = Solver(self._solvers)
        claimed = [expr for case in cases for claim in case.statement.claims for expr in claim.expressions]
        obligations = self.functions.obligations([*claimed, *(e for c in cases for e in c.hints.expressions)])
        notes: list[str] = []
        for case in cases:
            shows = case.statement.shows
            for stated in shows.footprints if shows else ():
                obligation = _footprint_obligation(stated)
                obligations.append(replace(obligation, title=_titled(obligation.title, case.title)))
            for claim in case.statement.claims:
                proof = _ClaimProof(case, claim, Translator(self.functions), solver)
                found = proof.obligations(self._advisor)
                obligations += [
                    replace(
                        o, title=_titled(o.title, case.title, claim.name * bool(shows)), clause=claim.name
                    )
                    for o in found
                ]
                notes += proof.notes() if not all_valid(found) else []
        return Proof(tuple(obligations), tuple(dict.fromkeys(notes)), all_valid(obligations))


def _footprint_obligation(stated: Footprint) -> Obligation:
    if stated.kind == "footprint":
        title, verb = "keeps to its footprint", "uses"
        offending = [name for name in footprint(stated.program) if name not in stated.counters]
    else:
        title, verb = f"never raises {', '.join(stated.counters)}", "may raise"
        offending = [name for name in stated.counters if name in raised_by(stated.program)]
    advice = f"It {verb} {', '.join(offending)}."
    return side_condition(f"`{stated.program.text}` {title}", stated.place, not offending, advice)


def _titled(title: str, *scopes: str) -> str:
    where = ", ".join(filter(None, scopes))
    return f"{title} ({where})" if where else title


class _ClaimProof:
    def __init__(self, case: Case, claim: Claim, translator: Translator, solver: Solver) -> None:
        self._case, self._claim, self._translator, self._fresh = case, claim, translator, Fresh()
        self._variables = variables_of(case, claim)
        self._env, naturals = start_env(claim, self._variables)
        self._knowledge = Knowledge(case, self._env, translator, self._fresh)
        self._checker = Checker(solver, translator, self._knowledge.schemas)
        self._known = conjunction(naturals, self._knowledge.facts_at(self._env))
        self._hypothesis = conjunction(self._known, translator.of_lines(claim.requires, self._env).holds)

    def obligations(self, advisor: Advisor) -> list[Obligation]:
        obligations = list(self._at_the_start())
        if self._claim.program is None:
            return obligations
        if self._claim.target is not None:
            blocks = self._block_by_block(self._claim.program, self._claim.target)
            is_concrete = not any(isinstance(call, AbstractCall) for call in walk(self._claim.program))
            if all_valid(blocks) or not (is_concrete and is_flat(self._claim.target)):
                return obligations + blocks
        found = self._runs(self._claim.program, advisor, prefer_lemmas=False)
        calls = [call for call in walk(self._claim.program) if isinstance(call, Program) and is_flat(call)]
        if not all_valid(found) and any(
            self._knowledge.kinds_about(call) & {"some", "one"} for call in calls
        ):
            second = self._runs(self._claim.program, advisor, prefer_lemmas=True)
            found = second if all_valid(second) else found
        return obligations + found

    def _at_the_start(self) -> Iterator[Obligation]:
        """What must be defined; and for plain arithmetic, `ensures`."""
        claim, env, statement = self._claim, self._env, self._case.statement
        check = partial(
            self._checker.check, watched=(("parameters", env.numbers), ("at the start", env.start))
        )
        needed = list(definedness.of_claim(claim, env, self._translator))
        if statement.shows is not None and claim is statement.claims[0]:
            requires = self._translator.of_lines(statement.requires, env).holds
            needed += definedness.of_contract(
                statement.shows, requires, env, self._translator, self._knowledge
            )
        for title, place, premise, goal in needed:
            yield check(title, place, conjunction(self._known, premise), goal)
        hypothesis = self._hypothesis
        for line in () if claim.program else claim.ensures:
            meaning = self._translator.meaning(line.expr, env)
            is_no_level = line.place is claim.place
            title = (
                "`requires` rules out a level where the lemma has no meaning"
                if is_no_level
                else "`ensures` holds"
            )
            yield check(title, line.place, hypothesis, meaning)
            hypothesis = conjunction(hypothesis, meaning.holds)

    def _block_by_block(self, program: Program, target: Program) -> list[Obligation]:
        applicable, obligations = [], []
        for known in self._knowledge.simulations():
            title = f"`{known.claim.name}` applies"
            obligation = self._checker.check(title, self._claim.place, self._hypothesis, known.premise)
            if obligation.status == "valid":
                applicable.append(known.claim)
                obligations.append(obligation)
        title = f"`{program.text}` matches `{target.text}` block by block"
        advice = "Where they differ, prove `every run of` that block `is a run of` the other, and `use` it."
        return [
            *obligations,
            side_condition(title, self._claim.place, Matching(applicable).holds(program, target), advice),
        ]

    def _runs(self, program: Program, advisor: Advisor, prefer_lemmas: bool) -> list[Obligation]:
        claim, hints = self._claim, self._case.hints
        treat = partial(self._treatment, program, prefer_lemmas)
        graph = Graph(program, dict.fromkeys(self._variables), claim.ghost_updates, treat)
        cuts = CutPoints(graph, {*hints.invariant, *hints.doomed, *hints.decreases})
        setting = Setting(graph, cuts.order, self._env, self._translator, self._knowledge, self._fresh)
        runs = Runs(claim, hints, setting, cuts, self._checker, self._hypothesis)
        obligations = list(runs.flat_loop_invariants())
        if claim.kind in ("some", "one"):
            obligations += some_run(runs, advisor)
        if claim.kind != "some":
            obligations += runs.all_runs()
        if claim.kind == "one":
            obligations += [*runs.doom_is_final(), *runs.at_most_one()]
        return obligations or [side_condition("no way leads to the end", claim.place, True)]

    def _treatment(self, whole: Program, prefer_lemmas: bool, call: Program) -> str:
        """A call that lemmas speak of is left closed, unless it is flat or the lemma looks inside it."""
        knowledge = self._knowledge
        is_whole = knowledge.shapes.of(call) == knowledge.shapes.of(whole)
        useful = {"every", "no"} if self._claim.kind in ("every", "no") else {"every", "no", "some", "one"}
        if knowledge.kinds_about(call, with_hypotheses=not is_whole) & useful:
            sites = {site for table in self._case.hints.tables for site in table}
            sites |= {update.site for update in self._claim.ghost_updates}
            looks_inside = any(
                inner.site in sites
                or (isinstance(inner, Loop) and {inner.count, inner.maximal} & {*self._variables})
                for inner in walk(call)
                if inner is not call
            )
            if not looks_inside and (prefer_lemmas or not is_flat(call)):
                return "call"
        return "watched" if knowledge.kinds_about(call) & {"every", "no"} else "inlined"

    def notes(self) -> Iterator[str]:
        """Why a `use` may not have helped."""
        shapes, program = self._knowledge.shapes, self._claim.program
        called = {shapes.of(call) for call in (walk(program) if program else ()) if isinstance(call, Program)}
        for use in self._case.uses:
            name, about = use.source.syntax.name, [claim.program for claim in use.statement.claims]
            for given in self._knowledge.unmet_givens(use):
                yield f"`{name}` needs `{given.place.text}`, which is not known on line {use.place.line}."
            if (
                use.smaller is None
                and self._claim.target is None
                and not any(other is None or shapes.of(other) in called for other in about)
            ):
                yield f"`{name}` is about a program that this run does not call (line {use.place.line})."
