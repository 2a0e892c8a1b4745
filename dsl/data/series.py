"""Read prices, loads and carbon intensities from the files that markets and meters give out."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC
from itertools import pairwise
from math import ceil, isclose
from statistics import median

from esched.dsl import limits
from esched.dsl.data.cells import Merged
from esched.dsl.data.channels import one_channel
from esched.dsl.data.choices import chosen_rows, stated_unit, value_column
from esched.dsl.data.clocks import HOUR, Readings, StampReader
from esched.dsl.data.coverage import Coverage, Piece, hold_over_dashes
from esched.dsl.data.dates import stated_order
from esched.dsl.data.file_zone import file_zone
from esched.dsl.data.intervals import Interval, Timeline, build_timeline
from esched.dsl.data.labels import DOLLARS, unit_in
from esched.dsl.data.layouts import layout_of
from esched.dsl.data.numbers import decimal_mark, read_quantity
from esched.dsl.data.open_ends import with_open_ends
from esched.dsl.data.qualifiers import qualified
from esched.dsl.data.request import FileUnit, SeriesData, SeriesRequest
from esched.dsl.data.shapes import series_tables
from esched.dsl.data.sources import Source, opened
from esched.dsl.data.table import Table, fold, warning
from esched.dsl.data.timing import find_timing
from esched.dsl.data.zones import first_instant
from esched.dsl.diagnostics import Span, SpecError, bad_input
from esched.dsl.model.time import Horizon

_RISING_ROWS = 24
"""So many readings in a row that never fall look like a meter's running total."""


def read_series(data: bytes, file: str, request: SeriesRequest, horizon: Horizon) -> SeriesData:
    """The series over the horizon, in money per kWh, kW or kg per kWh."""
    with opened(data, file, request) as source:
        read = _read_source(source, request, horizon)
    warnings = (*source.warnings, *read.warnings)
    return read._replace(warnings=warnings, account=source.completed(read.account))


def _read_source(source: Source, request: SeriesRequest, horizon: Horizon) -> SeriesData:
    file = source.file
    found: list[tuple[Table, SeriesData]] = []
    errors: list[SpecError] = []
    for table in series_tables(source, request):
        try:
            found.append((table, _SeriesReader(table, request, horizon).read()))
        except SpecError as error:
            errors.append(error)
    if not found:
        hint = "each row needs a time such as 2026-03-02 06:00, and a number"
        none = bad_input(Span(file), "the file has no table of times and values", hint)
        # An error that names a row comes from a sheet that was understood up to that row.
        raise max(errors, key=lambda error: bool(error.diagnostics[0].source_line), default=none)
    (table, first), *others = found
    for other, rival in others:
        if rival.series != first.series:
            message = f'sheets "{table.sheet}" and "{other.sheet}" of {file} could both be meant'
            raise bad_input(request.span, message, "name a `column` that only one of them has")
    return first


