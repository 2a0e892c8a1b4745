"""Translates between our files and spans and the protocol's URIs and ranges."""

from pathlib import Path

from lsprotocol import types
from pygls.lsp.server import LanguageServer
from pygls.uris import from_fs_path, to_fs_path

from esched.dsl.diagnostics import Span
from esched.dsl.reading import shown
from esched.ui.editor.project import Project


class Places:
    """Our columns count characters; the editor's count the units that it has agreed on."""

    def __init__(self, server: LanguageServer, project: Project) -> None:
        self._server = server
        self._project = project
        self._uris: dict[str, str] = {}
        self._lines: dict[str, list[str]] = {}

    def forget(self) -> None:
        self._lines.clear()

    def file(self, uri: str) -> str:
        """A document that was never saved goes by its URI."""
        path = to_fs_path(uri) if uri.startswith("file:") else None
        file = shown(Path(path)) if path else uri.replace("/", "_")
        self._uris[file] = uri
        return file

    def uri(self, file: str) -> str:
        """As the editor spelt it, if it ever did."""
        return self._uris.get(file) or from_fs_path(file) or file

    def _line(self, file: str, number: int) -> str:
        if file not in self._lines:
            self._lines[file] = self._project.text(file).split("\n")
        lines = self._lines[file]
        return lines[number - 1] if number <= len(lines) else ""

    def _units(self, text: str) -> int:
        codec = self._server.workspace.position_codec
        return len(text) if text.isascii() else codec.client_num_units(text)

    def cursor(self, uri: str, position: types.Position) -> tuple[str, int, int]:
        """The file, line and column."""
        file, left, column = self.file(uri), position.character, 1
        for letter in self._line(file, position.line + 1):
            left -= self._units(letter)
            if left < 0:
                break
            column += 1
        return file, position.line + 1, column

    def _position(self, file: str, line: int, column: int) -> types.Position:
        before = self._line(file, line)[: max(column - 1, 0)]
        return types.Position(max(line - 1, 0), self._units(before))

    def range(self, span: Span) -> types.Range:
        start = self._position(span.file, span.line, span.column)
        end = self._position(span.file, span.end_line, span.end_column)
        return types.Range(start, max(start, end))

    def location(self, span: Span) -> types.Location:
        return types.Location(self.uri(span.file), self.range(span))

    def edit(self, spans: list[Span], text: str) -> types.WorkspaceEdit:
        changes: dict[str, list[types.TextEdit]] = {}
        for span in spans:
            edit = types.TextEdit(self.range(span), text)
            changes.setdefault(self.uri(span.file), []).append(edit)
        return types.WorkspaceEdit(changes=changes)
