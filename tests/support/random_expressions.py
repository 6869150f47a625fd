"""Hypothesis strategies for expressions over x and y."""

from hypothesis import strategies as st

from vassproof.language import expressions as ex
from vassproof.language.variables import Counter


def operation(names, *operands):
    return st.builds(ex.Op, st.sampled_from(names), st.tuples(*operands))


constants = st.integers(-4, 4).map(ex.Const)
leaves = constants | st.sampled_from("xy").map(Counter)
numbers = st.recursive(
    leaves,
    lambda inner: st.one_of(
        operation(["+", "*", "*", "/", "%", "min", "max", "gcd", "lcm"], inner, inner),
        operation(["negate"], inner),
        operation(["^"], constants, leaves | operation(["+"], leaves, leaves)),
        operation(["^"], leaves | operation(["+", "*"], leaves, leaves), leaves),
        operation(["^"], inner, st.integers(-1, 3).map(ex.Const)),
        operation(["if"], operation(sorted(ex.COMPARISONS), inner, inner), inner, inner),
    ),
    max_leaves=8,
)
conditions = st.recursive(
    operation(sorted(ex.COMPARISONS), numbers, numbers),
    lambda inner: st.one_of(
        operation(["and", "or", "==>", "<==>", "==", "!="], inner, inner),
        operation(["not"], inner),
        operation(["if", "and", "or"], inner, inner, inner),
    ),
    max_leaves=4,
)
