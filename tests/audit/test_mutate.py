import json

import pytest
from helpers import cli, invoke

SOURCE = """counters x, y, z
program Pour { l: loop { x -> y; z += 2 } }
program Mix  { m: loop { zero? z; x -> y } }
program Free { y += 3 }
program Both { loop { x -= 1 }; loop { x -= 1; y += 1 } }
lemma pours { one run of Pour; ensures x == 0 and y == old(x + y) and z == old(z + 2 * x) }
lemma mixes { requires z == 0; every run of Mix; invariant m: x + y == old(x + y); ensures y <= old(x + y) }
lemma both  { every run of Both; ensures x <= old(x) }
"""


@pytest.fixture(scope="module")
def mutants(tmp_path_factory):
    path = tmp_path_factory.mktemp("with space") / "a.vass"
    path.write_text(SOURCE)
    result = cli("mutate", path, "--json")
    assert (result.returncode, path.read_text()) == (1, SOURCE)
    assert cli("mutate", path, "--json", "--jobs", 1).stdout == result.stdout
    return {
        (one["program"], one["before"], one["after"]): one for one in json.loads(result.stdout)["mutants"]
    }


@pytest.mark.parametrize(
    ("program", "before", "after", "status", "lemma"),
    [
        ("Pour", "z += 2", "z += 3", "refuted", "pours"),
        ("Pour", "z += 2", "z += 1", "refuted", "pours"),
        ("Pour", "z += 2", "x += 2", "refuted", "pours"),
        ("Pour", "z += 2", "skip", "refuted", "pours"),
        ("Pour", "x -> y; z += 2", "z += 2; x -> y", "harmless", None),
        ("Mix", "x -> y", "x -> z", "broken", "mixes"),
        ("Mix", "zero? z; x -> y", "x -> y; zero? z", "harmless", None),
        ("Free", "y += 3", "y += 4", "survived", None),
        (
            "Both",
            "loop { x -= 1 }; loop { x -= 1; y += 1 }",
            "loop { x -= 1; y += 1 }; loop { x -= 1 }",
            "harmless",
            None,
        ),
        ("Both", "y += 1", "skip", "survived", None),
    ],
)
def test_fates(mutants, program, before, after, status, lemma):
    found = mutants[program, before, after]
    assert (found["status"], found["lemma"]) == (status, lemma)
    assert found["reason"] or status == "survived"


@pytest.mark.parametrize(
    ("body", "status"),
    [
        ("x += 1; x -= 1", "survived"),
        ("x += 1; zero? x", "survived"),
        ("push s; push u", "survived"),
        ("goto l; l: x += 1", "survived"),
        ("x += 1; push s", "harmless"),
        ("x -= 1; x -= 2", "harmless"),
    ],
)
def test_only_a_swap_that_changes_nothing_is_harmless(tmp_path, body, status):
    (tmp_path / "a.vass").write_text(
        f"counters x\nsymbols s, u\nprogram P {{ {body} }}\nlemma l {{ ensures true }}"
    )
    found = json.loads(invoke("mutate", tmp_path / "a.vass", "--json", "--jobs", 1).stdout)["mutants"]
    assert [one["status"] for one in found if one["kind"] == "lines swapped"] == [status]


def test_all_noticed_is_status_0_and_a_false_lemma_stops_it(tmp_path):
    for ensures, status in (("x == old(x) + 1", 0), ("x == old(x)", 1)):
        (tmp_path / "a.vass").write_text(
            f"counters x, y\nlemma l {{ every run of {{ x += 1 }}; ensures {ensures} }}"
        )
        result = cli("mutate", tmp_path / "a.vass", "--json")
        assert result.returncode == status
        assert len(json.loads(result.stdout)["mutants"]) == (0 if status else 4)


def test_no_change_to_a_for_is_taken_for_harmless(tmp_path):
    (tmp_path / "a.vass").write_text(
        "counters x\nprogram P(number n) { for i in 1..n { x += i } }\n"
        "lemma adds(n) { every run of P(n); invariant loop1: 2 * (x - old(x)) == i * (i - 1)\n"
        "ensures 2 * (x - old(x)) == n * (n + 1) }"
    )
    found = json.loads(cli("mutate", tmp_path / "a.vass", "--json").stdout)["mutants"]
    assert len(found) == 8
    # A turn for i = 0 adds nothing, but no rule knows that.
    assert [one["after"] for one in found if one["status"] not in ("refuted", "broken")] == ["(1 - 1)"]
    assert "harmless" not in {one["status"] for one in found}
