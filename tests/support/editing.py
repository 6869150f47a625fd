"""An editor for the tests of the language server, on the client of pytest-lsp."""

import asyncio
import re
import sys
from collections import defaultdict

import pytest_lsp
from lsprotocol import types

CHECKED = "$/vassproof/checked"
SERVER = [sys.executable, "-P", "-m", "vassproof", "lsp"]
_PATIENCE = 600


def new_client():
    """It keeps every list of diagnostics, and a queue of the finished checks of each document."""
    client = pytest_lsp.LanguageClient(converter_factory=pytest_lsp.client.default_converter)
    client.history, client.finished = [], defaultdict(asyncio.Queue)

    @client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
    def published(params):
        client.history.append(params)
        client.diagnostics[params.uri] = params.diagnostics

    @client.feature(types.WINDOW_SHOW_MESSAGE)
    def shown(params):
        client.messages.append(params)

    @client.feature(CHECKED)
    def finished(params):
        client.finished[params.uri].put_nowait(params)

    return client


def units(text):
    return len(text.encode("utf-16-le")) // 2


def lines_of(text):
    return re.split(r"\r\n|\r|\n", text)


class Buffer:
    """An open document. Its positions are in UTF-16."""

    def __init__(self, client, path, text):
        self.client, self.path, self.uri, self.text, self.version = client, path, path.as_uri(), text, 1
        self.id = types.TextDocumentIdentifier(self.uri)
        item = types.TextDocumentItem(self.uri, "vass", self.version, text)
        client.text_document_did_open(types.DidOpenTextDocumentParams(item))

    def type(self, text):
        self.text = text
        self.send(types.TextDocumentContentChangeWholeDocument(text))

    def send(self, change):
        self.version += 1
        document = types.VersionedTextDocumentIdentifier(version=self.version, uri=self.uri)
        self.client.text_document_did_change(types.DidChangeTextDocumentParams(document, [change]))

    async def settled(self):
        """The names of the lemmas that the next check of this version does not reuse."""
        async with asyncio.timeout(_PATIENCE):
            while (done := await self.client.finished[self.uri].get()).version != self.version:
                pass
        return list(done.checked)

    async def replace(self, old, new):
        assert self.text.count(old) == 1
        self.type(self.text.replace(old, new))
        return await self.settled()

    def close(self):
        self.client.text_document_did_close(types.DidCloseTextDocumentParams(self.id))

    @property
    def diagnostics(self):
        return list(self.client.diagnostics[self.uri])

    @property
    def marked(self):
        return {self.at(one.range) for one in self.diagnostics if is_mark(one)}

    @property
    def problems(self):
        return [(self.at(one.range), one.code) for one in self.diagnostics if not is_mark(one)]

    def at(self, span):
        return text_at(self.text, span)

    def position(self, marked):
        """Of the `|` in a piece of the text."""
        lines = lines_of(self.text[: self.text.index(marked.replace("|", "")) + marked.index("|")])
        return types.Position(len(lines) - 1, units(lines[-1]))

    async def hover(self, marked):
        found = await self.client.text_document_hover_async(types.HoverParams(self.id, self.position(marked)))
        return found and found.contents.value

    async def definition(self, marked):
        params = types.DefinitionParams(self.id, self.position(marked))
        return await self.client.text_document_definition_async(params)

    async def completions(self, marked):
        params = types.CompletionParams(self.id, self.position(marked))
        return {item.label for item in await self.client.text_document_completion_async(params)}

    async def actions(self, marked):
        span = types.Range(self.position(marked), self.position(marked))
        params = types.CodeActionParams(self.id, span, types.CodeActionContext([]))
        return await self.client.text_document_code_action_async(params)


def is_mark(diagnostic):
    return diagnostic.message.startswith("✓")


def offset_of(text, position):
    starts = [0, *(end.end() for end in re.finditer(r"\r\n|\r|\n", text))]
    before = text[starts[position.line] :].encode("utf-16-le")[: 2 * position.character]
    return starts[position.line] + len(before.decode("utf-16-le"))


def text_at(text, span):
    return text[offset_of(text, span.start) : offset_of(text, span.end)]
