"""Lemmas checked ahead by workers, each on the assumption that the others hold."""

from __future__ import annotations

import io
import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

from vassproof.checking.targets import Selection
from vassproof.checking.verifier import Tentative, Verifier
from vassproof.checking.workers import in_workers
from vassproof.language.source import InputError


@contextmanager
def checking_ahead(verifier: Verifier, selection: Selection, jobs: int) -> Iterator[None]:
    lemmas = selection.with_used
    # A worker's copy of these would be taken for another lemma or file. The fork gives them the same `id` there.
    every = [lemma for module in selection.loader.modules for lemma in module.own_lemmas]
    shared = {id(one): one for one in (*every, *selection.loader.sources)}

    def work(index: int) -> bytes | None:
        stream = io.BytesIO()
        try:
            _Pickler(stream, shared).dump(verifier.tentative(lemmas[index]))
        except (InputError, RecursionError):
            return None  # the parent tries again, and so reports an error in its turn
        return stream.getvalue()

    def received(index: int) -> Tentative | None:
        data = waits[index]()
        return None if data is None else _Unpickler(io.BytesIO(data), shared).load()

    with in_workers(work, len(lemmas), jobs) as waits:
        verifier.ahead = {lemma: cache(partial(received, index)) for index, lemma in enumerate(lemmas)}
        yield


class _Pickler(pickle.Pickler):
    def __init__(self, stream: io.BytesIO, shared: dict[int, Any]) -> None:
        super().__init__(stream)
        self._shared = shared

    def persistent_id(self, value: object) -> int | None:
        return id(value) if id(value) in self._shared else None


class _Unpickler(pickle.Unpickler):
    def __init__(self, stream: io.BytesIO, shared: dict[int, Any]) -> None:
        super().__init__(stream)
        self._shared = shared

    def persistent_load(self, key: int) -> Any:
        return self._shared[key]
