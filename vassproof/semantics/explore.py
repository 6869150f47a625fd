"""All complete runs from one start, by breadth-first search over configurations."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from vassproof.language.programs import Loop
from vassproof.language.variables import Variable
from vassproof.semantics.machine import Action, Instruction, Machine, State

# A configuration with a deep stack counts as several against the budget.
_STACK_ENTRIES_PER_CONFIGURATION = 16
_STORED = (Action.FLAT_LOOP, Action.BRANCH, Action.END)

Wanted = Callable[[Mapping[Variable, int]], bool]


@dataclass(frozen=True)
class End:
    """`runs` is a lower bound if there are `endless` many, or if the search was cut short."""

    state: State
    runs: int
    endless: bool
    node: int


class Exploration:
    """`complete` says that every reachable configuration was visited: within the budget, and with no `wanted` end."""

    def __init__(self, machine: Machine, start: State, budget: int, wanted: Wanted | None = None) -> None:
        self._machine, self._wanted = machine, wanted
        self._names = tuple(start.values)
        self._nodes = [(machine.entry, tuple(start.values.values()), tuple(start.stack))]
        self._successors: list[list[int]] = []
        self._found_from = [(0, 0)]
        self._also_from: dict[int, tuple[int, int]] = {}
        self.complete = self._search(budget)
        self.configurations = len(self._nodes)
        self.ends = self._count_runs()

    def _state(self, node: int) -> State:
        _, values, stack = self._nodes[node]
        return State(dict(zip(self._names, values, strict=True)), list(stack))

    def _search(self, budget: int) -> bool:
        numbers = {self._nodes[0]: 0}
        for node, (instruction, _, _) in enumerate(self._nodes):
            if budget < 0:
                return False
            if instruction is self._machine.end and self._wanted and self._wanted(self._state(node).values):
                return False
            self._successors.append([])
            for way, target, state in self._ways(instruction, self._state(node)):
                key = (target, tuple(state.values.values()), tuple(state.stack))
                if key not in numbers:
                    numbers[key] = len(self._nodes)
                    self._nodes.append(key)
                    self._found_from.append((node, way))
                    budget -= 1 + len(state.stack) // _STACK_ENTRIES_PER_CONFIGURATION
                else:
                    self._also_from.setdefault(numbers[key], (node, way))
                self._successors[node].append(numbers[key])
        return True

    def _ways(self, instruction: Instruction, state: State) -> Iterator[tuple[int, Instruction, State]]:
        if instruction.action is Action.FLAT_LOOP:
            assert isinstance(instruction.command, Loop)
            again = state.copy()
            self._machine.leave(instruction.command, state)
            yield from self._settle(0, instruction.targets[0], state)
            if self._machine.round(instruction.command, again):
                yield 1, instruction, again
        elif instruction.action is Action.BRANCH:
            for way, target in enumerate(instruction.targets):
                yield from self._settle(way, target, state.copy())
        elif instruction.action is not Action.END:
            yield from self._settle(0, instruction, state)

    def _settle(
        self, way: int, instruction: Instruction, state: State
    ) -> Iterator[tuple[int, Instruction, State]]:
        """Run on to the next decision, so that only configurations at decisions are stored."""
        while instruction.action not in _STORED:
            if not self._machine.execute(instruction, state):
                return
            instruction = instruction.targets[0]
        yield way, instruction, state

    def _count_runs(self) -> list[End]:
        """Count paths in topological order. What that order never reaches lies behind a cycle."""
        self._successors += [[] for _ in range(len(self._nodes) - len(self._successors))]
        waiting = [0] * len(self._nodes)
        for successors in self._successors:
            for successor in successors:
                waiting[successor] += 1
        runs = [1] + [0] * (len(self._nodes) - 1)
        ready = [] if waiting[0] else [0]
        while ready:
            node = ready.pop()
            for successor in self._successors[node]:
                runs[successor] += runs[node]
                waiting[successor] -= 1
                if not waiting[successor]:
                    ready.append(successor)
        return [
            End(self._state(node), max(runs[node], 2 if waiting[node] else 1), waiting[node] > 0, node)
            for node, (instruction, _, _) in enumerate(self._nodes)
            if instruction is self._machine.end
        ]

    def decisions(self, end: End) -> list[int]:
        """The decisions of a shortest run to this end, in the form that `replay` takes."""
        return self._decisions(self._path(end.node))

    def two_runs(self, end: End) -> list[list[int]]:
        """A shortest run to this end, and one that joins it from elsewhere, if there is such a run."""
        path = self._path(end.node)
        for position, node in enumerate([end.node, *(earlier for earlier, _ in path)]):
            if other := self._also_from.get(node):
                return [
                    self._decisions(one) for one in (path, [*path[:position], other, *self._path(other[0])])
                ]
        return [self._decisions(path)]

    def _path(self, node: int) -> list[tuple[int, int]]:
        """Back to the start: each configuration, and the way on from it."""
        path = []
        while node:
            path.append(self._found_from[node])
            node = path[-1][0]
        return path

    def _decisions(self, path: list[tuple[int, int]]) -> list[int]:
        decisions, rounds = [], 0
        for node, way in reversed(path):
            instruction = self._nodes[node][0]
            if instruction.action is Action.FLAT_LOOP and way:
                rounds += 1
            elif instruction.action is Action.FLAT_LOOP:
                decisions.append(rounds)
                rounds = 0
            elif len(instruction.targets) > 1:
                decisions.append(way)
        return decisions
