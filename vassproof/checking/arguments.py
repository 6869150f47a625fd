"""Programs and numbers that are named on the command line."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path

from vassproof.checking.targets import Selection
from vassproof.language.programs import Program
from vassproof.language.source import InputError, Source, did_you_mean
from vassproof.resolving.expressions import require_fixed
from vassproof.resolving.modules import Entry, Family, Module
from vassproof.resolving.programs import require_one_home
from vassproof.resolving.resolver import Resolver
from vassproof.resolving.scope import Scope
from vassproof.semantics.evaluate import NoValue, Valuation, evaluate
from vassproof.syntax import tree
from vassproof.syntax.parser import parse_expression


def program_names(selection: Selection) -> dict[str, Entry]:
    found: dict[str, Entry] = {}
    for module in selection.modules:
        for name, entry in module.names.items():
            if isinstance(entry.declaration, tree.Program | Family):
                found.setdefault(name, entry)
    return found


def no_such(what: str, name: str, known: Collection[str]) -> InputError:
    if f"{name}[]" in known:
        return InputError(f"`{name}` is a family of programs; give a level, as in `{name}[2]`")
    return InputError(f"there is no {what} `{name}`{did_you_mean(name, known)}")


def find_program(selection: Selection, text: str) -> tuple[Program, Module]:
    """`Name`, `Name(x, y)` or `Name[2]`. Without arguments, a program runs on its own parameters."""
    call = parse_expression(Source("PROGRAM", text))
    if not isinstance(call, tree.Reference):
        raise InputError(f"`{text}` is not the name of a program")
    name = f"{call.name}[]" if isinstance(call, tree.Indexed) else call.name
    known = program_names(selection)
    if name not in known:
        raise no_such("program", name, known)
    seeing = [module for module in selection.modules if name in module.names]
    if len({module.names[name].declaration for module in seeing}) > 1:
        raise InputError(f"several files have a program `{name}`; name one file")
    entry, resolver = known[name], selection.resolver.statements()
    if isinstance(call, tree.Name):
        return resolver.on_its_parameters(entry), seeing[0]
    for module in seeing[:-1]:
        try:
            return resolver.programs.program(call, Scope(module)), module
        except InputError:
            continue  # its arguments may be declared in a later file
    return resolver.programs.program(call, Scope(seeing[-1])), seeing[-1]


def find_runnable(selection: Selection, text: str) -> tuple[Program, Module]:
    """A program with nothing unknown in it."""
    program, module = find_program(selection, text)
    declaration = module.names[text.strip()].declaration if text.strip() in module.names else None
    for parameter in declaration.parameters if isinstance(declaration, tree.Program) else ():
        if parameter.sort in ("program", "number"):
            raise InputError(f"`{text}` needs arguments, since `{parameter.name}` is a {parameter.sort}")
    return require_one_home(program), module


def natural(name: str, text: str, module: Module | None = None) -> int:
    """A number on the command line, which may be an expression."""
    node = parse_expression(Source(f"value of {name}", text))
    expr = Resolver().statements().expressions.number(node, Scope(module or Module(Path())))
    try:
        value = evaluate(require_fixed(expr, "a start value", node.place), Valuation())
    except NoValue as error:
        raise InputError(str(error), node.place) from None
    if value < 0:
        raise InputError("a counter cannot be negative", node.place)
    return value
