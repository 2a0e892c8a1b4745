"""Place the rows of a table that numbers the hours or periods of each day."""

import re
from collections.abc import Mapping, Sequence
from datetime import tzinfo
from itertools import pairwise

from esched.dsl.data.labels import words
from esched.dsl.data.numbers import is_nothing
from esched.dsl.data.series.timing import HOUR_WORDS, MINUTE_WORDS, Source
from esched.dsl.data.stamps import DAY, HOUR
from esched.dsl.data.table import Row, Table
from esched.dsl.data.zones import first_instant, instants

_PERIODS_IN_A_DAY = ((25, HOUR), (50, 1800), (100, 900), (150, 600), (300, 300), (1500, 60))


def day_plan(midnight: int, cells: Mapping[int, str], zone: tzinfo) -> tuple[int | None, int]:
    """The offset by which a day's periods count, or None for the clock, and when they stop.

    On a day of 23 or 25 hours, some files count the periods and others follow the clock.
    `cells` has each period's value, by the seconds from midnight that its number gives.
    """
    start = first_instant(midnight, zone)
    length = first_instant(midnight + DAY, zone) - start
    if length == DAY:
        return None, DAY
    beyond = "".join(cell for at, cell in cells.items() if at >= min(length, DAY))
    counted = bool(re.search(r"\d", beyond)) == (length > DAY)
    if length < DAY and not counted and is_nothing(beyond):
        # Zeros fill the rest of the row, if the hour that the clock skips has values.
        skipped = (cell for at, cell in cells.items() if not instants(midnight + at, zone))
        counted = not is_nothing("".join(skipped))
    return (midnight - start, length) if counted else (None, DAY)


def period_numbers(
    table: Table, rows: Sequence[Row], source: Source, marks_end: bool, starts: bool
) -> tuple[list[float], int]:
    """Each row's period of its day, counted from 0, and the seconds that a period lasts."""
    counts = [[_count(row.cells[i]) or 0.0 for row in rows] for i in source.counters]
    named = [words(table.header[index]) for index in source.counters]
    hourly = bool(named[0] & HOUR_WORDS)
    from_zero = not marks_end and (0 in counts[0] or named[0] & {"beginning", "start"})
    if hourly and not (from_zero or marks_end or 1 in counts[0] or max(counts[0]) >= 24):
        from_zero = True
        if not starts:
            raise table.error(
                rows[0],
                f"hour {counts[0][0]:g} may begin or end at {counts[0][0]:02g}:00",
                "say which, with `stamps start` or `stamps end`",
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
    return numbers, _period_length(table, rows[0], max(numbers) + 1, source)


def in_sequence(hours: list[float], days: Sequence[int]) -> list[float]:
    """Some markets call the hour that comes twice 25, and list it where it falls."""
    counted = hours.copy()
    for at in (n for n in range(1, len(hours) - 1) if hours[n] == 24):
        if days[at - 1] == days[at] == days[at + 1] and hours[at + 1] - 1 == hours[at - 1] < 4:
            counted[at] = hours[at + 1]
            for later in range(at + 1, min(at + 25, len(hours))):
                counted[later] += days[later] == days[at] and hours[later] > hours[at - 1]
    return counted


def _period_length(table: Table, row: Row, count: float, source: Source) -> int:
    if "settlement" in source.label(table).lower() and count <= 50:
        return HOUR // 2
    for most, seconds in _PERIODS_IN_A_DAY:
        if count * seconds >= DAY - HOUR and count <= most:
            return seconds
    raise table.error(
        row,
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


def has_counts(row: Row, source: Source) -> bool:
    return all(_count(row.cells[index]) is not None for index in source.counters)
