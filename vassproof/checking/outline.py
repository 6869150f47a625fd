"""A paper's results as its files lay them out: which headings make one result, and what each rests on."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from vassproof.checking.targets import Selection
from vassproof.language.traversal import postorder
from vassproof.resolving.modules import LemmaSource, Module, Step
from vassproof.syntax import tree


@dataclass(eq=False)
class Result:
    """The headings with one label, or else one lemma that stands under none.

    It `uses` the results whose lemmas its proofs use, and `follows` those that its text derives it from.
    """

    label: str
    given_name: str | None = None
    parts: list[Part] = field(default_factory=list)
    uses: list[Result] = field(default_factory=list)
    follows: list[Result] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.given_name or self.label

    @property
    def other_label(self) -> str:
        """Empty if the name says the same."""
        return "" if self.label.casefold() == self.name.casefold() else self.label

    @property
    def headings(self) -> list[tree.Heading]:
        return [part.heading for part in self.parts if part.heading]

    @property
    def title(self) -> str:
        return next((part.heading.text for part in self.parts if part.heading and part.lemmas), "")

    @property
    def is_a_step(self) -> bool:
        """It is only cited, argued, or left to Coq."""
        return all(part.step for part in self.parts)


@dataclass(eq=False)
class Part:
    """One heading of a result, in the file where it stands. Of what it `rests_on`, it names `derived_from` after `from`."""

    result: Result
    module: Module
    heading: tree.Heading | None
    lemmas: list[LemmaSource] = field(default_factory=list)
    coq_step: Step | None = None
    rests_on: list[Part] = field(default_factory=list)
    derived_from: list[Part] = field(default_factory=list)

    @property
    def step(self) -> tree.Heading | None:
        return self.heading if self.heading and not self.heading.has_lemmas else None


class Outline:
    """The headings of the selected files and of their imports. A label joins them across the imports in quotes."""

    def __init__(self, selection: Selection) -> None:
        self._resolver = selection.resolver
        chosen = [*selection.modules, *(step.module for step in selection.steps)]
        self.part_of: dict[LemmaSource | tree.Heading, Part] = {}
        self._by_label: dict[str, list[Part]] = {}
        self._in_sight: dict[Module, set[Module]] = {}
        self.parts: list[Part] = []
        for module in postorder(chosen, lambda module: module.imports):
            self._in_sight[module] = {module}.union(*(self._in_sight[other] for other in module.imports))
            self._read(module)

    def result_of(self, member: LemmaSource | tree.Heading) -> Result:
        return self.part_of[member].result

    def _read(self, module: Module) -> None:
        for lemma in module.own_lemmas:
            if lemma.result is None:
                self._add(lemma, Part(Result(lemma.syntax.name), module, None, [lemma]))
        for heading in module.headings:
            earlier = self._namesakes(heading, module, self._seen(heading.label, module))
            result = earlier[-1].result if earlier else Result(heading.label)
            result.given_name = result.given_name or heading.name
            self._add(heading, Part(result, module, heading))
            self._by_label.setdefault(heading.label, []).append(self.part_of[heading])
        for lemma in module.own_lemmas:
            if lemma.result is not None:
                self.part_of[lemma] = self.part_of[lemma.result]
                self.part_of[lemma].lemmas.append(lemma)
        for step in module.steps:
            self.part_of[step.syntax].coq_step = step

    def _add(self, key: LemmaSource | tree.Heading, part: Part) -> None:
        self.part_of[key] = part
        self.parts.append(part)
        part.result.parts.append(part)

    def _seen(self, label: str, module: Module) -> list[Part]:
        return [part for part in self._by_label.get(label, ()) if part.module in self._in_sight[module]]

    @staticmethod
    def _namesakes(heading: tree.Heading, module: Module, parts: list[Part]) -> list[Part]:
        return [
            part
            for part in parts
            if part.module.is_shipped == module.is_shipped
            if not heading.name or part.result.given_name in (None, heading.name)
        ]

    def link(self, lemmas: Sequence[LemmaSource]) -> None:
        """Follows the `use` lines of these lemmas, and all that the headings say."""
        uses = [(self.part_of[lemma], used) for lemma in lemmas for used in self._resolver.lemma(lemma).uses]
        uses += [(part, used) for part in self.parts if part.coq_step for used in part.coq_step.lemmas]
        for part, used in uses:
            _rest(part, self.part_of[used], part.result.uses)
        for part, base in self._bases():
            _rest(part, base, part.result.follows)

    def _bases(self) -> Iterator[tuple[Part, Part]]:
        above = None
        for part in self.parts:
            if (heading := part.heading) is None:
                continue
            part.derived_from = [base for one in heading.basis for base in self._seen(one.name, part.module)]
            # Two imports may each have a result with this label, and it has joined only one.
            seen = self._namesakes(heading, part.module, self._seen(heading.label, part.module))
            others = [one for one in seen if one.result is not part.result and one.module is not part.module]
            yield from ((part, base) for base in (*part.derived_from, *others))
            if heading.has_lemmas:
                above = part
            elif all(one.step for one in seen):
                # Its file sees no result with its label. A `coq` step rests on the lemmas above it, not they on it.
                if above and above.module is part.module and not part.coq_step:
                    yield above, part
                unseen = self._namesakes(heading, part.module, self._by_label[heading.label])
                yield from ((one, part) for one in unseen if one.lemmas)

    def below(self, result: Result, edges: Callable[[Part], list[Part]]) -> list[Part]:
        """Its parts, and each result that they lead to, but for what a file adds that none of them imports."""
        in_sight = set().union(*(self._in_sight[part.module] for part in result.parts))
        return postorder(
            result.parts,
            lambda part: [*edges(part), *(one for one in part.result.parts if one.module in in_sight)],
        )


def _rest(part: Part, base: Part, arrows: list[Result]) -> None:
    part.rests_on.append(base)
    if base.result is not part.result and base.result not in arrows:
        arrows.append(base.result)
