"""Semantics.v against the interpreter, on seeded random programs with jumps, a stack, ghosts and counts.

For each end that the interpreter finds, Coq proves that some run has it, and a second one if the interpreter finds two.
Coq also proves that no run has another end. These are the theorems of `refute` blocks.
"""

import itertools
import random

import pytest
from brute_force import COUNTERS, Generator, _blocks, commands, is_flat_loop, text
from seeds import seeds
from with_coq import certify, needs_coq

from vassproof.checking.targets import select
from vassproof.language.variables import Maximal
from vassproof.semantics.evidence import Start

pytestmark = needs_coq

HEADER = f"counters {', '.join(COUNTERS)}\nsymbols s, t\n"
MOST_ENDS = 4


def random_program(rng):
    """Its text, the lines that watch it, and the names of all that a run ends with."""
    generator = Generator(rng)
    program = generator.block(rng.randint(1, 3), nesting=2)
    if rng.random() < 0.6:
        generator.add_jumps(program)
    for block in list(_blocks(program)):
        if rng.random() < 0.4:
            block.insert(rng.randint(0, len(block)), ("add", rng.choice("st"), rng.choice([1, 1, 2, -1])))
    loops = [command for command in commands(program) if command[0] == "loop"]
    written = text([("add", "s", 1), ("add", "t", 1), *program])
    for symbol in "st":
        written = written.replace(f"{symbol} += ", f"push {symbol}^").replace(
            f"{symbol} -= ", f"pop {symbol}^"
        )
    watching = "ghost g\n" + "".join(
        f"after {loop[1]}: g = 2 * g + x - count({loop[1]})\n" for loop in loops[:2]
    )
    records = [f"count({loop[1]})" for loop in loops] + [
        f"maximal({loop[1]})" for loop in loops if is_flat_loop(loop)
    ]
    return written, watching, [*COUNTERS, "s", "t", "g", *records]


def is_end(names, end):
    return " and ".join(
        f"{'not ' * (not end[name])}{name}" if name.startswith("maximal") else f"{name} == {end[name]}"
        for name in names
    )


def interpreted(folder, rng):
    """The lines of a claim with one start, and each end with its number of runs."""
    while True:
        program, watching, names = random_program(rng)
        start = {**{counter: rng.randint(0, 3) for counter in COUNTERS}, "s": 0, "t": 0}
        lines = f"requires {is_end(start, start)}\n{{}} run of {{}}\n{watching}"
        path = folder / "probe.vass"
        path.write_text(
            f"{HEADER}lemma probe {{\n{lines.format('some', program)}ensures {is_end(names, dict.fromkeys(names, 0))}\n}}"
        )
        selection = select([path])
        (claim,) = selection.resolver.lemma(selection.lemmas[0]).cases[0].statement.claims
        found = Start(claim, {}, {counter: start[counter.name] for counter in claim.counters}).explore(3000)
        if found.complete and 1 < len(found.ends) < 40:
            ends = {}
            for end in found.ends:
                values = {
                    str(one): bool(value) if isinstance(one, Maximal) else value
                    for one, value in end.state.values.items()
                }
                ends[is_end(names, values)] = ends.get(is_end(names, values), 0) + (
                    2 if end.endless else end.runs
                )
            return lambda kind, lines=lines, program=program: lines.format(kind, program), ends


@pytest.mark.usefixtures("roomy")
@pytest.mark.parametrize("seed", seeds(8, 2))
def test_coq_has_the_runs_of_the_interpreter(tmp_path, seed):
    rng = random.Random(seed)
    claim, ends = interpreted(tmp_path, rng)
    source = HEADER + f"refute no_other {{\n{claim('some')}ensures not ({' or '.join(ends)})\n}}\n"
    for position, end in enumerate(
        itertools.islice(sorted(ends, key=lambda end: (-ends[end], rng.random())), MOST_ENDS)
    ):
        source += f"refute has_{position} {{\n{claim('one' if ends[end] > 1 else 'no')}ensures {end}\n}}\n"
    reasons = certify(tmp_path, source, "--check")
    assert len(reasons) > 1
    assert not any(reasons.values()), source
