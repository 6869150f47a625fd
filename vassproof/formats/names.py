"""Names that other languages accept, and a program's calls as a list of named programs."""

from __future__ import annotations

import re
from collections.abc import Iterable

from vassproof.language.programs import Call, Command, parts
from vassproof.language.shapes import Shapes
from vassproof.language.variables import Counter

# The keywords of `.vass`, mist and SMT-LIB. Those of LoLA are in capitals.
_KEYWORDS = """if then else not and or true false loop choice goto skip push pop vars rules init target invariants in
    let forall exists as par match ite div mod abs distinct xor assert Int Bool Real"""


class Names:
    """Gives each name one of letters, digits and `_`, and never the same to two."""

    def __init__(self, counters: Iterable[Counter] = (), reserved: Iterable[str] = ()) -> None:
        self._taken = {*_KEYWORDS.split(), *reserved}
        self._given = {counter: self.fresh(str(counter), avoid_capitals=True) for counter in counters}

    def __getitem__(self, counter: Counter) -> str:
        return self._given[counter]

    def fresh(self, wish: str, avoid_capitals: bool = False) -> str:
        stem = re.sub(
            r"[^A-Za-z0-9_]",
            lambda char: "" if char[0].isascii() else f"u{ord(char[0]):x}",
            wish.replace("'", "_p"),
        )
        stem = stem if stem[:1].isalpha() else f"v{stem}"
        stem += "_" * (avoid_capitals and stem.isalpha() and stem.isupper())
        name, serial = stem, 1
        while name in self._taken:
            serial += 1
            name = f"{stem}_{serial}"
        self._taken.add(name)
        return name


def _title(call: Call) -> str:
    if call.turn is None:
        return call.name
    return "Turns" if call.is_whole_for else "Turn"


class Procedures:
    """The distinct programs that a program calls, callees first, and then the program itself.

    It gets the `title`, which `names` must not give to another.
    """

    def __init__(self, program: Call, title: str, names: Names) -> None:
        self._shapes, self._names = Shapes(), names
        self._by_shape: dict[int, str] = {}
        self.bodies: dict[str, tuple[Command, ...]] = {}
        for command in program.body:
            self._collect(command)
        self.bodies[title] = program.body

    def name(self, call: Call) -> str:
        return self._by_shape[self._shapes.of(call)]

    def _collect(self, command: Command) -> None:
        if not isinstance(command, Call):
            for inner in parts(command):
                self._collect(inner)
        elif (shape := self._shapes.of(command)) not in self._by_shape:
            name = self._by_shape[shape] = self._names.fresh(_title(command))
            while len(command.body) == 1 and isinstance(command.body[0], Call):
                command = command.body[0]
            for inner in command.body:
                self._collect(inner)
            self.bodies[name] = command.body
