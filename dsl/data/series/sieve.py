"""Drop the lines of a large CSV file that a series will not need, before they become rows.

It errs towards keeping. What is left goes through the same reading as a small file.
"""

import csv
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import tzinfo
from itertools import groupby
from operator import itemgetter
from zoneinfo import ZoneInfo

from esched.dsl.account import PassedOver
from esched.dsl.data.formats.edifact import is_edifact
from esched.dsl.data.formats.nem12 import is_meter_data_file
from esched.dsl.data.opening.delimited import split_text
from esched.dsl.data.request import SeriesRequest
from esched.dsl.data.series.across import Spread, untimed_columns
from esched.dsl.data.series.coverage import Clash
from esched.dsl.data.series.shapes import series_table
from esched.dsl.data.series.subtotals import undivided_days
from esched.dsl.data.series.summary import OUTSIDE
from esched.dsl.data.series.timing import Source, find_timing, first_stamp, sample
from esched.dsl.data.stamps import DAY, ORDERS, date_readings, numeric_stamp
from esched.dsl.data.table import BLANKS, MAX_CELLS, MAX_ROWS, Row, Table, fold
from esched.dsl.data.zones import first_instant
from esched.dsl.diagnostics import SpecError
from esched.dsl.model.time import Horizon

LARGE = 2_000_000
"""Characters."""
CROWDED = 100_000
"""Lines."""
_OF_EACH_TIME = 40
_FAR_DAYS = 40
_HEAD_LINES = 400
_SAMPLE_LINES = 600
_MOST_EXAMPLES = 2000
_DAYS_AROUND = 3
_FEWEST_IN_A_DAY = 20

Cells = list[str]
Groups = dict[str, list[int]]
"""The places of lines, by something that they share."""


class _Unsuited(Exception):
    """Lines and rows are not the same thing in this file."""


def sifted(
    text: str, file: str, request: SeriesRequest, horizon: Horizon, read: Callable[[Table], object]
) -> Table | None:
    """None if the file is to be read whole. `read` reads a sheet as the series."""
    if len(text) < LARGE or is_edifact(text):
        return None
    try:
        sieve = _Sieve(text, file, request, horizon)
        sieve.by_filters()
        sieve.by_days()
        few = sieve.few_of_each_time()
    except (_Unsuited, SpecError, csv.Error):
        return None
    if few:
        # Where `where` is missing, a few of the nodes show that as well as all of them.
        try:
            read(sieve.table(few))
        except Clash:
            raise
        except SpecError:
            pass
    left = [*sieve.kept, *sieve.examples]
    fits = len(left) <= min(MAX_ROWS, MAX_CELLS / len(sieve.head.rows[-1].cells))
    return sieve.table(left) if sieve.passed and fits else None


