"""Limits on input, which keep a bad file from hanging the checker. See docs/limits.md."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

MAX_FILE_BYTES = 4 << 20
MAX_NESTING = 200
MAX_CALL_DEPTH = 2000
MAX_USE_CHAIN = 15_000
MAX_FUNCTIONS = 1000
MAX_INLINED_CALLS = 5000
MAX_EXPANSION = 500_000
MAX_NUMBER_BITS = 1 << 20
MAX_LITERAL_DIGITS = 300_000
MAX_DEGREE = 64
MAX_LEVEL = 1000
MAX_LEVEL_CASES = 16
DEFAULT_RUN_BUDGET = 500_000

# Nets and the questions about them. See docs/net-formats.md.
MAX_NET_FILE_BYTES = 64 << 20
MAX_NET_NODES = 1_000_000
MAX_NET_DIGITS = 1000
MAX_XML_ELEMENTS = 2_000_000
MAX_QUESTION_CHARACTERS = 200_000
MAX_QUESTION_TERMS = 2_000_000

_RECURSION_LIMIT = 30_000


@contextmanager
def roomy_interpreter() -> Iterator[None]:
    """Lift Python's limits on digits and recursion to ours, and put them back afterwards."""
    digits, depth = sys.get_int_max_str_digits(), sys.getrecursionlimit()
    sys.set_int_max_str_digits(0)
    sys.setrecursionlimit(max(depth, _RECURSION_LIMIT))
    try:
        yield
    finally:
        sys.set_int_max_str_digits(digits)
        sys.setrecursionlimit(depth)
