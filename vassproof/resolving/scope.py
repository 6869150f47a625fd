"""What the names of one declaration stand for, in one call of it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from vassproof.language import expressions as ex
from vassproof.language.printer import expression_text
from vassproof.language.programs import Loop, Program
from vassproof.language.source import InputError
from vassproof.language.variables import Counter, Counters, Index, Renaming
from vassproof.resolving.modules import BuiltIn, Declaration, Entry
from vassproof.resolving.names import Local, References
from vassproof.syntax import tree

# A counter or a symbol is a tuple of one. A function lacks its last argument.
Value = Counters | ex.Expr | Program

# The text of a program that is passed on twice in each of many calls would double each time.
_LONGEST_TEXT = 2000


@dataclass(frozen=True)
class Scope:
    """`values` are those of the parameters. `renaming` applies to declared counters, also in what is called.

    In a def that is not unfolded, the fixed index i is known to be at most `fixed_below + i`.
    """

    references: References
    values: Mapping[str, Value] = field(default_factory=dict)
    renaming: Renaming = field(default_factory=Renaming)
    find_loop: Callable[[tree.Name, bool], Loop] | None = None
    callers: tuple[tuple[Declaration, Index | None], ...] = ()
    fixed_below: Index | None = None

    def find(self, node: tree.Reference) -> Value | Entry | BuiltIn:
        target = self.references.targets[node]
        if isinstance(target, Local):
            if target.name not in self.values:
                raise InputError(
                    f"`{target.name}` is the variable of a `for`, and this is not about one", node.place
                )
            return self.values[target.name]
        if isinstance(target, Entry) and isinstance(target.declaration, tree.Declared):
            return self.renaming(Counter(target.declaration.name))
        return target

    def entry(self, node: tree.Reference) -> Entry:
        target = self.references.targets[node]
        assert isinstance(target, Entry)
        return target

    def with_values(self, values: Mapping[str, Value]) -> Scope:
        return replace(self, values={**self.values, **values})


def value_text(value: Value) -> str:
    if isinstance(value, tuple):
        return " + ".join(map(str, value)) or "0"
    if isinstance(value, Program):
        return value.text if len(value.text) <= _LONGEST_TEXT else f"{value.text[:_LONGEST_TEXT]}..."
    return expression_text(value)
