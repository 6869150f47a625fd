"""The reduction, end to end: its output is read back as a file and run."""

import itertools

import pytest
from helpers import invoke, verdicts
from seeds import in_sweep

from vassproof.checking.arguments import find_program
from vassproof.checking.targets import select
from vassproof.language import programs
from vassproof.paper.good_run import GoodRun
from vassproof.paper.reduction import Reduction
from vassproof.semantics.explore import Exploration
from vassproof.semantics.machine import Machine, State
from vassproof.semantics.replay import replay
from vassproof.syntax.tree import Sort

pytestmark = pytest.mark.usefixtures("roomy")

FAST = {(1, 1): 1, (1, 2): 3, (2, 1): 2, (2, 2): 3, (3, 1): 2, (3, 2): 3, (4, 2): 3, (5, 1): 2}


def machine(tests, cheats=False):
    """Moves a token to and fro, and tests the counter that is empty; or, once, the one that is not."""
    homes = ["uv"[index % 2] for index in range(tests + 1)]
    moves = [
        f"{old} -> {new}; zero? {new if cheats and at == 0 else old}"
        for at, (old, new) in enumerate(itertools.pairwise(homes))
    ]
    return f"counters u, v\nprogram M {{ u += 1; {'; '.join([*moves, 'skip'])}; {homes[-1]} -= 1 }}"


def reduced(folder, source, level, bound, *options):
    (folder / "machine.vass").write_text(source)
    result = invoke(
        "reduce",
        "machine.vass",
        "M",
        "--level",
        level,
        "--bound",
        bound,
        *options,
        "-o",
        "out.vass",
        cwd=folder,
    )
    assert result.returncode == 0, result.stderr
    main, module = find_program(select([folder / "out.vass"]), "Main")
    return main, module, result.stderr


@pytest.mark.parametrize("level", [1, 2, 3, 4, 5, 10, in_sweep(100)])
@pytest.mark.parametrize("stack", [False, True])
def test_number_of_counters(tmp_path, level, stack):
    main, module, said = reduced(tmp_path, machine(2), level, 3, *["--stack"] * stack)
    expected = level // 2 + 6 if stack else {1: 7, 2: 9}.get(level, 2 * level + 3)
    assert len(module.declared(Sort.COUNTER)) == expected
    assert len(programs.footprint(main)) - len(programs.symbols_of(main)) == expected
    assert f"{expected} counters" in said
    assert not any(isinstance(command, programs.ZeroTest) for command in programs.walk(main))


def parts(main):
    """The generator comes first. Without a stack, it lies in the prelude."""
    first, *rest = main.body
    return [*first.body, *rest] if first.name.endswith("Prelude") else main.body


