"""What web ERPs call an Excel export: HTML tables, or Excel 2003's XML."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from html.parser import HTMLParser

from esched.dsl.data.cells import Area, Uncalculated, cell_text, fill_merged
from esched.dsl.data.table import MAX_CELLS, MAX_ROWS, Table, sheet_table, too_large
from esched.dsl.diagnostics import Span, bad_input

_OPENING = re.compile(r"<(?:html|table\b|!doctype html|\?mso-application|(?:ss:)?workbook\b)", re.I)
_WIDEST = 16_384
_NAMED_FORMATS = {"General Date": "m/d/yy h:mm", "Short Time": "h:mm", "Long Time": "h:mm:ss"}
_DAY_ZERO = datetime(1899, 12, 31)


def is_markup_table(text: str) -> bool:
    return text[:2000].lstrip().startswith("<") and bool(_OPENING.search(text[:20_000]))


def markup_tables(text: str, file: str) -> list[Table]:
    parser = _Parser(file)
    # A style of Excel's holds elements, where the parser takes one of HTML's for raw text.
    parser.feed(re.sub(r"(</?)Style\b", r"\1cellstyle", text) if "<Styles" in text else text)
    parser.close()
    if parser.open:
        raise bad_input(Span(file), "the file ends inside a table", "download it again")
    tables = []
    for grid in parser.grids:
        filled = {row: cells for row, cells in grid.cells.items() if any(cells)}
        fill_merged(filled, grid.merged)
        tables.append(sheet_table(file, parser.kind, grid.name, filled, grid.hidden))
    if not any(table.rows for table in tables):
        raise bad_input(Span(file), "this is a web page, not data", "download the file again")
    return tables


@dataclass
class _Grid:
    name: str
    cells: dict[int, list[str]] = field(default_factory=dict)
    merged: list[Area] = field(default_factory=list)
    hidden: list[int] = field(default_factory=list)
    taken: dict[int, int] = field(default_factory=dict)
    """The last row to which a cell above reaches, by column."""
    row: int = -1
    column: int = 0
    cell: dict[str, str] | None = None
    """The attributes of the cell that is open."""
    pieces: list[str] = field(default_factory=list)


class _Parser(HTMLParser):
    def __init__(self, file: str) -> None:
        super().__init__()
        self.file, self.kind = file, "HTML"
        self.grids: list[_Grid] = []
        self.open: list[_Grid] = []
        self._formats: dict[str, str] = {}
        self._style = self._name = self._muted = ""
        self._size = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.rpartition(":")[2]
        told = {name.rpartition(":")[2]: value or "" for name, value in attrs}
        if tag == "worksheet":
            self.kind, self._name = "XML spreadsheet", told.get("name", "")
        elif tag == "cellstyle":
            self._style = told.get("id", "")
        elif tag == "numberformat":
            self._formats[self._style] = _NAMED_FORMATS.get(code := told.get("format", ""), code)
        elif tag in ("script", "style", "comment"):
            self._muted = tag
        elif tag == "table":
            self.grids.append(_Grid(self._name or f"table {len(self.grids) + 1}"))
            self.open.append(self.grids[-1])
        elif self.open and not self._muted:
            self._in_table(self.open[-1], tag, told)

    def _in_table(self, grid: _Grid, tag: str, told: dict[str, str]) -> None:
        if tag in ("tr", "row"):
            self._close_cell(grid)
            grid.row, grid.column = _number(told, "index", grid.row + 2) - 1, 0
            if told.get("hidden", "0") != "0" or re.search("display: ?none", told.get("style", "")):
                grid.hidden.append(grid.row)
        elif tag in ("td", "th", "cell"):
            self._close_cell(grid)
            grid.cell, grid.column = told, _number(told, "index", grid.column + 1) - 1
        elif tag == "data" and grid.cell is not None:
            grid.cell |= told
        elif tag in ("br", "p", "div"):
            grid.pieces.append("\n")

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag == self._muted:
            self._muted = ""
        elif self.open and tag in ("td", "th", "cell", "tr", "row", "table"):
            self._close_cell(self.open.pop() if tag == "table" else self.open[-1])

    def handle_data(self, data: str) -> None:
        if self.open and not self._muted:
            self.open[-1].pieces.append(re.sub(r"\s+", " ", data))

    def _close_cell(self, grid: _Grid) -> None:
        told, text = grid.cell, "".join(grid.pieces).strip()
        grid.cell, grid.pieces = None, []
        if told is None:
            return
        row, column = max(grid.row, 0), grid.column
        while grid.taken.get(column, -1) >= row:
            column += 1
        right = column + _number(told, "colspan", _number(told, "mergeacross", 0) + 1) - 1
        bottom = row + _number(told, "rowspan", _number(told, "mergedown", 0) + 1) - 1
        cells = grid.cells.setdefault(row, [])
        self._size += right + 1 - len(cells)
        if right >= _WIDEST or bottom >= MAX_ROWS or self._size > MAX_CELLS:
            raise too_large(self.file)
        if (bottom, right) != (row, column):
            grid.merged.append(((row, column), (bottom, right)))
            grid.taken |= dict.fromkeys(range(column, right + 1), bottom)
        cells += [""] * (column + 1 - len(cells))
        cells[column], grid.column = self._typed(text, told), right + 1

    def _typed(self, text: str, told: dict[str, str]) -> str:
        code = self._formats.get(told.get("styleid", ""), "")
        if "formula" in told and "type" not in told:
            return Uncalculated(told["formula"])
        with suppress(ValueError, OverflowError):
            if told.get("type") == "Number":
                return cell_text(float(text), code)
            if told.get("type") == "DateTime":
                moment = datetime.fromisoformat(text).replace(tzinfo=None)
                return cell_text(moment - _DAY_ZERO if moment.year <= 1900 else moment, code)
        return text


def _number(told: dict[str, str], name: str, default: int) -> int:
    text = told.get(name, "").strip()
    return int(text) if re.fullmatch("[1-9][0-9]{0,8}", text) else default
