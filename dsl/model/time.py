"""The horizon, and values over it. Every time is in hours from the horizon's start."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from esched.dsl.model.base import TIME_TOLERANCE, Declared, Frozen, Hours, Label, Number

Windows = tuple[tuple[Hours, Hours], ...]
"""Sorted (start, end) pairs inside the horizon, that neither overlap nor touch."""


class Series(Frozen):
    """`values[i]` holds from `edges[i]` to `edges[i + 1]`. The edges span the horizon exactly."""

    edges: tuple[Hours, ...]
    values: tuple[Number, ...]

    @property
    def changes(self) -> list[float]:
        """The times at which the value changes."""
        steps = zip(self.edges[1:], self.values, self.values[1:], strict=False)
        return [edge for edge, before, after in steps if before != after]


class Month(Frozen):
    """The part of a billing month that lies in the horizon."""

    label: Label
    number: int
    """1 is January. An undated horizon counts on from 1."""
    start: Hours
    end: Hours
    share: Number
    """How much of the whole month this part is."""
    days: int
    """In the whole month."""
    first_day: Label = ""
    """Of the whole month, as an ISO date. Empty if the horizon is undated."""


class Year(Frozen):
    """The part of a calendar year that lies in the horizon."""

    label: Label
    start: Hours
    share: Number
    """How much of the whole year this part is."""


def is_cut(period: Month | Year) -> bool:
    """Some of it lies outside the horizon."""
    return period.share < 1 - 1e-9


class Horizon(Declared):
    length: Hours
    step: Hours | None = None
    """Divides `length`. None is continuous time."""
    start: datetime | None = None
    """In UTC; None if the horizon is undated."""
    zone: str = "UTC"
    months: tuple[Month, ...]

    @property
    def steps(self) -> int:
        return round(self.length / self.step) if self.step else 0

    def clock(self, hours: float) -> datetime | None:
        """The local date and time of an instant, to the second."""
        if self.start is None:
            return None
        moment = self.start + timedelta(seconds=round(hours * 3600))
        return moment.astimezone(ZoneInfo(self.zone))

    def hours_at(self, moment: datetime) -> float:
        """Where an aware date and time falls, which may be outside the horizon."""
        if self.start is None:
            raise ValueError("an undated horizon has no dates")
        return (moment.astimezone(UTC) - self.start).total_seconds() / 3600

    def metering_edges(self, over: float | None) -> list[float]:
        """The edges of the intervals that a meter averages over, from 0 to `length`.

        Without `over` they are the steps. With it they are aligned to the local clock, so the
        first and the last may be cut short, and they need not lie on the grid.
        """
        if over is None:
            return [self.length * index / self.steps for index in range(self.steps + 1)]
        inner = (e for e in self._clock_multiples(over) if e > TIME_TOLERANCE)
        return [0.0, *(e for e in inner if e < self.length - TIME_TOLERANCE), self.length]

    def _clock_multiples(self, period: float) -> list[float]:
        first = self.clock(0)
        if first is None:
            return [period * index for index in range(int(self.length / period) + 1)]
        midnight = first.replace(hour=0, minute=0, second=0, fold=0)
        if abs(1 / period - round(1 / period)) < 1e-9:
            # Parts of an hour run straight through a clock change.
            origin = self.hours_at(midnight)
            count = int((self.length - origin) / period) + 1
            return [origin + period * index for index in range(count)]
        count = int((self.length + 26) / period) + 1
        moments = (midnight + timedelta(hours=period * index) for index in range(count))
        return sorted({self.hours_at(moment) for moment in moments})
