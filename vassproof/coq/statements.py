"""Statements.v: each declaration and lemma as it is written. The resolver's cases and the proofs play no part."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from vassproof.coq.declarations import Declarations, is_group
from vassproof.coq.mentions import RecordKind, counted_parameters, kept_records
from vassproof.coq.terms import ARGUMENT, Terms, label_text, program_parameters
from vassproof.coq.text import applied, comment, listed, string
from vassproof.language.printer import expression_text
from vassproof.language.source import Source
from vassproof.resolving.modules import Entry, Family, LemmaSource, LevelledDef, family_of
from vassproof.resolving.names import references_in
from vassproof.resolving.sorts import signature
from vassproof.syntax import tree
from vassproof.syntax.parser import parse_expression
from vassproof.syntax.tree import ConditionKind, Role, Sort

HEADER = "From Vassproof Require Import Language.\nImport Language.Notations."

_TYPES = {Sort.COUNTER: "counter", Sort.SYMBOL: "counter", Sort.PROGRAM: "program", Sort.FUNCTION: "function"}
_ANY = {
    Sort.NUMBER: "natural",
    Sort.FUNCTION: "natural_function",
    Sort.PROGRAM: "program",
    Sort.WORD: "any_word",
}
_AS_NUMBERS = (Sort.NUMBER, Sort.WORD, Sort.LETTER)
_ON = {Sort.FUNCTION: "on_function"} | dict.fromkeys(_AS_NUMBERS, "on_natural")
_IN_A_CALL = {Sort.FUNCTION: "passed"} | dict.fromkeys(_AS_NUMBERS, "integer")
_NATURAL = {Sort.NUMBER: "natural_number", Sort.FUNCTION: "natural_valued"}


class Statements:
    def __init__(self, declarations: Declarations) -> None:
        self._declarations, self._spelling = declarations, declarations.spelling

    def text(self, lemmas: Sequence[LemmaSource], others: Iterable[Entry]) -> list[str]:
        """A declaration stands before the first lemma that needs it."""
        sources = {source.entry: source for source in lemmas}
        parts, result = [], None
        for group in self._declarations.in_order([*sources, *others]):
            if (source := sources.get(group[0])) is None:
                parts.append(self.declaration(group))
                continue
            if source.result and source.result is not result:
                result = source.result
                parts.append(comment(f"==== {result.name or result.label}: {result.text}"))
            parts.append(self.lemma(source))
        return parts

    def name(self, entry: Entry, name: str = "") -> str:
        """How other declarations refer to it, or to a part of it with another name."""
        return name or self._spelling.of(entry)

    def head(self, entry: Entry, name: str = "") -> str:
        has_groups = any(map(is_group, [entry, *self._declarations.roots(entry)]))
        return f"Definition {name or self._spelling.of(entry)}{' {sizes : Sizes}' * has_groups}"

    def terms(self, entry: Entry) -> Terms:
        declaration = entry.declaration
        sealed = program_parameters(declaration) if isinstance(declaration, tree.WithLines) else []
        return Terms(self._spelling, self._declarations.names.of(entry), self.name, sealed)

    def binders(self, declaration: tree.Parameterised | Family, types: Mapping[Sort, str] = _TYPES) -> str:
        sorts = signature(declaration).items()
        return "".join(
            f" ({self._spelling.parameter(name)} : {types.get(sort, 'expr')})" for name, sort in sorts
        )

    def declaration(self, group: list[Entry]) -> str:
        entry, terms = group[0], self.terms(group[0])
        head = self.head(entry)
        match declaration := entry.declaration:
            case tree.Declared(indexed=True):
                return f"{head} := Build_indexed {string(declaration.name + '[]')}."
            case tree.Declared():
                return f"{head} := {'group' if is_group(entry) else 'plain'} {string(declaration.name)}."
            case tree.Definition():
                return f"{head}{self.binders(declaration)} : expr :=\n  {terms.expression(declaration.body)}."
            case tree.Function() if self._declarations.cycle_of(entry):
                return self._recursive(group)
            case tree.Function():
                body = self._on_arguments(declaration) + terms.expression(declaration.body)
                return f"{head}{self.binders(declaration)} : expr :=\n  {body}."
            case tree.Program():
                body = f"named {string(declaration.name)} {terms.block(declaration.body)}"
                return f"{head}{self.binders(declaration)} : program := {body}."
            case Family():
                return self._families(group)
            case LevelledDef():
                return f"{head} := by_level (fun {self._spelling.of(entry)} {self._cases(entry, group)})."
            case tree.Contract():
                parts = textwrap.indent(" /\\\n".join(self._contract(entry, declaration)), "  ")
                return f"{_described(declaration)}{head}{self.binders(declaration)} : Prop :=\n{parts}."
            case tree.Lemma():
                raise AssertionError("no declaration names a lemma")

    def _on_arguments(self, function: tree.Function) -> str:
        return "".join(
            f"{_ON[sort]} {self._spelling.parameter(name)}, " for name, sort in signature(function).items()
        )

    def part_of(self, entry: Entry, role: str) -> str:
        """The name of a definition that helps to state this one."""
        return self._spelling.fresh((entry.declaration, role), f"{self._spelling.of(entry)}_{role}")

    def _recursive(self, group: list[Entry]) -> str:
        """Each body takes the functions of its cycle as arguments, and `recursive` ties the knot."""
        calls, measure, results = (self.part_of(group[0], role) for role in ("call", "measure", "results"))
        cycle = " ".join(map(self._spelling.of, group))
        again = " ".join(f"({self.part_of(entry, 'through')} again)" for entry in group)
        written, kinds, callers, measures, bodies, named = [], [], [], [], [], []
        for entry in group:
            function = entry.declaration
            assert isinstance(function, tree.Function)
            body, lowered, on, through = (
                self.part_of(entry, one) for one in ("body", "decreases", "on", "through")
            )
            sorts, binders = signature(function), self.binders(function)
            types = "".join(f" ({self.name(other)} : {_function_type(other)})" for other in group)
            written.append(
                f"Definition {body}{types} : {_function_type(entry)} :=\n"
                f"  {f'fun{binders} => ' * bool(binders)}{self.terms(entry).expression(function.body)}."
            )
            written.append(f"Definition {lowered}{binders} : list expr := {self._measure(entry, function)}.")
            kinds.append(f"{on}{self.binders(function, _IN_A_CALL)}")
            names = " ".join(map(self._spelling.parameter, sorts))
            callers.append(
                f"Definition {through} (again : {calls} -> option integer){binders} : expr :=\n"
                f"  {self._on_arguments(function)}Result (again ({on} {names}))."
            )
            places = " ".join(
                self._spelling.fresh(position, f"argument{position}") for position in range(len(sorts))
            )
            measures.append(f"{on} {places} => {lowered} {places}")
            bodies.append(f"{on} {places} => {body} {again} {places}")
            named.append(f"Definition {self.name(entry)} := {through} {results}.")
        return "\n".join([
            comment(f"By recursion: {cycle}"), *written, f"Inductive {calls} := {' | '.join(kinds)}.", *callers,
            f"Definition {measure} call := match call with {' | '.join(measures)} end.",
            f"Definition {results} := recursive {measure}\n  (fun again call => match call with {' | '.join(bodies)} end).",
            *named,
        ])  # fmt: skip

    def _measure(self, entry: Entry, function: tree.Function) -> str:
        """It may come from the search. A wrong one can leave the function undefined, but cannot change a value."""
        texts = []
        for expr in self._declarations.measure(entry) or ():
            node = parse_expression(Source("a measure", expression_text(expr)))
            references = references_in(node, Sort.NUMBER, entry.module, signature(function))
            texts.append(replace(self.terms(entry), references=references).expression(node))
        return listed(texts)

    def _families(self, group: list[Entry]) -> str:
        first, names = group[0], list(map(self._spelling.of, group))
        cases = [self._cases(entry, group) for entry in group]
        if len(group) == 1 and not family_of(first).parameters:
            return f"{self.head(first)} := family (fun {names[0]} {cases[0]})."
        cycle, (size, offsets, low) = self.part_of(first, "cycle"), self._declarations.stages(first)
        bound = "".join(
            f"let {name}{self._called(one, f'again {at}%nat')} in "
            for at, (name, one) in enumerate(zip(names, group, strict=True))
        )
        bodies = ";\n".join(
            f"{comment(name)} fun {self._passed(one)}{text}"
            for name, one, text in zip(names, group, cases, strict=True)
        )
        listings = listed(listed(levels.items()) for levels in low.values())
        stages = f"(Stages {size} {listed(offsets.values())}%Z {listings}%Z)"
        lines = [f"{self.head(first, cycle)} := families {stages} (fun again => {bound}[\n{bodies}])."]
        lines += [
            f"{self.head(one)}{self._called(one, f'{self.name(first, cycle)} {at}%nat')}."
            for at, one in enumerate(group)
        ]
        return "\n".join(lines)

    def _by_sort(self, entry: Entry) -> tuple[list[str], list[str]]:
        """A family's parameters that are counters, and those that are numbers."""
        sorts = signature(family_of(entry)).items()
        counters, numbers = (
            [self._spelling.parameter(name) for name, sort in sorts if (sort is Sort.NUMBER) == wanted]
            for wanted in (False, True)
        )
        return counters, numbers

    def _called(self, entry: Entry, family: str) -> str:
        """The rest of a definition that takes the level, and then the arguments one by one."""
        level = self._spelling.fresh("level", "this_level")
        passed = applied("passing", *map(listed, self._by_sort(entry)))
        return f" ({level} : expr){self.binders(family_of(entry))} := {family} {passed} {level}"

    def _passed(self, entry: Entry) -> str:
        """What stands between `fun` and the level."""
        given = self._spelling.fresh("arguments", "its_arguments")
        names = [
            f"let {name} := {kind}_passed {given} {at}%nat in "
            for kind, names in zip(("counter", "number"), self._by_sort(entry), strict=True)
            for at, name in enumerate(names)
        ]
        return f"{given} => {''.join(names)}fun "

    def _cases(self, entry: Entry, group: list[Entry]) -> str:
        """As a function of the level, without its `fun`."""
        family = entry.declaration
        assert isinstance(family, Family | LevelledDef)
        terms = replace(
            self.terms(entry), declared=lambda one: self._spelling.of(one) if one in group else self.name(one)
        )
        level, cases = self._spelling.fresh("level", "this_level"), []
        names = {case.level.name for case in family.cases if isinstance(case.level, tree.Name)}
        if len(names) == 1 and names.isdisjoint(one.declaration.name for one in terms.references.named):
            level = self._spelling.parameter(*names)
        for case in family.cases:
            body = (
                terms.block(case.body)
                if isinstance(case.body, tree.Block)
                else f"({terms.expression(case.body)} : expr)"
            )
            if isinstance(case.level, tree.Literal):
                cases.append(f"(level {case.level.value}, {body})")
                continue
            assert isinstance(case.level, tree.Name)
            own, parity = self._spelling.parameter(case.level.name), f"{case.parity}_" if case.parity else ""
            cases.append(
                f"({parity}above {max(family.bases)}, {f'let {own} := {level} in ' * (own != level)}{body})"
            )
        lines = textwrap.indent(";\n".join(cases), "  ")
        return f"{level} => [\n{lines}]"

    def _contract(self, entry: Entry, contract: tree.Contract) -> list[str]:
        terms, sorts = self.terms(entry), signature(contract).items()
        parts = [
            f"{_NATURAL[sort]} {self._spelling.parameter(name)}" for name, sort in sorts if sort in _NATURAL
        ]
        parts += [terms.expression(line.contract) for line in contract.all(tree.ContractLine)]
        for line in contract.all(tree.Footprint):
            parts.append(
                f"{line.kind} {terms.program(line.program)} {listed(map(terms.expression, line.counters))}"
            )
        for clause in contract.all(tree.Lemma):
            own = replace(terms, sealed=set(terms.sealed) - set(signature(clause)))
            bound = f"forall{self.binders(clause, _ANY)},\n  " if clause.parameters else ""
            title = comment(f"{clause.name}{': ' * bool(clause.description)}{clause.description}")
            parts.append(f"{title}\n({bound}{self.claim(clause, entry, own)})")
        return parts

    def lemma(self, source: LemmaSource) -> str:
        lemma, entry = source.syntax, source.entry
        sizes = " (sizes : Sizes)" * any(map(is_group, self._declarations.roots(entry)))
        lines = [f"forall{bound},"] if (bound := sizes + self.binders(lemma, _ANY)) else []
        lines += [f"{premise} ->" for premise in self.premises(source)]
        body = "\n  ".join([*lines, self.claim(lemma, entry, self.terms(entry))])
        body = f"~ (\n  {body})" if lemma.kind is tree.LemmaKind.REFUTE else f"\n  {body}"
        return f"{_described(lemma)}Definition {self._spelling.of(entry)} : Prop :={' ' * body.startswith('~')}{body}."

    def premises(self, source: LemmaSource) -> list[str]:
        lemma, entry = source.syntax, source.entry
        givens = [self.terms(entry).expression(line.contract) for line in lemma.contracts(Role.GIVEN)]
        counted = map(self._spelling.parameter, counted_parameters(lemma, entry, self._declarations.names))
        return givens + [f"without_stack {applied('sealed', name)}" for name in counted]

    def claim(self, lemma: tree.Lemma, within: Entry, terms: Terms) -> str:
        before, after = ([line.expression for line in lemma.conditions(kind)] for kind in ConditionKind)
        requires = terms.all_of(before, self._declarations.names.counted_symbols(lemma, within))
        ensures = terms.all_of(after)
        kept, lines, watchers = kept_records(lemma, within, self._declarations.names), [], []
        for record in kept:
            if record.kind is RecordKind.GHOST:
                lines.append(f"let {self._spelling.parameter(record.name)} := {record.text[1:-1]} in")
            watchers.append(f"Keep {record.text}")
        deep = self._declarations.names.deep_lines(lemma, within)
        terms = replace(terms, seal="closed_off") if deep else terms
        for line in lemma.all(tree.After):
            for ghost, value in line.assignments:
                if line in deep and isinstance(value, tree.Operation):
                    amount = terms.expression(value.operands[1], ARGUMENT)
                    watchers.append(f"Within (Gain {string(line.label.name)} {string(ghost.name)} {amount})")
                    continue
                watchers.append(
                    f"After {label_text(line.label)} {terms.expression(ghost)} {terms.expression(value, ARGUMENT)}"
                )
        lines.append(f"requires {requires};")
        match lemma.contracts(Role.SHOWS), lemma.all(tree.Run):
            case [shown], []:
                lines.append(f"shows {terms.expression(shown.contract)}")
            case [], []:
                lines.append(f"ensures {ensures}")
            case [], [tree.Run(target=None) as run]:
                program = terms.program(run.program)
                is_timed = self._declarations.names.counts_steps(lemma, within)
                lines.append(f"{run.kind}_run_of {applied('timed', program) if is_timed else program};")
                lines += ["watching [" + ";\n    ".join(watchers) + "];"] if watchers else []
                lines.append(f"ensures {ensures}")
            case [], [run] if run.target:
                lines.append(
                    f"every_run_of {terms.program(run.program)} is_a_run_of {terms.program(run.target)}"
                )
            case _:
                raise AssertionError("a lemma claims one thing")
        return "\n  ".join(lines)


def _described(declaration: tree.WithLines) -> str:
    return f"{comment(declaration.description)}\n" if declaration.description else ""


def _function_type(entry: Entry) -> str:
    assert isinstance(entry.declaration, tree.Function)
    return " -> ".join(
        [*(_TYPES.get(sort, "expr") for sort in signature(entry.declaration).values()), "expr"]
    )
