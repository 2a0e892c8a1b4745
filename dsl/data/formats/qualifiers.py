"""Fields beside a value that change its meaning: a scale, a direction, or that it is missing."""

import re
from dataclasses import replace

from esched.dsl.data.cells import Typed
from esched.dsl.data.formats import meters
from esched.dsl.data.labels import words
from esched.dsl.data.numbers import decimal_mark, is_nothing, read_quantity
from esched.dsl.data.request import SeriesRequest
from esched.dsl.data.table import Row, Table, fold, listing, warning
from esched.dsl.diagnostics import Diagnostic, bad_input

POWER_OF_TEN = r"(.*\.)?(power[ _]?of[ _]?(ten|10)([ _]?multiplier)?|scaler|exponent)$"
MULTIPLIER = (
    r"(.*\.)?((meter|unit|ct|reading|value)[ _]?)?"
    r"(multiplier|divisor|divider|scale|(scale|scaling)[ _]?factor|wandlerfaktor)$"
)
DIRECTION = r"(.*\.)?((flow|energy)[ _]?)?direction$|flow$"
"""Patterns of folded headers."""

_STATUS = r"(.*[ _.])?(quality|status|qualität|(is)?[ _]?valid)$"
_NO_VALUE = {"missing", "invalid", "no data", "nodata", "no_data", "not available", "unavailable"}
_NO_VALUE_IF_0 = {"n", "null", "bad", "false", "error", "fehlt", "fehlend", "ungültig", "manquant"}
_OUTWARDS = {"export", "exported", "reverse", "generation", "production", "injection", "feed"}
_OUTWARDS |= {"received", "einspeisung"}
_MOST_POWER = 12


def qualified(
    table: Table, column: int, request: SeriesRequest
) -> tuple[Table, tuple[Diagnostic, ...]]:
    """The table with its values as those fields say, and warnings where they leave a doubt."""
    if table.header[meters.METER :] == meters.HEADER[meters.METER :]:
        return table, ()
    settled = {column} | {table.find_column(name, request.span) for name, _ in request.where}
    warnings = []
    for index in set(table.matching(DIRECTION)) - settled if request.kind == "power" else ():
        warnings += _direction(table, index, request)
    for index in set(table.matching(MULTIPLIER)) - settled:
        if factors := [cell for cell in _cells(table, index) if not is_neutral(cell, 1)]:
            name = f'"{table.header[index]}" in {table.file}'
            message = f"the values are taken as they stand, though {name} is {listing(factors, 3)}"
            hint = "if they have yet to be scaled by it, do that in the file"
            warnings.append(warning(request.span, message, hint))
    for index in set(table.matching(POWER_OF_TEN)) - {column}:
        if any(not is_neutral(cell, 0) for cell in _cells(table, index)):
            mark = decimal_mark(table, [column], request.decimal)
            table = replace(table, rows=[_scaled(row, column, index, mark) for row in table.rows])
            if request.unit:
                message = f'the values of {table.file} are scaled by "{table.header[index]}"'
                hint = "`in` names their unit after that; leave it out if the file states one"
                warnings.append(warning(request.span, message, hint))
    for index in set(table.matching(_STATUS)) - {column}:
        flags = {cell for cell in _cells(table, index) if fold(cell) in _NO_VALUE | _NO_VALUE_IF_0}
        if flags:
            rows = [
                _flagged(r, column, index) if r.cells[index] in flags else r for r in table.rows
            ]
            table = replace(table, rows=rows)
    return table, tuple(warnings)


def is_neutral(cell: str, neutral: int) -> bool:
    """Whether a scale changes nothing. A word, as in `scale: hour`, is no scale."""
    return not re.search(r"\d", cell) or bool(re.fullmatch(rf"{neutral}([.,]0*)?", cell))


def _cells(table: Table, index: int) -> list[str]:
    return [c for c in dict.fromkeys(table.column(index)) if c and c != table.header[index]]


def _direction(table: Table, index: int, request: SeriesRequest) -> list[Diagnostic]:
    name, flows = table.header[index], _cells(table, index)
    outward = [flow for flow in flows if words(flow) & _OUTWARDS]
    if outward and len(set(map(fold, flows))) > 1:
        fitting = [flow for flow in flows if (flow in outward) == request.generated] or flows
        message = f'the rows of {table.file} differ in "{name}": {listing(flows)}'
        what = "the panels make" if request.generated else "the site draws"
        hint = f'choose what {what}, as in `where "{name}" = "{fitting[0]}"`'
        raise bad_input(request.span, message, hint)
    if outward and not request.generated:
        message = f'{table.file} is taken as a load, though its "{name}" is "{flows[0]}"'
        hint = f'if that is what the site draws, add `where "{name}" = "{flows[0]}"`'
        return [warning(request.span, message, hint)]
    return []


def _scaled(row: Row, column: int, index: int, mark: str) -> Row:
    power = re.fullmatch(r"(?:10\^)?([-+]?\d\d?)", row.cells[index] or "0")
    number, beside = read_quantity(row.cells[column], mark) or (None, "")
    if number is None:
        return row
    if beside or not power or abs(int(power[1])) > _MOST_POWER:
        return _with(row, column, f"{row.cells[column]} times {row.cells[index]}")
    return _with(row, column, Typed(number * 10.0 ** int(power[1])))


def _flagged(row: Row, column: int, index: int) -> Row:
    value, flag = row.cells[column], row.cells[index]
    if fold(flag) in _NO_VALUE or is_nothing(value):
        return _with(row, column, f"{value} flagged {flag}".strip())
    return row


def _with(row: Row, column: int, cell: str) -> Row:
    return row._replace(cells=[*row.cells[:column], cell, *row.cells[column + 1 :]])
