"""The files of a Coq development, and what each needs."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib import resources
from importlib.resources.abc import Traversable

from vassproof.coq.certificates import Certificates, ProofFile
from vassproof.coq.proofs.general import General
from vassproof.coq.statements import HEADER, Statements
from vassproof.coq.text import LIBRARY, comment, require
from vassproof.language.traversal import postorder
from vassproof.resolving.modules import LemmaSource

PROJECT, CERTIFICATE = "_CoqProject", "Certificate"
MARK = "Written by vassproof certify."
_REQUIRED = re.compile(rf"^From {LIBRARY} Require (?:Import |Export )?(.*)\.$", re.MULTILINE)


@dataclass(frozen=True)
class Theorem:
    """A lemma's `name` in Statements.v, and the `module` that proves it."""

    name: str
    module: str

    @property
    def text(self) -> str:
        proof = f"Proof. exact {self.module}.certified. Qed."
        return f"Theorem {self.name} : Statements.{self.name}.\n{proof}"


class Development:
    """`modules` has the text of each Coq file, after those that it needs. `reasons` has the lemmas that have no proof."""

    def __init__(
        self, certificates: Certificates, proofs: Mapping[str, ProofFile], selected: Sequence[LemmaSource]
    ) -> None:
        declarations = certificates.declarations
        self.about = {module: certificates.entries[module].declaration.name for module in proofs}
        self.theorems = {
            source: Theorem(declarations.spelling.of(source.entry), declarations.module_of(source.entry))
            for source in selected
        }
        missing = self.spread(
            {module: proof.reason for module, proof in proofs.items() if proof.reason},
            {m: p.needs for m, p in proofs.items()},
        )
        self.reasons = {
            source: missing[theorem.module]
            for source, theorem in self.theorems.items()
            if theorem.module in missing
        }
        entries = [certificates.entries[module] for module in proofs]
        entries = [entry for entry in entries if declarations.is_statable(entry)]
        lemmas = [certificates.sources[entry] for entry in entries if entry in certificates.sources]
        texts = {path.name.removesuffix(".v"): path.read_text("utf-8") for path in _theory()}
        texts["Statements"] = (
            "\n\n".join([_STATEMENTS, HEADER, *Statements(declarations).text(lemmas, entries)]) + "\n"
        )
        texts["General"] = "\n".join(
            [
                HEADER,
                require(["Statements"], imported=True),
                *filter(None, General(declarations).text(lemmas, entries)),
                "",
            ]
        )
        texts |= {module: proof.text for module, proof in proofs.items() if module not in missing}
        texts[CERTIFICATE] = certificate(
            theorem for source, theorem in self.theorems.items() if source not in self.reasons
        )
        self.needs = {
            module: [name for line in _REQUIRED.findall(text) for name in line.split()]
            for module, text in texts.items()
        }
        self.modules = {
            module: f"{comment(MARK)}\n{texts[module]}" for module in postorder(texts, self.needs.__getitem__)
        }

    def spread(self, reasons: Mapping[str, str], needs: Mapping[str, Sequence[str]]) -> dict[str, str]:
        """A module has no proof if one that it needs has none."""
        result, causes = dict(reasons), {module: module for module in reasons}
        for module in postorder(needs, lambda module: needs.get(module, ())):
            if module not in result and (
                cause := next((causes[other] for other in needs.get(module, ()) if other in causes), None)
            ):
                causes[module] = cause
                name = self.about.get(cause)
                result[module] = (
                    f"It rests on `{name}`, which is not certified. " * bool(name) + reasons[cause]
                )
        return result

    @property
    def files(self) -> dict[str, str]:
        files = {f"{module}.v": text for module, text in self.modules.items()}
        return files | {PROJECT: "\n".join([f"# {MARK}", f"-Q . {LIBRARY}", *files, ""])}


def certificate(theorems: Iterable[Theorem]) -> str:
    """It imports nothing, so no proof file can change what its names mean.

    Coq is asked once, of a term that holds all theorems: asking of each would search the rules again each time.
    """
    theorems = list(theorems)
    lines = [_CERTIFICATE, require(["Statements", *(theorem.module for theorem in theorems)])]
    steps = "".join(f"  Coq.Init.Logic.conj {theorem.name} (\n" for theorem in theorems)
    together = (
        f"Module All.\nDefinition together :=\n{steps}  Coq.Init.Logic.I{')' * len(theorems)}.\nEnd All."
    )
    ending = [together, "Print Assumptions All.together.\n"]
    return "\n\n".join([*lines, *(theorem.text for theorem in theorems), *ending])


def _theory() -> list[Traversable]:
    folder = resources.files("vassproof.coq") / "theory"
    return sorted((path for path in folder.iterdir() if path.name.endswith(".v")), key=lambda path: path.name)


_STATEMENTS = """(* What is claimed. The words are those of Language.v, and the runs those of Semantics.v.
   Certificate.v lists the statements that are proved. A `refute` block is stated as a negation. *)"""
_CERTIFICATE = "(* Each statement that has a proof. At the end, Coq must say that all are closed under the global context. *)"
