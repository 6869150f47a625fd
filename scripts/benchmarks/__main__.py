from __future__ import annotations

import argparse
import compileall
import platform
import tempfile
from importlib import metadata
from pathlib import Path

from benchmarks import editor, growth, library, nets, peer, size, unhinted
from benchmarks.measuring import ROOT, Setup
from vassproof.cli.options import cores

PARTS = {
    "library": library.against_bare_z3,
    "start": library.cold_start,
    "failing": library.with_a_fault,
    "growth": growth.at_ten_times_the_size,
    "hints": unhinted.without_hints,
    "spacer": peer.against_spacer,
    "nets": nets.against_spacer,
    "certificates": library.certificates,
    "editor": editor.after_an_edit,
    "others": library.other_commands,
    "size": size.trusted_lines,
}

parser = argparse.ArgumentParser("scripts/benchmark", description="Prints tables in Markdown.")
parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; by default all")
parser.add_argument("--runs", type=int, default=5, help="runs behind each median (default 5)")
parser.add_argument(
    "--timeout", type=int, help="seconds that Spacer gets (default 20); in nets, each tool (default 5)"
)
parser.add_argument(
    "--nets", type=Path, metavar="FOLDER", help="for the part nets, which is left out without it"
)
arguments = parser.parse_args()
if unknown := set(arguments.parts) - set(PARTS):
    parser.error(f"there is no part {min(unknown)}")
if arguments.runs < 1 or (arguments.timeout is not None and arguments.timeout < 1):
    parser.error("--runs and --timeout must be at least 1")
if not (arguments.nets.is_dir() if arguments.nets else "nets" not in arguments.parts):
    parser.error("the part nets needs --nets with a folder")

# As an installation does, and as Python would not with PYTHONDONTWRITEBYTECODE.
compileall.compile_dir(ROOT / "vassproof", quiet=1)
versions = f"Python {platform.python_version()}, Z3 {metadata.version('z3-solver')}"
print(f"{platform.system()} on {platform.machine()}, {cores()} cores, {versions}.")
for name in arguments.parts or [part for part in PARTS if part != "nets" or arguments.nets]:
    timeout = arguments.timeout or (5 if name == "nets" else 20)
    print(f"\n## {name}\n")
    with tempfile.TemporaryDirectory() as folder:
        for line in PARTS[name](Setup(Path(folder), arguments.runs, timeout, arguments.nets)):
            print(line, flush=True)
