"""Maps what the clock on the wall shows to hours of the horizon, daylight saving included."""

from collections.abc import Iterator
from datetime import date, timedelta
from zoneinfo import ZoneInfo

from esched.dsl.model.time import Horizon

DAY = 86400
_A_MONDAY = date(2001, 1, 1)


class WallClock:
    """Wall time is in seconds from the midnight before the horizon, 86,400 to every day."""

    def __init__(self, horizon: Horizon) -> None:
        self._horizon = horizon
        self._zone = ZoneInfo(horizon.zone)
        first = horizon.clock(0)
        self.first_day = first.date() if first else _A_MONDAY
        opening = first.hour * 3600 + first.minute * 60 + first.second if first else 0
        changes = [0, *self._changes()]
        ends = [*changes[1:], horizon.length * 3600]
        self._runs = [
            (start, end, opening + self._offset(start) - self._offset(0))
            for start, end in zip(changes, ends, strict=True)
        ]
        """Start, end and the wall clock's lead, in seconds, between changes of the clocks."""
        self.days = int((ends[-1] + self._runs[-1][2]) // DAY) + 1

    def _offset(self, seconds: int) -> int:
        if self._horizon.start is None:
            return 0
        moment = (self._horizon.start + timedelta(seconds=seconds)).astimezone(self._zone)
        return round((moment.utcoffset() or timedelta()).total_seconds())

    def _changes(self) -> Iterator[int]:
        length = int(self._horizon.length * 3600)
        for low in range(0, length, DAY):
            high, before = min(low + DAY, length), self._offset(low)
            if self._offset(high) == before:
                continue
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if self._offset(middle) == before else (low, middle)
            yield high

    def stretches(self, start: float, end: float) -> Iterator[tuple[int, float, float]]:
        """When the clock shows `start` to `end`, which may lie past midnight, on any day.

        Gives the day's number and the hours. A skipped hour never comes, and a repeated one
        comes twice.
        """
        for first, last, lead in self._runs:
            for day in range(int((first + lead) // DAY) - 1, int((last + lead) // DAY) + 1):
                low = max(first, day * DAY + start - lead)
                high = min(last, day * DAY + end - lead)
                if low < high:
                    yield day, low / 3600, high / 3600
