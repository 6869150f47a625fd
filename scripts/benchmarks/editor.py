"""How long an editor waits for a verdict, from the message with the edit to the one with the verdict."""

from __future__ import annotations

import asyncio
import statistics
import time
from collections.abc import Iterator
from pathlib import Path

from lsprotocol import types
from pygls.lsp.client import LanguageClient

from benchmarks.measuring import ROOT, Setup, table, vassproof
from vassproof.editor.server import CHECKED
from vassproof.resolving.modules import Loader
from vassproof.syntax import tree

_FILES = ("02_zero_test", "06_lifting", "12_errata", "15_theorems")
_PATIENCE = 600


def after_an_edit(setup: Setup) -> Iterator[str]:
    header = ["File", "Opened", "Its shortest lemma", "Edited: proved", "Made false: refuted"]
    yield from table(header, asyncio.run(_rows(setup.runs)))


async def _rows(runs: int) -> list[list[str]]:
    """One server opens the files in turn, so each profits from the imports that it shares with earlier ones."""
    editor = _Editor()
    await editor.client.start_io(*map(str, vassproof("lsp").words))
    await editor.client.initialize_async(types.InitializeParams(types.ClientCapabilities()))
    rows = [await editor.row(ROOT / "obligations" / f"{name}.vass", runs) for name in _FILES]
    await editor.client.shutdown_async(None)
    editor.client.exit(None)
    await editor.client.stop()
    return rows


class _Editor:
    def __init__(self) -> None:
        self.client, self._version = LanguageClient("benchmark", "1"), 0
        self._published: asyncio.Queue[types.PublishDiagnosticsParams] = asyncio.Queue()
        self._finished: asyncio.Queue[int] = asyncio.Queue()
        self.client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(
            lambda one: self._published.put_nowait(one)
        )
        self.client.feature(CHECKED)(lambda one: self._finished.put_nowait(one.version))

    async def row(self, path: Path, runs: int) -> list[str]:
        lemmas = [one.syntax for one in Loader().load(path).own_lemmas]
        plain = [one for one in lemmas if one.kind is tree.LemmaKind.LEMMA and one.all(tree.Condition)]
        lemma, uri = min(plain, key=lambda one: one.place.end - one.place.start), path.as_uri()
        self._version += 1
        began = time.perf_counter()
        item = types.TextDocumentItem(uri, "vass", self._version, lemma.place.source.text)
        self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        while await asyncio.wait_for(self._finished.get(), _PATIENCE) != self._version:
            pass
        row = [path.stem, f"{time.perf_counter() - began:.1f} s", f"`{lemma.name}`"]
        for relation, verdict in (("<", "proved"), (">", "refuted")):
            # Each text is new, so that its verdict is not remembered.
            times = [
                await self._edit(uri, lemma, f"ensures 0 {relation} {run + 1}", verdict)
                for run in range(runs)
            ]
            row.append(f"{statistics.median(times):.2f} s ({min(times):.2f}–{max(times):.2f})")
        self.client.text_document_did_close(
            types.DidCloseTextDocumentParams(types.TextDocumentIdentifier(uri))
        )
        return row

    async def _edit(self, uri: str, lemma: tree.Lemma, line: str, verdict: str) -> float:
        text, brace = lemma.place.source.text, lemma.place.end - 1
        lines = range(lemma.place.line - 1, text.count("\n", 0, brace) + 1)
        self._version += 1
        document = types.VersionedTextDocumentIdentifier(version=self._version, uri=uri)
        change = types.TextDocumentContentChangeWholeDocument(f"{text[:brace]}; {line} {text[brace:]}")
        began = time.perf_counter()
        self.client.text_document_did_change(types.DidChangeTextDocumentParams(document, [change]))
        while True:
            news = await asyncio.wait_for(self._published.get(), _PATIENCE)
            own = [one for one in news.diagnostics if one.range.start.line in lines]
            if own and news.version == self._version:
                if own[0].code != verdict:
                    raise SystemExit(f"error: `{lemma.name}` is not {verdict}: {own[0].message}")
                return time.perf_counter() - began
