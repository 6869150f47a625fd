"""Random programs, and their runs by a naive interpreter that shares nothing with the product.

A command is a tuple: ("add", counter, amount), ("zero", counter), ("loop", label, body),
("choice", branches), ("goto", labels) or ("label", label). A run is followed one round at a time.
"""

import itertools
from collections import Counter
from dataclasses import dataclass, field

COUNTERS = "xyz"
MOST_STEPS = 4000


class TooManyRuns(Exception):
    pass


class Generator:
    def __init__(self, random):
        self.random = random
        self._labels = (f"l{number}" for number in itertools.count())

    def update(self):
        return ("add", self.random.choice(COUNTERS), self.random.choice([-3, -2, -1, -1, -1, 1, 1, 2, 3]))

    def flat_loop(self):
        """Its body often touches a counter several times. One counter falls, so that its runs are few."""
        while True:
            body = [self.update() for _ in range(self.random.randint(1, 5))]
            if any(sum(amount for _, name, amount in body if name == counter) < 0 for counter in COUNTERS):
                return ("loop", next(self._labels), body)

    def block(self, length, nesting=0, choices=1):
        kinds = (
            ["flat"] * 4
            + ["add"] * 2
            + ["zero"]
            + ["choice"] * 2 * (choices > 0)
            + ["nested"] * 4 * (nesting > 0)
        )
        return [self._command(self.random.choice(kinds), nesting, choices) for _ in range(length)]

    def _command(self, kind, nesting, choices):
        if kind == "choice":
            return ("choice", [self.block(self.random.randint(0, 2), nesting, choices - 1) for _ in range(2)])
        if kind == "nested":
            body = [
                ("add", self.random.choice(COUNTERS), -1),
                *self.block(self.random.randint(1, 2), nesting - 1),
            ]
            return ("loop", next(self._labels), body)
        if kind == "zero":
            return ("zero", self.random.choice(COUNTERS))
        return self.flat_loop() if kind == "flat" else self.update()

    def add_jumps(self, program):
        """Two labels and two jumps anywhere, also into and out of loops and branches."""
        blocks = list(_blocks(program))
        labels = [next(self._labels), next(self._labels)]
        commands = [("label", label) for label in labels]
        commands += [("goto", labels), ("goto", [self.random.choice(labels)])][: self.random.randint(1, 2)]
        for command in commands:
            block = self.random.choice(blocks)
            block.insert(self.random.randint(0, len(block)), command)


def _blocks(block):
    yield block
    for command in block:
        for inner in {"loop": command[2:], "choice": command[1]}.get(command[0], []):
            yield from _blocks(inner)


def commands(program):
    return [command for block in _blocks(program) for command in block]


def is_flat_loop(command):
    return command[0] == "loop" and all(inner[0] == "add" for inner in command[2])


def text(block):
    return "{ " + "; ".join(map(_command_text, block)) + " }"


def _command_text(command):
    match command:
        case "add", counter, amount:
            return f"{counter} {'+' if amount > 0 else '-'}= {abs(amount)}"
        case "zero", counter:
            return f"zero? {counter}"
        case "loop", label, body:
            return f"{label}: loop {text(body)}"
        case "choice", branches:
            return "choice " + " or ".join(map(text, branches))
        case "goto", labels:
            return "goto " + " or ".join(labels)
        case "label", label:
            return f"{label}: skip"


@dataclass
class Runs:
    """`ends` counts runs by their last values, where `count(L)` and `maximal(L)` are values too.

    `visits` has, for each label, the counters with which a run gets there, and the ends that it then reaches.
    """

    ends: Counter = field(default_factory=Counter)
    visits: dict = field(default_factory=dict)


def _continuations(block, rest, found):
    for position, command in enumerate(block):
        after = (*block[position + 1 :], *rest)
        if command[0] == "label":
            found[command[1]] = (command, *after)
        elif command[0] == "loop":
            _continuations(command[2], (("again", *command[1:]), *after), found)
        elif command[0] == "choice":
            for branch in command[1]:
                _continuations(branch, after, found)
    return found


def all_runs(program, start):
    runs = Runs()
    targets = _continuations(program, (), {})
    records = {
        f"{kind}({c[1]})": 0 for c in commands(program) if c[0] == "loop" for kind in ("count", "maximal")
    }
    pending = [(tuple(program), {**start, **records}, ())]
    for _ in range(MOST_STEPS):
        if not pending:
            return runs
        todo, values, passed = pending.pop()
        if not todo:
            end = tuple(values.items())
            runs.ends[end] += 1
            for label, counters in passed:
                runs.visits[label][counters].add(end)
            continue
        command, rest = todo[0], todo[1:]
        if command[0] in ("loop", "again", "label"):
            counters = tuple(values[counter] for counter in COUNTERS)
            runs.visits.setdefault(command[1], {}).setdefault(counters, set())
            passed = (*passed, (command[1], counters))
        pending += [(*way, passed) for way in _ways(command, rest, values, targets)]
    raise TooManyRuns


def _ways(command, rest, values, targets):
    match command:
        case "add", counter, amount:
            return [(rest, {**values, counter: values[counter] + amount})] * (values[counter] + amount >= 0)
        case "zero", counter:
            return [(rest, values)] * (values[counter] == 0)
        case "choice", branches:
            return [((*branch, *rest), values) for branch in branches]
        case "goto", labels:
            return [(targets[label], values) for label in labels]
        case "label", _:
            return [(rest, values)]
        case _:
            kind, label, body = command
            values = {**values, f"count({label})": 0 if kind == "loop" else values[f"count({label})"] + 1}
            maximal = any(inner[0] == "add" and inner[2] < 0 and values[inner[1]] == 0 for inner in body)
            return [
                (rest, {**values, f"maximal({label})": maximal}),
                ((*body, ("again", label, body), *rest), values),
            ]
