"""Work out from when to when each row holds. A row that is absent leaves a gap."""

from calendar import monthrange
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, tzinfo
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from esched.dsl.data.series.clocks import Readings, Wall, localise
from esched.dsl.data.stamps import DAY, HOUR
from esched.dsl.data.table import Row
from esched.dsl.data.zones import first_instant, instants, moment_at

_MARKET_RESOLUTIONS = (300, 600, 900, 1800, HOUR)
_MONTH = 31 * DAY + HOUR
_LONG_RUN = 12


class Interval(NamedTuple):
    """Seconds since 1970, or since the start of the horizon if the file has no dates."""

    start: int
    end: int
    row: Row


class Timeline(NamedTuple):
    intervals: list[Interval]
    """In order of their starts. One has no length if nothing shows how long it lasts."""
    skipped: list[tuple[Row, Wall]]
    """Rows whose time does not exist, because the clocks go forward."""
    irregular: bool
    """The stamps have no rhythm, so each row was taken to last until the next."""


def build_timeline(readings: Readings, zone: tzinfo, marks_end: bool) -> Timeline:
    found = localise(readings.walls, zone, readings.repeats)
    if marks_end:
        lagged = localise(readings.walls, zone, readings.repeats, 1)
        found = max(found, lagged, key=lambda times: len(set(times) - {None}))
    # Ends are starts in a mirror.
    sign = -1 if marks_end else 1
    stamps = sorted({sign * instant for instant in found if instant is not None})
    irregular = not (readings.period or all(readings.ends)) and _is_irregular(stamps)
    lengths = dict(zip(stamps, _lengths(stamps, irregular), strict=True))
    intervals, skipped = [], []
    for row, wall, end, at in zip(readings.rows, readings.walls, readings.ends, found, strict=True):
        if at is None:
            skipped.append((row, wall))
            continue
        length = readings.period or (end and _stated_length(at, wall, end, zone))
        length = length or lengths[sign * at]
        intervals.append(
            Interval(at - length, at, row) if marks_end else Interval(at, at + length, row)
        )
    intervals.sort(key=lambda interval: interval.start)
    return Timeline(intervals, skipped, irregular)


def _stated_length(start: int, wall: Wall, end: Wall, zone: tzinfo) -> int | None:
    """None for an end before the start, which SMARD writes when the clocks change."""
    if end.offset is None:
        choices = instants(end.seconds, zone) or (first_instant(end.seconds, zone),)
    else:
        choices = (end.seconds - end.offset,)
    length = min((choice - start for choice in choices if choice > start), default=None)
    if length is None:
        return None
    if end.offset is None and 0 < end.seconds - wall.seconds <= HOUR:
        # In autumn, the first `02:00 - 03:00` lasts one hour and not two.
        length = min(length, end.seconds - wall.seconds)
    # `06:00 - 06:14` and `06:00 - 06:14:59` include their last minute or second.
    return next((length + rest for rest in (1, 60) if (length + rest) % 300 == 0), length)


def _nominal(distance: int) -> int:
    """Days are alike even if the clocks change, and so are months, and a drifting logger's rows."""
    if distance <= HOUR + 60:
        near = (r for r in (60, *_MARKET_RESOLUTIONS) if abs(distance - r) <= min(r / 20, 60))
        return next(near, distance)
    if abs(distance - DAY) <= HOUR:
        return DAY + HOUR
    return _MONTH if 28 * DAY - HOUR <= distance <= _MONTH else distance


def _is_irregular(stamps: Sequence[int]) -> bool:
    """A list of the times at which a rate changes, rather than readings of which some are lost."""
    distances = Counter(later - earlier for earlier, later in pairwise(stamps))
    if not distances or not HOUR < min(distances) < DAY - HOUR:
        return False
    return distances[min(distances)] < 0.7 * distances.total()


def _lengths(stamps: Sequence[int], irregular: bool) -> list[int]:
    """Each row lasts until the next, but no longer than the resolution around it."""
    distances = [later - earlier for earlier, later in pairwise(stamps)]
    if not distances:
        return [0] * len(stamps)
    lengths = distances
    if not irregular:
        limits = _resolutions([_nominal(distance) for distance in distances])
        lengths = [_cut(distance, limit) for distance, limit in zip(distances, limits, strict=True)]
    return [*lengths, _last_length(stamps[-1], lengths[-1])]


def _cut(distance: int, resolution: int) -> int:
    if distance <= resolution or _nominal(distance) == resolution:
        return distance
    return {DAY + HOUR: DAY, _MONTH: 28 * DAY}.get(resolution, resolution)


def _last_length(stamp: int, before: int) -> int:
    if _nominal(before) != _MONTH:
        return DAY if _nominal(before) == DAY + HOUR else before
    # Halfway through the interval, the month is the same by any clock.
    middle = moment_at(abs(stamp + 14 * DAY), UTC)
    return monthrange(middle.year, middle.month)[1] * DAY


def _resolutions(distances: Sequence[int]) -> list[int]:
    """For each distance, the resolution of the nearest stretches that keep one."""
    runs = [(distance, len(list(run))) for distance, run in groupby(distances)]
    finest = min(distances)
    kept = [
        distance if distance == finest or _is_resolution(index, runs) else None
        for index, (distance, _) in enumerate(runs)
    ]
    before, after = accumulate(kept, _latest), [*accumulate(kept[::-1], _latest)][::-1]
    limits = [min(filter(None, pair)) for pair in zip(before, after, strict=True)]
    return [limit for limit, (_, count) in zip(limits, runs, strict=True) for _ in range(count)]


def _is_resolution(index: int, runs: Sequence[tuple[int, int]]) -> bool:
    """A change of resolution lasts. A few equal gaps in the middle of a file are lost rows."""
    distance, count = runs[index]
    at_edge = index in (0, len(runs) - 1)
    return distance in _MARKET_RESOLUTIONS and count >= (2 if at_edge else _LONG_RUN)


def _latest(last: int | None, own: int | None) -> int | None:
    return own or last
