"""Read the instant that each row's stamp names, through both changes of the clocks."""

import re
from collections import Counter, defaultdict
from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from itertools import groupby, pairwise
from statistics import median
from typing import NamedTuple

from esched.dsl.data.dates import read_days, title_day
from esched.dsl.data.numbers import is_nothing
from esched.dsl.data.series.across import Spread
from esched.dsl.data.series.file_zone import cell_offset
from esched.dsl.data.series.periods import (
    day_plan,
    has_counts,
    in_sequence,
    period_numbers,
)
from esched.dsl.data.series.timing import Source
from esched.dsl.data.stamps import DAY, HOUR, Clock, Stamp, numeric_stamp, parse_range, parse_stamp
from esched.dsl.data.table import Row, Table, shorten
from esched.dsl.data.zones import instants

_COUNT_OF_THINGS = re.compile(r"[\d.,]+ [^\W\d]{3,}\D*")


class Wall(NamedTuple):
    """What a clock showed, in seconds since 1970, and its lead over UTC if the file says."""

    seconds: int
    offset: int | None = None


@dataclass
class Readings:
    """One entry for each row that has a time."""

    rows: list[Row] = field(default_factory=list)
    walls: list[Wall] = field(default_factory=list)
    ends: list[Wall | None] = field(default_factory=list)
    dated: bool = True
    """If not, `walls` count from the start of the horizon."""
    marks_end: bool = False
    """The stamps themselves show that they are ends."""
    rounded: bool = False
    """Some were a little off the rhythm of the rows, and are taken as on it."""
    overnight: bool = False
    """The night's rows stood under the date on which their shift or trading day began."""
    period: int | None = None
    """The seconds that each row lasts, where rows are numbered periods of a day."""
    repeats: frozenset[int] = frozenset()
    """The entries that the file flags as the second of an hour that comes twice."""

    @property
    def have_lengths(self) -> bool:
        return bool(self.period or any(self.ends))

    def close_days_at_midnight(self) -> None:
        """Unless the file already ends with one, as it does once the dates are mended."""
        if max(wall.seconds for wall in self.walls) % DAY:
            self.walls = [Wall(at if at % DAY else at + DAY, offset) for at, offset in self.walls]

    def take_offsets(self, columns: Sequence[int]) -> None:
        """From a column of zones for the starts, and maybe one for the ends."""
        leads = {cell_offset(row.cells[columns[0]]) or 0 for row in self.rows}
        for index, row in enumerate(self.rows):
            opening, closing = (cell_offset(row.cells[columns[at]]) for at in (0, -1))
            wall, end = self.walls[index], self.ends[index]
            if wall.offset is None:
                self.walls[index] = Wall(wall.seconds, opening)
            if end and end.offset is None:
                shown = end.seconds - wall.seconds
                if len(columns) == 1 and opening is not None and shown <= 2 * HOUR:
                    # The clocks may change within the row: the earliest end after the start.
                    closing = max((n for n in leads if shown + opening > n), default=closing)
                self.ends[index] = Wall(end.seconds, closing)


