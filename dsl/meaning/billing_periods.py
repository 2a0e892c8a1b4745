"""The months and years by which a horizon is billed."""

from collections.abc import Iterable, Iterator
from datetime import date
from itertools import count, pairwise
from math import ceil
from zoneinfo import ZoneInfo

from esched.dsl.meaning.stamps import day_start
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.copies import changed
from esched.dsl.model.time import Horizon, Month, Year

UNDATED_MONTH = 720.0


def billing_months(horizon: Horizon, day: int = 1) -> tuple[Month, ...]:
    """Each begins on that day, and is named by the month in which it does."""
    if not (opening := horizon.clock(0)):
        return tuple(
            Month(label=f"month {n + 1}", number=n % 12 + 1, start=a, end=b, share=share, days=30)
            for n, a, b, share in _parts(count(0.0, UNDATED_MONTH), horizon)
        )
    first = month_start(opening.date(), day)
    months = []
    for n, start, end, share in _parts(_starts(first, 1, horizon), horizon):
        opens, closes = months_on(first, n), months_on(first, n + 1)
        label, number, days = f"{opens:%Y-%m}", opens.month, (closes - opens).days
        month = Month(label=label, number=number, start=start, end=end, share=share, days=days)
        months.append(changed(month, first_day=opens.isoformat()))
    return tuple(months)


def calendar_years(horizon: Horizon) -> tuple[Year, ...]:
    if not (opening := horizon.clock(0)):
        parts = _parts(count(0.0, 12 * UNDATED_MONTH), horizon)
        return tuple(Year(label=f"year {n + 1}", start=a, share=share) for n, a, _, share in parts)
    parts = _parts(_starts(date(opening.year, 1, 1), 12, horizon), horizon)
    return tuple(Year(label=str(opening.year + n), start=a, share=s) for n, a, _, s in parts)


def time_before(horizon: Horizon, day: int, months: int) -> Horizon:
    """At least so many whole billing months before a horizon, and what has gone of its first."""
    if opening := horizon.clock(0):
        first = months_on(month_start(opening.date(), day), -months)
        start = day_start(first, ZoneInfo(horizon.zone))
        past = changed(horizon, start=start, length=-horizon.hours_at(start))
        return changed(past, months=billing_months(past, day))
    # Seven months are whole weeks, so that this too begins on a Monday.
    months = ceil(months / 7) * 7
    past = changed(horizon, length=months * UNDATED_MONTH)
    parts = enumerate(billing_months(past), -months)
    named = (changed(month, label=f"month {n}", number=n % 12 + 1) for n, month in parts)
    return changed(past, months=tuple(named))


def year_start(horizon: Horizon) -> float:
    """When the year in which the horizon starts began."""
    opening = horizon.clock(0)
    return next(_starts(date(opening.year, 1, 1), 12, horizon)) if opening else 0.0


def month_start(today: date, day: int) -> date:
    """The first day of the billing month that holds a day."""
    return months_on(today.replace(day=day), 0 if today.day >= day else -1)


def months_on(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, day.day)


def _starts(first: date, months: int, horizon: Horizon) -> Iterator[float]:
    zone = ZoneInfo(horizon.zone)
    return (horizon.hours_at(day_start(months_on(first, n), zone)) for n in count(0, months))


def _parts(starts: Iterable[float], horizon: Horizon) -> Iterator[tuple[int, float, float, float]]:
    """Each period's index, and the start, the end and the share of its part in the horizon."""
    for index, (opens, closes) in enumerate(pairwise(starts)):
        start, end = max(0.0, opens), min(horizon.length, closes)
        yield index, start, end, (end - start) / (closes - opens)
        if end >= horizon.length - TIME_TOLERANCE:
            return
