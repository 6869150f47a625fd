"""What `import arithmetic` brings in is certified."""

from helpers import ROOT
from with_coq import certify, needs_coq

pytestmark = needs_coq


def test_the_common_lemmas_are_certified(tmp_path):
    reasons = certify(tmp_path, ROOT / "vassproof" / "common" / "arithmetic.vass", "--check")
    assert "lcm_up_to_is_exponential" in reasons
    assert not any(reasons.values()), reasons
