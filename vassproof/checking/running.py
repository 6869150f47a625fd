"""Programs named on the command line, and their runs from one valuation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from vassproof.checking.targets import Selection
from vassproof.language import syntax
from vassproof.language.modules import Entry, Family, Module
from vassproof.language.parser import parse_expression
from vassproof.language.programs import Program, footprint, symbols_of
from vassproof.language.resolve_expressions import require_fixed
from vassproof.language.resolve_programs import require_one_home
from vassproof.language.resolver import Resolver
from vassproof.language.scope import Scope
from vassproof.language.source import InputError, Source, did_you_mean
from vassproof.semantics.evaluate import NoValue, Valuation, evaluate
from vassproof.semantics.explore import End, Exploration
from vassproof.semantics.machine import Machine, State


@dataclass(frozen=True)
class Ends:
    """`complete` says that no end is missing; `exhaustive`, that also no run is."""

    ends: list[End]
    complete: bool
    configurations: int
    budget: int
    symbols: list[str]

    @property
    def exhaustive(self) -> bool:
        return self.complete and not any(end.endless for end in self.ends)


def program_names(selection: Selection) -> dict[str, Entry]:
    found: dict[str, Entry] = {}
    for module in selection.modules:
        for name, entry in module.names.items():
            if isinstance(entry.declaration, syntax.Program | Family):
                found.setdefault(name, entry)
    return found


def find_program(selection: Selection, text: str) -> tuple[Program, Module]:
    """`Name`, `Name(x, y)` or `Name[2]`. Without arguments, a program runs on its own parameters."""
    call = parse_expression(Source("PROGRAM", text))
    if not isinstance(call, syntax.Reference):
        raise InputError(f"`{text}` is not the name of a program")
    name = f"{call.name}[]" if isinstance(call, syntax.Indexed) else call.name
    known = program_names(selection)
    if name not in known:
        raise InputError(f"there is no program `{name}`{did_you_mean(name, known)}")
    seeing = [module for module in selection.modules if name in module.names]
    if len({module.names[name].declaration for module in seeing}) > 1:
        raise InputError(f"several files have a program `{name}`; name one file")
    entry, resolver = known[name], selection.resolver.statements()
    declaration = entry.declaration
    if isinstance(call, syntax.Name) and isinstance(declaration, syntax.Program):
        scope = Scope(entry.module).inside(entry, resolver.unknowns(declaration), call.place)
        names = ", ".join(parameter.name for parameter in declaration.parameters)
        title = f"{name}({names})" if names else name
        return resolver.programs.body(title, declaration.body, scope, declaration.place), seeing[0]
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
    for parameter in declaration.parameters if isinstance(declaration, syntax.Program) else ():
        if parameter.sort in ("program", "number"):
            raise InputError(f"`{text}` needs arguments, since `{parameter.name}` is a {parameter.sort}")
    return require_one_home(program), module


def run_program(
    selection: Selection, text: str, assignments: Sequence[str], zeroing: Sequence[str], budget: int
) -> Ends:
    program, module = find_runnable(selection, text)
    symbols = list(dict.fromkeys([*module.declared("symbol"), *symbols_of(program)]))
    start = State(dict.fromkeys([*module.declared("counter"), *sorted(footprint(program)), *symbols], 0))
    assigned: set[str] = set()
    for assignment in assignments:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"expected a start value such as `x=3`, found `{assignment}`")
        name = _counter(name, start)
        if name in assigned:
            raise InputError(f"`{name}` has two start values")
        assigned.add(name)
        start.values[name] = natural(name, value, module)
        if name in symbols and start.values[name] > budget:
            raise InputError(f"a stack of that many `{name}` is beyond the budget of {budget}")
        start.stack += [name] * start.values[name] if name in symbols else []
    zeroed = [_counter(name, start) for name in zeroing]
    try:
        exploration = Exploration(Machine(program, {}, start.values), start, budget)
    except NoValue as error:
        raise InputError(f"`{text}` cannot run: {error}") from None
    ends = [end for end in exploration.ends if not any(end.state.values[name] for name in zeroed)]
    ends.sort(key=lambda end: (tuple(end.state.values.values()), end.state.stack))
    return Ends(ends, exploration.complete, exploration.configurations, budget, symbols)


def _counter(text: str, start: State) -> str:
    name = text.strip().replace("′", "'").replace("’", "'").replace("″", "''")
    if name not in start.values:
        raise InputError(f"there is no counter `{name}`{did_you_mean(name, start.values)}")
    return name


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
