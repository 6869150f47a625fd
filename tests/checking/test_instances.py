"""Whatever instance the search proposes, a true lemma is not refuted by it."""

from dataclasses import replace

import pytest
from helpers import verdicts

from vassproof.checking import instances
from vassproof.language import expressions as ex
from vassproof.language.variables import Counter, Renaming

X, Y = Counter("x"), Counter("y")
SOURCE = """counters x, y
groups G
contract Adds(program P, number k) { footprint P: x; lemma adds { every run of P; ensures x == old(x) + k } }
program One { x += 1 }
lemma one_adds { shows Adds(One, 1) }
refute true_one(program P, k, n) {
  given Adds(P, k)
  every run of { P; y += 1 }
  ensures x == old(x) + k and y == old(y) + 1 and G == old(G) and n >= 0
}
"""
SPOILT = {
    "another number": lambda one: replace(one, others=one.others | {"k": ex.Const(2)}),
    "no provider": lambda one: replace(one, others=one.others | {"k": ex.Const(2)}, providers=()),
    "negative number": lambda one: replace(one, numbers={"n": -1}),
    "merged counters": lambda one: replace(one, renaming=Renaming(((Y, (X,)),))),
    "overlapping group": lambda one: replace(one, renaming=Renaming(((Counter("G"), (Y,)),))),
    "vanishing counter": lambda one: replace(one, renaming=Renaming(((Y, ()),))),
    "unknown program": lambda one: replace(one, others={"k": one.others["k"]}),
}


def test_the_search_s_own_proposal_is_an_instance(tmp_path):
    assert verdicts(tmp_path, SOURCE)["true_one"] == "proved"


@pytest.mark.parametrize("fault", SPOILT)
def test_a_wrong_proposal_is_no_instance(tmp_path, monkeypatch, fault):
    proposals = instances.proposals
    monkeypatch.setattr(instances, "proposals", lambda *arguments: map(SPOILT[fault], proposals(*arguments)))
    assert verdicts(tmp_path, SOURCE)["true_one"] == "vacuous"


def test_a_provider_that_is_not_valid(tmp_path, monkeypatch):
    proposals = instances.proposals
    monkeypatch.setattr(
        instances, "proposals", lambda lemma, resolver, _, levels: proposals(lemma, resolver, bool, levels)
    )
    found = verdicts(tmp_path, SOURCE.replace("x += 1 }", "x += 2 }"))
    assert found == {"one_adds": "refuted", "true_one": "vacuous"}