def generator_decisions(level, bound, stack, a):
    if not (stack and level % 2):
        return [a - 1]
    # The good run pops 3A * 4^i letters c, and then one b, for i = 0, 1, .... They are pushed in reverse.
    blocks = [3 * a * 4**index // (4**bound - 1) for index in reversed(range(bound))]
    blocks[-1] -= 1
    return [decision for rounds in blocks for decision in (1, rounds)] + [0]


def maximal_decisions(program, state):
    stack = [[symbol, len(list(same))] for symbol, same in itertools.groupby(state.stack)]
    return GoodRun(program, state.values, stack, lambda: None, with_decisions=True).decisions


@pytest.mark.parametrize(("level", "bound"), FAST)
@pytest.mark.parametrize("stack", [False, True])
def test_an_accepting_machine_gives_a_run_from_zero_to_zero(tmp_path, level, bound, stack):
    main, _, _ = reduced(tmp_path, machine(FAST[level, bound]), level, bound, *["--stack"] * stack)
    zero = dict.fromkeys(programs.footprint(main), 0)
    generator, *rest = parts(main)
    state = State(dict(zero))
    decisions = generator_decisions(level, bound, stack, a=(4**bound - 1) * 4 ** (FAST[level, bound] - bound))
    assert replay(Machine(generator, {}, zero), state, decisions) is not None
    decisions += maximal_decisions(programs.Call(0, main.place, None, "rest", tuple(rest)), state)
    state = State(dict(zero))
    assert replay(Machine(main, {}, zero), state, decisions) is not None
    assert (state.values, state.stack) == (zero, [])


MACHINES = {
    "right": (0, False),
    "one too many": (1, False),
    "one too few": (-1, False),
    "wrong test": (0, True),
}


@pytest.mark.parametrize("case", MACHINES)
@pytest.mark.parametrize(("level", "bound"), [(1, 1), in_sweep(1, 2), in_sweep(3, 1)])
def test_only_the_right_machine_has_a_run_for_any_A(tmp_path, level, bound, case):
    """These outputs have only flat loops, so the checker decides them for all numbers of rounds."""
    extra, cheats = MACHINES[case]
    _, module, _ = reduced(tmp_path, machine(FAST[level, bound] + extra, cheats), level, bound)
    zero = f"{' + '.join(map(str, module.declared(Sort.COUNTER)))} == 0"
    source = f'import "out.vass"\nlemma l {{ requires {zero}; no run of Main; ensures {zero} }}'
    assert verdicts(tmp_path, source) == {"l": "refuted" if case == "right" else "proved"}


@pytest.mark.parametrize("case", MACHINES)
@pytest.mark.parametrize(
    ("level", "bound", "stack", "a"),
    [(1, 1, True, 1), in_sweep(2, 1, True, 4), in_sweep(3, 1, True, 4), (2, 1, False, 4)],
)
def test_only_the_right_machine_has_a_run_on_a_real_stack(tmp_path, level, bound, stack, a, case):
    """All runs after the generator has made one triple."""
    extra, cheats = MACHINES[case]
    main, _, _ = reduced(
        tmp_path, machine(FAST[level, bound] + extra, cheats), level, bound, *["--stack"] * stack
    )
    zero = dict.fromkeys(programs.footprint(main), 0)
    generator, *rest = parts(main)
    state = State(dict(zero))
    replay(Machine(generator, {}, zero), state, generator_decisions(level, bound, stack, a))
    runs = Exploration(
        Machine(programs.Call(0, main.place, None, "rest", tuple(rest)), {}, zero), state, 2_000_000
    )
    assert runs.complete
    assert any(end.state.values == zero for end in runs.ends) == (case == "right")


def test_loops_jumps_and_amounts_are_kept(tmp_path):
    source = """counters a, t
    program Test { zero? a }
    program M { a += 3; top: goto go or out; go: a -> t; goto top; out: Test; choice { loop { t -= 3 } } or { t += 1 } }"""
    _, module, _ = reduced(tmp_path, source, 1, 1)
    zero = f"{' + '.join(map(str, module.declared(Sort.COUNTER)))} == 0"
    source = f'import "out.vass"\nrefute l {{ requires {zero}; no run of Main; ensures {zero} }}'
    assert verdicts(tmp_path, source) == {"l": "refuted"}


@pytest.mark.parametrize(("d", "n"), [(1, 1), (1, 7), (2, 1), (2, 4), (3, 3), (6, 5), (9, 2)])
@pytest.mark.parametrize("stack", [False, True])
def test_the_size_is_as_the_manual_says(tmp_path, d, n, stack):
    (tmp_path / "machine.vass").write_text(
        "counters u, v\nprogram M { u += 1; u -= 1; zero? v; zero? v; zero? u }"
    )
    program = Reduction(find_program(select([tmp_path / "machine.vass"]), "M")[0], d, n, stack).program
    without_stack = 23 + (n - 1) * (32 * d - 25) if d > 1 else 18 * n - 6
    expected = 37 * d + (-2 if d % 2 else 1) if stack else without_stack
    assert len(programs.updates_of(program)) == expected + 2 * 2 + 17 * 3


def test_another_limit_is_not_called_the_size(tmp_path, monkeypatch):
    monkeypatch.setattr("vassproof.resolving.expansion.MAX_CALL_DEPTH", 30)
    (tmp_path / "machine.vass").write_text("counters u\nprogram M { zero? u }")
    result = invoke("reduce", "machine.vass", "M", "--level", 40, "--bound", 2, cwd=tmp_path)
    assert (result.returncode, result.stdout) == (2, "")
    assert "cannot be built: calls and defs are nested more than 30 levels deep" in result.stderr
