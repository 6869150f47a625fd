"""The section of a proof file in which one claim is proved for vectors, from any start that meets its `requires`."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import partial

from vassproof.coq.proofs import commands
from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.arithmetic import Arithmetic
from vassproof.coq.proofs.commands import Marks, Note
from vassproof.coq.proofs.context import Context, Records
from vassproof.coq.proofs.formulas import Known, Node, Reach
from vassproof.coq.proofs.knowledge import Knowledge
from vassproof.coq.proofs.meanings import Env, Meaning, State
from vassproof.coq.proofs.mirrors import carried
from vassproof.coq.proofs.permits import Permits
from vassproof.coq.proofs.sheet import Script, dispatched
from vassproof.coq.proofs.tables import Table
from vassproof.coq.proofs.uses import Uses
from vassproof.coq.proofs.walks import Walk
from vassproof.coq.text import applied, listed
from vassproof.language import expressions as ex
from vassproof.language import graph as gr
from vassproof.language.programs import Loop, Program, walk
from vassproof.language.statements import Claim, Hints
from vassproof.language.variables import Counter, Maximal, Record, Rounds, Turn


class Section:
    """Its variables are the `own` parameters of a clause, and the start unless that is given. `outer` is known as well."""

    def __init__(
        self,
        context: Context,
        uses: Uses,
        own: Sequence[ex.Param] = (),
        outer: Node = fo.TOP,
        start: State | None = None,
    ) -> None:
        self.context, self.uses, self._name = context, uses, context.sheet.fresh("Claim")
        context.commands.end_of_claim()
        self.lines = context.lines[Reach.CLAIM] = [f"Section {self._name}."]
        self.knowns = list(context.parameters.knowns)
        numbers = {parameter: self._variable("n") for parameter in own}
        for value in numbers.values():
            self.lines.append(f"Hypothesis {value}_natural : 0 <= {value}.")
            self.knowns.append(Known(fo.natural(value), f"(as_form {value}_natural)"))
        self._has_unknown_start = start is None
        start = start or {counter: self._variable("o") for counter in context.layout.index}
        self.env = Env(context.env.binding(numbers).parameters, start, start)
        self._start = listed(start.values())
        self.lines += [f"Hypothesis Start : Real ps {self._start}.", f"Hypothesis Outer : holds {outer}."]
        real = "(fun _ : holds Top => Start)"
        self.knowns += [
            Known(fo.natural(value), applied("real_natural", real, at))
            for at, value in enumerate(start.values())
        ]
        self.knowns.append(Known(outer, "Outer"))
        self.arithmetic = Arithmetic(context.sheet, context.meanings)
        self.permits = Permits(context, self.arithmetic, self.knowns, uses.obeys)
        self.knowledge = Knowledge(context, uses.usable, self.env)
        for pattern in self.knowledge.patterns():
            self.arithmetic.add_pattern(pattern)
        self.knowns += self.knowledge.facts_at(start, fo.TOP, real)
        # How to match each of the section's functions on records with the statement, given its parameters.
        self._computed: list[ex.Expr | Loop] = []

    def _variable(self, stem: str) -> Node:
        self.lines.append(f"Variable {(name := self.context.sheet.fresh(stem))} : Z.")
        return fo.variable(name, Reach.CLAIM)

    def arguments(self, numbers: Sequence[str], now: str, natural: str, outer: str) -> list[str]:
        """What its lemmas take once it is closed, before the proof of `requires`."""
        start = [
            f"(entry (view ps {now}) {at})"
            for at in self.context.layout.index.values()
            if self._has_unknown_start
        ]
        own = [f"({field} {name})" for field in ("number", "is_natural") for name in numbers]
        return [*own, *start, f"(real_view ps {natural})", outer]

    def closed(self) -> list[str]:
        return [*self.lines, f"End {self._name}."]

    def lemma(self, stem: str, statement: str, script: Script) -> str:
        return self.context.lemma(stem, statement, script, Reach.CLAIM)

    def restated(self, term: str) -> str:
        """A lemma with the term's type, which takes all that the section declares."""
        return self.lemma(
            "done",
            f"ltac:(let proof := constr:({term}) in let stated := type of proof in exact stated)",
            [f"exact {term}."],
        )

    def holds(self, goal: Node) -> str:
        return self.lemma("holds", f"holds {goal}", [f"exact {self.arithmetic.prove(self.knowns, goal)}."])

    def require(self, requires: Meaning) -> str:
        """Assumes the claim's `requires` from here on. Gives the lemma which says that it is defined."""
        defined = self.holds(requires.defined)
        self.lines.append(f"Hypothesis Required : holds {requires.met}.")
        self.knowns.append(Known(requires.met, "Required"))
        return defined

    def prepare_for(self, programs: Sequence[Program], records: Records) -> None:
        """Declares what the tables of these programs need. It must come before `walk`."""
        self.records, self._whole = records, programs[0]
        self.knowns += self.permits.natural_amounts(programs, self.env)
        self.knowledge.add(
            carried(self.context, self.uses.usable, self.permits, self.arithmetic, programs[0], self.env)
        )
        self.lines.append(
            f"Let z := Build_setting ps {listed(one.text for one in records.kept)} {self._start}."
        )

    def walk(
        self,
        graph: gr.Graph,
        claim: Claim,
        program: Program,
        hints: Hints,
        cuts: Collection[gr.Node] = (),
        followed: Collection[object] = (),
        counted: Sequence[Counter] = (),
    ) -> Walk:
        gains = self.context.gains(claim.gains, self.env)
        table = Table(self.context, graph, program, self.env, self._marks(claim, program), followed, gains)
        self.knowledge.gains = claim.gains
        start = dict(
            [
                *((one, fo.ZERO) for one in graph.variables if isinstance(one, Record | Turn)),
                *self.env.start.items(),
            ]
        )
        env = Env(self.env.parameters, start, start)
        return Walk(
            self.context,
            self.arithmetic,
            self.knowledge,
            env,
            self.records,
            table,
            table.checked(self.permits, self.uses.stackless),
            self.permits,
            hints,
            cuts,
            counted,
        )

    def _marks(self, claim: Claim, program: Program) -> dict[int, Marks]:
        marks: dict[int, Marks] = {}
        loops = {command.site: command for command in walk(program) if isinstance(command, Loop)}

        def add(site: int, **notes: Note) -> None:
            old = marks.get(site, Marks())
            marks[site] = old._replace(
                **{moment: (*getattr(old, moment), note) for moment, note in notes.items()}
            )

        for position, (kept, variable) in enumerate(
            zip(self.records.kept, self.records.variables, strict=True)
        ):
            note = partial(Note, kept.kind, position)
            if isinstance(variable, Rounds):
                ticked = f"(fun _ _ r : vector => (Top, entry r {position} + 1))"
                add(
                    variable.site,
                    before=note(f"reset {kept.text}", "(fun _ _ _ : vector => (Top, 0))"),
                    each_round=note(f"tick {kept.text}", ticked),
                )
            elif isinstance(variable, Maximal):
                value = commands.is_maximal(
                    self._ops(loops[variable.site], self.env), list(self.context.entries("v").values())
                )
                add(
                    variable.site,
                    after=self._computing(
                        position, loops[variable.site], f"(fun _ v _ : vector => (Top, {value}))"
                    ),
                )
        for update in claim.ghost_updates:
            effect = self.context.reading(update.value.expr, self.env, self.records)
            add(
                update.site,
                after=self._computing(self.records.variables.index(update.ghost), update.value.expr, effect),
            )
        return marks

    def _ops(self, loop: Loop, env: Env) -> list[commands.Op]:
        return commands.straight(self.context.commands.of(loop, self.context.manner(env)))

    def _computing(self, position: int, source: ex.Expr | Loop, effect: str) -> Note:
        name, kept = self.context.sheet.fresh("e"), self.records.kept[position]
        self.lines += [
            f"Variable {name} : values -> values -> records -> option Z.",
            f"Hypothesis {name}_computes : computes z {name} {effect}.",
        ]
        self._computed.append(source)
        return Note(kept.kind, position, f"Note {kept.text} {name}", effect)

    def computations(self, env: Env) -> list[str]:
        """The tactics for the hypotheses about records, in their order."""
        context, tactics = self.context, []
        for source in self._computed:
            if isinstance(source, Loop):
                rule = f"eapply (computes_exhausted _ _ {listed(self._ops(source, env))})"
                tactics.append(
                    dispatched(
                        rule,
                        "reflexivity",
                        f"{context.with_mirrors(self._whole)}same_events {context.amounts(source, env)}",
                    )
                )
            else:
                tactics.append(f"apply computes_den; {context.reads(source, env, self.records)}")
        return tactics
