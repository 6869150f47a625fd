"""What a report says, in any format. Every status in it comes from one run of the checker."""

from __future__ import annotations

import platform
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from enum import StrEnum, auto
from importlib import metadata

from vassproof.checking.outcomes import Outcome, Verdict
from vassproof.checking.targets import Selection
from vassproof.checking.verifier import Verifier
from vassproof.language import programs
from vassproof.language.source import InputError
from vassproof.language.traversal import postorder
from vassproof.reports import summary, verdicts
from vassproof.reports.counterexample import Story, story
from vassproof.reports.document import formulas
from vassproof.reports.document.formulas import Line, Math
from vassproof.reports.layout import where
from vassproof.reports.listings import loop_summary
from vassproof.reports.obligations import title
from vassproof.resolving.modules import Entry, Family, LemmaSource, LevelledDef
from vassproof.resolving.shipped import file_name
from vassproof.search.closed_forms import ClosedForms
from vassproof.semantics.evaluate import NoValue
from vassproof.smt.translate import Translator
from vassproof.syntax import tree
from vassproof.version import __version__

_MOST_LEMMAS_AS_NODES = 30
_SOLVER_NAMES = {"z3": "Z3", "cvc5": "cvc5", "both": "Z3 and cvc5"}


class Kind(StrEnum):
    PROGRAM = auto()
    FORMULA = auto()
    CONTRACT = auto()


class Standing(StrEnum):
    PROVED = auto()
    REFUTED = auto()
    FAILED = auto()
    BLOCKED = auto()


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
    """A lemma in the report. `anchor` is safe as an identifier, whatever its name is."""

    anchor: str
    outcome: Outcome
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


@dataclass(eq=False)
class Group:
    """A node of the dependency graph: a result, or without headings a lemma or a file."""

    anchor: str
    label: str
    title: str
    lemmas: list[Item] = field(default_factory=list)
    uses: list[Group] = field(default_factory=list)

    @property
    def status(self) -> Standing:
        """proved or refuted only if all is ok, here and in every group that this one rests on."""
        if not all(lemma.outcome.ok for lemma in self.lemmas):
            return Standing.FAILED
        if not all(
            lemma.outcome.ok for group in postorder([self], lambda g: g.uses) for lemma in group.lemmas
        ):
            return Standing.BLOCKED
        return (
            Standing.REFUTED
            if any(lemma.outcome.verdict is Verdict.REFUTED for lemma in self.lemmas)
            else Standing.PROVED
        )


class Document:
    """It has the selected lemmas, and those that they use."""

    def __init__(
        self, target: str, selection: Selection, verifier: Verifier, solver: str, command: str
    ) -> None:
        self.title = "The vassproof library" if target == "all" else target
        self.command, self.solver = command, _SOLVER_NAMES[solver]
        packages = [("Z3", "z3-solver"), *[("cvc5", "cvc5")] * (solver != "z3")]
        found = [f"{name} {metadata.version(package)}" for name, package in packages]
        self.versions = ", ".join([f"vassproof {__version__}", *found, f"Python {platform.python_version()}"])
        self._selection, self._verifier = selection, verifier
        sources = list(dict.fromkeys([*selection.lemmas, *selection.with_used]))
        lemmas = {
            source: Item(f"lemma-{at}", verifier.outcome(source)) for at, source in enumerate(sources, 1)
        }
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
        self.groups, self.group_of = _groups(sources, lemmas)
        outcomes = [lemma.outcome for lemma in self.lemmas]
        self.tally = summary.tally(outcomes)
        self.results = summary.results_by_status(selection, outcomes)
        self.assumptions = sum(bool(s.syntax.contracts(tree.Role.GIVEN)) for s in sources)

    @property
    def verdict(self) -> list[str]:
        """The opening sentences."""
        sentences = ["Some checks fail." if self.failures else "All checks pass.", self.tally]
        sentences.append(
            "A proof holds for all values, and each counterexample was confirmed before it was shown."
        )
        if self.assumptions:
            sentences.append(
                f"Lemmas with a “given” line ({self.assumptions}) assume that contract and nothing else."
            )
        if all(isinstance(heading, tree.CoqStep) for heading in self._selection.unchecked):
            sentences.append("Nothing is cited, or only argued on paper.")
        return sentences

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


def _groups(
    sources: Sequence[LemmaSource], lemmas: dict[LemmaSource, Item]
) -> tuple[list[Group], dict[tree.Heading, Group]]:
    groups: dict[object, Group] = {}
    home: dict[Item, Group] = {}
    by_file = sum(source.result is None for source in sources) > _MOST_LEMMAS_AS_NODES
    for source in sources:
        key: object = source.result or (source.module if by_file else source)
        label = (
            source.result.label
            if source.result
            else source.module.path.name
            if by_file
            else source.syntax.name
        )
        title = source.result.text if source.result else file_name(str(source.module.path)) * by_file
        home[lemmas[source]] = groups.setdefault(key, Group(f"result-{len(groups) + 1}", label, title))
        home[lemmas[source]].lemmas.append(lemmas[source])
    for group in groups.values():
        group.uses = list(
            dict.fromkeys(home[u] for lemma in group.lemmas for u in lemma.uses if home[u] is not group)
        )
    return list(groups.values()), {
        key: group for key, group in groups.items() if isinstance(key, tree.Heading)
    }
