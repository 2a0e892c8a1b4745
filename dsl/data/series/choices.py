"""Choose the rows, the column and the unit of a series, or list what there is to choose from."""

import re
from collections.abc import Iterator, Sequence
from math import isclose

from esched.dsl.data.labels import DOLLARS, currency_in, unit_in, words
from esched.dsl.data.numbers import split_quantity
from esched.dsl.data.request import FileUnit, SeriesRequest
from esched.dsl.data.series.across import Spread
from esched.dsl.data.series.layouts import Layout
from esched.dsl.data.series.timing import Timing, first_stamp, is_day, sample
from esched.dsl.data.table import Table, fold, listing
from esched.dsl.diagnostics import bad_input

_NOT_A_VALUE = {"id", "ptid", "version", "nbr", "no", "nr", "number", "index", "code", "flag"}
_NOT_A_VALUE |= {"status", "quality", "sequence", "unnamed", "mpan", "weekday", "week", "year"}
_NOT_A_VALUE |= {
    "offset",
    "geoid",
    "duration",
    "qf",
    "qualität",
    "qualité",
    "calidad",
    "mprn",
    "ean",
}
_NOT_A_PRICE = re.compile("volum|quantit|demand|menge|period|interval|hour$|duration|exchange")
_OTHER_QUANTITY = re.compile(
    r"[(\[%°]|temp|volt|spannung|current|amp|freq|hz|fa[ck]tor|cos|\bpf\b|[km]va|reactive|blind"
    r"|interval|period|hour|day|month|time"
)
_FED_IN = re.compile(r"export|einspeis|feed.?in|inje[ck]|solar|\bpv\b|generat|erzeug")
_MONEY_WORDS = {"cost", "costs", "price", "kosten", "preis"}
_UNIT_HEADERS = r"(.*[ _.])?(units?|uom|einheit|unité|unidad|eenheid|enhed)$|unit"
_CURRENCY_HEADERS = "(currency|währung|devise|valuta)$"
_NOT_ACTIVE = re.compile(r"(?i)(?<![a-z])(?:[km]?varh?|[km]vah?|m[3³])(?![a-z])")
_DAY_COUNTS = (24, 48, 96, 144, 192, 288)
MOST_OFFERED = 4
PARTS_HINT = "; parts of one load each need a line of their own, and add up"
ACROSS_HINT = (
    "if the columns are the periods of each day, head them with their times or with 1, 2, 3 and "
    "so on, and name no `column`: one alone would be taken for the whole day"
)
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
    columns = table.values if isinstance(table, Spread) else range(len(table.header))
    others = [index for index in columns if index not in timing.columns]
    numeric = [index for index in others if _holds_numbers(table, index)]
    plausible = [index for index in numeric if _may_be_values(table, index)] or numeric
    if not plausible:
        # With no number at all, the error will name the time that lacks one.
        plausible = [index for index in others if unit_in(table.header[index])] or others[:1]
    units = {index: unit_in(table.header[index]) for index in plausible}
    fitting = [index for index, unit in units.items() if unit and unit.serves(request.kind)]
    unlabelled = [index for index, unit in units.items() if unit is None]
    unlabelled = [i for i in unlabelled if not _is_of_another_kind(table.header[i], request)]
    choices = fitting or unlabelled or plausible
    if len(choices) == 1:
        return choices[0]
    if not choices:
        raise bad_input(request.span, f"{table.file} has times, but no column of values")
    names = [table.header[index] for index in choices]
    message = f"{table.file} has several columns that could be meant: {listing(names)}"
    hint = ACROSS_HINT if may_run_across(table, timing) else _offer(table, choices, request)
    raise bad_input(request.span, message, hint)


def doubts_of_column(
    table: Table, timing: Timing, column: int, request: SeriesRequest
) -> Iterator[tuple[str, str]]:
    """A column may have been chosen only since the right one lacks its unit, or its numbers."""

    def is_rival(index: int) -> bool:
        header = table.header[index]
        if unit := unit_in(header):
            return unit.serves(request.kind) and not _is_against(header, request)
        named = _may_be_values(table, index) and not _OTHER_QUANTITY.search(fold(header))
        if not named or not _holds_numbers(table, index) or len(set(sample(table, index))) < 2:
            return False
        return not _is_of_another_kind(header, request)

    columns = table.values if isinstance(table, Spread) else range(len(table.header))
    rivals = [n for n in columns if n != column and n not in timing.columns and is_rival(n)]
    taken = f'"{table.header[column]}" of {table.file} is taken'
    if rivals:
        others = listing(table.header[index] for index in rivals)
        yield f"{taken}, and not {others}", _offer(table, sorted([column, *rivals]), request)
    elif _is_against(table.header[column], request):
        yield f"{taken} as a load", "if that is what the site draws, name it with `column`"


def _is_of_another_kind(header: str, request: SeriesRequest) -> bool:
    """A volume where a price is wanted, or money where it is not."""
    if request.kind == "price":
        return bool(_NOT_A_PRICE.search(fold(header)))
    return bool(words(header) & _MONEY_WORDS)


def _is_against(header: str, request: SeriesRequest) -> bool:
    return request.kind == "power" and not request.generated and bool(_FED_IN.search(fold(header)))


