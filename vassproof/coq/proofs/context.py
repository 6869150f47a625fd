"""What all the proofs in one case of a lemma share: its counters, its parameters, and its section of the file."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from vassproof.coq.declarations import Declarations
from vassproof.coq.mentions import Kept, RecordKind
from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.arithmetic import Arithmetic
from vassproof.coq.proofs.calls import Calls
from vassproof.coq.proofs.commands import Cmd, Commands, Manner
from vassproof.coq.proofs.derivations import Derivation, written
from vassproof.coq.proofs.formulas import Known, Node, Reach
from vassproof.coq.proofs.layout import Layout
from vassproof.coq.proofs.meanings import Env, Meanings
from vassproof.coq.proofs.members import MemberTexts
from vassproof.coq.proofs.sheet import Script, lemma
from vassproof.coq.text import Uncertifiable, applied, listed, string
from vassproof.language import expressions as ex
from vassproof.language.programs import (
    Command,
    Loop,
    Member,
    Program,
    Unknown,
    mirrors_on,
    numbers_in,
    walk,
)
from vassproof.language.statements import Claim, Gain
from vassproof.language.variables import Ghost, Maximal, Record, Rounds, Variable
from vassproof.resolving.labels import Labels


@dataclass(frozen=True)
class Parameters:
    """Each number as a value and as a statement writes it, each program, and what is known of the values."""

    values: Mapping[ex.Param | ex.Function, Node]
    written: Mapping[ex.Param, str]
    programs: Mapping[str, str]
    knowns: Sequence[Known]


class Records:
    """The records that a statement keeps, each with the variable that the resolver has for it, if it has one."""

    def __init__(self, kept: Sequence[Kept] = (), claim: Claim | None = None) -> None:
        self.kept = kept
        meant: dict[str, set[Variable]] = {}
        for expr in ex.subexpressions(*claim.expressions) if claim else ():
            if isinstance(expr, ex.Named) and expr.text.startswith(("count(", "maximal(")):
                meant.setdefault(expr.text, set()).update(ex.variables(expr))
        meant |= {str(one): {one} for one in (claim.variables if claim else ()) if isinstance(one, Ghost)}
        self.written = [
            one.name if one.kind is RecordKind.GHOST else f"{one.kind.lower()}({one.name})" for one in kept
        ]
        for one, text in zip(kept, self.written, strict=True):
            if one.kind is not RecordKind.GHOST and not _is_outermost(
                one.name, meant.get(text, set()), claim
            ):
                raise Uncertifiable(
                    f"In a certificate, `{text}` must mean the loop in the fewest calls; qualify its label."
                )
        self.variables = [next(iter(meant.get(text, ())), None) for text in self.written]

    def vector(self, state: Mapping[Variable, Node]) -> list[Node]:
        return [state.get(variable, fo.ZERO) if variable else fo.ZERO for variable in self.variables]


def _is_outermost(label: str, meant: set[Variable], claim: Claim | None) -> bool:
    """In an `after` line the resolver prefers a loop in the same call, and Language.v does not."""
    found = Labels(claim.program).matches(label) if claim and claim.program else []
    sites = {one.command.site for one in found if isinstance(one.command, Loop)}
    return len(meant) == 1 and sites == {one.site for one in meant if isinstance(one, Rounds | Maximal)}


class Context:
    def __init__(
        self, declarations: Declarations, calls: Calls, layout: Layout, parameters: Parameters
    ) -> None:
        self.declarations, self.sheet, self.layout, self.parameters = (
            declarations,
            calls.sheet,
            layout,
            parameters,
        )
        self.meanings = Meanings(calls, layout, lambda: self.disjoint)
        self.arithmetic = Arithmetic(self.sheet, self.meanings)
        self.env = Env(parameters.values)
        self.lines: dict[Reach, list[str]] = {
            Reach.CASE: [f"Let ps : list piece := {layout.pieces}."],
            Reach.CLAIM: [],
        }
        self.commands = Commands(layout, self.program_text, self.define)

    def define(self, text: str, reach: Reach, typed: str = "", turns: Sequence[Node] = ()) -> str:
        if reach is Reach.STEP:
            return text
        name = self.sheet.fresh("c")
        binders = "".join(f" ({turn} : Z)" for turn in turns)
        self.lines[reach].append(f"Definition {name}{binders}{typed and f' : {typed}'} := {text}.")
        return applied(name, *turns)

    def lemma(self, stem: str, statement: str, script: Script, reach: Reach = Reach.CASE) -> str:
        name = self.sheet.fresh(stem)
        self.lines[reach].append(lemma(name, statement, script))
        return name

    @cached_property
    def disjoint(self) -> str:
        return self.lemma("disjoint", "disjoint ps", [f"split; [repeat split|]; {self.layout.apartness}."])

    def program_text(self, program: Unknown | Member, manner: Manner) -> str:
        if isinstance(program, Unknown):
            return self.parameters.programs[program.name]
        return MemberTexts(self.declarations, self.layout, manner).of(program)

    def manner(self, env: Env) -> Manner:
        fixed = env.at({})
        return Manner(lambda amount: fo.amount(*self.meanings.of(amount, fixed)))

    def cmd(self, program: Program, env: Env) -> Cmd:
        return self.commands.of(program, self.manner(env))

    def same_program(self, program: Program, env: Env) -> str:
        """The tactic that matches a program in a statement with its `Cmd`."""
        return f"{self.with_mirrors(program)}same_program {self.amounts(program, env)}"

    def with_mirrors(self, program: Command) -> str:
        """Which commands a mirror follows rests on the counters being apart."""
        return f"pose proof {self.disjoint}; " if any(map(mirrors_on, walk(program))) else ""

    def gains(self, gains: Sequence[Gain], env: Env) -> str:
        """As the statement has them. A clause's own parameters are written by their values."""
        texts: dict[object, str] = {one: applied("Const", value) for one, value in env.parameters.items()}
        texts |= {one: applied("Total", self.layout.as_list([one])) for one in self.layout.texts}
        texts.update(self.parameters.written.items())
        return listed(
            applied("Gain", string(gain.label), string(gain.name), written(gain.amount, self.meanings, texts))
            for gain in gains
        )

    def amounts(self, program: Command, env: Env) -> str:
        derivation = Derivation(self.meanings)
        amounts = dict.fromkeys(number for number in numbers_in(program) if not isinstance(number, ex.Const))
        return any_of(derivation.fixed(amount, env.at({})) for amount in amounts)

    def on_vectors(self, env: Env, records: Records, old: str = "o", now: str = "v", noted: str = "r") -> Env:
        entries = [fo.entry(noted, position) for position in range(len(records.kept))]
        kept: dict[Variable, Node] = {
            variable: node
            for variable, node in zip(records.variables, entries, strict=True)
            if isinstance(variable, Record)
        }
        return Env(
            env.parameters,
            {**self.entries(now), **kept},
            self.entries(old),
            dict(zip(records.written, entries, strict=True)),
        )

    def entries(self, vector: str) -> dict[Variable, Node]:
        return {counter: fo.entry(vector, position) for counter, position in self.layout.index.items()}

    def reading(self, expr: ex.Expr, env: Env, records: Records | None = None) -> str:
        """The expression as a function of the vectors at the start, now, and of the records."""
        value, defined = self.meanings.of(expr, self.on_vectors(env, records or Records()))
        return f"(fun o v r : vector => ({defined}, {value}))"

    def reads(self, expr: ex.Expr, env: Env, records: Records | None = None) -> str:
        """The tactic that matches an expression in a statement with its `reading`."""
        old, now, notes, noted, proof = map(self.sheet.fresh, ("old", "now", "notes", "r", "R"))
        inner = self.on_vectors(env, records or Records(), noted=noted)

        def totals(values: str) -> dict[Variable, Node]:
            return {variable: self.layout.read(variable, values) for variable in self.layout.index}

        start, state = totals(old), totals(now)
        positions = {node: position for position, node in enumerate(inner.labelled.values())}
        derived = Derivation(self.meanings, positions, proof).whole(
            expr, Env(env.parameters, {**inner.state, **state}, start, inner.labelled)
        )
        return f"(intros {old} {now} {notes} {noted} {proof} ? ?; cbv zeta; {derived})"


def any_of(tactics: Iterable[str]) -> str:
    return f"ltac:(idtac; first [{' | '.join(f'solve [{tactic}]' for tactic in tactics) or 'fail'}])"
