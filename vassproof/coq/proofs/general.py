"""General.v: the statements again, for any counters and groups. That is what is proved, so that a `use` can rename."""

from __future__ import annotations

from vassproof.coq.declarations import is_function, is_group, is_root
from vassproof.coq.statements import Statements
from vassproof.coq.text import applied
from vassproof.resolving.modules import Entry, LemmaSource


class General(Statements):
    """Each definition takes the counters that it rests on. A lemma's parameters may be any expressions."""

    def name(self, entry: Entry, name: str = "") -> str:
        if is_root(entry):
            return applied("Total", self._root(entry)) if is_group(entry) else self._root(entry)
        roots = [] if is_function(entry) else self._declarations.roots(entry)
        return applied(name or self._spelling.of(entry), *map(self._root, roots))

    def _root(self, entry: Entry) -> str:
        name = entry.declaration.name
        return self._spelling.fresh(("root", name), f"the_{name}")

    def _roots(self, entry: Entry) -> str:
        roots = self._declarations.roots(entry)
        return "".join(f" ({self._root(root)} : {'list ' * is_group(root)}counter)" for root in roots)

    def head(self, entry: Entry, name: str = "") -> str:
        return f"Definition {name or self._spelling.of(entry)}{self._roots(entry)}"

    def declaration(self, group: list[Entry]) -> str:
        return "" if is_root(group[0]) or is_function(group[0]) else super().declaration(group)

    def lemma(self, source: LemmaSource) -> str:
        entry = source.entry
        binders = self._roots(entry) + self.binders(source.syntax)
        premises = " /\\ ".join([*self.premises(source), "Logic.True"])
        claim = self.claim(source.syntax, entry, self.terms(entry))
        return (
            f"Definition {self.part_of(entry, 'given')}{binders} : Prop := {premises}.\n"
            f"Definition {self.part_of(entry, 'claim')}{binders} : Prop :=\n  {claim}."
        )
