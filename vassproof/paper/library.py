"""Programs and numbers from the library's own text, so that what runs is what was proved."""

from __future__ import annotations

from vassproof.language.limits import MAX_LEVEL
from vassproof.language.programs import Call, Program
from vassproof.language.source import InputError, Source
from vassproof.language.variables import Counter, Index
from vassproof.resolving.modules import Loader
from vassproof.resolving.resolver import Resolver
from vassproof.resolving.shipped import shipped_files
from vassproof.semantics.evaluate import Valuation, evaluate
from vassproof.syntax.parser import parse_expression


class Library:
    def __init__(self) -> None:
        self._module = Loader().load(shipped_files()["library"])
        self._resolver = Resolver()

    def program(self, text: str, **programs: Program) -> Call:
        node = parse_expression(Source("library", text))
        program = self._resolver.program(node, self._module, programs)
        assert isinstance(program, Call)
        return program

    def number(self, text: str) -> int:
        node = parse_expression(Source("library", text))
        return evaluate(self._resolver.number(node, self._module), Valuation())


def at_level(name: str, level: int) -> Counter:
    return Counter(name, Index(None, level))


def require_level(level: int) -> None:
    if not 1 <= level <= MAX_LEVEL:
        raise InputError(f"the level must be between 1 and {MAX_LEVEL}")
