"""Warnings that actuals may tell of more work, or less, than is read."""

from collections.abc import Callable, Iterator, Sequence

from esched.dsl.data.actuals.names import Names
from esched.dsl.data.actuals.records import ENDS, ActualsRequest
from esched.dsl.data.cells import Percent
from esched.dsl.data.opening.sources import Source
from esched.dsl.data.orders.cells import OrderCells
from esched.dsl.data.orders.columns import mostly, written_column
from esched.dsl.data.stamps import parse_stamp
from esched.dsl.data.table import Row, Table, fold, listing, warning
from esched.dsl.diagnostics import Diagnostic
from esched.dsl.spelling import closest


def about_rows(table: Table, rows: Sequence[Row], message: str, hint: str) -> Iterator[Diagnostic]:
    if rows:
        more = f"; the same holds for {len(rows) - 1:,} more" if rows[1:] else ""
        yield table.doubt(rows[0], message + more, hint)


def unknown_jobs(cells: OrderCells, rows: Sequence[Row], jobs: Names) -> Iterator[Diagnostic]:
    if rows:
        name, *others = (row.cells[cells.columns.places["job"]] for row in rows)
        what = f"the spec has no job `{name}`" if name else "this names no job"
        hint = jobs.near(name) or "choose the rows with `where` if that is as it should be"
        more = f", as are those of {listing(others, 8)}" if any(others) else ""
        yield cells.table.doubt(rows[0], f"{what}, so the row is passed over{more}", hint)


def bare_dates(cells: OrderCells) -> Iterator[Diagnostic]:
    """Some programs leave out a midnight, but whole days would bill a short task for 24 hours."""
    for field in ENDS:
        stamps = [(row, stamp) for row in cells.table.rows if (stamp := cells.stamp(row, field))]
        bare = [row for row, stamp in stamps if not stamp.clock]
        if bare and len(bare) == len(stamps):
            hint = f'if another column has it, map both, as in `{{ {field} "Date", "Time" }}`'
            raise cells.error(bare[0], field, "has no time of day", hint)
        message = f"`{field}` has no time of day, and is taken as the {field} of that day"
        yield from about_rows(cells.table, bare, message, "write the time, even if it is 00:00")


def unread_columns(cells: OrderCells, request: ActualsRequest) -> Iterator[Diagnostic]:
    table, used = cells.table, cells.columns.roles()
    signs: dict[str, Callable[[str], object]] = {
        "end": parse_stamp,
        "done": lambda cell: isinstance(cell, Percent) or cell.endswith("%"),
        "machine": set(request.machines).__contains__,
    }
    absent = [field for field in signs if field not in cells.columns.places]
    for index, header in enumerate(table.header):
        if index in used:
            continue
        by_cells = (field for field in absent if mostly(table, index, signs[field]))
        if meant := next(by_cells, None) or closest(fold(header), absent):
            column = written_column(table, index)
            message = f"column {column.removeprefix('column ')} of {table.file} is not read"
            hint = f"if it is `{meant}`, map it in a block: `{{ {meant} {column} }}`"
            yield warning(request.span, message, hint)


def other_sheets(source: Source, read: Table, request: ActualsRequest) -> Iterator[Diagnostic]:
    jobs = {job.name for job in request.jobs}
    unread = (sheet for sheet in source.sheets if sheet.sheet != read.sheet)
    if others := [s.sheet for s in unread if any(jobs.intersection(row.cells) for row in s.rows)]:
        message = (
            f'only sheet "{read.sheet}" of {read.file} is read, '
            f"but jobs of the spec are named on {listing(others)} too"
        )
        hint = f"name the sheets after the file's name, as in `sheet {listing([read.sheet])}`"
        yield warning(request.span, message, hint)
