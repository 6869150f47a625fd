"""Property files and typed questions, compared with their meaning on all small markings."""

import re
import subprocess
import sys
from itertools import product

import pytest
from small_nets import PNML, holds, net_from, refused

from vassproof.formats.reading import conditions
from vassproof.formats.reading.files import read_properties, read_question
from vassproof.language.nets import Asks, Bound, bounds_in


@pytest.fixture
def file(tmp_path):
    return net_from(tmp_path, PNML)


def assert_means(condition, expected, negated=False):
    for marking in product(range(5), repeat=2):
        assert holds(condition, marking) == (expected(*marking) != negated), marking


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a = 1", lambda a, b: a == 1),
        ('"a" != p2', lambda a, b: a != b),
        ("0<a<=b<4", lambda a, b: 0 < a <= b < 4),
        ("a - b - 1 > -(2 - b) * 3", lambda a, b: a - b - 1 > -(2 - b) * 3),
        ("2 * a * 2 + b == a + 4", lambda a, b: 3 * a + b == 4),
        ("a - a >= 1", lambda a, b: False),
        ("not a >= 1 and b >= 1 or a == 3", lambda a, b: (a < 1 and b >= 1) or a == 3),
        ("(a) >= 1 and (b >= 1 or (a + 1) == 3)", lambda a, b: a >= 1 and (b >= 1 or a == 2)),
        ("a>=1==>b>=1==>false", lambda a, b: a < 1 or b < 1),
        ("true", lambda a, b: True),
        ("fireable(go)", lambda a, b: a >= 2),
        ("fireable(t1, back)", lambda a, b: a >= 2 or (a == 0 and b >= 1)),
        ("deadlock", lambda a, b: a == 1 or a + b == 0),
    ],
)
def test_typed_questions(file, text, expected):
    for asks in Asks:
        question = read_question(text, file, asks)
        assert (question.id, question.asks) == (text, asks)
        assert_means(question.target, expected, negated=asks is Asks.ALWAYS)


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        ("", 1, "is empty"),
        ("a >= ", 5, "ends too early"),
        ("1 <= aa", 6, "did you mean `a`?"),
        ("go >= 1", 1, "is a transition"),
        ("fireable(a)", 10, "is a place"),
        ("a + 1", 1, "a condition is needed"),
        ("1 + (a > 1) > 1", 6, "a number is needed"),
        ("a * b > 1", 1, "only by a number"),
        ("2a > 1", 2, "operator is missing"),
        ("a > 1 && b > 1", 7, "write `and`"),
        ("a > 1, b > 1", 6, "write `and`"),
        ("a > 1.5", 6, "`.` is not expected"),
        ('"a > 1', 1, "not closed"),
        ('"\x1b[2J" > 1', 1, "`\\x1b[2J`"),
        ("a > " + "9" * 5000, 5, "limit of 1000 digits"),
        ("a > " + "*".join(["9" * 900] * 50), 5, "limit of 1000 digits"),
        ("not " * 5000 + "true", 801, "nested more than"),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_refused_questions(file, text, column, cause):
    error = refused(read_question, text, file, Asks.TARGET)
    assert cause in error.message
    assert error.place.column == column


def test_names_that_are_no_plain_words(tmp_path):
    names = ["a", "b", "a-b", "in use", "deadlock", "7", 'say "\\"']
    file = net_from(
        tmp_path, "<pnml><net>" + "".join(f"<place id='{name}'/>" for name in names) + "</net></pnml>"
    )
    for place, typed in enumerate(["a", "b", '"a-b"', '"in use"', '"deadlock"', '"7"', r'"say \"\\\""']):
        assert read_question(f"{typed} <= 1", file, Asks.TARGET).target == Bound(((place, 1),), 1)
    for name in names[2:6]:
        assert "double quotes" in refused(read_question, f"{name} <= 1", file, Asks.TARGET).message


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a-b", "3 <= a+a-b+1"),
        ("a-1", "-a-1 <= -3"),
        ("not a", "b > 1 or not a + a == 1"),
        ("-a", "-a >= 1"),
        ("2*a", "2*a >= 1"),
        ("a + b", "2 * a + b >= 1"),
    ],
)
def test_a_name_that_reads_as_a_formula_needs_quotes(tmp_path, name, text):
    file = net_from(tmp_path, f"<pnml><net><place id='a'/><place id='b'/><place id='{name}'/></net></pnml>")
    error = refused(read_question, text, file, Asks.TARGET)
    assert f"`{name}` is the name of a place" in error.message
    assert error.place.column == text.index(name) + 1
    for meant, has_it in ((f'"{name}"', True), (re.sub(r"\b", " ", name), False)):
        target = read_question(text.replace(name, meant) + " or a == 7", file, Asks.TARGET).target
        assert (2 in {place for bound in bounds_in(target) for place, _ in bound.weights}) == has_it


def test_a_name_that_reads_as_a_condition_is_not_in_the_way(tmp_path):
    file = net_from(tmp_path, "<pnml><net><place id='a'/><place id='a > 0'/></net></pnml>")
    assert read_question("a > 0", file, Asks.TARGET).target == Bound(((0, -1),), -1)


def test_a_name_that_is_the_id_of_another_place(tmp_path):
    file = net_from(tmp_path, PNML.replace(">a<", ">p2<"))
    assert read_question("p2 <= 1", file, Asks.TARGET).target == Bound(((0, 1),), 1)
    [question] = properties(tmp_path, file, possibly(tag("integer-le", tokens("p2"), number(1))))
    assert question.target == Bound(((1, 1),), 1)


