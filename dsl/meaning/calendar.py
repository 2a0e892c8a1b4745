"""Instants and sets of time, as hours of the horizon."""

from calendar import SUNDAY
from datetime import timedelta
from functools import cached_property
from itertools import pairwise
from zoneinfo import ZoneInfo

from esched.dsl import limits
from esched.dsl.diagnostics import Span, bad_input
from esched.dsl.meaning.faults import already_reported
from esched.dsl.meaning.holidays import Holidays
from esched.dsl.meaning.horizon import is_multiple, need_dates
from esched.dsl.meaning.names import Definitions, unknown_name
from esched.dsl.meaning.sources import Sources
from esched.dsl.meaning.stamps import is_bare_date, read_clocks, read_date, read_moment
from esched.dsl.meaning.values import Values
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.time import Horizon, Windows
from esched.dsl.spelling import closest
from esched.dsl.syntax.nodes import Clause, Cycle, Days, Name, Period, Stamp, Value, When
from esched.dsl.syntax.tokens import written_name
from esched.dsl.syntax.vocabulary import MONTHS, WEEKDAYS
from esched.dsl.units import DURATION
from esched.dsl.wallclock import DAY, WallClock
from esched.dsl.windows import union


class Calendar:
    def __init__(
        self, horizon: Horizon | None, values: Values, sources: Sources, billing_day: int = 1
    ) -> None:
        self.billing_day = billing_day
        self.holidays = Holidays()
        self.named: Definitions[Windows] = Definitions("calendar", sources)
        self._horizon = horizon
        self._values = values
        self._sources = sources
        self._faults = sources.faults
        self._pieces = 0
        self._known: dict[object, Windows] = {}
        self._origin = 0.0
        """Where an instant of `0 h` lies."""
        self._earlier: Calendar | None = None

    def earlier(self, past: Horizon) -> "Calendar":
        """The same names and holidays, over a time that ends as the horizon starts."""
        if self._earlier is None or self._earlier.horizon is not past:
            self._earlier = Calendar(past, self._values, self._sources, self.billing_day)
            self._earlier.holidays, self._earlier._origin = self.holidays, past.length
            self._earlier.named.statements.update(self.named.statements)
        return self._earlier

    def read_declarations(self) -> None:
        for statement in self._sources.all("holidays"):
            with self._faults:
                need_dates(self.horizon, statement.span, "holidays")
                self._faults.each(self.holidays.add, statement.values)
        for statement in self._sources.all("calendar"):
            self.named.declare(statement)
        self._faults.each(self.when, [each.value(Name) for each in self.named.statements.values()])

    @property
    def horizon(self) -> Horizon:
        if self._horizon is None:
            raise already_reported()
        return self._horizon

    @cached_property
    def wall(self) -> WallClock:
        return WallClock(self.horizon)

    def spend(self, pieces: float, span: Span) -> None:
        """Count stretches of time that are about to be made."""
        if self._pieces + pieces > limits.PIECES:
            message = f"series and calendars cut the horizon into over {limits.PIECES:,} pieces"
            raise bad_input(span, message, "use a coarser series or a shorter horizon")
        self._pieces += int(pieces)

    def need_step(self, span: Span, what: str) -> float:
        step = self.horizon.step
        if step is None:
            hint = f"add one such as `step 15 min` to the horizon at {self.horizon.span}"
            raise bad_input(span, f"{what} needs a horizon with a step", hint)
        return step

    def instant(self, value: Value, user: str, day_end: bool = False) -> float:
        """Hours from the horizon's start, which may lie outside it."""
        stamp = self._values.resolved(value)
        if not isinstance(stamp, Stamp):
            hours = self._values.number(value, DURATION, user, "any")
            if abs(hours) > limits.INSTANT_HOURS:
                hint = f"the limit is {limits.INSTANT_HOURS:,} h"
                raise bad_input(value.span, "this instant is too far from the horizon", hint)
            return self._origin + hours
        need_dates(self.horizon, value.span, f"place for {stamp.text}")
        return self.horizon.hours_at(read_moment(stamp, ZoneInfo(self.horizon.zone), day_end))

    def pinned(self, line: Clause) -> float:
        """An instant at which something starts, which must lie on the grid."""
        hours, step = self.instant(line.values[0], line.keyword), self.horizon.step
        span = line.values[0].span
        if hours < -TIME_TOLERANCE:
            hint = f"the horizon starts at {self.said(0)}"
            raise bad_input(span, f"`{line.keyword}` lies before the horizon", hint)
        if step and not is_multiple(hours, step):
            before = hours // step * step
            hint = f"the nearest steps begin at {self.said(before)} and {self.said(before + step)}"
            raise bad_input(span, f"`{line.keyword}` must lie on the grid of steps", hint)
        return max(hours, 0.0)

    def metering(self, over: Clause) -> float:
        """The length of the intervals that a meter averages over."""
        hours = self._values.number(over.values[0], DURATION, "over", "positive")
        step = self.horizon.step
        if step and (hours < step - TIME_TOLERANCE or not is_multiple(hours, step)):
            message = f"`over` must be a multiple of the step, which is {step * 60:g} min"
            raise bad_input(over.span, message, "a coarser step would hide peaks; take a finer one")
        if hours > limits.HORIZON_HOURS:
            raise bad_input(over.span, f"`over` may be at most {limits.HORIZON_HOURS:,} h")
        return hours

    def said(self, hours: float) -> str:
        """An instant in words for a message."""
        moment = self.horizon.clock(hours)
        if moment:
            return f"{moment:%Y-%m-%d %H:%M}"
        day, minutes = divmod(round(hours * 60), 1440)
        return f"{hours:g} h ({WEEKDAYS[day % 7][:3]} {minutes // 60:02}:{minutes % 60:02})"

    def during(self, clause: Clause) -> Windows:
        return self.when(clause.values[0])

    def when(self, value: Value) -> Windows:
        if isinstance(value, When):
            self._warn_of_independent_parts(value)
            parts = [self.when(part) for part in value.parts]
            if len(parts) == 1:
                return parts[0]
            self.spend(sum(map(len, parts)), value.span)
            return union((window for part in parts for window in part), self.horizon.length)
        if isinstance(value, Days):
            return self._days(value)
        if isinstance(value, Period):
            return self._period(value)
        if isinstance(value, Name):
            return self._by_name(value)
        message = f"`{self._faults.excerpt(value.span)}` is not a stretch of time"
        hint = "write days and hours as in `Mon-Fri 08:00-16:00`, or a range as in `8 h to 16 h`"
        raise bad_input(value.span, message, hint)

    def is_seasonal(self, value: Value) -> bool:
        """Whether each part of a WHEN that has been read names months."""
        if isinstance(value, When):
            return all(map(self.is_seasonal, value.parts))
        if isinstance(value, Name) and value.text in self.named.statements:
            return self.is_seasonal(self.named.statements[value.text].values[1])
        return isinstance(value, Days) and value.months is not None

    def _by_name(self, name: Name) -> Windows:
        if name.text in self.named.statements or self._sources.may_declare(name.text):
            return self.named.value(name, self.when)
        stamp = self._values.resolved(name)
        if isinstance(stamp, Stamp):
            return self._days(Days(name.span, date=stamp))
        words = [*self.named.statements, *(word[:3] for word in (*WEEKDAYS, *MONTHS))]
        if closest(name.text, words):
            raise unknown_name(name, "calendar", words)
        hint = f"declare it, as in `calendar {written_name(name.text)} = Mon-Fri 06:00-22:00`"
        raise bad_input(name.span, f"unknown calendar `{name.text}`", hint)

    def _period(self, period: Period) -> Windows:
        start, end = self.instant(period.start, "to"), self.instant(period.end, "to", day_end=True)
        if end <= start:
            hint = "only clock times, days and months wrap around"
            raise bad_input(period.span, "this range must end after it starts", hint)
        return union([(start, end)], self.horizon.length)

    def _days(self, days: Days) -> Windows:
        if days.months or days.date:
            need_dates(self.horizon, days.span, "month names" if days.months else "calendar days")
        if days.date and not is_bare_date(days.date):
            hint = "give its end too, with `to`"
            raise bad_input(days.span, f"{days.date.text} is an instant, not a stretch", hint)
        only = read_date(days.date) if days.date else None
        months, weekdays = members(days.months, 12), members(days.weekdays, 7)
        clocks = read_clocks(days.clocks) if days.clocks else (0, DAY)
        key = (only, months, weekdays, clocks)
        if key not in self._known:
            self.spend(self.wall.days, days.span)
            stretches = []
            for number, start, end in self.wall.stretches(*clocks):
                day = self.wall.first_day + timedelta(days=number)
                weekday = SUNDAY if self.holidays.holds(day) else day.weekday()
                if only in (None, day) and day.month - 1 in months and weekday in weekdays:
                    stretches.append((start, end))
            self._known[key] = union(stretches, self.horizon.length)
        return self._known[key]

    def _warn_of_independent_parts(self, when: When) -> None:
        """`Mon, Wed 08:00-16:00` looks as if the hours applied to both days."""
        for left, right in pairwise(when.parts):
            before, after = _fields(left), _fields(right)
            if before and after and before[-1] == after[0] and len(before) + len(after) > 2:
                reading = f"{self._reading(left)}, and {self._reading(right)}"
                hint = "parts between commas are independent; write each in full"
                self._faults.warn(when.span, f"this means {reading}", hint)
                return

    def _reading(self, part: Value) -> str:
        text, fields = f"`{self._faults.excerpt(part.span)}`", _fields(part)
        if fields == ["clocks"]:
            return f"{text} on every day"
        return text if "clocks" in fields else f"all of {text}, day and night"


def _fields(part: Value) -> list[str]:
    if not isinstance(part, Days):
        return []
    given = {"date": part.date, "months": part.months, "days": part.weekdays, "clocks": part.clocks}
    return [field for field, value in given.items() if value]


def members(cycle: Cycle | None, size: int) -> frozenset[int]:
    if cycle is None:
        return frozenset(range(size))
    return frozenset((cycle.first + n) % size for n in range((cycle.last - cycle.first) % size + 1))
