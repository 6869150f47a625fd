"""Entering the body of a program, a def or a contract, within the limits on depth and size."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeGuard, TypeVar

from vassproof.language.limits import MAX_CALL_DEPTH, MAX_EXPANSION
from vassproof.language.source import InputError, Place
from vassproof.language.traversal import postorder
from vassproof.language.variables import Index
from vassproof.resolving.modules import Entry
from vassproof.resolving.names import Names
from vassproof.resolving.scope import Scope, Value, value_text
from vassproof.resolving.sorts import sort_of
from vassproof.syntax import tree

_T = TypeVar("_T")


class TooManyParts(InputError):
    """For a caller that can say better what has grown too far."""


def require_size(size: int, place: Place) -> None:
    if size > MAX_EXPANSION:
        raise TooManyParts(f"calls and defs expand to more than {MAX_EXPANSION} parts here", place)


def require_sizes(entries: list[Entry], names: Names) -> None:
    """Refuse what must expand too far, whatever its arguments are, before any work is spent on it."""

    def calls(entry: Entry) -> list[Entry]:
        return list(filter(_is_expanded, names.of(entry).targets.values()))

    least: dict[Entry, int] = {}
    for entry in postorder(filter(_is_expanded, entries), calls):
        least[entry] = names.of(entry).size + sum(least.get(called, 0) for called in calls(entry))
        require_size(least[entry], entry.declaration.place)


def _is_expanded(target: object) -> TypeGuard[Entry]:
    return isinstance(target, Entry) and isinstance(
        target.declaration, tree.Definition | tree.Program | tree.Contract
    )


@dataclass(frozen=True)
class _Expanded:
    result: Any
    size: int
    height: int


class Expansion:
    """A call that comes again shares its result, but counts in full. So what is too large is refused at once."""

    def __init__(self, names: Names) -> None:
        self.names = names
        self._done: dict[Hashable, _Expanded] = {}
        self._size = self._deepest = 0

    def anew(self) -> Expansion:
        """One that has all of the limits before it, and shares the results."""
        other = Expansion(self.names)
        other._done = self._done
        return other

    def spend(self, size: int, place: Place) -> None:
        self._size += size
        require_size(self._size, place)

    def inside(
        self,
        entry: Entry,
        values: Mapping[str, Value],
        outer: Scope,
        place: Place,
        level: Index | None = None,
    ) -> Scope:
        """The scope of a declaration's body, which sees nothing of its caller's parameters."""
        declaration, callers = entry.declaration, outer.callers
        if level is None and (declaration, None) in callers:
            ring = [caller.name for caller, _ in callers[callers.index((declaration, None)) :]]
            cycle = " -> ".join([*ring, declaration.name])
            raise InputError(f"a {sort_of(declaration)} cannot be recursive: {cycle}", place)
        self._reach(len(callers) + 1, place)
        callers = (*callers, (declaration, level))
        return replace(outer, references=self.names.of(entry), values=values, callers=callers)

    def once(self, scope: Scope, place: Place, expand: Callable[[Scope], _T]) -> _T:
        """The result of `expand`, for a scope that `inside` has made."""
        # Equal expressions may be written differently, and messages show how.
        values = tuple((value, value_text(value)) for value in scope.values.values())
        key, depth = (
            (scope.callers[-1], values, scope.renaming, scope.find_loop, scope.fixed_below),
            len(scope.callers),
        )
        if done := self._done.get(key):
            self.spend(done.size, place)
            self._reach(depth + done.height, place)
        else:
            size, deepest, self._deepest = self._size, self._deepest, depth
            done = self._done[key] = _Expanded(expand(scope), self._size - size, self._deepest - depth)
            self._reach(deepest, place)
        result: _T = done.result
        return result

    def _reach(self, depth: int, place: Place) -> None:
        if depth > MAX_CALL_DEPTH:
            raise InputError(f"calls and defs are nested more than {MAX_CALL_DEPTH} levels deep here", place)
        self._deepest = max(self._deepest, depth)
