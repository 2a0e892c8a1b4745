"""Read one row of actuals, and hold it against the other rows of its task."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from esched.dsl import limits
from esched.dsl.data.actuals.names import Shop
from esched.dsl.data.cells import Percent
from esched.dsl.data.numbers import read_quantity
from esched.dsl.data.orders.cells import OrderCells
from esched.dsl.data.table import Row, Table
from esched.dsl.diagnostics import Diagnostic
from esched.dsl.model.actuals import ROUNDING, Actual


class Entry(NamedTuple):
    actual: Actual
    table: Table
    row: Row


def read_row(cells: OrderCells, row: Row, job: int, shop: Shop, days: dict[str, int]) -> Entry:
    start, end = _instant(cells, row, "start", days), None
    if start is None:
        hint = "every row of work needs one, such as 2026-03-02 14:00"
        raise cells.error(row, "start", "gives no time", hint)
    if not _is_open(cells, row):
        end = _instant(cells, row, "end", days)
    if end is not None and end < start:
        raise cells.error(row, "end", "is before the row's start", "correct one of the two")
    operation = shop.operation(cells, row, job)
    machine, done = shop.machine(cells, row, job, operation), _done(cells, row)
    actual = Actual(job, operation, machine, start, end, done, cells.table.span(row))
    return Entry(actual, cells.table, row)


def _is_open(cells: OrderCells, row: Row) -> bool:
    """Where one column has the date of both ends, only the time of day can be left out."""
    places, clock = cells.columns.places, cells.columns.clocks.get("end")
    return clock is not None and places["end"] == places["start"] and not row.cells[clock]


def _instant(cells: OrderCells, row: Row, field: str, days: dict[str, int]) -> float | None:
    hours = cells.instant(row, field, days)
    if hours is not None and abs(hours) > limits.INSTANT_HOURS:
        raise cells.error(row, field, f"is over {limits.INSTANT_HOURS:,} h from the horizon")
    return hours


def _done(cells: OrderCells, row: Row) -> float | None:
    if not (cell := cells.text(row, "done")):
        return None
    number, unit = read_quantity(cell, cells.mark) or (0.0, "?")
    header = cells.table.header[cells.columns.places["done"]]
    if not isinstance(cell, Percent):
        if unit != "%" and (unit or "%" not in header):
            hint = "write it like `40 %`, or leave it empty where the task was finished"
            raise cells.error(row, "done", "is no share with `%`", hint)
        number /= 100
    if not 0 <= number <= 1:
        raise cells.error(row, "done", "must lie between 0 % and 100 %")
    return number


def contradictions(entries: Sequence[Entry]) -> Iterator[tuple[Entry, Diagnostic]]:
    """Among the rows of one task, which are in the order of time."""
    total = 0.0
    for entry in entries:
        actual, table, row = entry
        if actual.end is None and entry is not entries[-1]:
            last = entries[-1].table.place(entries[-1].row)
            message = f"this has no end, but its task goes on in {last}"
            yield entry, table.diagnostic(row, message, "give it its end")
        elif (more := total + (actual.done or 0.0)) > 1 + ROUNDING:
            message = f"this brings what is done of its task to {100 * more:.4g} %"
            hint = "a task's rows add up, so give each only the share that it did"
            yield entry, table.diagnostic(row, message, hint)
        else:
            total = more