class _SeriesReader:
    def __init__(self, table: Table, request: SeriesRequest, horizon: Horizon) -> None:
        self.layout = layout_of(table)
        self.table, request, doubts = one_channel(chosen_rows(table, request, self.layout), request)
        self.request, self.horizon = request, horizon
        named = None if request.column is None else table.find_column(request.column, request.span)
        self.timing = find_timing(self.table, named)
        self.column = (
            value_column(self.table, self.timing, request, self.layout) if named is None else named
        )
        self.zone, self.zone_columns, warnings = file_zone(
            self.table, self.timing, request, self.layout, horizon
        )
        self.table, cautions = qualified(self.table, self.column, request)
        self.warnings = [*doubts, *cautions, *warnings]
        if rival := self.timing.rival:
            taken, other = self.timing.source.label(table), rival.label(table)
            message = f'the times of {table.file} are taken from "{taken}", not from "{other}"'
            hint = "if that is wrong, remove the column, or put `start` in the other's header"
            self.warn(message, hint)

    def read(self) -> SeriesData:
        readings = self._readings()
        zone = self.zone if readings.dated else UTC
        origin = self.horizon.start.timestamp() if self.horizon.start else 0.0
        marks_end = self._marks_end(readings)
        timeline = build_timeline(readings, zone, marks_end)
        if self.request.kind == "price":
            closing = ceil(origin + self.horizon.length * HOUR)
            timeline = with_open_ends(timeline, self.table, self.timing.columns, closing)
        self._check_timeline(timeline, origin)
        intervals = timeline.intervals
        if self.layout.dashes_hold:
            intervals = hold_over_dashes(intervals, self.column, zone)
        unit = self._unit()
        pieces = self._pieces(intervals, unit, origin)
        first, last = intervals[0].start, max(interval.end for interval in intervals)
        extent = (first - origin) / HOUR, (last - origin) / HOUR
        coverage = Coverage(
            self.table,
            self.column,
            self.timing.columns,
            self.request,
            self.horizon,
            extent,
            marks_end,
        )
        series = coverage.series(pieces)
        if unit.kind == "energy":
            self._warn_of_running_total(series.values)
        used = dict.fromkeys(self.timing.columns, ("time", "")) | {self.column: ("value", "")}
        account = self.table.account(self.request.span, used)
        return SeriesData(series, unit.currency, tuple(self.warnings), account)

    def _readings(self) -> Readings:
        request, timing, file = self.request, self.timing, self.table.file
        order = stated_order(request.dates, request.span)
        reader = StampReader(self.table, self.column, self.zone, order, self.layout.order)
        readings = reader.read(
            timing.source, timing.end, timing.marks_end or bool(request.stamps_end)
        )
        self.table.refuse_misfits(readings.rows)
        if self.zone_columns:
            readings.take_offsets(self.zone_columns)
        if self.layout.repeat_flag and (found := self.table.matching(self.layout.repeat_flag)):
            flags = (fold(row.cells[found[-1]]) in ("y", "true") for row in readings.rows)
            readings.repeats = frozenset(n for n, flag in enumerate(flags) if flag)
        if not readings.rows:
            raise bad_input(Span(file), "no row has a time that can be read")
        if readings.dated and self.horizon.start is None:
            hint = "give the horizon dates, as in `horizon 2026-03-02 to 2026-03-04`"
            raise bad_input(request.span, f"{file} has dates, but the horizon has none", hint)
        if not readings.dated and self.horizon.start is not None:
            hint = "add a column of dates, or write the values in the spec as a `daily` list"
            raise bad_input(request.span, f"{file} has times, but no dates", hint)
        return readings

    def _marks_end(self, readings: Readings) -> bool:
        if readings.period or any(readings.ends):
            return False
        if self.layout.short_rows_end and any(wall.seconds % HOUR for wall in readings.walls):
            return True
        told = self.request.stamps_end or self.layout.stamps_end or self.timing.marks_end
        return told or readings.marks_end

    def _check_timeline(self, timeline: Timeline, origin: float) -> None:
        for row, wall in timeline.skipped:
            if re.search("[1-9]", row.cells[self.column]):
                problem = self.table.diagnostic(
                    row,
                    f"there is a value for a time that daylight saving skips in {self.zone}",
                    'if the stamps follow another clock, name it, as in `zone "UTC"`',
                )
                hours = (first_instant(wall.seconds, self.zone) - origin) / HOUR
                if 0 <= hours < self.horizon.length or not timeline.intervals:
                    raise SpecError([problem])
                self.warnings.append(replace(problem, severity="warning"))
                break
        if not timeline.intervals:
            raise bad_input(Span(self.table.file), f"no row has a time that exists in {self.zone}")
        if (first := timeline.intervals[0]).end == first.start:
            message = "this is the file's only time, so nothing says how long its value holds"
            raise self.table.error(first.row, message, "add the next row, or a column `end`")
        if timeline.irregular:
            message = f"the rows of {self.table.file} are unevenly spaced"
            self.warn(f"{message}; each holds until the next", "a column `end` would settle it")

    def warn(self, message: str, hint: str = "") -> None:
        self.warnings.append(warning(self.request.span, message, hint))

    def _unit(self) -> FileUnit:
        given, header = self.request.unit, self.table.header[self.column]
        if given is None:
            return stated_unit(self.table, self.column, self.request, self.layout)
        own = unit_in(header)
        if own and own.serves(self.request.kind) and not _is_same(own, given):
            message = f'`in` overrides the unit in the header "{header}" of {self.table.file}'
            self.warn(message)
        return given

    def _pieces(self, intervals: Sequence[Interval], unit: FileUnit, origin: float) -> list[Piece]:
        mark = decimal_mark(self.table, [self.column], self.request.decimal)
        closing = origin + self.horizon.length * HOUR
        pieces = []
        for start, end, row in intervals:
            if end > origin and start < closing:
                value = _value(row.cells[self.column], mark, unit)
                if value is not None and unit.kind == "energy":
                    value *= HOUR / (end - start)
                pieces.append(Piece((start - origin) / HOUR, (end - origin) / HOUR, value, row))
        return pieces

    def _warn_of_running_total(self, values: Sequence[float]) -> None:
        rises = [later - earlier for earlier, later in pairwise(values)]
        if len(rises) >= _RISING_ROWS and min(rises) >= 0 and median(rises) > 0:
            message = f"the readings in {self.table.file} never fall, like a meter's running total"
            hint = "they are taken as the energy in each interval; use differences if they are not"
            self.warn(message, hint)


def _value(cell: str, mark: str, unit: FileUnit) -> float | None:
    quantity = read_quantity(cell, mark)
    # Energy in a merged cell is that of all its rows together.
    if quantity is None or (isinstance(cell, Merged) and unit.kind == "energy"):
        return None
    number, beside = quantity
    own = unit_in(beside) if beside else None
    if own and own.kind == unit.kind and own.currency in (None, DOLLARS, unit.currency):
        unit = own
    elif beside not in ("", "$", "€", "£", unit.currency):
        return None
    value = number * unit.factor
    return value if abs(value) <= limits.MAGNITUDE else None


def _is_same(one: FileUnit, other: FileUnit) -> bool:
    currencies = {one.currency, other.currency} - {None, DOLLARS}
    return one.kind == other.kind and isclose(one.factor, other.factor) and len(currencies) < 2
