"""What a name stands for at one point of a file."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from vassproof.language import expressions as ex
from vassproof.language.limits import MAX_CALL_DEPTH
from vassproof.language.programs import Loop, Program
from vassproof.language.source import InputError, Place, counted, did_you_mean
from vassproof.resolving.levels import Index
from vassproof.resolving.modules import Entry, Family, Module, check_plain_name
from vassproof.syntax import tree


@dataclass(frozen=True)
class Counters:
    """A counter, a stack symbol, or a group with its members."""

    sort: str
    members: tuple[str, ...]


@dataclass(frozen=True)
class Value:
    """A number, a condition, a ghost, or a function that lacks its last argument."""

    sort: str
    expr: ex.Expr


Binding = Counters | Value | Program

_SORT_OF_NODE = {
    tree.Definition: "def",
    tree.Function: "function",
    tree.Program: "program",
    tree.Contract: "contract",
    Family: "family of programs",
}
# The sorts that each kind of declaration can take as parameters. The first is the default.
_PARAMETER_SORTS = {
    tree.Definition: ("number", "condition", "function"),
    tree.Function: ("number", "function"),
    tree.Program: ("counter", "program", "number", "symbol"),
    tree.Contract: ("counter", "group", "program", "function", "number", "symbol"),
    tree.Lemma: ("number", "program", "function"),
}


@dataclass(frozen=True)
class Scope:
    """`renaming` replaces declared counters, and `mentions` logs those that were looked up."""

    module: Module
    bindings: Mapping[str, Binding] = field(default_factory=dict)
    renaming: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    mentions: dict[str, tuple[str, ...]] = field(default_factory=dict)
    find_loop: Callable[[tree.Name, bool], Loop] | None = None
    callers: tuple[tuple[object, Index | None], ...] = ()

    def find(self, name: str, place: Place, *wanted: str) -> Binding | Entry:
        """Look up a name that must be of one of the wanted sorts; the first names them in errors."""
        found = self.bindings.get(name) or self.module.names.get(name)
        if found is None:
            visible: dict[str, Binding | Entry] = {**self.module.names, **self.bindings}
            similar = [known for known, other in visible.items() if sort_of(other) in wanted]
            raise InputError(f"`{name}` is not declared{did_you_mean(name, similar)}", place)
        if sort_of(found) not in wanted:
            raise InputError(f"`{name}` is a {sort_of(found)}, but a {wanted[0]} is needed here", place)
        if isinstance(found, Entry) and sort_of(found) in ("counter", "group", "symbol"):
            return Counters(sort_of(found), self.mention(name))
        return found

    def mention(self, name: str) -> tuple[str, ...]:
        return self.mentions.setdefault(name, self.renaming.get(name, (name,)))

    def inside(
        self, entry: Entry, bindings: Mapping[str, Binding], place: Place, level: Index | None = None
    ) -> Scope:
        """The scope of a declaration's body, which sees nothing of its caller's parameters."""
        declaration = entry.declaration
        if level is None and (declaration, None) in self.callers:
            names = [getattr(caller, "name", "") for caller, _ in self.callers]
            cycle = " -> ".join([*names[self.callers.index((declaration, None)) :], declaration.name])
            raise InputError(f"a {sort_of(entry)} cannot be recursive: {cycle}", place)
        if len(self.callers) >= MAX_CALL_DEPTH:
            raise InputError(f"calls and defs are nested more than {MAX_CALL_DEPTH} levels deep here", place)
        callers = (*self.callers, (declaration, level))
        return replace(self, module=entry.module, bindings=bindings, callers=callers)

    def with_bindings(self, bindings: Mapping[str, Binding]) -> Scope:
        return replace(self, bindings={**self.bindings, **bindings})


def sort_of(found: Binding | Entry) -> str:
    if isinstance(found, Counters | Value):
        return found.sort
    if not isinstance(found, Entry):
        return "program"
    if isinstance(found.declaration, tree.Declared):
        return "counter with an index" if found.declaration.name.endswith("[]") else found.declaration.sort
    return _SORT_OF_NODE[type(found.declaration)]


def signature(declaration: tree.Parameterised) -> dict[str, str]:
    """The sort of each parameter."""
    allowed = _PARAMETER_SORTS[type(declaration)]
    sorts: dict[str, str] = {}
    for parameter in declaration.parameters:
        check_plain_name(parameter.name, parameter.place)
        if parameter.name in sorts:
            raise InputError(f"there are two parameters named `{parameter.name}`", parameter.place)
        if parameter.sort not in (None, *allowed):
            choices = ", ".join(f"`{sort}`" for sort in allowed)
            raise InputError(f"expected a comma, or before the name one of {choices}", parameter.place)
        sorts[parameter.name] = parameter.sort or allowed[0]
    return sorts


def arguments_of(reference: tree.Reference, expected: int) -> tuple[tree.Expression, ...]:
    if isinstance(reference, tree.Indexed):
        raise InputError(f"`{reference.name}` takes no index", reference.place)
    arguments = reference.arguments if isinstance(reference, tree.Apply) else ()
    if len(arguments) != expected:
        message = f"`{reference.name}` takes {counted(expected, 'argument')}, not {len(arguments)}"
        raise InputError(message, reference.place)
    return arguments
