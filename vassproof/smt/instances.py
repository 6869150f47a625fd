"""For which numbers the solver is told the condition of an `all`. A poor choice costs time, never soundness."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from vassproof.language import expressions as ex
from vassproof.semantics.evaluate import NoValue
from vassproof.smt import quantifiers, terms
from vassproof.smt.facts import Fact, fact
from vassproof.smt.models import Model
from vassproof.smt.terms import Term
from vassproof.smt.translate import Translator

_MOST_MISSES = 60
_MOST_AT_ONCE = 6


def is_a_divisor(call: Term) -> bool:
    """Whether it is the first miss of an `all` that divides by its variable."""
    function = call.data.function
    parts = ex.subexpressions(function.body)
    divisors = [part.operands[1] for part in parts if isinstance(part, ex.Op) and part.operator in ("/", "%")]
    return function.bound in ex.parameters(*divisors)


class Instances:
    """Each round goes further afield, and takes only numbers at which the model has the condition hold."""

    def __init__(self, translator: Translator) -> None:
        self._translator = translator
        self._tried: set[tuple[Term, Term]] = set()
        self._rounds = 0

    def more_facts(self, model: Model) -> list[Fact]:
        misses = list(filter(quantifiers.is_first_miss, model.guessed))[:_MOST_MISSES]
        missed = [miss for miss in misses if model.proposed(miss) <= model.proposed(miss.args[1])]
        self._rounds += 1
        facts = []
        for miss in misses:
            with suppress(NoValue):
                if miss in missed:
                    facts.append(fact(quantifiers.misses, miss, self._translator))
                    if is_a_divisor(miss) and model.proposed(miss) == model.proposed(miss.args[1]):
                        facts.append(fact(quantifiers.misses_at, miss, miss.args[1], self._translator))
                for number in self._numbers(miss, missed, model)[:_MOST_AT_ONCE]:
                    self._tried.add((miss, number))
                    facts.append(fact(quantifiers.is_first, miss, number, self._translator))
        return facts

    def _numbers(self, miss: Term, missed: list[Term], model: Model) -> list[Term]:
        first, last = map(model.proposed, miss.args[:2])
        return [
            number
            for number in dict.fromkeys(self._candidates(miss, missed, model))
            if (miss, number) not in self._tried
            and first <= model.proposed(number) <= min(last, model.proposed(miss) - 1)
        ]

    def _candidates(self, miss: Term, missed: list[Term], model: Model) -> Iterator[Term]:
        first, last = miss.args[:2]
        yield from missed
        if self._rounds > 1:
            yield from (last, first)
            yield from (other + step for other in missed for step in (-1, 1))
            unknowns = [term for term in model.assigned if term.op == "variable"]
            yield from (term + step for step in (0, -1, 1)[: self._rounds - 1] for term in unknowns)
        if self._rounds > 2:
            yield from (terms.lift(model.proposed(first) + step) for step in range(self._rounds))
            yield from (argument for call in model.guessed if call.op == "apply" for argument in call.args)
