"""Warnings that an order list may mean more work, or less, than is read."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from esched.dsl.data.cells import Merged, Uncalculated
from esched.dsl.data.opening.sources import Source, find_header
from esched.dsl.data.orders.cells import OrderCells
from esched.dsl.data.orders.columns import (
    INSTANTS,
    find_columns,
    header_score,
)
from esched.dsl.data.orders.records import OrderRequest, OrderRow
from esched.dsl.data.table import RECALCULATE, Table, fold, listing, suggestion, warning
from esched.dsl.diagnostics import Diagnostic, SpecError

_YEAR = re.compile(r"\d{4}")
_FAR_HOURS = 3 * 365 * 24


def misspelt_values(tables: Sequence[Table], request: OrderRequest) -> Iterator[Diagnostic]:
    """A week may lack one of a filter's values, but not for a slip of the pen."""
    for column, values in request.where:
        cells = {
            c for table in tables for c in table.column(table.find_column(column, request.span))
        }
        present, asked = set(map(fold, cells)), set(map(fold, values))
        for value in values if asked & present else ():
            others = (cell for cell in cells if fold(cell) not in asked)
            if fold(value) not in present and (hint := suggestion(value, others)):
                yield warning(request.span, f'no row of {tables[0].file} has "{value}"', hint)


def other_sheets(source: Source, cells: OrderCells, request: OrderRequest) -> Iterator[Diagnostic]:
    """Those with a header of their own, and those that go on without one."""
    read = cells.table

    def holds_orders(sheet: Table) -> bool:
        if headed := find_header([sheet], lambda row: header_score(row, request.mapping)):
            with suppress(SpecError):
                return bool(find_columns(headed, request.mapping, request.span)[0].rows)
        rows = sheet.below(-1, read.header).rows[:3] if len(sheet.rows) < 1e5 else ()
        last = max(cells.columns.places.values())
        return any(row.cells[last] and cells.amount_if_any(row, "duration") for row in rows)

    names = [s.sheet for s in source.sheets if s.sheet == read.sheet or holds_orders(s)]
    if others := [name for name in names if name != read.sheet]:
        message = (
            f'only sheet "{read.sheet}" of {read.file} is read, '
            f"but there seem to be orders on {listing(others)} too"
        )
        hint = f"name those to plan after the file's name, as in `sheet {listing(names)}`"
        yield warning(request.span, message, hint)


def cut_jobs(cells: OrderCells, chosen: Table) -> Iterator[Diagnostic]:
    """An export may give a job's status in its first row alone."""
    job, kept = cells.columns.places["job"], {row.number for row in chosen.rows}
    names = set(chosen.column(job))
    for row in cells.table.rows:
        empty = not all(row.cells[index] for index in cells.columns.filters)
        if empty and row.number not in kept and row.cells[job] in names:
            message = f"`where` leaves out this row of `{row.cells[job]}` for an empty cell"
            yield chosen.doubt(row, message, 'fill the cell, or add `or ""` to keep such rows')
            return


def row_doubts(cells: OrderCells, orders: Sequence[OrderRow]) -> Iterator[Diagnostic]:
    table, places = cells.table, cells.columns.places

    def is_far_off(order: OrderRow) -> bool:
        far = (field for field in INSTANTS if abs(getattr(order, field) or 0) > _FAR_HOURS)
        return any(not _YEAR.search(cells.text(order.row, field)) for field in far)

    doubts: dict[tuple[str, str], Callable[[OrderRow], bool]] = {
        (
            "this row is hidden or filtered out, but is read as an order",
            "delete what is not to be planned, or choose the rows with `where`",
        ): lambda order: order.row.number in table.hidden,
        (
            "the job's name is a formula with no stored value, and is taken as it is written",
            RECALCULATE,
        ): lambda order: isinstance(order.row.cells[places["job"]], Uncalculated),
        (
            "the duration is in a merged cell, and counts in full for each of its orders",
            "give each row its own, if they share that time",
        ): lambda order: (
            isinstance(order.row.cells[places["duration"]], Merged)
            and not isinstance(order.row.cells[places["job"]], Merged)
        ),
        (
            "a date is read as one that is years away from the horizon",
            'if the year comes first, add `dates "YY/MM/DD"` after the file\'s name',
        ): is_far_off,
    }
    for (message, hint), applies in doubts.items():
        if rows := [order.row for order in orders if applies(order)]:
            more = f"; the same holds for {len(rows) - 1} more" if rows[1:] else ""
            yield table.doubt(rows[0], message + more, hint)
