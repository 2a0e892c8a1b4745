"""An instant in a plan file, which states it twice: in hours, and by the clock."""

from datetime import date, datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from esched.dsl import limits
from esched.dsl.data.stamps import DAY, date_readings, numeric_stamp, parse_stamp
from esched.dsl.data.zones import instants
from esched.dsl.diagnostics import Span, SpecError, bad_input
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.time import Horizon

# Spreadsheets save clock times without their seconds.
_CLOCK_TOLERANCE = 59.5 / 3600


class Moment(NamedTuple):
    span: Span
    label: str
    """The row or entry and the field, as in "row 4: `start`"."""
    hours: float | None
    clock: str = ""
    solved: float | None = None
    """The hours that `solve` wrote. Whichever of the two above differs from it was edited."""
    hour_zero: datetime | None = None
    """What the file's hours count from. None is the start of whichever horizon it is put on."""
    is_day: bool = False
    """The clock time gives only the day, which the hours must fall on."""
    order: str | None = None
    """Of day, month and year, where a spec states it."""

    def on(self, horizon: Horizon) -> float:
        """Hours from this horizon's start. Where both are dated, the clock time is kept."""
        hours, solved = (self._shifted(value, horizon) for value in (self.hours, self.solved))
        if hours is not None and (horizon.start is None or not self.clock):
            return hours
        by_clock = self._by_clock(horizon)
        if hours is not None and _among(hours, by_clock):
            return hours
        if hours is not None and self.is_day and self._is_on_its_day(hours, horizon):
            return hours
        if hours is not None and solved is not None and _among(solved, by_clock):
            return hours
        if hours is None or (solved is not None and abs(hours - solved) <= TIME_TOLERANCE):
            return self._only_reading(by_clock, horizon)
        raise self._error(
            f"is {self.hours:g} h, but the clock time beside it, {self.clock}, is another instant",
            "make the two agree, or leave one of them empty",
        )

    def is_as_solved(self, horizon: Horizon) -> bool:
        solved = self._shifted(self.solved, horizon)
        return solved is not None and abs(self.on(horizon) - solved) <= TIME_TOLERANCE

    def _is_on_its_day(self, hours: float, horizon: Horizon) -> bool:
        stamp = parse_stamp(self.clock)
        moment = horizon.clock(hours) if abs(hours) <= limits.INSTANT_HOURS else None
        if stamp is None or moment is None:
            return False
        return (moment.date() - date(1970, 1, 1)).days in date_readings(stamp.day).values()

    def _shifted(self, hours: float | None, horizon: Horizon) -> float | None:
        if hours is None or self.hour_zero is None or horizon.start is None:
            return hours
        return hours + horizon.hours_at(self.hour_zero)

    def _by_clock(self, horizon: Horizon) -> list[list[float]]:
        """The hours for each day that the date may mean: two if the clock shows it twice."""
        if horizon.start is None:
            raise self._error(
                "is only a clock time, but the horizon has no dates", "give it in hours"
            )
        stamp = parse_stamp(self.clock) or numeric_stamp(self.clock)
        if stamp is None or not stamp.day:
            hint = "write it like 2026-03-02 14:00, or leave it empty"
            raise self._error(f"has `{self.clock}` beside it, which is no date and time", hint)
        seconds, offset = stamp.clock or (0, None)
        readings = date_readings(stamp.day)
        if self.order:
            if self.order not in readings:
                raise self._error(f"is {self.clock}, which is no date in the order of `dates`")
            readings = {self.order: readings[self.order]}
        dotted = "." in stamp.day and "DMY" in readings
        days = {readings["DMY"]} if dotted else set(readings.values())
        zone, origin = ZoneInfo(horizon.zone), horizon.start.timestamp()
        found = [
            instants(wall, zone) if offset is None else (wall - offset,)
            for wall in sorted(day * DAY + seconds for day in days)
        ]
        if not any(found):
            raise self._error(f"is {self.clock}, which daylight saving skips in {horizon.zone}")
        return [[(instant - origin) / 3600 for instant in day] for day in found if day]

    def _only_reading(self, by_clock: list[list[float]], horizon: Horizon) -> float:
        firsts = [hours[0] for hours in by_clock]
        choices = [hours for hours in firsts if 0 <= hours <= horizon.length] or firsts
        if len(choices) > 1:
            hint = "write the year first, as in 2026-03-02 14:00"
            raise self._error(f"is {self.clock}, which may be day first or month first", hint)
        return choices[0]

    def _error(self, complaint: str, hint: str = "") -> SpecError:
        return bad_input(self.span, f"{self.label} {complaint}", hint)


def _among(hours: float, by_clock: list[list[float]]) -> bool:
    return any(abs(hours - other) < _CLOCK_TOLERANCE for day in by_clock for other in day)
