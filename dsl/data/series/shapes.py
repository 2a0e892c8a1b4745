"""Find the table in a file that holds a series, and give it one row for each interval."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import tzinfo
from itertools import zip_longest

from esched.dsl.data.cells import Merged
from esched.dsl.data.formats.edifact import is_edifact
from esched.dsl.data.formats.entsoe import market_table
from esched.dsl.data.formats.green_button import green_button_table, is_green_button
from esched.dsl.data.formats.mscons import mscons_table
from esched.dsl.data.formats.nem12 import is_meter_data_file, nem12_table
from esched.dsl.data.formats.records import document_table, xml_document
from esched.dsl.data.labels import unit_in
from esched.dsl.data.numbers import split_quantity
from esched.dsl.data.opening.documents import parse_json, parse_xml
from esched.dsl.data.opening.sources import Source
from esched.dsl.data.request import SeriesRequest
from esched.dsl.data.series.across import days_across, periods_across
from esched.dsl.data.series.period_headers import period_families
from esched.dsl.data.series.spellings import with_plain_times
from esched.dsl.data.series.timing import first_stamp, is_day, is_time_of_day
from esched.dsl.data.table import TITLE_ROWS, Row, Table, fold
from esched.dsl.diagnostics import bad_input

Shape = tuple[bool, int]
"""Whether a row has a time, and where that or else its first number is."""

_OMIE_HEADER = ("Year", "Month", "Day", "Period", "Portugal", "Spain")
_TYPE_NAMES = {"string", "number"}


def series_tables(source: Source, request: SeriesRequest, zone: tzinfo) -> Iterator[Table]:
    """The tables, each with its header. Only a workbook has more than one."""
    file = source.file
    if source.is_json:
        document = parse_json(_as_one_list(source.text), file)
        yield replace(document_table(document, file), kind="JSON")
    elif source.is_xml:
        root = parse_xml(source.text, file)
        if is_green_button(root):
            yield green_button_table(root, file)
        elif root.tag.endswith("_MarketDocument"):
            yield market_table(root, file)
        else:
            yield replace(document_table(xml_document(root), file), kind="XML")
    elif is_edifact(source.text):
        yield mscons_table(source.text, file, request.zone)
    else:
        for sheet in source.sheets:
            if is_meter_data_file(sheet):
                yield nem12_table(sheet)
            elif table := series_table(sheet, request, zone):
                yield table
            elif request.sheets:
                message = f'sheet "{sheet.sheet}" of {file} has no table of times and values'
                raise bad_input(request.span, message, "leave it out of `sheet`")


def series_table(sheet: Table, request: SeriesRequest, zone: tzinfo) -> Table | None:
    if spread := days_across(sheet) or periods_across(sheet, request, request.zone or zone):
        return with_plain_times(spread)
    table = _with_header(sheet)
    return table and with_plain_times(_with_section_days(sheet, table))


def _as_one_list(text: str) -> str:
    """JSON Lines has a whole object on each line."""
    lines = text.strip().split("\n")
    if len(lines) > 1 and all(line[:1] == "{" and line.rstrip()[-1] == "}" for line in lines):
        return "[" + ",\n".join(lines) + "]"
    return text


def _with_header(sheet: Table) -> Table | None:
    """The header is the last row of words above the rows that look alike."""
    shapes = [_shape(row.cells) for row in sheet.rows[:TITLE_ROWS]]
    counts = Counter(shape for shape in reversed(shapes) if shape)
    if not counts:
        return None
    # Dated rows under a long title are the data even if they are few.
    usual = max(counts, key=lambda shape: counts[shape] * (3 if shape[0] else 1))
    alike = [index for index, shape in enumerate(shapes) if shape == usual]
    first = _first_of_body(sheet, usual, alike)
    if fold(sheet.rows[0].cells[0]).startswith("marginalpdbc"):
        return sheet.below(first - 1, _OMIE_HEADER)
    for index in reversed(range(first)):
        row = sheet.rows[index]
        if any(row.cells[1:]) and (_may_be_header(row.cells, usual) or period_families(row.cells)):
            return sheet.below(index, _joined_header(sheet, index, usual[1]))
    width = Counter(len(sheet.rows[index].cells) for index in alike).most_common(1)[0][0]
    return sheet.below(first - 1, [f"column {number + 1}" for number in range(width)])


def _shape(cells: list[str]) -> Shape | None:
    """None for a row of words."""
    if sum(map(bool, cells)) < 2 and not (first_stamp(cells[0]) and cells[1:]):
        return None
    for index, cell in enumerate(cells[:30]):
        if first_stamp(cell):
            return True, index
    numbers = [i for i, cell in enumerate(cells) if (split_quantity(cell) or "??")[1] == ""]
    return (False, numbers[0]) if numbers else None


def _may_be_header(cells: list[str], body: Shape) -> bool:
    """A name in a header may be a number, but a row of data with a slip in its time is none."""
    has_times, column = body
    if any(cell[:1].isdigit() for cell in cells[column : column + 1]):
        return False
    shape, filled = _shape(cells), [cell for cell in cells if cell]
    mostly_words = 2 * sum(cell[0].isalpha() for cell in filled) > len(filled)
    return shape is None or (has_times and not shape[0] and mostly_words)


def _first_of_body(sheet: Table, body: Shape, alike: list[int]) -> int:
    """A title may hold dates too, but then a header comes between it and most of the data."""
    middle = alike[len(alike) // 2]
    headers = [
        index
        for index in range(alike[0], middle)
        if _may_be_header(sheet.rows[index].cells, body)
        and sum(map(bool, sheet.rows[index].cells)) > 1
    ]
    repeated = {fold(cell) for row in sheet.rows[: alike[0]] for cell in row.cells[:1]}
    fresh = [index for index in headers if fold(sheet.rows[index].cells[0]) not in repeated]
    return next(index for index in alike if not fresh or index > fresh[0])


def _joined_header(sheet: Table, index: int, time_column: int) -> list[str]:
    """Some files put the units, the types, or a second line of each name, in a row of their own."""
    lower = ["" if isinstance(cell, Merged) else cell for cell in sheet.rows[index].cells]
    upper = sheet.rows[index - 1].cells if index else []
    if len(upper) == len(lower) and set(map(fold, lower)) >= _TYPE_NAMES:
        return upper
    only_units = any(len(cell) < 12 and unit_in(cell) and " " not in cell for cell in lower)
    unnamed_time = not any(lower[time_column : time_column + 1])
    if sum(map(bool, upper)) < 2 or _shape(upper) or not (only_units or unnamed_time):
        return lower
    return [f"{a} {b}".strip() for a, b in zip_longest(upper, lower, fillvalue="")]


def _with_section_days(sheet: Table, table: Table) -> Table:
    """Where rows have only a time of day, a date on a line of its own heads those below it."""
    heads = [row for row in sheet.rows if len({*row.cells, ""}) == 2 and is_day(row.cells[0])]
    if not heads or not table.rows or not is_time_of_day(table.rows[0].cells[0]):
        return table
    if any(map(is_day, table.rows[0].cells)) or heads[0].number > table.rows[-1].number:
        return table

    def day(row: Row) -> str:
        above = bisect_left(heads, row.number, key=lambda head: head.number)
        return heads[above - 1].cells[0] if above else ""

    return with_days(table.keeping(lambda row: is_time_of_day(row.cells[0]), "no time"), day)


def with_days(table: Table, day: Callable[[Row], str]) -> Table:
    """With a column of dates after the others, which so keep their places."""
    width = len(table.header)
    rows = [r._replace(cells=[*r.cells[:width], day(r), *r.cells[width:]]) for r in table.rows]
    return replace(table, header=(*table.header, "date"), rows=rows)
