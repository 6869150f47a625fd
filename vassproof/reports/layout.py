"""Tables and numbers for the terminal."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from vassproof.language.source import Place
from vassproof.resolving.shipped import file_name

_LONGEST_NUMBER = 40


def number(value: int) -> str:
    digits = str(value).lower()
    if len(digits) <= _LONGEST_NUMBER:
        return digits
    for rounded, rest in ((value, ""), (value + 1, " - 1")):
        twos = (rounded & -rounded).bit_length() - 1
        factor = rounded >> (twos // 2 * 2)
        if abs(factor) < 10**6:
            return f"{'' if factor == 1 else f'{factor} * '}4^{twos // 2}{rest}"
    return f"{digits[:8]}...{digits[-8:]} ({len(digits.lstrip('-'))} digits)"


def valuation(values: Mapping[Any, int]) -> str:
    return ", ".join(f"{name} = {number(value)}" for name, value in values.items())


def table(rows: Sequence[Sequence[str]], left_aligned: Iterable[int] = ()) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    left = set(left_aligned)
    return [
        "  ".join(
            cell.ljust(widths[at]) if at in left else cell.rjust(widths[at]) for at, cell in enumerate(row)
        ).rstrip()
        for row in rows
    ]


def abridged(names: Sequence[str], most: int) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def indented(lines: Iterable[str], depth: int = 2) -> list[str]:
    return [" " * depth + line if line else "" for line in lines]


def where(place: Place) -> str:
    return file_name(str(place))
