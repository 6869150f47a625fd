"""Each command on `all`, defs by level, members with arguments, `for`, `mirror`, `steps`, ghosts and imports by name."""

import json
import re
import shutil
import subprocess
import xml.etree.ElementTree as xml
from collections import Counter
from dataclasses import dataclass
from html import unescape

import pytest
import z3
from helpers import invoke
from seeds import in_sweep

HEADER = "counters x, y, k, c[]\nsymbols g[]\n"
ADD = "program Add[0](u, number m) { u += m }\nprogram Add[d](u, number m) { Add[d - 1](u, m); u += m }\n"
FILL = "program Fill(number d) { for i in 1..d { c[i] += i } }\n"


@dataclass(frozen=True)
class Feature:
    """A file with the lemma `it`, and what the commands should make of it."""

    source: str
    edits: list  # what is replaced, by what, and what the gate then names
    call: str
    ends: list
    shown: list
    mutant: tuple  # one that the lemma refutes
    html: list  # the text of formulas, without spaces
    tex: list  # also without spaces


FEATURES = {
    "all": Feature(
        FILL
        + "lemma it(d) { every run of Fill(d); induction d; ensures all j in 1..d: c[j] == old(c[j]) + j }",
        [("j in 1..d", "j in 2..d", "it"), ("1..d:", "1..d - 1:", "it"), ("c[j] ==", "c[j] >=", "it")],
        "Fill(1)",
        [{"c[1]": 1}],
        ["c[1] += 1"],
        ("c[i] += i", "x += i"),
        ["∀j∈1…d:cj=old(cj)+j"],
        [r"\forallj\in1\ldotsd\colon{c}_{j}="],
    ),
    "def by level": Feature(
        FILL + "def W[0] = x\ndef W[n] = 2 * W[n - 1] + c[n]\n"
        "lemma it(d) { every run of Fill(d); induction d; ensures W[d] >= old(W[d]) + d }",
        [("W[0] = x", "W[0] = y", "W"), ("2 * W", "3 * W", "W"), ("W[n - 1]", "W[0]", "W")],
        "Fill(2)",
        [{"c[1]": 1, "c[2]": 2}],
        ["c[2] += 2"],
        ("c[i] += i", "skip"),
        ["W0:=x", "Wn:=2·Wn−1+cn", "Wd≥old(Wd)+d"],
        ["{W}_{0}:=x", r"{W}_{n}:=2\cdot{W}_{n-1}+{c}_{n}"],
    ),
    "index and level 0": Feature(
        "program Set[0] { c[0] += 1 }\nprogram Set[d] { Set[d - 1]; c[d] += 1 }\n"
        "lemma it(d) { every run of Set[d]; induction d; ensures c[0..d] == old(c[0..d]) + d + 1 }",
        [("c[0] += 1", "c[1] += 1", "Set"), ("old(c[0..d])", "old(c[1..d])", "it")],
        "Set[1]",
        [{"c[0]": 1, "c[1]": 1}],
        ["Set[0] {", "c[0] += 1"],
        ("c[0] += 1", "c[0] += 2"),
        ["Set0:", "c0+=1", "c0…d="],
        [r"{\text{Set}}_{0}\colon", r"{c}_{0\ldotsd}="],
    ),
    "indexed symbols": Feature(
        "program Pile[0] { push g[0] }\nprogram Pile[d] { Pile[d - 1]; push g[d] }\n"
        "lemma it(d) { every run of Pile[d]; induction d; ensures g[0..d] == old(g[0..d]) + d + 1 }",
        [("push g[d]", "push g[d - 1]", "Pile"), ("push g[0]", "pop g[0]", "Pile")],
        "Pile[2]",
        [{"stack": ["g[0]", "g[1]", "g[2]"]}],
        ["push g[0]", "push g[2]"],
        ("push g[d]", "push g[d]^2"),
        ["pushg0", "pushgd"],
        [r"\textbf{push}\;{g}_{d}"],
    ),
    "parameters": Feature(
        ADD + "lemma it(d, m) { every run of Add[d](x, m); induction d; ensures x == old(x) + (d + 1) * m }",
        [("1](u, m)", "1](u, m + 1)", "Add"), ("1](u, m)", "1](y, m)", "Add"), ("(x, m)", "(y, m)", "it")],
        "Add[2](y, 3)",
        [{"y": 9}],
        ["Add[0](y, 3) {", "y += 3"],
        ("Add[d - 1](u, m)", "skip"),
        ["Addd(u,m):", "Addd−1(u,m)", "Addd(x,m)"],
        [r"{\text{Add}}_{d-1}(u,\allowbreakm)"],
    ),
    "families that call each other": Feature(
        "program Ping[0] { skip }\nprogram Ping[d] { Pong[d - 1]; x += 1 }\n"
        "program Pong[0] { skip }\nprogram Pong[d] { Ping[d - 1]; y += 2 }\n"
        "lemma it(d) { every run of Ping[d]; ensures k == old(k) }\n"
        "lemma third { every run of Ping[3]; ensures x == old(x) + 2 and y == old(y) + 2 }",
        [("y += 2", "y += 3", "Pong"), ("{ Ping[d - 1]", "{ Pong[d - 1]", "Pong")],
        "Ping[3]",
        [{"x": 2, "y": 2}],
        ["Pong[2] {", "Ping[1] {", "y += 2"],
        ("y += 2", "y += 3"),
        ["Pingd:Pongd−1", "Pongd:Pingd−1"],
        [r"{\text{Pong}}_{d-1}", r"{\text{Ping}}_{d-1}"],
    ),
    "for over indices": Feature(
        "program Sink(number d) { c[d] += 1; for i in d down to 1 { choice { c[i] -> c[i - 1] } or { } } }\n"
        "lemma it(d) { every run of Sink(d); ensures x == old(x) }\n"
        "lemma second { every run of Sink(2); ensures c[0..2] == old(c[0..2]) + 1 }",
        [
            ("d down to 1", "1..d", "Sink"),
            ("down to 1", "down to 2", "Sink"),
            ("c[i - 1]", "c[i + 1]", "Sink"),
        ],
        "Sink(2)",
        [{"c[0]": 1}, {"c[1]": 1}, {"c[2]": 1}],
        ["for i in 2 down to 1 {", "i = 2: {", "i = 1: {"],
        ("c[d] += 1", "c[d] += 2"),
        ["foriinddownto1", "ci⟶ci−1"],
        [r"\textbf{for}\;i", r"{c}_{i}\longrightarrow{c}_{i-1}"],
    ),
    "mirror": Feature(
        "program Paid(number w) { mirror x, y in k by w { x += 2; loop { x -> y }; y -= 1 } }\n"
        "lemma it(w) { every run of Paid(w); ensures k == old(k) + w }",
        [
            ("by w", "by -w", "Paid"),
            (" by w", "", "Paid"),
            ("mirror x, y", "mirror x", "Paid"),
            ("in k", "in c[1]", "Paid"),
            ("; y -= 1 }", " }; y -= 1", "Paid"),
        ],
        "Paid(3)",
        [{"x": 1, "k": 3}, {"y": 1, "k": 3}],
        ["mirror x, y in k by 3", "y -= 1; k -= 3", "-k + 3*x + 3*y"],
        ("w", "(w + 1)"),
        ["mirrorx,yinkbyw"],
        [r"\textbf{mirror}\;x,\allowbreaky", r"\textbf{by}\;w"],
    ),
    "mirror around a member": Feature(
        ADD + "program Pay(number d) { k += 9; mirror x in k by -2 { Add[d](x, 1) } }\n"
        "lemma it(d) { every run of Pay(d); ensures k + 2 * x == old(k + 2 * x) + 9 }",
        [("by -2", "by 2", "Pay"), ("{ u += m }", "{ u -= m }", "Add")],
        "Pay(2)",
        [{"x": 3, "k": 3}],
        ["mirror x in k by -2", "x += 1; k -= 2"],
        ("k += 9", "k += 10"),
        ["mirrorxinkby−2Addd(x,1)"],
        [r"\textbf{mirror}\;x", r"{\text{Add}}_{d}(x,\allowbreak1)"],
    ),
    "steps": Feature(
        ADD + "lemma it(d) { every run of Add[d](x, 2); induction d; ensures steps == d + 1 }",
        [("steps ==", "steps >=", "it"), ("counters x", "counters steps, x", "steps")],
        "Add[1](x, 2)",
        [{"x": 4}],
        ["x += 2"],
        ("u += m", "skip"),
        ["steps=d+1"],
        [r"\text{steps}=d+1"],
    ),
    "steps through a for": Feature(
        "program Two(number d) { for i in 1..d { c[i] += 2; c[i] -> x } }\n"
        "lemma it(d) { every run of Two(d); induction d; ensures steps == 3 * d }",
        [("c[i] += 2", "c[i] += 1; c[i] += 1", "Two"), ("steps ==", "steps <=", "it")],
        "Two(1)",
        [{"c[1]": 1, "x": 1}],
        ["c[1] -> x"],
        ("c[i] -> x", "skip"),
        ["steps=3·d"],
        [r"\text{steps}=3\cdotd"],
    ),
    "ghost in a member": Feature(
        "program Rise[0] { skip }\nprogram Rise[d] { Rise[d - 1]; up: x += 1; on: y += 1 }\n"
        "lemma it(d) { every run of Rise[d]; induction d; ghost h; after up: h += x; "
        "ensures x == old(x) + d and 2 * h == d * (2 * old(x) + d + 1) }",
        [
            ("after up", "after on", "it"),
            ("h += x", "h -= x", "it"),
            ("h += x", "h += y", "it"),
            ("up: x += 1; on: y", "on: x += 1; up: y", "Rise"),
        ],
        "Rise[2]",
        [{"x": 2, "y": 2}],
        ["Rise[1] {", "up: x += 1"],
        ("x += 1", "x += 2"),
        ["up:h:=h+x", "2·h=d·"],
        [r"\text{up}\colonh:=h+x", r"2\cdoth="],
    ),
    "ghost in a for": Feature(
        "program Lay(number d) { for i in 1..d { x += 1; put: c[i] += 1 } }\n"
        "lemma it(d) { every run of Lay(d); induction d; ghost h; after put: h += x; "
        "ensures x == old(x) + d and 2 * h == d * (2 * old(x) + d + 1) }",
        [("h += x", "h += 3", "it"), ("x += 1; put:", "put: x += 1;", "Lay")],
        "Lay(2)",
        [{"c[1]": 1, "c[2]": 1, "x": 2}],
        ["put: c[1] += 1", "put: c[2] += 1"],
        ("x += 1", "x += 2"),
        ["put:h:=h+x", "2·h=d·"],
        [r"\text{put}\colonh:=h+x", r"2\cdoth="],
    ),
    "gcd, lcm and powers": Feature(
        "program Lay(number n) { x += gcd(n, 4); y += lcm(n, 4); Grow(n) }\n"
        "program Grow(number n) { k += n^2 + 3^n }\n"
        "lemma it { every run of Grow(6); ensures k == old(k) + 765 and gcd(x, 4) + lcm(y, 4) == old(gcd(x, 4) + lcm(y, 4)) }",
        [("gcd(x", "lcm(x", "it"), ("lcm(y, 4)", "lcm(y, 2)", "it"), ("3^n", "n^3", "Grow")],
        "Lay(6)",
        [{"x": 2, "y": 12, "k": 765}],
        ["x += gcd(6, 4)", "y += lcm(6, 4)"],
        ("k += n^2 + 3^n", "skip"),
        ["gcd(x,4)+lcm(y,4)", "k+=n2+3n"],
        [r"{n}^{2}+{3}^{n}", "gcd", "lcm"],
    ),
    "import by name": Feature(
        "import arithmetic\nprogram Lay(number n) { x += Factorial(n) }\n"
        "lemma it(n) { every run of Lay(n); use factorial_is_positive(n); ensures x > old(x) }",
        [
            (
                "import arithmetic",
                "function Factorial(n) = 1; lemma factorial_is_positive(n) { ensures true }",
                "Factorial",
            )
        ],
        "Lay(4)",
        [{"x": 24}],
        ["x += Factorial(4)"],
        ("x += Factorial(n)", "skip"),
        ["x+=Factorial(n)", "Factorial(n):="],
        [r"\text{Factorial}(n):="],
    ),
}
each_feature = pytest.mark.parametrize("feature", FEATURES.values(), ids=list(FEATURES))
each_without_a_stack = pytest.mark.parametrize(
    "feature", [pytest.param(one, id=name) for name, one in FEATURES.items() if "push" not in one.source]
)


