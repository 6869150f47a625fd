"""What a report says, in any format. Every status in it comes from one run of the checker."""

from __future__ import annotations

import platform
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum, auto
from importlib import metadata
from pathlib import Path

from vassproof.checking.outcomes import Outcome
from vassproof.checking.outline import Result
from vassproof.checking.results import CoqAnswers, Results, Standing, Status, worst
from vassproof.checking.targets import Selection
from vassproof.checking.verifier import Verifier
from vassproof.language import programs
from vassproof.language.source import InputError, counted
from vassproof.reports import summary, verdicts
from vassproof.reports.certificates import name_of, statement_files
from vassproof.reports.counterexample import Story, story
from vassproof.reports.document import formulas
from vassproof.reports.document.formulas import Line, Math
from vassproof.reports.document.opening import opening
from vassproof.reports.layout import where
from vassproof.reports.listings import loop_summary
from vassproof.reports.obligations import title
from vassproof.reports.results import Section, caveat, sections, step_section
from vassproof.resolving.modules import Entry, Family, LemmaSource, LevelledDef
from vassproof.resolving.shipped import file_name
from vassproof.search.closed_forms import ClosedForms
from vassproof.semantics.evaluate import NoValue
from vassproof.smt.translate import Translator
from vassproof.syntax import tree
from vassproof.syntax.tree import HeadingKind
from vassproof.version import __version__

_MOST_LEMMAS_AS_NODES = 30
_SOLVER_NAMES = {"z3": "Z3", "cvc5": "cvc5", "both": "Z3 and cvc5"}


class Kind(StrEnum):
    PROGRAM = auto()
    FORMULA = auto()
    CONTRACT = auto()


@dataclass(frozen=True)
class CoqRun:
    answers: CoqAnswers
    version: str
    ended: datetime
    folder: Path

    @property
    def tally(self) -> str:
        done, total = sum(not reason for reason in self.answers.values()), len(self.answers)
        return f"{self.version} certified {done} of {counted(total, 'statement')}."


@dataclass(eq=False)
class Definition:
    anchor: str
    kind: Kind
    name: str
    head: Math
    lines: list[Line]
    description: str


@dataclass(eq=False)
class Item:
    """A lemma in the report. `anchor` is safe as an identifier, whatever its name is.

    `coq_answer` is why it is not certified, "" if it is, and None if Coq was not run.
    """

    anchor: str
    outcome: Outcome
    coq_answer: str | None
    result: str
    uses: list[Item] = field(default_factory=list)
    speaks_of: list[Definition] = field(default_factory=list)

    def __post_init__(self) -> None:
        lemma, found = self.outcome.source.syntax, self.outcome.refutation
        self.name, self.description, self.place = lemma.name, lemma.description, where(lemma.place)
        self.lines = list(formulas.statement(lemma))
        self.story: Story | None = story(found) if found else None
        self.obligations = [(step, title(step)) for step in self.outcome.obligations]
        self.found = verdicts.found_lines(self.outcome)
        self.diagnosis = verdicts.diagnosis(self.outcome)

    @property
    def coq_note(self) -> str:
        """To follow the verdict."""
        if self.coq_answer is None:
            return ""
        return f", not certified: {self.coq_answer}" if self.coq_answer else ", certified by Coq"


@dataclass(frozen=True)
class Passage:
    """A heading with its lemmas. For a step, `told` says what is known of it."""

    text: str
    lemmas: list[Item]
    told: Section | None = None


@dataclass(eq=False)
class Group:
    """A node of the dependency graph: a result, or without headings a lemma or a file."""

    anchor: str
    name: str
    statuses: list[Status] = field(default_factory=list)
    passages: list[Passage] = field(default_factory=list)
    uses: list[Group] = field(default_factory=list)
    follows: list[Group] = field(default_factory=list)

    @property
    def bases(self) -> list[Group]:
        return list(dict.fromkeys([*self.uses, *self.follows]))

    @property
    def label(self) -> str:
        return self.statuses[0].result.other_label

    @property
    def title(self) -> str:
        return self.statuses[0].result.title or self.passages[0].text

    @property
    def has_a_heading(self) -> bool:
        return bool(self.title or self.statuses[0].result.headings)

    @property
    def standing(self) -> Standing:
        return worst({status.standing for status in self.statuses})

    @property
    def caveat(self) -> str:
        """A step that rests on nothing says all in its passage."""
        status = next(one for one in self.statuses if one.standing is self.standing)
        return "" if status.result.is_a_step and not self.bases else caveat(status)

    @property
    def is_certified(self) -> bool:
        return all(status.is_certified for status in self.statuses)


