"""A workbook means what its user sees, whichever program wrote it."""

import io
from datetime import datetime

import pytest
import xlsxwriter
import xlwt

from esched.dsl.diagnostics import SpecError
from tests.dsl.data.files import BERLIN, edited, loads, plant_with, prices, workbook

SHOP = 'horizon 2026-05-11 to 2026-05-13\nmachine Saw\nmachine Kiln\njobs from "orders"'
HEADER = ["job", "machine", "duration", "deadline"]


def xlsx(rows, merged=(), hidden=()):
    """A cell is a value, a value with its format, or a formula with its stored value."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        sheet = book.add_worksheet("Week")
        for top, bottom, left, right in merged:
            sheet.merge_range(top, left, bottom, right, "")
        for row, column, value, extra in _cells(rows):
            if str(value).startswith("="):
                sheet.write_formula(row, column, value, None, extra)
            else:
                sheet.write(row, column, value, extra and book.add_format({"num_format": extra}))
        for row in hidden:
            sheet.set_row(row, None, None, {"hidden": True})
    return stream.getvalue()


def xls(rows, merged=(), hidden=()):
    book, stream = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Week", cell_overwrite_ok=True)
    for area in merged:
        sheet.merge(*area)
    for row, column, value, extra in _cells(rows):
        if extra == "#N/A":
            sheet.row(row).set_cell_error(column, "#N/A!")
        else:
            sheet.write(row, column, value, xlwt.easyxf(num_format_str=extra or "General"))
    for row in hidden:
        sheet.row(row).hidden = True
    book.save(stream)
    return stream.getvalue()


def _cells(rows):
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if cell is not None:
                yield row, column, *(cell if isinstance(cell, tuple) else (cell, None))


def jobs_of(data):
    """Each job's name, machines, hours and deadline."""
    ways = [(job, job.operations[0].ways) for job in plant_with(data, SHOP).jobs]
    return [
        (j.name, w.machines, w.stages[0].duration, j.deadline) for j, each in ways for w in each
    ]


both = pytest.mark.parametrize("book", [xlsx, xls])


@both
def test_formats_that_change_a_cell_s_meaning(book):
    """Day 46154 is 12 May. With a time, it is midnight; without, the end of that day."""
    rows = [
        [(7, "0000"), "Saw", (1.0625, "h:mm"), (46154, "yyyy-mm-dd hh:mm")],
        [8, "Saw", (1 / 160, "mm:ss"), (46154, "dd.mm.yyyy")],
    ]
    assert jobs_of(book([HEADER, *rows])) == [("0007", (0,), 25.5, 24), ("8", (0,), 0.15, 48)]


@both
def test_a_merged_cell_counts_in_each_of_its_rows(book):
    """The third order takes two rows in every column, and is still one."""
    rows = [
        ["Week 20"],
        HEADER,
        ["A1", "Kiln", "1 h", (46153.5, "d.m.yy h:mm")],
        ["B2", None, "2 h"],
        ["C3", "Saw", "3 h", None, "rush"],
        [None, None, None, None, "by air"],
    ]
    merged = [(0, 0, 0, 3), (2, 3, 1, 1), (2, 3, 3, 3), *((4, 5, n, n) for n in range(3))]
    expected = [("A1", (1,), 1, 12), ("B2", (1,), 2, 12), ("C3", (0,), 3, None)]
    assert jobs_of(book(rows, merged)) == expected


def test_a_duration_that_two_orders_share_is_pointed_out():
    data = xlsx([HEADER, ["A1", "Kiln", "3 h"], ["B2", "Kiln"]], [(1, 2, 2, 2)])
    assert "merged cell" in plant_with(data, SHOP).warnings[0].message


@both
def test_an_error_is_no_empty_cell(book):
    with pytest.raises(SpecError, match='"deadline" holds the error `#N/A`'):
        jobs_of(book([HEADER, ["A1", "Saw", "1 h", ("=X1", "#N/A")]]))


@both
def test_a_hidden_row_is_read_and_pointed_out(book):
    plant = plant_with(book([HEADER, ["A1", "Saw", "1 h"], ["B2", "Saw", "1 h"]], hidden=[2]), SHOP)
    (warning,) = plant.warnings
    assert (len(plant.jobs), warning.span.line, "hidden" in warning.message) == (2, 3, True)


@pytest.mark.parametrize("stored", [0, ""])
def test_a_formula_that_was_never_calculated_is_neither_zero_nor_empty(stored):
    with pytest.raises(SpecError, match='"deadline" is a formula with no stored value'):
        jobs_of(xlsx([HEADER, ["A1", "Saw", "1 h", ('=IF(A2="","",9)', stored)]]))


