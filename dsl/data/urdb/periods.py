"""Lay the month-by-hour schedules of a URDB record over the horizon."""

from bisect import bisect_right
from calendar import SATURDAY
from collections import defaultdict
from collections.abc import Callable, Container
from datetime import date, timedelta
from typing import NamedTuple

from esched.dsl.data.urdb.record import Schedule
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


def clock_hours(horizon: Horizon, holidays: Callable[[date], bool]) -> list[ClockHour]:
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
        self, weekdays: Schedule, weekends: Schedule, hours: list[ClockHour], length: float
    ) -> None:
        self._weekdays, self._weekends, self._length = weekdays, weekends, length
        self._hours: dict[int, list[ClockHour]] = defaultdict(list)
        for hour in hours:
            self._hours[(weekends if hour.weekend else weekdays)[hour.month][hour.hour]].append(
                hour
            )

    def in_month(self, month: int) -> set[int]:
        return {*self._weekdays[month], *self._weekends[month]}

    def windows(self, period: int, months: Container[int] = range(12)) -> Windows:
        hours = (hour for hour in self._hours[period] if hour.month in months)
        return union(((hour.start, hour.end) for hour in hours), self._length)
