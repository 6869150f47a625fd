"""A net as it was read, with what its file calls the places and transitions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from vassproof.formats.reading.words import quoted, suggestion
from vassproof.language.nets import Net, Question


class UnknownName(Exception):
    """The caller knows where the name was written."""


@dataclass(frozen=True, eq=False)
class Names:
    """The id and the name of each place, or of each transition. A missing name is empty.

    `references` are further ids, each with the position that it stands for.
    """

    kind: str
    ids: Sequence[str]
    names: Sequence[str]
    references: Mapping[str, int] = field(default_factory=dict)

    @cached_property
    def shown(self) -> tuple[str, ...]:
        are_usable = all(self.names) and len(set(self.names)) == len(self.names)
        return tuple(self.names if are_usable else self.ids)

    def as_in_a_file(self, word: str) -> int:
        """An id goes before a name."""
        if word in self._by_id:
            return self._by_id[word]
        named = self._by_name.get(word)
        if not named:
            known = [*self._by_id, *self._by_name]
            raise UnknownName(f"the net has no {self.kind} {quoted(word)}{suggestion(word, known)}")
        if len(named) > 1:
            ids = " or ".join(quoted(self.ids[position]) for position in named[:2])
            raise UnknownName(
                f"{len(named)} {self.kind}s have the name {quoted(word)}; use an id, such as {ids}"
            )
        return named[0]

    def as_typed(self, word: str) -> int:
        """What we show goes first, so that a word means the same in a question and in its answer."""
        return self._by_shown[word] if word in self._by_shown else self.as_in_a_file(word)

    def __contains__(self, word: str) -> bool:
        return word in self._by_id or word in self._by_name

    @cached_property
    def _by_id(self) -> dict[str, int]:
        return {word: position for position, word in enumerate(self.ids)} | dict(self.references)

    @cached_property
    def _by_shown(self) -> dict[str, int]:
        return {word: position for position, word in enumerate(self.shown)}

    @cached_property
    def _by_name(self) -> dict[str, list[int]]:
        positions: dict[str, list[int]] = {}
        for position, name in enumerate(self.names):
            if name:
                positions.setdefault(name, []).append(position)
        return positions


@dataclass(frozen=True)
class Ids:
    places: Names
    transitions: Names


@dataclass(frozen=True)
class NetFile:
    """`question` is the target of a mist file."""

    net: Net
    question: Question | None
    ids: Ids
