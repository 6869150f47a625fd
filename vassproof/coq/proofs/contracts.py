"""Contracts as Statements.v has them: conjunctions, whose parts are taken out, or carried over to other wording."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from vassproof.coq.mentions import kept_records
from vassproof.coq.proofs.calls import Closure
from vassproof.coq.proofs.context import Context, Records
from vassproof.coq.proofs.derivations import Derivation
from vassproof.coq.proofs.meanings import Env, conjunction
from vassproof.coq.proofs.sheet import Script, dispatched, each_part, sentence
from vassproof.language import expressions as ex
from vassproof.language.programs import Program
from vassproof.language.statements import Argument, Claim, Footprint, Instance
from vassproof.resolving.modules import Entry
from vassproof.syntax import tree


@dataclass(frozen=True, eq=False)
class Written:
    """A claim with its text, and without the `requires` of a lemma or a case around it."""

    claim: Claim
    lemma: tree.Lemma
    within: Entry

    def records(self, context: Context) -> Records:
        return Records(kept_records(self.lemma, self.within, context.declarations.names), self.claim)


Part = ex.Expr | Instance | Footprint | Written


def parts_of(instance: Instance, context: Context) -> list[Part]:
    entry = context.declarations.at(instance.contract.place)
    assert entry is not None
    contract = entry.declaration
    assert isinstance(contract, tree.Contract)
    clauses = [
        Written(claim, text, entry)
        for claim, text in zip(instance.own_claims, contract.all(tree.Lemma), strict=True)
    ]
    return [
        *(one for one in instance.arguments if isinstance(one, ex.Expr)),
        *instance.included,
        *instance.own_footprints,
        *clauses,
    ]


def taking(position: int, count: int) -> Script:
    """Leaves one part of the conjunction S as S."""
    return ["destruct S as [_ S]."] * position + ["destruct S as [S _]."] * (position < count - 1)


def all_parts(instance: Instance, context: Context) -> Iterator[tuple[Part, Script]]:
    """At any depth, each with the script that takes it from S. The clauses come in the kernel's order."""
    parts = parts_of(instance, context)
    for position, part in enumerate(parts):
        script = taking(position, len(parts))
        yield part, script
        if isinstance(part, Instance):
            yield from ((inner, script + rest) for inner, rest in all_parts(part, context))


def natural_argument(expr: ex.Expr) -> str:
    return "natural_valued" if ex.is_partial(expr) else "natural_number"


def are_same(known: Instance, wanted: Instance, context: Context, env: Env) -> bool:
    def value(argument: Argument) -> object:
        if isinstance(argument, Program):
            return context.cmd(argument, env)
        if isinstance(argument, frozenset):
            return argument
        found, term = context.meanings.argument(argument, env)[0], context.arithmetic.normal.term
        return (found.symbol, *map(term, found.numbers)) if isinstance(found, Closure) else term(found)

    is_alike = (known.contract, known.renamed) == (wanted.contract, wanted.renamed)
    return is_alike and list(map(value, known.arguments)) == list(map(value, wanted.arguments))


def carried_over(known: Part, context: Context, env: Env) -> Script:
    """Proves the goal from S, where both mean what `known` does."""

    def through(program: Program, env: Env) -> str:
        cmd, same = context.commands.name(context.cmd(program, env)), context.same_program(program, env)
        return dispatched(f"apply (equal_trans exactly _ {cmd})", same, f"apply equal_sym; {same}")

    match known:
        case Instance():
            parts = parts_of(known, context)
            return each_part(
                [taking(at, len(parts)) + carried_over(part, context, env) for at, part in enumerate(parts)]
            )
        case Footprint():
            return [sentence(f"refine (same_{known.kind} _ _ S)", through(known.program, env), "same_sums")]
        case Written():
            return _clause(known, context, env, through)
        case _:
            derivation = Derivation(context.meanings)
            return [
                sentence(
                    f"refine (same_{natural_argument(known)} S _ _)",
                    derivation.of(known, env),
                    derivation.whole(known, env),
                )
            ]


def _clause(known: Written, context: Context, env: Env, through: Callable[[Program, Env], str]) -> Script:
    claim = known.claim
    if known.records(context).kept:
        return ["exact S."]
    names = [context.sheet.fresh("n") for _ in claim.parameters]
    env = env.binding_naturals(claim.parameters, names)
    pre, post = conjunction(claim.requires), conjunction(claim.ensures)
    reads, programs = [context.reads(post, env)] * 2, [through(program, env) for program in claim.programs]
    if claim.target:
        inner = dispatched("refine (same_simulates _ _ _ _ _ _)", *programs)
    else:
        rule = f"{'same_runs' if programs else 'same_plainly'} (ps := ps) {context.reading(post, env)}"
        inner = dispatched(f"refine ({rule} _ _{' _' * len(programs)})", *reads, *programs)
    outer = dispatched(
        f"refine (same_assuming (ps := ps) {context.reading(pre, env)} S _ _ _)",
        *[context.reads(pre, env)] * 2,
        inner,
    )
    return [*(f"intro {name}; specialize (S {name})." for name in names), f"{outer}."]
