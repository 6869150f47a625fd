"""The files of a Coq development, and what each needs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib import resources
from importlib.resources.abc import Traversable

from vassproof.coq.certificates import Certificates, ProofFile
from vassproof.coq.proofs.general import General
from vassproof.coq.statements import HEADER, Statements
from vassproof.coq.steps import application, own_files
from vassproof.coq.text import comment, require, without_comments
from vassproof.language.traversal import postorder
from vassproof.resolving.coq_files import LIBRARY, required_by
from vassproof.resolving.modules import Entry, LemmaSource, Step

PROJECT, CERTIFICATE = "_CoqProject", "Certificate"
MARK = "Written by vassproof certify."

# What gets a theorem.
Claimed = LemmaSource | Step


@dataclass(frozen=True)
class Theorem:
    """Its `name` in the file where it is `stated`, and the `module` that proves it."""

    name: str
    module: str
    stated: str = "Statements"

    @property
    def title(self) -> str:
        """Its name in Certificate.v."""
        return self.name if self.stated == "Statements" else f"{self.module}_certified"

    @property
    def text(self) -> str:
        proof = f"Proof. exact {self.module}.certified. Qed."
        # A file of Coq's library may have the name of the user's, and would hide it if the proof loads that.
        stated = self.stated if self.stated == "Statements" else f"{LIBRARY}.{self.stated}"
        return f"Theorem {self.title} : {stated}.{self.name}.\n{proof}"


class Development:
    """`modules` has the text of each Coq file, after those that it needs. `reasons` has the lemmas that have no proof."""

    def __init__(
        self, certificates: Certificates, proofs: Mapping[str, ProofFile], selected: Sequence[LemmaSource]
    ) -> None:
        declarations = certificates.declarations
        self.about = {module: certificates.entries[module].declaration.name for module in proofs}
        entries = [certificates.entries[module] for module in proofs]
        self.theorems: dict[Claimed, Theorem] = {
            source: Theorem(declarations.spelling.of(source.entry), declarations.module_of(source.entry))
            for source in selected
        }
        general = [certificates.entries[module] for module, proof in proofs.items() if proof.is_general]
        proofs, named = dict(proofs), list(entries)
        for serial, step in enumerate(certificates.steps, 1):
            name = step.syntax.theorem.name
            module = f"Step{serial}_" + name.replace("'", "")[:60]
            self.theorems[step] = Theorem(name, module, step.statement[-1].module)
            proofs[module], self.about[module] = application(step, declarations), name
            named += step.named_in([*step.statement, *step.proof])
        missing = self.spread(
            {module: proof.reason for module, proof in proofs.items() if proof.reason},
            {m: p.needs for m, p in proofs.items()},
        )
        self.reasons = {
            source: missing[theorem.module]
            for source, theorem in self.theorems.items()
            if theorem.module in missing
        }

        def statable(entries: list[Entry]) -> tuple[list[LemmaSource], list[Entry]]:
            entries = list(filter(declarations.is_statable, dict.fromkeys(entries)))
            return [
                certificates.sources[entry] for entry in entries if entry in certificates.sources
            ], entries

        texts = {path.name.removesuffix(".v"): path.read_text("utf-8") for path in _theory()}
        own, optional = own_files(certificates.steps, texts), {*texts, "General"}
        texts["Statements"] = (
            "\n\n".join([_STATEMENTS, HEADER, *Statements(declarations).text(*statable(named))]) + "\n"
        )
        texts["General"] = "\n".join(
            [
                HEADER,
                require(["Statements"], imported=True),
                *filter(None, General(declarations).text(*statable(general))),
                "",
            ]
        )
        texts |= {module: proof.text for module, proof in proofs.items() if module not in missing}
        texts[CERTIFICATE] = certificate(
            theorem for source, theorem in self.theorems.items() if source not in self.reasons
        )
        # The lines of a user's file keep their numbers.
        texts = {module: f"\n{text}" for module, text in texts.items()} | {
            m: f" {text}" for m, text in own.items()
        }
        # A description stands in a comment there, and may read like a `Require`.
        code = texts | {module: without_comments(texts[module]) for module in ("Statements", "General")}
        self.needs = {
            module: [name for name in required_by(text) if name in texts] for module, text in code.items()
        }
        wanted = postorder([module for module in texts if module not in optional], self.needs.__getitem__)
        self.needs = {module: self.needs[module] for module in wanted}
        self.modules = {module: comment(MARK) + texts[module] for module in wanted}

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
    lines = [
        _CERTIFICATE,
        require(
            dict.fromkeys(["Statements", *(name for one in theorems for name in (one.stated, one.module))])
        ),
    ]
    steps = "".join(f"  Coq.Init.Logic.conj {theorem.title} (\n" for theorem in theorems)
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
