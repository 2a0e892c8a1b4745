"""The `horizon` statement."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from esched.dsl import limits
from esched.dsl.diagnostics import Span, bad_input
from esched.dsl.meaning.billing_periods import billing_months
from esched.dsl.meaning.lines import Lines
from esched.dsl.meaning.stamps import read_moment, read_zone
from esched.dsl.meaning.values import Values
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.copies import changed
from esched.dsl.model.time import Horizon
from esched.dsl.syntax.nodes import Stamp, Statement, Text
from esched.dsl.units import DURATION

_HOUR = timedelta(hours=1)
DATED_EXAMPLE = "`horizon 2026-03-02 to 2026-03-09`"


def read_horizon(statement: Statement, values: Values) -> Horizon:
    clauses = Lines(statement.clauses, values)
    step = clauses.number("step", DURATION, "positive")
    named_zone = clauses.read("in", lambda clause: read_zone(clause.value(Text)), "zone")
    clauses.sound()
    zone = named_zone or ZoneInfo("UTC")
    start, length = _extent(statement, zone, values)
    if named_zone and start is None:
        hint = f"give dates, as in {DATED_EXAMPLE}, or leave the zone out"
        raise bad_input(clauses.spans["zone"], "a horizon without dates has no time zone", hint)
    if step:
        _check_step(length, step, clauses.spans["step"])
    if length > limits.HORIZON_HOURS:
        hint = f"the limit is {limits.HORIZON_HOURS:,} h"
        raise bad_input(statement.span, f"a horizon of {length:,.0f} h is too long", hint)
    horizon = Horizon(
        length=length,
        step=step,
        start=start,
        zone=zone.key,
        months=(),
        span=statement.span,
        lines=clauses.spans,
    )
    return changed(horizon, months=billing_months(horizon))


def _extent(statement: Statement, zone: ZoneInfo, values: Values) -> tuple[datetime | None, float]:
    first, last = values.resolved(statement.values[0]), values.resolved(statement.values[-1])
    if not isinstance(first, Stamp):
        if statement.values[1:] and values.number(first, DURATION, "horizon") != 0:
            hint = f"write `horizon 24 h` or {DATED_EXAMPLE}"
            raise bad_input(statement.values[0].span, "a horizon starts at 0 h or on a date", hint)
        return None, values.number(statement.values[-1], DURATION, "horizon", "positive")
    if not statement.values[1:]:
        raise bad_input(statement.span, "the horizon has no end", f"write {DATED_EXAMPLE}")
    start = read_moment(first, zone)
    if not isinstance(last, Stamp):
        return start, values.number(statement.values[1], DURATION, "to", "positive")
    length = (read_moment(last, zone) - start) / _HOUR
    if length <= 0:
        hint = "here a bare date is the start of that day"
        raise bad_input(statement.values[1].span, "the horizon must end after it starts", hint)
    return start, length


def is_multiple(hours: float, step: float) -> bool:
    return abs(hours - round(hours / step) * step) <= TIME_TOLERANCE


def _check_step(length: float, step: float, span: Span) -> None:
    steps = round(length / step)
    if steps > limits.STEPS:
        hint = f"the limit is {limits.STEPS:,}; take a longer step or a shorter horizon"
        raise bad_input(span, f"the horizon has {steps:,} steps", hint)
    if steps == 0 or not is_multiple(length, step):
        message = f"the step does not divide the horizon's {length:g} h"
        hint = f"that is {length / step:.6g} steps; change the step or the horizon's end"
        raise bad_input(span, message, hint)


def read_billing_day(horizon: Horizon, line: Statement, values: Values) -> int:
    day = values.whole(line.values[0], line.keyword)
    if not 1 <= day <= 28:
        message = f"`billing day` must be from 1 to 28, but is {day}"
        hint = "every month must have that day; months that end on their last day begin on day 1"
        raise bad_input(line.values[0].span, message, hint if day else "the first is 1")
    need_dates(horizon, line.span, "billing day")
    return day


def need_dates(horizon: Horizon, span: Span, what: str) -> None:
    if horizon.start is None:
        hint = f"give the horizon dates, as in {DATED_EXAMPLE}"
        raise bad_input(span, f"a horizon without dates has no {what}", hint)
