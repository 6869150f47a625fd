"""The rule for wide choices against one formula for all branches, on random invariants that are inductive or nearly so."""

import random
import tempfile
from collections import Counter
from functools import cache
from pathlib import Path

import pytest
from seeds import seeds

from vassproof.checking.targets import select
from vassproof.kernel import branches
from vassproof.kernel.commands import Segment
from vassproof.kernel.obligations import all_valid
from vassproof.kernel.prover import Prover
from vassproof.kernel.reasons import Plain
from vassproof.language.variables import Ghost, Record
from vassproof.search.advisor import Advisor
from vassproof.smt.solver import Solvers
from vassproof.smt.translate import Meaning

pytestmark = pytest.mark.usefixtures("roomy")

QUICK, USUAL = 3, 8
PLACES = [f"p{at}" for at in range(14)]
FLAWS = ["amount", "twice", "lock", "guard", "divisor", "ghost", "debt", "jump", "rounds"]


class Lemma:
    """Each branch keeps a weighted sum of the places, and some other conjuncts. A `flaw` spoils one of these."""

    def __init__(self, chance, flaw):
        self._chance, self._flaw = chance, flaw
        self._weights = {place: chance.randint(1, 3) for place in PLACES}
        self._branches = [self._move() for _ in range(chance.randint(8, 10))]
        self._sum = self._weighted_sum()
        self._invariant = [f"{self._sum} {chance.choice(['==', '<='])} old({self._sum})"]
        self._requires, self._lines = ["true"], []
        features = {
            "amount": self._amount,
            "lock": self._lock,
            "guard": self._guard,
            "divisor": self._divisor,
            "ghost": self._ghost,
            "debt": self._debt,
            "jump": self._jump,
            "rounds": self._rounds,
        }
        for name, add in features.items():
            if name == flaw or chance.random() < 0.3:
                add(name == flaw)
        chance.shuffle(self._branches)
        chance.shuffle(self._invariant)

    def _move(self, factor="", gain=0):
        source, target = self._chance.sample(PLACES, 2)
        taken, given = self._weights[target], self._weights[source] + gain
        move = f"{source} -= {factor}{taken}; {target} += {factor}{given}"
        test = f"zero? {self._chance.choice(PLACES[:2])}; " if {source, target}.isdisjoint(PLACES[:2]) else ""
        return self._chance.choice([move, move, f"loop {{ {move} }}", test + move])

    def _weighted_sum(self):
        summands = [f"{weight} * {place}" for place, weight in self._weights.items()]
        if self._flaw == "twice":
            source, target = self._chance.sample(PLACES, 2)
            self._branches.append(f"{source} -= {self._weights[target]}; {target} += {self._weights[source]}")
            summands.append(f"{self._chance.randint(1, 3)} * {target}")
        self._chance.shuffle(summands)
        return " + ".join(summands)

    def _amount(self, is_flawed):
        self._branches.append(self._move("n * ", gain=is_flawed))

    def _holds(self, condition):
        self._requires.append(condition)
        self._invariant.append(condition)

    def _lock(self, is_flawed):
        self._branches += ["free -> held", "held -> free" + "; held += 1" * is_flawed]
        self._holds("free + held == 1")

    def _guard(self, is_flawed):
        """Only a conjunct that does not name `bad` shows that the branch is blocked."""
        self._branches.append(f"low -= {3 - is_flawed}; low += {3 - is_flawed}; bad += 1")
        for condition in ("bad == 0", "low <= high", "high <= 2"):
            self._holds(condition)

    def _divisor(self, is_flawed):
        self._branches.append(f"d -= 2; d += {1 - is_flawed}")
        self._requires.append("d >= 1")
        self._invariant.append("0 * (6 / d) == 0")

    def _ghost(self, is_flawed):
        self._branches.append("tally: x += 2")
        self._lines += ["ghost g", f"after tally: g += {2 + is_flawed}"]
        self._invariant.append("x == old(x) + g")

    def _debt(self, is_flawed):
        """A sum of naturals is 0 only if each is. With a ghost among them, that is not so."""
        self._branches.append("owed -= 1; owed += 1; spent += 1")
        summands = [*(f"0 * {place}" for place in PLACES), "owed"]
        if is_flawed:
            self._branches.append("owe: owed += 1")
            self._lines += ["ghost debt", "after owe: debt -= 1"]
            summands.append("debt")
        self._requires.append("owed == 0")
        self._invariant.append(f"{' + '.join(summands)} == 0")
        self._holds("spent == 0")

    def _jump(self, is_flawed):
        """The second branch comes to the start of the first, perhaps with a state that misses the invariant."""
        jump = f"{self._chance.choice(PLACES)} += {int(is_flawed)}; goto entry or other"
        self._branches += [f"entry: {self._move()}", f"other: {self._move()}", jump]

    def _rounds(self, is_flawed):
        self._branches.append("spin: loop { y -= 1" + "; z += 1" * (not is_flawed) + " }")
        self._invariant.append("count(spin) <= z")

    def __str__(self):
        choice = " or ".join(f"{{ {branch} }}" for branch in self._branches)
        lines = [f"requires {condition}" for condition in self._requires]
        lines += [f"every run of {{ fire: loop {{ choice {choice} }} }}", *self._lines]
        lines += [f"invariant fire: {condition}" for condition in self._invariant]
        counters = ", ".join([*PLACES, "free, held, low, high, bad, d, x, y, z, owed, spent"])
        return "\n".join([f"counters {counters}", "lemma wide(n) {", *lines, "ensures true", "}"])


