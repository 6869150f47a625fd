"""The part of a program inside some `for` loops. What is proved of it holds for all turns in their ranges."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.formulas import Known, Node
from vassproof.coq.proofs.sheet import Script
from vassproof.coq.text import applied, number


class Range(NamedTuple):
    """The bounds of a `for`, and its variable."""

    step: int
    first: Node
    last: Node
    turn: Node

    def _in_order(self, earlier: Node, later: Node) -> Node:
        return fo.le(*(earlier, later)[:: self.step])

    @property
    def has_begun(self) -> Node:
        return self._in_order(self.first, self.turn)

    @property
    def goes_on(self) -> Node:
        return self._in_order(self.turn, self.last)

    @property
    def formula(self) -> Node:
        return fo.and_(self.has_begun, self.goes_on)

    @property
    def left(self) -> Node:
        """The turns after this one."""
        later, earlier = (self.last, self.turn)[:: self.step]
        return later + -earlier

    def __str__(self) -> str:
        return applied("is_turn", number(self.step), self.first, self.last, self.turn)


class Region(NamedTuple):
    """The ranges of the `for` loops around it, the outermost first."""

    ranges: tuple[Range, ...] = ()

    @property
    def turns(self) -> list[Node]:
        return [one.turn for one in self.ranges]

    @property
    def knowns(self) -> list[Known]:
        return [Known(one.formula, f"{one.turn}_in_range") for one in self.ranges]

    @property
    def arguments(self) -> list[str]:
        return [*map(str, self.turns), *(known.proof for known in self.knowns)]

    def stated(self, statement: str, script: Script, turns: Sequence[Node] = ()) -> tuple[str, Script]:
        """A lemma and its proof, for these turns or else its own."""
        if not (bound := " ".join(map(str, turns or self.turns))):
            return statement, script
        premises, names = (
            "".join(f"holds {one} -> " for one in self.ranges),
            [known.proof for known in self.knowns],
        )
        return f"forall {bound} : Z, {premises}{statement}", [f"intros {bound} {' '.join(names)}.", *script]


OUTSIDE = Region()
