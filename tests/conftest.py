import pytest

from vassproof.language.limits import roomy_interpreter


@pytest.fixture
def roomy():
    """For tests that go around the public API, which otherwise lifts Python's limits."""
    with roomy_interpreter():
        yield
