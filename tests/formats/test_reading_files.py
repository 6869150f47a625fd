"""Our own exports, large files, and files that are damaged or no nets at all."""

import random
import re

import pytest
from helpers import invoke
from seeds import seeds
from small_nets import PNML, SPEC, assert_normal, holds, meaning, net_from, refused, rules

from vassproof.formats.reading import files, mist, pnml, xml_tree
from vassproof.formats.reading.files import read_net, read_properties, read_question
from vassproof.language.nets import Asks
from vassproof.language.source import InputError

PROGRAM = "counters x, t1, init\nprogram Main {\n x += 3\n loop { x -= 2; t1 += 5; init += 1 }\n t1 -= 5\n}\n"
PROPERTIES = """<property-set><property><id>F</id><description>d</description><formula><all-paths><globally>
<disjunction><negation><is-fireable><transition>t1</transition></is-fireable></negation><deadlock/><integer-le>
<tokens-count><place>p1</place></tokens-count><integer-constant>2</integer-constant></integer-le></disjunction>
</globally></all-paths></formula></property></property-set>"""
QUESTION = 'not (1 <= 2 * a - "b" < 4 or deadlock) ==> fireable(go, t2) and -p1 != 3'
JUNK = ["<", ">", "&", '"', "'", "\0", "\x1b", "-", ",", "(", "9" * 2000, "é", "\n", "<!--", "true", "\udcff"]


def test_exports_read_back(tmp_path):
    (tmp_path / "a.vass").write_text(PROGRAM)
    for form in ("pnml", "spec"):
        result = invoke(
            "export", tmp_path / "a.vass", "Main", "--format", form, "-o", tmp_path / f"out.{form}"
        )
        assert result.returncode == 0, result.stderr
    from_pnml, from_spec = read_net(tmp_path / "out.pnml"), read_net(tmp_path / "out.spec")
    net = from_pnml.net
    assert (net.places, net.start, {}, rules(net)) == (*meaning(from_spec.net)[:3], rules(from_spec.net))
    on_counters = [tuple(t.change.get(counter, 0) for counter in range(3)) for t in net.transitions]
    assert sorted(filter(any, on_counters)) == [(-2, 5, 1), (0, -5, 0), (3, 0, 0)]
    [question] = read_properties(tmp_path / "out.properties.xml", from_pnml)
    assert question.asks is Asks.POSSIBLY
    final = [int(place == "done") for place in net.places]
    for target in (question.target, from_spec.question.target):
        assert holds(target, final)
        for changed in (place for place, tokens in enumerate(final) if not tokens):
            assert not holds(target, [tokens + (place == changed) for place, tokens in enumerate(final)])
        assert not holds(target, [0] * len(final))


def test_large_nets(tmp_path):
    places, moves = [f"p{i}" for i in range(10_000)], [(f"p{i}", f"p{i + 1}") for i in range(0, 10_000, 2)]
    written = "\n".join(f"{p} >= 1 -> {p}' = {p} - 1, {q}' = {q} + 1;" for p, q in moves)
    from_spec = net_from(tmp_path, f"vars {' '.join(places)} rules {written} init true")
    nodes = [f'<place id="{p}"/>' for p in places] + [
        f'<transition id="t{p}"/><arc source="{p}" target="t{p}"/><arc source="t{p}" target="{q}"/>'
        for p, q in moves
    ]
    from_pnml = net_from(tmp_path, f"<pnml><net>{''.join(nodes)}</net></pnml>")
    assert rules(from_spec.net) == rules(from_pnml.net)
    assert len(read_question("deadlock", from_pnml, Asks.TARGET).target.parts) == 5000


@pytest.mark.parametrize(
    ("module", "limit", "text"),
    [
        (files, "MAX_NET_FILE_BYTES", SPEC),
        (mist, "MAX_NET_NODES", SPEC),
        (mist, "MAX_NET_NODES", "vars rules true -> ; true -> ; true -> ; init true"),
        (pnml, "MAX_NET_NODES", PNML),
        (xml_tree, "MAX_XML_ELEMENTS", PNML),
    ],
    ids=range(5),
)
def test_limits(tmp_path, monkeypatch, module, limit, text):
    monkeypatch.setattr(module, limit, 2)
    assert "the limit of" in refused(net_from, tmp_path, text).message


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b" \n", "is empty"),
        (b"\x1f\x8b\x08\x00\x01\x02\x03\x04", "binary"),
        (b"PLACE a;", "this is not a net"),
    ],
)
def test_files_that_are_no_nets(tmp_path, content, cause):
    assert cause in refused(net_from, tmp_path, content).message


def test_paths_that_are_no_files(tmp_path):
    assert "not a file" in refused(read_net, tmp_path).message
    assert "cannot read" in refused(read_net, tmp_path / "missing").message


def test_the_content_decides_the_format(tmp_path):
    assert net_from(tmp_path, PNML, "net.spec").question is None
    file = net_from(tmp_path, SPEC, "net.pnml")
    for other in ("net.spec", "net.pnml"):
        assert "property file" in refused(read_properties, tmp_path / other, file).message


def damaged(text, chance):
    pieces = re.findall(r"<[^<>]*>|\w+|." if chance.random() < 0.5 else r"\w+|.", text, re.DOTALL)
    for _ in range(chance.randint(1, 2)):
        at = chance.randrange(len(pieces))
        pieces[at : at + chance.choice([0, 1, 1, 3])] = [
            chance.choice(["", *chance.choice([pieces, pieces, JUNK])])
        ]
    return "".join(pieces)


@pytest.mark.parametrize("seed", seeds(20, quick=3))
def test_damage_gives_a_net_or_a_message(tmp_path, seed):
    chance, file, path = random.Random(seed), net_from(tmp_path, PNML), tmp_path / "damaged"
    readers = {
        SPEC: lambda _: assert_normal(read_net(path).net),
        PNML: lambda _: assert_normal(read_net(path).net),
        PROPERTIES: lambda _: read_properties(path, file),
        QUESTION: lambda text: read_question(text, file, Asks.ALWAYS),
    }
    for original, read in list(readers.items()) * 60:
        text = damaged(original, chance)
        path.write_bytes(text.encode("utf-8", "surrogateescape"))
        message = ""
        try:
            read(text)
        except InputError as error:
            message = str(error)
        assert message.replace("\n", "").isprintable(), text