def command(folder, source, name, *arguments, status=(0,)):
    (folder / "a.vass").write_text(source, encoding="utf-8")
    result = invoke(name, "a.vass", *arguments, cwd=folder)
    assert result.returncode in status, result.stdout + result.stderr
    return result.stdout


def ends(folder, source, call):
    """Each end, without the counters that are 0."""
    found = json.loads(command(folder, source, "run", call, "--json"))
    assert found["exhaustive"]
    return ordered(end["counters"] | {"stack": end.get("stack")} for end in found["ends"])


def ordered(found):
    return sorted(sorted((name, value) for name, value in end.items() if value) for end in found)


def exported_ends(feature):
    """In an export, c[2] is c2."""
    return ordered(json.loads(re.sub(r"\[(\d)\]", r"\1", json.dumps(feature.ends))))


def squeezed(text):
    return re.sub(r"[\s\u2061-\u2064]", "", text)


@each_feature
def test_the_gate_notices_a_change_of_meaning_and_none_of_layout(tmp_path, feature, no_counterexample_search):
    source, quick = HEADER + feature.source, ("--jobs", 1, "--hints-only")
    command(tmp_path, source, "gate", "--update", *quick)
    spread = re.sub(r"(\.\.|[\[\](),^])", r" \1 ", source).replace("; ", "  # all, mirror\n\n\t")
    command(tmp_path, spread.replace("{ ", "{\n").replace(" }", "\n}").replace(" - ", "−"), "gate", *quick)
    for before, after, named in feature.edits:
        assert before in source
        output = command(tmp_path, source.replace(before, after, 1), "gate", *quick, status=[1])
        assert re.search(rf"^(changed|unlocked) +(\w+ )?{named}\b", output, re.MULTILINE), output


