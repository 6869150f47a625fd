"""Verdicts on unsaved text: where they show, and which are reused."""

import random

import pytest
from editing import is_mark, offset_of
from lsprotocol import types
from seeds import seeds

import vassproof

pytestmark = pytest.mark.asyncio(loop_scope="module")

FILE = """\
counters x, y
def Total = x + y
def Bound = 0
program Pour { loop { x -> y } }
program Add { x += 2 }
lemma keeps {
  every run of Pour
  ensures Total == old(Total)
}
lemma adds { every run of Add; ensures x >= 2 }
lemma small(n) { ensures n + 1 > n }
lemma user(n) { use small(n); ensures n + 2 > n }
lemma hinted {
  every run of { l: loop { choice { x += 1 } or { x += 3 } } }
  invariant l: x >= old(x) + Bound
  ensures x >= old(x)
}
refute wrong { every run of Add; ensures x == 2 }
"""
ALL = {"keeps", "adds", "small", "user", "hinted", "wrong"}

CONTRACT = """\
counters x
contract Grows(program P) {
  footprint P: x
  lemma grows { every run of P; ensures x >= old(x) }
}
program Add { x += 1 }
program Twice(program P) { P; P }
lemma twice(program P) { given Grows(P); shows Grows(Twice(P)) }
lemma instance { shows Grows(Add) }
lemma apart(n) { ensures n >= 0 }
"""

RING = """\
counters x, y, z
lemma ring {
  every run of { loop { choice { x -> y } or { y -> z } or { z -> x } } }
  ensures x <= old(x + y + z) # why
}
"""


async def test_a_counterexample_is_on_the_failing_line(edit):
    buffer = await edit(FILE.replace("== old(Total)", "== old(x)"))
    assert buffer.marked == ALL - {"keeps"}
    assert buffer.problems == [("ensures Total == old(x)", "refuted")]
    assert "Counterexample" in next(one.message for one in buffer.diagnostics if not is_mark(one))


async def test_an_edit_checks_only_what_it_affects(edit):
    buffer = await edit(FILE)
    assert set(buffer.first_checked) == buffer.marked == ALL
    assert await buffer.replace("counters", "# Moved down.\n\ndef New = 1\ncounters") == []
    assert await buffer.replace("n + 2 > n", "n + 3 > n") == ["user"]
    assert await buffer.replace("n + 1 > n", "n + 4 > n") == ["small", "user"]
    assert await buffer.replace("x += 2", "x += 3") == ["adds", "wrong"]
    assert await buffer.replace("= x + y", "= (y + x)") == ["keeps"]
    assert await buffer.replace("Bound = 0", "Bound = 0 * y") == ["hinted"]
    assert await buffer.replace("x += 3 }\nlemma", "x += 2 }\nlemma") == []
    assert buffer.marked == ALL


async def test_the_edited_lemma_goes_first(edit):
    buffer = await edit("lemma a(n) { ensures n >= 0 }\nlemma b(n) { ensures n >= }\n")
    assert await buffer.replace("n >= }", "n >= 0 }") == ["b", "a"]


