"""The Language Server Protocol, on pygls: what the editor asks, and what it is told."""

from __future__ import annotations

import asyncio
import gc
import importlib
import logging
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from lsprotocol import types
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from vassproof.checking.outcomes import Verdict
from vassproof.checking.workers import CAN_FORK
from vassproof.editor.files import identity
from vassproof.editor.hovers import as_markdown, as_plain_text, hover_lines
from vassproof.editor.insertion import insertion
from vassproof.editor.navigation import File, Navigator
from vassproof.editor.positions import Positions, with_plain_line_ends
from vassproof.editor.remarks import Remark
from vassproof.editor.session import Document, Session
from vassproof.language.source import InputError, Source
from vassproof.syntax.parser import parse_expression
from vassproof.version import __version__

CHECKED = "$/vassproof/checked"

_SEARCHES = ("vassproof.search.hints.finder", "vassproof.search.nets.claims")
_ITEM_KINDS = {
    "keyword": types.CompletionItemKind.Keyword,
    "file": types.CompletionItemKind.Module,
    "lemma": types.CompletionItemKind.Reference,
    "contract": types.CompletionItemKind.Interface,
    **dict.fromkeys(("def", "function", "program", "built-in"), types.CompletionItemKind.Function),
}


def serve() -> None:
    if not CAN_FORK:
        raise InputError("the language server needs a system that can fork; on Windows, run it under WSL")
    # The protocol gets streams of its own: no stray output can enter it, and no child touches its locks.
    with os.fdopen(os.dup(0), "rb") as requests, open(os.devnull, "rb") as nothing:
        answers = os.fdopen(os.dup(1), "wb")
        os.dup2(nothing.fileno(), 0)
        os.dup2(2, 1)
        if not os.environ.get("VASSPROOF_DEBUG"):  # the client is told of each error, without a traceback
            logging.getLogger("pygls").addHandler(logging.NullHandler())
        _load_for_the_children()
        server = _Server()
        gc.freeze()  # a full collection would delay an answer
        server.endpoint.start_io(requests, answers)


def _load_for_the_children() -> None:
    """The checker loads these only for a search, and so each child would load them again."""
    for name in _SEARCHES:
        importlib.import_module(name)
    parse_expression(Source("", "0"))