def test_the_id_of_a_reference_goes_before_a_name(tmp_path):
    file = net_from(tmp_path, PNML.replace(">a<", ">r<"))
    [question] = properties(tmp_path, file, possibly(tag("integer-le", tokens("r"), number(1))))
    assert question.target == Bound(((1, 1),), 1)


def test_a_name_of_two_places_is_refused(tmp_path):
    file = net_from(tmp_path, PNML.replace(">b<", ">a<"))
    assert "use an id" in refused(read_question, "a <= 1", file, Asks.TARGET).message


def test_the_size_of_written_out_guards_is_limited(file, monkeypatch):
    monkeypatch.setattr(conditions, "MAX_QUESTION_TERMS", 20)
    assert "limit of 20" in refused(read_question, " or ".join(["deadlock"] * 9), file, Asks.TARGET).message


def test_lark_is_loaded_only_for_a_typed_question():
    code = "import sys, vassproof.formats.reading.files; sys.exit('lark' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def tag(name, *inside):
    return f"<{name}>{''.join(inside)}</{name}>"


def tokens(*places):
    return tag("tokens-count", *(tag("place", place) for place in places))


def number(value):
    return tag("integer-constant", str(value))


def possibly(condition):
    return tag("exists-path", tag("finally", condition))


def properties(folder, file, *formulas):
    listed = [
        tag("property", tag("id", f"F{i}"), "\n", tag("formula", one)) for i, one in enumerate(formulas)
    ]
    (folder / "p.xml").write_text(tag("property-set", *listed))
    return read_properties(folder / "p.xml", file)


A, B = tokens("p1"), tokens("b")
SMALL, GO = tag("integer-le", B, number(1)), tag("is-fireable", tag("transition", "t1"))


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (tag("integer-le", tokens("p1", "p2"), number(3)), lambda a, b: a + b <= 3),
        (tag("integer-lt", A, B), lambda a, b: a < b),
        (tag("integer-ge", tag("integer-difference", A, B), number(-1)), lambda a, b: a - b >= -1),
        (tag("integer-gt", tag("integer-sum", A, A, number(1)), B), lambda a, b: 2 * a + 1 > b),
        (tag("integer-eq", tag("integer-product", A, number(2)), B), lambda a, b: 2 * a == b),
        (tag("integer-ne", A, B), lambda a, b: a != b),
        (tag("conjunction", SMALL, tag("negation", GO), "<true/>"), lambda a, b: b <= 1 and a < 2),
        (tag("disjunction", SMALL, GO, "<false/>"), lambda a, b: b <= 1 or a >= 2),
        (tag("implication", SMALL, GO), lambda a, b: b > 1 or a >= 2),
        ("<deadlock/>", lambda a, b: a == 1 or a + b == 0),
    ],
    ids=range(10),
)
def test_conditions_of_the_contest(tmp_path, file, formula, expected):
    some, every = properties(tmp_path, file, possibly(formula), tag("all-paths", tag("globally", formula)))
    assert [(q.id, q.asks) for q in (some, every)] == [("F0", Asks.POSSIBLY), ("F1", Asks.ALWAYS)]
    assert_means(some.target, expected)
    assert_means(every.target, expected, negated=True)


@pytest.mark.parametrize(
    ("tags", "asks", "is_negated"),
    [
        ("negation exists-path finally", Asks.ALWAYS, False),
        ("negation all-paths globally", Asks.POSSIBLY, True),
        ("negation negation exists-path finally", Asks.POSSIBLY, False),
        ("exists-path negation globally", Asks.POSSIBLY, True),
        ("all-paths negation finally", Asks.ALWAYS, False),
        ("negation all-paths negation finally", Asks.POSSIBLY, False),
    ],
)
def test_negations_around_the_quantifiers(tmp_path, file, tags, asks, is_negated):
    formula = SMALL
    for name in reversed(tags.split()):
        formula = tag(name, formula)
    [question] = properties(tmp_path, file, formula)
    assert question.asks is asks
    assert_means(question.target, lambda a, b: b <= 1, is_negated)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        (tag("all-paths", tag("finally", GO)), "`<all-paths>` with `<finally>`"),
        (tag("exists-path", tag("negation", tag("finally", GO))), "the negation of `<finally>`"),
        (possibly(possibly(GO)), "inside a temporal formula"),
        (tag("place-bound", tag("place", "p1")), "`<place-bound>`"),
        (GO, "`<is-fireable>` is not supported here"),
        (possibly(GO + GO), "takes 1 operand, and has 2"),
        (possibly("<conjunction/>"), "at least 1 operand"),
        (possibly("<true>false</true>"), "cannot hold the text"),
        (possibly("<true steps='3'/>"), "attribute `steps`"),
        (possibly(tag("integer-le", A, tokens("p3"))), "no place `p3`"),
        (possibly(tag("integer-le", A, number("1.5"))), "`1.5`"),
        (possibly(tag("integer-le", A, tag("integer-division", A, B))), "`<integer-division>`"),
        (possibly(tag("integer-le", A, tag("integer-product", A, B))), "only by a number"),
        (possibly(tag("is-fireable", tag("place", "t1"))), "expected `<transition>`"),
    ],
    ids=range(14),
)
def test_refused_properties(tmp_path, file, formula, cause):
    error = refused(properties, tmp_path, file, possibly(GO), formula)
    assert error.message.startswith("property `F1`: ")
    assert cause in error.message
    assert error.place.line > 1


def test_the_deepest_formula_is_read(tmp_path, file):
    formula = SMALL
    for level in range(190):
        formula = tag("conjunction", GO, formula) if level % 2 else tag("disjunction", SMALL, formula)
    assert len(properties(tmp_path, file, possibly(formula))) == 1
