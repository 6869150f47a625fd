"""The files that `coq` steps add to a development: the user's own, and for each step one that applies its proof."""

from __future__ import annotations

import itertools
import os
import re
from collections.abc import Collection, Sequence

from vassproof.coq.certificates import ProofFile
from vassproof.coq.declarations import Declarations
from vassproof.coq.spelling import identity
from vassproof.coq.text import applied, require
from vassproof.language.source import InputError
from vassproof.resolving.coq_files import LIBRARY, CoqFile, loads_otherwise, required_by
from vassproof.resolving.modules import Step

_TRUSTED = ("Semantics", "Language", "Statements")
# A file of such a name could change what a name in Certificate.v means.
_RESERVED = re.compile(rf"(Proof|Step)\d+_.*|Coq|{LIBRARY}|All|Statements|General|Certificate", re.IGNORECASE)


def _require_unambiguous(steps: Sequence[Step]) -> None:
    """Of two declarations with one name, only one could have it in Statements.v."""
    named = {step: step.named_in(step.statement) for step in steps}
    for step, other in itertools.permutations(steps, 2):
        own = set(map(identity, named[step]))
        names = {entry.declaration.name for entry in named[step]}
        for entry in other.named_in([*other.statement, *other.proof]):
            if entry.declaration.name in names and identity(entry) not in own:
                message = f"this step and the one at {other.syntax.place} mean different things by `{entry.declaration.name}`"
                raise InputError(f"{message}; certify them apart", step.syntax.place)


def own_files(steps: Sequence[Step], theory: Collection[str]) -> dict[str, str]:
    """The text of each, by its module."""
    files: dict[str, CoqFile] = {}
    _require_unambiguous(steps)
    for step in steps:
        for one in (*step.statement, *step.proof):
            first = files.setdefault(one.module.lower(), one)
            if _RESERVED.fullmatch(one.module) or one.module.lower() in map(str.lower, theory):
                raise InputError(f"rename {one.path}: a certificate needs that name", step.syntax.place)
            if os.path.realpath(first.path) != os.path.realpath(one.path):
                raise InputError(f"rename {one.path}: {first.path} has that name too", step.syntax.place)
        allowed = [*_TRUSTED, *(one.module for one in step.statement)]
        for one in step.statement:
            if loads_otherwise(one.text):
                message = f"{one.path} may load a file only by `From {LIBRARY} Require` or `From Coq Require`"
                raise InputError(message, step.syntax.statement.place)
            if other := next((name for name in required_by(one.text) if name not in allowed), None):
                bases = f"{', '.join(_TRUSTED)} and files beside it"
                message = f"{one.path} requires {other}, but a statement may rest only on {bases}"
                raise InputError(message, step.syntax.statement.place)
    return {one.module: one.text for one in files.values()}


def application(step: Step, declarations: Declarations) -> ProofFile:
    name, stated, proved = step.syntax.theorem.name, step.statement[-1].module, step.proof[-1].module
    lemmas = [declarations.module_of(source.entry) for source in step.lemmas]
    proof = applied(f"{proved}.{name}_holds", *(f"{module}.certified" for module in lemmas))
    lines = [
        require([stated, proved, *lemmas]),
        f"Lemma certified : {stated}.{name}.",
        f"Proof. exact {proof}. Qed.",
    ]
    return ProofFile("\n".join([*lines, ""]), tuple(lemmas))
