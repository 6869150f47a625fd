"""The proof of one claim: its section about vectors, and the script that carries that over to the statement."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.advice import Advice, advice_for
from vassproof.coq.proofs.arithmetic import Unproved
from vassproof.coq.proofs.blocks import Blocks
from vassproof.coq.proofs.building import Builder
from vassproof.coq.proofs.commands import Cmd
from vassproof.coq.proofs.comparing import Comparer
from vassproof.coq.proofs.context import Context
from vassproof.coq.proofs.contracts import Written
from vassproof.coq.proofs.following import Follower, Path
from vassproof.coq.proofs.formulas import Node, Reach
from vassproof.coq.proofs.knowledge import Applied
from vassproof.coq.proofs.meanings import Env, State, conjunction
from vassproof.coq.proofs.permits import permit_of
from vassproof.coq.proofs.sections import Section
from vassproof.coq.proofs.sheet import Script, dispatched, focused, sentence
from vassproof.coq.proofs.usable import QUANTIFIERS
from vassproof.coq.proofs.uses import Uses
from vassproof.coq.proofs.walks import Walk
from vassproof.coq.text import applied
from vassproof.kernel.invariants import Runs
from vassproof.kernel.prover import ClaimProof, may_follow_stack
from vassproof.language import expressions as ex
from vassproof.language import graph as gr
from vassproof.language.programs import Program, for_loops, walk
from vassproof.language.statements import Case, Claim, Hints, Quantifier
from vassproof.smt.solver import Solver, Solvers
from vassproof.smt.translate import Translator


def prove_claim(
    context: Context, uses: Uses, case: Case, claim: Claim, text: Written, outer: tuple[Node, str]
) -> tuple[list[str], Script]:
    """`claim` is the kernel's, and `outer` is the `requires` around a clause, with its proof."""
    may_prefer = bool(claim.program and (case.uses or case.statement.givens))
    may_follow = context.layout.tracks_stack and may_follow_stack(case, claim)
    # With the stack, a lemma about a call saves much more than it costs.
    *earlier, last = [
        partial(kernel_runs, context, case, claim, prefer_lemmas, follows_stack)
        for follows_stack in sorted({False, may_follow})
        for prefer_lemmas in sorted({False, may_prefer}, reverse=context.layout.tracks_stack)
    ]
    for runs in earlier:
        with suppress(Unproved):
            return _Claim(context, uses, claim, text, outer, runs).proof()
    return _Claim(context, uses, claim, text, outer, last).proof()


def kernel_runs(
    context: Context, case: Case, claim: Claim, prefer_lemmas: bool = False, follows_stack: bool = False
) -> Runs:
    assert claim.program is not None
    proof = ClaimProof(
        case, claim, Translator(context.declarations.functions), Solver(Solvers()), follows_stack
    )
    return proof.runs(claim.program, prefer_lemmas)


def walk_of(section: Section, runs: Runs) -> Walk:
    """A run that is being built, or compared with another, cannot stop at a cut point inside a watched call."""
    claim, cuts = runs.claim, set(runs.cuts.nodes) - {runs.graph.start}
    assert claim.program is not None
    inner = {node.command for node in cuts} if claim.kind and claim.kind.claims_a_run else set()
    returning = [node.command for node in runs.graph.nodes if isinstance(node, gr.Leave)]
    followed = {call for call in returning if inner.isdisjoint(walk(*call.body))}
    return section.walk(runs.graph, claim, claim.program, runs.hints, cuts, followed, runs.setting.counted)


def shown(section: Section, runs: Runs, walk: Walk, post: str) -> str:
    """The lemma that says `Shown` of the claim."""
    claim, knowns = runs.claim, tuple(section.knowns)
    assert claim.kind is not None
    ensures = partial(walk.meaning, claim.ensures)
    follower = Follower(walk, knowns)

    def can() -> Script:
        return Builder(walk, advice_for(runs, walk), lambda end: ensures(end).met).can(knowns)

    match claim.kind:
        case Quantifier.EVERY:
            script = follower.always(follower.exactly(lambda end: ensures(end).met))
        case Quantifier.NO:
            script = follower.always(follower.exactly(lambda end: ensures(end).missed))
        case Quantifier.SOME:
            script = can()
        case Quantifier.ONE:
            comparer = Comparer(walk, knowns, claim.ensures, post)
            parts = can(), comparer.always_defined(), comparer.at_most_one()
            script = ["refine (conj _ (conj _ _)).", *focused(*parts)]
    return section.lemma("shown", f"@Shown z {walk.words()} {QUANTIFIERS[claim.kind]} {post}", script)


