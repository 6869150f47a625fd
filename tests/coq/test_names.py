"""Whatever a user writes stays a name or a comment in Coq."""

import re

from helpers import ROOT
from with_coq import certify, needs_coq

from vassproof.coq import spelling

pytestmark = needs_coq


def test_keywords_and_odd_letters_are_names_and_descriptions_are_text(tmp_path):
    reasons = certify(
        tmp_path,
        r"""counters fun, Set, S, O, fix_, é, 变量, α, λ, mod, x_, x[], Z, I, pair, sizes
        groups Type
        symbols at
        def forall(exists, condition match) = match ==> exists + fun >= 0
        function Fixpoint(S, nil) = if S == 0 then nil else Fixpoint(S - 1, nil + 1)
        function Eval(n) = n
        program end(in) { let: loop { in -> Set; 1: S += 1 }; push at; x_ -> x[1] }
        program x'[0] { skip }
        program x'[O] { x'[O - 1]; é -> 变量 }
        contract Prop(program where, number return) { "*) Axiom no : False. (*"
          footprint where: fun, Set, S, at, x_, x[1]; lemma as { ensures return >= 0 } }
        result "*) \" (*" "a \"title\" *)"
        lemma fix(with) {
          "It ends *) here, or \" here (* or (*) here. Axiom no : False."
          every run of end(fun)
          ghost Some
          after let: Some += count(let)
          ensures forall(Some + Type, true) and Fixpoint(0, with) == Eval(with) and α + λ + mod + Z + I + pair + sizes >= 0
        }
        lemma fix_ { "\""; shows Prop(end(fun), 1) }
        lemma Statements(d) { "("; every run of x'[d]; ensures fun == old(fun) }
        lemma Qed { ensures O >= 0 }
        refute FIX { ensures Set == S }""",
        "--check",
    )
    assert reasons == dict.fromkeys(["fix", "fix_", "Statements", "Qed", "FIX"], "")
    assert (
        'It ends * ) here, or "" here ( * or ( * ) here.' in (tmp_path / "out" / "Statements.v").read_text()
    )


def test_each_word_of_the_trusted_files_can_be_a_counter(tmp_path):
    theory = ROOT / "vassproof" / "coq" / "theory"
    texts = [(theory / name).read_text() for name in ("Semantics.v", "Language.v")] + [
        " ".join(spelling._RESERVED)
    ]
    taken = {"if", "then", "else", "not", "and", "or", "true", "false", "_", "P", "F", "C", "G", "N", "Run"}
    words = sorted(set(re.findall(r"\b[A-Za-z_]\w*", " ".join(texts))) - taken)
    sums = "\n".join(
        f"lemma words{at} {{ ensures {' + '.join(words[at : at + 30])} >= 0 }}"
        for at in range(0, len(words), 30)
    )
    reasons = certify(
        tmp_path,
        f"""counters x1, x2[], {", ".join(words)}
        groups G
        symbols s1
        function F(function C, N) = if N <= 0 then 0 else min(C(N), max(1, F(C, N - 1)))
        program P[0] {{ skip }}
        program P[even N] {{ P[N - 1]; x2[N] -1-> x1; x1 -2-> x2[N] }}
        program P[odd N] {{ P[N - 1] }}
        program Run {{ l1: loop {{ x1 -= 1 }}; choice {{ push s1; pop s1 }} or {{ zero? x1; goto l2 }}; l2: skip }}
        contract C1(program P1, function C, number N) {{ footprint P1: x1, s1; lowers P1: x1; lemma n1 {{ ensures C(N) >= 0 }} }}
        function F1(N) = N
        {sums}
        lemma vocabulary(function C, N) {{
          every run of Run; ghost g1; after l1: g1 += 1
          ensures (maximal(l1) or true) and count(l1) + g1 + G + F(C, N) >= 0 and not false }}
        lemma members1(N) {{ every run of P[N]; ensures x2[1..N] >= 0 }}
        lemma shown {{ shows C1(Run, F1, 1) }}""",
        "--check",
    )
    assert not any(reasons.values()), reasons


def test_two_files_may_use_the_same_names(tmp_path):
    (tmp_path / "files").mkdir()
    for name, text in {
        "a": "counters x\ndef D = x + 1\nlemma same { ensures D > x }",
        "b": "groups x\ndef D = x - 1\nlemma same { ensures D < x }",
    }.items():
        (tmp_path / "files" / f"{name}.vass").write_text(text)
    assert certify(tmp_path, tmp_path / "files", "--check") == {"same": ""}
    assert re.findall(r"Theorem (\w+)", (tmp_path / "out" / "Certificate.v").read_text()) == ["same", "same_"]


def test_a_hint_about_the_stack_changes_no_statement(tmp_path):
    source = "symbols s\nlemma l {{ every run of {{ l: loop {{ push s }} }}; ensures s >= old(s); {} }}"
    stated = []
    for hint in ("", "invariant l: stack == stack"):
        certify(tmp_path, source.format(hint))
        stated.append((tmp_path / "out" / "Statements.v").read_text())
    assert stated[0] == stated[1]


def test_a_description_requires_no_file(tmp_path):
    certify(tmp_path, 'lemma l { "From Vassproof Require Nets. " ensures 1 >= 0 }')
    assert not (tmp_path / "out" / "Nets.v").exists()
