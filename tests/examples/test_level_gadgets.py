"""The examples with levels, run by the interpreter and compared with functions written in Python."""

from functools import cache

import pytest
from helpers import ROOT

from vassproof.checking.arguments import find_runnable
from vassproof.checking.running import run_program
from vassproof.checking.targets import select
from vassproof.language.programs import footprint
from vassproof.semantics.machine import Action, Machine, State

pytestmark = pytest.mark.usefixtures("roomy")


@cache
def example(name):
    return select([ROOT / "examples" / f"{name}.vass"])


def not_zero(values):
    return {str(counter): value for counter, value in values.items() if value}


def ends(name, program, start, zeroing=()):
    """Of all runs, without the counters that are 0."""
    assignments = [f"{counter}={value}" for counter, value in start.items()]
    found = run_program(example(name), program, assignments, zeroing, 500_000)
    assert found.complete
    return [not_zero(end.state.values) for end in found.ends]


def iterate(function, times, value):
    for _ in range(times):
        value = function(value)
    return value


def at_rest(levels):
    return {f"{name}[{j}]": 2**2**j for j in range(levels) for name in ("y", "z", "s'")}


@pytest.mark.parametrize(("n", "size"), [(0, 2), (1, 4), (2, 16)])
def test_lipton_takes_exactly_its_size(n, size):
    def from_(value):
        return ends("lipton", f"Dec[{n}]", {**at_rest(n), f"s[{n}]": value})

    assert from_(size - 1) == []
    assert from_(size) == [{**at_rest(n), f"s'[{n}]": size}]
    assert from_(2 * size) == [{**at_rest(n), f"s[{n}]": size, f"s'[{n}]": size}]


@pytest.mark.parametrize("n", range(3))
def test_lipton_fills_all_levels(n):
    assert ends("lipton", f"Init[{n}]", {}) == [at_rest(n + 1)]


@pytest.mark.parametrize("x", range(5))
def test_lipton_tests_for_zero(x):
    rest = {**at_rest(1), "s'[1]": 4}
    found = ends("lipton", "IsZero(Dec[1], x, x', s[1], s'[1])", {**rest, "x": x, "x'": 4 - x})
    assert found == ([] if x else [{**rest, "x": 4}])


def doubling_ackermann(d, n):
    return 2 * n if d == 1 else iterate(lambda v: doubling_ackermann(d - 1, v), n, 1)


@pytest.mark.parametrize(("d", "n", "value"), [(1, 3, 6), (2, 0, 1), (2, 4, 16), (3, 3, 16), (4, 2, 4)])
def test_weak_ackermann(d, n, value):
    found = ends("weak_ackermann", f"Weak[{d}]", {f"c[{d}]": n})
    assert max(end.get("x", 0) for end in found) == doubling_ackermann(d, n) == value


def fast_growing(k, n):
    return n + 1 if k == 0 else iterate(lambda v: fast_growing(k - 1, v), n + 1, n)


@pytest.mark.parametrize(("k", "values"), [(0, [1, 2, 3]), (1, [1, 3, 5]), (2, [1, 7, 23]), (3, [1])])
def test_reset_ackermann(k, values):
    for n, value in enumerate(values):
        found = ends("reset_ackermann", f"Machine(Rule[{k}])", {f"a[{k}]": 1, "n": n})
        assert max(end.get("n", 0) for end in found) == fast_growing(k, n) == value
        assert {"n": value} in found


def ackermann(k, x):
    return x + 1 if k == 0 else ackermann(k - 1, ackermann(k, x - 1) if x else 1)


def one_control_loop(k, x):
    """The configurations that any sequence of the stack machine's rules reaches. The top is last."""
    seen, waiting = set(), [(x, (k,))]
    while waiting:
        x, stack = configuration = waiting.pop()
        if configuration not in seen and stack:
            *rest, top = stack
            for moved in range(x + 1) if top else [0]:
                waiting.append((x - moved + 1, (*rest, *[top - 1] * (moved + 1 if top else 0))))
        seen.add(configuration)
    return seen


