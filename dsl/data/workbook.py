"""Read the sheets of an XLSX workbook, and refuse archives that would exhaust the memory."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import Any

from esched.dsl.data.table import MAX_CELLS, MAX_ROWS, Row, Table, Typed, too_large
from esched.dsl.diagnostics import Span, SpecError, bad_input

MAX_UNPACKED_BYTES = 100_000_000
_UNCALCULATED = re.compile(rb"(?:</f>|<f[^>]*/>)(?:<v ?/>|<v></v>)?</c>")
_HALF_SECOND = timedelta(seconds=0.5)


@contextmanager
def _guarded(file: str) -> Iterator[None]:
    """zipfile and openpyxl let any error of a damaged part through, and warn of harmless ones."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except SpecError:
        raise
    except Exception:
        message = "the workbook or archive is damaged or protected"
        raise bad_input(Span(file), message, "open it and save it again, as XLSX or CSV") from None


def unpack(data: bytes, file: str) -> dict[str, bytes]:
    """The files in a zip archive, by name."""
    with _guarded(file), zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
            limit = f"{MAX_UNPACKED_BYTES // 1_000_000} MB"
            message = f"the file is too large: it unpacks to more than {limit}"
            raise bad_input(Span(file), message, "save the table that you need as CSV")
        # Reading no more than the stated size keeps an archive that lies about it harmless.
        return {each.filename: archive.open(each).read(each.file_size) for each in members}


def read_sheets(data: bytes, parts: dict[str, bytes], file: str) -> Iterator[Table]:
    """The visible sheets that hold anything, read one at a time."""
    if any(b"<!ENTITY" in part for name, part in parts.items() if name.endswith((".xml", ".rels"))):
        message = "the workbook declares XML entities, which are not allowed"
        raise bad_input(Span(file), message, "open it in a spreadsheet program and save it again")
    uncalculated = any(b"</f>" in part and _UNCALCULATED.search(part) for part in parts.values())
    values = _sheets(data, file, formulas=False)
    formulas = _sheets(data, file, formulas=True) if uncalculated else []
    for index, sheet in enumerate(values):
        if sheet.sheet_state != "visible":
            continue
        table = _table(sheet, file)
        if formulas:
            table = _with_formulas(table, _table(formulas[index], file))
        if table.rows:
            yield table


def _sheets(data: bytes, file: str, *, formulas: bool) -> list[Any]:
    from openpyxl import load_workbook

    with _guarded(file):
        return list(
            load_workbook(io.BytesIO(data), read_only=True, data_only=not formulas).worksheets
        )


def _table(sheet: Any, file: str) -> Table:
    sheet.reset_dimensions()
    rows, seen = [], 0
    with _guarded(file):
        for number, raw in enumerate(sheet.iter_rows(), start=1):
            seen += len(raw)
            if number > MAX_ROWS or seen > MAX_CELLS:
                raise too_large(file)
            cells = [_text(cell) for cell in raw]
            if any(cells):
                rows.append(Row(number, cells))
    return Table(file, rows, sheet=sheet.title, kind="XLSX")


def _with_formulas(values: Table, formulas: Table) -> Table:
    """A formula that was never calculated shows its text, rather than pass for an empty cell."""
    known = {row.number: dict(enumerate(row.cells)) for row in values.rows}
    rows = [
        Row(number, [known.get(number, {}).get(i) or _if_bare(t) for i, t in enumerate(cells)])
        for number, cells, _ in formulas.rows
    ]
    return replace(values, rows=[row for row in rows if any(row.cells)])


def _if_bare(formula: str) -> str:
    # A formula with "" in it is the usual way to leave a cell blank on purpose.
    return "" if '""' in formula else formula


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return _number_text(value, cell)
    if isinstance(value, datetime):
        return _stamp_text(value, cell)
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)


def _number_text(value: float, cell: Any) -> str:
    if abs(value) < 1e15 and value == int(value):
        shown_as = cell.number_format or ""
        # An order number keeps the leading zeros that its format shows.
        return Typed(str(int(value)).zfill(0 if shown_as.strip("0") else len(shown_as)))
    return Typed(value)


def _stamp_text(value: datetime, cell: Any) -> str:
    # Stamps that a sheet has added up in fractions of a day are off by microseconds.
    moment = (value + _HALF_SECOND).replace(microsecond=0) if value.microsecond else value
    if moment.time() == time.min and "h" not in (cell.number_format or "").lower():
        return moment.date().isoformat()
    return moment.isoformat(" ")
