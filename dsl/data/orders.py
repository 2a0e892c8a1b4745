"""Read an order list, one row for each way to do a task."""

from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from esched.dsl import limits
from esched.dsl.account import Account, Figure
from esched.dsl.data.amounts import unit_name
from esched.dsl.data.cells import Uncalculated
from esched.dsl.data.dates import read_days, stated_order
from esched.dsl.data.numbers import decimal_mark, likeliest_mark
from esched.dsl.data.order_cells import OrderCells
from esched.dsl.data.order_columns import (
    AMOUNTS,
    INSTANTS,
    KINDS,
    OrderColumn,
    column_doubts,
    find_columns,
    header_score,
)
from esched.dsl.data.order_rows import order_rows
from esched.dsl.data.request import FileRequest
from esched.dsl.data.sources import Source, find_header, opened
from esched.dsl.data.table import RECALCULATE, Row, Table, fold, listing, suggestion, warning
from esched.dsl.diagnostics import Diagnostic, Span, SpecError, bad_input
from esched.dsl.model.time import Horizon
from esched.dsl.units import DURATION


@dataclass(frozen=True)
class OrderRow:
    """In hours and kW, with None for an empty cell."""

    table: Table
    row: Row
    job: str
    count: int | None
    operation: str | None
    machines: str
    """One name or a list of them; empty for any machine."""
    duration: float
    power: float | None
    release: float | None
    due: float | None
    deadline: float | None
    weight: float | None
    family: str | None

    @property
    def span(self) -> Span:
        return self.table.span(self.row)


class OrderList(NamedTuple):
    rows: list[OrderRow]
    warnings: list[Diagnostic]
    accounts: list[Account]
    """One for each sheet."""


@dataclass(frozen=True, kw_only=True)
class OrderRequest(FileRequest):
    mapping: Mapping[str, OrderColumn]
    machines: Container[str]
    horizon: Horizon


def read_orders(data: bytes, file: str, request: OrderRequest) -> OrderList:
    with opened(data, file, request) as source:
        found = OrderList([], list(source.warnings), [])
        sheets = [_sheet(table, request, found.warnings) for table in _tables(source, request)]
        found.warnings.extend(_misspelt_values([cells.table for cells in sheets], request))
        chosen = [cells.table.where(request.where, request.span, strict=False) for cells in sheets]
        if not any(table.rows for table in chosen) and sheets[0].table.rows:
            sheets[0].table.where(request.where, request.span)
        for cells, table in zip(sheets, chosen, strict=True):
            _read_rows(replace(cells, table=table), request, found)
        if not request.sheets:
            found.warnings.extend(_other_sheets(source, sheets[0], request))
    if not found.rows:
        found.warnings.append(warning(request.span, f"{file} lists no orders"))
    read = {name for account in found.accounts for name in account.sheets}
    others = tuple(name for name in source.sheet_names if name not in read)
    accounts = [replace(source.completed(a), sheets_ignored=others) for a in found.accounts]
    return found._replace(accounts=accounts)


def _tables(source: Source, request: OrderRequest) -> Iterator[Table]:
    """The sheets that are named, or else the one that looks most like an order list."""
    named = [[sheet] for sheet in source.sheets] if request.sheets else []
    for sheets in named or [list(source.sheets)]:
        table = find_header(sheets, lambda cells: header_score(cells, request.mapping))
        if table is None:
            widest = max((row.cells for s in sheets for row in s.rows[:20]), key=len, default=[])
            where = f'sheet "{sheets[0].sheet}" of {source.file}' if named else source.file
            hint = 'map its headers in a block, as in `{ job "Order"; duration "Runtime" in min }`'
            message = f"{where} has no column `job`; it has {listing(widest)}"
            raise bad_input(request.span, message, hint)
        yield table


