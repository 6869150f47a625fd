"""Which command a label in a lemma means."""

from __future__ import annotations

from dataclasses import dataclass

from vassproof.language.programs import Call, Command, Loop, Program, parts
from vassproof.language.source import InputError, did_you_mean
from vassproof.syntax import tree


@dataclass(frozen=True)
class Labelled:
    command: Command
    around: tuple[Command, ...]

    @property
    def calls(self) -> list[Call]:
        return [command for command in self.around if isinstance(command, Call)]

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
    """Hints see into a member of a family, but not into the lower levels that it calls."""
    call = found.command
    return (
        isinstance(call, Call)
        and not call.is_argument
        and all(outer.family != call.family for outer in found.calls)
    )


class Labels:
    def __init__(self, program: Program, for_hints: bool = False) -> None:
        self._by_label: dict[str, list[Labelled]] = {}
        pending = [Labelled(program, ())]
        while pending:
            found = pending.pop()
            command = found.command
            if command.label is not None:
                self._by_label.setdefault(command.label, []).append(found)
            if not (isinstance(command, Call) and command.sealed) or (
                for_hints and _is_outermost_member(found)
            ):
                around = (*found.around, command)
                pending += [Labelled(part, around) for part in reversed(parts(command))]

    def find(self, label: tree.Name, near: Labelled | None = None) -> list[Labelled]:
        """Those in the same call as `near` come first, and then those in the fewest calls."""
        *qualifiers, name = label.name.split(".")
        matches = [found for found in self._by_label.get(name, ()) if found.lies_in(qualifiers)]
        if not matches:
            hint = did_you_mean(name, self._by_label)
            raise InputError(f"there is no label `{label.name}` in this run{hint}", label.place)

        def distance(found: Labelled) -> tuple[int, int]:
            pairs = zip(found.calls, near.calls if near else (), strict=False)
            return -sum(mine is theirs for mine, theirs in pairs), len(found.calls)

        least = min(map(distance, matches))
        return [found for found in matches if distance(found) == least]

    def find_loop(self, label: tree.Name, flat: bool, near: Labelled | None = None) -> Loop:
        found, *others = self.find(label, near)
        if others:
            raise InputError(
                f"`{label.name}` occurs {len(others) + 1} times in this run; "
                f"label the call that you mean, say `first`, and write `first.{label.name}`",
                label.place,
            )
        if not isinstance(found.command, Loop):
            raise InputError(f"`{label.name}` does not label a loop", label.place)
        if flat and found.command.flat_body is None:
            raise InputError(f"`maximal` needs a flat loop, and `{label.name}` is not flat", label.place)
        return found.command
