"""How much code a proof rests on."""

from __future__ import annotations

from collections.abc import Iterator

from benchmarks.measuring import ROOT, Setup, table

# These print declarations and messages, and have no part in what a file means.
_NOT_TRUSTED = ("canonical.py", "dependencies.py", "syntax_errors.py")
_PARTS = {
    "The kernel": ["kernel/*.py"],
    "What a file means": ["language/*.py", "language/*.lark", "semantics/evaluate.py"],
    "Putting proofs together": [
        f"checking/{name}.py" for name in ("verifier", "outcomes", "parallel", "workers")
    ],
}


def trusted_lines(setup: Setup) -> Iterator[str]:
    rows = []
    for part, patterns in _PARTS.items():
        paths = [p for pattern in patterns for p in (ROOT / "vassproof").glob(pattern)]
        texts = [path.read_text().splitlines() for path in paths if path.name not in _NOT_TRUSTED]
        lines = [line for text in texts for line in text]
        rows.append((part, len(texts), len(lines), sum(bool(line.strip()) for line in lines)))
    yield from table(["Part", "Files", "Lines", "Not blank"], rows)
