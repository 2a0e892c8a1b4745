"""Tell from a file's content, never its name, what kind of file it is."""

import re
from collections.abc import Callable, Iterable, Iterator

from esched.dsl.data.delimited import split_text
from esched.dsl.data.table import TITLE_ROWS, Table, listing
from esched.dsl.data.workbook import read_sheets, unpack
from esched.dsl.diagnostics import Span, bad_input
from esched.dsl.text import decode_text

_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*[\[\]{])')


def open_source(data: bytes, file: str) -> str | Iterator[Table]:
    """The sheets of a workbook, or the text of anything else. A zip of one file is opened."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        message = "this is an old (.xls) or password-protected workbook"
        raise bad_input(Span(file), message, "save it as XLSX or CSV, without a password")
    if data.startswith(b"PK\x03\x04"):
        parts = unpack(data, file)
        if "[Content_Types].xml" in parts:
            return read_sheets(data, parts, file)
        if len(parts) != 1:
            message = f"this archive is no XLSX workbook, and holds {listing(parts, 5)}"
            raise bad_input(Span(file), message, "unpack it, or save the table as XLSX or CSV")
        (data,) = parts.values()
    text = decode_text(data, file)
    if not text.strip():
        raise bad_input(Span(file), "the file is empty")
    return text


def is_json(text: str) -> bool:
    return bool(_JSON.match(text))


def sheets_of(source: str | Iterator[Table], file: str) -> Iterable[Table]:
    """A workbook's sheets, or CSV text as one sheet."""
    return [split_text(source, file)] if isinstance(source, str) else source


def find_header(sheets: Iterable[Table], score: Callable[[list[str]], int]) -> Table | None:
    """The table under the row that looks most like its header, on the sheet that has the best."""
    best: tuple[int, Table, int] | None = None
    for sheet in sheets:
        for index, row in enumerate(sheet.rows[:TITLE_ROWS]):
            if (points := score(row.cells)) > (best[0] if best else 0):
                best = points, sheet, index
    return best[1].below(best[2]) if best else None
