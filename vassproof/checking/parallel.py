"""Lemmas checked ahead by workers, so that none has to wait for those that it uses.

At first each is checked on the assumption that all others are valid, but for those already seen to fail. Those
that need the full search, and those that assumed wrongly, go round again with their own proofs in hand.
"""

from __future__ import annotations

import copy
import io
import mmap
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, cached_property
from typing import Any

from vassproof.checking.proving import Attempt
from vassproof.checking.targets import Selection
from vassproof.checking.verifier import Tentative, Verifier
from vassproof.checking.workers import in_workers
from vassproof.language.source import InputError
from vassproof.resolving.modules import LemmaSource
from vassproof.syntax.tree import LemmaKind

_Wait = Callable[[], Tentative | None]


@contextmanager
def checking_ahead(verifier: Verifier, selection: Selection, jobs: int) -> Iterator[None]:
    # A copy of one of these would be taken for another lemma or file. After a fork, each keeps its `id`.
    every = [lemma for module in selection.loader.modules for lemma in module.own_lemmas]
    shared = {id(one): one for one in (*every, *selection.loader.sources)}

    def packed(value: object) -> bytes:
        stream = io.BytesIO()
        _Pickler(stream, shared).dump(value)
        return stream.getvalue()

    def unpacked(data: bytes) -> Any:
        return _Unpickler(io.BytesIO(data), shared).load()

    # It must not look ahead itself: without workers, it would wait for its own result.
    alone = copy.copy(verifier)

    lemmas = selection.with_used
    failing = _SharedSet(lemmas)

    def check(
        lemma: LemmaSource, invalid: set[LemmaSource] | None = None, attempt: Attempt | None = None
    ) -> Tentative:
        done = alone.tentative(lemma, failing if invalid is None else invalid, invalid is None, attempt)
        uses = selection.resolver.lemma(lemma).uses
        if (done.attempt and not done.attempt.proof.valid) or any(other in failing for other in uses):
            failing.add(lemma)
        return done

    def work(task: bytes) -> bytes:
        try:
            return packed(check(*unpacked(task)))
        except (InputError, RecursionError):
            return packed(None)  # the parent tries for itself, and so reports an error in its turn

    def start(*task: object) -> _Wait:
        wait = submit(packed(task))
        return cache(lambda: unpacked(wait()))

    with in_workers(work, min(jobs, len(lemmas))) as submit:
        verifier.ahead = _Rounds(verifier, lemmas, start)
        try:
            yield
        finally:
            verifier.ahead = None


class _Rounds:
    def __init__(self, verifier: Verifier, lemmas: list[LemmaSource], start: Callable[..., _Wait]) -> None:
        self._verifier, self._start = verifier, start
        self._first = {lemma: start(lemma) for lemma in lemmas}
        self._first_to_fail: LemmaSource | None = None

    def attempt(self, lemma: LemmaSource) -> Attempt | None:
        done = self._first[lemma]() if lemma in self._first else None
        return done.attempt if done else None

    def results(self, lemma: LemmaSource) -> Iterator[Tentative]:
        if lemma in self._first and (done := self._first[lemma]()):
            yield done
            if self._first_to_fail is None:
                # It is left to the parent, which need not wait for the whole round.
                self._first_to_fail = lemma
            elif lemma in self._second and (done := self._second[lemma]()):
                yield done

    @cached_property
    def _second(self) -> dict[LemmaSource, _Wait]:
        second, invalid = {}, set()
        for lemma, wait in self._first.items():
            if done := wait():
                with suppress(InputError):  # not yet its turn
                    asked = [*done.assumed, *([lemma] if lemma.syntax.kind is LemmaKind.LEMMA else [])]
                    invalid |= {other for other in asked if not self._verifier.is_valid(other)}
                    is_stale = done.finding is None or any(
                        valid == (other in invalid) for other, valid in done.assumed.items()
                    )
                    if is_stale and self._verifier.unchecked(lemma):
                        second[lemma] = self._start(lemma, invalid, self._verifier.known_attempt(lemma))
        return second


class _SharedSet:
    """Lemmas, in memory that workers share. What it holds at a given moment is only a guess."""

    def __init__(self, lemmas: list[LemmaSource]) -> None:
        self._positions: dict[object, int] = {lemma: at for at, lemma in enumerate(lemmas)}
        self._flags = mmap.mmap(-1, len(lemmas) + 1)

    def add(self, lemma: LemmaSource) -> None:
        self._flags[self._positions[lemma]] = 1

    def __contains__(self, lemma: object) -> bool:
        return lemma in self._positions and self._flags[self._positions[lemma]] == 1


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
