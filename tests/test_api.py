import sys

import pytest
from helpers import results, verdicts

import vassproof
from vassproof.smt import budget


def test_the_public_names():
    assert vassproof.__all__ == [
        "Counterexample",
        "InputError",
        "Lemma",
        "Report",
        "Result",
        "lemmas",
        "verify",
    ]
    assert all(getattr(vassproof, name) for name in vassproof.__all__)


def test_a_result_and_its_counterexample(tmp_path):
    source = "counters x, y\nlemma l(N) { requires x == N; every run of { x += 2 }; ensures x < 5 }"
    result = results(tmp_path, source)["l"]
    assert (result.verdict, result.ok, bool(result)) == ("refuted", False, False)
    assert result.counterexample == vassproof.Counterexample({"N": 3}, {"x": 3, "y": 0}, {"x": 5, "y": 0})
    assert "the left side is 5, the right side is 5" in str(result)
    assert not vassproof.verify(tmp_path / "test.vass")


@pytest.mark.parametrize("source", ["", "counters x", "lemma {"])
def test_bad_input_and_empty_selections_raise(tmp_path, source):
    with pytest.raises(vassproof.InputError):
        results(tmp_path, source)


def test_no_target_raises():
    with pytest.raises(vassproof.InputError, match="nothing is selected"):
        vassproof.verify()


def test_python_s_limits_are_put_back():
    before = sys.get_int_max_str_digits(), sys.getrecursionlimit()
    assert vassproof.verify("example").ok
    assert (sys.get_int_max_str_digits(), sys.getrecursionlimit()) == before


def test_the_resource_limit_gives_unknown(tmp_path, monkeypatch):
    source = "lemma l(m, n) { ensures (m + n) % 7 < 7 }\nlemma k { use l(1, 2); ensures true }"
    assert verdicts(tmp_path, source) == {"l": "proved", "k": "proved"}
    monkeypatch.setattr(budget, "RESOURCE_LIMIT", 5)
    assert verdicts(tmp_path, source) == {"l": "unknown", "k": "unknown"}
