"""The declarations on which the meaning of a statement depends. Hints are left out."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, fields

from vassproof.resolving.modules import BUILT_IN, Declaration, Entry, Family, LemmaSource, Module
from vassproof.syntax import tree

_HINTS = (tree.Hint, tree.Use, tree.Induction, tree.Description)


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
        case tree.Apply(name="count" | "maximal", arguments=(label,)):
            labels.update(label.place.text.split("."))
            return
        case tree.Name() | tree.Apply() | tree.Indexed():
            name = f"{node.name}[]" if isinstance(node, tree.Indexed) else node.name
            is_built_in = isinstance(node, tree.Apply) and name in BUILT_IN
            if name not in local and name in module.names and not is_built_in:
                yield module.names[name]
        case tree.Parameterised():
            local |= {parameter.name for parameter in node.parameters}
        case tree.FamilyCase(level=tree.Name(name=level)):
            local |= {level}
        case tree.After():
            labels.update(node.label.name.split("."))
    inner: tuple[object, ...] = node if isinstance(node, tuple) else ()
    if isinstance(node, tree.Node) and not isinstance(node, _HINTS):
        inner = tuple(
            getattr(node, f.name) for f in fields(node) if f.name not in ("label", "targets", "decreases")
        )
    for part in inner:
        yield from _visit(part, module, local, labels)