def _offer(table: Table, choices: Sequence[int], request: SeriesRequest) -> str:
    """All or none, since the first would pass for the right one."""
    names = [table.header[index] for index in choices]
    clauses = [
        f'`column "{name}"`' if name and table.header.count(name) == 1 else f"`column {index + 1}`"
        for index, name in zip(choices, names, strict=True)
    ]
    if len(choices) > MOST_OFFERED or max(map(len, names)) > 60:
        clauses = ['`column "HEADER"`', "`column NUMBER`, counting from 1"]
    hint = f"name the one that is meant, with {' or '.join(clauses)}"
    return hint + (PARTS_HINT if request.kind == "power" else "")


def may_run_across(table: Table, timing: Timing) -> bool:
    """Rows are days, with about as many numbers as a day has periods."""
    source = timing.source
    if len(table.header) < _DAY_COUNTS[0] or not source.has_date:
        return False
    stamps = filter(first_stamp, sample(table, source.cells[0]))
    within = source.columns[3 if len(source.cells) > 2 else 1 :]
    if source.form in ("epoch", "serial") or not all(map(is_day, stamps)):
        return False
    if any(len(set(table.column(index))) > 3 for index in within):
        return False
    count = sum(_holds_numbers(table, index) for index in range(len(table.header)))
    return any(periods <= count <= periods * 1.05 + 6 for periods in _DAY_COUNTS)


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
    hint = f"give the unit after the file's name, such as {_EXAMPLES[request.kind]}"
    if request.kind == "power" and re.search(r"(?i)[km]wh?(?![a-z])", table.header[index]):
        hint = (
            "its header has more than a plain unit; say with `in` what 1 in the column stands for"
        )
        hint += ", as `in MWh` does for 1,000 kWh"
    other = _NOT_ACTIVE.search(" ".join(_own_texts(table, index, request)))
    if held := unit.kind if unit else other and other[0]:
        message = f"by its header, {column} holds {held} and not {request.kind}"
        hint = "choose another `column` or other rows; give a unit with `in` only if the file errs"
    raise bad_input(request.span, message, hint)


def overridden_unit(table: Table, index: int, request: SeriesRequest) -> str:
    """Where the file gives another unit than the spec's `in`, if it does."""
    places = {table.header[index]: f'the header "{table.header[index]}"'}
    for other in unit_columns(table, index)[:1]:
        places |= dict.fromkeys(sample(table, other), f'the column "{table.header[other]}"')
    for text, place in places.items():
        own, given = unit_in(text), request.unit
        if own and given and own.serves(request.kind) and not _is_same(own, given):
            return place
    return ""


def _is_same(one: FileUnit, other: FileUnit) -> bool:
    currencies = {one.currency, other.currency} - {None, DOLLARS}
    return one.kind == other.kind and isclose(one.factor, other.factor) and len(currencies) < 2


def unit_columns(table: Table, index: int) -> list[int]:
    """Of several with one header, that which stands with the values."""
    found = [
        i for i in table.matching(_UNIT_HEADERS) if i != index and not _holds_numbers(table, i)
    ]
    leading = bool(found) and found[0] < table.header.index(table.header[index])
    nearest: dict[str, int] = {}
    for other in sorted(found, key=lambda i: ((i < index) != leading, abs(i - index))):
        nearest.setdefault(table.header[other], other)
    return sorted(nearest.values())


def _own_texts(table: Table, index: int, request: SeriesRequest) -> list[str]:
    return [
        table.header[index],
        *(_uniform(table, i, request) for i in unit_columns(table, index)),
    ]


def _unit_texts(table: Table, index: int, request: SeriesRequest, layout: Layout) -> Iterator[str]:
    """Wherever a unit may be written, the surest place first."""
    yield table.header[index]
    yield from (quantity[1] for c in sample(table, index)[:3] if (quantity := split_quantity(c)))
    currency = currency_in(table.header[index])
    for other in table.matching(_CURRENCY_HEADERS):
        currency = currency or _uniform(table, other, request)
    for other in unit_columns(table, index):
        text = _uniform(table, other, request)
        yield text
        yield f"{currency}/{text}" if currency else ""
    if currency:
        yield re.sub("(?i)currency(?=/)", currency, table.header[index])
    if layout.per and (currency or layout.currency):
        yield f"{currency or layout.currency}/{layout.per}"
    if _NOT_ACTIVE.search(" ".join(_own_texts(table, index, request))):
        return
    # A title such as `Meter 7, 250 kW connection` gives a size and not the unit.
    yield re.sub(r"\d ?[kM]?Wh?p?\b", "", table.title)


def _uniform(table: Table, index: int, request: SeriesRequest) -> str:
    name = table.header[index]
    cells = [cell for cell in dict.fromkeys(table.column(index)) if cell not in ("", "-", name)]
    if len({unit_in(cell) or fold(cell) for cell in cells}) > 1:
        message = f'the rows of {table.file} differ in "{name}": {listing(cells)}'
        fitting = (cell for cell in cells if (unit := unit_in(cell)) and unit.serves(request.kind))
        hint = f'choose, as in `where "{name}" = "{next(fitting, cells[0])}"`'
        raise bad_input(request.span, message, hint)
    return cells[0] if cells else ""
