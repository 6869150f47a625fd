"""The searches and the checks against brute force. Work is counted, so nothing depends on a clock."""

import itertools
import random
from collections import Counter
from dataclasses import replace

import pytest
from random_nets import (
    Model,
    Rule,
    as_condition,
    as_net,
    meets,
    random_model,
    random_rule,
    random_target,
)
from seeds import seeds

import vassproof
from vassproof.language.net_formulas import expression, tokens
from vassproof.language.nets import Asks, Question
from vassproof.reaching.answers import Answer
from vassproof.reaching.lemmas import is_confirmed
from vassproof.reaching.program import NetProgram
from vassproof.reaching.saving import saved_text
from vassproof.search.nets import engines
from vassproof.search.nets.markings import Block, Invariant, Run
from vassproof.semantics.evaluate import Valuation, evaluate
from vassproof.semantics.explore import Exploration
from vassproof.semantics.machine import Machine, State

pytestmark = pytest.mark.usefixtures("roomy")

WORK = 100_000
NETS, TARGETS = 8, 3


def replays(model, target, run):
    start = tuple(run.start.get(place, 0) for place in range(len(model.starts)))
    end = model.end_of(start, [([one.name for one in row], times) for row, times in run.blocks])
    return model.allows(start) and end is not None and meets(target, end)


def holds(invariant, marking):
    values = Valuation({tokens(place): count for place, count in enumerate(marking)})
    return all(evaluate(part, values) for part in invariant.parts)


def checked_answers(model, program, target):
    """The first guess of each line of search that is confirmed."""
    condition, (markings, _) = as_condition(target), model.explored()
    for line in engines.LINES:
        for guess in itertools.islice(engines.guesses(program.net, condition, line, WORK), 3):
            confirmed = is_confirmed(program, condition, guess)
            if isinstance(guess, Run):
                assert (replays(model, target, guess), confirmed) == (True, True), (model, target, guess)
            elif confirmed:
                assert not any(meets(target, one) for one in markings), (model, target, guess)
                assert all(holds(guess, one) for one in markings[:100]), (model, target, guess)
            if confirmed:
                yield guess
                break


@pytest.mark.parametrize("seed", seeds(12, 2))
def test_answers_agree_with_brute_force_and_verify_when_saved(seed, tmp_path):
    chance, kinds = random.Random(seed), Counter()
    for model in [random_model(chance) for _ in range(NETS)]:
        program, answers = NetProgram(as_net(model)), []
        for target in [random_target(chance, len(model.starts)) for _ in range(TARGETS)]:
            found = list(checked_answers(model, program, target))
            assert len(set(map(type, found))) <= 1, (model, target)
            kinds.update(map(type, found[:1]))
            question = Question("q", as_condition(target), Asks.TARGET)
            answers += [Answer(question, evidence, 0) for evidence in found]
        (tmp_path / "saved.vass").write_text(text := saved_text(program, answers))
        report = vassproof.verify(tmp_path / "saved.vass", hints_only=True)
        assert [one.verdict for one in report.lemmas] == ["proved"] * len(answers), f"{text}\n{report}"
    assert kinds.total() >= 0.9 * NETS * TARGETS
    assert min(kinds[Run], kinds[Invariant]) >= 2


@pytest.mark.parametrize("seed", seeds(20, 4))
def test_the_program_of_a_transition_does_exactly_what_it_says(seed):
    chance = random.Random(seed)
    model = Model([(0, 0)] * 3, [random_rule(chance, 3, f"t{at}") for at in range(12)])
    program = NetProgram(as_net(model))
    counters, idle = [*program.places, *program.helpers], (0,) * len(program.helpers)
    for rule, call in zip(model.rules, program.transitions, strict=True):
        for marking in itertools.product(range(5), range(4), range(4)):
            values = dict(zip(counters, marking + idle, strict=True))
            runs = Exploration(Machine(call, {}, values), State(dict(values)), 100_000)
            ends = {tuple(end.state.values[one] for one in counters) for end in runs.ends}
            expected = set() if (end := rule.after(marking)) is None else {end + idle}
            assert (runs.complete, ends) == (True, expected), (rule, marking)


