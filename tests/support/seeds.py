"""The seeds of the random tests. VASSPROOF_SEEDS=2000 runs more than usual."""

import os

import pytest


def all_seeds(usual=60):
    return range(int(os.environ.get("VASSPROOF_SEEDS", usual)))


def seeds(usual=60, quick=6):
    """Parameters for a test. `scripts/test` runs the first `quick`, and `scripts/sweep` the rest."""
    return [seed if seed < quick else in_sweep(seed) for seed in all_seeds(usual)]


def in_sweep(*values, id=None):
    """A case of a test that takes too long for `scripts/test`."""
    return pytest.param(*values, id=id, marks=pytest.mark.sweep)
