"""A net for each idea of the searches, and the kind of evidence that it gets."""

import pytest
from small_nets import net_from

from vassproof.formats.reading.files import read_question
from vassproof.language.nets import Asks
from vassproof.reaching.answers import Answer
from vassproof.reaching.lemmas import is_confirmed
from vassproof.reaching.program import NetProgram
from vassproof.reports.reached import reach_json
from vassproof.search.nets import engines
from vassproof.search.nets.backward import Backward
from vassproof.search.nets.linear import Linear
from vassproof.search.nets.markings import Invariant, Run

pytestmark = pytest.mark.usefixtures("roomy")

WORK = 1_000_000
HUGE = 10**30


def backward(linear):
    return Backward(linear).search()


@pytest.fixture
def ask(tmp_path):
    """The first confirmed guess of these lines, as the JSON has it: a list for an invariant, a dict for a run."""

    def evidence(spec, target, *lines, work=WORK):
        file = net_from(tmp_path, spec)
        program, question = NetProgram(file.net), read_question(target, file, Asks.TARGET)
        for line in lines:
            for guess in engines.guesses(file.net, question.target, line, work):
                if is_confirmed(program, question.target, guess):
                    (shown,) = reach_json(file.net, [Answer(question, guess, 0)])["questions"]
                    return shown[{Run: "run", Invariant: "invariant"}[type(guess)]]
        return None

    return evidence


def length(run):
    return sum(len(step["fire"]) * step["times"] for step in run["steps"])


def test_a_weighted_sum(ask):
    spec = """vars a b rules a >= 2 -> a' = a - 2, b' = b + 3; b >= 3 -> b' = b - 3, a' = a + 2;
    init a = 2000000, b = 0"""
    assert ask(spec, "b > 3000000", engines.for_invariants) == ["3 * a + 2 * b <= 6000000"]


def test_a_trap(ask):
    """The state equation lets `t2` take the last token."""
    spec = """vars a b rules a >= 1 -> a' = a - 1, b' = b + 1; b >= 2 -> b' = b - 1; b >= 1 -> a' = a + 1;
    init a = 1, b = 0"""
    assert ask(spec, "a + b == 0", Linear.proof) == ["a + b >= 1"]


def test_integrality(ask):
    """Half a step would reach the target."""
    spec = "vars a b rules a >= 2 -> a' = a - 2, b' = b + 1; init a = 2000001, b = 0"
    found = ask(spec, "a == 0 and b >= 1", Linear.proof)
    assert found == ["a + 2 * b >= 2000001", "a + 2 * b <= 2000001"]


def test_a_congruence(ask):
    spec = "vars a rules true -> a' = a + 6; a >= 9 -> a' = a - 9; init a = 1"
    assert ask(spec, "a == 3000", Linear.proof) == ["a % 3 == 1"]


CACHE = """vars invalid shared owned rules
  invalid >= 1 -> invalid' = invalid - 1, shared' = shared + owned + 1, owned' = 0;
  invalid >= 1 -> invalid' = invalid + shared + owned - 1, shared' = 0, owned' = 1;
  shared >= 1 -> invalid' = invalid + shared - 1, shared' = 0, owned' = owned + 1;
init invalid >= 1, shared = 0, owned = 0"""


def test_backward_coverability_with_transfers(ask):
    assert ask(CACHE, "owned >= 2", Linear.proof) is None
    assert sorted(ask(CACHE, "owned >= 2", backward)) == ["owned <= 1", "shared == 0 or owned == 0"]


def test_backward_coverability_finds_a_run(ask):
    run = ask(CACHE, "shared >= 12", backward)
    assert (run["start"]["invalid"] >= 12, length(run) >= 12) == (True, True)


def test_a_listing_of_all_markings(ask):
    spec = "vars a rules a in [1, 4] -> a' = a + a + a; init a = 1"
    assert ask(spec, "a == 5", Linear.proof, backward) is None
    assert ask(spec, "a == 5", engines.for_invariants) == ["a == 1 or a == 3 or a == 9"]


def test_a_listing_has_each_start(ask):
    spec = "vars a rules a in [1, 7] -> a' = a + a + a; init a in [1, 7]"
    (listing,) = ask(spec, "a == 14", engines.for_invariants)
    assert listing == " or ".join(f"a == {n}" for n in (1, 2, 3, 4, 5, 6, 7, 9, 12, 15, 18, 21))


