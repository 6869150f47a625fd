"""What `verify` passes is certified: the cases of each rule, those in lemmas/, and a seeded sample of random lemmas."""

import pytest
from helpers import ROOT
from random_families import texts
from random_lemmas import HEADER, expected_verdict, hints_for, lemma, random_case, random_condition
from seeds import in_sweep, seeds
from with_coq import certify, needs_coq, uncertified

from vassproof.checking.targets import select
from vassproof.language.source import InputError

pytestmark = needs_coq

RULES = sorted((ROOT / "tests" / "kernel" / "rules").glob("*.vass"))
OWN = sorted((ROOT / "tests" / "coq" / "lemmas").glob("*.vass"))


@pytest.mark.parametrize("path", [in_sweep(path, id=path.stem) for path in RULES])
def test_each_accepted_case_of_a_rule_is_certified_and_no_near_miss(tmp_path, path):
    reasons = certify(tmp_path, path, "--check", "--hints-only")
    proved = {one.syntax.name for one in select([path]).lemmas if one.syntax.description.startswith("proved")}
    assert {name for name, reason in reasons.items() if not reason} == proved, uncertified(reasons)


@pytest.mark.parametrize("path", [in_sweep(path, id=path.stem) for path in OWN])
def test_each_feature_is_certified(tmp_path, path):
    assert not {name: reason for name, reason in certify(tmp_path, path, "--check").items() if reason}


@pytest.mark.parametrize("seed", seeds(10, 1))
def test_random_claims_and_their_refutations(tmp_path, seed):
    source = HEADER
    for cyclic in (False, True):
        rng, program, runs = random_case(seed, cyclic)
        for kind in ("every", "some", "one", "no"):
            condition = random_condition(rng, program, runs)
            is_false = expected_verdict(kind, condition, runs) == "refuted"
            hints = (
                hints_for(rng, kind, program, runs, condition, exact=True) if cyclic and not is_false else ""
            )
            head = f"{'refute' if is_false else 'lemma'} {kind}_{int(cyclic)}"
            source += lemma(kind, program, runs, condition, hints).replace(f"lemma {kind}", head)
    reasons = certify(tmp_path, source, "--check")
    assert not uncertified(reasons), source
    assert sum(not reason for reason in reasons.values()) >= 4


@pytest.mark.parametrize("seed", seeds(2, 0))
def test_random_families(tmp_path, seed):
    folder = tmp_path / "files"
    folder.mkdir()
    files = texts(seed)
    for name, text in files.items():
        (folder / name).write_text(text)
    for name in files:
        try:
            select([folder / name])
        except InputError:
            (folder / name).unlink()
    reasons = certify(tmp_path, folder, "--check")
    assert not uncertified(reasons)
    assert not all(reasons.values())
