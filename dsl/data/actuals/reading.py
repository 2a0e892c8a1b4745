"""Read a file of actuals. Its columns, cells and times are those of an order list."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from esched.dsl import limits
from esched.dsl.account import Account, Figure
from esched.dsl.data.actuals import doubts
from esched.dsl.data.actuals.names import Shop
from esched.dsl.data.actuals.records import ACTUALS, ENDS, ActualList, ActualsRequest
from esched.dsl.data.actuals.rows import Entry, contradictions, read_row
from esched.dsl.data.dates import read_days, stated_order
from esched.dsl.data.numbers import decimal_mark, is_nothing
from esched.dsl.data.opening.sources import Source
from esched.dsl.data.orders.amounts import unit_name
from esched.dsl.data.orders.cells import OrderCells
from esched.dsl.data.orders.columns import find_columns, own_name
from esched.dsl.data.orders.doubts import cut_jobs
from esched.dsl.data.orders.rows import name_further_operations
from esched.dsl.data.orders.sheets import chosen_rows, completed, list_tables
from esched.dsl.data.table import TITLE_ROWS, Row, Table, fold
from esched.dsl.diagnostics import SpecError, bad_input
from esched.dsl.units import DURATION

_DIGIT = re.compile(r"\d")


def has_done_column(source: Source) -> bool:
    """A plan's row may have the status `done`, but that row has a time and no other header."""

    def is_header(cells: list[str]) -> bool:
        names = {own_name(cell, ACTUALS) for cell in cells}
        wordy = sum(map(bool, cells)) > 2 and not _DIGIT.search("".join(cells))
        return "done" in names and (wordy or len(names - {None}) > 1)

    sheets = () if source.is_json else source.sheets
    return any(is_header(row.cells) for sheet in sheets for row in sheet.rows[:TITLE_ROWS])


def read_actuals(source: Source, request: ActualsRequest) -> ActualList:
    """A fault of the file as a whole is raised, and one of a row is among the `refused`."""
    found, shop = ActualList([], [], [], list(source.warnings), []), Shop(request)
    sheets = [_sheet(table, request) for table in list_tables(source, request, ACTUALS)]
    chosen = chosen_rows([cells.table for cells in sheets], request, found.warnings)
    if sum(len(table.rows) for table in chosen) > limits.TASKS:
        message = f"{source.file} has more than {limits.TASKS:,} rows of actuals"
        raise bad_input(request.span, message, "choose fewer with `where`")
    entries: dict[object, Entry] = {}
    for whole, table in zip(sheets, chosen, strict=True):
        found.warnings.extend(cut_jobs(whole, table))
        cells = _rows_of_work(replace(whole, table=table), shop, found)
        found.warnings.extend(doubts.unread_columns(cells, request))
        _read_rows(cells, request, shop, entries, found)
    if not request.sheets:
        found.warnings.extend(doubts.other_sheets(source, chosen[0], request))
    _add_consistent(list(entries.values()), found)
    return found._replace(accounts=completed(source, found.accounts))


def _sheet(table: Table, request: ActualsRequest) -> OrderCells:
    table, columns = find_columns(table, request.mapping, request.span, ACTUALS)
    columns.filters = [table.find_column(column, request.span) for column, _ in request.where]
    for field in columns.places.keys() & ENDS if request.horizon.start is None else ():
        if fold(table.header[columns.places[field]]) == field:
            columns.factors[field] = 1.0  # hours, as in a plan
    table.refuse_misfits(table.rows)
    name_further_operations(table, columns)
    return OrderCells(table, columns, request.horizon, ".")


