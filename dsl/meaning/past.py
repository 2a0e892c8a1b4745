"""The `history` line: a meter's readings, laid over the time before the horizon."""

from dataclasses import replace
from math import ceil
from typing import NamedTuple

from esched.dsl.account import Account
from esched.dsl.meaning.horizon import need_dates
from esched.dsl.meaning.lines import Lines
from esched.dsl.meaning.scope import Scope
from esched.dsl.meaning.series import daily_series, list_rhythm, read_data, read_numbers, series_of
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.time import Horizon, Series, Windows
from esched.dsl.syntax.nodes import Clause, File, Numbers, Statement
from esched.dsl.units import POWER


class Readings(NamedTuple):
    """In hours from the start of the past."""

    series: Series
    known: Windows
    account: Account
    spacing: float | None = None
    """The hours of one reading. None if each value of the series is one."""


def read_past(scope: Scope, line: Statement, past: Horizon, needed: Windows) -> Readings:
    """Readings that contradict each other are an error only where they are `needed`."""
    value, clauses = series_of(scope, line)
    if isinstance(value, File):
        need_dates(scope.calendar.horizon, value.span, "place for a file of earlier readings")
        found = read_data(scope, value, line, clauses, POWER, needed, past)
        return Readings(found.series, found.known, _renamed(found.account, past))
    account = Account(file="history", span=line.span, kind="written in the spec")
    if isinstance(value, Numbers):
        numbers = read_numbers(scope, value, POWER, line.keyword, "any")
        series, start, each = _listed(scope, numbers, line, clauses, past)
        return Readings(series, ((start, past.length),), account, each)
    constant = scope.values.number(line.values[0], POWER, line.keyword, "any")
    series = Series(edges=(0.0, past.length), values=(constant,))
    return Readings(series, ((0.0, past.length),), account, 0.0)


def _listed(
    scope: Scope, numbers: list[float], line: Statement, clauses: Lines[Clause], past: Horizon
) -> tuple[Series, float, float]:
    """A list ends as the horizon starts. With it come its own start and its spacing."""
    each, repeat = list_rhythm(line, clauses)
    if repeat and repeat.keyword == "daily":
        return daily_series(scope.calendar.earlier(past), numbers, each, repeat), 0.0, each
    fitting = ceil((past.length - TIME_TOLERANCE) / each)
    count = fitting if repeat else min(fitting, len(numbers))
    scope.calendar.spend(count, line.span)
    edges = [max(past.length + n * each, 0.0) for n in range(-count, 1)]
    values = [numbers[n % len(numbers)] for n in range(-count, 0)]
    return Series(edges=(0.0, *edges), values=(0.0, *values)), edges[0], each


def _renamed(account: Account, past: Horizon) -> Account:
    """The file's reader took the past for the horizon."""
    since = f"{past.clock(0):%Y-%m-%d}"
    inside, outside = f"from {since} to the horizon", f"before {since}, or not before the horizon"
    totals = (x._replace(name=x.name.replace("in the horizon", inside)) for x in account.totals)
    passed = (
        x._replace(reason=x.reason.replace("outside the horizon", outside))
        for x in account.passed_over
    )
    return replace(account, totals=tuple(totals), passed_over=tuple(passed))