@pytest.mark.parametrize(("k", "values"), [(0, [1, 2, 3]), (1, [2, 3, 4]), (2, [3, 5, 7, 9]), (3, [5, 13])])
def test_stack_ackermann(k, values):
    for x, value in enumerate(values):
        found = run_program(example("stack_ackermann"), f"Machine[{k}]", [f"g[{k}]=1", f"x={x}"], [], 500_000)
        levels = {f"g[{j}]": j for j in range(k + 1)}
        reached = {
            (not_zero(end.state.values).get("x", 0), tuple(levels[str(s)] for s in end.state.stack))
            for end in found.ends
        }
        assert reached == one_control_loop(k, x)
        assert max(x for x, _ in reached) == ackermann(k, x) == value
        assert (value, ()) in reached


def amplified(k, n):
    return 2 * n if k == 1 else iterate(lambda v: amplified(k - 1, v), n // 4, 4)


def triple(b, c, suffix="'"):
    return {f"b{suffix}": b, f"c{suffix}": c, f"d{suffix}": b * c}


def honest_ends(program, start, zeroing, most_guessed):
    """Of the runs in which each flat loop is maximal, but for those that guess. All runs are too many."""
    code, _ = find_runnable(example("lasota_amplifier"), program)
    first = State({counter: start.get(str(counter), 0) for counter in footprint(code)})
    machine = Machine(code, {}, first.values)
    found, seen, waiting = [], set(), [(machine.entry, first)]
    while waiting:
        at, state = waiting.pop()
        if (key := (at, *state.values.values())) in seen:
            continue
        seen.add(key)
        if at.action is Action.END:
            found.append(not_zero(state.values))
        elif at.action is Action.FLAT_LOOP:
            guesses, states = at.command.label in ("guess", "size", "any"), [state]
            while not (guesses and len(states) == most_guessed):
                if not machine.round(at.command, again := states[-1].copy()):
                    break
                states.append(again)
            waiting += [(at.targets[0], one) for one in (states if guesses else states[-1:])]
        elif at.action is Action.BRANCH or machine.execute(at, state):
            waiting += [(target, state.copy()) for target in at.targets]
    return [end for end in found if zeroing not in end]


@pytest.mark.parametrize(("b", "c"), [(4, 1), (4, 3), (8, 2)])
def test_every_run_of_the_first_amplifier(b, c):
    assert ends("lasota_amplifier", "Amp[1]", triple(b, c, "[1]"), ["d[1]"]) == [triple(2 * b, c)]


@pytest.mark.parametrize(("b", "c", "outputs"), [(4, 3, []), (4, 4, [triple(4, 1)])])
def test_every_run_of_a_lifted_identity(b, c, outputs):
    lifted = "Lift(Linear(1, p, q, r, b', c', d'), p, q, r, b, c, d)"
    assert ends("lasota_amplifier", lifted, triple(b, c, ""), ["d"]) == outputs


@pytest.mark.parametrize(("k", "b", "least", "value"), [(2, 4, 8, 8), (2, 8, 16, 16), (3, 4, 40, 8)])
def test_honest_runs_of_an_amplifier(k, b, least, value):
    def from_(c):
        return honest_ends(f"Amp[{k}]", triple(b, c, f"[{k}]"), f"d[{k}]", 8)

    assert amplified(k, b) == value
    assert from_(least) == [triple(value, 1)]
    assert from_(least - 1) == []


@pytest.mark.parametrize(("k", "m"), [(1, 2), (2, 1), (2, 2)])
def test_honest_runs_of_a_multiplier(k, m):
    found = honest_ends(f"Multiplier[{k}]({m})", {}, f"d[{k}]", 16)
    assert found
    assert all(end == triple(amplified(k, 4 * m), end["c'"]) for end in found)


@pytest.mark.parametrize("k", range(2, 5))
def test_the_counters_of_amplifiers_and_multipliers(k):
    selection = example("lasota_amplifier")
    assert len(footprint(find_runnable(selection, f"Amp[{k}]")[0])) == 3 * k + 3
    assert len(footprint(find_runnable(selection, f"Multiplier[{k}](2)")[0])) == 3 * k + 2
