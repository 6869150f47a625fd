"""How much code a proof rests on."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import ROOT, Setup, table

_ARITHMETIC = "terms translate powers refinement unfolding models"
_SOLVERS = "solver smtlib backend budget second_solver second_printer"
# These print declarations and messages, and have no part in what a file means.
_NOT_TRUSTED = "errors"


def _files(package: str, names: str = "*") -> set[Path]:
    folder = ROOT / "vassproof" / package
    return {path for name in names.split() for path in folder.glob(f"{name}.*") if path.is_file()}


def trusted_lines(setup: Setup) -> Iterator[str]:
    arithmetic, solvers = _files("smt", _ARITHMETIC), _files("smt", _SOLVERS)
    language = (_files("language") | _files("syntax") | _files("resolving")) - _files("syntax", _NOT_TRUSTED)
    parts = {
        "Kernel: the rules": _files("kernel") - arithmetic - solvers,
        "Kernel: arithmetic": arithmetic,
        "Kernel: calling the solvers": solvers,
        "What a file means": language | _files("semantics", "evaluate"),
        "Putting proofs together": _files("checking", "verifier examples outcomes parallel workers"),
    }
    rows = []
    for part, paths in parts.items():
        lines = [line for path in paths for line in path.read_text().splitlines()]
        rows.append((part, len(paths), len(lines), sum(bool(line.strip()) for line in lines)))
    yield from table(["Part", "Files", "Lines", "Not blank"], rows)
