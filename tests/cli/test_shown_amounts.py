"""What `show` makes of amounts that are no polynomials."""

import pytest
from helpers import invoke


def shown(folder, body):
    (folder / "a.vass").write_text(f"import arithmetic\ncounters x, y\nprogram P(number n) {{ {body} }}")
    result = invoke("show", "a.vass", "P", cwd=folder)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.parametrize("amount", ["(n / 2)", "(n % 3 + 1)", "Factorial(n)", "min(n, 4)", "gcd(n, 4)"])
def test_an_amount_is_shown_as_written(tmp_path, amount):
    output = shown(tmp_path, f"loop {{ x -= 1; y += {amount} }}")
    assert f"y += {amount}*k" in output or f"y += k*{amount}" in output
    assert amount in output.partition("Conserved sums:")[2]


@pytest.mark.parametrize("amount", ["i / 2", "gcd(i, 2)"])
def test_no_conserved_sum_depends_on_a_turn(tmp_path, amount):
    output = shown(tmp_path, f"for i in 1..n {{ x -= 1; y += {amount} }}")
    assert output.partition("Conserved sums:")[2].split() == ["none"]
