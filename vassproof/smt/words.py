"""Words as terms, and the trusted facts about them.

A word is a natural number, under any numbering of all words that gives the empty one 0. To the solver each
operation is an unknown function with natural values. Each fact is true of all integers, and is tested on words.
"""

from __future__ import annotations

from typing import Literal, get_args

from vassproof.language import expressions as ex
from vassproof.language.source import Place, Source
from vassproof.smt import terms
from vassproof.smt.models import Symbol
from vassproof.smt.terms import ZERO, Term, conjunction, disjunction, either, equal, implication, negation

Name = Literal[
    "repeat",
    "concat",
    "top",
    "below",
    "length",
    "occurrences",
    "first",
    "stretch",
    "beyond",
    "without",
    "entry",
]

_BUILT_IN = Place(Source("built in", ""), 0, 0)
FUNCTIONS: dict[str, ex.Function] = {name: ex.Function(name, _BUILT_IN) for name in get_args(Name)}
EMPTY = ZERO


def operation(name: str, *arguments: Term) -> Term:
    return terms.application(Symbol(FUNCTIONS[name], (None,) * len(arguments)), arguments)


def is_built_in(function: ex.Function) -> bool:
    return function.place is _BUILT_IN


def name_of(term: Term) -> str | None:
    return term.data.function.name if term.op == "apply" and is_built_in(term.data.function) else None


def repeat(letter: Term, times: Term) -> Term:
    return operation("repeat", letter, times)


def concat(upper: Term, lower: Term) -> Term:
    return operation("concat", upper, lower)


def block(letter: Term, times: Term, rest: Term) -> Term:
    return concat(repeat(letter, times), rest)


def top(word: Term, height: Term) -> Term:
    return operation("top", word, height)


def below(word: Term, height: Term) -> Term:
    return operation("below", word, height)


def length(word: Term) -> Term:
    return operation("length", word)


def occurrences(letter: Term, word: Term) -> Term:
    return operation("occurrences", letter, word)


def without(letter: Term, word: Term) -> Term:
    return operation("without", letter, word)


def first(word: Term) -> Term:
    """The letter on top."""
    return operation("first", word)


def stretch(word: Term) -> Term:
    """How many of the first letter lie on top of each other."""
    return operation("stretch", word)


def beyond(word: Term) -> Term:
    """What lies below the first stretch."""
    return operation("beyond", word)


def begins_with(letter: Term, times: Term, word: Term) -> Term:
    return disjunction(times <= 0, conjunction(equal(first(word), letter), times <= stretch(word)))


def _natural(*values: Term) -> Term:
    return conjunction(*[value >= 0 for value in values])


# The facts. An argument that follows from others is a parameter too, with its equation as a premise.


def is_natural(result: Term) -> Term:
    return result >= 0


def parts_of_word(word: Term) -> Term:
    rest = beyond(word)
    has_none = conjunction(equal(stretch(word), 0), equal(rest, EMPTY))
    ends = disjunction(equal(rest, EMPTY), negation(equal(first(rest), first(word))))
    return implication(word >= 0, either(equal(word, EMPTY), has_none, conjunction(stretch(word) > 0, ends)))


def same_parts(word: Term, other: Term) -> Term:
    alike = [equal(part(word), part(other)) for part in (first, stretch, beyond)]
    return implication(conjunction(_natural(word, other), *alike), equal(word, other))


def parts_of_block(letter: Term, times: Term, rest: Term) -> Term:
    word = block(letter, times, rest)
    merges = conjunction(equal(stretch(word), times + stretch(rest)), equal(beyond(word), beyond(rest)))
    stands = conjunction(equal(stretch(word), times), equal(beyond(word), rest))
    parts = conjunction(equal(first(word), letter), either(equal(first(rest), letter), merges, stands))
    return implication(_natural(letter, rest), either(times <= 0, equal(word, rest), parts))


def concat_with_empty(upper: Term, lower: Term) -> Term:
    word = concat(upper, lower)
    is_lower = implication(conjunction(equal(upper, EMPTY), lower >= 0), equal(word, lower))
    return conjunction(
        is_lower, implication(conjunction(equal(lower, EMPTY), upper >= 0), equal(word, upper))
    )


def parts_of_concat(upper: Term, lower: Term) -> Term:
    word = concat(upper, lower)
    return implication(
        upper > 0, conjunction(equal(first(word), first(upper)), stretch(word) >= stretch(upper))
    )


def associates(upper: Term, middle: Term, lower: Term) -> Term:
    return equal(concat(concat(upper, middle), lower), concat(upper, concat(middle, lower)))


def cancels(upper: Term, lower: Term, other_upper: Term, other_lower: Term) -> Term:
    same = equal(concat(upper, lower), concat(other_upper, other_lower))
    premise = conjunction(
        _natural(upper, lower, other_upper, other_lower), same, equal(length(upper), length(other_upper))
    )
    return implication(premise, conjunction(equal(upper, other_upper), equal(lower, other_lower)))


def below_in_stretch(word: Term, height: Term) -> Term:
    is_block = equal(word, block(first(word), height, below(word, height)))
    return implication(conjunction(word >= 0, height <= stretch(word)), is_block)


def splits(word: Term, height: Term) -> Term:
    upper = top(word, height)
    size = either(height <= length(word), equal(length(upper), height), equal(upper, word))
    return implication(
        _natural(word, height), conjunction(equal(concat(upper, below(word, height)), word), size)
    )


def below_concat(upper: Term, lower: Term, height: Term, more: Term) -> Term:
    is_past = conjunction(more >= 0, equal(more, height - length(upper)))
    return implication(is_past, equal(below(concat(upper, lower), height), below(lower, more)))


def below_upper(upper: Term, lower: Term, height: Term) -> Term:
    is_lower = equal(below(concat(upper, lower), height), lower)
    return implication(conjunction(lower >= 0, equal(height, length(upper))), is_lower)


def top_of_block(letter: Term, times: Term, rest: Term, height: Term, more: Term) -> Term:
    upper = top(block(letter, times, rest), height)
    within, past = (
        equal(upper, block(letter, height, EMPTY)),
        equal(upper, block(letter, times, top(rest, more))),
    )
    return implication(
        conjunction(times >= 0, equal(more, height - times)), either(height <= times, within, past)
    )


def length_of_word(word: Term) -> Term:
    return implication(word >= 0, terms.equivalence(equal(length(word), 0), equal(word, EMPTY)))


def length_of_repeat(letter: Term, times: Term) -> Term:
    size = length(repeat(letter, times))
    return either(times >= 0, equal(size, times), equal(size, 0))


def length_of_concat(upper: Term, lower: Term) -> Term:
    return equal(length(concat(upper, lower)), length(upper) + length(lower))


def occurrences_in_word(letter: Term, word: Term) -> Term:
    return equal(occurrences(letter, word) + length(without(letter, word)), length(word))


def occurrences_in_repeat(letter: Term, other: Term, times: Term) -> Term:
    found, is_there = occurrences(letter, repeat(other, times)), conjunction(equal(letter, other), times >= 0)
    return implication(_natural(letter, other), either(is_there, equal(found, times), equal(found, 0)))


def occurrences_in_concat(letter: Term, upper: Term, lower: Term) -> Term:
    return equal(
        occurrences(letter, concat(upper, lower)), occurrences(letter, upper) + occurrences(letter, lower)
    )


def occurrences_without(letter: Term, other: Term, word: Term) -> Term:
    stays = equal(occurrences(letter, without(other, word)), occurrences(letter, word))
    return implication(_natural(letter, other), disjunction(equal(letter, other), stays))
