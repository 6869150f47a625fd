"""The declarations of the selected files, and the order in which Coq needs them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cache

from vassproof.checking.targets import Selection
from vassproof.coq.spelling import Spelling, identity
from vassproof.coq.stages import Stages, stages_of
from vassproof.coq.text import Uncertifiable
from vassproof.kernel.functions import Functions
from vassproof.language import expressions as ex
from vassproof.language.source import Place
from vassproof.language.traversal import postorder
from vassproof.resolving.modules import Entry, Family
from vassproof.syntax import tree


class Declarations:
    def __init__(self, selection: Selection, functions: Functions) -> None:
        modules = selection.loader.modules
        self.resolver, self.names, self.functions = selection.resolver, selection.resolver.names, functions
        self.spelling = Spelling(modules, selection.steps)
        self._by_place = {one.declaration.place: one for module in modules for one in module.names.values()}
        self.lemmas = [source for module in modules for source in module.own_lemmas]
        lemmas = [source.syntax for source in self.lemmas]
        self._serials = {
            one: serial
            for serial, one in enumerate([*lemmas, *(e.declaration for e in self._by_place.values())], 1)
        }
        self.below, self.stages = cache(self._below), cache(self._stages)

    def at(self, place: Place) -> Entry | None:
        return self._by_place.get(place)

    def module_of(self, entry: Entry) -> str:
        """The file with the proofs about a lemma or a function. Its name is apart from the others also in upper case."""
        first = self._cycle_or_alone(entry)[0]
        name = re.sub(r"[^A-Za-z0-9_]", "", first.declaration.name)[:60]
        return f"Proof{self._serials[first.declaration]}_{name}"

    def stated(self, entry: Entry) -> str:
        """Its name in a file of proofs."""
        return f"Statements.{self.spelling.of(entry)}"

    def named_in(self, entry: Entry) -> list[Entry]:
        """Also in its hints."""
        return [target for target in self.names.of(entry).targets.values() if isinstance(target, Entry)]

    def _below(self, entry: Entry) -> list[Entry]:
        return postorder(self.named_in(entry), self.named_in)

    def cycle_of(self, entry: Entry) -> list[Entry]:
        """The declarations that name this one and that it names, at any distance, in the order of their file."""
        cycle = [other for other in self.below(entry) if entry in self.below(other)]
        return sorted(cycle, key=lambda other: other.declaration.place.start)

    def _cycle_or_alone(self, entry: Entry) -> list[Entry]:
        return self.cycle_of(entry) or [entry]

    def in_order(self, entries: Iterable[Entry]) -> list[list[Entry]]:
        """These and all that they name, each after what it names. A cycle comes as one list."""

        def needed(entry: Entry) -> list[Entry]:
            return [
                self._cycle_or_alone(other)[0]
                for one in self._cycle_or_alone(entry)
                for other in self.named_in(one)
            ]

        firsts = [self._cycle_or_alone(entry)[0] for entry in entries]
        once = {identity(entry): entry for entry in postorder(firsts, needed)}
        return list(map(self._cycle_or_alone, once.values()))

    def roots(self, entry: Entry) -> list[Entry]:
        """The plain counters, symbols and groups that the declaration's meaning rests on."""
        found = {identity(one): one for one in self.names.rests_on(entry) if is_root(one)}
        return sorted(found.values(), key=lambda one: one.declaration.name)

    def measure(self, entry: Entry) -> tuple[ex.Expr, ...] | None:
        """What the calls of a recursive function lower. The measures of one cycle are equally long."""
        functions = [self.resolver.function(one) for one in self.cycle_of(entry) if is_function(one)]
        measures = {function: self.functions.measure(function) for function in functions}
        own = measures[self.resolver.function(entry)]
        longest = max(len(measure or ()) for measure in measures.values())
        if own is not None and len(functions) == 1:
            return tuple(part for part in own if not isinstance(part, ex.Const))
        return None if own is None else own + (ex.ZERO,) * (longest - len(own))

    def is_statable(self, entry: Entry) -> bool:
        try:
            self.require_statable(entry)
        except Uncertifiable:
            return False
        return True

    def require_statable(self, entry: Entry) -> None:
        for other in self.below(entry):
            cycle = [one.declaration for one in self.cycle_of(other)]
            if cycle[1:] and all(isinstance(one, Family) for one in cycle):
                self.stages(other)
            elif cycle and is_function(other) and any(map(is_group, self.roots(other))):
                raise Uncertifiable(f"The recursive function `{other.declaration.name}` names a group.")
            elif cycle[1:] and not all(isinstance(one, tree.Function) for one in cycle):
                names = ", ".join(f"`{one.name}`" for one in cycle)
                raise Uncertifiable(
                    f"Certificates do not cover recursion through a def or a plain program: {names}."
                )

    def _stages(self, family: Entry) -> Stages:
        return stages_of(self._cycle_or_alone(family), self.resolver)


def is_function(entry: Entry) -> bool:
    return isinstance(entry.declaration, tree.Function)


def is_root(entry: Entry) -> bool:
    return isinstance(entry.declaration, tree.Declared) and not entry.declaration.indexed


def is_group(entry: Entry) -> bool:
    return isinstance(entry.declaration, tree.Declared) and entry.declaration.sort is tree.Sort.GROUP