def test_a_formula_in_a_column_that_is_not_read_does_no_harm():
    plant = plant_with(xlsx([[*HEADER, "x"], ["A1", "Saw", "1 h", None, ("=1", 0)]]), SHOP)
    assert (len(plant.jobs), plant.warnings) == (1, ())


def hourly(values, header="EUR/MWh"):
    stamps = [(datetime(2026, 3, 2, hour), "d.m.yy h:mm") for hour in range(3)]
    return [["time", header], *map(list, zip(stamps, values, strict=True))]


def test_a_stored_zero_is_a_price_only_if_a_spreadsheet_worked_it_out():
    data = xlsx(hourly([80, ("=B2-80", 0), 90]))
    with pytest.raises(SpecError, match="formulas with no stored value, the first in B3"):
        prices(data)
    saved_again = edited(data, lambda part: part.replace(b' fullCalcOnLoad="1"', b""))
    with pytest.raises(SpecError, match="formulas"):
        prices(saved_again)
    by_libreoffice = edited(saved_again, lambda p: p.replace(b"Microsoft Excel", b"LibreOffice"))
    assert prices(by_libreoffice) == [80, 0, 90]


def test_a_merged_price_holds_in_each_row_but_merged_energy_is_not_doubled():
    assert prices(xlsx(hourly([80, None, 90]), [(1, 2, 1, 1)])) == [80, 80, 90]
    with pytest.raises(SpecError, match="2026-03-02 01:00"):
        loads(xlsx(hourly([80, None, 90], "kWh"), [(1, 2, 1, 1)]))


def test_markup_with_prefixes_and_without_the_places_of_cells():
    """As .NET's libraries write it. The error is found in the right cell all the same."""

    def plain(part):
        if b"<sheetData" not in part:
            return part
        for place in (b"1", b"2", *(b"%c%d" % (c, n) for c in b"ABCD" for n in (1, 2))):
            part = part.replace(b' r="%s"' % place, b"")
        part = part.replace(b"<", b"<x:").replace(b"<x:/", b"</x:").replace(b"<x:?", b"<?")
        return part.replace(b"xmlns=", b"xmlns:x=")

    with pytest.raises(SpecError, match='row 2 of sheet "Week": "deadline" holds the error'):
        jobs_of(edited(xlsx([HEADER, ["A1", "Saw", "1 h", ("=X1", "#REF!")]]), plain))


def test_a_stray_cell_far_away_is_refused_before_memory_is_spent():
    data = edited(workbook(Week=[HEADER]), lambda part: part.replace(b'r="D1"', b'r="XFD999999"'))
    with pytest.raises(SpecError, match="too large"):
        jobs_of(data)


def test_an_html_table():
    """Cells need not be closed, and the page's own layout is a table too."""
    page = """<!DOCTYPE html><html><style>td { x: 1 }</style><table><tr><td><b>Acme</b><tr><td>
        <table><tr><th colspan=3>Week 20<tr><th>job<th>machine<th>duration<br>[min]
        <tr><td>A&amp;1<td rowspan="2">Kiln<td>&nbsp;90
        <tr><td><a href="x">B2</a><td>120</table></table></html>"""
    assert jobs_of(page) == [("A&1", (1,), 1.5, None), ("B2", (1,), 2, None)]


def test_excel_2003_xml():
    """A cell's index leaves out the empty ones before it."""
    heads = "".join(f'<Cell><Data ss:Type="String">{name}</Data></Cell>' for name in HEADER)
    page = f"""<?xml version="1.0"?><?mso-application progid="Excel.Sheet"?><Workbook><Styles>
        <Style ss:ID="t"><NumberFormat ss:Format="General Date"/></Style></Styles>
        <Worksheet ss:Name="Week"><Table><Row>{heads}</Row><Row>
        <Cell><Data ss:Type="Number">7</Data></Cell>
        <Cell ss:Index="3"><Data ss:Type="DateTime">1899-12-31T01:30:00.000</Data></Cell>
        <Cell ss:StyleID="t"><Data ss:Type="DateTime">2026-05-12T00:00:00.000</Data></Cell>
        </Row></Table></Worksheet></Workbook>"""
    assert jobs_of(page) == [("7", (0, 1), 1.5, 24)]


def test_a_hidden_sheet_is_read_only_by_name():
    data = workbook(
        Old=hourly([1, 1, 1])[:1] + [[f"2026-03-02 0{h}:00", 1] for h in range(3)], New=[["x"]]
    )
    data = edited(data, lambda part: part.replace(b'state="visible"', b'state="hidden"', 1))
    assert prices(data, 'sheet "Old"', BERLIN) == [1, 1, 1]
    with pytest.raises(SpecError, match="no table"):
        prices(data)