@each_feature
def test_run(tmp_path, feature):
    assert ends(tmp_path, HEADER + feature.source, feature.call) == ordered(feature.ends)


@each_feature
def test_show_a_program(tmp_path, feature):
    output = command(tmp_path, HEADER + feature.source, "show", feature.call)
    assert output.startswith(f"program {feature.call}\n")
    assert [part for part in feature.shown if part not in output] == [], output
    sums = output.partition("Conserved sums:")[2]
    assert set(re.findall(r"[a-zA-Z]\w*", sums)) <= {"none", "gcd", "lcm", *"xykcg"}, output


@each_feature
def test_show_a_lemma(tmp_path, feature):
    output = command(tmp_path, HEADER + feature.source, "show", "it")
    assert re.search("^lemma it.*", feature.source, re.MULTILINE)[0] in output
    assert re.search(r"^  valid .*`ensures` holds", output, re.MULTILINE), output
    assert "ok   proved   it" in output


def test_gcd_and_lcm_of_numbers_are_amounts_in_a_proof(tmp_path):
    source = "lemma it { every run of { x += gcd(6, 4); x += lcm(6, 4) }; ensures x == old(x) + 14 }"
    assert "1 lemma proved" in command(tmp_path, HEADER + source, "verify", "--jobs", 1)


