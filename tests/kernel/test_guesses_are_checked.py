"""A wrong guess about a family, or a level that is left out, fails an obligation."""

from dataclasses import replace

import pytest
from helpers import verdicts

from vassproof.language import expressions as ex
from vassproof.resolving.cases import Splitter
from vassproof.resolving.descent import Descent

FAMILIES = """counters x, y, z, c[]
symbols s
program Lower[1] { z += 1; c[3] += 1; push s }
program Lower[d] { x += 1 }
program Upper[0] { skip }
program Upper[d] { Upper[d - 1]; Lower[d]; c[d] += 1 }
"""
FRAME = f"{FAMILIES}lemma frame(d) {{ every run of Upper[d]; ensures y == old(y) }}"


def test_the_right_guess_passes(tmp_path):
    assert verdicts(tmp_path, FRAME) == {"frame": "proved"}


@pytest.mark.parametrize(
    "spoil",
    [
        lambda extent: replace(extent, plain=extent.plain[1:]),
        lambda extent: replace(extent, plain=extent.plain[:-1]),
        lambda extent: replace(extent, reach={}),
        lambda extent: replace(extent, reach={"c": extent.reach.get("c", 0) - 1}),
        lambda extent: replace(extent, has_stack=False),
    ],
    ids=["first counter", "last counter", "no index", "index too low", "no stack"],
)
def test_a_footprint_that_is_too_small(tmp_path, monkeypatch, spoil):
    extent = Descent.extent
    monkeypatch.setattr(Descent, "extent", lambda descent, lowest: spoil(extent(descent, lowest)))
    assert verdicts(tmp_path, FRAME) == {"frame": "unproved"}


@pytest.mark.parametrize("left_out", ["Upper", "Lower"])
def test_a_descent_that_leaves_out_a_family(tmp_path, monkeypatch, left_out):
    conditions = Descent.conditions.func

    def spoilt(descent):
        return {
            family: ex.FALSE if family.name == left_out else one
            for family, one in conditions(descent).items()
        }

    monkeypatch.setattr(Descent, "conditions", property(spoilt))
    assert verdicts(tmp_path, FRAME) == {"frame": "unproved"}


def test_a_descent_that_misses_a_first_level_proves_nothing_false(tmp_path, monkeypatch):
    in_cases = Descent._in_cases

    def spoilt(descent, zone):
        return [(case, part) for case, part in in_cases(descent, zone) if case.body.name != "Lower[1]"]

    monkeypatch.setattr(Descent, "_in_cases", spoilt)
    source = f"{FAMILIES}lemma keeps_z(d) {{ every run of Upper[d]; ensures z == old(z) }}"
    assert verdicts(tmp_path, source) == {"keeps_z": "refuted"}


def test_a_level_that_no_case_covers(tmp_path, monkeypatch):
    source = "counters c[]\nlemma l(d) { requires d >= 1; every run of { c[d] += 1 }; ensures c[d] > 0 }"
    assert verdicts(tmp_path, source) == {"l": "proved"}
    cases = Splitter.cases
    monkeypatch.setattr(Splitter, "cases", lambda splitter: cases(splitter)[1:])
    assert verdicts(tmp_path, source) == {"l": "unproved"}
