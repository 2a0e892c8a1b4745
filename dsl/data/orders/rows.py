"""Tell a list's orders from its totals, its repeated headers and what a printout adds."""

import re
from itertools import count, pairwise

from esched.dsl.data.cells import Merged
from esched.dsl.data.orders.cells import OrderCells
from esched.dsl.data.orders.columns import AMOUNTS, Columns
from esched.dsl.data.orders.totals import Totals
from esched.dsl.data.table import Row, Table, fold
from esched.dsl.diagnostics import Diagnostic

_PRINTED = re.compile(
    r"\W*(?:(?:page|seite|p[aá]gina|stron[ay]|strana|sid[ae]|sivu|oldal|sayfa|blad|стр\w*)\W*\d|"
    r"第? ?\d+ ?[页頁]|\d+ ?(?:/ ?\d+ ?)?(?:ページ|페이지)|printed|generated|exported|end of|"
    r"gedruckt|erstellt|imprimé|impreso|\d+ (?:rows?|records?|orders?|items?|zeilen|datensätze))"
)


def order_rows(cells: OrderCells, warnings: list[Diagnostic]) -> Table:
    table, places = cells.table, cells.columns.places
    header = [fold(name) for name in table.header]

    def is_filled(row: Row) -> bool:
        # Rows that one merged cell joins in every column are one order.
        return any(row.cells[n] and not isinstance(row.cells[n], Merged) for n in places.values())

    def is_header(row: Row) -> bool:
        pairs = ((fold(row.cells[n]), header[n]) for n in places.values())
        return all(name.startswith(cell) and (cell or not name) for cell, name in pairs)

    table = table.keeping(is_filled, "nothing in the columns that are read")
    table = table.keeping(lambda row: not is_header(row), "the header again")
    durations = [cells.amount_if_any(row, "duration") for row in table.rows]
    totals = Totals(cells, table.rows, durations)
    warnings += totals.warnings
    timed = {
        row.number for row, hours in zip(table.rows, durations, strict=True) if hours is not None
    }
    table = table.keeping(lambda row: row.number not in totals.found, "a total")
    last, present = max(timed, default=0), {row.number for row in cells.table.rows}
    gap = next(number for number in count(last) if number not in present)

    def is_remark(row: Row) -> bool:
        """Any other row without a duration is an order with a fault."""
        if row.number in timed or any(cells.amount_if_any(row, field) for field in AMOUNTS):
            return False
        filled = [fold(cell) for cell in row.cells if cell]
        text = " ".join(filled)
        if any(map(_PRINTED.match, filled)) or (" " in text and text in fold(table.title)):
            return True
        if row.cells[places["duration"]] or text.startswith("#"):
            return not row.cells[places["duration"]]
        is_sentence = len(filled) == 1 and " " in text
        if footer := bool(last) and row.number > (last if is_sentence else gap):
            warnings.append(table.doubt(row, "this has no duration, and is taken for a footer"))
        return footer

    table = table.keeping(lambda row: not is_remark(row), "a note, a title or a footer")
    name_further_operations(table, cells.columns)
    return table


def name_further_operations(table: Table, columns: Columns) -> None:
    """A job may be named, and have its status, only in the row of its first operation."""
    if (operation := columns.places.get("operation")) is None:
        return
    job, seen = columns.places["job"], set[str]()
    for above, row in pairwise(table.rows):
        seen = (
            seen | {above.cells[operation]}
            if isinstance(above.cells[job], Merged)
            else {above.cells[operation]}
        )
        if not row.cells[job] and row.cells[operation] not in ("", *seen):
            for index in (job, *columns.filters):
                row.cells[index] = row.cells[index] or Merged(above.cells[index])
