"""The declarations on which the meaning of a statement depends. Hints are left out."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, fields

from vassproof.language import syntax
from vassproof.language.modules import BUILT_IN, Declaration, Entry, Family, LemmaSource, Module

_HINTS = (syntax.Hint, syntax.Use, syntax.Induction, syntax.Description)


@dataclass
class Dependencies:
    """`labels` are those that the statement names, be it through a def or a contract."""

    entries: dict[Declaration, Entry] = field(default_factory=dict)
    labels: set[str] = field(default_factory=set)


def dependencies(source: LemmaSource) -> Dependencies:
    found = Dependencies()
    pending = [Entry(source.syntax, source.module)]
    while pending:
        for entry in referenced(pending.pop(), found.labels):
            if entry.declaration not in found.entries:
                found.entries[entry.declaration] = entry
                pending.append(entry)
    return found


def referenced(entry: Entry, labels: set[str]) -> Iterator[Entry]:
    """What a declaration names directly. Adds the labels that it names to `labels`."""
    declaration = entry.declaration
    nodes = declaration.cases if isinstance(declaration, Family) else declaration
    return _visit(nodes, entry.module, frozenset(), labels)


def _visit(node: object, module: Module, local: frozenset[str], labels: set[str]) -> Iterator[Entry]:
    match node:
        case syntax.Apply(name="count" | "maximal", arguments=(label,)):
            labels.update(label.place.text.split("."))
            return
        case syntax.Name() | syntax.Apply() | syntax.Indexed():
            name = f"{node.name}[]" if isinstance(node, syntax.Indexed) else node.name
            is_built_in = isinstance(node, syntax.Apply) and name in BUILT_IN
            if name not in local and name in module.names and not is_built_in:
                yield module.names[name]
        case syntax.Parameterised():
            local |= {parameter.name for parameter in node.parameters}
        case syntax.FamilyCase(level=syntax.Name(name=level)):
            local |= {level}
        case syntax.After():
            labels.update(node.label.name.split("."))
    inner: tuple[object, ...] = node if isinstance(node, tuple) else ()
    if isinstance(node, syntax.Node) and not isinstance(node, _HINTS):
        inner = tuple(
            getattr(node, f.name) for f in fields(node) if f.name not in ("label", "targets", "decreases")
        )
    for part in inner:
        yield from _visit(part, module, local, labels)
