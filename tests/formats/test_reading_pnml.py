"""PNML, as the standard has it and as editors save it."""

import pytest
from small_nets import PNML, assert_normal, meaning, net_from, refused, rules

NODES = '<place id="p"/><transition id="t"/>'
FEATURE = '<feature isTimed="false" isGame="false" isColored="false"/>'


def pnml(content, kind="P/T net", beside=""):
    return f'<pnml><net id="n" type="{kind}">\n{content}\n</net>{beside}</pnml>'


def arc(inside="", attributes="", source="p", target="t"):
    return f'<arc source="{source}" target="{target}" {attributes}>{inside}</arc>'


def out(inside="", attributes=""):
    return arc(inside, attributes, "t", "p")


def weight(number):
    return f"<inscription><text>{number}</text></inscription>"


def test_a_whole_file(tmp_path):
    file = net_from(tmp_path, PNML)
    expected = [({0: 2}, {0: -2, 1: 1}, {}, {}), ({1: 1}, {1: -1}, {0: 0}, {})]
    assert meaning(file.net) == (("a", "b"), {0: 3}, {}, ["go", "back"], expected)
    assert file.question is None


@pytest.mark.parametrize("name", ["<text>a</text>", "<text> </text>", ""])
def test_ids_stand_in_for_names_that_are_missing_or_equal(tmp_path, name):
    net = net_from(tmp_path, PNML.replace("<text>b</text>", name)).net
    assert (net.places, net.transitions[0].name) == (("p1", "p2"), "go")


TAKES_TWO, INHIBITS = ({0: 2}, {0: -2}, {}, {}), ({}, {}, {0: 0}, {})


@pytest.mark.parametrize(
    ("arcs", "expected"),
    [
        (arc() + arc(), TAKES_TWO),
        (arc("<inscription><value>Default,2,Red,0</value></inscription><type value='normal'/>"), TAKES_TWO),
        (arc("<inscription>2</inscription><arctype><text>normal</text></arctype>"), TAKES_TWO),
        (arc(weight("<!-- 7 --> <![CDATA[2]]>\n")), TAKES_TWO),
        (arc("", "type='timed' inscription='[0,inf)' weight='2'"), TAKES_TWO),
        (arc("", "inscription='2'"), TAKES_TWO),
        (out("", "type='normal' inscription='1' weight='3'"), ({}, {0: 3}, {}, {})),
        (arc(weight(0)), ({}, {}, {}, {})),
        (arc(weight(2)) + out(weight(2)), ({0: 2}, {}, {}, {})),
        (arc("<type value='inhibition'/><inscription><value/></inscription>"), INHIBITS),
        (arc("<arctype><text>Inhibitor</text></arctype>"), INHIBITS),
        (arc("", "type='tapnInhibitor' inscription='[0,inf)' weight='1'"), INHIBITS),
        (arc(weight(4), "type='inhibitor'") + arc(), ({0: 1}, {0: -1}, {0: 3}, {})),
        (arc(weight(3) + "<type value='test'/>") + out(), ({0: 3}, {0: 1}, {}, {})),
        (arc("<type><text>read</text></type>"), ({0: 1}, {}, {}, {})),
        (arc(weight(2)) + arc("", "type='reset'") + out(weight(5)), ({0: 2}, {0: 5}, {}, {0: {}})),
    ],
)
def test_arcs(tmp_path, arcs, expected):
    net = net_from(tmp_path, pnml(arcs + NODES)).net
    assert rules(net) == [expected]
    assert_normal(net)


@pytest.mark.parametrize(
    ("arcs", "expected"),
    [
        (out(weight(2)), ({}, {0: 2}, {0: 1}, {})),
        (out(weight(4)), ({0: 1}, {0: 4}, {0: 0}, {})),
        (arc(weight(2)), TAKES_TWO),
    ],
)
def test_a_capacity_is_a_guard(tmp_path, arcs, expected):
    nodes = '<place id="p"><capacity><value>3</value></capacity></place><transition id="t"/>'
    assert rules(net_from(tmp_path, pnml(nodes + arcs)).net) == [expected]


