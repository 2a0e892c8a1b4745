"""Choose the rows, the column and the unit of a series, or list what there is to choose from."""

import re
from collections.abc import Iterator

from esched.dsl.data.labels import currency_in, unit_in, words
from esched.dsl.data.layouts import Layout
from esched.dsl.data.numbers import split_quantity
from esched.dsl.data.request import FileUnit, SeriesRequest
from esched.dsl.data.table import Table, fold, listing
from esched.dsl.data.timing import Timing, sample
from esched.dsl.diagnostics import bad_input

_NOT_A_VALUE = {"id", "ptid", "version", "nbr", "no", "nr", "number", "index", "code", "flag"}
_NOT_A_VALUE |= {"status", "quality", "sequence", "unnamed", "mpan", "weekday", "week", "year"}
_NOT_A_VALUE |= {"offset", "geoid", "duration"}
_NOT_A_PRICE = re.compile("volum|quantit|demand|menge|period|interval|hour$|duration|exchange")
_MONEY_WORDS = {"cost", "costs", "price", "kosten", "preis"}
_UNIT_HEADERS = r"(.*[ _.])?(units?|uom|einheit|unité|unidad|eenheid|enhed)$|unit"
_CURRENCY_HEADERS = "(currency|währung|devise|valuta)$"
_EXAMPLES = {
    "price": "`in EUR/MWh`",
    "power": "`in kW`, or `in kWh` for the energy in each row's interval",
    "carbon": "`in g/kWh`",
}


def chosen_rows(table: Table, request: SeriesRequest, layout: Layout) -> Table:
    filtered = {fold(table.header[table.find_column(c, request.span)]) for c, _ in request.where}
    table = table.where(request.where, request.span)
    headers = [fold(header) for header in table.header]
    if layout.prefer and layout.prefer[0] in set(headers) - filtered:
        index, pattern = headers.index(layout.prefer[0]), layout.prefer[1]
        if preferred := {
            cell for cell in set(table.column(index)) if re.match(pattern, fold(cell))
        }:
            table = table.having(index, preferred)
    return table


def value_column(table: Table, timing: Timing, request: SeriesRequest, layout: Layout) -> int:
    """The one column that can be meant, where the spec names none."""
    if layout.price and request.kind == "price" and (known := table.matching(layout.price)):
        return known[0]
    others = [index for index in range(len(table.header)) if index not in timing.columns]
    numeric = [index for index in others if _holds_numbers(table, index)]
    plausible = [index for index in numeric if _may_be_values(table, index)] or numeric
    if not plausible:
        # With no number at all, the error will name the time that lacks one.
        plausible = [index for index in others if unit_in(table.header[index])] or others[:1]
    units = {index: unit_in(table.header[index]) for index in plausible}
    fitting = [index for index, unit in units.items() if unit and unit.serves(request.kind)]
    unlabelled = [index for index, unit in units.items() if unit is None]
    if request.kind == "price":
        unlabelled = [i for i in unlabelled if not _NOT_A_PRICE.search(fold(table.header[i]))]
    else:
        unlabelled = [i for i in unlabelled if not words(table.header[i]) & _MONEY_WORDS]
    choices = fitting or unlabelled or plausible
    if len(choices) == 1:
        return choices[0]
    if not choices:
        raise bad_input(request.span, f"{table.file} has times, but no column of values")
    names = [table.header[index] for index in choices]
    message = f"{table.file} has several columns that could be meant: {listing(names)}"
    example = next((name for name in names if request.kind in fold(name)), names[0])
    raise bad_input(request.span, message, f'choose one, as in `column "{example}"`')


def _holds_numbers(table: Table, index: int) -> bool:
    def is_number(cell: str) -> bool:
        quantity = split_quantity(cell)
        return quantity is not None and (len(quantity[1]) < 2 or bool(unit_in(quantity[1])))

    cells = sample(table, index)
    if all(len(cell) < 4 and not is_number(cell) for cell in cells):
        # Dashes may stand for all but a few of the values.
        cells = list(set(table.column(index)))
    return any(map(is_number, cells))


def _may_be_values(table: Table, index: int) -> bool:
    header = table.header[index]
    return bool(unit_in(header)) or (bool(header) and not words(header) & _NOT_A_VALUE)


def stated_unit(table: Table, index: int, request: SeriesRequest, layout: Layout) -> FileUnit:
    """The unit by the file's own account, or by that of its market."""
    found = list(filter(None, map(unit_in, _unit_texts(table, index, request, layout))))
    unit = unit_in(table.header[index])
    if unit is None or layout.price:
        unit = next((each for each in found if each.serves(request.kind)), unit)
    if unit and unit.serves(request.kind):
        return unit
    column = f'column "{table.header[index]}" of {table.file}'
    message = f"nothing says in which unit {column} is"
    if unit:
        message = f"by its header, {column} holds {unit.kind} and not {request.kind}"
    hint = f"give the unit after the file's name, such as {_EXAMPLES[request.kind]}"
    raise bad_input(request.span, message, hint)


def _unit_texts(table: Table, index: int, request: SeriesRequest, layout: Layout) -> Iterator[str]:
    """Wherever a unit may be written, the surest place first."""
    yield table.header[index]
    yield from (quantity[1] for c in sample(table, index)[:3] if (quantity := split_quantity(c)))
    currency = currency_in(table.header[index])
    for other in table.matching(_CURRENCY_HEADERS):
        currency = currency or _uniform(table, other, request)
    for other in table.matching(_UNIT_HEADERS):
        if other != index and not _holds_numbers(table, other):
            text = _uniform(table, other, request)
            yield text
            yield f"{currency}/{text}" if currency else ""
    if currency:
        yield re.sub("(?i)currency(?=/)", currency, table.header[index])
    if layout.per and (currency or layout.currency):
        yield f"{currency or layout.currency}/{layout.per}"
    # A title such as `Meter 7, 250 kW connection` gives a size and not the unit.
    yield re.sub(r"\d ?[kM]?Wh?p?\b", "", table.title)


def _uniform(table: Table, index: int, request: SeriesRequest) -> str:
    name = table.header[index]
    cells = [cell for cell in dict.fromkeys(table.column(index)) if cell and cell != name]
    if len(set(map(fold, cells))) > 1:
        message = f'the rows of {table.file} differ in "{name}": {listing(cells)}'
        raise bad_input(request.span, message, f'choose, as in `where "{name}" = "{cells[0]}"`')
    return cells[0] if cells else ""