def _sheet(table: Table, request: OrderRequest, warnings: list[Diagnostic]) -> OrderCells:
    table, columns = find_columns(table, request.mapping, request.span)
    amounts = [columns.places[field] for field in AMOUNTS if field in columns.places]
    mark = request.decimal or likeliest_mark(table, amounts)
    cells = OrderCells(table, columns, request.horizon, mark)
    table = order_rows(cells, warnings)
    columns.filters = [table.find_column(column, request.span) for column, _ in request.where]
    warnings += column_doubts(table, columns, request.mapping, request.machines, request.span)
    return replace(cells, table=table)


def _misspelt_values(tables: Sequence[Table], request: OrderRequest) -> Iterator[Diagnostic]:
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


def _other_sheets(source: Source, cells: OrderCells, request: OrderRequest) -> Iterator[Diagnostic]:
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


def _read_rows(cells: OrderCells, request: OrderRequest, found: OrderList) -> None:
    table, places = cells.table, cells.columns.places
    table.refuse_misfits(table.rows)
    texts: dict[str, Row] = {}
    for row in table.rows:
        for field in INSTANTS:
            if (stamp := cells.stamp(row, field)) and stamp.day:
                texts.setdefault(stamp.day, row)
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
    if hidden := [row for row in table.rows if row.number in table.hidden]:
        others = f", like {len(hidden) - 1} more" if hidden[1:] else ""
        message = f"this row is hidden or filtered out{others}, but is read as an order"
        hint = "delete what is not to be planned, or choose the rows with `where`"
        found.warnings.append(table.doubt(hidden[0], message, hint))
    if named := [row for row in table.rows if isinstance(row.cells[places["job"]], Uncalculated)]:
        message = "the job's name is a formula with no stored value, and is taken as it is written"
        found.warnings.append(table.doubt(named[0], message, RECALCULATE))
    found.rows.extend(orders)
    found.accounts.append(_account(cells, orders, request))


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


def _account(cells: OrderCells, orders: Sequence[OrderRow], request: OrderRequest) -> Account:
    columns, horizon = cells.columns, request.horizon
    units = {
        columns.places[field]: unit_name(factor, KINDS.get(field, DURATION))
        for field, factor in columns.factors.items()
        if field not in columns.units
    }
    used = {index: (role, units.get(index, "")) for index, role in columns.roles().items()}
    unit = units.get(columns.places["duration"])
    hours = sum(order.duration for order in orders)
    totals = [
        Figure("jobs named", len({order.job for order in orders})),
        Figure("sum of durations", hours / columns.factors["duration"], unit)
        if unit
        else Figure("sum of durations", hours, "h"),
    ]
    if "count" in columns.places:
        totals.append(Figure("sum of counts", sum(order.count or 0 for order in orders)))
    if "power" in columns.places:
        energy = sum(order.duration * (order.power or 0.0) for order in orders)
        totals.append(Figure("sum of duration × power", energy, "kWh"))
    dated = [field for field in INSTANTS if field in columns.places]
    instants = [at for o in orders for field in dated if (at := getattr(o, field)) is not None]
    first, last = (horizon.clock(pick(instants, default=0.0)) for pick in (min, max))
    return replace(
        cells.table.account(request.span, used),
        zone=", ".join(dict.fromkeys(str(cells.zone(f)) for f in dated if horizon.start)),
        period=(f"{first:%Y-%m-%d %H:%M}", f"{last:%Y-%m-%d %H:%M}")
        if first and instants
        else None,
        totals=tuple(totals),
        notes=tuple(_notes(cells, orders)),
    )


def _notes(cells: OrderCells, orders: Sequence[OrderRow]) -> Iterator[str]:
    counts = {
        "rows that are a further way to do a task": len(orders)
        - len({(order.job, order.operation) for order in orders}),
        "rows that any machine may take": sum(not order.machines for order in orders),
        "rows at their machine's power": sum(order.power is None for order in orders),
        "dates that stand for none": sum(
            cells.has_no_date(order.row, field) for order in orders for field in INSTANTS
        ),
    }
    return (f"{what}: {number:,}" for what, number in counts.items() if number)
