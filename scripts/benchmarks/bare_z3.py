"""Has Z3, with its default settings, answer each query in a folder. Imports nothing of vassproof."""

import sys
from pathlib import Path

import z3

for path in sorted(Path(sys.argv[1]).glob("*.smt2")):
    text = path.read_text()
    solver = z3.Solver()
    solver.from_string(text)
    if f"(set-info :status {solver.check()})" not in text:
        sys.exit(f"{path} does not get its recorded answer")
