"""Files with their imports, and the names that each can see."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from enum import StrEnum, auto
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar, cast

from vassproof.language.limits import MAX_FUNCTIONS
from vassproof.language.programs import Origin
from vassproof.language.source import InputError, Place, Source, did_you_mean
from vassproof.language.traversal import postorder
from vassproof.language.variables import Counter
from vassproof.resolving.coq_files import CoqFile, as_coq_spells, coq_files, stems_in
from vassproof.resolving.headings import check_captions, check_headings
from vassproof.resolving.shipped import shipped_file, shipped_files
from vassproof.syntax import tree
from vassproof.syntax.parser import parse_file
from vassproof.syntax.reading import read_source


class BuiltIn(StrEnum):
    OLD = auto()
    COUNT = auto()
    MAXIMAL = auto()
    MIN = auto()
    MAX = auto()
    STACK = auto()
    TOP = auto()
    BELOW = auto()
    LENGTH = auto()
    OCCURRENCES = auto()
    STEPS = auto()
    GCD = auto()
    LCM = auto()


BUILT_IN = frozenset({BuiltIn.OLD, BuiltIn.COUNT, BuiltIn.MAXIMAL, BuiltIn.MIN, BuiltIn.MAX})
# A declaration or a parameter hides one of these. Each has the sorts of its arguments.
CAN_BE_HIDDEN = {
    BuiltIn.STACK: (),
    BuiltIn.STEPS: (),
    BuiltIn.TOP: (tree.Sort.WORD, tree.Sort.NUMBER),
    BuiltIn.BELOW: (tree.Sort.WORD, tree.Sort.NUMBER),
    BuiltIn.LENGTH: (tree.Sort.WORD,),
    BuiltIn.OCCURRENCES: (tree.Sort.LETTER, tree.Sort.WORD),
    BuiltIn.GCD: (tree.Sort.NUMBER, tree.Sort.NUMBER),
    BuiltIn.LCM: (tree.Sort.NUMBER, tree.Sort.NUMBER),
}
_PARITIES = {None: (0, 1), "even": (0,), "odd": (1,)}


_Case = TypeVar("_Case", bound=tree.LevelCase)


@dataclass(eq=False)
class ByLevel(Generic[_Case]):
    """The cases `P[1]`, `P[2]`, ... and the general `P[d]`, or `P[even d]` and `P[odd d]`."""

    name: str
    place: Place
    bases: dict[int, _Case] = field(default_factory=dict)
    general: dict[int, _Case] = field(default_factory=dict)  # by the parity of the level

    @property
    def origin(self) -> Origin:
        return Origin(self.name, self.place)

    @property
    def cases(self) -> tuple[_Case, ...]:
        return (*self.bases.values(), *dict.fromkeys(case for _, case in sorted(self.general.items())))

    @property
    def parameters(self) -> tuple[tree.Parameter, ...]:
        return self.cases[0].parameters

    @property
    def lowest_levels(self) -> list[int]:
        """One or more for each case."""
        return [*self.bases, *(max(self.bases) + step for step in (1, 2) if self.general)]

    @property
    def keyword(self) -> str:
        return "program" if isinstance(self, Family) else "def"


class Family(ByLevel[tree.FamilyCase]):
    pass


class LevelledDef(ByLevel[tree.DefCase]):
    pass


Declaration = (
    tree.Declared
    | tree.Definition
    | tree.Function
    | tree.Program
    | tree.Contract
    | tree.Lemma
    | Family
    | LevelledDef
)


class Key(NamedTuple):
    """Counters with an index, and families, are apart from the plain name."""

    name: str
    indexed: bool = False

    def __str__(self) -> str:
        return f"{self.name}[]" if self.indexed else self.name


def key_of(node: Declaration | tree.Reference) -> Key:
    indexed = node.indexed if isinstance(node, tree.Declared) else isinstance(node, ByLevel | tree.Indexed)
    return Key(node.name, indexed)


@dataclass(frozen=True)
class Entry:
    declaration: Declaration
    module: Module


def family_of(entry: Entry) -> Family:
    assert isinstance(entry.declaration, Family)
    return entry.declaration


@dataclass(frozen=True, eq=False)
class LemmaSource:
    module: Module
    result: tree.Heading | None
    syntax: tree.Lemma

    @property
    def entry(self) -> Entry:
        return Entry(self.syntax, self.module)


@dataclass(frozen=True, eq=False)
class Step:
    """A `coq` step. The files of its `statement` and of its `proof` each end with the one that it names."""

    module: Module
    syntax: tree.CoqStep
    lemmas: list[LemmaSource]
    statement: list[CoqFile]
    proof: list[CoqFile]

    def named_in(self, files: Collection[CoqFile]) -> list[Entry]:
        """Each declaration and lemma in scope that these may speak of."""
        stems = stems_in(files)
        entries = [*self.module.names.values(), *(source.entry for source in self.module.lemmas.values())]
        return [entry for entry in entries if as_coq_spells(entry.declaration.name) in stems]


@dataclass(eq=False)
class Module:
    """Lemmas have names of their own. `turns` has the variable of each `for` in a program in scope.

    It `is_shipped` if some file imports it by name, or through one that it imports by name.
    """

    path: Path
    imports: list[Module] = field(default_factory=list)
    names: dict[Key, Entry] = field(default_factory=dict)
    lemmas: dict[str, LemmaSource] = field(default_factory=dict)
    captions: list[tree.Caption] = field(default_factory=list)
    headings: list[tree.Heading] = field(default_factory=list)
    steps: list[Step] = field(default_factory=list)
    turns: set[str] = field(default_factory=set)
    is_shipped: bool = False

    @property
    def own_lemmas(self) -> list[LemmaSource]:
        return [lemma for lemma in self.lemmas.values() if lemma.module is self]

    @property
    def with_imported(self) -> list[Module]:
        """Each after those that it imports, so this one is last."""
        return postorder([self], lambda one: one.imports)

    def declared(self, sort: tree.Sort) -> list[Counter]:
        """The plain counters, groups or symbols in scope, in the order of their declarations."""
        return [
            Counter(key.name)
            for key, entry in self.names.items()
            if isinstance(entry.declaration, tree.Declared)
            and entry.declaration.sort is sort
            and not key.indexed
        ]


class Loader:
    """Reads each file once, however often it is imported, and calls `before_reading` first."""

    def __init__(self, before_reading: Callable[[Path], object] = lambda path: None) -> None:
        self._before_reading = before_reading
        self._modules: dict[str, Module] = {}
        self._open: dict[str, Path] = {}
        self._trees: dict[str, tuple[tree.TopLevel, ...]] = {}
        self._coq_sources: dict[Path, Source] = {}
        self.sources: list[Source] = []

    @property
    def modules(self) -> list[Module]:
        return list(self._modules.values())

    @property
    def paths(self) -> list[Path]:
        return [*(module.path for module in self.modules), *self._coq_sources]

    def with_text(self, path: Path, source: Source) -> Loader:
        """A loader that sees the same files, but this text in one of them."""
        loader = Loader()
        loader._trees = self._trees | {os.path.realpath(path): parse_file(source)}
        return loader

    def load(self, path: Path, imported_at: Place | None = None) -> Module:
        identity = os.path.realpath(path)
        if identity in self._open:
            cycle = [*list(self._open.values())[list(self._open).index(identity) :], path]
            raise InputError(f"the imports form a cycle: {' -> '.join(p.name for p in cycle)}", imported_at)
        if identity not in self._modules:
            self._open[identity] = path
            try:
                self._modules[identity] = self._read(path, imported_at)
            finally:
                del self._open[identity]
        return self._modules[identity]

    def parsed(self, path: Path, imported_at: Place | None) -> tuple[tree.TopLevel, ...]:
        """A subclass may take the text from elsewhere."""
        self._before_reading(path)
        self.sources.append(read_source(path, imported_at))
        return parse_file(self.sources[-1])

    def _read(self, path: Path, imported_at: Place | None) -> Module:
        module = Module(path)
        result = None
        declared_here: set[Key] = set()
        identity = os.path.realpath(path)
        if identity not in self._trees:
            self._trees[identity] = self.parsed(path, imported_at)
        for node in self._trees[identity]:
            if isinstance(node, tree.Program | tree.FamilyCase):
                module.turns.update(tree.turns_in(node.body))
            match node:
                case tree.Import():
                    _merge(module, self._imported(node, path.parent), node.place)
                case tree.Caption():
                    module.captions.append(node)
                case tree.Heading():
                    module.headings.append(node)
                    result = node if node.has_lemmas else result
                case tree.Lemma():
                    _add_lemma(module, LemmaSource(module, result, node), node.place)
                case tree.FamilyCase():
                    _add_case(module, Family(node.name, node.place), node)
                case tree.DefCase():
                    _add_case(module, LevelledDef(node.name, node.place), node)
                case tree.Declared() | tree.Definition() | tree.Function() | tree.Program() | tree.Contract():
                    if (key := key_of(node)) in declared_here:
                        raise _clash(key, module.names[key].declaration.place, node.place)
                    declared_here.add(key)
                    _add(module, Entry(node, module), node.place)
        functions = [e.declaration for e in module.names.values() if isinstance(e.declaration, tree.Function)]
        if len(functions) > MAX_FUNCTIONS:
            raise InputError(
                f"a file can see at most {MAX_FUNCTIONS} functions", functions[MAX_FUNCTIONS].place
            )
        check_captions(module.captions)
        check_headings(module.headings, _headings_in_sight(module))
        module.steps = [self._step(module, one) for one in module.headings if isinstance(one, tree.CoqStep)]
        return module

    def _imported(self, line: tree.Import, folder: Path) -> Module:
        if isinstance(line.path, str):
            try:
                return self.load(folder / line.path, line.place)
            except InputError as error:
                name = line.path.removesuffix(".vass")
                if name not in shipped_files() or os.path.exists(folder / line.path):
                    raise
                advice = f"for the file that comes with vassproof, drop the quotes: `import {name}`"
                raise InputError(f"{error.message}; {advice}", error.place) from None
        imported = self.load(shipped_file(line.path.name, line.path.place), line.place)
        for module in imported.with_imported:
            module.is_shipped = True
        return imported

    def _step(self, module: Module, step: tree.CoqStep) -> Step:
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_']*", step.theorem.name):
            raise InputError(
                "the name of a theorem is ASCII letters, digits, `_` and `'`", step.theorem.place
            )
        for one in step.lemmas:
            if one.name not in module.lemmas:
                hint = did_you_mean(one.name, module.lemmas)
                raise InputError(f"there is no lemma `{one.name}`{hint}", one.place)
        statement, proof = (
            coq_files(module.path.parent / path.name, path.place, self._coq_source)
            for path in (step.statement, step.proof)
        )
        return Step(module, step, [module.lemmas[one.name] for one in step.lemmas], statement, proof)

    def _coq_source(self, path: Path, named_at: Place) -> Source:
        if path not in self._coq_sources:
            self._before_reading(path)
            self._coq_sources[path] = read_source(path, named_at)
        return self._coq_sources[path]


def _headings_in_sight(module: Module) -> Iterator[tree.Heading]:
    for one in module.with_imported:
        yield from one.headings


def _merge(module: Module, imported: Module, place: Place) -> None:
    module.imports.append(imported)
    module.turns |= imported.turns
    for entry in imported.names.values():
        _add(module, entry, place)
    for lemma in imported.lemmas.values():
        _add_lemma(module, lemma, place)


def _add(module: Module, entry: Entry, place: Place) -> None:
    new, key = entry.declaration, key_of(entry.declaration)
    check_plain_name(str(key), place)
    if key.name in BUILT_IN and isinstance(new, tree.Definition | tree.Function):
        raise InputError(f"`{key}` is built in and cannot be defined again", place)
    if isinstance(new, tree.Declared) and new.indexed and new.sort is tree.Sort.GROUP:
        raise InputError("only counters and symbols can have an index", place)
    old = module.names.setdefault(key, entry).declaration
    same_counter = isinstance(old, tree.Declared) and isinstance(new, tree.Declared) and old.sort is new.sort
    if old is not new and not same_counter:
        raise _clash(key, old.place, place)


def _add_lemma(module: Module, lemma: LemmaSource, place: Place) -> None:
    check_plain_name(lemma.syntax.name, place)
    old = module.lemmas.setdefault(lemma.syntax.name, lemma)
    if old is not lemma:
        raise _clash(lemma.syntax.name, old.syntax.place, place)


def _add_case(module: Module, new: Family | LevelledDef, case: tree.LevelCase) -> None:
    entry = module.names.setdefault(Key(case.name, True), Entry(new, module))
    if type(entry.declaration) is not type(new) or entry.module is not module:
        raise _clash(Key(case.name, True), entry.declaration.place, case.place)
    family = cast(ByLevel[tree.LevelCase], entry.declaration)
    _check_parameters(family, case)
    parities = _PARITIES.get(case.parity)
    if parities is None or (case.parity and not isinstance(case.level, tree.Name)):
        raise InputError("a level is a number, a name, or a name after `even` or `odd`", case.level.place)
    if any(parity in family.general for parity in parities):
        raise InputError(f"the general case of `{case.name}` must be its last", case.place)
    if isinstance(case.level, tree.Literal):
        if family.bases and case.level.value != max(family.bases) + 1:
            raise InputError(f"expected level {max(family.bases) + 1} of `{case.name}`", case.level.place)
        family.bases[case.level.value] = case
    elif not family.bases:
        raise InputError(
            f"`{case.name}` needs a first level, such as `{family.keyword} {case.name}[1]`", case.place
        )
    else:
        family.general |= dict.fromkeys(parities, case)


def _check_parameters(family: ByLevel[tree.LevelCase], case: tree.LevelCase) -> None:
    def written(parameters: Iterable[tree.Parameter]) -> list[tuple[str, str]]:
        return [(one.sort or tree.Sort.COUNTER, one.name) for one in parameters]

    if case.parameters and isinstance(case, tree.DefCase):
        raise InputError("a def with a level takes no parameters", case.parameters[0].place)
    if family.bases and written(case.parameters) != written(family.parameters):
        raise InputError(f"each case of `{case.name}` needs the parameters of its first", case.level.place)
    for parameter in case.parameters:
        if isinstance(case.level, tree.Name) and parameter.name == case.level.name:
            raise InputError(
                f"`{parameter.name}` is the level, and cannot also be a parameter", parameter.place
            )


def check_plain_name(name: str, place: Place) -> None:
    if "." in name or name == "_":
        raise InputError(f"`{name}` cannot be used as a name", place)


def _clash(name: Key | str, first: Place, second: Place) -> InputError:
    return InputError(f"`{name}` is already declared at {first}", second)
