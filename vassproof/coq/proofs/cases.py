"""The proof of one case of a lemma: its claim, the parts of the contract that it shows, or that it is ruled out."""

from __future__ import annotations

from dataclasses import replace

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.claim_proofs import assuming, prove_claim
from vassproof.coq.proofs.context import Context
from vassproof.coq.proofs.contracts import Part, Written, natural_argument, parts_of
from vassproof.coq.proofs.derivations import Derivation
from vassproof.coq.proofs.permits import permit_of
from vassproof.coq.proofs.sections import Section
from vassproof.coq.proofs.sheet import Script, each_part, sentence
from vassproof.coq.proofs.uses import Uses
from vassproof.coq.text import applied, naturals
from vassproof.language import expressions as ex
from vassproof.language.statements import Case, Footprint, Instance, Line, Restriction
from vassproof.resolving.modules import LemmaSource


class CaseProof:
    def __init__(self, context: Context, source: LemmaSource, case: Case, requires: ex.Expr) -> None:
        self._context, self._source, self._case, self._requires = context, source, case, requires
        self._uses = Uses(context, case, source)

    def proof(self) -> tuple[list[str], Script]:
        """The sections of its claims, and the script for the statement."""
        context, case, source = self._context, self._case, self._source
        statement = case.statement
        if case.has_meaning and statement.shows is None:
            (claim,) = statement.claims
            text = Written(
                replace(claim, requires=(Line(self._requires, claim.place),)), source.syntax, source.entry
            )
            return prove_claim(context, self._uses, case, claim, text, (fo.TOP, "top"))
        section, requires = Section(context, self._uses), self._requires
        now, natural, required = map(context.sheet.fresh, ("now", "N", "H"))
        meaning, arguments = (
            context.meanings.of(requires, section.env),
            section.arguments((), now, natural, "top"),
        )
        script = assuming(
            context,
            requires,
            context.env,
            (now, natural, required),
            applied(section.require(meaning), *arguments),
        )
        if statement.shows is None:
            script.append(
                f"apply absurd_form; exact {applied(section.holds(fo.BOTTOM), *arguments, required)}."
            )
            return section.closed(), script
        section.knowns += section.permits.natural_amounts(
            (one.program for one in statement.shows.footprints), section.env
        )
        plan = self._planned(statement.shows, section, [*arguments, required])
        sections, claims = section.closed(), iter(statement.claims)

        def written_out(part: _Plan) -> Script:
            if isinstance(part, tuple):
                return each_part(list(map(written_out, part)))
            if isinstance(part, Written):
                lines, part = prove_claim(
                    context, self._uses, case, next(claims), part, (meaning.met, required)
                )
                sections.extend(lines)
            return part

        return sections, script + written_out(plan)

    def _planned(self, part: Part, section: Section, arguments: list[str]) -> _Plan:
        """The scripts for a contract's parts, but for its clauses, which get sections of their own."""
        context = self._context
        match part:
            case Instance():
                return tuple(self._planned(inner, section, arguments) for inner in parts_of(part, context))
            case Written():
                return part
            case Footprint():
                cmd, positions = (
                    context.cmd(part.program, context.env),
                    naturals(context.layout.index[one] for one in part.counters),
                )
                obeys = applied(section.permits.obeys(cmd, permit_of(context, cmd)), *arguments)
                kept = applied(
                    f"obeys_{part.kind}",
                    positions,
                    *[context.disjoint] * (part.kind is Restriction.LOWERS),
                    obeys,
                    "eq_refl",
                )
                return [
                    sentence(
                        f"refine (same_{part.kind} _ _ {kept})",
                        context.same_program(part.program, context.env),
                        "same_sums",
                    )
                ]
            case _:
                holds = applied(section.holds(context.meanings.argument(part, context.env)[1]), *arguments)
                return [
                    sentence(
                        f"refine (show_{natural_argument(part)} _ _)",
                        Derivation(context.meanings).of(part, context.env),
                        f"exact {holds}",
                    )
                ]


_Plan = Script | Written | tuple["_Plan", ...]
