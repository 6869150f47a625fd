"""What a statement's text speaks of: the records that a run must keep, and the programs that stay off the stack."""

from __future__ import annotations

from enum import StrEnum
from typing import NamedTuple

from vassproof.coq.terms import label_text, program_parameters
from vassproof.coq.text import string
from vassproof.resolving.modules import BuiltIn, Entry
from vassproof.resolving.names import Names, label_of
from vassproof.resolving.sorts import arguments_of, signature
from vassproof.syntax import tree


class RecordKind(StrEnum):
    GHOST = "Ghost"
    COUNT = "Count"
    MAXIMAL = "Maximal"


class Kept(NamedTuple):
    """`name` is a ghost's, or a label as it is written."""

    kind: RecordKind
    name: str
    text: str


def kept_records(lemma: tree.Lemma, within: Entry, names: Names) -> list[Kept]:
    """The ghosts, and each `count` and `maximal`, also in the defs that the lemma names."""
    ghosts = [ghost.name for line in lemma.all(tree.Ghosts) for ghost in line.names]
    kept = [Kept(RecordKind.GHOST, name, f"(Ghost {string(name)})") for name in ghosts]
    for node, which in names.watched_by(lemma, within):
        if which in (BuiltIn.COUNT, BuiltIn.MAXIMAL):
            kind, label = RecordKind.COUNT if which is BuiltIn.COUNT else RecordKind.MAXIMAL, label_of(node)
            kept.append(Kept(kind, label.name, f"({kind} {label_text(label)})"))
    return list(dict.fromkeys(kept))


def counted_parameters(declaration: tree.WithLines, within: Entry, names: Names) -> list[str]:
    """The program parameters that what it claims runs after `is a run of`, where no stack is allowed."""
    counted: list[tree.Node] = []
    for lemma in [declaration, *declaration.all(tree.Lemma)]:
        counted += [run.target for run in lemma.all(tree.Run) if run.target]
    for line in declaration.all(tree.ContractLine):
        entry = names.of(within).targets[line.contract]
        assert isinstance(entry, Entry)
        contract = entry.declaration
        assert isinstance(contract, tree.Contract)
        theirs = counted_parameters(contract, entry, names) if line.kind is not tree.Role.GIVEN else []
        arguments = zip(signature(contract), arguments_of(line.contract), strict=True)
        counted += [argument for name, argument in arguments if name in theirs]
    mentioned = {
        node.name for root in counted for node in tree.references_in(root) if isinstance(node, tree.Name)
    }
    return [name for name in program_parameters(declaration) if name in mentioned]