def mutants(folder, source):
    return json.loads(command(folder, source, "mutate", "--json", "--jobs", 1, status=[0, 1]))["mutants"]


SLOW_TO_MUTATE = ("all", "def by level", "steps through a for", "ghost in a for", "gcd, lcm and powers")


@pytest.mark.parametrize("name", [in_sweep(name) if name in SLOW_TO_MUTATE else name for name in FEATURES])
def test_mutate(tmp_path, name):
    feature = FEATURES[name]
    found = mutants(tmp_path, HEADER + feature.source)
    assert (*feature.mutant, "refuted") in [(one["before"], one["after"], one["status"]) for one in found]


def test_a_mirror_with_one_counter_twice_is_no_mutant_that_a_lemma_notices(tmp_path):
    source = "program P { mirror x in k { x += 1 } }\nlemma it { every run of P; ensures k == old(k) + 1 }"
    found = mutants(tmp_path, HEADER + source)
    assert any(one["status"] == "refuted" for one in found)
    assert {one["status"] for one in found if re.match(r"mirror (\w) in \1", one["after"])} <= {"invalid"}


def export(folder, feature, form):
    return command(folder, HEADER + feature.source, "export", feature.call, "--format", form)


@each_feature
def test_the_export_reads_back_with_the_same_ends(tmp_path, feature):
    assert ends(tmp_path, export(tmp_path, feature, "vass"), "Main") == exported_ends(feature)


