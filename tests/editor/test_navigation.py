"""Hover, definition and completion, also in files that are half typed or damaged."""

import random
from pathlib import Path

import pytest
from editing import lines_of, text_at, units
from helpers import ROOT
from lsprotocol import types
from pygls.uris import to_fs_path
from seeds import seeds

pytestmark = pytest.mark.asyncio(loop_scope="module")

FILE = """\
import arithmetic
import "other.vass"
counters x, y, c[]
def Total = x + y + Extra
program Pour(y) { drain: loop { x -= 2; y += 3 } }
program Chain[1] { skip }
program Chain[d] { Chain[d - 1]; loop { c[d - 1] -> c[d] } }
lemma Total(n) {
  every run of { Pour(y); outer: loop { loop { y += n } } }
  ghost seen
  use factorial_is_positive(n)
  ensures Factorial(n) + count(drain) + seen + Total >= 0
}
"""
# The second is cut off in a lemma, and the third has an open brace in the middle.
TEXTS = [
    FILE,
    FILE + "lemma next(k) {\n  ensures Total + (",
    FILE.replace("def Total", "program Half { x -\ndef Total"),
]
in_each_state = pytest.mark.parametrize("text", TEXTS, ids=["whole", "cut", "open"])


@pytest.fixture(autouse=True)
def other(tmp_path):
    (tmp_path / "other.vass").write_bytes("# 😀\r\ncounters é def Extra = 1\r\n".encode("utf-16"))


def block(*lines):
    return "\n".join(["```vass", *lines, "```"])


@in_each_state
async def test_definitions(edit, text):
    buffer = await edit(text)
    for name, declared in [
        ("+ To|tal >=", "def |Total"),
        ("{ |Pour(y)", "program |Pour"),
        ("; |y += 3", "Pour(|y) { drain"),
        ("{ Pour(y|)", "counters x, |y"),
        ("count(dr|ain)", "|drain: loop"),
        ("+ |seen", "ghost |seen"),
        ("Factorial(|n)", "lemma Total(|n)"),
        ("-> |c[d]", "y, |c[]"),
    ]:
        found = await buffer.definition(name)
        assert (found.uri, found.range.start) == (buffer.uri, buffer.position(declared)), name
    found = await buffer.definition("+ |Extra")
    assert (found.uri.rpartition("/")[2], found.range.start) == ("other.vass", types.Position(1, 15))
    for name, declared in [("|Factorial(n)", "Factorial"), ("use |factorial_is", "factorial_is_positive")]:
        found = await buffer.definition(name)
        assert text_at(Path(to_fs_path(found.uri)).read_text(), found.range) == declared
    assert (await buffer.definition("import |arithmetic")).uri.endswith("/common/arithmetic.vass")
    assert await buffer.definition("|ensures") is None


async def test_definitions_in_the_library(edit):
    buffer = await edit("import library\nlemma l { every run of Zero(x, y); use zero_x_keeps_total; ensures")
    for name in ("|Zero", "use |zero_x"):
        assert (await buffer.definition(name)).uri.endswith("/obligations/02_zero_test.vass")


@in_each_state
async def test_hovers(edit, text):
    buffer = await edit(text)
    assert await buffer.hover("+ |Total >=") == block("def Total = x + y + Extra")
    assert await buffer.hover("{ |Chain[d - 1]") == block(*FILE.splitlines()[5:7])
    assert "k rounds: x -= 2*k, y += 3*k" in await buffer.hover("drain: |loop")
    assert await buffer.hover("count(|drain)") == await buffer.hover("drain: |loop")
    assert "At level 2: k rounds: c[1] -= k, c[2] += k" in await buffer.hover("]; |loop")
    assert "not flat" in await buffer.hover("outer: |loop")
    assert "k rounds: y += k" in await buffer.hover("|loop { y += n")


async def test_a_hover_keeps_the_user_s_text_as_text(edit):
    body = ['lemma l { "```\x1b[31m"', "# ````", "# [link](command:x) <img src=x>", "ensures true }"]
    buffer = await edit("\n".join(body))
    shown = (await buffer.hover("lemma |l")).split("\n")
    assert shown == ["`````vass", body[0].replace("\x1b", "\\x1b"), *body[1:], "`````"]


@in_each_state
async def test_completions(edit, text):
    buffer = await edit(text)
    names = await buffer.completions("ensures Fac|torial")
    assert {"Factorial", "Total", "Extra", "é", "x", "n", "seen", "old", "ensures"} <= names
    assert not {"d", "factorial_is_positive"} & names
    lemmas = await buffer.completions("use |factorial")
    assert "divides_factorial" in lemmas
    assert "x" not in lemmas
    assert await buffer.completions("count(|drain") == {"drain", "outer"}
    assert {"arithmetic", "library.zero_test"} <= await buffer.completions("import ar|ith")
    assert await buffer.completions('import "o|ther') == set()


def damaged(rng, text):
    at = rng.randrange(len(text))
    noise = rng.choice(['"', "{", "}", "(", "\0", "😀", "\r", "lemma ", "import ", "\\", "#", "[", "loop {"])
    return rng.choice([text[:at], text[:at] + noise + text[at:], text[:at] + text[at + rng.randrange(40) :]])


@pytest.mark.parametrize("seed", seeds(usual=6))
async def test_half_typed_and_damaged_files(edit, client, seed):
    rng = random.Random(seed)
    sample = rng.choice([*sorted((ROOT / "examples").glob("*.vass")), ROOT / "obligations/02_zero_test.vass"])
    buffer = await edit("")
    for _ in range(5):
        # The last line is an error in any case, so no time goes into proofs.
        buffer.type(damaged(rng, damaged(rng, sample.read_text()) + " ") + "\ndef Last = missing\n")
        lines = lines_of(buffer.text)
        for _ in range(4):
            line = rng.randrange(len(lines))
            position = types.Position(
                line + rng.choice([0, 0, 0, 999]), rng.randrange(units(lines[line]) + 3)
            )
            await client.text_document_hover_async(types.HoverParams(buffer.id, position))
            await client.text_document_definition_async(types.DefinitionParams(buffer.id, position))
            await client.text_document_completion_async(types.CompletionParams(buffer.id, position))
        await buffer.settled()
        (error,) = buffer.diagnostics
        assert error.code is None
        assert "internal fault" not in error.message
        assert error.range.end.character <= units(lines[error.range.end.line])
    buffer.type("lemma l { ensures true }")
    await buffer.settled()
    assert buffer.marked == {"l"}
