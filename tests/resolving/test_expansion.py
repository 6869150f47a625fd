"""What would expand too far is refused after little work. The work is counted, not timed."""

import pytest
from helpers import verdicts

import vassproof
from vassproof.resolving.expansion import Expansion


def doubling(first, step):
    return "\n".join(["counters x, y, c[]", first, *(step.format(n=n, next=n + 1) for n in range(60))])


TWICE = "counters x, c[]\nprogram T(program P) { P; P }\nprogram F[1] { x += 1 }\n"
TOO_LARGE = {
    "programs": doubling("program P0 { skip }", "program P{next} {{ P{n}; P{n} }}"),
    "arguments": doubling(
        "program P0(number k) { x += k }", "program P{next}(number k) {{ P{n}(k + 1); P{n}(k + 2) }}"
    ),
    "defs": doubling("def D0(k) = k", "def D{next}(k) = D{n}(x) + D{n}(k + 1)"),
    "contracts": doubling(
        "contract C0 { lemma l { ensures true } }", "contract C{next} {{ includes C{n}; includes C{n} }}"
    ),
    "ranges": "counters c[]\ndef A = c[1..1000]\ndef B(k) = " + " + ".join(["A"] * 600),
    "passed on": TWICE + "lemma l { some run of " + "T(" * 40 + "F[1]" + ")" * 40 + " }",
    "family": TWICE + "program F[d] { F[d - 1]; c[d] += d; F[d - 1] }\nlemma l { some run of F[999] }",
    "family passed on": TWICE + "program F[d] { T(F[d - 1]) }\nlemma l { some run of F[999] }",
}


@pytest.mark.parametrize("case", TOO_LARGE)
def test_refused_after_little_work(tmp_path, monkeypatch, case):
    steps, spend = [], Expansion.spend
    monkeypatch.setattr(Expansion, "spend", lambda *arguments: (steps.append(1), spend(*arguments)))
    with pytest.raises(vassproof.InputError, match="expand to more than"):
        verdicts(tmp_path, TOO_LARGE[case])
    assert len(steps) < 20_000


def test_equal_calls_have_loops_of_their_own(tmp_path):
    source = """counters x
    program P { l: loop { x += 1 } }
    lemma apart { some run of { a: P; b: P }; ensures count(a.l) == 1 and count(b.l) == 2 }"""
    assert verdicts(tmp_path, source) == {"apart": "proved"}