def test_no_listing_is_guessed_if_the_starts_have_no_end(tmp_path):
    """It would be wrong, and a lemma about a program gets only the first guess."""
    file = net_from(
        tmp_path, "vars a b rules a = 0, b in [1, 4] -> b' = b + b + b; init a >= 0, b = 1 target b = 5"
    )
    guesses = engines.guesses(file.net, file.question.target, engines.for_invariants, WORK)
    assert [one for one in guesses if not is_confirmed(NetProgram(file.net), file.question.target, one)] == []


def test_spacer(ask):
    """Only the guard keeps `a` low, and `b` makes the markings too many to list."""
    spec = "vars a b rules a in [0, 99999] -> a' = a + 1; true -> b' = b + 1; init a = 0, b = 0"
    assert ask(spec, "a - b > 100000", engines.for_invariants, work=100_000) is None
    assert ask(spec, "a - b > 100000", engines.for_arithmetic) in (["a < 100001"], ["a <= 100000"])


def test_a_long_run_through_a_cycle(ask):
    spec = """vars p q r n rules p >= 1 -> p' = p - 1, q' = q + 1; q >= 1 -> q' = q - 1, r' = r + 1;
    r >= 1 -> r' = r - 1, p' = p + 1, n' = n + 1; init p = 1, q = 0, r = 0, n = 0"""
    run = ask(spec, "n == 400000000 and q == 1", engines.for_runs)
    assert (length(run), len(run["steps"]) < 10) == (1_200_000_001, True)


@pytest.mark.parametrize(
    ("start", "target", "tokens"),
    [
        ("a >= 1", "b == 500 and a == 1", 1501),
        ("a >= 1", "b >= 500", 1500),
        ("a in [2, 1500]", "b >= 500", 1500),
        ("a in [2, 1500]", "b == 100 and a == 1", 301),
    ],
)
def test_a_parametric_start(ask, start, target, tokens):
    spec = f"vars a b rules a >= 3 -> a' = a - 3, b' = b + 1; init {start}, b = 0"
    assert ask(spec, target, engines.for_runs)["start"]["a"] in range(tokens, tokens * 10)


def test_a_parametric_start_of_a_net_with_a_zero_test(ask):
    spec = """vars a b c rules a >= 3 -> a' = a - 3, b' = b + 1; a = 0 -> c' = 1;
    init a >= 1, b = 0, c = 0"""
    assert ask(spec, "b == 700 and c == 1", engines.for_runs)["start"] == {"a": 2100}


def test_the_upper_end_of_a_start_counts(ask):
    spec = "vars a b rules a >= 3 -> a' = a - 3, b' = b + 1; init a in [2, 1499], b = 0"
    assert ask(spec, "b >= 500", engines.for_invariants) == ["a + 3 * b <= 1499"]


@pytest.mark.parametrize("huge", [HUGE, 10**400], ids=["10^30", "above each float"])
@pytest.mark.parametrize(
    ("rules", "start", "target", "kind"),
    [
        ("a >= 1 -> a' = a - 1, b' = b + 1;", "a = {n}", "b > {n}", list),
        ("a >= 1 -> a' = a - 1, b' = b + 1;", "a = {n}", "b == 5 and a == {n} - 5", dict),
        ("a >= 1 -> a' = a - 1, b' = b + {n};", "a = 2", "b > {n}", dict),
        ("a >= 1 -> a' = a - 1, b' = b + {n};", "a = 2", "b > 2 * {n}", list),
        ("a >= {n} -> a' = a - {n}, b' = b + 1;", "a >= 1", "b >= 2", dict),
        ("a in [1, {n}] -> b' = b + a, a' = 0;", "a in [1, {n}]", "{n} * b + a > {n} * {n}", list),
        ("a in [1, {n}] -> b' = b + a, a' = 0;", "a = {n}", "b == {n}", dict),
    ],
)
def test_huge_numbers(ask, monkeypatch, huge, rules, start, target, kind):
    """Each line runs. A line may find nothing, but one of them finds the answer."""
    monkeypatch.setattr("vassproof.search.nets.spacer._EFFORT", 0.05)
    spec = f"vars a b rules {rules} init {start}, b = 0".format(n=huge)
    found = [ask(spec, target.format(n=huge), line, work=100_000) for line in engines.LINES]
    assert {type(one) for one in found if one is not None} == {kind}