class _Server:
    def __init__(self) -> None:
        # Whole texts, because pygls counts lines otherwise than editors when it applies a partial change.
        self.endpoint = LanguageServer("vassproof", __version__, types.TextDocumentSyncKind.Full)
        self._session = Session(self._publish, self._finished)
        self._watching: asyncio.Task[None] | None = None
        self._handle(types.TEXT_DOCUMENT_DID_OPEN, self._opened)
        self._handle(types.TEXT_DOCUMENT_DID_CHANGE, self._changed)
        self._handle(types.TEXT_DOCUMENT_DID_CLOSE, self._closed)
        self._handle(types.TEXT_DOCUMENT_DEFINITION, self._definition)
        self._handle(types.TEXT_DOCUMENT_COMPLETION, self._completion)
        self._handle(types.TEXT_DOCUMENT_CODE_ACTION, self._actions)

        @self.endpoint.feature(types.TEXT_DOCUMENT_HOVER)
        async def hover(params: types.HoverParams) -> types.Hover | None:
            return await self._hover(params)

    def _handle(self, method: str, handler: Callable[[Any], object]) -> None:
        """pygls sets attributes on a handler, which a bound method does not allow."""
        self.endpoint.feature(method)(lambda params: handler(params))

    def _positions(self, text: str) -> Positions:
        return Positions(text, self.endpoint.workspace.position_encoding or types.PositionEncodingKind.Utf16)

    def _opened(self, params: types.DidOpenTextDocumentParams) -> None:
        self._watching = self._watching or asyncio.create_task(self._session.watch())
        opened = params.text_document
        self._session.edit(opened.uri, _path(opened.uri), opened.text, opened.version)

    def _changed(self, params: types.DidChangeTextDocumentParams) -> None:
        uri, version = params.text_document.uri, params.text_document.version
        for change in params.content_changes:
            text = change.text
            if isinstance(change, types.TextDocumentContentChangePartial):  # though it was not asked for
                old = self._session.documents[uri]
                start, end = map(self._positions(old.text).offset, (change.range.start, change.range.end))
                text = old.text[:start] + with_plain_line_ends(text) + old.text[end:]
                text = text.replace("\n", old.line_end)
            self._session.edit(uri, _path(uri), text, version)

    def _closed(self, params: types.DidCloseTextDocumentParams) -> None:
        self._session.close(params.text_document.uri)

    def _publish(self, document: Document) -> None:
        positions = self._positions(document.text)
        diagnostics = [_diagnostic(remark, positions) for remark in document.remarks]
        self.endpoint.text_document_publish_diagnostics(
            types.PublishDiagnosticsParams(document.uri, diagnostics, document.version)
        )

    def _finished(self, document: Document) -> None:
        params = {"uri": document.uri, "version": document.version, "checked": document.checked}
        self.endpoint.protocol.notify(CHECKED, params)

    def _navigator(self, document: Document, position: types.Position) -> Navigator:
        offset = self._positions(document.text).offset(position)
        return Navigator(self._session.files(document), File(document.path, document.text), offset)

    async def _hover(self, params: types.HoverParams) -> types.Hover | None:
        if not (document := self._session.documents.get(params.text_document.uri)):
            return None
        if not (lines := await hover_lines(self._navigator(document, params.position))):
            return None
        abilities = self.endpoint.client_capabilities.text_document
        formats = abilities.hover.content_format if abilities and abilities.hover else None
        if types.MarkupKind.Markdown in (formats or ()):
            return types.Hover(types.MarkupContent(types.MarkupKind.Markdown, as_markdown(lines)))
        return types.Hover(types.MarkupContent(types.MarkupKind.PlainText, as_plain_text(lines)))

    def _definition(self, params: types.DefinitionParams) -> types.Location | None:
        if not (document := self._session.documents.get(params.text_document.uri)):
            return None
        navigator = self._navigator(document, params.position)
        if file := navigator.imported_file():
            return self._location(document, file, 0, 0)
        if found := navigator.definition():
            return self._location(document, found.file, found.symbol.word.start, found.symbol.word.end)
        return None

    def _location(self, asker: Document, file: File, start: int, end: int) -> types.Location:
        """An open file keeps the name that the editor has for it."""
        real, documents = identity(file.path), (asker, *self._session.documents.values())
        uri = next((one.uri for one in documents if identity(one.path) == real), Path(real).as_uri())
        return types.Location(uri, self._positions(file.text).range(start, end))

    def _completion(self, params: types.CompletionParams) -> list[types.CompletionItem]:
        if not (document := self._session.documents.get(params.text_document.uri)):
            return []
        return [
            types.CompletionItem(
                name, kind=_ITEM_KINDS.get(kind, types.CompletionItemKind.Variable), detail=kind
            )
            for name, kind in self._navigator(document, params.position).completions().items()
        ]

    def _actions(self, params: types.CodeActionParams) -> list[types.CodeAction]:
        if not (document := self._session.documents.get(params.text_document.uri)):
            return []
        positions, actions = self._positions(document.text), []
        for hints in document.hints:
            lemma = positions.range(hints.start, hints.end)
            is_asked_for = (
                lemma.start.line <= params.range.end.line and params.range.start.line <= lemma.end.line
            )
            if is_asked_for and (new := insertion(document.text, hints)):
                edit = types.TextEdit(
                    positions.range(new.start, new.end), new.text.replace("\n", document.line_end)
                )
                title = f"Insert the {'hint' if len(hints.lines) == 1 else 'hints'} that the search found"
                changes = types.WorkspaceEdit({document.uri: [edit]})
                actions.append(types.CodeAction(title, types.CodeActionKind.QuickFix, edit=changes))
        return actions


def _path(uri: str) -> Path:
    """A document that is no file imports from the server's own folder."""
    return Path((uri.startswith("file:") and to_fs_path(uri)) or uri.replace("/", "_"))


def _diagnostic(remark: Remark, positions: Positions) -> types.Diagnostic:
    severity = types.DiagnosticSeverity.Error
    if remark.is_mark:
        severity = types.DiagnosticSeverity.Information
    elif remark.verdict is Verdict.UNKNOWN:
        severity = types.DiagnosticSeverity.Warning
    return types.Diagnostic(
        range=positions.range(remark.start, remark.end),
        message=remark.message,
        severity=severity,
        code=remark.verdict.value if remark.verdict else None,
        source="vassproof",
    )
