"""Files as people write and save them, and files that are too much."""

import pytest
from helpers import verdicts
from seeds import in_sweep

import vassproof

CLEAN = """# Czerwiński's gadget
counters x, c', c''
lemma moves {
  requires c'' >= 2 * x and x != 0
  every run of { loop { x -> c'; c'' -= 2 }; c'' -2-> x }
  ensures c' <= old(c' + x)
}
refute empties { every run of { loop { x -> c' } }; ensures x <= 0 }
"""
PASTED = {
    "->": "→",
    "-=": "−=",
    "<=": "≤",
    ">=": "≥",
    "!=": "≠",
    "*": "·",
    "''": "″",
    "c';": "c′;",
    "c' ": "c’\xa0",
}


def pasted():
    text = CLEAN
    for plain, symbol in PASTED.items():
        text = text.replace(plain, symbol)
    return text.encode()


SAVED = {
    "clean": CLEAN.encode(),
    "pasted": pasted(),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "tabs": CLEAN.replace("  ", "\t").encode(),
    "no last newline": CLEAN.strip().encode(),
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1250")
    },
}


@pytest.mark.parametrize("form", SAVED)
def test_saved_forms(tmp_path, form):
    (tmp_path / "a.vass").write_bytes(SAVED[form])
    assert [result.verdict for result in vassproof.verify(tmp_path / "a.vass").lemmas] == [
        "proved",
        "refuted",
    ]


@pytest.mark.parametrize(
    "source",
    [
        "counters x\nlemma l\n{\n  every run of\n  {\n    choice\n    {\n x += 1\n }\n or\n { x += 2; }\n }\n ensures x > 0\n}",
        "counters x lemma l { requires x > 0 every run of { x -= 1 } ensures x >= 0 }",
        "lemma l(n) { ensures n >= 0 and\n  n + 1 > 0\n  and (n\n  <= n) # why\n  and n == if n > 0\n then n\n else 0 }",
        "counters x\nlemma l { one run of { 1: goto 2 or 4; 2: x -= 1; goto 1; 4:\n zero? x }; invariant 1: true }",
        "counters run, count, old, loop, use, result\n"
        "lemma lemma { every run of { skip: loop { run -> count }; loop += 1; use -> result }\n"
        "ensures count == old(count) + count(skip) and loop > 0 and old == old(old) }",
        "counters x, y\nlemma l { every run of\n { x - 8 -> y; goto e; x += 1; e:\n }\n ensures\n y >= 8 }",
        "lemma l { some run of Later }\nprogram Later { x += 1 }\ncounters x",
    ],
)
def test_layouts(tmp_path, source):
    assert list(verdicts(tmp_path, source).values()) == ["proved"]


def chain(link, last, length):
    return "\n".join([*(link.format(n=n, next=n + 1) for n in range(length)), last]).encode()


DOUBLING_CALLS = "".join(f"program P{n + 1} {{ P{n}; P{n} }}\n" for n in range(60))
TOO_MUCH = {
    "binary": (bytes(range(256)), "binary file"),
    "large": (b" " * 5_000_000, "larger than the limit"),
    "legacy byte in code": (b"counters \xe9", "not valid UTF-8"),
    "parentheses": (b"def A = " + b"(" * 5000 + b"1" + b")" * 5000, "nested more than"),
    "loops": (b"program P { " + b"loop { " * 5000 + b"}" * 5001, "nested more than"),
    "calls": (f"program P0 {{ skip }}\n{DOUBLING_CALLS}".encode(), "expand to more than"),
    "defs": (b"def D(n) = n + n\ndef A = " + b"D(" * 60 + b"1" + b")" * 60, "expand to more than"),
    "family": (
        b"program P[1] { skip }\nprogram P[d] { P[d-1]; P[d-1] }\nprogram Q { P[99] }",
        "expand to more than",
    ),
    "chain of defs": (chain("def D{next} = D{n} + 1", "def D0 = 1", 3000), "nested more than"),
    "chain of functions": (
        chain("function F{n}(n) = F{next}(n)", "function F2000(n) = n", 2000),
        "at most 1000",
    ),
    "chain of uses": (
        chain("lemma l{n} {{ use l{next}; ensures true }}", "lemma l16000 { ensures true }", 16000),
        "too long",
    ),
    "functions": (
        chain(
            "function F{next}(n) = F{n}(2 * n) + F{n}(2 * n + 1)",
            "function F0(n) = n lemma l { ensures F40(1) > 0 }",
            40,
        ),
        "out of reach",
    ),
    "index": (b"counters c[]\ndef A = c[1..99999999999]", "beyond the limit"),
    "tower": (b"lemma l { ensures 9^(9^(9^9)) > 0 }", "out of reach"),
}
SLOW = {"calls", "family", "chain of uses"}


@pytest.mark.parametrize("case", [in_sweep(case) if case in SLOW else case for case in TOO_MUCH])
def test_refusals(tmp_path, case):
    data, message = TOO_MUCH[case]
    (tmp_path / "a.vass").write_bytes(data)
    with pytest.raises(vassproof.InputError, match=message):
        vassproof.verify(tmp_path / "a.vass")


@pytest.mark.parametrize(
    "word",
    [
        "for",
        "in",
        "down",
        "to",
        "coq",
        "theorem",
        "proof",
        "word",
        "stack",
        "top",
        "all",
        "mirror",
        "by",
        "steps",
        "gcd",
        "lcm",
    ],
)
def test_a_later_word_can_still_name_anything(tmp_path, word):
    sources = [
        "counters x\nprogram W { x += 1 }\nlemma l { every run of { W; W\n W; l: W; loop { W } }; ensures x > 3 }",
        "counters x\nprogram W(x) { x += 1 }\nlemma l { every run of { W(x); l: W(x) }; ensures x > 1 }",
        "counters x\nprogram W[1] { x += 1 }\nlemma l { every run of { W[1]; W[1] }; ensures x > 1 }",
        "counters W\nprogram P(counter W) { W += 1; W: W -= 1; zero? W }\nlemma l { every run of P(W); ensures W == 0 }",
        "counters x\nlemma W(W) { every run of { x += W; goto W; W: }; ensures x >= W }\nlemma l { use W(1); ensures true }",
        "counters W\nlemma l { every run of { } requires W == W ensures W == old(W) ghost g }",
        "function W(W) = W\ndef D = W(1)\nlemma l { ensures D == 1 }",
    ]
    for source in sources:
        assert set(verdicts(tmp_path, source.replace("W", word)).values()) == {"proved"}, source
