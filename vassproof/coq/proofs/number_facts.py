"""The proof of each fact about products, powers of any base, gcd and lcm, from the lemmas in NumberFacts.v."""

from __future__ import annotations

from collections.abc import Callable

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.formulas import Known, Node
from vassproof.coq.proofs.normal import Normal
from vassproof.coq.proofs.sheet import Sheet
from vassproof.coq.text import applied
from vassproof.smt import number_facts, terms
from vassproof.smt.facts import Fact


def known(fact: Fact, sheet: Sheet, normal: Normal) -> Known:
    """`scale_is_product` needs no lemma: it is a law of rings."""
    formula, about = normal.node(fact.formula), [normal.node(terms.lift(one)) for one in fact.about]

    def write(general: Callable[[Node], Node]) -> tuple[str, str]:
        instance = applied(f"NumberFacts.{fact.source.__name__}", *map(general, about))
        posed = f"pose proof {instance} as H; cbv beta zeta in H; " * (
            fact.source is not number_facts.scale_is_product
        )
        return f"holds {general(formula)}", f"{posed}to_proposition; lia"

    return Known(formula, lambda: sheet.for_all(fo.leaves([formula, *about]), write))
