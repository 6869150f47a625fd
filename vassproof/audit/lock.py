"""The lock file: each statement with all that its meaning depends on, and what is not checked."""

from __future__ import annotations

import json
import os
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path

from vassproof.audit.canonical import canonical
from vassproof.checking.targets import Selection
from vassproof.language.source import InputError, Place
from vassproof.resolving.modules import ByLevel, Declaration, Entry, key_of
from vassproof.resolving.shipped import file_name
from vassproof.resolving.sorts import sort_of
from vassproof.syntax import tree
from vassproof.syntax.reading import read_source

FORMAT = 1
_MOST_BYTES = 1 << 30
_SECTIONS = ("lemmas", "declarations", "unchecked")


@dataclass(frozen=True)
class Item:
    """`uses` are the keys of the declarations that the text names. Statements spell the `pasted` labels with ′ or ″."""

    text: list[str]
    uses: list[str]
    place: Place | None = None
    pasted: frozenset[str] = frozenset()


Lock = dict[str, dict[str, Item]]


def current_lock(selection: Selection, folder: Path) -> Lock:
    names = selection.resolver.names
    lemmas = [source.entry for source in selection.lemmas]
    # The labels that a statement names, be it through a def or a contract, count in all that it rests on.
    labels: dict[Entry, dict[tree.Name, None]] = {}
    stated = {one: step.named_in([one]) for step in selection.steps for one in step.statement}
    for lemma in [*lemmas, *(entry for named in stated.values() for entry in named)]:
        entries = [lemma, *names.rests_on(lemma)]
        named = dict.fromkeys(label for entry in entries for label in names.of(entry).labels)
        for entry in entries:
            labels.setdefault(entry, {}).update(named)
    keys = _keys(labels, folder)

    def section(members: Iterable[Entry]) -> dict[str, Item]:
        items = {}
        for entry in members:
            text = canonical(entry.declaration, _parts(labels[entry]))
            uses = sorted({keys[used] for used in names.of(entry).named})
            pasted = _parts(label for label in labels[entry] if label.name != label.place.text)
            items[keys[entry]] = Item(text, uses, entry.declaration.place, pasted)
        return dict(sorted(items.items()))

    unchecked: dict[str, Item] = {}
    for heading in selection.unchecked:
        unchecked.setdefault(f"{heading.kind} {heading.label}", Item([], [], heading.place)).text.append(
            heading.text
        )
    for step in selection.steps:
        theorem = f"theorem {step.syntax.theorem.name} in {step.statement[-1].path.name}"
        unchecked[f"{step.syntax.kind} {step.syntax.label}"].text.append(theorem)
        for one in step.statement:
            key = f"coq file {Path(os.path.relpath(one.path, folder)).as_posix()}"
            uses = sorted({keys[entry] for entry in stated[one]})
            unchecked[key] = Item(one.text.splitlines(), uses, step.syntax.statement.place)
    return {
        "lemmas": section(lemmas),
        "declarations": section(labels.keys() - set(lemmas)),
        "unchecked": dict(sorted(unchecked.items())),
    }


def _parts(labels: Iterable[tree.Name]) -> frozenset[str]:
    return frozenset(part for label in labels for part in label.name.split("."))


def _keys(entries: Collection[Entry], folder: Path) -> dict[Entry, str]:
    """A name, and its file only if two files have that name: moving a lemma does not change it."""
    plain = {entry: _plain_key(entry.declaration) for entry in entries}
    times = Counter(key for entry, key in plain.items() if not isinstance(entry.declaration, tree.Declared))
    return {
        entry: key if times[key] <= 1 else f"{key} in {_path(entry, folder)}" for entry, key in plain.items()
    }


def _path(entry: Entry, folder: Path) -> str:
    """A file that is imported by name is the same wherever vassproof is installed."""
    path = entry.module.path
    if entry.module.is_shipped:
        return Path(file_name(str(path))).as_posix()
    return Path(os.path.relpath(path, folder)).as_posix()


def _plain_key(declaration: Declaration) -> str:
    if isinstance(declaration, tree.Lemma):
        return declaration.name
    if isinstance(declaration, tree.Declared):
        return f"{declaration.sort} {key_of(declaration)}"
    return f"{declaration.keyword if isinstance(declaration, ByLevel) else sort_of(declaration)} {key_of(declaration)}"


def lock_text(lock: Lock) -> str:
    sections = {
        name: {key: {"text": item.text, "uses": item.uses} for key, item in items.items()}
        for name, items in lock.items()
    }
    return json.dumps({"vassproof-lock": FORMAT, **sections}, indent=1, ensure_ascii=False) + "\n"


def read_lock(path: Path) -> Lock:
    source = read_source(path, most_bytes=_MOST_BYTES)
    try:
        document = json.loads(source.text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"this is not a lock file: {error.msg}", Place(source, error.pos, error.pos)
        ) from None
    except RecursionError:
        document = None
    version = document.get("vassproof-lock") if isinstance(document, dict) else None
    if isinstance(version, int) and version > FORMAT:
        raise InputError(f"{path} has lock format {version}, which needs a later vassproof")
    try:
        lock = {
            name: {key: Item(v["text"], v["uses"]) for key, v in document[name].items()} for name in _SECTIONS
        }
        lists = [
            part for items in lock.values() for item in items.values() for part in (item.text, item.uses)
        ]
        if version == FORMAT and all(
            type(part) is list and all(type(line) is str for line in part) for part in lists
        ):
            return lock
    except (KeyError, TypeError, AttributeError):
        pass
    raise InputError(
        f"{path} is not a lock file of vassproof, or it is damaged; restore it, or delete it and use --update"
    )