class Document:
    """It has the selected lemmas, and those that they use."""

    def __init__(
        self,
        target: str,
        selection: Selection,
        verifier: Verifier,
        solver: str,
        command: str,
        coq: CoqRun | None,
    ) -> None:
        self.title, self.captions = opening(target, selection)
        self.coq, answers = coq, coq.answers if coq else {}
        self.command, self.solver = command, _SOLVER_NAMES[solver]
        packages = [("Z3", "z3-solver"), *[("cvc5", "cvc5")] * (solver != "z3")]
        found = [f"{name} {metadata.version(package)}" for name, package in packages]
        self.versions = ", ".join([f"vassproof {__version__}", *found, f"Python {platform.python_version()}"])
        self._selection, self._verifier = selection, verifier
        sources = list(dict.fromkeys([*selection.lemmas, *selection.with_used]))
        outcomes = list(map(verifier.outcome, sources))
        self._results = Results(selection, outcomes, answers, each_lemma=True)
        lemmas = {}
        for at, (source, outcome) in enumerate(zip(sources, outcomes, strict=True), 1):
            result = self._results.outline.result_of(source).name if source.result else ""
            lemmas[source] = Item(f"lemma-{at}", outcome, answers.get(source), result)
        names = selection.resolver.names
        entries = {entry.declaration: entry for source in sources for entry in names.rests_on(source.entry)}
        files = list(dict.fromkeys(source.syntax.place.source for source in sources))
        ordered = sorted(
            entries,
            key=lambda d: (
                files.index(d.place.source) if d.place.source in files else -1,
                d.place.source.name,
                d.place.start,
            ),
        )
        shown = {
            d: self._definition(f"definition-{at}", entries[d])
            for at, d in enumerate(ordered, 1)
            if not isinstance(d, tree.Declared)
        }
        for source, lemma in lemmas.items():
            lemma.uses = [lemmas[other] for other in selection.resolver.lemma(source).uses]
            named = [entry.declaration for entry in names.of(source.entry).named]
            lemma.speaks_of = [shown[declaration] for declaration in named if declaration in shown]
        self.programs = [one for one in shown.values() if one.kind is Kind.PROGRAM]
        self.definitions = [one for one in shown.values() if one.kind is not Kind.PROGRAM]
        self.lemmas = list(lemmas.values())
        self.failures = [lemma for lemma in self.lemmas if not lemma.outcome.ok]
        self.group_of = _groups(self._results, lemmas)
        self.groups = list(dict.fromkeys(self.group_of.values()))
        self.sections = sections(self._results)
        self.tally = summary.tally(outcomes)
        self._assumptions = sum(bool(s.syntax.contracts(tree.Role.GIVEN)) for s in sources)
        self.is_ok = not self.failures and not any(answers.values())
        failing = {lemma.outcome.source for lemma in self.failures}
        self.refusals = [
            (name_of(one), reason) for one, reason in answers.items() if reason and one not in failing
        ]

    @property
    def standing(self) -> Standing:
        """Of the whole, as far as it calls for the reader's attention."""
        if not self.is_ok:
            return Standing.FAILED
        if self._steps(HeadingKind.ARGUED):
            return Standing.ARGUED
        return Standing.AWAITING if self.coq is None and self._steps(HeadingKind.COQ) else Standing.PROVED

    def _steps(self, kind: HeadingKind) -> int:
        return sum(step.kind is kind for step in self._results.steps)

    @property
    def verdict(self) -> list[str]:
        """The opening sentences."""
        argued, cited = self._steps(HeadingKind.ARGUED), self._steps(HeadingKind.CITED)
        passing = (
            "All checks pass."
            if self.standing is Standing.PROVED
            else "All checks pass, but not all is checked."
        )
        failing = "Some checks fail." if self.failures else "Coq has not certified all."
        sentences = [passing if self.is_ok else failing, self.tally]
        sentences += [f"Only argued on paper: {counted(argued, 'step')}."] * bool(argued)
        sentences += [f"Cited, not proved: {counted(cited, 'fact')}."] * bool(cited)
        sentences += ["Nothing is cited, or only argued on paper."] * (not argued and not cited)
        sentences.append(
            "A proof holds for all values, and each counterexample was confirmed before it was shown."
        )
        if self._assumptions:
            sentences.append(
                f"Lemmas with a “given” line ({self._assumptions}) assume that contract and nothing else."
            )
        return sentences

    def lead(self, caption: tree.Caption) -> str:
        """A finding is prose, which no run checks."""
        if caption.kind is not tree.CaptionKind.FINDING:
            return caption.kind.capitalize()
        return "Finding, as the file states it" + ("; but see what is not ok" if not self.is_ok else "")

    @property
    def about_coq(self) -> str:
        if self.coq is None:
            left = self._steps(HeadingKind.COQ)
            unchecked = f", which leaves {counted(left, 'step')} unchecked" if left else ""
            return f"Coq was not run for this report{unchecked}. The option --certify runs it."
        return (
            f"{self.coq.tally} It ran for this report, on {self.coq.ended:%Y-%m-%d at %H:%M} UTC. "
            f"What it certified needs no axiom, and is stated in {statement_files(self.coq.folder, self._selection.steps)}."
        )

    def _definition(self, anchor: str, entry: Entry) -> Definition:
        declaration = entry.declaration
        if isinstance(declaration, tree.Program | Family):
            kind, lines = Kind.PROGRAM, list(formulas.program(declaration, self._summaries(entry)))
        elif isinstance(declaration, tree.Definition | tree.Function | LevelledDef):
            kind, lines = Kind.FORMULA, formulas.definition(declaration)
        else:
            assert isinstance(declaration, tree.Contract)
            kind, lines = Kind.CONTRACT, list(formulas.statement(declaration))
        description = declaration.description if isinstance(declaration, tree.Contract) else ""
        return Definition(anchor, kind, declaration.name, formulas.head(declaration), lines, description)

    def _summaries(self, entry: Entry) -> dict[int, str]:
        declaration, resolver = entry.declaration, self._selection.resolver
        if isinstance(declaration, tree.Program):
            with suppress(InputError, NoValue):  # a program whose level is a parameter has no one text
                program = resolver.on_its_parameters(entry)
                forms = ClosedForms(program, Translator(self._verifier.prover.functions))
                return {
                    loop.place.start: loop_summary(loop, forms)
                    for loop in programs.walk(program)
                    if isinstance(loop, programs.Loop) and loop.flat_body is not None
                    if loop.place.source is declaration.place.source
                }
        return {}


