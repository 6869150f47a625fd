"""mist's `.spec` files."""

from itertools import product

import pytest
from small_nets import SPEC, assert_normal, holds, meaning, net_from, refused, rules

from vassproof.language.nets import Asks


def spec(rule="", init="x = 0", target="x >= 1"):
    return f"vars x y z\nrules {rule}\ninit {init}\ntarget {target}\n"


def test_a_whole_file(tmp_path):
    file = net_from(tmp_path, SPEC, "lock.spec")
    assert meaning(file.net) == (
        ("idle", "busy", "lock"),
        {0: 2, 2: 1},
        {0: None},
        ["t1", "t2"],
        [
            ({0: 1, 2: 1}, {0: -1, 1: 1}, {2: 1}, {2: {}}),
            ({1: 1}, {2: 1}, {1: 3}, {0: {0: 1, 1: 1}, 1: {}, 2: {}}),
        ],
    )
    assert (file.question.id, file.question.asks) == ("lock", Asks.TARGET)
    for idle, busy, lock in product(range(3), repeat=3):
        assert holds(file.question.target, (idle, busy, lock)) == (busy >= 2 or (idle == 0 and lock >= 1))


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("true -> ;", ({}, {}, {}, {})),
        ("x >= 0 -> x' = x + 0, y' = y;", ({}, {}, {}, {})),
        ("x >= 5 -> x' = x - 2;", ({0: 5}, {0: -2}, {}, {})),
        ("x >= 1 -> x' = x - 2, y' = y - 1;", ({0: 2, 1: 1}, {0: -2, 1: -1}, {}, {})),
        ("x = 0 -> x' = 1 + x;", ({}, {0: 1}, {0: 0}, {})),
        ("x = 0 -> x' = x - 1;", ({0: 1}, {0: -1}, {0: 0}, {})),
        ("x in [3, 2] -> ;", ({0: 3}, {}, {0: 2}, {})),
        ("x in [1, 4], true, x >= 2, x in [0, 7] -> ;", ({0: 2}, {}, {0: 4}, {})),
        ("true -> x' = y, y' = x;", ({}, {}, {}, {0: {1: 1}, 1: {0: 1}})),
        ("true -> x' = x + x + y - 1;", ({}, {0: -1}, {}, {0: {0: 2, 1: 1}})),
        ("true -> x' = x + 1, x' = x + 1;", ({}, {0: 1}, {}, {})),
        ("true -> x' = x + y + 0, x' = 0;", ({}, {}, {}, {0: {0: 1, 1: 1}, 1: {}})),
    ],
)
def test_rules(tmp_path, rule, expected):
    net = net_from(tmp_path, spec(rule)).net
    assert rules(net) == [expected]
    assert_normal(net)


def test_what_init_leaves_open(tmp_path):
    net = net_from(tmp_path, spec(init="x in [2, 5], y in [1, 1]")).net
    assert (net.start, net.spare) == ({0: 2, 1: 1}, {0: 3, 2: None})


def test_a_file_may_have_no_target(tmp_path):
    assert net_from(tmp_path, "vars x rules init x = 1").question is None


def test_no_rule_has_the_name_of_a_place(tmp_path):
    net = net_from(tmp_path, "vars t2 t_1 rules true -> ; true -> ; init true").net
    assert [t.name for t in net.transitions] == ["t__1", "t__2"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "latin-1", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_as_people_save_it(tmp_path, encoding, newline):
    saved = f"# é\x85 init\n{SPEC}# no newline".replace("\n", newline).encode(encoding)
    assert meaning(net_from(tmp_path, saved).net) == meaning(net_from(tmp_path, SPEC).net)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("vars x y x rules init true", 1, "`x` is declared twice"),
        ("rules\n", 1, "expected `vars`"),
        (spec("xx >= 1 -> ;"), 2, "did you mean `x`?"),
        (spec("x >= 1 y >= 1 -> ;"), 2, "expected `,` or `->`"),
        (spec("x <= 1 -> ;"), 2, "found `<=`"),
        (spec("true -> x' = 1 y' = 1;"), 2, "expected `,` or `;`"),
        (spec("true -> x' = x - y;"), 2, "only a number can be subtracted"),
        (spec("true -> x' = 2 * x;"), 2, "found `*`"),
        (spec("true -> x' = 1, x' = 2;"), 2, "two different values"),
        (spec("true -> x' = x + 1, x' = 0;"), 2, "two different values"),
        (spec("true -> x' = x + y, x' = 0, y' = y + 1;"), 2, "two different values"),
        (spec("true -> x' = x + y, x' = 0, z' = z + y;"), 2, "two different values"),
        (spec("true -> x' = x + y, x' = 0, z' = z + x;"), 2, "two different values"),
        (spec(init="x = 0 y = 0"), 3, "a comma is missing"),
        (spec(init="x in [2, 1]"), 3, "no marking meets `init`"),
        (spec(init="x = 1, x = 2"), 3, "no marking meets `init`"),
        (spec(init="x = -1"), 3, "expected a natural number"),
        (spec(init="x = ٣"), 3, "must be a natural number"),
        (spec(init="x = " + "9" * 5000), 3, "limit of 1000 digits"),
        (spec(target="x >= 1y >= 1"), 4, "found `1y`"),
        (spec(target="x >= 1,"), 4, "found the end of the file"),
        (spec(target="x >= 1 invariants x = 1 target y = 1"), 4, "expected the end of the file"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_refusals(tmp_path, text, line, cause):
    error = refused(net_from, tmp_path, text, "net.spec")
    assert cause in error.message
    assert error.place.line == line
