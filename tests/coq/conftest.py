import os

import pytest
from with_coq import share_the_theory


@pytest.fixture(autouse=True)
def shared_theory(monkeypatch, tmp_path_factory):
    base = tmp_path_factory.getbasetemp()
    store = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "theory"
    store.mkdir(exist_ok=True)
    share_the_theory(monkeypatch, store)
