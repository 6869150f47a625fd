"""Seeded random programs with a stack and `for`, against a plain enumeration of their runs."""

import random
from collections import Counter

import pytest
from helpers import results
from seeds import seeds

import vassproof


def random_block(rng, depth, turns=()):
    """Its text, and a function from a state and the turns to the ends of all runs. A state is x and the stack."""

    def amount():
        text = rng.choice(["1", "1", "2", "n", *turns])
        return text, lambda values: int(values.get(text, text))

    def stacking(kind):
        symbol, (text, value) = rng.choice("ssu"), amount()

        def ends(x, stack, values):
            word = symbol * value(values)
            return (
                [(x, word + stack)] if kind == "push" else [(x, stack[len(word) :])] * stack.startswith(word)
            )

        return f"{kind} {symbol}^{text}", ends

    def command():
        kind = rng.choice(["push", "push", "pop", "loop", *["choice", "for"] * bool(depth)])
        if kind in ("push", "pop"):
            return stacking(kind)
        if kind == "loop":
            text, once = stacking(rng.choice(["push", "pop"]))

            def rounds(x, stack, values):
                later = once(x - 1, stack, values) if x else []
                return [(x, stack), *(end for state in later for end in rounds(*state, values))]

            return f"loop {{ x -= 1; {text} }}", rounds
        if kind == "choice":
            (left, one), (right, other) = (random_block(rng, depth - 1, turns) for _ in range(2))
            return f"choice {{ {left} }} or {{ {right} }}", lambda *state: one(*state) + other(*state)
        name, first, is_up = f"i{depth}", rng.choice([0, 1, 2]), rng.random() < 0.5
        text, body = random_block(rng, depth - 1, (*turns, name))

        def each_turn(x, stack, values):
            states = [(x, stack)]
            for turn in range(first, values["n"] + 1)[:: 1 if is_up else -1]:
                states = [end for state in states for end in body(*state, {**values, name: turn})]
            return states

        return f"for {name} in {f'{first}..n' if is_up else f'n down to {first}'} {{ {text} }}", each_turn

    commands = [command() for _ in range(rng.randint(1, 2) + bool(depth))]

    def ends(x, stack, values):
        states = [(x, stack)]
        for _, step in commands:
            states = [end for state in states for end in step(*state, values)]
        return states

    return "; ".join(text for text, _ in commands), ends


def is_state(x, stack):
    return f"(x == {x} and stack == [{', '.join(stack)}])"


@pytest.mark.parametrize("seed", seeds(24, 3))
def test_verdicts_agree_with_the_runs(tmp_path, seed):
    rng, runs = random.Random(seed), {}
    while not 2 <= len(runs) <= 8:
        text, ends = random_block(rng, 1)
        n, start = rng.randint(0, 2), (rng.randint(0, 2), "".join(rng.choices("su", k=rng.randint(0, 3))))
        runs = Counter(ends(*start, {"n": n}))
    end = rng.choice(sorted(runs))
    turned = (end[0], end[1][::-1])
    claims = {
        "all_ends": ("every", " or ".join(is_state(*one) for one in runs), True),
        "all_but_one": ("every", " or ".join(is_state(*one) for one in runs if one != end), False),
        "some_end": ("some", is_state(*end), True),
        "one_end": ("one", is_state(*end), runs[end] == 1),
        "some_turned": ("some", is_state(*turned), turned in runs),
        "none_turned": ("no", is_state(*turned), turned not in runs),
    }
    source = "counters x\nsymbols s, u\n" + "".join(
        f"lemma {name}(n) {{ requires n == {n} and {is_state(*start)}\n{kind} run of {{ {text} }}\nensures {post} }}\n"
        for name, (kind, post, _) in claims.items()
    )
    found = {name: result.verdict for name, result in results(tmp_path, source, hints_only=True).items()}
    for name, (_, _, is_true) in claims.items():
        # A `for` needs an invariant, and there is none.
        assert found[name] in (("proved", "unproved", "unknown") if is_true else ("refuted",)), (name, source)
    assert "for " in text or found["all_ends"] == "proved", source


def test_a_symbol_named_steps_is_not_the_length_of_the_run(tmp_path):
    (tmp_path / "cost.vass").write_text("def Cost = steps\n")
    (tmp_path / "pops.vass").write_text(
        'import "cost.vass"\nsymbols steps\n'
        "refute pops { requires stack == [steps]; some run of { pop steps }; ensures Cost == 1 }\n"
    )
    (lemma,) = vassproof.lemmas(tmp_path / "pops.vass", hints_only=True)
    assert lemma.verify().verdict == "proved"
