"""Follow one run, given as its decisions.

A run decides, in order: the number of rounds of each flat loop; 0 to leave or 1 to repeat at the head
of any other loop; and the index of the branch or target at each `choice` and each `goto` with several.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from vassproof.language.programs import Change, Choice, Command, Goto, Loop, ZeroTest
from vassproof.language.variables import Variable
from vassproof.semantics.evaluate import TooLarge
from vassproof.semantics.machine import MAX_STACK, Action, Machine, State

_ROUNDS_ONE_BY_ONE = 64


@dataclass(frozen=True)
class Step:
    """A command that was passed, what was decided there, and the values after it."""

    command: Command
    decision: int | None
    values: dict[Variable, int]


def replay(
    machine: Machine, state: State, decisions: Iterable[int], is_shown: bool = True
) -> list[Step] | None:
    """Take `state` to the end of the run. None means that these decisions are no complete run.

    Unless the run `is_shown`, no steps are listed, since each has a copy of all values.
    """
    remaining = iter(decisions)
    steps: list[Step] = []
    instruction = machine.entry
    jumps_in_a_row: set[object] = set()
    while instruction is not machine.end:
        command, way, decision = instruction.command, 0, None
        if instruction.action is Action.FLAT_LOOP or len(instruction.targets) > 1:
            decision = next(remaining, -1)
            jumps_in_a_row.clear()
            if decision < 0:
                return None
        elif instruction in jumps_in_a_row:
            return None  # a cycle that decides nothing is never left
        jumps_in_a_row.add(instruction)
        if instruction.action is Action.FLAT_LOOP:
            assert isinstance(command, Loop)
            if not _repeat(machine, command, state, decision or 0):
                return None
            machine.leave(command, state)
        elif instruction.action is Action.BRANCH:
            way = decision or 0
        elif not machine.execute(instruction, state):
            return None
        if way >= len(instruction.targets):
            return None
        if instruction.action is Action.WATCH and steps:
            steps[-1].values.update(state.values)
        elif is_shown and (decision is not None or isinstance(command, Change | ZeroTest | Goto | Choice)):
            steps.append(Step(command, decision, dict(state.values)))
        instruction = instruction.targets[way]
    return steps if next(remaining, None) is None else None


def _repeat(machine: Machine, loop: Loop, state: State, rounds: int) -> bool:
    uses_stack = any(update.on_stack for update in loop.flat_body or ())
    if uses_stack and rounds > MAX_STACK:
        raise TooLarge(f"a loop on the stack takes more than {MAX_STACK} rounds")
    if uses_stack or rounds <= _ROUNDS_ONE_BY_ONE:
        return all(machine.round(loop, state) for _ in range(rounds))
    # At each point of the body a counter moves along a straight line from round to round. So if
    # the first round and the last are not blocked, then neither is one between them.
    before = dict(state.values)
    if not machine.round(loop, state):
        return False
    for name, value in before.items():
        state.values[name] += (rounds - 2) * (state.values[name] - value)
    return machine.round(loop, state)
