"""Tell from a file's content, never its name, what kind of file it is."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from esched.dsl.account import Account
from esched.dsl.data.delimited import split_text
from esched.dsl.data.request import FileRequest
from esched.dsl.data.table import TITLE_ROWS, Table, listing
from esched.dsl.data.workbook import read_sheets, unpack
from esched.dsl.diagnostics import Diagnostic, Span, bad_input
from esched.dsl.text import decode_text

_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*[\[\]{])')
_XML = re.compile(r"\s*<[?!\w]")


@dataclass(frozen=True)
class Source:
    file: str
    text: str = ""
    """Empty where the file is a workbook."""
    encoding: str = ""
    tables: tuple[Table, ...] = ()
    """A workbook's sheets that the spec names, or else the visible ones that hold anything."""
    sheet_names: tuple[str, ...] = ()
    """Of all the workbook's sheets."""
    warnings: tuple[Diagnostic, ...] = ()

    @property
    def is_json(self) -> bool:
        return bool(_JSON.match(self.text))

    @property
    def is_xml(self) -> bool:
        return bool(_XML.match(self.text))

    @cached_property
    def sheets(self) -> tuple[Table, ...]:
        """A workbook's, or CSV text as one sheet."""
        if not self.text:
            return self.tables
        return (replace(split_text(self.text, self.file), encoding=self.encoding),)

    def completed(self, account: Account) -> Account:
        """With what only the file as a whole knows."""
        ignored = tuple(name for name in self.sheet_names if name not in account.sheets)
        return replace(account, encoding=self.encoding, sheets_ignored=ignored)


def open_source(data: bytes, file: str, request: FileRequest) -> Source:
    """A zip archive of one file is opened."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        message = "this is an old (.xls) or password-protected workbook"
        raise bad_input(Span(file), message, "save it as XLSX or CSV, without a password")
    if data.startswith(b"PK\x03\x04"):
        parts = unpack(data, file)
        if "[Content_Types].xml" in parts:
            tables = {table.sheet: table for table in read_sheets(data, parts, file)}
            named = tuple(tables[name] for name in request.sheets or tables)
            return Source(file, tables=named, sheet_names=tuple(tables))
        if len(parts) != 1:
            message = f"this archive is no XLSX workbook, and holds {listing(parts, 5)}"
            raise bad_input(Span(file), message, "unpack it, or save the table as XLSX or CSV")
        (data,) = parts.values()
    text = decode_text(data.decode(request.encoding).encode() if request.encoding else data, file)
    if not text.strip():
        raise bad_input(Span(file), "the file is empty")
    return Source(file, text)


def find_header(sheets: Iterable[Table], score: Callable[[list[str]], int]) -> Table | None:
    """The table under the row that looks most like its header, on the sheet that has the best."""
    best: tuple[int, Table, int] | None = None
    for sheet in sheets:
        for index, row in enumerate(sheet.rows[:TITLE_ROWS]):
            if (points := score(row.cells)) > (best[0] if best else 0):
                best = points, sheet, index
    return best[1].below(best[2]) if best else None