AS_PIPE = pnml("""<token id="Default" enabled="true" red="0"/><labels x="1"><text>a note</text></labels>
<place id="p"><name><value>a</value></name><initialMarking><value>Default,3</value></initialMarking>
<capacity><value>0</value></capacity></place>
<transition id="t"><name><value>go</value></name><orientation><value>90</value></orientation>
<rate><value>0.5</value></rate><timed><value>true</value></timed><priority><value>1</value></priority></transition>
<arc id="p to t" source="p" target="t"><inscription><value>Default,2</value></inscription>
<tagged><value>false</value></tagged><arcpath x="1" y="1"/><type value="normal"/></arc>""")
AS_TAPAAL = pnml(
    """<place id="p" name="a" initialMarking="3" invariant="&lt; inf" positionX="1"><type><text>dot</text></type>
<hlinitialMarking><text>(3'dot)</text></hlinitialMarking></place>
<transition id="t" name="go" priority="0" urgent="false" player="0" distribution="constant" value="1.0"/>
<arc id="e" source="p" target="t" type="timed" inscription="[0,inf)" weight="Two"/>""",
    beside=f'<constant name="Two" value="2"/><declaration/><query name="q"/><k-bound bound="3"/>{FEATURE}',
)
WITH_PREFIXES = """\n <?xml version="1.0"?><!DOCTYPE pnml SYSTEM "pnml.dtd">
<x:pnml xmlns:x="urn:x"><x:net><x:place id="a"><x:initialMarking><x:text>3</x:text></x:initialMarking></x:place>
<x:transition id="go"/><x:arc source="a" target="go" weight="2"/></x:net></x:pnml>"""
WITH_DATA_OF_TOOLS = pnml(f"""<page id="g"><referenceTransition id="r1" ref="r2"/><referenceTransition id="r2" ref="go"/>
<place id="a" initialMarking="3"/><toolspecific tool="other"><place name="reset"/><capacity>0</capacity>
<property name="capacity" value="0"/></toolspecific>
<transition id="go"><toolspecific tool="ProM" activity="reset"/></transition>{arc(weight(2), "", "a", "r1")}</page>
<finalmarkings><marking><place idref="a"><text>1</text></place></marking></finalmarkings>""")


@pytest.mark.parametrize("text", [AS_PIPE, AS_TAPAAL, WITH_PREFIXES, WITH_DATA_OF_TOOLS], ids=range(4))
def test_dialects(tmp_path, text):
    assert meaning(net_from(tmp_path, text).net) == (("a",), {0: 3}, {}, ["go"], [TAKES_TWO])


def test_arcs_with_different_ends_may_share_an_id(tmp_path):
    net = net_from(tmp_path, pnml(NODES + arc("", "id='e'") + out("", "id='e'"))).net
    assert rules(net) == [({0: 1}, {}, {}, {})]


@pytest.mark.parametrize(
    ("declared", "codec", "name"),
    [
        ("UTF-8", "utf-8-sig", "é表"),
        ("ISO-8859-1", "utf-8-sig", "é表"),
        ("UTF-16", "utf-16", "é表"),
        ("UTF-8", "utf-16", "é表"),
        ("UTF-16", "utf-16-be", "é表"),
        ("utf-16", "utf-8", "é表"),
        ("ISO-8859-1", "latin-1", "é"),
        ("windows-1251", "cp1251", "буфер"),
        ("Shift_JIS", "cp932", "表①"),
        ("ISO-2022-JP", "iso2022_jp", "七表"),
    ],
)
def test_encodings(tmp_path, declared, codec, name):
    text = PNML.replace("UTF-8", declared).replace(">a<", f">{name}<").replace("\n", "\r\n")
    assert net_from(tmp_path, text.encode(codec)).net.places == (name, "b")


@pytest.mark.parametrize(
    ("declared", "cause"),
    [
        ("UTF-8", "not valid Unicode"),
        ("ascii", "not in `ascii`"),
        ("nonsense", "not known"),
        ("hex", "not known"),
    ],
)
def test_wrong_encodings(tmp_path, declared, cause):
    data = PNML.replace("UTF-8", declared).replace(">a<", ">é<").encode("latin-1")
    assert cause in refused(net_from, tmp_path, data).message


def place(inside="", attributes=""):
    return f'<place id="p" {attributes}>{inside}</place><transition id="t"/>'


