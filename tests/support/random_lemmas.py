"""Seeded random claims about random programs, with their truth by brute force."""

import random

from brute_force import COUNTERS, Generator, TooManyRuns, all_runs, commands, is_flat_loop, text

HEADER = f"counters {', '.join(COUNTERS)}\n"


def random_case(seed, cyclic):
    """A program with few runs, some starts, and the runs from each."""
    generator = Generator(random.Random(seed))
    while True:
        program = generator.block(generator.random.randint(1, 3), nesting=2 * cyclic)
        if cyclic and generator.random.random() < 0.5:
            generator.add_jumps(program)
        if cyclic and all(is_flat_loop(c) or c[0] not in ("loop", "goto") for c in commands(program)):
            continue
        starts = [{counter: generator.random.randint(0, 4) for counter in COUNTERS} for _ in range(2)]
        try:
            runs = [(start, all_runs(program, start)) for start in starts]
        except TooManyRuns:
            continue
        if any(len(found.ends) > 1 for _, found in runs) or seed % 10 == 0:
            return generator.random, program, runs


def random_condition(rng, program, runs):
    """Text that is both Python and .vass. It is built around real ends, so that it is often just true or false."""
    ends = [dict(end) for _, found in runs for end in found.ends]
    loops = [command for command in commands(program) if command[0] == "loop"]
    numbers = [
        *COUNTERS,
        *(f"old({counter})" for counter in COUNTERS),
        *(f"count({loop[1]})" for loop in loops),
    ]

    def atom():
        flat = [loop[1] for loop in loops if is_flat_loop(loop)]
        if flat and rng.random() < 0.2:
            return f"maximal({rng.choice(flat)})"
        left = " + ".join(
            f"{rng.choice([1, 1, -1, 2])} * {rng.choice(numbers)}" for _ in range(rng.randint(1, 2))
        )
        left = rng.choice([left, left, left, f"({left}) % 3", f"({left}) * 2^{rng.choice(COUNTERS)}"])
        values = [value_of(left, start, dict(end)) for start, found in runs for end in found.ends] or [0]
        return f"{left} {rng.choice([f'<= {max(values)}', f'< {max(values)}', f'== {rng.choice(values)}'])}"

    if ends and rng.random() < 0.4:
        return " or ".join(
            " and ".join([*(f"old({c}) == {start[c]} and {c} == {dict(end)[c]}" for c in COUNTERS)])
            for start, found in runs
            for end in rng.sample(sorted(found.ends), min(1, len(found.ends)))
        )
    return rng.choice([" and ", " or "]).join(atom() for _ in range(rng.randint(1, 2)))


def value_of(expression, start, end):
    for name, value in [*((f"old({c})", v) for c, v in start.items()), *reversed(end.items())]:
        expression = expression.replace(name, str(value))
    return eval(expression.replace("^", "**"))


def is_true(kind, condition, start, found):
    good = sum(number for end, number in found.ends.items() if value_of(condition, start, dict(end)))
    return {"every": good == found.ends.total(), "some": good >= 1, "one": good == 1, "no": good == 0}[kind]


def expected_verdict(kind, condition, runs):
    if not all(is_true(kind, condition, start, found) for start, found in runs):
        return "refuted"
    return "vacuous" if kind == "every" and not any(found.ends for _, found in runs) else "proved"


def lemma(kind, program, runs, condition, hints=""):
    requires = " or ".join(" and ".join(f"{c} == {v}" for c, v in start.items()) for start, _ in runs)
    return f"lemma {kind} {{\nrequires {requires}\n{kind} run of {text(program)}\n{hints}\nensures {condition}\n}}\n"


def hints_for(rng, kind, program, runs, condition, exact):
    """The reachable states as invariants and the hopeless ones as doomed; or that with one state amiss."""
    lines = []
    for label in [
        c[1] for c in commands(program) if c[0] == "label" or (c[0] == "loop" and not is_flat_loop(c))
    ]:
        states = {"invariant": [], "doomed": []}
        for start, found in runs:
            for counters, ends in found.visits.get(label, {}).items():
                hopeless = kind in ("some", "one") and not any(
                    value_of(condition, start, dict(e)) for e in ends
                )
                if not exact and rng.random() < 0.15:
                    hopeless = not hopeless
                same = [
                    f"old({c}) == {start[c]} and {c} == {v}" for c, v in zip(COUNTERS, counters, strict=True)
                ]
                states["doomed" if hopeless else "invariant"].append(" and ".join(same))
        for hint in ("invariant", "doomed") if kind == "one" else ("invariant",):
            lines.append(f"{hint} {label}: {' or '.join(states[hint]) or 'false'}")
    return "\n".join(lines)
