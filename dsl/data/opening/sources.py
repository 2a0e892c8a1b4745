"""Tell from a file's content, never its name, what kind of file it is."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial

from esched.dsl.account import Account
from esched.dsl.data.cells import Uncalculated
from esched.dsl.data.opening.archives import unpack
from esched.dsl.data.opening.delimited import split_text
from esched.dsl.data.opening.markup_tables import is_markup_table, markup_tables
from esched.dsl.data.opening.workbook import Sheet, xls_sheets, xlsx_sheets
from esched.dsl.data.request import FileRequest
from esched.dsl.data.table import RECALCULATE, TITLE_ROWS, Table, cell_name, fold, listing, warning
from esched.dsl.diagnostics import Diagnostic, Span, SpecError, bad_input
from esched.dsl.text import decode

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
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
        return (split_text(self.text, self.file),)

    def completed(self, account: Account) -> Account:
        """With what only the file as a whole knows."""
        ignored = tuple(name for name in self.sheet_names if name not in account.sheets)
        return replace(account, encoding=self.encoding, sheets_ignored=ignored)


@contextmanager
def opened(data: bytes, file: str, request: FileRequest) -> Iterator[Source]:
    """An error in reading it comes with what may have caused that."""
    source = open_source(data, file, request)
    try:
        yield source
    except SpecError as error:
        explained = any(each.hint == RECALCULATE for each in error.diagnostics)
        formulas = () if explained else _uncalculated(source.tables, request.span)
        raise SpecError([*error.diagnostics, *source.warnings, *formulas]) from None


def open_source(data: bytes, file: str, request: FileRequest) -> Source:
    """A zip archive of one file is opened."""
    if data.startswith(_ZIP):
        parts = unpack(data, file)
        if "[Content_Types].xml" in parts:
            return _workbook(xlsx_sheets(data, parts, file), file, request)
        if len(parts) != 1:
            message = f"this archive is no XLSX workbook, and holds {listing(parts, 5)}"
            raise bad_input(Span(file), message, "unpack it, or save the table as XLSX or CSV")
        (data,) = parts.values()
        if data.startswith(_ZIP):
            return _workbook(xlsx_sheets(data, unpack(data, file), file), file, request)
    if data.startswith(_OLD_OFFICE):
        return _workbook(xls_sheets(data, file), file, request)
    decoded = decode(data, file, request.encoding, request.spec)
    text, encoding = decoded.text, decoded.encoding.removesuffix("-sig")
    if not text or text.isspace():
        raise bad_input(Span(file), "the file is empty")
    remedy = 'name the right one after the file\'s name, with `encoding "CODE PAGE"`'
    source = Source(file, text, encoding, warnings=decoded.warnings(request.span, file, remedy))
    if is_markup_table(text):
        sheets = [Sheet(t.sheet, True, partial(replace, t)) for t in markup_tables(text, file)]
        return replace(
            _workbook(sheets, file, request), encoding=encoding, warnings=source.warnings
        )
    if request.sheets:
        raise bad_input(request.span, f"{file} is no workbook, so it has no sheets", "drop `sheet`")
    return source


def _workbook(sheets: Sequence[Sheet], file: str, request: FileRequest) -> Source:
    if request.sheets:
        names = dict.fromkeys(_find_sheet(sheets, name, file, request) for name in request.sheets)
        tables = [sheet.read() for sheet in names]
    else:
        tables = [sheet.read() for sheet in sheets if sheet.visible]
    empty = {table.sheet for table in tables if not table.rows}
    warnings = [
        warning(
            request.span,
            f'sheet "{table.sheet}" of {file} was not calculated when it was saved, and '
            f"{len(table.doubtful)} of its formulas, the first in {table.doubtful[0]}, "
            "are read as stored: 0 or empty",
            RECALCULATE,
        )
        for table in tables
        if table.doubtful
    ]
    return Source(
        file,
        tables=tuple(table for table in tables if table.rows),
        sheet_names=tuple(sheet.name for sheet in sheets if sheet.name not in empty),
        warnings=tuple(warnings),
    )


def _find_sheet(sheets: Sequence[Sheet], name: str, file: str, request: FileRequest) -> Sheet:
    if found := next((sheet for sheet in sheets if fold(sheet.name) == fold(name)), None):
        return found
    hint = f"its sheets are {listing(sheet.name for sheet in sheets)}"
    raise bad_input(request.span, f'{file} has no sheet "{name}"', hint)


def _uncalculated(tables: Iterable[Table], span: Span) -> Iterator[Diagnostic]:
    for table in tables:
        cells = [
            cell_name(row.number, index)
            for row in table.rows
            for index, cell in enumerate(row.cells)
            if isinstance(cell, Uncalculated)
        ]
        if cells:
            where = f'sheet "{table.sheet}" of {table.file}'
            message = f"{where} has formulas with no stored value, the first in {cells[0]}"
            yield warning(span, message, RECALCULATE)


def find_header(sheets: Iterable[Table], score: Callable[[list[str]], int]) -> Table | None:
    """The table under the row that looks most like its header, on the sheet that has the best."""
    best: tuple[int, Table, int] | None = None
    for sheet in sheets:
        for index, row in enumerate(sheet.rows[:TITLE_ROWS]):
            if (points := score(row.cells)) > (best[0] if best else 0):
                best = points, sheet, index
    return best[1].below(best[2]) if best else None
