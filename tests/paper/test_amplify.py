"""Good runs: the reference values, and each run replayed by the interpreter, with a real stack."""

import json

import pytest
from helpers import cli, invoke
from seeds import in_sweep

from vassproof.language.limits import roomy_interpreter
from vassproof.language.programs import Change, Loop, symbols_of
from vassproof.paper.amplify import Amplification
from vassproof.paper.good_run import GoodRun, input_word
from vassproof.paper.library import Library, at_level
from vassproof.semantics.machine import Machine, State
from vassproof.semantics.replay import replay


@pytest.mark.parametrize("stack", [[], ["--stack"]], ids=["P", "Q"])
@pytest.mark.parametrize(
    ("arguments", "end"),
    [
        ("1 4 2", (1, 3, 63)),
        ("1 3 2", None),
        ("2 1 2 --as-printed", (4, 1, 12)),
        ("3 1 2 --as-printed", (4, 1, 12)),
        ("2 1 3 --as-printed", (16, 1, 48)),
        ("2 4 1", (1, 2, 15)),
        ("3 4 1", (1, 2, 15)),
        ("2 2 1", None),
        ("3 4^13 4", (1, 17, 4**17 - 1)),
        ("3 4^12 4", None),
        ("3 3*4^14 4", (12, 17, 12 * (4**17 - 1))),
        ("40 16 3", (1, 5, 1023)),
    ],
)
def test_reference_values(arguments, end, stack):
    result = invoke("amplify", "--level", *arguments.split(), *stack, "--json")
    assert result.returncode == 0
    assert json.loads(result.stdout)["end"] == (end and dict(zip("abc", end, strict=True)))


@pytest.mark.sweep
def test_counters_of_39000_digits():
    with roomy_interpreter():
        end = json.loads(cli("amplify", "--level", 3, "4^65532", 5, "--json").stdout)["end"]
    assert end == {"a": 1, "b": 65537, "c": 4**65537 - 1}


def units(step):
    command = step.command
    updates = command.updates if isinstance(command, Change) else command.flat_body or ()
    return sum(update.amount.value for update in updates) * (
        step.decision if isinstance(command, Loop) else 1
    )


@pytest.mark.parametrize(("printed", "stack"), [(False, True), (True, True), (False, False)])
@pytest.mark.parametrize(
    ("level", "b"),
    [(1, 3), (2, 2), (2, 3), (3, 3), (4, 3), in_sweep(3, 2), in_sweep(4, 2), in_sweep(5, 3), in_sweep(6, 3)],
)
def test_the_run_replays(level, b, printed, stack):
    task = Amplification(level, 3 * 4**2, b, printed, stack)
    run = GoodRun(task.program, task.start, task.input_stack(), lambda: None, with_decisions=True)
    state = State(dict(task.start), [symbol for symbol, length in task.input_stack() for _ in range(length)])
    assert all(state.stack.count(symbol) == task.start[symbol] for symbol in symbols_of(task.program))
    steps = replay(Machine(task.program, {}, task.start), state, run.decisions)
    assert steps is not None
    total = task.a * 4**b
    a = total // 4**task.value
    assert {str(name): value for name, value in state.values.items() if value} == {
        "a": a,
        "b": task.value,
        "c": total - a,
    }
    assert state.stack == []
    assert run.steps == sum(map(units, steps))
    assert len(task.start) - len(symbols_of(task.program)) == (level // 2 + 4 if stack else 2 * level + 4)


@pytest.mark.parametrize(("a", "b"), [(1, 0), (1, 1), (3, 2), (20, 4)])
def test_the_input_word_is_the_library_s(a, b):
    stack = input_word(at_level("b", 1), at_level("c", 1), a, b)
    written = ", ".join(f"{symbol}^{length}" for symbol, length in reversed(stack))
    assert Library().number(f"if Word(b[1], c[1], {a}, {b}) == [{written}] then 1 else 0") == 1


def test_the_order_of_the_stack_matters():
    task = Amplification(1, 4, 2, False, True)
    run = GoodRun(task.program, task.start, task.input_stack(), lambda: None, with_decisions=True)
    unshuffled = State(
        dict(task.start),
        sorted((symbol for symbol, length in task.input_stack() for _ in range(length)), key=str),
    )
    assert replay(Machine(task.program, {}, task.start), unshuffled, run.decisions) is None