@pytest.mark.parametrize(
    ("text", "old", "new", "lost"),
    [
        (FILE, "n + 1 > n", "n > 0", {"small", "user"}),
        (FILE, "x -> y", "x -> y; y += 1", {"keeps"}),
        (FILE, "x == 2 }", "x >= 2 }", {"wrong"}),
        (FILE, "lemma adds", "refute adds", {"adds"}),
        (FILE, "ensures n + 1 > n", "requires n < 0; ensures n + 1 > n", {"small", "user"}),
        (FILE, "Add { x += 2 }", "Add { x += }", ALL),
        (FILE, "Add { x += 2 }", "Add { w += 2 }", ALL),
        (CONTRACT, "x += 1", "x -= 1", {"instance", "twice"}),
        (CONTRACT, "lemma instance { shows Grows(Add) }", "", {"instance", "twice"}),
        ("lemma l { ensures gcd(4, 6) == 2 }\n", "}\n", "}\ndef gcd(a, b) = a\n", {"l"}),
        ("program P[0] { skip }\nprogram P[1] { x += 1 }\ncounters x\nlemma l { every run of P[1]; ensures x > 0 }",
         "x += 1", "x += 0", {"l"}),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)  # fmt: skip
async def test_a_lost_mark_is_never_shown_on_the_new_text(edit, client, text, old, new, lost):
    buffer = await edit(text)
    before = buffer.marked
    assert lost <= before
    await buffer.replace(old, new)
    later = [one.diagnostics for one in client.history if (one.uri, one.version) == (buffer.uri, 2)]
    assert {buffer.at(one.range) for each in later for one in each if is_mark(one)} == before - lost


async def test_each_failure_has_its_line(edit):
    text = FILE.replace("n + 1 > n", "n > 0").replace("Bound = 0", "Bound = 1")
    # Without a cycle, the search for a counterexample is short.
    buffer = await edit(text.replace("loop { choice { x += 1 } or { x += 3 } }", "x += 1"))
    assert set(buffer.problems) == {
        ("ensures n > 0", "refuted"),
        ("use small(n)", "unproved"),
        ("invariant l: x >= old(x) + Bound", "unproved"),
    }


async def test_an_error_in_one_proof_stops_only_those_that_rest_on_it(edit):
    buffer = await edit(
        "lemma huge { ensures 2^(2^40) > 0 }\nlemma user { use huge; ensures true }\nlemma l { ensures true }"
    )
    assert (buffer.marked, buffer.problems) == ({"l"}, [("huge", None), ("user", None)])


async def test_an_unknown_or_vacuous_lemma_has_no_mark(edit):
    buffer = await edit(
        "symbols s, u\nlemma blocked { every run of { push s; pop u }; ensures true }\n"
        "lemma long(word w) { requires length(w) == 100000; ensures length(w) > 0 }\n"
        "lemma user { use long([]); ensures true }"
    )
    assert buffer.marked == set()
    assert buffer.problems == [("blocked", "vacuous"), ("long", "unknown"), ("use long([])", "unknown")]


async def test_a_failure_that_moves_tells_its_new_line(edit):
    buffer = await edit("lemma l(n) { ensures n > 0 }\nlemma m(n) { ensures n >= 0 }\n")
    assert await buffer.replace("n >= 0", "n + 1 >= 0") == ["m"]
    await buffer.replace("lemma l", "\n\nlemma l")
    assert "main.vass:3:14: fails" in next(one.message for one in buffer.diagnostics if not is_mark(one))


async def test_a_failure_quotes_its_line_as_it_is_now(edit):
    hinted = "lemma l { every run of { a: x += 1 }; invariant a: x > 0; ensures x > 0 }"
    buffer = await edit(f"counters x\nprogram P {{ x += 1 }}; {hinted} # old\n")
    for old, new in (("# old", "# new"), ("P { x += 1", "P { x += 2")):
        await buffer.replace(old, new)
        assert new in buffer.diagnostics[0].message


async def test_a_lemma_rests_on_the_order_of_its_functions(edit):
    even = "function even(n) = if n == 0 then true else odd(n - 1)\n"
    odd = "function odd(n) = if n == 0 then false else even(n - 1)\n"
    buffer = await edit(even + odd + "lemma two { ensures even(2) }\nlemma plain { ensures true }")
    assert await buffer.replace(even + odd, odd + even) == ["two"]


async def test_an_instance_is_checked_with_those_that_need_it(edit):
    buffer = await edit(CONTRACT)
    assert await buffer.replace("n >= 0", "n + 1 >= 0") == ["apart"]
    assert set(await buffer.replace("x += 1", "x += 2")) == {"twice", "instance"}


async def test_imports_count_unsaved_and_on_disk(edit, tmp_path):
    true, false = "lemma base(n) { ensures n >= 0 }", "lemma base(n) { ensures n >= 10 }"
    (tmp_path / "base.vass").write_text(true)
    main = await edit('# A comment.\nimport "base.vass"\nlemma l(n) { use base(n); ensures n + 1 > 0 }')
    assert (main.first_checked, main.marked) == (["base", "l"], {"l"})
    base = await edit(false, "base.vass")
    await main.settled()
    assert (main.marked, main.problems) == (set(), [("use base(n)", "unproved")])
    await base.replace("n >= 10", "m >= 10")
    await main.settled()
    assert main.problems == [('import "base.vass"', None)]
    assert "base.vass:1:25: `m` is not declared" in main.diagnostics[0].message
    base.close()
    assert (await main.settled(), main.marked, base.diagnostics) == ([], {"l"}, [])
    (tmp_path / "next").write_text(false)
    (tmp_path / "next").replace(tmp_path / "base.vass")
    await main.settled()
    assert main.marked == set()
    (tmp_path / "base.vass").unlink()
    await main.settled()
    assert main.problems == [('import "base.vass"', None)]


async def test_a_second_name_of_an_import_is_watched_too(edit, tmp_path):
    (tmp_path / "base.vass").write_text("counters x")
    (tmp_path / "link.vass").symlink_to("base.vass")
    main = await edit('import "base.vass"\nimport "link.vass"\nlemma l { ensures gcd(4, 6) == 2 }')
    assert main.marked == {"l"}
    (tmp_path / "next").write_text("def gcd(a, b) = a")
    (tmp_path / "next").replace(tmp_path / "link.vass")
    await main.settled()
    assert main.problems == [("ensures gcd(4, 6) == 2", "refuted")]


async def test_a_missing_import_is_picked_up_once_it_is_opened(edit):
    main = await edit('import "new é.vass"\nlemma l { ensures N == 1 }')
    assert main.problems == [('import "new é.vass"', None)]
    await edit("def N = 1", "new é.vass")
    await main.settled()
    assert main.marked == {"l"}


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
async def test_positions(edit, line_end):
    text = '# \f \u2028 😀\nlemma 𝑙(é) { "😀😀"; ensures é ≥ 0 }\nlemma m(𝑛) { "😀"; ensures 𝑛 ≥ 1 }\n'
    buffer = await edit(text.replace("\n", line_end))
    assert (buffer.marked, buffer.problems) == ({"𝑙"}, [("ensures 𝑛 ≥ 1", "refuted")])
    assert (await buffer.definition("ensures |𝑛")).range.start == buffer.position("m(|𝑛)")
    span = types.Range(buffer.position("≥ |1"), buffer.position("≥ 1|"))
    buffer.text = buffer.text.replace("≥ 1", "≥ 0")
    buffer.send(types.TextDocumentContentChangePartial(range=span, text="0"))
    await buffer.settled()
    assert buffer.marked == {"𝑙", "m"}


@pytest.mark.parametrize(
    "uri", ["untitled:Untitled-1", "git:/a/b.vass?%7B%7D", "file:///no/such/folder/%FF.vass"]
)
async def test_a_buffer_that_is_no_file(edit, uri):
    buffer = await edit("\ufeffdef N = 1\nlemma l { ensures N == 1 }\nlemma m { ensures N == 2 }", uri=uri)
    assert (buffer.marked, buffer.problems) == ({"l"}, [("ensures N == 2", "refuted")])
    found = await buffer.definition("ensures |N")
    assert (found.uri, buffer.at(found.range)) == (uri, "N")


@pytest.mark.parametrize("text", [RING, RING.replace("\n", "\r\n"), RING.replace(" # why\n", " ")])
async def test_found_hints_are_inserted(edit, text):
    buffer = await edit(text)
    assert list(await buffer.actions("|counters")) == []
    (action,) = await buffer.actions("lemma |ring")
    (change,) = action.edit.changes[buffer.uri]
    start, end = (offset_of(text, one) for one in (change.range.start, change.range.end))
    buffer.type(text[:start] + change.new_text + text[end:])
    assert "\n  invariant loop1: " in buffer.text
    assert buffer.text.count("\r\n") in (0, buffer.text.count("\n"))
    await buffer.settled()
    assert (buffer.marked, list(await buffer.actions("lemma |ring"))) == ({"ring"}, [])


async def test_a_partial_change_keeps_the_line_ends(edit):
    buffer = await edit(RING.replace("\n", "\r\n"))
    start = types.Position(0, 0)
    buffer.send(types.TextDocumentContentChangePartial(range=types.Range(start, start), text=" "))
    await buffer.settled()
    (action,) = await buffer.actions("lemma |ring")
    assert action.edit.changes[buffer.uri][0].new_text.startswith("\r\n")


async def test_a_lemma_that_the_search_proved_rests_on_all_that_it_saw(edit):
    # The search passes the function `f` for the parameter of that name.
    unnamed = "def Sum = x + y + z\nfunction f(n) = n\ndef Mass(function f) = f(x) + y + z\n"
    buffer = await edit(RING + unnamed + "lemma plain(n) { ensures n >= 0 }")
    assert await buffer.replace("Sum = x + y + z", "Sum = x + y") == ["ring"]
    assert await buffer.replace("f(n) = n", "f(n) = 0") == ["ring"]


@pytest.mark.parametrize("seed", seeds(usual=2, quick=2))
async def test_after_any_edits_the_marks_are_those_of_verify(edit, seed):
    rng = random.Random(seed)
    swaps = [("x += 2", "x += 1"), ("n + 1 > n", "n > 1"), ("= x + y", "= x"), ("x -> y", "y -> x")]
    swaps += [
        ("use small(n); ", "use  small(n + 1); "),
        ("x == 2", "x > 0"),
        ("\nlemma adds", "\n\n lemma adds"),
    ]
    buffer = await edit(FILE)
    for _ in range(4):
        for old, new in rng.sample(swaps, 2):
            buffer.type(
                buffer.text.replace(old, new) if old in buffer.text else buffer.text.replace(new, old)
            )
        await buffer.settled()
        buffer.path.write_text(buffer.text)
        assert buffer.marked == {one.name for one in vassproof.verify(buffer.path).lemmas if one.ok}
