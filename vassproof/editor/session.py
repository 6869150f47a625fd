"""The open documents, and which of them is checked when."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from pathlib import Path

from vassproof.editor.checks import Check, FoundHints, Memory, News
from vassproof.editor.children import in_a_child
from vassproof.editor.files import EditorLoader, Files, State, Trees, is_parsed, parse_once
from vassproof.editor.positions import with_plain_line_ends
from vassproof.editor.remarks import Remark, as_error, error_remark
from vassproof.language.source import Source

# Edits that come closer together start one check.
_SECONDS_OF_QUIET = 0.01
_SECONDS_BETWEEN_LOOKS = 0.5
_SECONDS_TO_HOLD = 0.25
_SECONDS_TO_PARSE_A_CHARACTER = 5e-6
# The editor gets all remarks each time, so in a long file it gets several verdicts at once.
_PAUSE_FOR_A_REMARK = 1e-4


@dataclass(eq=False)
class Document:
    """Its remarks and hints are about this text, with the files that it reads in these `states`.

    While it `is_held`, the editor still shows earlier remarks. It gets the present ones when they are `due`.
    """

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
    is_held: bool = False
    due: asyncio.TimerHandle | None = None


class Session:
    """One document has its lemmas checked at a time, and the one that was edited last goes first."""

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
            document.remarks = []
            self._show(document)
            if (stale := self._stale()) or document in self._waiting:
                self._waiting = [one for one in self._waiting if one is not document]
                self._start_over(stale)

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

    def _hold(self, document: Document) -> None:
        """Its remarks are void. The editor is told together with those that still hold, or else when time is up."""
        document.states, document.remarks, document.hints = {}, [], []
        if not document.is_held:  # or steady typing would keep a stale mark alive
            document.is_held = True
            self._show_later(document, _SECONDS_TO_HOLD)

    def _show_later(self, document: Document, seconds: float) -> None:
        if document.due:
            document.due.cancel()
        document.due = asyncio.get_running_loop().call_later(seconds, self._show, document)

    def _show(self, document: Document) -> None:
        if document.due:
            document.due.cancel()
        document.due, document.is_held = None, False
        self._publish(document)

    def _start_over(self, stale: list[Document]) -> None:
        """A check that is cut short keeps the verdicts that it has handed over."""
        for document in stale:
            self._hold(document)
            document.checked = []
        self._waiting = [*reversed(stale), *(one for one in self._waiting if one not in stale)]
        if self._checking:
            self._checking.cancel()
        self._checking = asyncio.create_task(self._check_all())

    async def _check_all(self) -> None:
        await asyncio.sleep(_SECONDS_OF_QUIET)
        while self._waiting:
            first, *others = self._waiting
            # Unlike a TaskGroup, this cancels both at once, so neither can hand over a remark on an old text.
            await asyncio.gather(self._finish(first), self._recall(others))

    async def _finish(self, document: Document) -> None:
        await self._check(document)
        self._waiting.remove(document)
        self._finished(document)

    async def _recall(self, documents: list[Document]) -> None:
        """So that they need not wait for their turn to keep their marks."""
        for document in documents:
            if document.is_held or not document.states:
                await self._check(document, most_news=1)

    async def _check(self, document: Document, most_news: int | None = None) -> None:
        self._hold(document)
        loader = EditorLoader(self.files(document), self._parse)
        document.states = loader.states
        try:
            # The server parses, so that the trees of the imports outlive the child.
            module = loader.load(document.path)
            await in_a_child(
                lambda: islice(Check(module, loader, self._memory).run(document.edited_at), most_news),
                partial(self._receive, document),
            )
        except Exception as failure:
            error = as_error(failure)
            document.remarks.append(error_remark(error, loader.in_first_file(error.place)))
            self._show(document)
        if document.due:
            self._show(document)

    def _parse(self, source: Source) -> Trees:
        """No timer fires meanwhile, so what would fall due is shown first."""
        if not is_parsed(source):
            end = asyncio.get_running_loop().time() + len(source.text) * _SECONDS_TO_PARSE_A_CHARACTER
            for document in self.documents.values():
                if document.due and document.due.when() < end:
                    self._show(document)
        return parse_once(source)

    def _receive(self, document: Document, news: News) -> None:
        self._memory.add(news.learnt)
        document.remarks += news.remarks
        document.hints += news.hints
        document.checked += news.checked
        if document.is_held:
            self._show(document)
        elif news.remarks and not document.due:
            self._show_later(document, len(document.remarks) * _PAUSE_FOR_A_REMARK)


def _first_difference(old: str, new: str) -> int:
    pairs = enumerate(zip(old, new, strict=False))
    return next((at for at, (one, other) in pairs if one != other), min(len(old), len(new)))