class _Claim:
    def __init__(
        self,
        context: Context,
        uses: Uses,
        claim: Claim,
        text: Written,
        outer: tuple[Node, str],
        runs: Callable[[], Runs],
    ) -> None:
        self._context, self._claim, self._text = context, claim, text
        self._runs = runs
        own = [parameter for parameter in claim.parameters if parameter not in context.env.parameters]
        self._section = Section(context, uses, own, outer[0])
        self._numbers = [context.sheet.fresh("n") for _ in own]
        self._now, self._natural, self._required = map(context.sheet.fresh, ("now", "N", "H"))
        self._arguments = self._section.arguments(self._numbers, self._now, self._natural, outer[1])
        # Outside the section.
        self._env = context.env.binding_naturals(own, self._numbers)

    def proof(self) -> tuple[list[str], Script]:
        context, section, claim = self._context, self._section, self._claim
        pre = conjunction(self._text.claim.requires)
        defined = section.require(context.meanings.of(pre, section.env))
        script = [f"intros {' '.join(self._numbers)}."] if self._numbers else []
        script += assuming(
            context,
            pre,
            self._env,
            (self._now, self._natural, self._required),
            applied(defined, *self._arguments),
        )
        if claim.program is None:
            script += self._arithmetic()
        else:
            section.prepare_for(claim.programs, self._text.records(context))
            script += self._simulation(*claim.programs) if claim.target else self._of_runs(claim.program)
        return section.closed(), script

    def _closed(self, lemma: str) -> str:
        return applied(lemma, *self._arguments, self._required)

    def _arithmetic(self) -> Script:
        context, post = self._context, conjunction(self._claim.ensures)
        holds = self._section.holds(context.meanings.of(post, self._section.env).met)
        arguments = context.reading(post, self._env), self._now, self._natural, "_", self._closed(holds)
        rule = f"refine {applied('show_plainly (ps := ps)', *arguments)}"
        return [sentence(rule, context.reads(post, self._env))]

    def _of_runs(self, program: Program) -> Script:
        context, section, runs = self._context, self._section, self._runs()
        walk, ensures, plain = (
            walk_of(section, runs),
            conjunction(self._claim.ensures),
            context.cmd(program, section.env),
        )
        post = context.define(context.reading(ensures, section.env, section.records), Reach.CLAIM, "reading")
        assert self._claim.kind is not None
        rule = walk.rule(
            "show_runs",
            QUANTIFIERS[self._claim.kind],
            post,
            context.commands.name(plain),
            shown(section, runs, walk, post),
            section.permits.proper(plain),
        )
        done = section.restated(rule)
        same, computations = context.same_program(program, self._env), section.computations(self._env)
        start = self._now, "_ _ _", self._natural, "eq_refl _ _ _ _"
        use = f"refine {applied(self._closed(done), *'_' * 2 * len(computations), *start)}"
        return [
            f"{use}; [..|{same}].",
            *(
                f"{{ {tactic}. }}"
                for tactic in [
                    *computations,
                    "reflexivity",
                    context.reads(ensures, self._env, section.records),
                    same,
                ]
            ),
        ]

    def _simulation(self, program: Program, target: Program) -> Script:
        context, section = self._context, self._section
        cmds = [context.cmd(one, section.env) for one in (program, target)]
        known: dict[tuple[Cmd, Cmd], Callable[[], str]] = {}
        for one in section.knowledge.simulations():
            if proof := section.arithmetic.try_to_prove(section.knowns, one.premise):
                known[one.usable.cmds[0], one.usable.cmds[1]] = partial(_simulated, one, proof)
        blocks = Blocks(context.commands, known).simulation(*cmds)
        names = " ".join(map(context.commands.name, cmds))
        script = [
            f"refine (conj {section.permits.proper(cmds[0])} (conj {section.permits.proper(cmds[1])} (conj _ _))).",
            *focused(section.uses.stackless(cmds[1])),
        ]
        same = [context.same_program(one, self._env) for one in (program, target)]
        if blocks:
            done = section.lemma("done", f"Simulated {names}", [*script, f"exact {blocks()}."])
            return [
                sentence(
                    f"refine (show_simulates _ _ {self._now} {self._closed(done)} {self._natural} _ _)",
                    *same,
                )
            ]
        return self._by_ends(target, cmds, same)

    def _by_ends(self, target: Program, cmds: list[Cmd], same: list[str]) -> Script:
        """Each run ends in a state in which some run of the target does."""
        context, section, runs = self._context, self._section, self._runs()
        if any(cmd.opaque for cmd in cmds):
            raise Unproved
        ours = walk_of(section, runs)
        if for_loops(target):
            raise Unproved
        theirs = section.walk(gr.Graph(target, runs.graph.variables), self._claim, target, Hints())

        def at_the_end(path: Path) -> Script:
            def is_the_same(end: State) -> Node:
                return fo.both(
                    *[fo.eq(end[counter], path.state[counter]) for counter in context.layout.texts]
                )

            return Builder(theirs, Advice(), is_the_same).can(path.knowns)

        names, permit = " ".join(map(context.commands.name, cmds)), permit_of(context, *cmds)
        script = [
            f"refine (ends_alike {ours.described} {theirs.described} {names} _ eq_refl _ _); [|same_program fail..]."
        ]
        script += Follower(ours, tuple(section.knowns)).always(at_the_end)
        ends = section.lemma("ends", f"EndsAlike z {names}", script)
        obeys = " ".join(section.permits.obeys(cmd, permit) for cmd in cmds)
        script = [
            f"refine (simulates_by_ends (z := z) {obeys} eq_refl {ends} _).",
            *section.uses.stackless(cmds[1]),
        ]
        done = section.lemma("done", f"SimulatesFrom z {names}", script)
        return [
            sentence(
                f"refine ({self._closed(done)} {self._now} _ _ {self._natural} eq_refl _ _)",
                *same,
            )
        ]


def assuming(
    context: Context, requires: ex.Expr, env: Env, names: tuple[str, str, str], defined: str
) -> Script:
    """Introduces a start, that it is natural, and that it meets `requires`."""
    rule = dispatched(
        f"refine (show_assuming (ps := ps) {context.reading(requires, env)} _ _)",
        context.reads(requires, env),
        "",
    )
    return [f"{rule}.", f"intros {' '.join(names[:2])}; split; [exact {defined} | intro {names[2]}]."]


def _simulated(one: Applied, premise: str) -> str:
    return f"(proj2 (proj2 (proj2 ({one.proof} {premise}))))"
