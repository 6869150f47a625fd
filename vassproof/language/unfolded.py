"""Expressions that remember the text they come from, so that a certificate can follow it. Their `body` alone has meaning."""

from __future__ import annotations

from dataclasses import dataclass, field

from vassproof.language import expressions as ex
from vassproof.language.variables import Param


@dataclass(frozen=True)
class Quantified(ex.Named):
    """An `all`, as a call of a function with a bound. `each` is its condition about `variable`."""

    variable: Param = field(compare=False)
    each: ex.Expr = field(compare=False)


@dataclass(frozen=True)
class WrittenOut(ex.Named):
    """An `all`, as the conjunction of the `items`: its last conditions, perhaps after one `all` for the others."""

    first: ex.Expr = field(compare=False)
    last: ex.Expr = field(compare=False)
    below: Quantified | None = field(compare=False)
    items: tuple[ex.Expr, ...] = field(compare=False)


@dataclass(frozen=True)
class Reading(ex.Named):
    """A counter whose `index` ranges, as a choice between the counters that it may be."""

    index: ex.Expr = field(compare=False)


@dataclass(frozen=True)
class AtLevel(ex.Named):
    """A def at a level, as the body of its case. One that does not `exist` there has a body only for its type."""

    level: ex.Expr = field(compare=False)
    exists: bool = field(default=True, compare=False)


@dataclass(frozen=True)
class AtAnyLevel(ex.Named):
    """A def at a level that is not unfolded, as a call of a recursive function.

    Each of the `cases` is a condition on `variable`, and the body there. The def has the levels from `first` on,
    and the function is right up to `highest`. A call inside the function itself has no cases.
    """

    variable: Param = field(compare=False)
    cases: tuple[tuple[ex.Expr, ex.Expr], ...] = field(compare=False)
    first: int = field(compare=False)
    highest: ex.Expr = field(compare=False)
