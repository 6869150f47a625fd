"""The proof file of a lemma: a section for each case, the theorem for any counters, and from it the statement."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from vassproof.coq.declarations import Declarations, is_group
from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.apartness import names_of, needed_by_uses, tops_of, tops_text, variables_in
from vassproof.coq.proofs.arithmetic import Unproved
from vassproof.coq.proofs.calls import Calls, Parameter
from vassproof.coq.proofs.cases import CaseProof
from vassproof.coq.proofs.context import Context, Parameters
from vassproof.coq.proofs.formulas import Known, Node, Reach
from vassproof.coq.proofs.layout import Layout
from vassproof.coq.proofs.meanings import conjunction
from vassproof.coq.proofs.sheet import Script, Sheet, for_integers, lemma
from vassproof.coq.statements import Statements
from vassproof.coq.text import applied, boolean, indexed_name, listed, string
from vassproof.kernel.prover import may_follow_stack
from vassproof.kernel.states import variables_of
from vassproof.language import expressions as ex
from vassproof.language.source import Place
from vassproof.language.statements import Case
from vassproof.language.variables import STACK, Index
from vassproof.resolving.levels import Levels
from vassproof.resolving.modules import LemmaSource
from vassproof.resolving.scope import Scope
from vassproof.resolving.sorts import signature
from vassproof.resolving.statements import unknowns
from vassproof.syntax.tree import Sort

_NUMBERS = (Sort.NUMBER, Sort.WORD)


def lemma_file(
    source: LemmaSource, cases: Sequence[Case], declarations: Declarations
) -> tuple[Sheet, list[str]]:
    proof = _Lemma(source, cases, declarations)
    return proof.sheet, list(proof.lines())


class _Lemma:
    """Parameter i is written as a_i. A number has the value v_i, and a function the graph f_i."""

    def __init__(self, source: LemmaSource, cases: Sequence[Case], declarations: Declarations) -> None:
        self._source, self._cases, self._declarations = source, cases, declarations
        self.sheet, self._statements = Sheet(), Statements(declarations)
        self._calls, self._names = Calls(declarations, self.sheet), names_of(source, declarations)
        self._sorts = {
            name: (position, sort) for position, (name, sort) in enumerate(signature(source.syntax).items())
        }
        self._values = {name: f"v{at}" for name, (at, sort) in self._sorts.items() if sort in _NUMBERS}
        self._roots = [f"root{position}" for position in range(len(self._names.roots))]
        self._level = levels.parameter.name if (levels := cases[-1].levels) else None
        self._tops = tops_of(source, declarations)
        pairs = next((use.induction for case in reversed(cases) for use in case.uses if use.induction), ())
        self._measure = [own.name if isinstance(own, ex.Param) else str(self._level) for _, own in pairs]
        for name, (at, sort) in self._sorts.items():
            if sort is Sort.FUNCTION:
                self._calls.parameters[name, source.syntax.place] = Parameter(
                    f"f{at}", f"(function_graph A{at})", f"a{at}", f"A{at}"
                )

    def _general(self, role: str) -> str:
        roots = [
            self._roots[self._names.roots.index(root.declaration.name)]
            for root in self._declarations.roots(self._source.entry)
        ]
        return applied(
            f"General.{self._statements.part_of(self._source.entry, role)}",
            *roots,
            *(f"a{at}" for at, _ in self._sorts.values()),
        )

    def _binders(self, values: dict[str, str]) -> list[tuple[str, str]]:
        """What the theorem takes after the values."""
        binders = [
            (text, "counter" if root in self._names.counters else "list counter")
            for root, text in zip(self._names.roots, self._roots, strict=True)
        ]
        binders.append(("Apart", self._names.apart(self._roots, self._tops_text(values))))
        for name, (at, sort) in self._sorts.items():
            if sort in _NUMBERS:
                binders += [(f"a{at}", "expr"), (f"A{at}", f"is_number a{at} {values[name]}")]
            elif sort is Sort.FUNCTION:
                binders += [
                    (f"a{at}", "function"),
                    (f"f{at}", "Z -> Z"),
                    (f"A{at}", f"is_function a{at} f{at}"),
                ]
            else:
                binders.append((f"a{at}", "program"))
        return [*binders, ("Given", self._general("given"))]

    def _tops_text(self, values: Mapping[str, str]) -> str | None:
        return None if self._tops is None else tops_text(self._tops, values.get(self._level or "", ""))

    def _hypothesis(self, values: dict[str, str]) -> str:
        lower = {name: f"w{value}" for name, value in self._values.items()}
        order = " ".join(listed(side[name] for name in self._measure) for side in (lower, values))
        return (
            f"{for_integers(lower.values())}holds (less {order}) -> {applied('statement', *lower.values())}"
        )

    def lines(self) -> Iterator[str]:
        values, binders = " ".join(self._values.values()), self._binders(self._values)
        bound = " ".join(f"({name} : {typed})" for name, typed in binders)
        yield f"Definition statement {values} := forall {bound}, {self._general('claim')}."
        script = [f"intros {values} Hypothesis_ {' '.join(name for name, _ in binders)}."]
        for case in self._cases:
            name, lines = self._case(case)
            yield from lines
            script += self._choosing(case, name, [name for name, _ in binders])
        script += ["exfalso; by_arithmetic."] * bool(self._level)
        statement, all_values = (
            applied("statement", *self._values.values()),
            for_integers(self._values.values()),
        )
        yield lemma("step", f"{all_values}({self._hypothesis(self._values)}) -> {statement}", script)
        yield lemma("general", all_values + statement, self._by_induction(statement))
        yield lemma("certified", self._declarations.stated(self._source.entry), self._as_stated())

    def _choosing(self, case: Case, name: str, binders: list[str]) -> Script:
        levels, values = case.levels, self._values
        if levels is None:
            return [f"exact {applied(name, *values.values(), 'Hypothesis_', *binders)}."]
        level = values[levels.parameter.name]
        if not levels.upwards:
            others = [value for value in values.values() if value != level]
            proof = applied(name, *others, "Hypothesis_", *binders)
            return [f"destruct (Z.eq_dec {level} {levels.least}) as [->|?]; [exact {proof}|]."]
        natural = f"pose proof (proj1 A{self._sorts[levels.parameter.name][0]})."
        proof = f"refine {applied(name, *values.values(), 'Hypothesis_', *binders, 'I _')}; by_arithmetic"
        parity = f"{level} mod 2" if levels.parity is not None else "0"
        return [natural, f"destruct (Z.eq_dec ({parity}) {levels.parity or 0}); [{proof}|]."]

    def _by_induction(self, statement: str) -> Script:
        values, measure = (
            " ".join(self._values.values()),
            listed(self._values[name] for name in self._measure),
        )
        lower, smaller = (
            " ".join(f"w{value}" for value in self._values.values()),
            listed(f"w{self._values[name]}" for name in self._measure),
        )
        claim = f"(fun m : list Z => {for_integers(self._values.values())}m = {measure} -> {statement})"
        return [
            f"intros; refine (descent {len(self._measure)} {claim} _ {measure} eq_refl {values} eq_refl).",
            f"clear; intros m _ Lower {values} ->; apply step; intros {lower} L.",
            f"exact (Lower {smaller} eq_refl L {lower} eq_refl).",
        ]

    def _as_stated(self) -> Script:
        has_groups = any(map(is_group, self._declarations.roots(self._source.entry)))
        sizes, names = "sizes" if has_groups else "(fun _ => 0)", self._names
        premises = [f"G{position}" for position in range(len(self._statements.premises(self._source)))]
        roots = [applied("plain", string(name)) for name in names.counters] + [
            f"(range {string(name)} 1 ({sizes} {string(name)}))" for name in names.groups
        ]
        declared = listed(f"({string(name)}, {boolean(name in names.groups)})" for name in names.roots)
        apart = applied(
            "declared_apart",
            sizes,
            declared,
            listed(indexed_name(name) for name in names.indexed),
            "eq_refl",
        )
        if tops := self._tops_text({name: f"(number a{at})" for name, (at, _) in self._sorts.items()}):
            apart = f"ltac:(apart_up_to {apart} {tops})"
        given = {
            **dict.fromkeys(_NUMBERS, "(of_natural a{0}) (given_number a{0})"),
            Sort.FUNCTION: "(call a{0}) (graph a{0}) (given_function a{0})",
            Sort.PROGRAM: "a{0}",
        }
        arguments = [given[sort].format(at) for at, sort in self._sorts.values()]
        values = [f"(number a{at})" for at, sort in self._sorts.values() if sort in _NUMBERS]
        conjoined = "".join(f"(conj {premise} " for premise in premises) + "I" + ")" * len(premises)
        introduced = [*["sizes"] * has_groups, *(f"a{at}" for at, _ in self._sorts.values()), *premises]
        return [f"intros {' '.join(introduced)}."] * bool(introduced) + [
            f"exact {applied('general', *values, *roots, apart, *arguments, conjoined)}."
        ]

    def _case(self, case: Case) -> tuple[str, list[str]]:
        claims = case.statement.claims
        named = [
            *ex.variables(self._requires(case)),
            *(one for claim in claims for one in variables_of(case, claim)),
        ]
        try:
            return self._section(case, STACK in named)
        except Unproved:
            if STACK in named or not any(may_follow_stack(case, claim) for claim in claims):
                raise
            return self._section(case, tracks_stack=True)

    def _section(self, case: Case, tracks_stack: bool) -> tuple[str, list[str]]:
        section, levels = self.sheet.fresh("Case"), case.levels
        fixed = {levels.parameter.name: levels.least} if levels and not levels.upwards else {}
        values = {name: str(fixed.get(name, value)) for name, value in self._values.items()}
        binders = [(value, "Z") for name, value in values.items() if name not in fixed]
        binders += [("Hypothesis_", self._hypothesis(values)), *self._binders(values)]
        numbers: dict[ex.Param | ex.Function, Node] = {
            ex.Param(name): fo.constant(fixed[name]) if name in fixed else fo.variable(value, Reach.CASE)
            for name, value in values.items()
        }
        knowns = [
            Known(fo.natural(numbers[ex.Param(name)]), f"(as_form (proj1 A{self._sorts[name][0]}))")
            for name in values
        ]
        level = values[self._level] if self._level else ""
        if levels and levels.upwards:
            parity = f" /\\ {level} mod 2 = {levels.parity}" * (levels.parity is not None)
            binders += [
                ("Split_", f"split_at {level} {levels.least}"),
                ("High", f"{levels.least} <= {level}{parity}"),
            ]
        requires = self._requires(case)
        needed = needed_by_uses(self._source, case, self._declarations)
        variables = [*variables_in(case), *ex.variables(requires), *needed]
        parameters = Parameters(
            {p: value for p, value in numbers.items() if p.name not in fixed},
            {ex.Param(name): f"a{self._sorts[name][0]}" for name in values},
            {name: f"a{at}" for name, (at, sort) in self._sorts.items() if sort is Sort.PROGRAM},
            knowns,
        )
        context = Context(
            self._declarations,
            self._calls,
            Layout.general(
                self._names, self._roots, variables, levels, level, tracks_stack, self._tops is not None
            ),
            parameters,
        )
        if levels and levels.upwards:
            high = context.meanings.of(ex.Op("and", levels.conditions), context.env).value
            knowns.append(Known(high, context.lemma("level", f"holds {high}", ["from_arithmetic."])))
        sections, script = CaseProof(context, self._source, case, requires).proof()
        lines = [
            f"Section {section}.",
            *(f"Variable {name} : {typed}." for name, typed in binders),
            *context.lines[Reach.CASE],
            *sections,
        ]
        name = self.sheet.fresh("case")
        return name, [*lines, lemma(name, self._general("claim"), script), f"End {section}."]

    def _requires(self, case: Case) -> ex.Expr:
        """As it is written: without the bounds of the case, and with the parts that have no meaning at its level."""
        levels = case.levels
        if case.has_meaning:
            return conjunction(
                case.statement.requires[len(levels.conditions) if levels and levels.upwards else 0 :]
            )
        assert levels is not None
        resolver = self._declarations.resolver.statements(_AnyIndex())
        scope = Scope(
            resolver.names.of(self._source.entry),
            {**unknowns(self._source.syntax), levels.parameter.name: ex.Const(levels.least)},
        )
        return conjunction(resolver.requires(self._source.syntax, self._source.entry, scope))


class _AnyIndex(Levels):
    """In Coq each index has its counter."""

    def require(self, index: Index, lowest: int, what: str, place: Place) -> None:
        pass