@dataclass(frozen=True)
class StampReader:
    table: Table
    values: int
    """The column of values."""
    zone: tzinfo
    stated_order: str | None
    usual_order: str | None

    def read(
        self, source: Source, end: Source | None, marks_end: bool, starts: bool = False
    ) -> Readings:
        rows, ranges = self._stamps(source)
        if end is not None:
            closing = (self._range(row, end, "") for row in rows)
            ranges = [(a, b and b[0]) for (a, _), b in zip(ranges, closing, strict=True)]
        days = self._days(rows, ranges, source)
        readings = Readings(rows, dated=bool(days))
        for start, finish in ranges:
            wall = _wall(start, days.get(start.day, days.get("", 0)))
            if finish and wall.seconds % 300 == 1:
                # `06:00:01 to 06:30:00` leaves its first second to the row before.
                wall = wall._replace(seconds=wall.seconds - 1)
            readings.walls.append(wall)
            readings.ends.append(finish and _end_wall(finish, wall, days))
        _round_to_rhythm(readings)
        if source.counters and rows:
            self._add_periods(readings, source, marks_end, starts)
        elif not any(readings.ends):
            _notice_closing_midnights(readings, [start.clock for start, _ in ranges])
        elif not any(start.clock or (finish and finish.clock) for start, finish in ranges):
            _include_last_days(readings)
        if readings.dated and not (readings.period or readings.marks_end):
            _carry_nights(readings)
        return readings

    def _stamps(self, source: Source) -> tuple[list[Row], list[tuple[Stamp, Stamp | None]]]:
        rows, ranges, day = [], [], ""
        for row in self.table.rows:
            found = self._range(row, source, day)
            if found and (not source.counters or has_counts(row, source)):
                rows.append(row)
                ranges.append(found)
                day = found[0].day
            else:
                self._refuse_if_data(row, source)
        return rows, ranges

    def _range(self, row: Row, source: Source, day_above: str) -> tuple[Stamp, Stamp | None] | None:
        cells = [row.cells[index] for index in source.cells]
        if not cells:
            return Stamp("", None), None
        if source.form in ("epoch", "serial"):
            stamp = numeric_stamp(cells[0])
            return stamp and (stamp, None)
        if len(cells) > 2:
            cells[:3] = ["-".join(cells[:3])]
        if len(cells) == 1 and not source.counters:
            stamp = parse_stamp(cells[0])
            found = (stamp, None) if stamp else parse_range(cells[0])
            return found if found and bool(found[0].day) != (source.form == "clock") else None
        # A date is often written only in the first row of its day.
        dated = parse_stamp(cells[0]) if cells[0] else Stamp(day_above, None)
        if dated is None or not dated.day:
            return None
        if source.counters:
            return Stamp(dated.day, None), None
        timed = parse_stamp(cells[1])
        start, end = (timed, None) if timed else parse_range(cells[1]) or (None, None)
        return start and (Stamp(dated.day, start.clock), end)

    def _refuse_if_data(self, row: Row, source: Source) -> None:
        """Totals, notes and repeated headers are passed over, but not a time with a slip in it."""
        text = " ".join(row.cells[index] for index in source.columns).strip()
        timelike = text[:1].isdigit() and not _COUNT_OF_THINGS.fullmatch(text)
        if timelike and re.search(r"\d", row.cells[self.values]):
            hint = "write it like 2026-03-02 06:00"
            raise self.table.error(row, f"`{shorten(text)}` is no date and time", hint)

    def _days(
        self, rows: Sequence[Row], ranges: Sequence[tuple[Stamp, Stamp | None]], source: Source
    ) -> dict[str, int]:
        """By their text. A date in the title is listed under none, if the rows have none."""
        texts: dict[str, Row] = {}
        for row, (start, end) in zip(rows, ranges, strict=True):
            texts.setdefault(start.day, row)
            texts.setdefault(end.day if end else "", row)
        texts.pop("", None)
        if titled := "" if texts or not rows else title_day(self.table.title):
            texts = {titled: rows[0]}
        within_days = bool(source.counters) or len({start.clock for start, _ in ranges}) > 1
        days = read_days(
            self.table,
            texts,
            stated=self.stated_order,
            usual=self.usual_order,
            unbroken=within_days,
        )
        return {"": min(days.values())} if titled and days else days

    def _add_periods(
        self, readings: Readings, source: Source, marks_end: bool, starts: bool
    ) -> None:
        numbers, period = period_numbers(self.table, readings.rows, source, marks_end, starts)
        if period == HOUR:
            numbers = in_sequence(numbers, [wall.seconds for wall in readings.walls])
        readings.period = period
        entries = [
            (row, wall.seconds, round(number * period))
            for row, wall, number in zip(readings.rows, readings.walls, numbers, strict=True)
        ]
        days: dict[int, dict[int, str]] = defaultdict(lambda: defaultdict(str))
        for row, midnight, at in entries:
            days[midnight][at] += row.cells[self.values]
        zone = self.zone if readings.dated else UTC
        plans = {midnight: day_plan(midnight, cells, zone) for midnight, cells in days.items()}
        if isinstance(self.table, Spread):
            # A row has room for the longest day, and blanks or zeros fill the rest.
            entries = [
                (row, midnight, at)
                for row, midnight, at in entries
                if at < plans[midnight][1] or not is_nothing(row.cells[self.values])
            ]
        readings.rows = [row for row, _, _ in entries]
        readings.walls = [Wall(midnight + at, plans[midnight][0]) for _, midnight, at in entries]
        readings.ends = [None] * len(entries)


def _wall(stamp: Stamp, day: int) -> Wall:
    seconds, offset = stamp.clock or (0, None)
    return Wall(day * DAY + seconds, offset)


