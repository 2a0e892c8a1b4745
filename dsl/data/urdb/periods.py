"""Lay the month-by-hour schedules of a URDB record over the horizon."""

from bisect import bisect_right
from calendar import SATURDAY
from collections import defaultdict
from collections.abc import Callable, Container
from datetime import date, timedelta
from typing import NamedTuple

from esched.dsl.data.urdb.record import Record, Schedule
from esched.dsl.model.time import Horizon, Month, Windows
from esched.dsl.wallclock import WallClock
from esched.dsl.windows import union


class ClockHour(NamedTuple):
    start: float
    end: float
    month: int
    """From 0, as in a schedule."""
    hour: int
    weekend: bool


def month_index(month: Month) -> int:
    """January is 0. An undated horizon starts in January, and may run on for years."""
    return (month.number - 1) % 12


def _clock_hours(horizon: Horizon, holidays: Callable[[date], bool]) -> list[ClockHour]:
    wall = WallClock(horizon)
    days = [wall.first_day + timedelta(days=number) for number in range(wall.days + 1)]
    weekend = [day.weekday() >= SATURDAY or holidays(day) for day in days]
    starts = [month.start for month in horizon.months]
    months = [month_index(month) for month in horizon.months]
    return sorted(
        ClockHour(
            start, end, months[bisect_right(starts, (start + end) / 2) - 1], hour, weekend[day]
        )
        for hour in range(24)
        for day, start, end in wall.stretches(hour * 3600, (hour + 1) * 3600)
    )


class Periods:
    """When each period of one structure is in force."""

    def __init__(
        self, weekdays: Schedule, weekends: Schedule, holidays: Callable[[date], bool]
    ) -> None:
        self._weekdays, self._weekends, self._holidays = weekdays, weekends, holidays
        self._laid: dict[tuple[Month, ...], dict[int, list[ClockHour]]] = {}

    def in_month(self, month: int) -> set[int]:
        return {*self._weekdays[month], *self._weekends[month]}

    def windows(self, period: int, months: Container[int], horizon: Horizon) -> Windows:
        hours = (hour for hour in self._hours(horizon)[period] if hour.month in months)
        return union(((hour.start, hour.end) for hour in hours), horizon.length)

    def _hours(self, horizon: Horizon) -> dict[int, list[ClockHour]]:
        """By period. The months tell the horizon from its past."""
        key = horizon.months
        if key not in self._laid:
            by_period = self._laid[key] = defaultdict(list)
            for hour in _clock_hours(horizon, self._holidays):
                schedule = self._weekends if hour.weekend else self._weekdays
                by_period[schedule[hour.month][hour.hour]].append(hour)
        return self._laid[key]


def read_periods(
    record: Record, prefix: str, count: int, holidays: Callable[[date], bool]
) -> Periods:
    weekdays = record.schedule(f"{prefix}weekdayschedule", count)
    return Periods(weekdays, record.schedule(f"{prefix}weekendschedule", count), holidays)