@pytest.mark.parametrize("seed", seeds(20, 4))
def test_a_random_run_is_confirmed_exactly_if_it_is_one(seed):
    chance, outcomes = random.Random(seed), Counter()
    for model in [random_model(chance) for _ in range(30)]:
        program = NetProgram(as_net(model))
        for _ in range(10):
            start = {p: low + chance.choice((*[0] * 12, -1, 1, 3)) for p, (low, _) in enumerate(model.starts)}
            blocks = [
                Block((one,), chance.choice((1, 1, 2, 3)) if one.is_plain else 1)
                for one in chance.sample(program.net.transitions, min(len(model.rules), chance.randint(0, 3)))
            ]
            target, run = ("not", random_target(chance, len(start))), Run(start, tuple(blocks))
            outcomes[confirmed := is_confirmed(program, as_condition(target), run)] += 1
            assert confirmed == replays(model, target, run), (model, target, run)
    assert min(outcomes[True], outcomes[False]) >= 10


@pytest.mark.parametrize("seed", seeds(6, 1))
def test_a_random_invariant_is_confirmed_only_if_it_holds(seed):
    chance, outcomes = random.Random(seed), Counter()
    for model in [random_model(chance) for _ in range(15)]:
        program, (markings, _) = NetProgram(as_net(model)), model.explored()
        for target in [random_target(chance, len(model.starts)) for _ in range(4)]:
            guess = Invariant((expression(as_condition(("not", target))),))
            outcomes[confirmed := is_confirmed(program, as_condition(target), guess)] += 1
            assert not (confirmed and any(meets(target, one) for one in markings)), (model, target)
    assert min(outcomes[True], outcomes[False]) >= 3


# Two tokens of p0 make one of p1, and p1 is poured into p2 once p0 is empty.
HALVING = Model(
    [(4, 6), (0, 0), (0, 0)],
    [Rule("half", {0: 2}, {1: 1}), Rule("pour", most={0: 0}, sums={1: {}, 2: {1: 1, 2: 1}})],
)


@pytest.mark.parametrize(
    ("weights", "limit", "confirmed"),
    [
        ({0: 1, 1: 2, 2: 2}, 6, True),
        ({0: 1, 1: 2, 2: 2}, 5, False),
        ({0: 1, 1: 2, 2: 2}, 8, False),
        ({0: 1, 1: 3, 2: 3}, 6, False),
        ({0: 1, 2: 2}, 6, False),
        ({}, 0, False),
    ],
    ids=["right", "misses a start", "meets the target", "broken by a step", "broken by a transfer", "true"],
)
def test_a_damaged_invariant_is_not_confirmed(weights, limit, confirmed):
    guess = Invariant((expression(as_condition(("<=", weights, limit))),))
    assert is_confirmed(NetProgram(as_net(HALVING)), as_condition((">=", {2: 1}, 4)), guess) == confirmed


def test_a_damaged_run_is_not_confirmed():
    program, target = NetProgram(as_net(HALVING)), as_condition((">=", {2: 1}, 1))
    half, pour = ((one,) for one in program.net.transitions)
    run = Run({0: 6}, (Block(half, 3), Block(pour)))
    damaged = {
        "stops early": replace(run, blocks=run.blocks[:1]),
        "wrong order": replace(run, blocks=run.blocks[::-1]),
        "a round too few": replace(run, blocks=(Block(half, 2), Block(pour))),
        "a round too many": replace(run, blocks=(Block(half, 4), Block(pour))),
        "negative rounds": replace(run, blocks=(Block(half, 3), Block(half, -1), Block(half), Block(pour))),
        "starts too high": Run({0: 8}, (Block(half, 4), Block(pour))),
        "starts too low": Run({0: 2}, (Block(half), Block(pour))),
        "starts in the target": Run({0: 4, 2: 1}, ()),
    }
    assert is_confirmed(program, target, run)
    assert [name for name, one in damaged.items() if is_confirmed(program, target, one)] == []
