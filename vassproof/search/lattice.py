"""The linear equations and congruences that a set of integer vectors meets."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction


class Lattice:
    """All combinations of the vectors that were added: with integer weights, or if not `integral` with any."""

    def __init__(self, size: int, integral: bool) -> None:
        self._size, self._integral = size, integral
        # Each row by the last position at which it is not 0.
        self._rows: dict[int, list[int]] = {}

    def add(self, vector: Sequence[int]) -> bool:
        """Whether that made it larger."""
        new, grew = list(vector), False
        for position in reversed(range(self._size)):
            if not new[position]:
                continue
            if position not in self._rows:
                self._rows[position] = self._normal(new, position)
                return True
            row = self._rows[position]
            if not self._integral:
                new = _combined(row[position], new, -new[position], row)
                new = self._normal(new, position)
                continue
            while new[position]:
                new = _combined(1, new, -(new[position] // row[position]), row)
                if new[position]:
                    row, new, grew = new, row, True
            self._rows[position] = self._normal(row, position)
        return grew

    def _normal(self, row: list[int], position: int) -> list[int]:
        """Keeps the entries small."""
        if not self._integral:
            divisor = math.gcd(*row) or 1
            return [entry // divisor for entry in row]
        for lower in sorted(self._rows, reverse=True):
            if lower < position and (times := row[lower] // self._rows[lower][lower]):
                row = _combined(1, row, -times, self._rows[lower])
        return row

    @property
    def independent(self) -> list[int]:
        """Positions that determine all others. Later ones are preferred."""
        return sorted(self._rows)

    def equations(self) -> Iterator[list[int]]:
        """Weights under which each vector sums to 0: one list for each position that is not independent."""
        for position in range(self._size):
            if position not in self._rows:
                yield self._solved({position: Fraction(1)}, position)[0]

    def congruences(self) -> Iterator[tuple[list[int], int]]:
        """Weights under which each vector sums to a multiple of a modulus."""
        for position, row in sorted(self._rows.items()):
            weights, modulus = self._solved({position: Fraction(1, row[position])}, position)
            if modulus > 1:
                yield [weight % modulus for weight in weights], modulus

    def _solved(self, weights: dict[int, Fraction], first: int) -> tuple[list[int], int]:
        """Further weights, under which each later row sums to 0; scaled to integers, and the scale."""
        for position, row in sorted(self._rows.items()):
            if position > first and (
                rest := sum(row[at] * weight for at, weight in weights.items() if row[at])
            ):
                weights[position] = -rest / row[position]
        scale = math.lcm(*(weight.denominator for weight in weights.values()))
        return [int(weights.get(position, 0) * scale) for position in range(self._size)], scale


def _combined(first_weight: int, first: list[int], second_weight: int, second: list[int]) -> list[int]:
    return [first_weight * one + second_weight * other for one, other in zip(first, second, strict=True)]
