"""Read one table as a series: its times, its values, and an account of both."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC
from math import ceil

from esched.dsl import limits
from esched.dsl.account import Account
from esched.dsl.data.cells import Merged
from esched.dsl.data.dates import ABOUT_THE_FILE, stated_order
from esched.dsl.data.formats.channels import one_channel
from esched.dsl.data.formats.qualifiers import qualified
from esched.dsl.data.labels import DOLLARS, unit_in
from esched.dsl.data.numbers import decimal_mark, is_nothing, read_quantity
from esched.dsl.data.request import FileUnit, SeriesData, SeriesRequest
from esched.dsl.data.series import doubts, summary
from esched.dsl.data.series.across import Spread, untimed_columns
from esched.dsl.data.series.choices import (
    ACROSS_HINT,
    chosen_rows,
    doubts_of_column,
    may_run_across,
    overridden_unit,
    stated_unit,
    unit_columns,
    value_column,
)
from esched.dsl.data.series.clocks import Readings, StampReader
from esched.dsl.data.series.coverage import Coverage, Piece, hold_over_dashes
from esched.dsl.data.series.ends import Marking, inferred_marking, stated_marking
from esched.dsl.data.series.file_zone import file_zone
from esched.dsl.data.series.intervals import Interval, Timeline, build_timeline
from esched.dsl.data.series.layouts import Layout, layout_of
from esched.dsl.data.series.open_ends import with_open_ends
from esched.dsl.data.series.registers import differences, looks_like_totals, without_idle_registers
from esched.dsl.data.series.subtotals import without_totals
from esched.dsl.data.series.timing import find_timing
from esched.dsl.data.stamps import HOUR
from esched.dsl.data.table import Table, fold, warning
from esched.dsl.data.zones import first_instant, offset_name
from esched.dsl.diagnostics import Span, SpecError, bad_input
from esched.dsl.model.time import Horizon
from esched.dsl.windows import union

_ROWS_AROUND = 200
"""So many on each side of the horizon help to tell a running total from a load."""


class SeriesReader:
    def __init__(self, table: Table, request: SeriesRequest, horizon: Horizon) -> None:
        self.layout = layout_of(table)
        whole, table = table, chosen_rows(table, request, self.layout)
        table, request, of_channels, self.notes = one_channel(table, request)
        self.request, self.horizon = request, horizon
        self.origin = horizon.start.timestamp() if horizon.start else 0.0
        named = None if request.column is None else table.find_column(request.column, request.span)
        if isinstance(table, Spread) and named is not None and named not in table.values:
            raise table.not_one_column(request.span)
        untimed = (*untimed_columns(table), named)
        self.timing = timing = find_timing(table, untimed, dated=horizon.start is not None)
        self.column = value_column(table, timing, request, self.layout) if named is None else named
        if whole.header == table.header and not isinstance(table, Spread):
            doubts.refuse_other_headers(whole, timing.source, self.column)
        self.table = without_totals(table, timing.source, self.column)
        self.clock = file_zone(self.table, timing, request, self.layout, horizon)
        self.table, cautions = qualified(self.table, self.column, request)
        self.warnings = [*of_channels, *cautions, *self.clock.warnings]
        self._warn_of_columns()

    def read(self) -> SeriesData:
        readings = self._readings()
        marking = self._marking(readings)
        zone = self.clock.zone if readings.dated else UTC
        timeline = build_timeline(readings, zone, marking.ends)
        if self.request.kind == "price":
            closing = ceil(self.origin + self.horizon.length * HOUR)
            timeline = with_open_ends(timeline, self.table, self.timing.columns, closing)
        self._check_timeline(timeline)
        intervals = timeline.intervals
        if self.layout.dashes_hold:
            intervals = hold_over_dashes(intervals, self.column, zone)
        unit = self._unit()
        mark = decimal_mark(self.table, [self.column], self.request.decimal)
        found = self._pieces(intervals, unit, mark)
        if self.request.kind == "power" and not self.request.totals:
            found = without_idle_registers(found, self.table, self.request)
        pieces, coverage = self._per_hour(found, unit, readings, marking)
        inside = [piece for piece in pieces if self._is_inside(piece)]
        series = coverage.series(inside)
        self._warn_of_values(readings, inside, unit, mark)
        account = self._account(readings, timeline, found, unit)
        stamps = summary.stamps_note(readings, marking.ends, self.request.totals)
        notes = [
            *self.notes,
            *account.notes,
            stamps,
            *summary.reading_notes(inside, self.column, mark),
        ]
        figures = [*summary.figures(pieces, unit, "in the horizon", 0.0, self.horizon.length)]
        if all(each.reason != summary.OUTSIDE for each in self.table.passed_over):
            figures += summary.figures(pieces, unit, "in the file")
        first, last = (summary.instant_text(hours, self.horizon) for hours in coverage.extent)
        account = replace(account, period=(first, last), totals=tuple(figures), notes=tuple(notes))
        known = union(
            (piece[:2] for piece in inside if piece.value is not None), self.horizon.length
        )
        return SeriesData(series, unit.currency, tuple(self.warnings), account, known)

    def warn(self, message: str, hint: str = "") -> None:
        self.warnings.append(warning(self.request.span, message, hint))

    def _warn_of_values(
        self, readings: Readings, pieces: Sequence[Piece], unit: FileUnit, mark: str
    ) -> None:
        found = [*doubts.of_values(self.table, self.column, unit, mark, self.request)]
        if self.request.totals:
            found += doubts.of_totals(self.table, pieces)
        elif not readings.have_lengths:
            found += doubts.of_lengths(self.table, readings, pieces, unit)
        if readings.overnight:
            message = f"times after midnight in {self.table.file} are taken as the next day's"
            found.append((message, "if each row has its own calendar date, sort the rows by time"))
        for message, hint in found:
            self.warn(message, hint)

    def _warn_of_columns(self) -> None:
        table, taken = self.table, self.timing.source.label(self.table)
        if self.request.column is None and self.layout == Layout():
            for message, hint in doubts_of_column(table, self.timing, self.column, self.request):
                self.warn(message, hint)
        if rival := self.timing.rival:
            other = rival.label(table)
            message = f'the times of {table.file} are taken from "{taken}", not from "{other}"'
            hint = "if that is wrong, remove the column, or put `start` in the other's header"
            self.warn(message, hint)
        if self.timing.source.counters and (word := ABOUT_THE_FILE.search(fold(taken))):
            header = table.header[table.matching(f".*{word[0]}")[0]]
            message = f'the days of {table.file} are taken from "{header}"'
            self.warn(message, "check that it is the day to which the values apply")
        if isinstance(table, Spread) and table.unsure and self.request.column is None:
            message = f"columns {table.across} of {table.file} are taken as the periods of each day"
            self.warn(
                message, 'add `column "value"` if they are, and else name the one that is meant'
            )
        if may_run_across(table, self.timing):
            header = table.header[self.column]
            self.warn(f'"{header}" of {table.file} is taken for each whole day', ACROSS_HINT)

    def _readings(self) -> Readings:
        request, timing, table = self.request, self.timing, self.table
        order = stated_order(request.dates, request.span)
        reader = StampReader(table, self.column, self.clock.zone, order, self.layout.order)
        ends = timing.marks_end if request.stamps_end is None else request.stamps_end
        readings = reader.read(timing.source, timing.end, ends, request.stamps_end is False)
        table.refuse_misfits(readings.rows)
        if self.clock.columns:
            readings.take_offsets(self.clock.columns)
        if self.layout.repeat_flag and (found := table.matching(self.layout.repeat_flag)):
            flags = (fold(row.cells[found[-1]]) in ("y", "true") for row in readings.rows)
            readings.repeats = frozenset(n for n, flag in enumerate(flags) if flag)
        if not readings.rows:
            raise bad_input(Span(table.file), "no row has a time that can be read")
        if readings.dated and self.horizon.start is None:
            hint = "give the horizon dates, as in `horizon 2026-03-02 to 2026-03-04`"
            raise bad_input(request.span, f"{table.file} has dates, but the horizon has none", hint)
        if not readings.dated and self.horizon.start is not None:
            hint = "add a column of dates, or write the values in the spec as a `daily` list"
            raise bad_input(request.span, f"{table.file} has times, but no dates", hint)
        if self.layout.midnight_closes and request.stamps_end is not False:
            readings.close_days_at_midnight()
        timed = set(map(id, readings.rows))
        self.table = table.keeping(lambda row: id(row) in timed, "no time")
        return readings

    def _marking(self, readings: Readings) -> Marking:
        table, request = self.table, self.request
        if request.totals:
            # A lone stamp is when the meter was read, which closes one interval and opens the next.
            return Marking(not readings.have_lengths)
        zone = self.clock.zone if readings.dated else UTC
        marking = stated_marking(table, readings, self.timing, request, self.layout)
        marking = marking or inferred_marking(table, readings, request, zone, self.horizon)
        self.warnings += marking.warnings
        return marking

    def _check_timeline(self, timeline: Timeline) -> None:
        zone = self.clock.zone
        for row, wall in timeline.skipped:
            if not is_nothing(row.cells[self.column]):
                problem = self.table.diagnostic(
                    row,
                    f"there is a value for a time that daylight saving skips in {zone}",
                    "if the stamps follow another clock, such as winter time all year, name that "
                    f'with `zone`, as in `zone "{offset_name(wall.seconds, zone)}"`',
                )
                hours = (first_instant(wall.seconds, zone) - self.origin) / HOUR
                if 0 <= hours < self.horizon.length or not timeline.intervals:
                    raise SpecError([problem])
                self.warnings.append(replace(problem, severity="warning"))
                break
        if not timeline.intervals:
            raise bad_input(Span(self.table.file), f"no row has a time that exists in {zone}")
        if (first := timeline.intervals[0]).end == first.start:
            message = "this is the file's only time, so nothing says how long its value holds"
            raise self.table.error(first.row, message, "add the next row, or a column `end`")
        if timeline.irregular:
            message = f"the rows of {self.table.file} are unevenly spaced"
            self.warn(f"{message}; each holds until the next", "a column `end` would settle it")

    def _unit(self) -> FileUnit:
        table, request = self.table, self.request
        unit = request.unit or stated_unit(table, self.column, request, self.layout)
        if place := overridden_unit(table, self.column, request):
            self.warn(f"`in` overrides the unit in {place} of {table.file}")
        if request.totals and unit.kind != "energy":
            message = f"`totals` needs an energy, but {table.file} is read as {unit.kind}"
            raise bad_input(request.span, message, "a meter's running total is in kWh, Wh or MWh")
        return unit

    def _pieces(self, intervals: Sequence[Interval], unit: FileUnit, mark: str) -> list[Piece]:
        origin = self.origin
        return [
            Piece((a - origin) / HOUR, (b - origin) / HOUR, _value(cell, mark, unit), row)
            for a, b, row in intervals
            for cell in (row.cells[self.column],)
        ]

    def _is_inside(self, piece: Piece) -> bool:
        return piece.end > 0 and piece.start < self.horizon.length

    def _per_hour(
        self, pieces: list[Piece], unit: FileUnit, readings: Readings, marking: Marking
    ) -> tuple[list[Piece], Coverage]:
        """Energy and running totals become power."""
        request, extent = self.request, (pieces[0].start, max(piece.end for piece in pieces))
        at_ends = not (readings.have_lengths and request.stamps_end is False)
        if request.totals:
            extent = (pieces[0].end, extent[1]) if at_ends else (extent[0], pieces[-1].start)
        elsewhere = self.clock.assumed and readings.dated and readings.walls[0].offset is None
        coverage = Coverage(
            self.table,
            self.column,
            self.timing.columns,
            request,
            self.horizon,
            extent,
            may_be_ends=not marking.settled,
            may_be_elsewhere=elsewhere,
        )
        if request.totals:
            if readings.have_lengths and request.stamps_end is None:
                message = f"each total in {self.table.file} is taken as read at its row's end"
                self.warn(message, "say when it was read, with `stamps end` or `stamps start`")
            pieces = list(differences(pieces, coverage, at_ends))
        elif unit.kind == "energy" or (unit.kind == "power" and request.unit):
            self._warn_of_running_total(pieces)
        if unit.kind == "energy":
            pieces = [Piece(a, b, v and v * _rate(b - a), row) for a, b, v, row in pieces]
        return pieces, coverage

    def _warn_of_running_total(self, pieces: Sequence[Piece]) -> None:
        starts = [piece.start for piece in pieces]
        first, last = (bisect_left(starts, hours) for hours in (0.0, self.horizon.length))
        near = pieces[max(first - _ROWS_AROUND, 0) : last + _ROWS_AROUND]
        values = [piece.value for piece in near if piece.value is not None]
        if looks_like_totals(values, self.table.header[self.column]):
            message = f"the readings in {self.table.file} climb like a meter's running total"
            self.warn(message, "add `totals` if they are one; as it is, each is taken as a load")

    def _account(
        self, readings: Readings, timeline: Timeline, pieces: Sequence[Piece], unit: FileUnit
    ) -> Account:
        length, table = self.horizon.length, self.table
        if self.request.totals:
            inside = [piece for piece in pieces if piece.end >= 0 and piece.start < length]
        else:
            inside = [piece for piece in pieces if self._is_inside(piece)]
        skipped = {id(row) for row, _ in timeline.skipped}
        closing = self.origin + length * HOUR
        near = {id(i.row) for i in timeline.intervals if i.end > self.origin and i.start < closing}
        near |= {id(piece.row) for piece in inside}
        valued = {id(piece.row) for piece in inside if piece.value is not None}
        table = table.keeping(lambda row: id(row) not in skipped, "a time that the clock skips")
        table = table.keeping(lambda row: id(row) in near, summary.OUTSIDE)
        table = table.keeping(lambda row: id(row) in valued, "no value")
        ends = self.timing.end.columns if self.timing.end else ()
        used = {
            table.find_column(c, self.request.span): ("where", "") for c, _ in self.request.where
        }
        if self.request.unit is None:
            used |= dict.fromkeys(unit_columns(self.table, self.column), ("unit", ""))
        used |= dict.fromkeys(self.clock.columns, ("zone", ""))
        used |= dict.fromkeys(self.timing.source.columns, ("time", ""))
        used |= dict.fromkeys(ends, ("end", ""))
        used[self.column] = "value", summary.unit_name(unit)
        account = replace(
            table.account(self.request.span, used),
            passed_over=summary.by_reason(table.passed_over),
            unit=summary.unit_name(unit),
            zone=summary.clock_name(readings, self.clock),
            notes=("stamps are rounded to the rhythm of the rows",) * readings.rounded,
        )
        return table.as_in_the_file(account) if isinstance(table, Spread) else account


def _rate(hours: float) -> float:
    """From whole seconds, so that equal rows give equal power far from the horizon's start too."""
    return HOUR / round(hours * HOUR)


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
