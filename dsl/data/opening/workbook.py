"""Read the sheets of a workbook as their user sees them."""

import io
import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from esched.dsl.data.cells import cell_text, fill_merged, format_kind
from esched.dsl.data.opening.archives import guarded
from esched.dsl.data.opening.documents import parse_xml
from esched.dsl.data.opening.xlsx_marks import Book, Marks, sheet_marks
from esched.dsl.data.table import MAX_CELLS, MAX_ROWS, Table, sheet_table, too_large
from esched.dsl.diagnostics import Span, bad_input

_BUILT_IN_FORMATS = dict.fromkeys(map(str, [*range(18, 22), 32, 33, 45, 46, 47]), "h:mm")
_BUILT_IN_FORMATS |= {"9": "0%", "10": "0.00%", "22": "m/d/yy h:mm"}
_TO_BE_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')


class Sheet(NamedTuple):
    name: str
    visible: bool
    read: Callable[[], Table]


def xlsx_sheets(data: bytes, parts: dict[str, bytes], file: str) -> list[Sheet]:
    from python_calamine import CalamineWorkbook

    parts = {name.replace("\\", "/").lower(): part for name, part in parts.items()}
    if any(b"<!ENTITY" in part for name, part in parts.items() if name.endswith((".xml", ".rels"))):
        message = "the workbook declares XML entities, which are not allowed"
        raise bad_input(Span(file), message, "open it in a spreadsheet program and save it again")
    with guarded(file):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        links = _elements(parts["xl/_rels/workbook.xml.rels"], "Relationship", file)
        targets = {link["Id"]: re.sub("^/?(xl/)?", "xl/", link["Target"].lower()) for link in links}
        about = Book(
            _formats(parts.get("xl/styles.xml"), file),
            bool(_TO_BE_CALCULATED.search(parts["xl/workbook.xml"])),
            "xl/calcchain.xml" in parts or b"LibreOffice" in parts.get("docprops/app.xml", b""),
        )

        def read(name: str, xml: bytes) -> Table:
            with guarded(file):
                return _xlsx_table(book, name, sheet_marks(xml, about), file)

        return [
            Sheet(
                each["name"],
                each.get("state", "visible") == "visible",
                partial(read, each["name"], parts[targets[each["id"]]]),
            )
            for each in _elements(parts["xl/workbook.xml"], "sheet", file)
            if not re.search("chart|dialog|macro", targets.get(each["id"], "macro"))
        ]


def _elements(xml: bytes, path: str, file: str) -> list[dict[str, str]]:
    """The attributes of each, without their namespaces."""
    found = parse_xml(xml.decode("utf-8-sig"), file).iterfind(f".//{path}")
    return [{key.rpartition("}")[2]: value for key, value in each.items()} for each in found]


def _formats(styles: bytes | None, file: str) -> dict[bytes, str]:
    if styles is None:
        return {}
    own = {each["numFmtId"]: each["formatCode"] for each in _elements(styles, "numFmts/*", file)}
    codes = _BUILT_IN_FORMATS | own
    used = (
        codes.get(each.get("numFmtId", ""), "") for each in _elements(styles, "cellXfs/*", file)
    )
    return {b"%d" % style: code for style, code in enumerate(used) if format_kind(code)}


def _xlsx_table(book: Any, name: str, marks: Marks, file: str) -> Table:
    # calamine sets memory aside for every cell of the area, and aborts if it gets none.
    if marks.height > MAX_ROWS or marks.height * marks.width > MAX_CELLS:
        raise too_large(file, f'sheet "{name}" reaches row {marks.height:,}, column {marks.width}')
    sheet = book.get_sheet_by_name(name)
    grid = {
        row: [cell_text(value, marks.formats.get((row, n), "")) for n, value in enumerate(values)]
        for row, values in enumerate(sheet.to_python(skip_empty_area=False))
        if values.count("") < len(values)
    }
    for (row, column), text in marks.texts.items():
        cells = grid.setdefault(row, [])
        cells += [""] * (column + 1 - len(cells))
        cells[column] = text
    fill_merged(grid, sheet.merged_cell_ranges or ())
    return sheet_table(file, "XLSX", name, grid, marks.hidden, marks.doubtful)


def xls_sheets(data: bytes, file: str) -> list[Sheet]:
    """calamine would give an error such as #N/A as an empty cell, and no format or hidden row."""
    import xlrd

    with guarded(file):
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
    return [
        Sheet(sheet.name, not sheet.visibility, partial(_xls_table, sheet, file))
        for sheet in book.sheets()
    ]


def _xls_table(sheet: Any, file: str) -> Table:
    import xlrd

    book = sheet.book

    def text(cell: Any) -> str:
        shown_as = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        code = (shown_as and shown_as.format_str) or ""
        value = bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
        if cell.ctype == xlrd.XL_CELL_ERROR:
            value = xlrd.error_text_from_code.get(value, "#N/A")
        elif cell.ctype == xlrd.XL_CELL_DATE and format_kind(code) != "clock" and 1 <= value < 3e6:
            value = xlrd.xldate_as_datetime(value, book.datemode)
        return cell_text(value, code)

    with guarded(file):
        grid = {row: [text(cell) for cell in sheet.row(row)] for row in range(sheet.nrows)}
        grid = {row: cells for row, cells in grid.items() if any(cells)}
        fill_merged(grid, (((a, c), (b - 1, d - 1)) for a, b, c, d in sheet.merged_cells))
    hidden = [row for row, about in sheet.rowinfo_map.items() if about.hidden]
    return sheet_table(file, "XLS", sheet.name, grid, hidden)
