"""mist's `.spec` files: `vars`, `rules`, `init`, `target`, `invariants`."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from itertools import count, islice

from vassproof.formats.reading.net_file import Ids, Names, NetFile
from vassproof.formats.reading.transitions import normal_transition
from vassproof.formats.reading.words import natural, not_a_natural, quoted, suggestion
from vassproof.language.limits import MAX_NET_NODES
from vassproof.language.nets import (
    Asks,
    Condition,
    Net,
    Question,
    Transition,
    all_of,
    any_of,
    at_least,
    at_most,
)
from vassproof.language.source import InputError, Place, Source

# The text always ends in an empty token. A word may start with a digit, so that `2x` is not read as `2 x`.
_TOKEN = re.compile(r"\s*+(?:#[^\n]*+\s*+)*+(\w+|->|[<>=!]=|\S|\Z)")
_KEYWORDS = frozenset({"vars", "rules", "init", "target", "invariants", "true", "in"})
_END = ""

# The least number of tokens of the places that are named, and the most for those that have such a bound.
_Box = tuple[dict[int, int], dict[int, int]]


def is_mist(source: Source) -> bool:
    first = _TOKEN.match(source.text)
    return first is not None and first[1] == "vars"


def read_mist(source: Source, question_id: str) -> NetFile:
    return _Reader(source).read(question_id)


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._tokens: list[str] = _TOKEN.findall(source.text)
        self._next = 0
        self._places: dict[str, int] = {}

    def read(self, question_id: str) -> NetFile:
        self._expect("vars")
        self._variables()
        self._expect("rules", "a variable or `rules`")
        transitions = tuple(self._rules())
        self._expect("init")
        start, spare = self._init()
        question = Question(question_id, self._target(), Asks.TARGET) if self._accept("target") else None
        if self._accept("invariants"):
            self._skip_invariants()
        self._expect(_END, "the end of the file" if question else "`,` or `target`")
        places, rules = tuple(self._places), [transition.name for transition in transitions]
        ids = Ids(Names("place", places, places), Names("transition", rules, rules))
        return NetFile(Net(places, transitions, start, spare), question, ids)

    def _variables(self) -> None:
        while _is_name(name := self._tokens[self._next]):
            if name in self._places:
                raise self._error(f"the variable {quoted(name)} is declared twice")
            if len(self._places) == MAX_NET_NODES:
                raise self._error(f"there are more variables than the limit of {MAX_NET_NODES}")
            self._places[name] = len(self._places)
            self._next += 1

    def _rules(self) -> Iterator[Transition]:
        prefix = "t"
        numbered = {name.rstrip("0123456789") for name in self._places if name[-1].isdigit()}
        while prefix in numbered:
            prefix += "_"
        for number in count(1):
            if self._tokens[self._next] in ("init", "target", _END):
                return
            if number > MAX_NET_NODES:
                raise self._error(f"there are more rules than the limit of {MAX_NET_NODES}")
            yield self._rule(f"{prefix}{number}")

    def _rule(self, name: str) -> Transition:
        least, most = self._box()
        self._expect("->", "`,` or `->`")
        change: dict[int, int] = {}
        sums: dict[int, dict[int, int]] = {}
        overwritten: dict[int, int] = {}
        while self._accept(",") if sums else self._tokens[self._next] != ";":
            at = self._next
            place = self._place()
            self._expect("'")
            self._expect("=")
            value = self._sum()
            if place not in sums or value == (sums[place], change[place]):
                sums[place], change[place] = value
            elif value == ({}, 0) and not change[place] and place in sums[place] and len(sums[place]) > 1:
                overwritten[place] = at
            else:
                raise self._two_values(at)
        self._expect(";", "`,` or `;`")
        # `x' = x + y, x' = 0` has no meaning as equations. mist moves the tokens of y to x, and to no other.
        uses = Counter(source for weights in sums.values() for source in weights)
        for place, at in overwritten.items():
            for source, weight in sums[place].items():
                is_given = source != place and (sums.setdefault(source, {}) or change.get(source))
                if weight > 1 or uses[source] > 1 or is_given:
                    raise self._two_values(at)
        return normal_transition(name, least, change, most, sums)

    def _two_values(self, at: int) -> InputError:
        return self._error(f"this rule gives {quoted(self._tokens[at])} two different values", at)

    def _sum(self) -> tuple[dict[int, int], int]:
        weights: dict[int, int] = {}
        constant, sign = 0, "+"
        while True:
            if self._tokens[self._next][:1].isdigit():
                constant += self._number() if sign == "+" else -self._number()
            else:
                place = self._place("a variable or a number")
                if sign == "-":
                    raise self._error("only a number can be subtracted, not a variable", self._next - 1)
                weights[place] = weights.get(place, 0) + 1
            sign = self._tokens[self._next]
            if sign not in ("+", "-"):
                return weights, constant
            self._next += 1

    def _init(self) -> tuple[dict[int, int], dict[int, int | None]]:
        at = self._next
        least, most = self._box()
        if self._tokens[self._next] in self._places:
            raise self._error("a comma is missing before this: `init` is one list, and has no alternatives")
        spare: dict[int, int | None] = {}
        for name, place in self._places.items():
            more = most[place] - least[place] if place in most else None
            if more is not None and more < 0:
                raise self._error(f"no marking meets `init`: no value is left for {quoted(name)}", at)
            if more != 0:
                spare[place] = more
        return {place: tokens for place, tokens in least.items() if tokens}, spare

    def _target(self) -> Condition:
        alternatives: list[Condition] = []
        while not alternatives or self._tokens[self._next] == "true" or _is_name(self._tokens[self._next]):
            least, most = self._box()
            lower = [at_least({place: 1}, tokens) for place, tokens in least.items()]
            upper = [at_most({place: 1}, tokens) for place, tokens in most.items()]
            alternatives.append(all_of(lower + upper))
        return any_of(alternatives)

    def _skip_invariants(self) -> None:
        """They are only a hint. Another section after them would not be."""
        while self._tokens[self._next] not in ("vars", "rules", "init", "target", "->", ">=", _END):
            self._next += 1

    def _box(self) -> _Box:
        least: dict[int, int] = {}
        most: dict[int, int] = {}
        while True:
            if not self._accept("true"):
                place = self._place()
                low, high = self._interval()
                least[place] = max(low, least.get(place, 0))
                if high is not None:
                    most[place] = min(high, most.get(place, high))
            if not self._accept(","):
                return least, most

    def _interval(self) -> tuple[int, int | None]:
        if self._accept(">="):
            return self._number(), None
        if self._accept("="):
            return (number := self._number()), number
        self._expect("in", "`>=`, `=` or `in`")
        self._expect("[")
        low = self._number()
        self._expect(",")
        high = self._number()
        self._expect("]")
        return low, high

    def _place(self, expected: str = "a variable") -> int:
        name = self._tokens[self._next]
        if name not in self._places:
            if not _is_name(name):
                raise self._unexpected(expected)
            raise self._error(f"{quoted(name)} is not declared in `vars`{suggestion(name, self._places)}")
        self._next += 1
        return self._places[name]

    def _number(self) -> int:
        text = self._tokens[self._next]
        number = natural(text)
        if number is None:
            raise (
                self._error(not_a_natural("this", text))
                if text.isdigit()
                else self._unexpected("a natural number")
            )
        self._next += 1
        return number

    def _accept(self, token: str) -> bool:
        if self._tokens[self._next] != token:
            return False
        self._next += 1
        return True

    def _expect(self, token: str, expected: str = "") -> None:
        if not self._accept(token):
            raise self._unexpected(expected or f"`{token}`")

    def _unexpected(self, expected: str) -> InputError:
        found = self._tokens[self._next]
        if found == "\ufffd":
            return self._error("outside a comment, the text must be in UTF-8 or UTF-16")
        return self._error(f"expected {expected}, found {quoted(found) if found else 'the end of the file'}")

    def _error(self, message: str, at: int | None = None) -> InputError:
        """Tokens carry no positions, which only an error needs."""
        match = next(islice(_TOKEN.finditer(self._source.text), self._next if at is None else at, None))
        start, end = match.span(1) if match[1] else (len(self._source.text.rstrip()),) * 2
        return InputError(message, Place(self._source, start, end))


def _is_name(token: str) -> bool:
    return token.isidentifier() and token not in _KEYWORDS