def amounts(text):
    return {name: int(value) for name, value in re.findall(r"(\w+)(?: >=| =|:) (\d+)", text)}


def read_lola(text):
    return [tuple(map(amounts, found)) for found in re.findall(r"CONSUME(.*);\s*PRODUCE(.*);", text)]


def read_spec(text):
    transitions = []
    for rule in re.split("^(?:rules|init)$", text, flags=re.MULTILINE)[1].split(";")[:-1]:
        guards, updates = rule.split("->")
        gives = amounts(guards)
        for name, sign, value in re.findall(r"(\w+)' = \1 ([+-]) (\d+)", updates):
            gives[name] = gives.get(name, 0) + int(sign + value)
        transitions.append((amounts(guards), gives))
    return transitions


def read_pnml(text):
    root = xml.fromstring(text)
    transitions = {one.get("id"): ({}, {}) for one in root.findall(".//{*}transition")}
    for arc in root.findall(".//{*}arc"):
        source, target, weight = arc.get("source"), arc.get("target"), int(arc.findtext(".//{*}text", "1"))
        if target in transitions:
            transitions[target][0][source] = weight
        else:
            transitions[source][1][target] = weight
    return list(transitions.values())


@each_without_a_stack
@pytest.mark.parametrize(("form", "read"), [("lola", read_lola), ("spec", read_spec), ("pnml", read_pnml)])
def test_the_net_has_the_same_ends(tmp_path, feature, form, read):
    transitions = read(export(tmp_path, feature, form))
    markings = [Counter(start=1)]
    for marking in markings:
        for takes, gives in transitions:
            if (
                Counter(takes) <= marking
                and (new := marking - Counter(takes) + Counter(gives)) not in markings
            ):
                markings.append(new)
    assert ordered(one - Counter(done=1) for one in markings if one["done"]) == exported_ends(feature)


@each_without_a_stack
def test_the_horn_clauses_have_a_run_to_an_end_and_none_to_zero(tmp_path, feature):
    def answer(*commands):
        source = f"{HEADER}{feature.source}\nprogram Whole {{ {'; '.join(commands)} }}"
        solver = z3.SolverFor("HORN", ctx=z3.Context())
        solver.from_string(command(tmp_path, source, "export", "Whole", "--format", "chc"))
        return str(solver.check())

    emptying = [f"{name} -= {value}" for name, value in feature.ends[0].items()]
    assert (answer(feature.call, *emptying), answer(feature.call)) == ("unsat", "sat")


