"""How the statements differ from their lock."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum, auto

from vassproof.audit.lock import Item, Lock
from vassproof.language.source import Place
from vassproof.language.traversal import postorder

_NUMERAL_IN_A_STATEMENT = re.compile(r"(?<![\w'])(count|maximal)\(([0-9]+)\)")
_LABEL_ON_A_COMMAND = re.compile(r"^( *)([\w']+): ")


class Change(StrEnum):
    """An `unlocked` item is one that the lock should have held, and lacks in whole or in part."""

    ADDED = auto()
    REMOVED = auto()
    CHANGED = auto()
    UNLOCKED = auto()


@dataclass(frozen=True)
class Difference:
    """`affects` are the lemmas that rest on a changed declaration."""

    name: str
    change: Change
    place: Place | None
    diff: list[str]
    affects: list[str]


def differences(locked: Lock, current: Lock) -> Iterator[Difference]:
    lacking: dict[str, None] = {}
    for section, new in current.items():
        old = locked[section]
        for key in sorted({*old, *new}):
            before, after = old.get(key), new.get(key)
            if before is None or after is None:
                # A declaration comes and goes only with a change in what uses it, which is reported.
                if section != "declarations" or (after and _resting_on(key, locked)):
                    yield Difference(
                        key, Change.ADDED if after else Change.REMOVED, after.place if after else None, [], []
                    )
                continue
            same_text = after.text == before.text or after.text == _with_leading_zeros(
                before.text, _numerals(key, locked)
            )
            if same_text and set(before.uses) <= set(after.uses):
                # The same text names the same declarations, so the lock has missed these.
                lacking |= dict.fromkeys(
                    used for used in after.uses if used not in before.uses and used in current["declarations"]
                )
            else:
                yield _changed(key, before, after, same_text, current)
    declarations = current["declarations"]
    for key in reversed(postorder(lacking, lambda key: declarations[key].uses)):
        if key not in locked["declarations"]:
            item = declarations[key]
            yield Difference(
                key,
                Change.UNLOCKED,
                item.place,
                [f"+ {line}" for line in item.text],
                _resting_on(key, current),
            )


def _changed(key: str, before: Item, after: Item, same_text: bool, current: Lock) -> Difference:
    sides = (before.uses, after.uses) if same_text else (before.text, after.text)
    diff = [line for line in difflib.ndiff(*sides) if line[0] in "+-"]
    lacks_a_label = not same_text and _as_first_locked(after, before) == before.text
    return Difference(
        key,
        Change.UNLOCKED if lacks_a_label else Change.CHANGED,
        after.place,
        diff,
        _resting_on(key, current),
    )


def _numerals(key: str, lock: Lock) -> dict[str, set[str]]:
    """The labels that are numbers, by their form without leading zeros, in the runs where this item counts."""
    resting = {key, *_resting_on(key, lock)}
    lemmas = [item for name, item in lock["lemmas"].items() if name in resting]
    declarations = lock["declarations"]
    below = postorder(
        (used for item in lemmas for used in item.uses if used in declarations),
        lambda name: [used for used in declarations[name].uses if used in declarations],
    )
    spellings: dict[str, set[str]] = {}
    for line in (line for item in (*lemmas, *map(declarations.__getitem__, below)) for line in item.text):
        if (label := _LABEL_ON_A_COMMAND.match(line)) and label[2].isdigit():
            spellings.setdefault(_without_zeros(label[2]), set()).add(label[2])
    return spellings


def _with_leading_zeros(text: list[str], labels: dict[str, set[str]]) -> list[str]:
    """The first locks have `count(1)` for `count(01)`. That is enough if only one label can be meant."""

    def restored(call: re.Match[str]) -> str:
        first, *others = labels.get(call[2], [call[2]])
        return call[0] if others else f"{call[1]}({first})"

    return [_NUMERAL_IN_A_STATEMENT.sub(restored, line) for line in text]


def _without_zeros(numeral: str) -> str:
    return numeral.lstrip("0") or "0"


def _as_first_locked(item: Item, locked: Item) -> list[str]:
    """The text as the first locks have it: without leading zeros, and without labels that were spelled otherwise."""
    missed = item.pasted - {label[2] for line in locked.text if (label := _LABEL_ON_A_COMMAND.match(line))}
    lines = [
        _LABEL_ON_A_COMMAND.sub(lambda label: label[1 if label[2] in missed else 0], line)
        for line in item.text
    ]
    return [
        _NUMERAL_IN_A_STATEMENT.sub(lambda call: f"{call[1]}({_without_zeros(call[2])})", line)
        for line in lines
    ]


def _resting_on(key: str, lock: Lock) -> list[str]:
    reached = {key}
    while more := {name for name, item in lock["declarations"].items() if reached & {*item.uses}} - reached:
        reached |= more
    statements = lock["lemmas"] | lock["unchecked"]
    return [name for name, item in statements.items() if reached & {*item.uses}]
