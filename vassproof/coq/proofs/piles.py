"""What Piles.v computes: the effect of straight-line code, and of rounds of it, on a vector that may hold the stack."""

from __future__ import annotations

from collections.abc import Sequence

from vassproof.coq.proofs import commands
from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.commands import Action, Op
from vassproof.coq.proofs.formulas import Node
from vassproof.coq.proofs.layout import Layout
from vassproof.coq.proofs.words import operation
from vassproof.coq.text import applied, listed


class Code:
    """Straight-line code. Its methods speak of so many `rounds`, or else of one pass."""

    def __init__(self, ops: Sequence[Op], layout: Layout) -> None:
        self.ops, self._layout = ops, layout
        self._on_stack = [op for op in ops if op.on_stack]
        self._is_exact = layout.tracks_stack and len({op[:2] for op in self._on_stack}) <= 1
        self._pops = any(op.action is Action.POP for op in ops)

    @property
    def is_blind(self) -> bool:
        """Whether the vector fails to tell if the pops find their symbols."""
        return self._pops and not self._is_exact

    def _stretch(self, rounds: Node) -> tuple[Node, Node]:
        height = fo.total(op.amount for op in self._on_stack)
        return self._layout.letter(list(self._layout.index)[self._on_stack[0].position]), rounds * height

    def allows(self, vector: Sequence[Node], rounds: Node | None = None) -> Node:
        counts = commands.allows(self.ops, rounds, vector) if rounds else commands.fits(self.ops, vector)
        if not (self._pops and self._is_exact):
            return counts
        letter, height = self._stretch(rounds or fo.ONE)
        on_top = fo.and_(
            fo.eq(operation("first", vector[0]), letter), fo.le(height, operation("stretch", vector[0]))
        )
        return fo.both(counts, fo.or_(fo.le(height, fo.ZERO), on_top))

    def after(self, vector: Sequence[Node], rounds: Node | None = None) -> list[Node]:
        result = commands.times(self.ops, rounds, vector) if rounds else commands.once(self.ops, vector)
        if self._layout.tracks_stack and self._on_stack:
            result[0] = self._piled(vector[0], rounds or fo.ONE)
        return result

    def _piled(self, word: Node, rounds: Node) -> Node:
        if not self._is_exact:
            return fo.variable(applied("spun ps", listed(self.ops), rounds, word))
        letter, height = self._stretch(rounds)
        if self._pops:
            return operation("below", word, height)
        return operation("concat", operation("repeat", letter, height), word)
