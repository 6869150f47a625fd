"""Values of terms under a solver's model."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from vassproof.language.expressions import Function
from vassproof.semantics import evaluate as exact
from vassproof.smt.terms import GUESSED, Term, subterms

_LARGEST_FACTORED = 10**10


@dataclass(frozen=True)
class Symbol:
    """A function with the functions passed to it. None marks each argument that is a number."""

    function: Function
    arguments: tuple[Symbol | None, ...]

    def closure(self, numbers: list[int]) -> exact.Closure:
        """Takes the numbers that it needs from the front of the list."""
        arguments = [numbers.pop(0) if inner is None else inner.closure(numbers) for inner in self.arguments]
        return exact.Closure(self.function, tuple(arguments))

    @property
    def functions(self) -> list[Function]:
        return [self.function, *(found for inner in self.arguments if inner for found in inner.functions)]

    @property
    def can_be_evaluated(self) -> bool:
        """A solver's number for a word is not the interpreter's."""
        return not any(function.is_unknown or function.has_words for function in self.functions)

    def __str__(self) -> str:
        return ".".join(function.name for function in self.functions)


class Model:
    """A solver knows only some facts about powers and functions, so it may give them wrong values."""

    def __init__(self, assigned: Mapping[Term, int], evaluator: exact.Evaluator) -> None:
        self.assigned, self._evaluator = assigned, evaluator
        self._proposed = dict(assigned)
        self._true = {term: value for term, value in assigned.items() if term.op == "variable"}

    def proposed(self, term: Term) -> int:
        """The value as the solver sees it."""
        return self._evaluate(term, self._proposed)

    def copy(self) -> Model:
        return Model(self.assigned, self._evaluator)

    def propose(self, atom: Term, value: int) -> None:
        """For an atom that the solver has not seen."""
        self._proposed[atom] = value

    def value(self, term: Term) -> int:
        """The true value, given the solver's values for the variables. May raise `NoValue`."""
        return self._evaluate(term, self._true)

    def satisfies(self, formula: Term) -> bool:
        """Whether the formula, which the solver takes to hold, is true with exact arithmetic."""
        try:
            return bool(self.value(formula))
        except exact.NoValue:
            pass
        try:
            return all(self.corrected(atom) == self.assigned[atom] for atom in self.guessed)
        except exact.NoValue:
            return False

    @property
    def guessed(self) -> list[Term]:
        return [term for term in self.assigned if term.op in GUESSED]

    def corrected(self, atom: Term) -> int:
        """The true value of a power or a call at the arguments that the solver proposes."""
        return _operate(atom, [self.proposed(arg) for arg in atom.args], self._evaluator)

    def _evaluate(self, root: Term, values: dict[Term, int]) -> int:
        if root not in values:
            for term in subterms(root, values):
                values[term] = _operate(term, [values[arg] for arg in term.args], self._evaluator)
        return values[root]


def _valuation(base: int, number: int) -> int:
    times = 0
    while number and number % base == 0:
        number, times = number // base, times + 1
    return times


def _separating_prime(a: int, b: int) -> int:
    rest = a // math.gcd(a, b) if a > b > 0 else 2
    if rest > _LARGEST_FACTORED:
        raise exact.TooLarge("a number is too large to be factored")
    return next((n for n in range(2, math.isqrt(rest) + 1) if rest % n == 0), rest)


def _operate(term: Term, args: list[int], evaluator: exact.Evaluator) -> int:
    """The value of a term from the values of its arguments. A variable left open is 0."""
    match term.op:
        case "sum":
            weights, constant = term.data
            return int(constant + sum(weight * arg for weight, arg in zip(weights, args, strict=True)))
        case "le":
            return args[0] <= 0
        case "eq":
            return args[0] == 0
        case "not":
            return not args[0]
        case "and":
            return all(args)
        case "or":
            return any(args)
        case "if":
            return args[1] if args[0] else args[2]
        case "variable":
            return 0
        case "shared" | "product":
            return math.prod(args)
        case "quotient":
            return args[0] // args[1] if args[1] > 0 else 0
        case "scale":
            return args[0] and exact.product(args[0], exact.power(term.data, max(args[1], 0)))
        case "valuation":
            return _valuation(term.data, args[0])
        case "order":
            return _valuation(_separating_prime(args[0], args[1]), args[2])
        case "power":
            return exact.power(args[0], max(args[1], 0))
        case "gcd":
            return math.gcd(*args)
        case "lcm":
            return math.lcm(*args)
        case "apply":
            if term.data.can_be_evaluated:
                closure = term.data.closure(list(args))
                takes_them = term.data.function.bound is not None or min(args, default=0) >= 0
                return int(evaluator.call(closure)) if takes_them else 0
        case "exists":
            pass
    raise exact.TooLarge("a quantifier or an unknown function cannot be evaluated")
