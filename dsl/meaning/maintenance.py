"""The `maintenance` declaration."""

from typing import Literal, NamedTuple

from esched.dsl.diagnostics import bad_input
from esched.dsl.meaning.scope import Scope
from esched.dsl.model.base import TIME_TOLERANCE
from esched.dsl.model.shop import Maintenance
from esched.dsl.syntax.nodes import Clause, Name, Statement
from esched.dsl.units import DURATION, MONEY, POWER

_TIMINGS = ("at", "between", "every", "when worthwhile")


class _Timing(NamedTuple):
    kind: Literal["at", "between", "work", "every", "worthwhile"]
    window: tuple[float, float] | None = None
    period: float | None = None


def read_maintenance(scope: Scope, statement: Statement) -> Maintenance:
    name, lines = statement.value(Name).text, scope.lines(statement.block)
    machines = scope.indices(statement.clauses[0], scope.machines)
    cost, needs = lines.number("costs", MONEY), scope.needs(lines)
    takes, when = lines.all("takes"), lines.one(*_TIMINGS, field="timing")
    power = scope.lines(takes[0].clauses).number("at", POWER) if takes else None
    hours = lines.number("takes", DURATION, "positive", field="duration")
    duration = lines.needed(hours, statement.span, f"the maintenance `{name}`", "takes 2 h")
    if when is None:
        lines.sound()
        hint = "add `at`, `between ... and`, `every` or `when worthwhile`"
        raise bad_input(statement.span, f"the maintenance `{name}` does not say when", hint)
    timing = _timing(scope, name, when, duration)
    history = scope.lines([*when.clauses, *lines.all("last done")])
    last_done = history.read("last done", lambda line: _last_done(scope, line, timing))
    return Maintenance(
        name=name,
        machines=machines,
        duration=duration,
        power=power,
        timing=timing.kind,
        window=timing.window,
        period=timing.period,
        last_done=last_done or 0.0,
        cost=cost or 0.0,
        needs=tuple(need for need in needs if need.units),
        keeps_age=lines.has("keeps age"),
        span=statement.span,
        lines=lines.spans | history.spans,
    )


def _timing(scope: Scope, name: str, line: Statement, duration: float) -> _Timing:
    if line.keyword == "at":
        start = scope.calendar.pinned(line)
        return _Timing("at", (start, start + duration))
    if line.keyword == "between":
        return _Timing("between", _window(scope, name, line, duration))
    if line.keyword == "when worthwhile":
        return _Timing("worthwhile")
    period = scope.values.number(line.values[0], DURATION, "every", "positive")
    if scope.lines(line.clauses).has("of work"):
        return _Timing("work", period=period)
    if period < duration - TIME_TOLERANCE:
        message = f"`{name}` takes {duration:g} h, so it cannot start every {period:g} h"
        raise bad_input(line.span, message, "lengthen the interval, or say `of work`")
    return _Timing("every", period=period)


def _window(scope: Scope, name: str, line: Statement, duration: float) -> tuple[float, float]:
    start = scope.calendar.instant(line.values[0], "between")
    end = scope.calendar.instant(line.values[1], "and", day_end=True)
    if end - start < duration - TIME_TOLERANCE:
        fault = f"lasts only {end - start:g} h" if end >= start else "ends before it starts"
        message = f"`{name}` takes {duration:g} h, but its window {fault}"
        raise bad_input(line.span, message, "the whole service must lie inside the window")
    if end <= 0:
        message = f"the window of `{name}` ends before the horizon starts"
        raise bad_input(line.span, message, "move the window, or remove a service that is done")
    return max(start, 0.0), end


def _last_done(scope: Scope, line: Clause, timing: _Timing) -> float:
    if timing.kind != "every":
        hint = "for `every ... of work`, give the machine's `age`"
        raise bad_input(line.span, "`last done` goes only with a plain `every`", hint)
    hours = scope.calendar.instant(line.values[0], "last done")
    if hours > TIME_TOLERANCE:
        message = f"`last done` lies {hours:g} h after the horizon's start"
        scope.faults.warn(line.span, message, "a time before it is negative, as in `-30 h`")
    return hours
