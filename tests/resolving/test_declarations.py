"""A declaration is refused for its own faults, whoever reads it first, and not for those of some arguments."""

import itertools

import pytest
from helpers import verdicts

import vassproof

FAULTY_FUNCTIONS = [
    "function F(n) = n + 1 + c[0]",
    "function F(n) = n + x decreases c[0]",
    "function F(n) = G(n) + 1\nfunction G(n) = if n == 0 then c[0] else F(n - 1)",
    "def Far = c[0]\nfunction F(n) = n + 1 + Far",
]
READERS = ["def D = F(1)", "program P { x += F(1) }", "contract C { lemma l { ensures F(1) > 0 } }"]


@pytest.mark.parametrize(("function", "reader"), list(itertools.product(FAULTY_FUNCTIONS, READERS)))
def test_a_faulty_function_never_gets_a_value(tmp_path, function, reader):
    for lines in ([function, reader], [reader, function]):
        with pytest.raises(vassproof.InputError):
            verdicts(tmp_path, "\n".join(["counters x, c[]", *lines, "lemma zero(n) { ensures F(n) == 0 }"]))


@pytest.mark.parametrize(
    ("declarations", "call"),
    [
        ("program P(number n) { x += n - 5 }", "P(7)"),
        ("program Q(number n) { x += n - 5 }\nprogram P(number n) { Q(n + 1) }", "P(6)"),
        ("program Two(u, v) { u += 2 }\nprogram P(number n) { Two(x, c[n]); Two(c[n], c[3]) }", "P(1)"),
        ("program Two(u, v) { u += 2 }\nprogram Q(u) { Two(u, y) }\nprogram P(y) { Q(y) }", "P(x)"),
        ("program F[1] { x += 2 }\nprogram P(number n) { F[n] }", "P(1)"),
        ("program F[5] { x += 2 }\nprogram F[d] { skip }\nprogram P(number n) { F[n] }", "P(5)"),
        ("program P(number m, number n) { x += m^n; c[m] += 1; c[n] += 1; c[m + n] += 1 }", "P(2, 1)"),
        ("program P(number n) { x += 2; c[n + 999] += 1 }", "P(1)"),
    ],
)
def test_a_program_is_judged_by_its_arguments(tmp_path, declarations, call):
    source = f"counters x, y, c[]\n{declarations}\nlemma l {{ every run of {call}; ensures x == old(x) + 2 }}"
    assert verdicts(tmp_path, source) == {"l": "proved"}


def test_a_negative_amount_is_refused_where_it_is_called(tmp_path):
    with pytest.raises(vassproof.InputError, match="an amount cannot be negative"):
        verdicts(tmp_path, "counters x\nprogram P(number n) { x += n - 5 }\nlemma l { some run of P(3) }")


@pytest.mark.parametrize(
    ("declaration", "message"),
    [
        ("def D(d) = c[d] + (1 < 2)", "expected a number"),
        ("def D = c[0] + missing", "`missing` is not declared"),
        ("program P(number d) { c[d - 9] += 1; Missing }", "`Missing` is not declared"),
        ("program P(number n) { x += 0 - 1 }", "cannot be negative"),
    ],
)
def test_a_fault_that_no_argument_avoids_is_reported_though_unused(tmp_path, declaration, message):
    with pytest.raises(vassproof.InputError, match=message):
        verdicts(tmp_path, f"counters x, c[]\n{declaration}\nlemma l {{ ensures true }}")


def test_a_target_that_uses_the_stack_through_another_family(tmp_path):
    source = """symbols s
    program A[1] { push s }
    program A[d] { skip }
    program B[0] { skip }
    program B[d] { B[d - 1]; A[d] }
    lemma l(d) { every run of B[d] is a run of B[d] }"""
    with pytest.raises(vassproof.InputError, match="cannot use the stack"):
        verdicts(tmp_path, source)