def _end_wall(stamp: Stamp, start: Wall, days: dict[str, int]) -> Wall:
    end = _wall(stamp, days[stamp.day] if stamp.day else start.seconds // DAY)
    # `23:00 - 00:00` ends on the next day, even if the date beside it is the same.
    wraps = stamp.clock is not None and HOUR < start.seconds - end.seconds < DAY
    if wraps and end.seconds // DAY == start.seconds // DAY:
        return Wall(end.seconds + DAY, end.offset)
    return end


def _notice_closing_midnights(readings: Readings, clocks: Sequence[Clock | None]) -> None:
    """Days that close with `24:00`, or with `00:00` under their own date, are stamped at ends."""
    seconds = {clock.seconds if clock else 0 for clock in clocks}
    if DAY in seconds and 0 not in seconds:
        readings.marks_end = True
        return
    walls = readings.walls
    order = _in_time(walls)
    pairs = [(walls[a].seconds, b) for a, b in pairwise(order) if walls[b].seconds % DAY == 0]
    if not pairs or walls[order[0]].seconds % DAY == 0 or walls[order[1]].seconds % DAY == 0:
        return
    # Each midnight follows a later time of its own date, and no time of that date follows it.
    after = dict(pairwise(order))
    dates = [wall.seconds // DAY for wall in walls]
    if all(
        before // DAY == dates[index] and before > walls[index].seconds + HOUR
        for before, index in pairs
    ) and not any(index in after and dates[after[index]] == dates[index] for _, index in pairs):
        readings.marks_end = True
        for _, index in pairs:
            walls[index] = Wall(walls[index].seconds + DAY, walls[index].offset)


def _carry_nights(readings: Readings) -> None:
    """A day from 06:00 to 05:00 goes on past midnight, whatever date its last rows have."""
    walls = readings.walls
    for _, run in groupby(range(len(walls)), key=lambda index: walls[index].seconds // DAY):
        day = list(run)
        times = [walls[index].seconds for index in day]
        drops = [n for n in range(1, len(day)) if times[n] < times[n - 1] - HOUR]
        if len(drops) != 1 or not 1 < (cut := drops[0]) < len(day) - 1:
            continue
        step = times[cut - 1] - times[cut - 2]
        if times[cut] + DAY - times[cut - 1] == step and max(times[cut:]) < times[0]:
            readings.overnight = True
            for index in day[cut:]:
                wall, end = walls[index], readings.ends[index]
                walls[index] = wall._replace(seconds=wall.seconds + DAY)
                if end and end.seconds <= walls[index].seconds:
                    readings.ends[index] = end._replace(seconds=end.seconds + DAY)


def _in_time(walls: Sequence[Wall]) -> range:
    """The indices, turned round if the file has the newest row first."""
    rising = sum((a.seconds < b.seconds) - (a.seconds > b.seconds) for a, b in pairwise(walls))
    return range(len(walls))[:: 1 if rising >= 0 else -1]


def _round_to_rhythm(readings: Readings) -> None:
    """A logger stamps its rows a little late or early."""
    shown = sorted({wall.seconds for wall in readings.walls})
    step = median(b - a for a, b in pairwise(shown)) if len(shown) > 1 else 0
    grid = 300 if step >= 280 else 60
    slack = min(step / 10, 60) if step >= 55 else 0

    def rounded(wall: Wall) -> Wall:
        nearest = (wall.seconds + grid // 2) // grid * grid
        return Wall(nearest, wall.offset) if abs(nearest - wall.seconds) <= slack else wall

    if not any(seconds % grid for seconds in shown):
        return
    walls = [rounded(wall) for wall in readings.walls]
    if (
        walls != readings.walls
        and sum(wall.seconds % grid == 0 for wall in walls) > len(walls) * 0.8
    ):
        readings.walls, readings.rounded = walls, True
        readings.ends = [end and rounded(end) for end in readings.ends]


def _include_last_days(readings: Readings) -> None:
    """`01.03. to 31.03.` includes its last day, unless the next row begins on that day."""
    starts = set(readings.walls)
    pairs = zip(readings.walls, readings.ends, strict=True)
    if not any(end != start and end in starts for start, end in pairs):
        readings.ends = [end and Wall(end.seconds + DAY) for end in readings.ends]


def localise(
    walls: Sequence[Wall], zone: tzinfo, repeats: Container[int], lag: int = 0
) -> list[int | None]:
    """The instants, with None for a time that the clock skips.

    A time that comes twice is in summer time when the file first reaches it, unless it is among
    `repeats`. With a `lag` of 1, a stamp is read by the clock that was in force just before it.
    """
    seen: Counter[int] = Counter()
    found: list[int | None] = [None] * len(walls)
    for index in sorted(_in_time(walls), key=lambda index: index in repeats):
        seconds, offset = walls[index]
        choices = instants(seconds - lag, zone) if offset is None else (seconds - lag - offset,)
        if len(choices) > 1:
            choices = (choices[seen[seconds] % 2],)
            seen[seconds] += 1
        found[index] = choices[0] + lag if choices else None
    return found
