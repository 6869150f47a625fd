"""How much code a proof rests on."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import ROOT, Setup, table

# Each part has the files that it takes, and those among them that only guess or print.
_PARTS = {
    "The rules": ("kernel/*", ""),
    "Arithmetic and the solvers": ("smt/*", ""),
    "What a file means": (
        "language/* syntax/* resolving/* semantics/evaluate",
        "syntax/errors resolving/descent",
    ),
    "Putting proofs together": (
        " ".join(
            f"checking/{name}"
            for name in ("verifier", "proving", "examples", "instances", "outcomes", "parallel", "workers")
        ),
        "",
    ),
}


def _files(patterns: str) -> set[Path]:
    return {
        path for name in patterns.split() for path in (ROOT / "vassproof").glob(f"{name}.*") if path.is_file()
    }


def trusted_lines(setup: Setup) -> Iterator[str]:
    rows = []
    for part, (taken, left_out) in _PARTS.items():
        paths = _files(taken) - _files(left_out)
        lines = [line for path in paths for line in path.read_text().splitlines()]
        rows.append((part, len(paths), len(lines), sum(bool(line.strip()) for line in lines)))
    yield from table(["Part", "Files", "Lines", "Not blank"], rows)
