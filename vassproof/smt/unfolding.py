"""Facts about the function calls in a query: their definitions, and lemmas that match them."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from vassproof.semantics.evaluate import NoValue
from vassproof.smt import quantifiers, terms, words
from vassproof.smt.facts import Fact, fact
from vassproof.smt.instances import Instances, is_a_divisor
from vassproof.smt.models import Model
from vassproof.smt.terms import Term, conjunction, equal, implication
from vassproof.smt.translate import Partial, Translator

_FIRST_DEPTH = 2
_MOST_CALLS = 40
_MOST_OPERATIONS_ON_WORDS = 300
_MOST_INSTANCES = 200


@dataclass(frozen=True, eq=False)
class Schema:
    """A fact that is true whatever terms it is given. `fallback` is tried where no call matches."""

    arity: int
    instance: Callable[[tuple[Term, ...]], Term]
    fallback: tuple[Term, ...]


def is_natural(call: Term) -> Term:
    return call >= 0


def true_value(call: Term, numbers: tuple[int, ...], value: int) -> Term:
    return implication(conjunction(*map(equal, call.args, numbers)), equal(call, value))


def definition(call: Term, translator: Translator) -> Term:
    function = call.data.function
    if function.is_unknown or not translator.theory.may_unfold(call.data):
        return terms.TRUE
    try:
        value = translator.body(Partial.of(call.data, iter(call.args))).value
    except NoValue:
        return terms.TRUE
    if function.is_condition:
        value = terms.choose(value, terms.ONE, terms.ZERO)
    return implication(conjunction(*[argument >= 0 for argument in call.args]), equal(call, value))


class Unfolding:
    def __init__(self, translator: Translator, schemas: Sequence[Schema]) -> None:
        self._translator = translator
        self._schemas = schemas
        self._of_all = Instances(translator)
        self._calls: dict[Term, None] = {}
        self._frontier: list[Term] = []
        self._instantiated: set[tuple[Schema, tuple[Term, ...]]] = set()

    def anew(self) -> Unfolding:
        return Unfolding(self._translator, self._schemas)

    def first_facts(self, formula: Term) -> list[Fact]:
        facts = self._signs(formula)
        for _ in range(_FIRST_DEPTH):
            facts += self._deepen()
        return facts + self._notice(self._instances())

    def more_facts(self, model: Model) -> list[Fact]:
        """One more level of definitions, and the true values at the model's arguments."""
        on_words = sum(1 for atom in model.guessed if words.name_of(atom))
        is_small = len(self._calls) < _MOST_CALLS and on_words < _MOST_OPERATIONS_ON_WORDS
        facts = self._deepen() if is_small else []
        facts += self._notice(self._of_all.more_facts(model))
        for call in model.guessed:
            if call.op == "apply" and self._translator.theory.may_unfold(call.data):
                numbers = [model.proposed(argument) for argument in call.args]
                with suppress(NoValue):
                    if (value := model.corrected(call)) != model.proposed(call):
                        facts.append(fact(true_value, call, tuple(numbers), value))
        return facts

    def _deepen(self) -> list[Fact]:
        frontier, self._frontier = self._frontier, []
        return self._notice(
            [*(fact(definition, call, self._translator) for call in frontier), *self._instances()]
        )

    def _notice(self, facts: list[Fact]) -> list[Fact]:
        return facts + self._signs(conjunction(*[one.formula for one in facts]))

    def _signs(self, formula: Term) -> list[Fact]:
        """Of each call that is new in the formula."""
        facts = []
        for call in terms.subterms(formula):
            if call.op == "apply" and call not in self._calls and not words.name_of(call):
                self._calls[call] = None
                self._frontier.append(call)
                function = call.data.function
                if function.bound:
                    facts.append(fact(quantifiers.starts, call))
                elif function.is_unknown or self._translator.theory.is_natural(function):
                    facts.append(fact(is_natural, call))
        return facts

    def _instances(self) -> list[Fact]:
        instances = []
        for schema in self._schemas:
            holes = tuple(terms.variable(f"hole {index}") for index in range(schema.arity))
            patterns = [term for term in terms.subterms(schema.instance(holes)) if term.op == "apply"]
            fallback = (*filter(is_a_divisor, self._calls), *schema.fallback)
            candidates = [self._matches(hole, patterns) or fallback for hole in holes]
            for values in itertools.islice(itertools.product(*candidates), _MOST_INSTANCES):
                if (schema, values) not in self._instantiated:
                    self._instantiated.add((schema, values))
                    instances.append(fact(schema.instance, values))
        return instances

    def _matches(self, hole: Term, patterns: list[Term]) -> tuple[Term, ...]:
        """The terms that stand in the query where the hole stands in a pattern."""
        found = [
            call.args[position]
            for pattern in patterns
            for position, argument in enumerate(pattern.args)
            if argument is hole
            for call in self._calls
            if call.data == pattern.data
        ]
        return tuple(dict.fromkeys(found))
