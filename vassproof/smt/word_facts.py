"""Which facts about words to add next. A poor choice costs time, never soundness."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator

from vassproof.smt import terms, words
from vassproof.smt.facts import Fact, fact
from vassproof.smt.models import Model
from vassproof.smt.terms import Term
from vassproof.smt.words import name_of

_MOST_TERMS = 600
_MOST_FACTS_AT_ONCE = 40
_DEEPEST_MATCH = 12


def first_facts(atom: Term) -> list[Fact]:
    """What is said of an operation as soon as it occurs."""
    facts = [fact(words.is_natural, atom)]
    match name_of(atom), atom.args:
        case "concat", (upper, lower):
            is_block = name_of(upper) == "repeat"
            facts.append(
                fact(words.parts_of_block, *upper.args, lower)
                if is_block
                else fact(words.concat_with_empty, upper, lower)
            )
        case "stretch", (word,):
            facts.append(fact(words.parts_of_word, word))
        case "below", (word, height) if name_of(height) != "length":
            facts.append(fact(words.below_in_stretch, word, height))
        case "length", (word,):
            is_repeat = name_of(word) == "repeat"
            facts.append(
                fact(words.length_of_repeat, *word.args) if is_repeat else fact(words.length_of_word, word)
            )
        case "occurrences", (letter, word) if name_of(word) == "repeat":
            facts.append(fact(words.occurrences_in_repeat, letter, *word.args))
    return facts


class WordModel:
    """A model's operations on words. Of those that it takes for the same, one stands for all."""

    def __init__(self, model: Model) -> None:
        self._value = model.proposed
        self._atoms: dict[tuple[object, ...], Term] = {}
        for atom in filter(name_of, model.guessed):
            self._atoms.setdefault(_key(atom, model), atom)
        if len(self._atoms) > _MOST_TERMS:
            self._atoms.clear()
        self._model = model
        self._concatenations = [atom for atom in self._named("concat") if self._has_two_parts(*atom.args)]

    def _named(self, *names: str) -> list[Term]:
        return [atom for key, atom in self._atoms.items() if key[0] in names]

    def _has_two_parts(self, upper: Term, lower: Term) -> bool:
        if name_of(upper) == "repeat":
            return self._value(upper.args[1]) > 0
        return bool(self._value(upper) and self._value(lower))

    def _is_met(self, one: Fact) -> bool:
        """Whether the model has a value for each operation in the fact, and these make it true."""
        new = [term for term in terms.subterms(one.formula, self._model.assigned) if term.op in terms.ATOMS]
        model = self._model.copy() if new else self._model
        for term in new:
            if not name_of(term) or (known := self._atoms.get(_key(term, model))) is None:
                return False
            model.propose(term, self._value(known))
        return bool(model.proposed(one.formula))

    def _new(self, facts: Iterable[Fact]) -> list[Fact]:
        return list(itertools.islice(itertools.filterfalse(self._is_met, facts), _MOST_FACTS_AT_ONCE))

    def usual_facts(self) -> list[Fact]:
        return self._new(self._same_parts()) + self._new(self._matched())

    def _same_parts(self) -> Iterator[Fact]:
        seen: dict[tuple[int, ...], Term] = {}
        for (word,) in (atom.args for atom in self._named("stretch")):
            parts = tuple(self._value(part(word)) for part in (words.first, words.stretch, words.beyond))
            if (other := seen.setdefault(parts, word)) is not word:
                yield fact(words.same_parts, word, other)

    def _matched(self) -> Iterator[Fact]:
        """How an operation acts on a concatenation, where the model takes its argument for one."""
        by_value: dict[int, list[Term]] = {}
        for atom in self._concatenations:
            by_value.setdefault(self._value(atom), []).append(atom)
        for atom in self._atoms.values():
            if name_of(word := _acts_on(atom)) != "repeat" and _depth(atom) <= _DEEPEST_MATCH:
                for other in by_value.get(self._value(word), ()):
                    yield from _at(atom, *other.args)

    def _past_a_stretch(self) -> Iterator[Fact]:
        for atom in self._named("below"):
            word, height = atom.args
            if _depth(atom) <= _DEEPEST_MATCH and self._value(height) > 0:
                yield fact(words.splits, word, height)
                for upper, lower in (
                    one.args for one in self._concatenations if self._value(one) == self._value(word)
                ):
                    yield fact(words.below_concat, upper, lower, height, height - words.length(upper))

    def rarer_facts(self, stalls: int) -> list[Fact]:
        """These bring in more terms."""
        facts = [fact(words.splits, *atom.args) for atom in self._named("top")]
        letters = list(dict.fromkeys(atom.args[0] for atom in self._named("occurrences")))
        for word in dict.fromkeys(map(_acts_on, self._named("occurrences"))):
            facts += _fit_in(word, letters) if name_of(word) not in ("concat", "repeat", "without") else []
        if stalls > 1:
            facts += self._new(self._past_a_stretch())
            for upper, lower in (atom.args for atom in self._concatenations):
                facts.append(fact(words.length_of_concat, upper, lower))
                facts += [fact(words.parts_of_concat, upper, lower)] * (name_of(upper) != "repeat")
            pairs = itertools.combinations(self._concatenations, 2)
            equal = (pair for pair in pairs if len(set(map(self._value, pair))) == 1)
            facts += self._new(fact(words.cancels, *one.args, *other.args) for one, other in equal)
        return facts


def _key(atom: Term, model: Model) -> tuple[object, ...]:
    arguments = [*atom.args[0].args, *atom.args[1:]] if name_of(atom.args[0]) == "repeat" else atom.args
    return name_of(atom), *map(model.proposed, arguments)


def _acts_on(atom: Term) -> Term:
    return atom.args[name_of(atom) in ("occurrences", "without")]


def _depth(term: Term) -> int:
    return 1 + _depth(_acts_on(term)) if name_of(term) else 0


def _at(atom: Term, upper: Term, lower: Term) -> Iterator[Fact]:
    match name_of(atom), atom.args:
        case "concat", (_, last):
            yield fact(words.associates, upper, lower, last)
        case "length", _:
            yield fact(words.length_of_concat, upper, lower)
        case "occurrences", (letter, _):
            yield fact(words.occurrences_in_concat, letter, upper, lower)
        case "below", (_, height) if name_of(height) == "length":
            yield fact(words.below_upper, upper, lower, height)
        case "top", (_, height) if name_of(upper) == "repeat":
            yield fact(words.top_of_block, *upper.args, lower, height, height - upper.args[1])


def _fit_in(word: Term, letters: list[Term]) -> Iterator[Fact]:
    """Together these say that the word has at least as many letters as these occur in it."""
    for position, letter in enumerate(letters):
        yield fact(words.occurrences_in_word, letter, word)
        yield from (fact(words.occurrences_without, later, letter, word) for later in letters[position + 1 :])
        word = words.without(letter, word)
