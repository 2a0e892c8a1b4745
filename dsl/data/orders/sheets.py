"""The sheets and rows of a file that a list of jobs is read from."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from esched.dsl.account import Account
from esched.dsl.data.opening.sources import Source, find_header
from esched.dsl.data.orders.columns import ORDERS, Layout, OrderColumn, header_score
from esched.dsl.data.orders.doubts import misspelt_values
from esched.dsl.data.orders.records import OrderRequest
from esched.dsl.data.table import Table, listing
from esched.dsl.diagnostics import Diagnostic, bad_input


def list_tables(source: Source, request: OrderRequest, layout: Layout = ORDERS) -> Iterator[Table]:
    """The sheets that are named, or else the one that looks most like such a list."""
    named = [[sheet] for sheet in source.sheets] if request.sheets else []
    for sheets in named or [list(source.sheets)]:
        table = find_header(sheets, lambda cells: header_score(cells, request.mapping, layout))
        if table is None:
            widest = max((row.cells for s in sheets for row in s.rows[:20]), key=len, default=[])
            where = f'sheet "{sheets[0].sheet}" of {source.file}' if named else source.file
            hint = f"map its headers in a block, as in `{layout.example}`"
            message = f"{where} has no column `job`; it has {listing(widest)}"
            raise bad_input(request.span, message, hint)
        yield _with_its_first_row(table, sheets, request.mapping.get(layout.measure))


def _with_its_first_row(table: Table, sheets: list[Table], measure: OrderColumn | None) -> Table:
    """A list whose columns are mapped by their places need not have a header."""
    place = measure.header if measure else None
    if not (isinstance(place, int) and "".join(table.header[place - 1 : place])[:1].isdigit()):
        return table
    sheet = next(each for each in sheets if each.sheet == table.sheet)
    width = max(len(row.cells) for row in sheet.rows)
    return sheet.below(
        -len(table.rows) - 2 + len(sheet.rows), [f"column {n + 1}" for n in range(width)]
    )


def chosen_rows(
    tables: Sequence[Table], request: OrderRequest, warnings: list[Diagnostic]
) -> list[Table]:
    """What `where` leaves of each. One sheet may have nothing left, but not all."""
    warnings += misspelt_values(tables, request)
    chosen = [table.where(request.where, request.span, strict=False) for table in tables]
    if not any(table.rows for table in chosen) and tables[0].rows:
        tables[0].where(request.where, request.span)
    return chosen


def completed(source: Source, accounts: Sequence[Account]) -> list[Account]:
    """Each sheet's account, with what only the file as a whole knows."""
    read = {name for account in accounts for name in account.sheets}
    others = tuple(name for name in source.sheet_names if name not in read)
    return [replace(source.completed(account), sheets_ignored=others) for account in accounts]
