"""A true formula that is added to a query, with where it comes from. A certificate proves it from that."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from vassproof.smt.terms import Term


class Fact(NamedTuple):
    """`source(*about)` gives the formula, or several rules of which it is one."""

    formula: Term
    source: Callable[..., Any]
    about: tuple[Any, ...]


def fact(source: Callable[..., Term], *about: Any) -> Fact:
    return Fact(source(*about), source, about)
