"""An editor for tests: pygls's LSP client, talking to `eschedc lsp` in a process of its own."""

import asyncio

from lsprotocol import converters, types
from pygls.lsp.client import LanguageClient

from tests.driver.ui.cli.running import COMMAND

PATIENCE = 60
_CONVERTER = converters.get_converter()


class Editor:
    def __init__(self, root):
        self.root = root
        self.client = LanguageClient("tests", "1")
        self.diagnostics = {}
        self._open = set()
        self._version = 0
        self._checked = {}
        self._loop = asyncio.new_event_loop()

        @self.client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        def note(params):
            self.diagnostics[params.uri] = list(params.diagnostics)
            self._checked[params.uri] = params.version

        self.run(self.client.start_io(COMMAND, "lsp"))
        self.ask(
            "initialize", types.InitializeParams(types.ClientCapabilities(), root_uri=root.as_uri())
        )
        self._tell("initialized", types.InitializedParams())

    def run(self, coroutine):
        return self._loop.run_until_complete(asyncio.wait_for(coroutine, PATIENCE))

    def ask(self, method, params):
        async def request():
            return await self.client.protocol.send_request_async(method, params)

        return self.run(request())

    def _tell(self, method, params):
        async def notify():
            self.client.protocol.notify(method, params)

        self.run(notify())

    def write(self, uri, text):
        """Open or change a document, and wait for its diagnostics and those sent with them."""
        self._version += 1
        if uri in self._open:
            document = types.VersionedTextDocumentIdentifier(self._version, uri)
            change = types.TextDocumentContentChangeWholeDocument(text)
            self._tell(
                "textDocument/didChange", types.DidChangeTextDocumentParams(document, [change])
            )
        else:
            self._open.add(uri)
            item = types.TextDocumentItem(uri, "esched", self._version, text)
            self._tell("textDocument/didOpen", types.DidOpenTextDocumentParams(item))
        self.run(self._until_checked(uri))
        self.about(uri, "documentSymbol")
        return self.diagnostics[uri]

    async def _until_checked(self, uri):
        while self._checked.get(uri) != self._version:
            await asyncio.sleep(0.005)

    def about(self, uri, method, **fields):
        method, fields = f"textDocument/{method}", {"textDocument": {"uri": uri}, **fields}
        return self.ask(method, _CONVERTER.structure(fields, types.METHOD_TO_TYPES[method][2]))

    def at(self, uri, text, method, **fields):
        """Type a text, and make a request at its `|`."""
        before = text.partition("|")[0]
        character = len(before.rpartition("\n")[2].encode("utf-16-le")) // 2
        self.write(uri, text.replace("|", ""))
        position = {"line": before.count("\n"), "character": character}
        return self.about(uri, method, position=position, **fields)

    def close_all(self):
        while self._open:
            document = types.TextDocumentIdentifier(self._open.pop())
            self._tell("textDocument/didClose", types.DidCloseTextDocumentParams(document))

    def quit(self):
        self.ask("shutdown", None)
        self._tell("exit", None)
        self.run(self.client.stop())
        self._loop.close()


def edited(text, edits):
    """A text after some edits, whose positions count UTF-16 units."""
    lines = [line.encode("utf-16-le") for line in text.splitlines(keepends=True)]
    data = b"".join(lines)

    def offset(position):
        return sum(map(len, lines[: position.line])) + 2 * position.character

    for edit in sorted(edits, key=lambda edit: offset(edit.range.start), reverse=True):
        start, end = offset(edit.range.start), offset(edit.range.end)
        data = data[:start] + edit.new_text.encode("utf-16-le") + data[end:]
    return data.decode("utf-16-le")