def transitions(inside="", attributes=""):
    return f'<transition id="t"/><transition id="u" {attributes}>{inside}</transition>'


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (NODES + '<transition id="p"/>', "`p` is already used in line 2"),
        ("<place/>", "has no id"),
        (NODES + arc(target="tt"), "did you mean `t`?"),
        (NODES + arc(target="p"), "joins two places"),
        (NODES + '<arc source="p"/>', "has no `target`"),
        (NODES + 2 * arc("", "id='e'"), "is there twice"),
        (NODES + '<referencePlace id="r" ref="r"/>', "leads back to itself"),
        (NODES + '<referencePlace id="r" ref="t"/>', "refers to a transition"),
        (NODES + '<referencePlace id="r" ref="p"><initialMarking/></referencePlace>', "`<initialMarking>`"),
        (NODES + '<inhibitorArc source="p" target="t"/>', "`<inhibitorArc>`: it is not known"),
        (NODES + arc("<type value='equal'/>"), "type `equal`"),
        (NODES + arc("", "type='transport'"), "type `transport`"),
        (NODES + arc("", "inhibitor='true'"), "attribute `inhibitor`"),
        (NODES + arc("<type value='reset'/>", "type='normal'"), "given as `normal` and as `reset`"),
        (NODES + arc("<arctype>reset</arctype>", "type='normal'"), "given as `normal` and as `reset`"),
        (NODES + arc("<toolspecific tool='x'><kind>read</kind></toolspecific>"), "tool `x` say `read`"),
        (NODES + arc("<toolspecific tool='x'><inhibitor/></toolspecific>"), "say `inhibitor`"),
        (NODES + out("", "type='inhibitor'"), "must go from a place"),
        (NODES + arc(weight(0), "type='inhibitor'"), "weight 0"),
        (NODES + arc(weight(2), "type='reset'"), "cannot have a weight"),
        (NODES + arc("", "type='read'") + arc(), "tools differ"),
        (NODES + arc(weight(2) + weight(2)), "a second `<inscription>`"),
        (NODES + arc(weight(1), "weight='3'"), "given as `1` and as `3`"),
        (NODES + arc(weight("x")), "natural number, not `x`"),
        (NODES + arc(weight("1,000")), "natural number, not `1,000`"),
        (NODES + arc(weight("9" * 5000)), "limit of 1000 digits"),
        (NODES + arc(weight("Default,1,Red,2")), "colour `Red`"),
        (NODES + arc("", "inscription='[1,inf)'"), "timed nets"),
        (NODES + arc("<hlinscription><text>1'dot</text></hlinscription>"), "coloured"),
        (NODES + arc("<inscription><value><token/></value></inscription>"), "coloured"),
        (place("<initialMarking><text value='3'/></initialMarking>"), "attribute `value`"),
        (place("3"), "cannot hold the text `3`"),
        (place("", "initialMarking='-1'"), "natural number"),
        (place("<initialMarking><multiset/></initialMarking>"), "coloured"),
        (place("<type domain='universal'/>"), "coloured"),
        (place("", "invariant='&lt;= 3'"), "timed nets"),
        (place("", "initialMarking='2' capacity='1'"), "more tokens than its capacity"),
        (place("", "capacity='1'") + arc() + out(), "tools differ on the capacity"),
        (transitions("<priority><value>2</value></priority>"), "priorities are not supported"),
        (transitions("<timed><value>true</value></timed>"), "timed and immediate"),
        (transitions("<rate><value>0.0</value></rate>"), "not a positive number"),
        (transitions("<delay/>"), "timed nets"),
        (transitions("", "urgent='true'"), "timed nets"),
        (transitions("", "guard='x &gt; 1'"), "coloured"),
        (
            transitions("<toolspecific tool='x'><property key='priority'>2</property></toolspecific>"),
            "say `priority`",
        ),
        (
            place("<toolspecific tool='x'><property name='capacity' value='1'/></toolspecific>"),
            "say `capacity`",
        ),
        (transitions("<toolspecific tool='x'><guard>false</guard></toolspecific>"), "say `guard`"),
        (NODES + arc("<name><toolspecific tool='x'><inhibitor/></toolspecific></name>"), "say `inhibitor`"),
        (NODES + arc("<inscription><toolspecific tool='x' is='read'/></inscription>"), "say `read`"),
        (NODES + arc("<inscription>1<graphics/>2</inscription>"), "natural number, not `1 2`"),
        ("<page><net/></page>", "several parts"),
        ("</net><net>", "2 nets"),
        ("<page>" * 300, "nested more than"),
        ("<place id='é'></plaze>", "`<place>` of line 2 is not closed"),
        ("<place id='&x;'/>", "undefined entity"),
    ],
    ids=lambda value: value[-30:],
)
def test_refusals(tmp_path, content, cause):
    error = refused(net_from, tmp_path, pnml(content))
    assert cause in error.message
    assert error.place.line == 2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (pnml(NODES, "http://www.pnml.org/version-2009/grammar/symmetricnet"), "unfold the net"),
        (pnml(NODES, "continuous"), "only place/transition nets"),
        (pnml(NODES, beside='<feature isColored="true"/>'), "coloured"),
        (pnml(NODES, beside='<shared-place name="p"/>'), "several parts"),
        (AS_TAPAAL.replace("3'dot", "2'dot"), "`<hlinitialMarking>`"),
        ('<!DOCTYPE pnml [<!ENTITY x "p">]>' + pnml(NODES), "DOCTYPE"),
        ('<!DOCTYPE pnml SYSTEM "pnml.dtd">' + pnml("<place id='p' initialMarking='1&x;'/>"), "entities"),
        ('<pnml><net active="false"/></pnml>', "switched off"),
        ("<pnml/>", "no `<net>`"),
        ("<property-set/>", "--properties"),
        ("<Snoopy/>", "export the net as PNML"),
    ],
    ids=lambda value: value[-20:],
)
def test_other_documents(tmp_path, text, cause):
    assert cause in refused(net_from, tmp_path, text).message


def test_the_place_of_an_error_counts_characters(tmp_path):
    error = refused(net_from, tmp_path, "\n\n" + pnml("<!-- 表表 --><plaec/>"))
    assert (error.place.line, error.place.column) == (4, 12)
