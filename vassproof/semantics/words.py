"""Words, as the numbers that stand for them in a state. Equal words have one number, and the empty word has 0."""

from __future__ import annotations

import itertools
from collections.abc import Iterable

# Stretches of one symbol, top first: its name, and how many there are.
Stretches = list[tuple[str, int]]


def _number(text: str) -> int:
    return int.from_bytes(text.encode("utf-8"), "little")


def _text(number: int) -> str:
    return number.to_bytes((number.bit_length() + 7) // 8, "little").decode("utf-8")


def letter(symbol: object) -> int:
    return _number(str(symbol))


def word(stretches: Iterable[tuple[object, int]]) -> int:
    merged = itertools.groupby((one for one in stretches if one[1] > 0), key=lambda one: str(one[0]))
    return _number("".join(f"{name} {sum(times for _, times in group):x}\n" for name, group in merged))


def stretches(word: int) -> Stretches:
    lines = (line.rpartition(" ") for line in _text(word).split("\n")[:-1])
    return [(name, int(times, 16)) for name, _, times in lines]


def repeat(letter: int, times: int) -> int:
    return word([(_text(letter), times)])


def concat(upper: int, lower: int) -> int:
    return word(stretches(upper) + stretches(lower))


def split(whole: int, height: int) -> tuple[int, int]:
    """The top `height` symbols, and those below them."""
    upper, lower = [], []
    for name, times in stretches(whole):
        taken = min(times, height)
        upper.append((name, taken))
        lower.append((name, times - taken))
        height -= taken
    return word(upper), word(lower)


def length(whole: int) -> int:
    return sum(times for _, times in stretches(whole))


def occurrences(letter: int, whole: int) -> int:
    return sum(times for name, times in stretches(whole) if name == _text(letter))


def written(whole: int) -> str:
    return f"[{', '.join(name if times == 1 else f'{name}^{times}' for name, times in stretches(whole))}]"
