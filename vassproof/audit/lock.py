"""The lock file: each statement with all that its meaning depends on, and what is not checked."""

from __future__ import annotations

import difflib
import json
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from vassproof.audit.canonical import canonical
from vassproof.audit.dependencies import dependencies, referenced
from vassproof.checking.targets import Selection
from vassproof.language.source import InputError, Place
from vassproof.resolving.modules import Declaration, Entry, Family
from vassproof.syntax import tree
from vassproof.syntax.reading import read_source

FORMAT = 1
_MOST_BYTES = 1 << 30
_SECTIONS = ("lemmas", "declarations", "unchecked")


@dataclass(frozen=True)
class Item:
    """`uses` are the keys of the declarations that the text names."""

    text: list[str]
    uses: list[str]
    place: Place | None = None


Lock = dict[str, dict[str, Item]]


@dataclass(frozen=True)
class Difference:
    """`change` is added, removed or changed. `affects` are the lemmas that rest on a changed declaration."""

    name: str
    change: str
    place: Place | None
    diff: list[str]
    affects: list[str]


def current_lock(selection: Selection, folder: Path) -> Lock:
    lemmas: dict[Declaration, Entry] = {
        source.syntax: Entry(source.syntax, source.module) for source in selection.lemmas
    }
    entries: dict[Declaration, Entry] = {}
    labels: dict[Declaration, set[str]] = {}
    for source in selection.lemmas:
        found = dependencies(source)
        entries |= found.entries
        for declaration in (source.syntax, *found.entries):
            labels.setdefault(declaration, set()).update(found.labels)
    keys = _keys({**lemmas, **entries}, folder)

    def section(members: Mapping[Declaration, Entry]) -> dict[str, Item]:
        items = {}
        for declaration, entry in members.items():
            uses = sorted({keys[used.declaration] for used in referenced(entry, set())})
            items[keys[declaration]] = Item(
                canonical(declaration, labels[declaration]), uses, declaration.place
            )
        return dict(sorted(items.items()))

    unchecked: dict[str, Item] = {}
    for heading in selection.unchecked:
        unchecked.setdefault(f"{heading.kind} {heading.label}", Item([], [], heading.place)).text.append(
            heading.text
        )
    return {
        "lemmas": section(lemmas),
        "declarations": section(entries),
        "unchecked": dict(sorted(unchecked.items())),
    }


def _keys(entries: Mapping[Declaration, Entry], folder: Path) -> dict[Declaration, str]:
    """A name, and its file only if two files have that name: moving a lemma does not change it."""

    def plain(declaration: Declaration) -> str:
        if isinstance(declaration, tree.Declared):
            return f"{declaration.sort} {declaration.name}"
        if isinstance(declaration, Family):
            return f"program {declaration.name}[]"
        if isinstance(declaration, tree.Lemma):
            return declaration.name
        return f"{type(declaration).__name__.lower().replace('definition', 'def')} {declaration.name}"

    times = Counter(
        plain(declaration) for declaration in entries if not isinstance(declaration, tree.Declared)
    )
    return {
        declaration: plain(declaration)
        + (
            f" in {Path(os.path.relpath(entry.module.path, folder)).as_posix()}"
            if times[plain(declaration)] > 1
            else ""
        )
        for declaration, entry in entries.items()
    }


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


def differences(locked: Lock, current: Lock) -> Iterator[Difference]:
    for section in _SECTIONS:
        old, new = locked[section], current[section]
        for key in sorted({*old, *new}):
            before, after = old.get(key), new.get(key)
            if before is None or after is None:
                # A declaration comes and goes only with a change in what uses it, which is reported.
                if section != "declarations" or (after and _resting_on(key, locked)):
                    yield Difference(
                        key, "added" if after else "removed", after.place if after else None, [], []
                    )
            elif (before.text, before.uses) != (after.text, after.uses):
                sides = (before.text, after.text) if before.text != after.text else (before.uses, after.uses)
                diff = [line for line in difflib.ndiff(*sides) if line[0] in "+-"]
                yield Difference(key, "changed", after.place, diff, _resting_on(key, current))


def _resting_on(key: str, lock: Lock) -> list[str]:
    reached = {key}
    while more := {name for name, item in lock["declarations"].items() if reached & {*item.uses}} - reached:
        reached |= more
    return [name for name, item in lock["lemmas"].items() if reached & {*item.uses}]
