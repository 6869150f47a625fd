"""Whole lemmas and whole files, resolved and checked for errors."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from vassproof.language import expressions as ex
from vassproof.language.programs import Call, Loop, Member, Program, for_loops, members_in
from vassproof.language.source import InputError
from vassproof.language.statements import Case, Claim
from vassproof.language.traversal import postorder
from vassproof.language.variables import Counter, Index, Param
from vassproof.resolving.cases import Splitter
from vassproof.resolving.expansion import Expansion, require_sizes
from vassproof.resolving.expressions import ExpressionResolver
from vassproof.resolving.families import Families
from vassproof.resolving.functions import Functions
from vassproof.resolving.hints import HintReader
from vassproof.resolving.levelled import Levelled
from vassproof.resolving.levels import BadArguments, Levels, Survey
from vassproof.resolving.modules import Entry, Family, LemmaSource, LevelledDef, Module
from vassproof.resolving.names import Names, References, references_in
from vassproof.resolving.programs import ProgramResolver
from vassproof.resolving.scope import Scope
from vassproof.resolving.sorts import signature
from vassproof.resolving.statements import StatementResolver, expressions_among, unknowns
from vassproof.resolving.uses import check_uses, used_by
from vassproof.syntax import tree
from vassproof.syntax.tree import Sort


@dataclass(frozen=True, eq=False)
class Lemma:
    """To prove one of the `other_cases` is another way to prove it."""

    source: LemmaSource
    cases: tuple[Case, ...]
    uses: tuple[LemmaSource, ...]
    readers: Mapping[Claim, HintReader]
    other_cases: list[tuple[Case, ...]]

    @property
    def level(self) -> Param | None:
        levels = self.cases[-1].levels
        return levels.parameter if levels else None

    @property
    def has_unknowns(self) -> bool:
        """Whether a level, a `given` or a function must be filled in before the statement can be run."""
        takes_function = Sort.FUNCTION in signature(self.source.syntax).values()
        return bool(self.level or self.cases[-1].statement.givens or takes_function)

    @property
    def shaping(self) -> list[str]:
        """The parameters on which the commands of its programs depend: the level, and those in the bounds of a `for`."""
        statement = self.cases[-1].statement
        bounds = [e for loop in for_loops(*statement.programs) for e in (loop.first, loop.last)]
        named = [self.level, *ex.parameters(*bounds)]
        return [one.name for one in statement.parameters if one in named]


class _Placeholder(Counter):
    """For a parameter of a declaration that is read on its own: it is none of the declared counters."""


class Resolver:
    def __init__(self) -> None:
        self.names = Names()
        self._functions = Functions(self.names)
        self._families = Families(self.names, self._functions)
        self._lemmas: dict[LemmaSource, Lemma] = {}
        self._checked: set[Module] = set()

    def statements(
        self, levels: Levels | None = None, expansion: Expansion | None = None, finely: bool = False
    ) -> StatementResolver:
        expressions = ExpressionResolver(
            expansion or Expansion(self.names), levels or Levels(), self._functions.of
        )
        return StatementResolver(ProgramResolver(expressions, self._families, finely))

    def program(
        self, node: tree.Expression, module: Module, given: Mapping[str, Program] | None = None
    ) -> Program:
        """One that stands in no file. It may name the `given` programs."""
        references = references_in(node, Sort.PROGRAM, module, dict.fromkeys(given or (), Sort.PROGRAM))
        programs = self.statements().programs
        return programs.numbered(programs.program(node, Scope(references, given or {})))

    def number(self, node: tree.Expression, module: Module) -> ex.Expr:
        """One that stands in no file."""
        return self.statements().expressions.number(node, Scope(references_in(node, Sort.NUMBER, module, {})))

    def function(self, entry: Entry) -> ex.Function:
        return self._functions.of(entry)

    def on_its_parameters(self, entry: Entry) -> Call:
        """A declared program, with an unknown for each parameter."""
        declaration, programs = entry.declaration, self.statements().programs
        assert isinstance(declaration, tree.Program)
        return programs.numbered(
            programs.call(entry, unknowns(declaration), Scope(References()), declaration.place)
        )

    def check(self, root: Module, faultless: Container[Module | LemmaSource] = ()) -> None:
        """Report the first error in the file or its imports, be it in something that no lemma uses.

        What the caller knows to be `faultless` is resolved only when it is needed.
        """
        for module in postorder([root], lambda one: [] if one in self._checked else one.imports):
            if module not in self._checked and module not in faultless:
                self._check(module, faultless)
                self._checked.add(module)

    def _check(self, module: Module, faultless: Container[Module | LemmaSource]) -> None:
        own = [entry for entry in module.names.values() if entry.module is module]
        every = [*own, *(source.entry for source in module.own_lemmas)]
        for entry in sorted(every, key=lambda entry: entry.declaration.place.start):
            self.names.of(entry)
        check_uses(module.own_lemmas, self.names)
        require_sizes(own, self.names)
        expansion = Expansion(self.names)
        for entry in own:
            self.check_declaration(entry, expansion.anew())
        for source in module.own_lemmas:
            if source not in faultless:
                self.lemma(source)

    def check_declaration(self, entry: Entry, expansion: Expansion | None = None) -> None:
        declaration = entry.declaration
        match declaration:
            case Family():
                values = unknowns(declaration, _Placeholder)
                programs = self.statements(
                    Survey(ex.parameters(*expressions_among(values))), expansion
                ).programs
                for level in declaration.lowest_levels:
                    with suppress(*[BadArguments] * bool(values)):  # other arguments may do
                        programs.member(
                            entry, Index(None, level), values, Scope(References()), declaration.place
                        )
            case LevelledDef():
                expressions = self.statements(None, expansion).expressions
                levelled = Levelled(entry, expressions.expansion, expressions.levels, expressions.expression)
                for level in declaration.lowest_levels:
                    levelled.at(Index(None, level), Scope(References()), declaration.place)
            case tree.Function():
                self._functions.of(entry)
            case tree.Definition() | tree.Program() | tree.Contract():
                with suppress(BadArguments):  # each use of it is checked with its own arguments
                    self._expand_on_its_own(entry, declaration, expansion)
            case tree.Declared() | tree.Lemma():
                pass

    def _expand_on_its_own(
        self,
        entry: Entry,
        declaration: tree.Definition | tree.Program | tree.Contract,
        expansion: Expansion | None,
    ) -> None:
        values, place = unknowns(declaration, _Placeholder), declaration.place
        resolver = self.statements(Survey(ex.parameters(*expressions_among(values))), expansion)
        top = Scope(References(), find_loop=_any_loop)
        match declaration:
            case tree.Definition():
                resolver.expressions.definition(entry, values, top, place)
            case tree.Program():
                resolver.programs.call(entry, values, top, place)
            case tree.Contract():
                resolver.contract(entry, values, top, place)

    def lemma(self, source: LemmaSource) -> Lemma:
        if source not in self._lemmas:
            self._lemmas[source] = self._split(source)
        return self._lemmas[source]

    def _split(self, source: LemmaSource, finely: bool = False) -> Lemma:
        splitter = Splitter(source, partial(self.statements, finely=finely))
        cases, uses = splitter.cases(), tuple(used_by(source, self.names))
        return Lemma(source, cases, uses, splitter.readers, splitter.others(cases))

    def by_induction(self, lemma: Lemma, parameters: Iterable[str]) -> Lemma | None:
        """The lemma as if it had an `induction` line, if that can be read."""
        syntax = lemma.source.syntax
        line = tree.Induction(syntax.place, tuple(tree.Name(syntax.place, name) for name in parameters))
        try:
            return self._split(replace(lemma.source, syntax=replace(syntax, lines=(*syntax.lines, line))))
        except InputError:
            return None

    def finer(self, lemma: Lemma) -> Lemma | None:
        """The lemma with more low levels on their own, where those use counters that the higher ones do not."""
        if lemma.level is None:
            return None
        try:
            finer = self._split(lemma.source, finely=True)
        except InputError:  # a hint may not fit those levels
            return None
        return None if _extents(finer.cases) == _extents(lemma.cases) else finer


def _extents(cases: tuple[Case, ...]) -> list[Member]:
    return [member for case in cases for member in members_in(*case.statement.programs)]


def _any_loop(label: tree.Name, flat: bool) -> Loop:
    return Loop(0, label.place, label.name, (), False)
