"""The open documents, and which of them is checked when."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from vassproof.editor.checks import Check, FoundHints, Memory, News
from vassproof.editor.children import in_a_child
from vassproof.editor.files import EditorLoader, Files, State
from vassproof.editor.positions import with_plain_line_ends
from vassproof.editor.remarks import Remark, as_error, error_remark

# Edits that come closer together start one check.
_SECONDS_OF_QUIET = 0.01
_SECONDS_BETWEEN_LOOKS = 0.5


@dataclass(eq=False)
class Document:
    """Its remarks and hints are about this text, with the files that it reads in these `states`."""

    uri: str
    path: Path
    text: str = ""
    version: int = 0
    line_end: str = "\n"
    edited_at: int = -1
    states: dict[Path, State] = field(default_factory=dict)
    remarks: list[Remark] = field(default_factory=list)
    hints: list[FoundHints] = field(default_factory=list)
    checked: list[str] = field(default_factory=list)


class Session:
    """One check runs at a time, and the document that was edited last goes first."""

    def __init__(self, publish: Callable[[Document], None], finished: Callable[[Document], None]) -> None:
        self._publish, self._finished = publish, finished
        self.documents: dict[str, Document] = {}
        self._memory = Memory()
        self._waiting: list[Document] = []
        self._checking: asyncio.Task[None] | None = None

    def files(self, document: Document) -> Files:
        """If a file is open under two names, each document sees its own text."""
        return self._files().with_text(document.path, document.text)

    def _files(self) -> Files:
        return Files({one.path: one.text for one in self.documents.values()})

    def edit(self, uri: str, path: Path, text: str, version: int) -> None:
        document = self.documents.setdefault(uri, Document(uri, path))
        before, document.text, document.version = document.text, with_plain_line_ends(text), version
        document.line_end = "\r\n" if "\r\n" in text else "\n"
        document.edited_at = _first_difference(before, document.text)
        self._start_over([*(one for one in self._stale() if one is not document), document])

    def close(self, uri: str) -> None:
        if document := self.documents.pop(uri, None):
            self._withdraw(document)
            self._start_over(self._stale())

    async def watch(self) -> None:
        """For imports that are not open. It polls, since not every editor reports changes on disk."""
        while True:
            await asyncio.sleep(_SECONDS_BETWEEN_LOOKS)
            if stale := self._stale():
                self._start_over(stale)

    def _stale(self) -> list[Document]:
        shared = self._files()

        def is_stale(document: Document) -> bool:
            files = shared.with_text(document.path, document.text)
            return any(files.state(path) != state for path, state in document.states.items())

        return list(filter(is_stale, self.documents.values()))

    def _withdraw(self, document: Document) -> None:
        document.states, document.remarks, document.hints = {}, [], []
        self._publish(document)
        if document in self._waiting:
            self._waiting.remove(document)

    def _start_over(self, stale: list[Document]) -> None:
        """A check that is cut short keeps the verdicts that it has handed over."""
        for document in stale:
            self._withdraw(document)
            document.checked = []
            self._waiting.insert(0, document)
        if self._checking:
            self._checking.cancel()
        self._checking = asyncio.create_task(self._check_all())

    async def _check_all(self) -> None:
        await asyncio.sleep(_SECONDS_OF_QUIET)
        while self._waiting:
            document = self._waiting[0]
            await self._check(document)
            self._waiting.remove(document)
            self._publish(document)
            self._finished(document)

    async def _check(self, document: Document) -> None:
        loader = EditorLoader(self.files(document))
        document.states, document.remarks, document.hints = loader.states, [], []
        try:
            # The server parses, so that the trees of the imports outlive the child.
            module = loader.load(document.path)
            await in_a_child(
                lambda: Check(module, loader, self._memory).run(document.edited_at),
                partial(self._receive, document),
            )
        except Exception as failure:
            error = as_error(failure)
            document.remarks.append(error_remark(error, loader.in_first_file(error.place)))

    def _receive(self, document: Document, news: News) -> None:
        self._memory.add(news.learnt)
        document.remarks += news.remarks
        document.hints += news.hints
        document.checked += news.checked
        if news.remarks:
            self._publish(document)


def _first_difference(old: str, new: str) -> int:
    pairs = enumerate(zip(old, new, strict=False))
    return next((at for at, (one, other) in pairs if one != other), min(len(old), len(new)))
