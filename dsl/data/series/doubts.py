"""Signs in a table that its series may mean something else than is read."""

import re
from calendar import monthrange
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import groupby
from statistics import median

from esched.dsl.data.formats.qualifiers import is_neutral
from esched.dsl.data.labels import unit_in
from esched.dsl.data.numbers import evident_mark, marks_that_fit
from esched.dsl.data.request import FileUnit, SeriesRequest
from esched.dsl.data.series.clocks import Readings
from esched.dsl.data.series.coverage import Piece
from esched.dsl.data.series.timing import Source, first_stamp, sample
from esched.dsl.data.stamps import DAY, EPOCH
from esched.dsl.data.table import Table, fold, shorten

Doubt = tuple[str, str]
"""A message and its hint."""

_SCALE_IN_A_TITLE = re.compile(
    r"(?:multiplier|multiplikator|wandlerfaktor|ct ratio|meter constant|倍率)\W{0,3}(\d[\d.,/]*)"
)
_LENGTH = r"(?:duration|dauer|durée|interval[ _]?length)\b"
_LEAP = 1000
"""No interval uses so many times as much as the usual one."""


def refuse_other_headers(table: Table, source: Source, column: int) -> None:
    """Where exports were pasted together, a later one may have other columns or units."""
    name, headers = table.header[column], {fold(header) for header in table.header}
    own = unit_in(name)
    words = (cell for cell in set(table.column(column)) if cell[:1].isalpha())
    odd = {
        cell
        for cell in words
        if fold(cell) not in fold(name)
        and (fold(cell) in headers or (own and unit_in(cell) not in (None, own)))
    }
    time = source.columns[0]
    for index, row in enumerate(table.rows if odd else ()):
        below = (each.cells[time] for each in table.rows[index + 1 : index + 3])
        is_header = row.cells[column] in odd and not first_stamp(row.cells[time])
        if is_header and any(map(first_stamp, below)):
            message = f'a second header has "{shorten(row.cells[column])}" in place of "{name}"'
            raise table.error(row, message, "give all rows the same columns and units")


def of_values(
    table: Table, column: int, unit: FileUnit, mark: str, request: SeriesRequest
) -> Iterator[Doubt]:
    header, cells = table.header[column], table.column(column)
    if request.unit is None and re.search(r"(?i)(?<![a-z])[km]w ?/ ?h\b", header):
        message = f'"{header}" of {table.file} is taken as a power, though it may mean an energy'
        yield message, "say which with `in`, as in `in kW` or `in kWh`"
    if (scale := _SCALE_IN_A_TITLE.search(fold(table.title))) and not is_neutral(scale[1], 1):
        message = f'the values are taken as they stand, though {table.file} says "{scale[0]}"'
        yield message, "if they have yet to be scaled by it, do that in the file"
    # Whole watts are more usual than thousandths of one.
    unusual = table.separator != "," and (mark == "." or (unit.serves("power") and unit.factor < 1))
    if unusual and table.separator and not request.decimal and not evident_mark(cells):
        for cell in [*filter(marks_that_fit, cells[:200])][:1]:
            message = f"the mark in `{cell}` of {table.file} is taken as a decimal mark"
            yield message, 'it may group thousands; say which with `decimal "."` or `decimal ","`'


def of_lengths(
    table: Table, readings: Readings, pieces: Sequence[Piece], unit: FileUnit
) -> Iterator[Doubt]:
    """For rows that last until the next, since they do not say how long."""
    runs = [(n, next(run)) for n, run in groupby(pieces, key=seconds_of)]
    for (before, _), (own, piece), (after, _) in zip(runs, runs[1:], runs[2:], strict=False):
        if unit.kind == "energy" and before == after and 2 * before <= own <= 3600:
            message = f"from {table.place(piece.row)} of {table.file}, rows are further apart"
            yield message, "each is taken to last until the next; see whether rows were lost"
            break
    lengths = {seconds for seconds, _ in runs}
    for index in table.matching(_LENGTH):
        stated = {int(cell) for cell in sample(table, index) if cell.isdecimal() and not cell[9:]}
        if stated and lengths.isdisjoint(n * size for n in stated for size in (1, 60, 3600)):
            message = f'rows of {table.file} last until the next, against "{table.header[index]}"'
            yield message, "see whether rows were lost, or give each row an `end`"
    if len(readings.walls) > 1 and all(_closes_a_month(wall.seconds) for wall in readings.walls):
        message = f"each value of {table.file} is taken to begin on its month's last day"
        yield message, "if it is for that month, write the month alone, as in 2026-03"


def of_totals(table: Table, pieces: Sequence[Piece]) -> Iterator[Doubt]:
    """`pieces` hold the differences of a running total."""
    used = [piece for piece in pieces if piece.value]
    if len(used) > 2:
        most = max(used, key=lambda piece: piece.value or 0.0)
        if (most.value or 0.0) > _LEAP * median(piece.value or 0.0 for piece in used):
            message = f"the running total leaps at {table.place(most.row)} of {table.file}"
            yield message, "a reading of 0 may stand for one that is missing"


def seconds_of(piece: Piece) -> int:
    return round((piece.end - piece.start) * 3600)


def _closes_a_month(seconds: int) -> bool:
    day = date.fromordinal(seconds // DAY + EPOCH)
    return not seconds % DAY and day.day == monthrange(day.year, day.month)[1]
