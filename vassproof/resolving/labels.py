"""Which command a label in a lemma means."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

from vassproof.language.expressions import Expr
from vassproof.language.programs import Call, Command, For, Loop, Program, cycle_heads, members_in, parts
from vassproof.language.source import InputError, did_you_mean
from vassproof.resolving.levels import NoMeaning
from vassproof.syntax import tree


class NoLabel(NoMeaning):
    pass


@dataclass(frozen=True)
class Labelled:
    command: Command
    around: tuple[Command, ...]

    @property
    def calls(self) -> list[Call]:
        return [command for command in self.around if isinstance(command, Call)]

    @property
    def turns(self) -> dict[str, Expr]:
        """The variable of each `for` around this command, and its own if it is one."""
        own = self.command.body if isinstance(self.command, For) else (self.command,)
        return dict(call.turn for call in (*self.around, *own) if isinstance(call, Call) and call.turn)

    @property
    def in_flat_loop(self) -> bool:
        return any(isinstance(command, Loop) and command.flat_body is not None for command in self.around)

    def lies_in(self, qualifiers: list[str]) -> bool:
        """Each qualifier is the label or the program name of something around this, in order."""
        around = iter(self.around)
        return all(any(qualifier in _names(command) for command in around) for qualifier in qualifiers)


def _names(command: Command) -> tuple[str | None, ...]:
    return (command.label, command.name if isinstance(command, Call) else None)


def _is_outermost_member(found: Labelled) -> bool:
    """Hints see into a `for` and into a member of a family, but not into the lower levels that it calls."""
    call = found.command
    return (
        isinstance(call, Call)
        and not call.is_argument
        and (call.family is None or all(outer.family != call.family for outer in found.calls))
    )


def _inside(program: Program, is_open: Callable[[Labelled], bool]) -> Iterator[Labelled]:
    pending = [Labelled(program, ())]
    while pending:
        yield (found := pending.pop())
        if is_open(found):
            around = (*found.around, found.command)
            pending += [Labelled(part, around) for part in reversed(parts(found.command))]


def at_any_depth(program: Program, label: str) -> list[Labelled]:
    """The commands with this label, but for those in a program that was passed to the lemma."""
    inside = _inside(
        program, lambda found: not (isinstance(found.command, Call) and found.command.is_argument)
    )
    return [found for found in inside if found.command.label == label]


class Labels:
    def __init__(self, program: Program, for_hints: bool = False) -> None:
        self._program, self._for_hints = program, for_hints
        self._fault = NoLabel if for_hints else InputError  # a hint may be meant for another level
        self._by_label: dict[str, list[Labelled]] = {}
        for found in _inside(program, self._is_open):
            if found.command.label is not None:
                self._by_label.setdefault(found.command.label, []).append(found)

    def _is_open(self, found: Labelled) -> bool:
        is_sealed = isinstance(found.command, Call) and found.command.sealed
        return not is_sealed or (self._for_hints and _is_outermost_member(found))

    @cached_property
    def _numbered(self) -> dict[str, Labelled]:
        """For hints, each cycle of the run also has a label by its position."""
        heads = cycle_heads(self._program) if self._for_hints else ()
        return {self._free(f"loop{number}"): self.place_of(head) for number, head in enumerate(heads, 1)}

    def _free(self, name: str) -> str:
        return self._free(f"{name}'") if name in self._by_label else name

    @cached_property
    def _places(self) -> dict[int, Labelled]:
        """By site, which a changed copy of a command shares with it."""
        return {found.command.site: found for found in _inside(self._program, lambda found: True)}

    @property
    def turns(self) -> list[dict[str, Expr]]:
        """The values that the variables of its `for` loops have together, in each body."""
        return [
            one.turns for one in self._places.values() if isinstance(one.command, Call) and one.command.turn
        ]

    def place_of(self, command: Command) -> Labelled:
        return self._places[command.site]

    def name_of(self, command: Command, near: Labelled | None = None) -> str | None:
        """A label that means this command and no other."""
        command = self.place_of(command).command
        own = [found for found in self._by_label.get(command.label or "", ()) if found.command is command]
        paths = [
            [command.label],
            *([name, command.label] for found in own for one in found.around for name in _names(one)),
        ]
        for path in paths if own else ():
            is_a_name = all(path) and not (len(path) > 1 and str(path[0]).isdigit())
            if is_a_name and self.matches(name := ".".join(map(str, path)), near) == own:
                return name
        return next((name for name, found in self._numbered.items() if found.command is command), None)

    def matches(self, label: str, near: Labelled | None = None) -> list[Labelled]:
        *qualifiers, name = label.split(".")
        matches = [found for found in self._by_label.get(name, ()) if found.lies_in(qualifiers)]
        if not matches:
            return [self._numbered[label]] if label in self._numbered else []

        def distance(found: Labelled) -> tuple[int, int]:
            pairs = zip(found.calls, near.calls if near else (), strict=False)
            return -sum(mine is theirs for mine, theirs in pairs), len(found.calls)

        least = min(map(distance, matches))
        return [found for found in matches if distance(found) == least]

    def find(self, label: tree.Name, near: Labelled | None = None) -> list[Labelled]:
        """Those in the same call as `near` come first, and then those in the fewest calls."""
        if matches := self.matches(label.name, near):
            return matches
        hint = did_you_mean(name := label.name.split(".")[-1], self._by_label)
        if any(found.command.label == name and found.turns for found in self._places.values()):
            hint = hint if self._for_hints else "; only hints see into a `for`"
        elif not self._for_hints and self._is_in_a_member(name):
            hint = "; only hints and `after` lines see the labels inside a family or a `for`"
        raise self._fault(f"there is no label `{label.name}` in this run{hint}", label.place)

    def _is_in_a_member(self, name: str) -> bool:
        bodies = [case.body for member in members_in(self._program) for case in member.cases]
        return any(at_any_depth(body, name) for body in bodies) or any(
            call.family for found in at_any_depth(self._program, name) for call in found.calls
        )

    def find_loop(self, label: tree.Name, flat: bool, near: Labelled | None = None) -> Loop:
        found, *others = self.find(label, near)
        if others:
            raise InputError(
                f"`{label.name}` occurs {len(others) + 1} times in this run; "
                f"label the call that you mean, say `first`, and write `first.{label.name}`",
                label.place,
            )
        if not isinstance(found.command, Loop):
            raise self._fault(f"`{label.name}` does not label a loop", label.place)
        if flat and found.command.flat_body is None:
            raise self._fault(f"`maximal` needs a flat loop, and `{label.name}` is not flat", label.place)
        return found.command
