"""A wrong guess about a family, a wrong hint from the search, or a level that is left out, fails an obligation."""

from dataclasses import replace

import pytest
from helpers import verdicts

from vassproof.language import expressions as ex
from vassproof.language.programs import cycle_heads
from vassproof.language.statements import HintKind
from vassproof.resolving.cases import Splitter
from vassproof.resolving.descent import Descent
from vassproof.search.hints.finder import Finder
from vassproof.search.hints.problem import Found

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
@pytest.mark.usefixtures("no_counterexample_search")
def test_a_footprint_that_is_too_small(tmp_path, monkeypatch, spoil):
    extent = Descent.extent
    monkeypatch.setattr(Descent, "extent", lambda descent, lowest: spoil(extent(descent, lowest)))
    assert verdicts(tmp_path, FRAME) == {"frame": "unproved"}


@pytest.mark.parametrize("left_out", ["Upper", "Lower"])
@pytest.mark.usefixtures("no_counterexample_search")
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


@pytest.mark.usefixtures("no_counterexample_search")
def test_a_level_that_no_case_covers(tmp_path, monkeypatch):
    source = "counters c[]\nlemma l(d) { requires d >= 1; every run of { c[d] += 1 }; ensures c[d] > 0 }"
    assert verdicts(tmp_path, source) == {"l": "proved"}
    cases = Splitter.cases
    monkeypatch.setattr(Splitter, "cases", lambda splitter: cases(splitter)[1:])
    assert verdicts(tmp_path, source) == {"l": "unproved"}


@pytest.mark.parametrize("claim", ["every run of P; ensures x != 10^9", "no run of P; ensures x == 10^9"])
@pytest.mark.parametrize("doom", [ex.TRUE, ex.FALSE])
@pytest.mark.parametrize("invariant", [ex.TRUE, ex.FALSE])
@pytest.mark.usefixtures("no_counterexample_search")
def test_no_proposed_hint_proves_a_false_claim(tmp_path, monkeypatch, claim, doom, invariant):
    proposed = []

    def propose(finder, lemma, case, claim):
        (head,) = cycle_heads(claim.program)
        proposed.append(head)
        return [Found(HintKind.DOOMED, head, (doom,)), Found(HintKind.INVARIANT, head, (invariant,))]

    monkeypatch.setattr(Finder, "_for_claim", propose)
    source = (
        f"counters x, y\nprogram P {{ loop {{ zero? y; x += 1 }} }}\nlemma l {{ requires x == 0; {claim} }}"
    )
    assert (verdicts(tmp_path, source), len(proposed)) == ({"l": "unproved"}, 1)
