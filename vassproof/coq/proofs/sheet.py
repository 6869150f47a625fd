"""A file of proofs while it is being written."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Sequence

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.formulas import Node
from vassproof.coq.text import applied, require
from vassproof.smt.backend import new_context

Script = list[str]
OPEN_SCOPES = ("Open Scope string_scope.", "Open Scope list_scope.", "Open Scope Z_scope.")


class Sheet:
    """It gives fresh names, and collects what goes before the proofs. `modules` are the other proof files that it needs."""

    def __init__(self) -> None:
        self.modules: dict[str, None] = {}
        self._closed: dict[tuple[str, str, str], str] = {}
        self._constants: dict[tuple[str, str], str] = {}
        self.z3_context = new_context()
        self._serials = itertools.count(1)

    def fresh(self, stem: str) -> str:
        return f"{stem}{next(self._serials)}"

    def needing(self, module: str) -> str:
        self.modules[module] = None
        return module

    def constant(self, text: str, typed: str) -> str:
        if (text, typed) not in self._constants:
            self._constants[text, typed] = self.fresh("constant")
        return self._constants[text, typed]

    def closed(self, statement: str, proof: str, variables: str = "") -> str:
        """The name of a lemma that speaks of nothing in the proof around it, so that `lia` sees no more than it needs."""
        if (key := (variables, statement, proof)) not in self._closed:
            self._closed[key] = self.fresh("arithmetic")
        return self._closed[key]

    def for_all(
        self,
        opaque: Sequence[Node],
        write: Callable[[Callable[[Node], Node]], tuple[str, str]],
        values: Sequence[Node] = (),
    ) -> str:
        """An instance of a closed lemma. `write` gives its statement and proof, with variables for the opaque nodes.

        It is taken at these `values`, or else at the opaque nodes.
        """
        names = {node: fo.variable(f"x{position}") for position, node in enumerate(opaque)}
        statement, proof = write(lambda node: fo.substituted(node, names))
        return applied(self.closed(statement, proof, " ".join(map(str, names.values()))), *(values or opaque))

    def text(self, body: Iterable[str]) -> str:
        lines = [require(["Tactics"], imported=True), require(["Statements", "General", *self.modules])]
        lines += [*OPEN_SCOPES, 'Set Default Proof Using "All".']
        lines += [
            f"Definition {name} : {typed} := {text}." for (text, typed), name in self._constants.items()
        ]
        for (variables, statement, proof), name in self._closed.items():
            text = lemma(name, statement, [f"{proof}."])
            # Under `forall`, Coq would go over the statement once for each variable.
            lines += (
                ["Section All.", f"Variables {variables} : Z.", text, "End All."] if variables else [text]
            )
        return "\n".join([*lines, *body, ""])


def lemma(name: str, statement: str, script: Script) -> str:
    return "\n".join([f"Lemma {name} : {statement}.", "Proof.", *script, "Qed."])


def focused(*scripts: Script) -> Script:
    """One script for each of the first goals."""
    return [line for script in scripts for line in ("{", *script, "}")]


def each_part(scripts: Sequence[Script]) -> Script:
    """Proves a conjunction."""
    return [
        *(line for script in scripts[:-1] for line in ("refine (conj _ _).", *focused(script))),
        *scripts[-1],
    ]


def dispatched(tactic: str, *tactics: str) -> str:
    """One tactic, and then one for each goal that it leaves."""
    return f"({tactic}; [{' | '.join(tactics)}])" if tactics else f"({tactic})"


def sentence(tactic: str, *tactics: str) -> str:
    """The same, as a line of a script."""
    return f"{dispatched(tactic, *tactics)}."


def each_case(disjunction: str, scripts: Sequence[Script]) -> Script:
    """Takes a hypothesis apart. Each script finds its own part under the same name."""
    split = f"apply one_of in {disjunction} as [{disjunction}|{disjunction}]."
    return [*(line for script in scripts[:-1] for line in (split, *focused(script))), *scripts[-1]]


def for_integers(variables: Iterable[object]) -> str:
    """The start of a statement about all their values."""
    return f"forall {bound} : Z, " if (bound := " ".join(map(str, variables))) else ""