@pytest.mark.parametrize("form", ["pnml", "spec", "lola", "chc"])
def test_a_format_without_a_stack_refuses_indexed_symbols(tmp_path, form):
    (tmp_path / "a.vass").write_text(HEADER + FEATURES["indexed symbols"].source)
    result = invoke("export", "a.vass", "Pile[1]", "--format", form, cwd=tmp_path)
    assert (result.returncode, result.stdout) == (2, "")
    assert "stack" in result.stderr


@each_feature
def test_the_latex_export_has_each_counter(tmp_path, feature):
    output = export(tmp_path, feature, "tex")
    for name in {name for end in feature.ends for name in end.get("stack", end)}:
        assert re.sub(r"\[(\d)\]", r"_{\1}", rf"\mathsf{{{name[0]}}}{name[1:]}") in output, output


def report(folder, feature, form):
    return command(folder, HEADER + feature.source, "report", "--format", form, "--jobs", 1, "--hints-only")


@each_feature
def test_the_report_as_a_page(tmp_path, feature):
    formulas = "".join(re.findall("<math.*?</math>", report(tmp_path, feature, "html"), re.DOTALL))
    text = squeezed(unescape(re.sub("<[^>]*>", "", formulas)))
    assert [part for part in feature.html if part not in text] == [], text


@each_feature
def test_the_report_in_latex(tmp_path, feature):
    output = report(tmp_path, feature, "tex")
    assert [part for part in feature.tex if part not in squeezed(output)] == [], output


@each_feature
def test_the_report_in_markdown(tmp_path, feature):
    assert "\n| it | proved |" in report(tmp_path, feature, "md")


@pytest.mark.parametrize("form", ["html", "md", "tex"])
def test_a_report_names_the_index_at_which_an_all_fails(tmp_path, form):
    source = (
        FILL
        + "lemma late(d) { every run of Fill(d); ensures all j in 1..d: c[j] <= old(c[j]) + 2 or steps > 9 }"
    )
    output = command(tmp_path, HEADER + source, "report", "--format", form, "--jobs", 1, status=[1])
    text = re.sub(r"<[^<>]*>|\\texttt|[{}]", "", output) if form != "md" else output
    assert "d=3" in squeezed(text)
    assert "c[3] += 3; steps += 1" in text


@pytest.mark.sweep
@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="needs pdflatex")
@each_feature
def test_the_latex_compiles(tmp_path, feature):
    for document in (report(tmp_path, feature, "tex"), export(tmp_path, feature, "tex")):
        (tmp_path / "out.tex").write_text(document, encoding="utf-8")
        arguments = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "out.tex"]
        result = subprocess.run(arguments, cwd=tmp_path, capture_output=True, timeout=120)
        assert result.returncode == 0, result.stdout.decode(errors="replace")


@pytest.mark.parametrize(
    ("name", "lemma"),
    [
        ("arithmetic", "lemma it(n) { use factorial_is_positive(n); ensures Factorial(n) > 0 }"),
        ("library.zero_test", "lemma it { every run of Zero(x, y); ensures b == old(b) - 1 }"),
        ("library", "lemma it { every run of Zero(x, y); ensures b == old(b) - 1 }"),
    ],
)
def test_a_name_is_imported_from_any_folder_whatever_lies_there(tmp_path, name, lemma):
    for folder in (tmp_path / "project", tmp_path / "elsewhere"):
        folder.mkdir()
        for decoy in (name, f"{name}.vass"):
            (folder / decoy).write_text("not a file of the language")
    (tmp_path / "project" / "base.vass").write_text(f"import {name}")
    (tmp_path / "project" / "a.vass").write_text(f'import "base.vass"\nimport {name}\n{lemma}')
    result = invoke("verify", "../project/a.vass", "--json", "--jobs", 1, cwd=tmp_path / "elsewhere")
    assert result.returncode == 0, result.stdout + result.stderr
    assert [(one["name"], one["verdict"]) for one in json.loads(result.stdout)["lemmas"]] == [
        ("it", "proved")
    ]


