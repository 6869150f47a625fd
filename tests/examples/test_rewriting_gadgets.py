"""The controlling counter and the flat family against brute force."""

import itertools
import json
import math

import pytest
from helpers import ROOT, invoke


def ends(path, program, *arguments):
    document = json.loads(invoke("run", path, program, *arguments, "--json").stdout)
    assert document["exhaustive"]
    return [end["counters"] for end in document["ends"]]


def test_the_controlling_counter_ends_as_the_sum_of_the_tested_values(tmp_path):
    """Each phase moves x by up to 2, and writes its last value down as a digit of `seen`."""
    text = (
        (ROOT / "examples" / "controlling_counter.vass").read_text()
        + """
    counters seen, spare
    program Step {
      choice { x += 1 } or { x += 2 } or { x -= 1 } or { x -= 2 } or { skip }
      loop { seen -> spare }; zero? seen; loop { spare -= 1; seen += 7 }; zero? spare
      loop { x -> spare; seen += 1 }; zero? x; loop { spare -> x }; zero? spare
    }"""
    )
    (tmp_path / "a.vass").write_text(text)
    found = {(end["seen"], end["k"]) for end in ends(tmp_path / "a.vass", "Controlled(Step, 3)")}
    walks = (list(itertools.accumulate(moves)) for moves in itertools.product(range(-2, 3), repeat=3))
    assert found == {(49 * a + 7 * b + c, a + b + c) for a, b, c in walks if min(a, b, c) >= 0}


@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_the_flat_family_multiplies_exactly_just_from_multiples(n):
    least = math.lcm(*range(1, n + 2)) // (n + 1)
    for start in range(1, 14):
        most = max(
            end["x"] for end in ends(ROOT / "examples" / "flat_family.vass", f"For[{n}]", f"x={start}")
        )
        assert most <= (n + 1) * start
        assert (most == (n + 1) * start) == (start % least == 0)
