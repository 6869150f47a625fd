"""The counters and groups of a proof, perhaps the stack, and their places in its vectors."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.apartness import Names
from vassproof.coq.proofs.formulas import Node, Reach
from vassproof.coq.text import Uncertifiable, applied, indexed_name, listed, number
from vassproof.language.levels import LevelSet
from vassproof.language.variables import STACK, Contents, Counter, Index, Prefix, Renaming, Variable


class Layout:
    """`texts` has the Coq term of each counter, and the list of each of the `groups`. `apartness` proves any `apart`."""

    def __init__(
        self,
        texts: Mapping[Counter, str],
        groups: Iterable[Counter],
        apartness: str,
        tracks_stack: bool,
        contents: Collection[Variable] = (),
    ) -> None:
        self.texts, self._groups, self.apartness = dict(texts), set(groups), apartness
        self.tracks_stack = tracks_stack
        shown: list[Variable] = [STACK] * tracks_stack
        for counter in texts:
            own = [Contents(counter)] if isinstance(counter, Prefix) else []
            shown += [counter, *filter(contents.__contains__, own)]
        self.index = {variable: position for position, variable in enumerate(shown)}
        self.letters: dict[Node, int] = {}

    @staticmethod
    def general(
        names: Names,
        roots: Sequence[str],
        variables: Collection[Variable],
        levels: LevelSet | None,
        level: str,
        tracks_stack: bool,
        is_tight: bool,
    ) -> Layout:
        """An indexed name has all its counters up to the highest, the first of them as a group if the level is open."""
        texts = {Counter(name): text for name, text in zip(names.roots, roots, strict=True)}
        groups: list[Counter] = [Counter(name) for name in names.groups]
        moving, tops = levels.parameter if levels and levels.upwards else None, []
        offsets: dict[str, list[int]] = {}
        for counter in variables:
            if isinstance(counter, Counter) and counter.index and counter.name in names.indexed:
                is_zero = moving and counter.index == Index(None, 0)
                if is_zero:
                    texts[counter] = f"({indexed_name(counter.name)}, 0)"
                if is_zero or counter.index.level == moving:
                    offsets.setdefault(counter.name, []).append(
                        -levels.least if levels and is_zero else counter.index.offset
                    )
        for name, seen in sorted(offsets.items()):
            base, before = indexed_name(name), -levels.least if levels and moving else min(1, *seen) - 1

            def position(offset: int) -> str:
                return f"({level} + {number(offset)})" if moving else number(offset)

            if moving:
                groups.append(Prefix(name, Index(moving, before)))
                texts[groups[-1]] = applied("range", base, 1, position(before))
            texts |= {
                Counter(name, Index(moving, at)): f"({base}, {position(at)})"
                for at in range(before + 1, max(seen) + 1)
            }
            tops.append(f"({base}, {position(max(seen))})")
        return Layout(
            texts,
            groups,
            f"apartness Apart ({listed(() if is_tight else tops)} : list (string * Z))",
            tracks_stack,
            variables,
        )

    @property
    def pieces(self) -> str:
        return listed(map(self._piece, self.index))

    def _piece(self, variable: Variable) -> str:
        if isinstance(variable, Counter):
            return f"{'Many' if variable in self._groups else 'Single'} {self.texts[variable]}"
        return f"Coded {self.texts[variable.prefix]}" if isinstance(variable, Contents) else "Stacked"

    def letter(self, symbol: object) -> Node:
        """`letters` has the position of each that a proof has named."""
        assert isinstance(symbol, Counter)
        node = fo.variable(applied("Word.letter", self.texts[symbol]), Reach.CASE)
        self.letters[node] = self.index[symbol]
        return node

    def read(self, variable: Variable, values: str) -> Node:
        """Its entry in the vector of these values."""
        if isinstance(variable, Contents):
            return fo.variable(applied("code", values, self.texts[variable.prefix]))
        if not isinstance(variable, Counter):
            return fo.variable(f"(Word.of_stack (stack_of {values}))")
        members = self.texts[variable] if variable in self._groups else f"[{self.texts[variable]}]"
        return fo.variable(applied("total", values, members))

    def root(self, name: str) -> str:
        return self.texts[Counter(name)]

    def as_list(self, counters: Iterable[Counter]) -> str:
        return (
            "("
            + "".join(f"{self.texts[one]} {'++' if one in self._groups else '::'} " for one in counters)
            + "[])"
        )

    def arguments(self, names: Names, stated: Iterable[str], renaming: Renaming) -> dict[str, str]:
        """What a use puts for each root of a lemma. One that its statement does not name may be any that is free."""
        images = {name: renaming(Counter(name)) for name in stated}
        taken = [counter for image in images.values() for counter in image]
        if len(set(taken)) < len(taken):
            raise Uncertifiable(
                "A `use` renames a counter to one that the used lemma or its proof also names."
            )
        free = [one for one in self.texts if one not in taken and one not in self._groups and not one.index]
        for name in names.counters:
            if name not in images and not free:
                raise Uncertifiable("A `use` leaves no counter free for the proof of the used lemma.")
            images[name] = images.get(name) or (free.pop(),)
        return {name: self.texts[images[name][0]] for name in names.counters} | {
            name: self.as_list(images.get(name, ())) for name in names.groups
        }
