"""The names and lemmas by which a proof speaks of functions."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from vassproof.coq.declarations import Declarations
from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs import words
from vassproof.coq.proofs.formulas import Head, Node
from vassproof.coq.proofs.sheet import Sheet
from vassproof.coq.text import Uncertifiable, applied
from vassproof.language import expressions as ex
from vassproof.language.source import Place, Source
from vassproof.language.variables import Type
from vassproof.smt.models import Symbol
from vassproof.smt.terms import Term
from vassproof.smt.translate import Partial
from vassproof.smt.words import is_built_in


@dataclass(frozen=True)
class Closure:
    """A function with its first arguments, or with all of them."""

    function: ex.Function
    arguments: tuple[Node | Closure, ...] = ()

    @property
    def symbol(self) -> Symbol:
        return Symbol(
            self.function, tuple(a.symbol if isinstance(a, Closure) else None for a in self.arguments)
        )

    @property
    def numbers(self) -> list[Node]:
        return [n for a in self.arguments for n in (a.numbers if isinstance(a, Closure) else [a])]

    @staticmethod
    def of(head: Head, numbers: Iterator[Node]) -> Closure:
        return Closure(
            head.function, tuple(Closure.of(part, numbers) if part else next(numbers) for part in head.passed)
        )


class Parameter(NamedTuple):
    """A function parameter: its graph, the proof that this is natural, how a statement calls it, and its `is_function`."""

    graph: str
    natural: str
    written: str
    is_function: str


@dataclass(frozen=True)
class Recursion:
    """Inside the definition of a cycle: when a call lowers the measure. Without its last argument, it must for all."""

    cycle: list[ex.Function] = field(default_factory=list)
    smaller: Callable[[Closure], Node] = lambda call: fo.TOP


class Calls:
    """Names the lemmas that `functions.py` proves of each function. It is also the solver's `FunctionTheory`."""

    def __init__(self, declarations: Declarations, sheet: Sheet) -> None:
        self._declarations, self.sheet, self._kernel = declarations, sheet, declarations.functions
        self.parameters: dict[tuple[str, Place], Parameter] = {}
        self.local: dict[ex.Function, str] = {}
        self.recursion = Recursion()
        # The terms of the functions that stand for an `all` or a def, which no file declares.
        self.anonymous: dict[ex.Function, str] = {}

    def parameter(self, function: ex.Function) -> Parameter:
        return self.parameters[function.name, function.place]

    def unknown(self, graph: str, result: Type = Type.NUMBER, is_natural: bool = False) -> ex.Function:
        """A function that a proof binds under this name. `G` proves that it is natural, if it is."""
        function = ex.Function(self.sheet.fresh(graph), Place(Source("a proof", ""), 0, 0), result=result)
        self.parameters[function.name, function.place] = Parameter(graph, "G" * is_natural, "", "")
        return function

    def name(self, role: str, function: ex.Function) -> str:
        if function in self.local:
            inner = "inner_" * (function in self.recursion.cycle and role not in ("value", "body"))
            return f"{inner}{role}_{self.local[function]}"
        entry = self._declarations.at(function.place)
        assert entry is not None
        if self.is_recursive(function) and self._kernel.measure(function) is None:
            raise Uncertifiable(
                f"It is not proved that the function `{function.name}` ends for all arguments."
            )
        module = self.sheet.needing(self._declarations.module_of(entry))
        return f"{module}.{role}_{self._declarations.spelling.of(entry)}"

    def written(self, function: ex.Function) -> str:
        """Its name in a statement."""
        if function.is_unknown:
            return self.parameter(function).written
        entry = self._declarations.at(function.place)
        return self._declarations.stated(entry) if entry else f"written_{self.local[function]}"

    def head(self, symbol: Symbol) -> Head:
        function = symbol.function
        if is_built_in(function):
            return words.head(function.name, len(symbol.arguments))
        name = self.anonymous.get(function) or (
            self.parameter(function).graph if function.is_unknown else self.name("value", function)
        )
        return Head(function, name, tuple(self.head(part) if part else None for part in symbol.arguments))

    def text(self, argument: Node | Closure) -> str:
        if isinstance(argument, Node):
            return str(argument)
        return self.head(argument.symbol).text(map(str, argument.numbers))

    def instance(self, role: str, call: Closure, need: Callable[[Node], str], last: str = "") -> str | None:
        """A lemma at these arguments. `need` gives the proof of a premise. None if a function is passed that is not natural."""
        proofs = []
        for argument in call.arguments:
            if isinstance(argument, Node):
                proofs.append(applied("as_bound", need(fo.natural(argument))))
            elif argument.function.is_unknown:
                proofs.append(self.parameter(argument.function).natural)
            elif self.is_natural(argument.function) and (
                total := self.instance("total", argument, need, "n")
            ):
                proofs.append(f"(fun n N => as_bound (proj2 ({total} N)))")
            else:
                return None
        proofs += [need(self.recursion.smaller(call))] if call.function in self.recursion.cycle else []
        return applied(
            self.name(role, call.function), *map(self.text, call.arguments), *filter(None, [last]), *proofs
        )

    def is_recursive(self, function: ex.Function) -> bool:
        return self._kernel.is_recursive(function)

    def is_natural(self, function: ex.Function) -> bool:
        return self._kernel.is_natural(function) and not function.is_condition

    def may_call(self, call: Partial) -> Term:
        return self._kernel.may_call(call)

    def may_unfold(self, symbol: Symbol) -> bool:
        return self._kernel.may_unfold(symbol) and not set(symbol.functions) & set(self.recursion.cycle)


Values = Mapping[ex.Param | ex.Function, Node | Closure]
