import gc

import pytest

from vassproof.language.limits import roomy_interpreter


def pytest_configure():
    # As the command does: the checker makes few cycles, and looking for them takes long.
    gc.set_threshold(200_000, 20, 20)


@pytest.fixture
def roomy():
    """For tests that go around the public API, which otherwise lifts Python's limits."""
    with roomy_interpreter():
        yield


@pytest.fixture
def no_counterexample_search(monkeypatch):
    """For true lemmas that are meant to stay unproved, where that search would use up its whole budget."""
    monkeypatch.setattr("vassproof.checking.examples.Examples.full_refutation", None)
