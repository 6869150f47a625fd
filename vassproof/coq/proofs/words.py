"""Operations on words as nodes, and the proof of each fact about them from the lemmas in Stacks.v."""

from __future__ import annotations

from collections.abc import Callable

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.formulas import Head, Kind, Known, Node
from vassproof.coq.proofs.normal import Normal
from vassproof.coq.proofs.sheet import Sheet
from vassproof.coq.text import applied
from vassproof.smt import words
from vassproof.smt.facts import Fact

_NAMES = {name: f"Word.{name}" for name in ("repeat", "concat", "top", "below", "length", "occurrences")}
_NAMES |= {
    "first": "first_letter",
    "stretch": "stretch",
    "beyond": "beyond",
    "without": "without",
    "entry": "entry_of",
}


def head(name: str, arity: int) -> Head:
    return Head(words.FUNCTIONS[name], _NAMES[name], (None,) * arity)


def operation(name: str, *arguments: Node) -> Node:
    return fo.make(Kind.CALL, *arguments, data=head(name, len(arguments)))


def speaks_of_words(root: Node) -> bool:
    return any(node.kind is Kind.CALL and words.is_built_in(node.data.function) for node in fo.within([root]))


def is_natural(node: Node) -> Known:
    return Known(
        fo.natural(node), applied("as_form", applied(f"{node.data.function.name}_natural", *node.parts))
    )


def known(fact: Fact, sheet: Sheet, normal: Normal) -> Known | None:
    """Stacks.v has a lemma of the fact's name. None for a fact that comes with its term anyway."""
    if fact.source is words.is_natural:
        return None
    holes = [fo.variable(f"hole{position}") for position in range(len(fact.about))]
    formula, values = normal.node(fact.source(*map(normal.term, holes))), list(map(normal.node, fact.about))

    def write(general: Callable[[Node], Node]) -> tuple[str, str]:
        instance = applied(f"Stacks.{fact.source.__name__}", *map(general, holes))
        return f"holds {general(formula)}", f"pose proof {instance} as H; cbv zeta in H; to_proposition; lia"

    return Known(
        fo.substituted(formula, dict(zip(holes, values, strict=True))),
        lambda: sheet.for_all(holes, write, values),
    )