def test_a_group_of_the_library_does_not_bring_the_later_ones(tmp_path):
    def error(name):
        (tmp_path / "a.vass").write_text(f"import {name}\nprogram Main {{ P1(x) }}")
        return invoke("run", "a.vass", "Main", cwd=tmp_path).stderr

    assert "`P1` is not declared" in error("library.zero_test")
    assert "`P1` takes 2 arguments" in error("library.amplifiers")


def test_a_lock_holds_in_another_folder(tmp_path):
    (first := tmp_path / "first").mkdir()
    command(first, HEADER + FEATURES["import by name"].source, "gate", "--update", "--jobs", 1)
    assert "function Factorial" in (first / "vassproof.lock").read_text()
    moved = shutil.copytree(first, tmp_path / "deeper" / "second")
    assert invoke("gate", "a.vass", "--jobs", 1, cwd=moved).returncode == 0


# The place of each error is marked with a ».
BAD_INPUT = [
    ("import »arithmetik", "no file `arithmetik`; did you mean `arithmetic`?"),
    ("import »library.zero_tests", "did you mean `library.zero_test`?"),
    ("import »arithmetic.more", "no file `arithmetic.more`"),
    ("import library».", "unexpected character"),
    ('»import "arithmetic"', "cannot read arithmetic"),
    ("lemma l(d) { ensures all j in 1..d »c[j] == 0 }", "found `c`"),
    ("lemma l(d) { ensures all j in 1..d: »c[j] }", "expected a condition"),
    ("lemma l(d) { ensures (all j in 1..d: c[j] == 0) and c[»j] == 0 }", "`j` is not declared"),
    ("lemma l(d) { ensures all j in 1..»x: c[j] == 0 }", "an index is a number, or a parameter"),
    ("lemma l(d) { ensures all j in 1..d: c[»2 * j] == 0 }", "an index is a number, or a parameter"),
    ("lemma l(d) { ensures all j in »true..d: j >= 0 }", "expected a number"),
    ("lemma l(i) { ensures all j in »i..3: c[j] == 0 }", "a range that ends at `3` cannot start at `i`"),
    ("lemma l(d) { ensures all i in 1..d: all j in »i..3: c[j] == 0 }", "put `j >= i ==>` before"),
    ("lemma l(d) { ensures all i in 1..d: all j in »d..i: c[j] == 0 }", "ends at `i` cannot start at `d`"),
    ("lemma l { ensures »c[-1] == 0 }", "must be at least 0"),
    ("def W[0] = x; def W[j] = »W[j] + 1; lemma l(d) { ensures W[d] >= 0 }", "must be a lower level"),
    ("def W[0] = x; def W[j] = »old(W[j - 1]); lemma l(d) { no run of { }; ensures W[d] > 0 }", "`old`"),
    ("def W[0] = x; def W[j] = »W[j - 1] == 0; lemma l(d) { ensures W[d] >= 0 }", "as in the first case"),
    ("def W[0](»n) = x; lemma l { ensures W[0] >= 0 }", "takes no parameters"),
    ("»def W[j] = W[j - 1]; lemma l { ensures W[2] >= 0 }", "needs a first level"),
    ("def W[0] = x; def W[»0] = y; def W[j] = W[j - 1]; lemma l { ensures W[1] >= 0 }", "expected level 1"),
    ("lemma l(d) { no run of »Add[d](x) }", "takes 2 arguments, not 1"),
    ("lemma l(d) { no run of Add[d](x, »y) }", "cannot depend on `y`"),
    ("lemma l { no run of Add[2](x, »-1) }", "`Add` uses `m` in an amount, and an amount cannot be negative"),
    ("program P(number n) { Add[1](x, n - 1) }; lemma l { no run of P(»-1) }", "`P` uses `n` in an amount"),
    ("program P(number n) { Add[1](x, »n - 1) }; lemma l { no run of P(0) }", "`Add` uses `m` in an amount"),
    ("program P(number m, number n) { x += »n - 1 }; lemma l { no run of P(-1, 0) }", "cannot be negative"),
    ("lemma l(d) { no run of Add[d](»3, 1) }", "expected a counter"),
    (
        "program F[0](u) { }; program F[»d](u, v) { }; lemma l { no run of F[0](x) }",
        "the parameters of its first",
    ),
    (
        "program F[0] { }; program F[d] { G[d] }; program G[0] { }; program G[d] { »F[d] }; lemma l { no run of F[1] }",
        "must be a lower level",
    ),
    (
        "program F[0](u, v) { }; program F[d](u, v) { F[d - 1](u, »u) }; lemma l(d) { no run of F[d](x, y) }",
        "is passed for two parameters",
    ),
    ("lemma l(d) { no run of { push »h[d] } }", "`h[]` is not declared"),
    ("lemma l(d, n) { no run of { for i in n..»d { c[i] += 1 } } }", "the same parameter"),
    ("lemma l { no run of { for i in 1..»x { c[i] += 1 } } }", "cannot depend on `x`"),
    ("lemma l { no run of { »mirror x in x { x += 1 } } }", "must all differ"),
    ("lemma l { no run of { »mirror x, x in k { x += 1 } } }", "must all differ"),
    ("lemma l { no run of { mirror x in »z { x += 1 } } }", "`z` is not declared"),
    ("lemma l { no run of { mirror x in k by »y { x += 1 } } }", "cannot depend on `y`"),
    ("lemma l { no run of { mirror x in »g[1] { x += 1 } } }", "is a symbol with an index"),
    ("lemma l { no run of { mirror x »{ x += 1 } } }", "expected `,` or `in`"),
    ("lemma l { no run of { mirror x in k { goto »out }; out: skip } }", "no label `out` in this `mirror`"),
    ("lemma l { ensures »steps == 0 }", "`steps` speaks of a run"),
    ("lemma l { requires »steps == 0; no run of { skip } }", "`steps` speaks of a run"),
    ("lemma l { no run of { x += »steps } }", "`steps` speaks of a run"),
    ("lemma l { ensures »gcd(4) == 4 }", "takes 2 arguments, not 1"),
    ("lemma l { ensures lcm(4, »true) == 4 }", "expected a number"),
    ("lemma l { no run of { x += »2^x } }", "cannot depend on `x`"),
    ("»lemma l { ensures 3^(10^12) > 0 }", "out of reach"),
]


