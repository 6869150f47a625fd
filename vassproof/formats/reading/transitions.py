"""The one form in which all readers hand over a transition."""

from __future__ import annotations

from vassproof.language.nets import Transition


def normal_transition(
    name: str,
    least: dict[int, int],
    change: dict[int, int],
    most: dict[int, int],
    sums: dict[int, dict[int, int]],
) -> Transition:
    """No entry is 0 but in `most`, no sum is just its own place, and `least` covers what a plain place loses."""
    sums = {place: weights for place, weights in sums.items() if weights != {place: 1}}
    least = {place: tokens for place, tokens in least.items() if tokens}
    for place, tokens in change.items():
        if place not in sums and least.get(place, 0) < -tokens:
            least[place] = -tokens
    return Transition(name, least, {place: tokens for place, tokens in change.items() if tokens}, most, sums)
