"""The name in Coq for each name in the `.vass` files. Two names that mean different things never get the same one."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence

from vassproof.resolving.coq_files import as_coq_spells, stems_in
from vassproof.resolving.modules import Entry, Module, Step, key_of
from vassproof.syntax import tree

_KEYWORDS = """
    Axiom CoFixpoint Definition Eval Fixpoint Hypothesis IF Parameter Prop SProp Set Theorem Type Variable as at by
    cofix else end exists exists2 fix for forall fun if in lazymatch let ltac ltac2 match mod multimatch return then
    using where with If on_natural on_function requires ensures shows watching every_run_of some_run_of one_run_of
    no_run_of is_a_run_of
"""
# What `statements.py` writes, from Language.v.
_VOCABULARY = """
    After Count FALSE Ghost Keep Maximal Result Sizes Stages TRUE above block choice count counter even_above expr families family
    footprint function goto group indexed integer level list loop lowers max maximal min move named natural
    natural_function natural_number natural_valued odd_above old option passed plain pop program push recursive
    sealed sizes skip sum without_stack zero_test Build_indexed Total again argument call
    Gain Within closed_off by_level counter_passed for_all mirror mirror_against number_passed passing steps timed
    gcd lcm EMPTY STACK any_word below_top copies for_down for_up length_of letter occurrences top_of
"""
_RESERVED = frozenset((_KEYWORDS + _VOCABULARY).split())


def identity(entry: Entry) -> Hashable:
    """Files that declare the same counter share it."""
    declaration = entry.declaration
    return (key_of(declaration), declaration.sort) if isinstance(declaration, tree.Declared) else declaration


class Spelling:
    """A name gets underscores until it is free. What a step names chooses first, and then lemmas.

    `c[]` and `P[]` become `c_` and `P_`.
    """

    def __init__(self, modules: Iterable[Module], steps: Sequence[Step] = ()) -> None:
        # The name in the files that a parameter must have in order to hide this one.
        self._owners: dict[str, str | None] = dict.fromkeys(_RESERVED)
        self._spelled: dict[Hashable, str] = {}
        self._parameters: dict[str, str] = {}
        modules = list(modules)
        entries = [source.entry for module in modules for source in module.own_lemmas]
        entries += [entry for module in modules for entry in module.names.values()]
        # What a step's statement says must not depend on the other files of the certificate.
        named = {entry for step in steps for entry in step.named_in([*step.statement, *step.proof])}
        kept = stems_in([one for step in steps for one in step.statement])
        for entry in sorted(entries, key=lambda entry: entry not in named):
            key = key_of(entry.declaration)
            wanted = as_coq_spells(key.name) + "_" * key.indexed
            while entry not in named and (wanted in kept or wanted in self._owners):
                wanted += "_"
            self.fresh(identity(entry), wanted, str(key))

    def of(self, entry: Entry) -> str:
        return self._spelled[identity(entry)]

    def fresh(self, meaning: Hashable, wanted: str, owner: str | None = None) -> str:
        if meaning not in self._spelled:
            self._spelled[meaning] = self._take(wanted, owner, shared=False)
        return self._spelled[meaning]

    def parameter(self, name: str) -> str:
        """It hides a declaration in Coq only if it does in the files."""
        if name not in self._parameters:
            self._parameters[name] = self._take(name, name, shared=True)
        return self._parameters[name]

    def _take(self, wanted: str, owner: str | None, shared: bool) -> str:
        name = as_coq_spells(wanted)
        while name in self._owners and not (shared and self._owners[name] == owner):
            name += "_"
        self._owners[name] = owner
        return name
