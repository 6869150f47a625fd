"""The exact interpreter: one command at a time, on concrete counters and a real stack.

It shares no code with the kernel's summaries, so that each is a check on the other.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

from vassproof.language import expressions as ex
from vassproof.language.printer import expression_text
from vassproof.language.programs import (
    AbstractCall,
    Call,
    Change,
    Choice,
    Command,
    For,
    Goto,
    Loop,
    Program,
    Update,
    ZeroTest,
)
from vassproof.language.statements import GhostUpdate
from vassproof.language.variables import STACK, Counter, Variable
from vassproof.semantics import words
from vassproof.semantics.evaluate import Closure, TooLarge, Undefined, Valuation, evaluate

MAX_STACK = 5_000_000


@dataclass
class State:
    """`values` also counts each symbol on the stack. The top of `stack` is its last entry.

    An entry None is settled by the first pop that reaches it, which notes its symbol in `seen`.
    """

    values: dict[Variable, int]
    stack: list[Counter | None] = field(default_factory=list)
    seen: list[Counter] = field(default_factory=list)

    def copy(self) -> State:
        return State(dict(self.values), list(self.stack))


class Action(Enum):
    STEP = auto()
    WATCH = auto()
    ENTER_LOOP = auto()
    END_ROUND = auto()
    FLAT_LOOP = auto()
    BRANCH = auto()
    END = auto()


@dataclass(eq=False)
class Instruction:
    """`targets` are the ways on, in the order that decisions number them. A loop's exit is first."""

    action: Action
    command: Command
    targets: list[Instruction]


class Machine:
    """Only those loop records are kept up that are among the variables of `start`."""

    def __init__(
        self,
        program: Program,
        parameters: Mapping[ex.Param | ex.Function, int | Closure],
        start: Mapping[Variable, int],
        ghost_updates: Iterable[GhostUpdate] = (),
    ) -> None:
        self.parameters, self.start = parameters, start
        self._amounts: dict[int, int] = {}
        self._ghost_updates: dict[int, list[GhostUpdate]] = {}
        for update in ghost_updates:
            self._ghost_updates.setdefault(update.site, []).append(update)
        self.end = Instruction(Action.END, program, [])
        self.entry = self._compile(program, self.end, {}, [])

    def _compile(
        self, command: Command, after: Instruction, labels: dict[str, Instruction], jumps: list[Instruction]
    ) -> Instruction:
        def block(commands: tuple[Command, ...], then: Instruction) -> Instruction:
            for inner in reversed(commands):
                then = self._compile(inner, then, labels, jumps)
            return then

        if command.site in self._ghost_updates:
            after = Instruction(Action.WATCH, command, [after])
        own_labels = labels
        match command:
            case Change() | ZeroTest():
                first = Instruction(Action.STEP, command, [after])
            case Choice():
                first = Instruction(
                    Action.BRANCH, command, [block(branch, after) for branch in command.branches]
                )
            case Goto():
                first = Instruction(Action.BRANCH, command, [])
                jumps.append(first)
            case Loop():
                head = Instruction(
                    Action.BRANCH if command.flat_body is None else Action.FLAT_LOOP, command, [after]
                )
                if command.flat_body is None:
                    head.targets.append(block(command.body, Instruction(Action.END_ROUND, command, [head])))
                first = Instruction(Action.ENTER_LOOP, command, [head])
            case Call():
                labels, jumps = {}, []
                first = block(command.body, after)
                for jump in jumps:
                    assert isinstance(jump.command, Goto)
                    jump.targets += [labels[target] for target in jump.command.targets]
            case AbstractCall() | For():
                raise AssertionError("an abstract program, or a `for` with open bounds, cannot be run")
        if command.label is not None:
            own_labels[command.label] = first
        return first

    def execute(self, instruction: Instruction, state: State) -> bool:
        """Carry out an instruction that decides nothing. False means that the run is blocked."""
        command, values = instruction.command, state.values
        if instruction.action is Action.WATCH:
            for update in self._ghost_updates[command.site]:
                values[update.ghost] = evaluate(update.value.expr, self.valuation(state))
        elif isinstance(command, Change):
            return self._apply(command.updates, state)
        elif isinstance(command, ZeroTest):
            return values[command.counter] == 0
        elif isinstance(command, Loop) and command.count in values:
            values[command.count] = values[command.count] + 1 if instruction.action is Action.END_ROUND else 0
        return True

    def round(self, loop: Loop, state: State) -> bool:
        """One round of a flat loop."""
        if loop.count in state.values:
            state.values[loop.count] += 1
        return self._apply(loop.flat_body or (), state)

    def leave(self, loop: Loop, state: State) -> None:
        """Exit from a flat loop."""
        if loop.maximal in state.values:
            decremented = [u.counter for u in loop.flat_body or () if u.sign < 0 and self._amount(u) > 0]
            state.values[loop.maximal] = int(any(state.values[counter] == 0 for counter in decremented))

    def valuation(self, state: State) -> Valuation:
        return Valuation(self.parameters, state.values, self.start)

    def _apply(self, updates: tuple[Update, ...], state: State) -> bool:
        for update in updates:
            name = update.counter
            amount = self._amount(update)
            state.values[name] += update.sign * amount
            if state.values[name] < 0:
                return False
            if update.on_stack and update.sign > 0:
                if len(state.stack) + amount > MAX_STACK:
                    raise TooLarge(f"the stack holds more than {MAX_STACK} symbols")
                state.stack += [name] * amount
            elif update.on_stack:
                for _ in range(amount):
                    top = state.stack.pop()
                    if top is None:
                        state.seen.append(name)
                    elif top is not name:
                        return False
            if update.on_stack and STACK in state.values:
                word = state.values[STACK]
                pushed = words.concat(words.word([(name, amount)]), word)
                state.values[STACK] = pushed if update.sign > 0 else words.split(word, amount)[1]
        return True

    def _amount(self, update: Update) -> int:
        if id(update) not in self._amounts:
            amount = evaluate(update.amount, Valuation(self.parameters))
            if amount < 0:
                raise Undefined(f"the amount `{expression_text(update.amount)}` is negative")
            self._amounts[id(update)] = amount
        return self._amounts[id(update)]