def obligations(text):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "wide.vass")).write_text(text)
        selection = select([path])
        (source,) = selection.lemmas
        return Prover(Advisor(), Solvers()).obligations(selection.resolver.lemma(source).cases)


def is_proved(text):
    return all_valid(obligations(text))


@cache
def lemmas(seed):
    """The text of one lemma with each flaw, and of some with none."""
    chance = random.Random(seed)
    return [(flaw, str(Lemma(chance, flaw))) for flaw in [*FLAWS, None, None, None]]


@pytest.mark.parametrize("seed", seeds(USUAL, QUICK))
def test_the_rule_changes_no_verdict(seed, monkeypatch):
    outcomes = Counter()
    for flaw, text in lemmas(seed):
        found = obligations(text)
        with monkeypatch.context() as patch:
            patch.setattr(branches, "_FEWEST_BRANCHES", 10**6)
            plain = obligations(text)
        assert not uses_the_rule(plain), text
        assert all_valid(found) == all_valid(plain) == (flaw is None), text
        outcomes[all_valid(found)] += uses_the_rule(found)
    assert outcomes[True] >= 2
    assert outcomes[False] >= 6


def uses_the_rule(found):
    return any(one.reason is Plain.BRANCH_KEEPS_INVARIANT for one in found)


def take_ghosts_for_counters(patch):
    weighted = branches._weighted_counter
    patch.setattr(
        branches, "_weighted_counter", lambda one: (1, one) if isinstance(one, Ghost) else weighted(one)
    )


def overlook_changes_of_records(patch):
    about = branches.Branches._about
    patch.setattr(
        branches.Branches,
        "_about",
        lambda self, variables: about(self, [one for one in variables if not isinstance(one, Record)]),
    )


def take_each_expression_for_defined(patch):
    follows = branches.Branches._follows

    def spoilt(self, *arguments):
        with pytest.MonkeyPatch.context() as inner:
            inner.setattr(Meaning, "holds", property(lambda meaning: meaning.value))
            return follows(self, *arguments)

    patch.setattr(branches.Branches, "_follows", spoilt)


def leave_out_a_branch_in_any_state(patch):
    go = Segment._go

    def spoilt(self, node, reached, state):
        if node not in self._left_out:
            go(self, node, reached, state)

    patch.setattr(Segment, "_go", spoilt)


@pytest.mark.parametrize(
    ("spoil", "flaw"),
    [
        (take_ghosts_for_counters, "debt"),
        (overlook_changes_of_records, "rounds"),
        (take_each_expression_for_defined, "divisor"),
        (leave_out_a_branch_in_any_state, "jump"),
    ],
)
def test_a_broken_rule_is_noticed(spoil, flaw, monkeypatch):
    """It proves a lemma that the test above needs to be unproved."""
    spoil(monkeypatch)
    assert any(is_proved(dict(lemmas(seed))[flaw]) for seed in range(QUICK))