def _rows_of_work(cells: OrderCells, shop: Shop, found: ActualList) -> OrderCells:
    def is_known(row: Row) -> bool:
        return shop.jobs.find(cells.text(row, "job")) is not None

    def may_be_work(row: Row) -> object:
        return _DIGIT.search(row.cells[cells.columns.places["start"]]) or is_known(row)

    def has_begun(row: Row) -> bool:
        timed = any(cells.text(row, f) and not cells.has_no_date(row, f) for f in ENDS)
        return timed or not is_nothing(cells.text(row, "done"))

    table = cells.table.keeping(may_be_work, "a heading, a total or a note")
    unknown = [row for row in table.rows if not is_known(row)]
    found.warnings.extend(doubts.unknown_jobs(cells, unknown, shop.jobs))
    found.strangers.extend(filter(None, (cells.text(row, "job") for row in unknown)))
    table = table.keeping(is_known, "no job of the spec").keeping(has_begun, "not begun")
    return replace(cells, table=table)


def _read_rows(
    cells: OrderCells,
    request: ActualsRequest,
    shop: Shop,
    entries: dict[object, Entry],
    found: ActualList,
) -> None:
    table, places, texts = cells.table, cells.columns.places, cells.dates(ENDS)
    days = read_days(table, texts, stated=stated_order(request.dates, request.span))
    measured = [places[f] for f in ("done", *(() if texts else ENDS)) if f in places]
    cells = replace(cells, mark=decimal_mark(table, measured, request.decimal))
    found.warnings.extend(doubts.bare_dates(cells))
    own: dict[int, Entry] = {}
    repeated = []
    for row in table.rows:
        job = shop.jobs.find(cells.text(row, "job"))
        assert job is not None
        try:
            entry = read_row(cells, row, job, shop, days)
        except SpecError as error:
            found.refused.extend(error.diagnostics)
            if len(found.refused) >= limits.ERRORS or error.diagnostics[0].span != table.span(row):
                raise SpecError(found.refused) from None
            continue
        if entries.setdefault(entry.actual[:-1], entry) is entry:
            own[row.number] = entry
        else:
            repeated.append(row)
    message, hint = "this repeats an earlier row, and is passed over", "delete it"
    found.warnings.extend(doubts.about_rows(table, repeated, message, hint))
    hidden = [entry.row for number, entry in own.items() if number in table.hidden]
    message, hint = "this row is hidden or filtered out, but is read", "choose rows with `where`"
    found.warnings.extend(doubts.about_rows(table, hidden, message, hint))
    table = table.keeping(lambda row: row.number in own, "a repeated or faulty row")
    found.accounts.append(_account(replace(cells, table=table), list(own.values()), request))


def _add_consistent(entries: Sequence[Entry], found: ActualList) -> None:
    by_task: dict[tuple[int, int], list[Entry]] = defaultdict(list)
    for entry in sorted(entries, key=lambda each: (each.actual.start, each.actual.end is None)):
        by_task[entry.actual[:2]].append(entry)
    for own in by_task.values():
        faulty = {entry.actual: fault for entry, fault in contradictions(own)}
        found.refused.extend(faulty.values())
        found.rows.extend(entry.actual for entry in own if entry.actual not in faulty)


def _account(cells: OrderCells, entries: Sequence[Entry], request: ActualsRequest) -> Account:
    columns, horizon = cells.columns, request.horizon
    used = {
        index: (role, unit_name(columns.factors[role], DURATION) if role in columns.factors else "")
        for index, role in columns.roles().items()
    }
    rows = [entry.actual for entry in entries]
    times = [time for row in rows for time in (row.start, row.end) if time is not None]
    first, last = (horizon.clock(pick(times, default=0.0)) for pick in (min, max))
    hours = sum(row.end - row.start for row in rows if row.end is not None)
    counts = {
        "rows without an end": sum(row.end is None for row in rows),
        "rows of lost work": sum(row.done == 0 and row.end is not None for row in rows),
    }
    return replace(
        cells.table.account(request.span, used),
        zone=str(cells.zone("start")) if horizon.start else "",
        period=(f"{first:%Y-%m-%d %H:%M}", f"{last:%Y-%m-%d %H:%M}") if first and times else None,
        totals=(
            Figure("jobs named", len({row.job for row in rows})),
            Figure("sum of times from start to end", hours, "h"),
        ),
        notes=("read as actuals", *(f"{what}: {n:,}" for what, n in counts.items() if n)),
    )
