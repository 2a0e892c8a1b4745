"""The language server: keeps up with the editor's documents, and routes its requests."""

import asyncio
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any, BinaryIO

from lsprotocol import types
from pygls.lsp.server import LanguageServer

from esched.ui.editor.answers import Answers
from esched.ui.editor.places import Places
from esched.ui.editor.project import Project

_PAUSE = 0.02
"""Seconds. Keystrokes that queued up during one check are all taken before the next."""


class _Documents:
    def __init__(self, server: LanguageServer) -> None:
        self._server = server
        self._project = Project()
        self._places = Places(server, self._project)
        self.answers = Answers(self._project, self._places)
        self._published: set[str] = set()
        self._pending: asyncio.TimerHandle | None = None

    def edited(
        self, params: types.DidOpenTextDocumentParams | types.DidChangeTextDocumentParams
    ) -> None:
        uri, workspace = params.text_document.uri, self._server.workspace
        roots = [*workspace.folders, *filter(None, [workspace.root_uri])]
        self._project.folders = [Path(self._places.file(root)) for root in dict.fromkeys(roots)]
        self._project.edit(self._places.file(uri), workspace.get_text_document(uri).source)
        self._check_soon()

    def closed(self, params: types.DidCloseTextDocumentParams) -> None:
        self._project.close(self._places.file(params.text_document.uri))
        self._check_soon()

    def disk_changed(self, _params: object) -> None:
        self._project.forget()
        self._check_soon()

    def _check_soon(self) -> None:
        self._places.forget()
        if self._pending:
            self._pending.cancel()
        self._pending = asyncio.get_running_loop().call_later(_PAUSE, self._publish)

    def _publish(self) -> None:
        found = self._project.diagnostics()
        for file in [*found, *(self._published - found.keys())]:
            uri = self._places.uri(file)
            is_open = file in self._project.open
            self._server.text_document_publish_diagnostics(
                types.PublishDiagnosticsParams(
                    uri=uri,
                    diagnostics=[self.answers.diagnostic(each) for each in found.get(file, [])],
                    version=self._server.workspace.get_text_document(uri).version
                    if is_open
                    else None,
                )
            )
        self._published = set(found)


def serve(requests: BinaryIO) -> int:
    """Gives the protocol's exit status, which pygls works out but then swallows."""
    server = _create_server()
    heard: list[str] = []
    server.feature(types.SHUTDOWN)(lambda _params: heard.append(types.SHUTDOWN))
    server.feature(types.EXIT)(lambda _params: heard.append(types.EXIT))
    server.start_io(requests)
    return int(heard == [types.EXIT])


def _create_server() -> LanguageServer:
    # With whole texts, the server never has to agree with the editor on what ends a line.
    server = LanguageServer("esched", version("esched"), types.TextDocumentSyncKind.Full)
    documents = _Documents(server)
    answers = documents.answers
    handlers: dict[str, Callable[[Any], object]] = {
        types.TEXT_DOCUMENT_DID_OPEN: documents.edited,
        types.TEXT_DOCUMENT_DID_CHANGE: documents.edited,
        types.TEXT_DOCUMENT_DID_CLOSE: documents.closed,
        types.TEXT_DOCUMENT_DID_SAVE: documents.disk_changed,
        types.WORKSPACE_DID_CHANGE_WATCHED_FILES: documents.disk_changed,
        types.TEXT_DOCUMENT_COMPLETION: answers.completion,
        types.TEXT_DOCUMENT_HOVER: answers.hover,
        types.TEXT_DOCUMENT_DEFINITION: answers.definition,
        types.TEXT_DOCUMENT_REFERENCES: answers.references,
        types.TEXT_DOCUMENT_PREPARE_RENAME: answers.prepare_rename,
        types.TEXT_DOCUMENT_RENAME: answers.rename,
        types.TEXT_DOCUMENT_DOCUMENT_SYMBOL: answers.outline,
        types.TEXT_DOCUMENT_FORMATTING: answers.formatting,
        types.TEXT_DOCUMENT_CODE_ACTION: answers.quick_fixes,
    }
    for method, handler in handlers.items():
        server.feature(method)(_as_function(handler))
    return server


def _as_function(handler: Callable[[Any], object]) -> Callable[[Any], object]:
    """pygls sets attributes on a handler, which a bound method does not allow."""
    return lambda params: handler(params)
