"""Runs Coq on a development, and asks it whether each theorem is free of assumptions."""

from __future__ import annotations

import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from graphlib import TopologicalSorter
from pathlib import Path

from vassproof.coq.development import CERTIFICATE, Development, Theorem, certificate
from vassproof.language.source import InputError
from vassproof.resolving.coq_files import LIBRARY

MOST_SECONDS_FOR_A_FILE = 1800
_CLOSED = "Closed under the global context"
_LONGEST_MESSAGE = 300
_THEOREMS_AT_ONCE = 200


def find_coq() -> str:
    if (path := shutil.which("coqc")) is None:
        raise InputError(
            "--check needs Coq, and `coqc` is not on the PATH. Install Coq 8.16: `apt-get install coq` on Debian 12, "
            "or `opam pin add coq 8.16.1`. Without --check, the files are written for Coq to check elsewhere"
        )
    return path


def coq_version() -> str:
    try:
        told = subprocess.run([find_coq(), "-print-version"], capture_output=True, text=True, check=False)
    except OSError as error:
        raise InputError(f"cannot run coqc: {error.strerror}") from None
    return " ".join(["Coq", *told.stdout.split()[:1]])


class Compiler:
    """`done` is told of each file as it is finished."""

    def __init__(self, folder: Path, jobs: int, done: Callable[[str], None]) -> None:
        self._coqc, self._folder, self._jobs, self._done = find_coq(), folder.resolve(), jobs, done
        self._running: set[subprocess.Popen[str]] = set()
        self._is_stopped = False

    def refusals(self, development: Development) -> dict[str, str]:
        """Why Coq does not confirm a theorem, by its module."""
        with ThreadPoolExecutor(self._jobs) as pool:
            try:
                errors = development.spread(self._compile(development, pool), development.needs)
                theorems = [
                    one
                    for one in development.theorems.values()
                    if one.module in development.modules and one.module not in errors
                ]
                self._done("the assumptions")
                parts = [
                    theorems[at : at + _THEOREMS_AT_ONCE] for at in range(0, len(theorems), _THEOREMS_AT_ONCE)
                ]
                return errors | {
                    module: error
                    for found in pool.map(self._assumptions, parts)
                    for module, error in found.items()
                }
            finally:
                self._is_stopped = True
                for process in list(self._running):
                    process.kill()

    def _compile(self, development: Development, pool: ThreadPoolExecutor) -> dict[str, str]:
        """Every file anew. One that needs a file which Coq refuses is left out."""
        order = TopologicalSorter(
            {module: needs for module, needs in development.needs.items() if module != CERTIFICATE}
        )
        order.prepare()
        # What many files wait for, and what takes long, goes first.
        weights = {module: len(text) for module, text in development.modules.items()}
        for module in reversed(development.modules):
            weights |= {
                other: max(weights[other], weights[module] + len(development.modules[other]))
                for other in development.needs[module]
            }
        ready: list[str] = []
        running: dict[Future[tuple[str, str]], str] = {}
        errors = {}
        while (ready := sorted([*ready, *order.get_ready()], key=weights.__getitem__)) or running:
            while ready and len(running) < self._jobs:
                module = ready.pop()
                running[pool.submit(self._run, self._folder / f"{module}.v")] = module
            for finished in wait(running, return_when=FIRST_COMPLETED).done:
                module = running.pop(finished)
                self._done(development.about.get(module, module))
                if error := finished.result()[1]:
                    errors[module] = error
                else:
                    order.done(module)
        return errors

    def _assumptions(self, theorems: Sequence[Theorem]) -> dict[str, str]:
        """Compiles these theorems as Certificate.v has them. If that is not all well, each gets a file of its own."""
        with tempfile.TemporaryDirectory(prefix="vassproof-") as scratch:
            path = Path(scratch) / f"{CERTIFICATE}.v"
            path.write_text(certificate(theorems), "utf-8")
            output, error = self._run(path)
        if not error and output == f"{_CLOSED}\n":
            return {}
        if len(theorems) == 1:
            return {theorems[0].module: error or f"Its proof is not closed. Coq says: {_shortened(output)}"}
        return {
            module: error for theorem in theorems for module, error in self._assumptions([theorem]).items()
        }

    def _run(self, path: Path) -> tuple[str, str]:
        """What Coq prints, and why it refuses the file if it does."""
        command = [self._coqc, "-q", "-no-glob", "-Q", str(self._folder), LIBRARY, path.name]
        try:
            process = subprocess.Popen(
                command,
                cwd=path.parent,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                encoding="utf-8",
                errors="replace",
            )
        except OSError as error:
            raise InputError(f"cannot run {self._coqc}: {error.strerror}") from None
        with process:
            self._running.add(process)
            try:
                output, complaint = process.communicate(
                    timeout=0 if self._is_stopped else MOST_SECONDS_FOR_A_FILE
                )
            except subprocess.TimeoutExpired:
                process.kill()
                return "", f"Coq did not finish {path.name} in {MOST_SECONDS_FOR_A_FILE} seconds."
            finally:
                self._running.discard(process)
        if process.returncode == 0:
            return output, ""
        found = re.search(r"line (\d+), characters [\d-]+:\nError:(.*)", complaint, re.DOTALL)
        place, message = (
            (f" at line {found[1]}", found[2])
            if found
            else ("", complaint or f"it ended with status {process.returncode}")
        )
        return output, f"Coq refuses {path.name}{place}: {_shortened(message)}"


def _shortened(message: str) -> str:
    """Coq gives the context first, and the fault last."""
    line = " ".join(message.split())
    return line if len(line) <= _LONGEST_MESSAGE else f"... {line[-_LONGEST_MESSAGE:]}"
