"""How a counterexample is told."""

import pytest
from helpers import results


@pytest.mark.parametrize(
    ("many", "told"), [(3, "c0 = 1, c1 = 0, c2 = 0"), (20, "c0 = 1, and all other counters 0")]
)
def test_many_zeros_are_not_listed(tmp_path, many, told):
    names = [f"c{at}" for at in range(many)]
    text = f"counters {', '.join(names)}\nlemma l {{ requires c0 == 1; ensures {' + '.join(names)} > 1 }}"
    assert f"with {told}:" in str(results(tmp_path, text)["l"])
