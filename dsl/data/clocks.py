"""Read the instant that each row's stamp names, through both changes of the clocks."""

import re
from collections import Counter, defaultdict
from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from itertools import pairwise
from typing import NamedTuple

from esched.dsl.data.dates import read_days
from esched.dsl.data.file_zone import cell_offset
from esched.dsl.data.labels import words
from esched.dsl.data.stamps import DAY, Clock, Stamp, numeric_stamp, parse_range, parse_stamp
from esched.dsl.data.table import Row, Table, shorten
from esched.dsl.data.timing import HOUR_WORDS, MINUTE_WORDS, Source
from esched.dsl.data.zones import first_instant, instants

HOUR = 3600
_PERIODS_IN_A_DAY = ((25, HOUR), (50, HOUR // 2), (100, HOUR // 4), (300, HOUR // 12))
_DATE_IN_TEXT = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}")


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
    period: int | None = None
    """The seconds that each row lasts, where rows are numbered periods of a day."""
    repeats: frozenset[int] = frozenset()
    """The entries that the file flags as the second of an hour that comes twice."""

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

    def read(self, source: Source, end: Source | None, marks_end: bool) -> Readings:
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
        if source.counters and rows:
            self._add_periods(readings, source, marks_end)
        elif not any(readings.ends):
            _notice_closing_midnights(readings, [start.clock for start, _ in ranges])
        elif not any(start.clock or (finish and finish.clock) for start, finish in ranges):
            _include_last_days(readings)
        return readings

    def _stamps(self, source: Source) -> tuple[list[Row], list[tuple[Stamp, Stamp | None]]]:
        rows, ranges, day = [], [], ""
        for row in self.table.rows:
            found = self._range(row, source, day)
            if found and (not source.counters or _has_counts(row, source)):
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
        if text[:1].isdigit() and re.search(r"\d", row.cells[self.values]):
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
        titled = set() if texts or not rows else set(_DATE_IN_TEXT.findall(self.table.title))
        if len(titled) == 1:
            texts = {text: rows[0] for text in titled if parse_stamp(text)}
        within_days = bool(source.counters) or len({start.clock for start, _ in ranges}) > 1
        days = read_days(
            self.table,
            texts,
            stated=self.stated_order,
            usual=self.usual_order,
            unbroken=within_days,
        )
        return {"": min(days.values())} if titled and days else days

    def _add_periods(self, readings: Readings, source: Source, marks_end: bool) -> None:
        numbers, period = self._period_numbers(readings, source, marks_end)
        readings.period = period
        highest: dict[int, float] = defaultdict(float)
        for wall, number in zip(readings.walls, numbers, strict=True):
            highest[wall.seconds] = max(highest[wall.seconds], (number + 1) * period)
        for index, (wall, number) in enumerate(zip(readings.walls, numbers, strict=True)):
            midnight = first_instant(wall.seconds, self.zone)
            length = first_instant(wall.seconds + DAY, self.zone) - midnight
            # On a day of 23 or 25 hours, some markets count periods and others follow the clock.
            counted = readings.dated and (highest[wall.seconds] > DAY) == (length > DAY)
            if length < DAY:
                counted = highest[wall.seconds] <= length
            offset = wall.seconds - midnight if counted and length != DAY else None
            readings.walls[index] = Wall(wall.seconds + round(number * period), offset)

    def _period_numbers(
        self, readings: Readings, source: Source, marks_end: bool
    ) -> tuple[list[float], int]:
        """Each row's period of its day, counted from 0, and the seconds that a period lasts."""
        counts = [[_count(row.cells[i]) or 0.0 for row in readings.rows] for i in source.counters]
        named = [words(self.table.header[index]) for index in source.counters]
        hourly = bool(named[0] & HOUR_WORDS)
        from_zero = not marks_end and (0 in counts[0] or named[0] & {"beginning", "start"})
        if hourly and not (from_zero or marks_end or 1 in counts[0] or max(counts[0]) >= 24):
            raise self.table.error(
                readings.rows[0],
                f"hour {counts[0][0]:g} may begin or end at {counts[0][0]:02g}:00",
                "write times such as 06:00, or add `stamps end` if hour 1 is the first of a day",
            )
        numbers = [count - (0 if from_zero else 1) for count in counts[0]]
        if len(counts) > 1 and any(counts[1]):
            return _parts_of_hours(numbers, counts[1], minutes=bool(named[1] & MINUTE_WORDS))
        if hourly:
            steps = (b - a for a, b in pairwise(sorted(set(numbers))))
            part = min(1.0, *steps, 1.0)
            # Hour 0.25 is the end of the first quarter, as hour 1 is that of the first hour.
            numbers = [count / part - (0 if from_zero else 1) for count in counts[0]]
            return numbers, max(round(HOUR * part), 1)
        return numbers, self._period_length(readings, max(numbers) + 1, source)

    def _period_length(self, readings: Readings, count: float, source: Source) -> int:
        if "settlement" in source.label(self.table).lower() and count <= 50:
            return HOUR // 2
        for most, seconds in _PERIODS_IN_A_DAY:
            if count * seconds >= DAY - HOUR and count <= most:
                return seconds
        raise self.table.error(
            readings.rows[0],
            f"the periods run up to {count:g}, which does not show how long one lasts",
            "give whole days, or a column of times such as 06:00",
        )


def _parts_of_hours(
    hours: list[float], parts: list[float], *, minutes: bool
) -> tuple[list[float], int]:
    """Parts count from 0 if there is a 0. Else part 1, or minute 15, closes the first one."""
    marks = sorted(set(parts))
    first = 1 if marks[0] else 0
    if minutes:
        size = min(b - a for a, b in pairwise(sorted({0.0, *marks, 60.0})))
        count = round(60 / size)
    else:
        size, count = 1, round(marks[-1]) + 1 - first
        count = count if count == 2 and len(set(hours)) > 1 else max(count, 4)
    pairs = zip(hours, parts, strict=True)
    return [hour * count + part / size - first for hour, part in pairs], max(HOUR // count, 1)


def _count(cell: str) -> float | None:
    match = re.fullmatch(r"(?:HE? ?)?(\d{1,6}(?:[.,]\d+)?)[ABX*]?", cell.upper())
    return float(match[1].replace(",", ".")) if match else None


def _has_counts(row: Row, source: Source) -> bool:
    return all(_count(row.cells[index]) is not None for index in source.counters)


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
    midnights = [index for index, wall in enumerate(walls) if wall.seconds % DAY == 0]
    backwards = {i for i in range(1, len(walls)) if walls[i - 1].seconds - walls[i].seconds > HOUR}
    if not midnights or midnights[0] < 2 or backwards != set(midnights):
        return
    if all(DAY - HOUR <= walls[i - 1].seconds - walls[i].seconds < DAY for i in midnights):
        readings.marks_end = True
        for index in midnights:
            walls[index] = Wall(walls[index].seconds + DAY, walls[index].offset)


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
    rising = sum((a.seconds < b.seconds) - (a.seconds > b.seconds) for a, b in pairwise(walls))
    order = range(len(walls))[:: 1 if rising >= 0 else -1]
    seen: Counter[int] = Counter()
    found: list[int | None] = [None] * len(walls)
    for index in sorted(order, key=lambda index: index in repeats):
        seconds, offset = walls[index]
        choices = instants(seconds - lag, zone) if offset is None else (seconds - lag - offset,)
        if len(choices) > 1:
            choices = (choices[seen[seconds] % 2],)
            seen[seconds] += 1
        found[index] = choices[0] + lag if choices else None
    return found