class _Sieve:
    def __init__(self, text: str, file: str, request: SeriesRequest, horizon: Horizon) -> None:
        self.lines = lines = text.split("\n")
        self.request, self.horizon, self.quoted = request, horizon, '"' in text
        self.head = head = split_text("\n".join(lines[:_HEAD_LINES]), file)
        if head.separator == BLANKS or not head.rows or is_meter_data_file(head):
            raise _Unsuited
        if self._rows([head.rows[-1].number - 1]) != [head.rows[-1]]:
            raise _Unsuited
        self.kept: Sequence[int] = range(_HEAD_LINES, len(lines))
        self.examples: list[int] = []
        """Lines that `where` will drop, from which its error can list the values."""
        self.passed: list[PassedOver] = []

    def table(self, numbers: list[int]) -> Table:
        rows = [*self.head.rows, *self._rows(sorted(numbers))]
        return replace(self.head, rows=rows, passed_over=tuple(self.passed))

    def by_filters(self) -> None:
        table = self._shaped([]) if self.request.where else self.head
        for name, values in self.request.where:
            index = table.find_column(name, self.request.span)
            groups = self._groups(itemgetter(_place(table, index)))
            wanted = {fold(value) for value in values}
            others = [lines for cell, lines in groups.items() if fold(cell) not in wanted]
            examples = [lines[0] for lines in others[:_MOST_EXAMPLES]]
            kept = [n for cell, lines in groups.items() if fold(cell) in wanted for n in lines]
            self._keep(kept, f'another value under "{table.header[index]}"', groups, examples)

    def by_days(self) -> None:
        if self.horizon.start is None or len(self.kept) < _SAMPLE_LINES:
            return
        table = self._sample()
        source = _time_source(table, self.request)
        # A sum is known by the rows above it, so none of them may go.
        if not source.has_date or undivided_days(table, source):
            return
        if max(source.cells) >= len(self.head.rows[-1].cells):
            return
        groups, day_of = self._by_date(table, source)
        days: dict[str, list[int]] = defaultdict(list)
        for key, lines in groups.items():
            cells = next(self._split(lines[:1]))
            days[key and day_of(key, cells)] += lines
        kept = days.pop("", [])
        if not isinstance(table, Spread) and len(self.kept) < _FEWEST_IN_A_DAY * len(days):
            return
        needed = self._needed(list(days))
        for count, (day, lines) in enumerate(days.items()):
            lines.sort()
            # The edges of every day still show the order of the dates, and how days close.
            edges = {*lines[:2], *lines[-2:]}
            if isinstance(table, Spread):
                edges = {lines[0]} if count < _FAR_DAYS else set()
            kept += lines if day in needed else edges
        self._keep(kept, OUTSIDE, groups, [])

    def few_of_each_time(self) -> list[int]:
        """Empty unless many lines are left, and most of them share their times."""
        if len(self.kept) < CROWDED:
            return []
        table = self._sample()
        width = len(self.head.rows[-1].cells)
        columns = _time_source(table, self.request).columns
        if isinstance(table, Spread) or max(columns) >= width:
            return []
        groups = self._groups(itemgetter(*columns))
        count = max(2, min(_OF_EACH_TIME, CROWDED // 5 // len(groups)))
        few = [number for lines in groups.values() for number in lines[:count]]
        return few if 2 * len(few) < len(self.kept) else []

    def _sample(self) -> Table:
        spread = self.kept[_SAMPLE_LINES :: len(self.kept) // 50]
        return self._shaped([*self.kept[:_SAMPLE_LINES], *spread])

    def _by_date(self, table: Table, source: Source) -> tuple[Groups, Callable[[str, Cells], str]]:
        """Groups that each lie within a day, and the date of a key and one of its lines."""
        place = _place(table, source.cells[0])
        if len(source.cells) > 2:
            parts = itemgetter(*(_place(table, index) for index in source.cells[:3]))
            return self._groups(lambda cells: "-".join(parts(cells))), lambda key, _: _day(key)
        numeric = source.form in ("epoch", "serial")
        dated = {cell: _day(cell) for cell in sample(table, source.cells[0])}
        # Five digits are a spreadsheet's day, or 28 hours of Unix time.
        width = 5 if numeric else 1 + max(cell.find(d) + len(d) for cell, d in dated.items())

        def day_of(key: str, cells: Cells) -> str:
            if numeric:
                return (numeric_stamp(cells[place].strip()) or ("",))[0]
            day = _day(cells[place].strip())
            return day if day in key[: width - 1] else ""

        if place == 0 and not self.quoted:
            return self._by_beginning(width), day_of
        return self._groups(lambda cells: cells[place][:width]), day_of

    def _by_beginning(self, width: int) -> Groups:
        """Several times quicker than splitting the lines."""
        groups: Groups = defaultdict(list)
        keys, done = map(itemgetter(slice(width)), map(self.lines.__getitem__, self.kept)), 0
        for key, run in groupby(keys):
            count = len(list(run))
            groups[key] += self.kept[done : done + count]
            done += count
        groups.pop("", None)
        return groups

    def _needed(self, days: list[str]) -> set[str]:
        """Near the horizon, at the file's ends, and where a skipped hour shows the file's clock."""
        first = (self.horizon.start.timestamp() if self.horizon.start else 0) / DAY - _DAYS_AROUND
        last = first + self.horizon.length / 24 + 2 * _DAYS_AROUND - 1
        needed = set()
        for order in ORDERS:
            numbers = {day: n for day in days if (n := date_readings(day).get(order)) is not None}
            if len(numbers) == len(days):
                edges = min(numbers.values(), default=0), max(numbers.values(), default=0)
                needed |= {
                    day
                    for day, n in numbers.items()
                    if first <= n <= last or n in edges or _is_short(n, self._zone)
                }
        return needed or set(days)

    @property
    def _zone(self) -> tzinfo:
        return self.request.zone or ZoneInfo(self.horizon.zone)

    def _shaped(self, numbers: Sequence[int]) -> Table:
        rows = [Row(row.number, row.cells.copy()) for row in self.head.rows] + self._rows(numbers)
        table = series_table(replace(self.head, rows=rows), self.request, self._zone)
        if table is None:
            raise _Unsuited
        return table

    def _split(self, numbers: Sequence[int], *, strict: bool = False) -> Iterator[list[str]]:
        lines = map(self.lines.__getitem__, numbers)
        return csv.reader(
            lines, delimiter=self.head.separator, skipinitialspace=True, strict=strict
        )

    def _rows(self, numbers: Sequence[int]) -> list[Row]:
        pairs = zip(numbers, self._split(numbers), strict=False)
        rows = (Row(number + 1, [cell.strip() for cell in cells]) for number, cells in pairs)
        return [row for row in rows if any(row.cells)]

    def _groups(self, key: Callable[[Cells], str]) -> Groups:
        """The kept lines by their keys. One that is too short for a key has an empty one."""
        groups: Groups = defaultdict(list)
        number = None
        for number, cells in zip(self.kept, self._split(self.kept, strict=True), strict=False):
            try:
                groups[key(cells)].append(number)
            except IndexError:
                groups[""] += [number] * bool(cells)
        # A quoted cell with a line break takes two lines for one row.
        if self.kept and number != self.kept[-1]:
            raise _Unsuited
        return {key: lines for key, lines in groups.items() if lines}

    def _keep(self, kept: list[int], reason: str, groups: Groups, examples: list[int]) -> None:
        self.kept = sorted(kept)
        self.examples += examples
        if dropped := sum(map(len, groups.values())) - len(kept) - len(examples):
            self.passed.append(PassedOver(reason, dropped))


def _time_source(table: Table, request: SeriesRequest) -> Source:
    untimed = untimed_columns(table)
    if request.column is not None:
        untimed += (table.find_column(request.column, request.span),)
    return find_timing(table, untimed, dated=True).source


def _place(table: Table, index: int) -> int:
    """In the file's own lines."""
    if not isinstance(table, Spread):
        return index
    if index not in table.places:
        raise _Unsuited
    return table.places.index(index)


def _day(cell: str) -> str:
    return (first_stamp(cell) or ("",))[0]


def _is_short(day: int, zone: tzinfo) -> bool:
    return first_instant((day + 1) * DAY, zone) - first_instant(day * DAY, zone) < DAY
