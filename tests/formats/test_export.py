"""Exports, read back by other people's readers where there is one, and compared with the interpreter."""

import random
import re
import shutil
import subprocess
import warnings
import xml.etree.ElementTree as xml

import pytest
import z3
from brute_force import COUNTERS, Generator, TooManyRuns, all_runs, commands, text
from helpers import invoke
from seeds import seeds

from vassproof.checking.running import run_program
from vassproof.checking.targets import select

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import snakes.nets
    import snakes.pnml

# SNAKES looks for its own modules in a way that Python 3.12 has removed, so name the one that we need.
snakes.pnml._snk_modules = lambda *_: [("snakes.nets", snakes.nets)]

SEEDS = seeds(25)


def random_program(folder, seed, zero_tests):
    """Writes `Main`, which uses all counters and has few runs from zero, and gives the ends of those."""
    generator = Generator(random.Random(seed))
    while True:
        program = generator.block(3, nesting=1)
        if seed % 2:
            generator.add_jumps(program)
        program = [("add", counter, generator.random.randint(1, 3)) for counter in COUNTERS] + program
        try:
            if (zero_tests or all(c[0] != "zero" for c in commands(program))) and all_runs(
                program, dict.fromkeys(COUNTERS, 0)
            ).ends:
                break
        except TooManyRuns:
            continue
    (folder / "a.vass").write_text(f"counters x, y, z\nprogram Main {text(program)}")
    result = run_program(select([folder / "a.vass"]), "Main", [], [], 100_000)
    return {tuple(end.state.values.values()) for end in result.ends}


def exported(folder, form, program="Main"):
    path = folder / f"out.{form}"
    result = invoke("export", folder / "a.vass", program, "--format", form, "-o", path)
    assert result.returncode == 0, result.stderr
    return path.read_text()


def ends_of_net(marking, transitions):
    """The counters in each reachable marking of `done`. A transition is what it takes and what it gives."""
    seen, pending = set(), [marking]
    while pending:
        marking = pending.pop()
        if (key := tuple(sorted(marking.items()))) not in seen:
            seen.add(key)
            pending += [
                {
                    place: tokens - takes.get(place, 0) + gives.get(place, 0)
                    for place, tokens in marking.items()
                }
                for takes, gives in transitions
                if all(marking[place] >= tokens for place, tokens in takes.items())
            ]
    return {tuple(dict(key)[counter] for counter in COUNTERS) for key in seen if dict(key)["done"]}


def pairs(listed):
    return {name: int(value) for name, value in re.findall(r"(\w+)(?: >=| =|:) (\d+)", listed)}


@pytest.mark.parametrize("seed", SEEDS)
def test_pnml_in_snakes(tmp_path, seed):
    expected = random_program(tmp_path, seed, zero_tests=False)
    root = xml.fromstring(re.sub(r' xmlns="[^"]*"', "", exported(tmp_path, "pnml")))
    net = snakes.pnml.loads(xml.tostring(root, encoding="unicode"))

    def weights(arcs):
        return {place.name: len(label.flow(snakes.nets.Substitution())) for place, label in arcs}

    marking = {place.name: len(place.tokens) for place in net.place()}
    assert (
        ends_of_net(marking, [(weights(t.input()), weights(t.output())) for t in net.transition()])
        == expected
    )
    question = xml.parse(tmp_path / "out.properties.xml")
    at_least, at_most = question.findall(".//{*}exists-path/{*}finally/{*}conjunction/{*}integer-le")
    assert [at_least[0].text, *(place.text for place in at_least[1])] == ["1", "done"]
    assert ({place.text for place in at_most[0]}, at_most[1].text) == (set(marking) - {"done"}, "0")


@pytest.mark.parametrize("seed", SEEDS)
def test_horn_clauses_as_z3_reads_them(tmp_path, seed):
    """Z3 parses and evaluates the clauses. Its own search need not end on random programs, so we chain them."""
    expected = random_program(tmp_path, seed, zero_tests=True)
    first, *clauses, last = z3.parse_smt2_string(exported(tmp_path, "chc"))

    def instance(clause, values):
        premise, conclusion = z3.substitute_vars(clause.body(), *map(z3.IntVal, reversed(values))).children()
        return premise.children() if z3.is_and(premise) else [premise], z3.simplify(conclusion)

    def follows(clause, state, values):
        (predicate, *guards), conclusion = instance(clause, values)
        return (
            conclusion
            if predicate.decl().name() == state and z3.is_true(z3.simplify(z3.And(guards)))
            else None
        )

    derived, pending = set(), [instance(first, (0, 0, 0))[1]]
    while pending:
        atom = pending.pop()
        if (fact := (atom.decl().name(), tuple(value.as_long() for value in atom.children()))) not in derived:
            derived.add(fact)
            pending += [found for clause in clauses if (found := follows(clause, *fact)) is not None]
    assert {values for state, values in derived if state == "done"} == expected
    assert [follows(last, "done", values) is not None for values in [(0, 0, 0), (0, 1, 0)]] == [True, False]


