"""`export --format vass` of a random program with awkward names reads back, and has the same runs."""

import itertools
import json
import random
from collections import Counter

import awkward_names as awkward
import pytest
from helpers import invoke
from seeds import seeds

BUDGET = 5000
ROLES = ["counter", "symbol", "program"]


class ProgramGenerator:
    """Each awkward name gets each role in its turn. A round of a cycle takes from `fuel`, which nothing raises."""

    def __init__(self, seed):
        self._rng = rng = random.Random(seed)
        turn, position = divmod(seed, len(awkward.ALL))
        featured, role = awkward.ALL[position], ROLES[turn % len(ROLES)]
        names = [name for name in rng.sample(awkward.ALL, 20) if name != featured]
        self._labels = sorted({featured, *rng.sample(awkward.ALL + awkward.NUMERIC_LABELS * 4, 6)})

        def take(wanted, number):
            first = [featured] * (wanted == role)
            usable = [name for name in first + names if wanted != "program" or name not in awkward.COMMANDS]
            names[:] = [name for name in names if name not in usable[:number]]
            return usable[:number]

        has_counters = rng.random() < 0.9
        self._counters = take("counter", rng.randint(2, 3) * has_counters)
        self._symbols = take("symbol", rng.randint(role == "symbol", 2))
        self._callable, self._helpers = [], take("program", 3)
        self._lines = [f"counters {name}" for name in self._counters]
        self._lines += [f"symbols {name}" for name in self._symbols]
        self._fuel = self._counters.pop() if has_counters else None
        if has_counters and rng.random() < 0.4:
            indexed = rng.choice(["c", *self._counters])
            self._lines.append(f"counters {indexed}[]")
            self._counters += [f"{indexed}[1]", f"{indexed}[2]"]

    def text_and_program(self):
        rng, counters = self._rng, self._counters
        helper, family, main = rng.sample(self._helpers, 3)
        parameter = rng.choice(
            [name for name in awkward.ALL if name not in [*self._helpers, *self._symbols, self._fuel]]
        )
        if counters:
            self._lines.append(f"program {helper}(counter {parameter}) {self._body([parameter])}")
            self._callable = [f"{helper}({counter})" for counter in counters]
        else:
            self._lines.append(f"program {helper} {self._body([])}")
            self._callable = [helper]
        self._lines.append(f"program {family}[1] {self._body(counters)}")
        self._lines.append(f"program {family}[d] {self._body(counters, f'{family}[d - 1]', amount='d - 2')}")
        self._callable += [f"{family}[{level}]" for level in (1, 2, 3)]
        filling = [
            f"{name} += {2 + index}" for index, name in enumerate([self._fuel] * bool(counters) + counters)
        ]
        filling += [f"push {symbol}" for symbol in self._symbols]
        rng.shuffle(filling)
        self._lines.append(f"program {main} {self._body(counters, *filling, rng.choice(self._callable))}")
        return ";\n".join(self._lines), main

    def _body(self, counters, *first, amount="2"):
        rng = self._rng
        commands = [self._command(counters, amount, 2) for _ in range(rng.randint(0, 3))]
        earlier, later, other = rng.sample(self._labels, 3)
        if commands and rng.random() < 0.5:
            at = rng.randrange(len(commands))
            commands[at] = f"{earlier}: {commands[at]}"
            jump = rng.choice([f"goto {earlier} or {later}", f"choice {{ {other}: goto {later} }} or {{ }}"])
            commands.insert(rng.randint(0, at), jump)
            commands += [f"choice {{ {self._fuel} -= 1; goto {earlier} }} or {{ }}"] * bool(self._fuel and at)
            commands.append(f"{later}: skip")
        elif self._fuel and rng.random() < 0.3:
            commands.append(
                f"loop {{ {self._fuel} -= 1; {other}: skip; {earlier}: {self._command(counters, amount, 0)} }}"
            )
        return "{ " + "; ".join([*first, *commands]) + " }"

    def _command(self, counters, amount, depth):
        rng = self._rng

        def block(*first):
            inner = [self._command(counters, amount, depth - 1) for _ in range(rng.randint(0, 2))]
            return "{ " + "; ".join([*first, *inner]) + " }"

        if depth and rng.random() < 0.4:
            if self._fuel and rng.random() < 0.5:
                return f"loop {block(f'{self._fuel} -= 1')}"
            return "loop { }" if rng.random() < 0.05 else f"choice {block()} or {block()}"
        times = rng.choice(["0", "1", "1", amount])
        safe, blocking = ["skip", *self._callable[:2] * (depth > 0)], []
        if counters:
            one, other = rng.choice(counters), rng.choice(counters)
            safe += [f"{one} += {times}"] * 2
            blocking += [f"{one} -= {times}", f"{one} -> {other}", f"{one} -{rng.choice('02')}-> {other}"]
            blocking += [f"zero? {one}"] * (depth < 2)
        if self._symbols:
            symbol = rng.choice(self._symbols)
            safe += [f"push {symbol}", f"push {symbol}^({rng.choice([times, times, '70'])})"]
            blocking += [f"pop {symbol}^({times})"] * (depth < 2)
        return rng.choice(safe * (1 + (depth == 2)) + blocking)


def ends(folder, file, program, budget=BUDGET):
    """Each end, as its counters that are not 0, its stack, and its number of runs. None if they are too many."""
    result = invoke("run", file, program, "--json", "--budget", budget, cwd=folder)
    assert result.returncode == 0, f"{result.stderr}\n{(folder / file).read_text(encoding='utf-8')}"
    found = json.loads(result.stdout)
    if not found["complete"]:
        return None
    return [
        (
            {name: value for name, value in end["counters"].items() if value},
            end.get("stack", []),
            None if end.get("endless") else end["runs"],
        )
        for end in found["ends"]
    ]


def renamed(found, renaming):
    return Counter(
        (frozenset((renaming[name], v) for name, v in values.items()), tuple(map(renaming.get, stack)), runs)
        for values, stack, runs in found
    )


def are_the_same_up_to_names(ours, theirs):
    def columns(found):
        names = {name for values, stack, _ in found for name in (*values, *stack)}
        return {name: sorted(values.get(name, 0) for values, _, _ in found) for name in names}

    mine, others = columns(ours), columns(theirs)
    candidates = [[other for other in others if others[other] == mine[name]] for name in mine]
    wanted = renamed(theirs, {name: name for name in others})
    return any(
        renamed(ours, dict(zip(mine, chosen, strict=True))) == wanted
        for chosen in itertools.product(*candidates)
        if len(set(chosen)) == len(chosen)
    )


def written(folder, seed):
    text, program = ProgramGenerator(seed).text_and_program()
    (folder / "a.vass").write_text(text, encoding="utf-8")
    return program


@pytest.mark.parametrize("seed", seeds(len(ROLES) * len(awkward.ALL), quick=len(awkward.ALL)))
def test_the_export_has_the_same_runs(seed, tmp_path):
    program = written(tmp_path, seed)
    result = invoke("export", "a.vass", program, "--format", "vass", "-o", "out.vass", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    ours = ends(tmp_path, "a.vass", program)
    # The export may take more steps for the same runs. If they are too many, it must still read back.
    theirs = ends(tmp_path, "out.vass", "Main", BUDGET if ours is None else 100 * BUDGET)
    assert ours is None or are_the_same_up_to_names(ours, theirs)


def test_most_programs_have_several_ends_and_not_too_many(tmp_path):
    found = [ends(tmp_path, "a.vass", written(tmp_path, seed)) for seed in range(20)]
    assert sum(len(one or ()) > 1 for one in found) >= 10
