"""Random functions that call each other are proved defined, or natural, only if they are."""

import random

import pytest
from helpers import verdicts
from seeds import seeds

LEMMAS = """
lemma P(n) { ensures P(n) or not P(n) }
lemma F(n) { ensures F(n) == F(n) }
lemma G(n) { ensures G(n) >= 0 }
"""
AS_TEXT = {"+": "({} + {})", "share": "(6 / ({} + 1))", "if": "(if {} then {} else {})", ">": "{} > 0"}


def random_bodies(choose):
    """A condition P, and numbers F and G. A body is a constant, "n", or a tuple (operation, *operands)."""

    def call(name):
        return (name, choose(["n", "n", ("+", "n", -1), ("+", "n", -1), ("+", "n", 1)]))

    def leaf():
        return choose([-1, 2, "n", call(choose("FG"))])

    def number():
        test = choose([("P", ("+", "n", -1)), call("P")])
        return choose(
            [("+", leaf(), leaf()), ("share", leaf()), ("if", test, leaf(), leaf()), ("if", test, 1, "n")]
        )

    bodies = {name: ("if", (">", "n"), number(), choose([-1, 0, 1])) for name in "FG"}
    return {"P": (">", choose([("share", call(choose("FG"))), number()])), **bodies}


def text(body):
    if not isinstance(body, tuple):
        return str(body)
    return AS_TEXT.get(body[0], body[0] + "({})").format(*map(text, body[1:]))


def value(body, n, bodies):
    """Raises an error if it is undefined, or does not end."""
    if not isinstance(body, tuple):
        return n if body == "n" else body
    operation, first, *rest = body
    first = value(first, n, bodies)
    if operation in bodies:
        assert first >= 0
        return value(bodies[operation], first, bodies)
    if operation == "if":
        return value(rest[not first], n, bodies)
    if operation == "+":
        return first + value(rest[0], n, bodies)
    return first > 0 if operation == ">" else 6 // max(first + 1, 0)


@pytest.mark.parametrize("seed", seeds(30))
def test_what_is_proved_is_so(seed, tmp_path):
    bodies = random_bodies(random.Random(seed).choice)
    source = "\n".join(f"function {name}(n) = {text(body)}" for name, body in bodies.items())
    for name, verdict in verdicts(tmp_path, source + LEMMAS).items():
        for n in range(6) if verdict == "proved" else ():
            assert value((name, "n"), n, bodies) >= 0 or name == "F", source
