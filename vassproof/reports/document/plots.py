"""The geometry of the plot of a run."""

from __future__ import annotations

import math
from dataclasses import dataclass

from vassproof.reports.counterexample import RunTable

PLOT_WIDTH, PLOT_HEIGHT = 360, 120
_MOST_CURVES = 8
_MOST_POINTS = 400


@dataclass(frozen=True)
class Plot:
    """`curves` has the SVG points of each counter that changes."""

    curves: list[tuple[str, str]]
    top: int
    logarithmic: bool


def plot(run: RunTable) -> Plot | None:
    states = run.values[:-1][:: len(run.values) // _MOST_POINTS + 1] + run.values[-1:]
    series = [
        (name, values)
        for name, values in zip(run.counters, zip(*states, strict=True), strict=True)
        if len(set(values)) > 1
    ]
    series = [(name, values) for name, values in series if min(values) >= 0][:_MOST_CURVES]
    if not series:
        return None
    top = max(max(values) for _, values in series)
    logarithmic = top > 200

    def y(value: int) -> float:
        return PLOT_HEIGHT * (1 - (math.log(value + 1) / math.log(top + 1) if logarithmic else value / top))

    step = PLOT_WIDTH / (len(states) - 1)
    return Plot(
        [
            (name, " ".join(f"{at * step:.1f},{y(v):.1f}" for at, v in enumerate(values)))
            for name, values in series
        ],
        top,
        logarithmic,
    )
