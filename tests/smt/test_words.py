"""Each trusted fact about words holds under a numbering of all words, for all small integers."""

import inspect
import itertools
import random
from functools import cache

import pytest

from vassproof.smt import terms, words

LETTERS = 3


@cache
def letters(number):
    """Bijective base 3, top first. A negative number stands for the empty word."""
    return () if number <= 0 else ((number - 1) % LETTERS, *letters((number - 1) // LETTERS))


def number(word):
    return sum((letter + 1) * LETTERS**position for position, letter in enumerate(word))


def stretch(word):
    return len(next((list(same) for _, same in itertools.groupby(letters(word))), []))


OPERATIONS = {
    "repeat": lambda letter, times: number([max(letter, 0)] * times),
    "concat": lambda upper, lower: number(letters(upper) + letters(lower)),
    "top": lambda word, height: number(letters(word)[: max(height, 0)]),
    "below": lambda word, height: number(letters(word)[max(height, 0) :]),
    "length": lambda word: len(letters(word)),
    "occurrences": lambda letter, word: letters(word).count(max(letter, 0)),
    "without": lambda letter, word: number([one for one in letters(word) if one != max(letter, 0)]),
    "first": lambda word: [*letters(word), 0][0],
    "stretch": stretch,
    "beyond": lambda word: number(letters(word)[stretch(word) :]),
}
HELPERS = ["operation", "is_built_in", "name_of", "block", "begins_with", "is_natural"]
FACTS = [
    fact
    for name, fact in inspect.getmembers(words, inspect.isfunction)
    if fact.__module__ == words.__name__ and name not in (*OPERATIONS, *HELPERS) and not name.startswith("_")
]


def counterexample(fact, monkeypatch):
    def computed(name, *arguments):
        return terms.lift(OPERATIONS[name](*map(terms.constant_value, arguments)))

    monkeypatch.setattr(words, "operation", computed)
    rng, names = random.Random(0), inspect.signature(fact).parameters

    def some(name):
        if name == "letter" or (name == "other" and "letter" in names):
            return rng.randrange(-1, LETTERS)
        return (
            rng.randrange(-2, 5)
            if name in ("times", "height", "more")
            else rng.randrange(-1, rng.choice([5, 14, 120]))
        )

    samples = ([some(name) for name in names] for _ in range(4000))
    return next((values for values in samples if fact(*map(terms.lift, values)) is not terms.TRUE), None)


@pytest.mark.parametrize("fact", FACTS, ids=lambda fact: fact.__name__)
def test_each_fact_is_true(fact, monkeypatch):
    assert counterexample(fact, monkeypatch) is None


def test_a_false_fact_is_noticed(monkeypatch):
    def commutes(upper, lower):
        return terms.equal(words.concat(upper, lower), words.concat(lower, upper))

    assert len(FACTS) > 15
    assert counterexample(commutes, monkeypatch)