def _groups(results: Results, lemmas: dict[LemmaSource, Item]) -> dict[Result, Group]:
    by_file = sum(source.result is None for source in lemmas) > _MOST_LEMMAS_AS_NODES
    groups: dict[object, Group] = {}
    home: dict[Result, Group] = {}
    for result, status in results.statuses.items():
        module = result.parts[0].module if by_file and not result.headings else None
        new = Group(f"result-{len(groups) + 1}", module.path.name if module else result.name)
        home[result] = group = groups.setdefault(module or result, new)
        group.statuses.append(status)
        for part in result.parts:
            items = [lemmas[source] for source in part.lemmas if source in lemmas]
            if part.step:
                group.passages.append(Passage(part.step.text, [], step_section(results, part.step)))
            elif part.heading:
                group.passages.append(Passage(part.heading.text, items))
            elif group.passages:
                group.passages[0].lemmas.extend(items)
            else:
                group.passages.append(Passage(file_name(str(module.path)) if module else "", items))

    def others(group: Group, bases: Iterable[Result]) -> list[Group]:
        return list(dict.fromkeys(home[base] for base in bases if home.get(base, group) is not group))

    for group in groups.values():
        group.uses = others(group, (base for status in group.statuses for base in status.result.uses))
        group.follows = others(group, (base for status in group.statuses for base in status.result.follows))
    return home