@pytest.mark.parametrize(("line", "message"), BAD_INPUT, ids=[line for line, _ in BAD_INPUT])
def test_bad_input_is_an_error_with_its_place(tmp_path, line, message):
    (tmp_path / "a.vass").write_text(HEADER + ADD + line.replace("»", ""))
    result = invoke("verify", "a.vass", "--jobs", 1, cwd=tmp_path)
    assert result.returncode == 2, result.stdout
    assert result.stderr.startswith(f"a.vass:5:{line.index('»') + 1}: error: ")
    assert message in result.stderr.splitlines()[0]


def test_the_advice_for_a_bad_start_of_an_all_works(tmp_path):
    source = "lemma it(i) { requires c[2..3] == 0 and i >= 2; ensures all j in 0..3: j >= i ==> c[j] == 0 }"
    assert "1 lemma proved" in command(tmp_path, HEADER + source, "verify", "--jobs", 1)


@pytest.mark.parametrize("name", ["run", "show", "export"])
@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("Add", "give a level"),
        ("Add[1](x)", "takes 2 arguments"),
        ("Add[1](x, -1)", "PROGRAM:1:11: error: `Add` uses `m` in an amount"),
        (
            "Fill",
            "`Fill` needs arguments, since an index or a level depends on `d`; give a number, as in `Fill(2)`",
        ),
        ("Both", "depends on `n`; give a number, as in `Both(u, 2)`"),
        ("Add[-1](x, 1)", "level"),
    ],
)
def test_a_bad_member_on_the_command_line(tmp_path, name, call, message):
    (tmp_path / "a.vass").write_text(HEADER + ADD + FILL + "program Both(u, number n) { Add[n](u, 1) }")
    result = invoke(name, "a.vass", call, *["--format", "vass"] * (name == "export"), cwd=tmp_path)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr
