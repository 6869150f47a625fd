"""The proof file of each selected lemma, and of all that it rests on; or the reason why there is none."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass

from vassproof.checking.proving import Proving
from vassproof.checking.targets import Selection
from vassproof.checking.verifier import Verifier
from vassproof.checking.workers import in_workers
from vassproof.coq.declarations import Declarations
from vassproof.coq.proofs.lemmas import lemma_file
from vassproof.coq.proofs.nets import net_file
from vassproof.coq.proofs.recursion import function_file
from vassproof.coq.proofs.refutations import refutation_file
from vassproof.coq.proofs.sheet import Sheet
from vassproof.coq.text import Uncertifiable
from vassproof.resolving.modules import LemmaSource
from vassproof.semantics.evaluate import NoValue
from vassproof.smt.solver import Solvers
from vassproof.syntax import tree

# Given their number, it gives a function to call as each file starts.
Progress = Callable[[int], AbstractContextManager[Callable[[str], None]]]


@dataclass(frozen=True)
class ProofFile:
    """It has a `text`, or a `reason`. It `needs` the files with these names, and General.v if it `is_general`."""

    text: str = ""
    needs: tuple[str, ...] = ()
    reason: str = ""
    is_general: bool = True


class Certificates:
    def __init__(self, selection: Selection, hints_only: bool = False) -> None:
        self._selection, self.steps = selection, selection.steps
        self.lemmas = selection.and_used(
            [*selection.lemmas, *(one for step in self.steps for one in step.lemmas)]
        )
        self._used = {used for source in self.lemmas for used in selection.resolver.lemma(source).uses}
        self._verifier = Verifier(
            selection.resolver, run=self.lemmas, named=self.lemmas, hints_only=hints_only
        )
        self._proving = Proving(selection.resolver, Solvers(), hints_only)
        self.declarations = Declarations(selection, self._proving.prover.functions)
        # A counterexample may rest on any lemma in scope that shows a contract.
        self.sources = {
            source.entry: source for module in selection.loader.modules for source in module.own_lemmas
        }
        entries = [*self.sources] + [
            entry
            for module in selection.loader.modules
            for entry in module.names.values()
            if isinstance(entry.declaration, tree.Function)
        ]
        self.entries = {self.declarations.module_of(entry): entry for entry in entries}

    def files(self, jobs: int, progress: Progress) -> dict[str, ProofFile]:
        """By the names of their modules."""
        files: dict[str, ProofFile] = {}
        wanted = [self.declarations.module_of(source.entry) for source in self.lemmas]
        with in_workers(self.file, min(jobs, len(wanted))) as submit:
            waits = {module: submit(module) for module in wanted}
            with progress(len(wanted)) as starting:  # after the fork, which would not take its thread along
                for module in wanted:
                    starting(self.entries[module].declaration.name)
                    files[module] = waits[module]()
                    for needed in files[module].needs:
                        if needed not in waits:
                            waits[needed] = submit(needed)
                            wanted.append(needed)
        return files

    def file(self, module: str) -> ProofFile:
        entry = self.entries[module]
        try:
            self.declarations.require_statable(entry)
            if entry in self.sources:
                return self._proof(self.sources[entry])
            return _of_sheet(*function_file(entry, self.declarations))
        except Uncertifiable as error:
            return ProofFile(reason=str(error))
        except NoValue as error:
            return ProofFile(reason=f"It is out of reach: {error}.")

    def _proof(self, source: LemmaSource) -> ProofFile:
        outcome = self._verifier.outcome(source)
        if not outcome.ok:
            raise Uncertifiable(f"`verify` does not pass it: it is {outcome.verdict}.")
        if refutation := outcome.refutation:
            special, found = refutation.concrete.special, refutation.counterexample
            return _of_sheet(*refutation_file(source, special, found, self.declarations))
        cases = self._proving.proved_cases(self._selection.resolver.lemma(source))
        assert cases is not None
        if source not in self._used and (text := net_file(source, cases, self.declarations)):
            return ProofFile(text, is_general=False)
        return _of_sheet(*lemma_file(source, cases, self.declarations))


def _of_sheet(sheet: Sheet, lines: list[str]) -> ProofFile:
    return ProofFile(sheet.text(lines), tuple(sheet.modules))
