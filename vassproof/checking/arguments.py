"""Programs and numbers that are named on the command line."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path

from vassproof.checking.targets import Selection
from vassproof.language.printer import call_text
from vassproof.language.programs import Program
from vassproof.language.source import InputError, Source, did_you_mean
from vassproof.resolving.expressions import require_fixed
from vassproof.resolving.levels import NotALevel
from vassproof.resolving.modules import Entry, Family, Key, Module, key_of
from vassproof.resolving.programs import require_one_home
from vassproof.resolving.resolver import Resolver
from vassproof.resolving.sorts import signature
from vassproof.semantics.evaluate import NoValue, Valuation, evaluate
from vassproof.syntax import tree
from vassproof.syntax.parser import parse_expression
from vassproof.syntax.tree import Sort


def program_names(selection: Selection) -> dict[Key, Entry]:
    found: dict[Key, Entry] = {}
    for module in selection.modules:
        for name, entry in module.names.items():
            if isinstance(entry.declaration, tree.Program | Family):
                found.setdefault(name, entry)
    return found


def no_such(what: str, name: Key, known: Collection[Key]) -> InputError:
    if Key(name.name, indexed=True) in known:
        return InputError(f"`{name}` is a family of programs; give a level, as in `{name}[2]`")
    return InputError(f"there is no {what} `{name}`{did_you_mean(str(name), map(str, known))}")


def find_program(selection: Selection, text: str) -> tuple[Program, Module]:
    """`Name`, `Name(x, y)` or `Name[2]`. Without arguments, a program runs on its own parameters."""
    call = parse_expression(Source("PROGRAM", text))
    if not isinstance(call, tree.Reference):
        raise InputError(f"`{text}` is not the name of a program")
    name = key_of(call)
    known = program_names(selection)
    if name not in known:
        raise no_such("program", name, known)
    seeing = [module for module in selection.modules if name in module.names]
    if len({module.names[name].declaration for module in seeing}) > 1:
        raise InputError(f"several files have a program `{name}`; name one file")
    entry, resolver = known[name], selection.resolver
    if isinstance(call, tree.Name):
        try:
            return resolver.on_its_parameters(entry), seeing[0]
        except NotALevel as fault:
            raise _needs_arguments(entry, fault.parameter.name) from None
    for module in seeing[:-1]:
        try:
            return resolver.program(call, module), module
        except InputError:
            continue  # its arguments may be declared in a later file
    return resolver.program(call, seeing[-1]), seeing[-1]


def _needs_arguments(entry: Entry, index: str) -> InputError:
    declaration = entry.declaration
    assert isinstance(declaration, tree.Program)
    arguments = ["2" if sort is Sort.NUMBER else name for name, sort in signature(declaration).items()]
    return InputError(
        f"`{declaration.name}` needs arguments, since an index or a level depends on `{index}`; "
        f"give a number, as in `{call_text(declaration.name, arguments)}`"
    )


def find_runnable(selection: Selection, text: str) -> tuple[Program, Module]:
    """A program with nothing unknown in it."""
    program, module = find_program(selection, text)
    call = parse_expression(Source("PROGRAM", text))
    declaration = module.names[key_of(call)].declaration if isinstance(call, tree.Name) else None
    for name, sort in signature(declaration).items() if isinstance(declaration, tree.Program) else ():
        if sort in (Sort.PROGRAM, Sort.NUMBER):
            raise InputError(f"`{text}` needs arguments, since `{name}` is a {sort}")
    return require_one_home(program), module


def natural(name: str, text: str, module: Module | None = None) -> int:
    """A number on the command line, which may be an expression."""
    node = parse_expression(Source(f"value of {name}", text))
    expr = Resolver().number(node, module or Module(Path()))
    try:
        value = evaluate(require_fixed(expr, "a start value", node.place), Valuation())
    except NoValue as error:
        raise InputError(str(error), node.place) from None
    if value < 0:
        raise InputError("a counter cannot be negative", node.place)
    return value
