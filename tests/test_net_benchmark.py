"""The benchmark on nets finds its inputs, encodes them rightly and notices a wrong answer. Nothing here is timed."""

import random
import subprocess
import sys

import pytest
from benchmarks import nets, peer
from benchmarks.measuring import Setup
from helpers import ROOT
from random_nets import as_condition, as_net, meets, random_model, random_target
from seeds import seeds
from small_nets import PNML

SPEC = "vars a b rules a >= 1 -> a' = a - 1, b' = b + 2; init a = 2, b = 0 target b >= 4"
FORMULA = "<property><id>{}</id><formula>{}</formula></property>"
PROPERTIES = "<property-set>{}{}</property-set>".format(
    FORMULA.format("stops", "<exists-path><finally><deadlock/></finally></exists-path>"),
    FORMULA.format("trivial", "<all-paths><globally><true/></globally></all-paths>"),
)
HEADER = "net\tproperty_file\tproperty_id\tanswer\n"


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def benchmark(*arguments):
    command = [sys.executable, "-m", "benchmarks", *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT / "scripts", capture_output=True, text=True)


def test_each_property_file_finds_its_net(tmp_path):
    names = "x.spec one/m.pnml one/A.xml one/B.xml a.pnml a_b.pnml c.pnml a_.xml a_b_1.xml ab_.xml"
    write(tmp_path, dict.fromkeys(names.split(), ""))
    assert [(net.name, file and file.name) for net, file in nets.inputs(tmp_path)] == [
        ("x.spec", None),
        ("a.pnml", "a_.xml"),
        ("a_b.pnml", "a_b_1.xml"),
        ("c.pnml", None),
        ("m.pnml", "A.xml"),
        ("m.pnml", "B.xml"),
    ]


def test_the_table(tmp_path):
    rows = "s/deep/a.spec\t-\t-\treachable\np/m.pnml\tp/F.xml\tstops\t?\np/m.pnml\tp/F.xml\ttrivial\tTRUE\n"
    files = {"s/deep/a.spec": SPEC, "s/bad.spec": "vars", "p/m.pnml": PNML, "p/F.xml": PROPERTIES}
    write(tmp_path, files | {"answers.tsv": HEADER + rows})
    result = benchmark("nets", "--nets", tmp_path, "--timeout", 500, "--runs", 1)
    assert (result.returncode, result.stderr) == (0, "")
    cells = [line.strip("| ").split(" | ") for line in result.stdout.splitlines() if line.startswith("| ")]
    assert [(*row[:3], row[5]) for row in cells[1:]] == [("s", *"111"), ("p", *"222"), ("All", *"333")]
    assert "- 2 answers of vassproof are in `answers.tsv`" in result.stdout
    assert "- Left out: `s/bad.spec`" in result.stdout


@pytest.mark.parametrize(
    ("ours", "recorded", "said"),
    [
        (False, "?", "vassproof: unreachable, Spacer: reachable"),
        (True, "unreachable", "answers.tsv: unreachable"),
    ],
)
def test_a_disagreement_stops_it(tmp_path, monkeypatch, ours, recorded, said):
    write(tmp_path, {"a.spec": SPEC, "answers.tsv": f"{HEADER}a.spec\t-\t-\t{recorded}\n"})
    monkeypatch.setattr(nets, "_reach", lambda *_: ([nets._Result(ours, 0)], 0))
    with pytest.raises(SystemExit, match=said):
        list(nets.against_spacer(Setup(tmp_path, 1, 500, tmp_path)))


def test_the_part_needs_a_folder():
    result = benchmark("nets")
    assert (result.returncode, "--nets" in result.stderr.splitlines()[-1]) == (2, True)


@pytest.mark.parametrize("seed", seeds(4, 1))
def test_the_clauses_agree_with_brute_force(seed):
    """Only on nets with few markings, where Spacer is sure to end."""
    chance, verdicts = random.Random(seed), []
    while len(verdicts) < 15:
        model = random_model(chance)
        target, (markings, are_all) = random_target(chance, len(model.starts)), model.explored()
        if are_all and (len(markings) in range(3, 15) or not model.starts):
            verdicts.append(peer.spacer(nets.clauses(as_net(model), as_condition(target)), 500)[0])
            assert verdicts[-1] == ("refuted" if any(meets(target, one) for one in markings) else "proved")
    assert set(verdicts) == {"proved", "refuted"}
