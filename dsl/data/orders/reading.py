"""Read an order list, one row for each way to do a task."""

from dataclasses import replace

from esched.dsl import limits
from esched.dsl.data.dates import read_days, stated_order
from esched.dsl.data.numbers import decimal_mark, likeliest_mark
from esched.dsl.data.opening.sources import opened
from esched.dsl.data.orders.account import order_account
from esched.dsl.data.orders.cells import OrderCells
from esched.dsl.data.orders.columns import (
    AMOUNTS,
    INSTANTS,
    column_doubts,
    find_columns,
)
from esched.dsl.data.orders.doubts import cut_jobs, other_sheets, row_doubts
from esched.dsl.data.orders.records import OrderList, OrderRequest, OrderRow
from esched.dsl.data.orders.rows import order_rows
from esched.dsl.data.orders.sheets import chosen_rows, completed, list_tables
from esched.dsl.data.table import Row, Table, warning
from esched.dsl.diagnostics import Diagnostic, SpecError


def read_orders(data: bytes, file: str, request: OrderRequest) -> OrderList:
    with opened(data, file, request) as source:
        found = OrderList([], list(source.warnings), [])
        sheets = [_sheet(table, request, found.warnings) for table in list_tables(source, request)]
        chosen = chosen_rows([cells.table for cells in sheets], request, found.warnings)
        for cells, table in zip(sheets, chosen, strict=True):
            found.warnings.extend(cut_jobs(cells, table))
            _read_rows(replace(cells, table=table), request, found)
        if not request.sheets:
            found.warnings.extend(other_sheets(source, sheets[0], request))
    if not found.rows:
        found.warnings.append(warning(request.span, f"{file} lists no orders"))
    return found._replace(accounts=completed(source, found.accounts))


def _sheet(table: Table, request: OrderRequest, warnings: list[Diagnostic]) -> OrderCells:
    table, columns = find_columns(table, request.mapping, request.span)
    columns.filters = [table.find_column(column, request.span) for column, _ in request.where]
    amounts = [columns.places[field] for field in AMOUNTS if field in columns.places]
    mark = request.decimal or likeliest_mark(table, amounts)
    cells = OrderCells(table, columns, request.horizon, mark)
    table = order_rows(cells, warnings)
    warnings += column_doubts(table, columns, request.mapping, request.machines, request.span)
    return replace(cells, table=table)


def _read_rows(cells: OrderCells, request: OrderRequest, found: OrderList) -> None:
    table, places = cells.table, cells.columns.places
    table.refuse_misfits(table.rows)
    texts = cells.dates(INSTANTS)
    days = read_days(table, texts, stated=stated_order(request.dates, request.span))
    measured = [
        places[field] for field in (AMOUNTS if texts else AMOUNTS + INSTANTS) if field in places
    ]
    cells = replace(cells, mark=decimal_mark(table, measured, request.decimal))
    orders = []
    errors: list[Diagnostic] = []
    for row in table.rows:
        try:
            orders.append(_order(cells, row, days))
        except SpecError as error:
            errors += error.diagnostics
            if len(errors) >= limits.ERRORS or error.diagnostics[0].span != table.span(row):
                break
    if errors:
        raise SpecError(errors)
    found.warnings.extend(row_doubts(cells, orders))
    found.rows.extend(orders)
    found.accounts.append(order_account(cells, orders, request))


def _order(cells: OrderCells, row: Row, days: dict[str, int]) -> OrderRow:
    job, duration = cells.text(row, "job"), cells.amount(row, "duration")
    if not job or duration is None:
        raise cells.error(row, "duration" if job else "job", "is empty", "every row needs one")
    if duration < limits.SHORTEST_HOURS:
        raise cells.error(row, "duration", "must be more than zero")
    count = cells.amount(row, "count")
    if count is not None and (count < 1 or not count.is_integer()):
        raise cells.error(row, "count", "must be a whole number, 1 or more")
    return OrderRow(
        cells.table,
        row,
        job,
        None if count is None else int(count),
        cells.text(row, "operation") or None,
        cells.text(row, "machine"),
        duration,
        cells.amount(row, "power"),
        cells.instant(row, "release", days),
        cells.instant(row, "due", days),
        cells.instant(row, "deadline", days),
        cells.amount(row, "weight"),
        cells.text(row, "family") or None,
    )