@pytest.mark.parametrize(
    ("body", "answer"),
    [
        ("x += 6; loop { x -3-> y }; zero? x; loop { y -= 2 }", "unsat"),
        ("x += 3; loop { x -= 2; x += 1 }", "sat"),
        ("x += 1; y += 1; zero? x; x -= 1; y -= 1", "sat"),
        ("skip", "unsat"),
    ],
)
def test_z3_solves_the_horn_clauses(tmp_path, body, answer):
    (tmp_path / "a.vass").write_text(f"counters x, y\nprogram Main {{ {body} }}")
    solver = z3.SolverFor("HORN", ctx=z3.Context())
    solver.from_string(exported(tmp_path, "chc"))
    assert str(solver.check()) == answer


@pytest.mark.parametrize("seed", SEEDS)
def test_mist_and_lola_by_our_own_readers(tmp_path, seed):
    expected = random_program(tmp_path, seed, zero_tests=False)
    _, places, rules, initial, target = re.split(
        r"^(?:vars|rules|init|target)$", exported(tmp_path, "spec"), flags=re.M
    )
    final = {place: int(place == "done") for place in places.split()}
    assert (pairs(target), target.count(",") + 1, set(pairs(initial))) == (final, len(final), set(final))
    transitions = []
    for guards, updates in (rule.split("->") for rule in rules.split(";")[:-1]):
        changes = {
            name: int(sign + value) for name, sign, value in re.findall(r"(\w+)' = \1 ([+-]) (\d+)", updates)
        }
        takes = pairs(guards)
        transitions.append((takes, {place: takes.get(place, 0) + changes.get(place, 0) for place in final}))
    assert ends_of_net(pairs(initial), transitions) == expected
    net = exported(tmp_path, "lola")
    transitions = [tuple(map(pairs, found)) for found in re.findall(r"CONSUME (.*);\s*PRODUCE (.*);", net)]
    assert (
        ends_of_net(dict.fromkeys(final, 0) | pairs(re.search("MARKING (.*);", net)[1]), transitions)
        == expected
    )
    assert pairs((tmp_path / "out.formula").read_text()) == final


AWKWARD = """counters c', c_p, init, AND, start, t1, é
symbols s_1
program Main { c' -> c_p; init -> AND; start -3-> t1; a_1: choice { é += 1 } or { }; l: loop { goto a_1 or l; loop { } } }
program Stack { push s_1^3; loop { pop s_1; c' += 1 }; zero? init; Main }"""


def test_names_stay_apart_and_are_no_keywords(tmp_path):
    (tmp_path / "a.vass").write_text(AWKWARD, encoding="utf-8")
    places = exported(tmp_path, "spec").split("\n")[1].split()
    assert len(set(places)) == len(places)
    assert all(
        re.fullmatch(r"[A-Za-z]\w*", place, re.ASCII) and place not in ("init", "AND") for place in places
    )
    identifiers = [
        node.get("id") for node in xml.fromstring(exported(tmp_path, "pnml")).iter() if node.get("id")
    ]
    assert len(set(identifiers)) == len(identifiers)


@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="needs pdflatex")
def test_latex_compiles_alone_and_in_a_paper(tmp_path):
    (tmp_path / "a.vass").write_text(AWKWARD, encoding="utf-8")
    exported(tmp_path, "tex", "Stack")
    assert invoke("export", "all", "Q[3]", "--format", "tex", "-o", tmp_path / "q.tex").returncode == 0
    body = r"\begin{document}\input{out.tex}\input{q.tex}\typeout{the paper goes on}\end{document}"
    (tmp_path / "paper.tex").write_text(r"\documentclass{article}\usepackage{algpseudocode}" + body)
    for name in ("out.tex", "q.tex", "paper.tex"):
        command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", name]
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert result.returncode == 0, result.stdout
    assert "the paper goes on" in result.stdout


@pytest.mark.parametrize(
    ("form", "weight", "named"),
    [
        ("pnml", "2^31", "TAPAAL"),
        ("pnml", "2^31 - 1", None),
        ("lola", "2^30", "LoLA"),
        ("lola", "2^30 - 1", None),
    ],
)
def test_a_weight_that_other_tools_cannot_take_gets_a_warning(tmp_path, form, weight, named):
    (tmp_path / "a.vass").write_text(f"counters x\nprogram Main {{ x += {weight} }}")
    result = invoke("export", tmp_path / "a.vass", "Main", "--format", form)
    warnings = [line for line in result.stderr.split("\n") if line.startswith("warning")]
    assert (result.returncode, [named in line for line in warnings]) == (0, [True] if named else [])
