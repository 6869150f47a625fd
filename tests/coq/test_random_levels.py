"""What `verify` passes of the random lemmas with `all`, defs by level, `for`, `mirror` and `steps` is certified."""

import pytest
from random_levels import Project
from seeds import seeds
from with_coq import certify, needs_coq, uncertified

pytestmark = needs_coq


@pytest.mark.parametrize("seed", seeds(2, 0))
def test_random_levels(tmp_path, seed):
    """A lemma that the model finds false becomes a `refute` block, unless another uses it."""
    project = Project(seed)
    source = project.text()
    for lemma in project.lemmas:
        if project.first_failure(lemma) and f"use {lemma.name}(" not in source:
            source = source.replace(f"lemma {lemma.name}(", f"refute {lemma.name}(")
    reasons = certify(tmp_path, source, "--check", "--hints-only")
    assert not uncertified(reasons), source
    certified = {name.rstrip("0123456789") for name, reason in reasons.items() if not reason}
    assert "misses" in certified, reasons
    assert certified & {"fits", "carried"}, reasons
